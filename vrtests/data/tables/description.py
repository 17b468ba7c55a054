"""What a table's columns are for, worked out once from its first rows.

The reader of series (`catalogue`) and the reader of ticks (`ticks`) both apply this
description. Where they must differ, the difference is an argument of `describe`.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from vrtests._notes import Note
from vrtests._wording import quoted
from vrtests.data.series.cells import Array, numbered
from vrtests.data.series.spellings import fold
from vrtests.data.tables import behaviour, identifiers, tick_rows, words
from vrtests.data.tables.date_columns import can_only_be_dates
from vrtests.data.tables.kinds import kind_of
from vrtests.data.tables.number_format import NumberFormat
from vrtests.data.tables.orders import has_messages
from vrtests.data.tables.roles import Named, Roles, find_roles
from vrtests.data.tables.table import RawColumn, RawTable
from vrtests.data.tables.timeline import Timeline

_CRSP_LABELS = words.RAW_PRICE | {"permno", "stkcd"}
_OF_AN_ORDER = ("price", "close", "size", "side")
_ROWS = 10_000  # enough to show how values behave, even with many symbols in turn


@dataclass(frozen=True)
class Description:
    """The columns are those of the first rows. A chunk has them at the same places."""

    columns: list[RawColumn]  # all but those that hold the time
    roles: Mapping[str, RawColumn]  # see `words.ROLES`
    guessed: Mapping[str, RawColumn]  # the roles that no label shows
    passed_over: Mapping[str, RawColumn]  # a second price or symbol
    numbers: NumberFormat
    are_bars: bool
    are_orders: bool  # with the best bid and ask beside each
    is_daily: bool  # or slower; then any bid and ask are closes
    mixture: Note | None  # that the prices seem to be of several symbols, unnamed

    def notes_on(self, read: Collection[RawColumn]) -> list[Note]:
        """Tell which of the columns that were `read` had to be guessed or chosen."""
        notes = []
        if self.guessed:
            each = (f"{quoted(c.label)} for the {r}" for r, c in self.guessed.items())
            text = f"Going by the values alone, took {' and '.join(each)}."
            notes.append(Note("header", text))
        for role, other in self.passed_over.items():
            if self.roles[role] in read and other not in read:
                taken = f"{quoted(self.roles[role].label)} for the {role}"
                text = f"Took {taken}, and not {quoted(other.label)}."
                notes.append(Note("other-column", text))
        return notes


def describe(
    head: RawTable,
    timeline: Timeline,
    decimal: str | None,
    named: Named = None,
    *,
    prefer_last: bool,
    symbol_by_label: bool,
    wide: bool,
    keep_signs: bool = False,
) -> Description:
    """Describe a table, given its times and any roles that the user `named`.

    Parameters
    ----------
    prefer_last
        Take "Last" for the price, even if there is a "Close".
    symbol_by_label
        Trust the symbol's label and not its values, since in the first rows of ticks
        the symbols may all be alike, or all differ.
    wide
        Each column may be a series of its own, so none has to be the price.
    keep_signs
        The user expects something other than prices, so CRSP's minus signs stay.
    """
    timed = {column.position for column in timeline.used}
    columns = [c for c in head.columns if c.position not in timed]
    is_crsp = any(fold(column.label) in _CRSP_LABELS for column in columns)
    numbers = NumberFormat(head, decimal, is_crsp, keep_signs)
    are_bars, are_orders = tick_rows.headed_as_bars(columns), has_messages(head)
    roles, named = find_roles(head, named), named or {}
    if are_orders:
        roles = {role: c for role, c in roles.items() if role not in _OF_AN_ORDER}
    unlabelled = () if head.is_headed else ("price", "size", "bid", "ask")
    guessed = {r: roles[r] for r in unlabelled if r in roles and r not in named}
    priced = "price" in roles or "bid" in roles

    # The symbol. Bars without a label for it are judged as series are.
    passed_over: Roles = {}
    symbol = labelled = roles.pop("symbol", None)
    if not symbol_by_label:
        columns = identifiers.with_whole_symbols(columns, labelled, roles.get("suffix"))
        symbol = identifiers.find_identifier(columns, timeline)
    elif symbol is None and (are_bars or not (head.is_headed or priced)):
        found = identifiers.find_identifier(columns, timeline)
        # A lone name may be that of a market, which other files have too.
        symbol = found if found and found.codes.any() else None
    if symbol:
        roles["symbol"] = symbol
        for other in labelled, identifiers.ticker_column(columns):
            if other and other.position != symbol.position and "symbol" not in named:
                passed_over.setdefault("symbol", other)

    # The price.
    last, close = roles.get("price"), roles.pop("close", None)
    if last and close and last is not close:
        both = (last, close) if prefer_last else (close, last)
        roles["price"], passed_over["price"] = both
    if timeline.dated and not priced:
        rows = _first_rows(symbol, timeline)
        values = [
            c for c in columns if c.holds == "numbers" and c not in roles.values()
        ]
        if close := _close_without_a_header(values, rows, numbers):
            roles["price"] = guessed["price"] = close
            are_bars = True
        elif not wide and len(values) == 1 and _holds_prices(values[0], rows, numbers):
            roles["price"] = guessed["price"] = values[0]

    # For series, `find_identifier` has searched all rows, so the first ones will do.
    times = timeline.times if symbol_by_label else timeline.times[:_ROWS]
    return Description(
        columns=columns,
        roles=roles,
        guessed=guessed,
        passed_over=passed_over,
        numbers=numbers,
        are_bars=are_bars,
        are_orders=are_orders,
        is_daily=_is_daily(timeline),
        mixture=_mixture(columns, roles, times, numbers),
    )


def _first_rows(symbol: RawColumn | None, timeline: Timeline) -> Array:
    """Return the first symbol's first rows, oldest first."""
    rows = np.argsort(timeline.times[:_ROWS], kind="stable")
    return rows if symbol is None else rows[symbol.codes[rows] == 0]


def _close_without_a_header(
    columns: list[RawColumn], rows: Array, numbers: NumberFormat
) -> RawColumn | None:
    """Return the close, if the columns behave like open, high, low and close."""
    if any(any(column.header) for column in columns):
        return None
    values = [c for c in columns if not (c.counts_rows or can_only_be_dates(c))][:5]
    if len(values) < 4:
        return None
    bars = np.array([numbers.peek(column, _ROWS)[rows] for column in values])
    return values[3] if behaviour.like_bars(bars) else None


def _holds_prices(column: RawColumn, rows: Array, numbers: NumberFormat) -> bool:
    """Say whether a column under a label such as "VALUE" behaves like prices."""
    values = numbers.peek(column, _ROWS)[rows]
    values = values[np.abs(values) > 0]  # without holidays, empty or saved as 0
    kind = kind_of(column.label, "", values, percent=False).kind
    moves = behaviour.like_prices(values, whole=column.whole)  # as no trade's id does
    return kind == "prices" and moves


def _mixture(
    columns: list[RawColumn], roles: Roles, times: Array, numbers: NumberFormat
) -> Note | None:
    """Tell of a column within whose groups the prices are far smoother than across."""
    price = roles.get("price") or roles.get("bid")
    if price is None or "symbol" in roles:
        return None
    others = (column for column in columns if column not in roles.values())
    for column in filter(_may_hold_symbols, others):
        order = np.argsort(times, kind="stable")
        prices = numbers.peek(price, len(times))
        groups = numbered(column.read(len(times)).text)
        if behaviour.like_a_mixture(prices[order], groups[order]):
            text = f"{quoted(column.label)} seems to tell several symbols apart."
            return Note("symbols", text, 'Head it "symbol".')
    return None


def _may_hold_symbols(column: RawColumn) -> bool:
    if column.holds == "text" or words.has(column.label, words.NAMES):
        return True
    # A size, or a price in ticks, says nothing of the symbol.
    if words.has(column.label, words.MEASURES) or not column.whole:
        return False
    return 0 < 2 * len(set(column.sample)) <= len(column.sample)


def _is_daily(timeline: Timeline) -> bool:
    """Say whether the times are a day or more apart, even if they have an hour."""
    steps = np.abs(np.diff(timeline.times[:_ROWS]))
    steps = steps[steps > 0]
    return bool(len(steps) and steps.min() > timeline.day / 2)
