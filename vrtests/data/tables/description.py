"""What a table's columns are for, worked out once from its first rows.

The reader of series (`catalogue`) and the reader of ticks (`ticks`) both apply this
description. Where they must differ, the difference is an argument of `describe`.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from vrtests._notes import Note
from vrtests._wording import quoted
from vrtests.data.series.cells import Array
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
    closing_quotes: bool  # whether a bid and an ask are each the last of a period

    def notes_on(self, read: Collection[RawColumn]) -> list[Note]:
        """Tell which of the columns that were `read` had to be guessed or chosen."""
        notes = []
        if self.guessed:
            each = (f"{quoted(c.label)} for the {r}" for r, c in self.guessed.items())
            text = (
                f"No header names the price; by the values, took {' and '.join(each)}."
            )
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
        for role in "price", "close", "size", "side":
            roles.pop(role, None)
    guessed: Roles = {}
    if not head.is_headed:
        told = (role for role in ("price", "size", "bid", "ask") if role not in named)
        guessed = {role: roles[role] for role in told if role in roles}
    priced = "price" in roles or "bid" in roles

    passed_over: Roles = {}
    close = roles.pop("close", None)
    if close and close is not roles["price"]:
        passed_over["price"] = close if prefer_last else roles["price"]
        roles["price"] = roles["price"] if prefer_last else close

    symbol = labelled = roles.pop("symbol", None)
    if not symbol_by_label:
        columns = identifiers.with_whole_symbols(columns, labelled, roles.get("suffix"))
        symbol = identifiers.find_identifier(columns, timeline)
    elif symbol is None and (are_bars or not (head.is_headed or priced)):
        symbol = identifiers.find_identifier(columns, timeline)
        if symbol and not symbol.codes.any():  # one name may be that of a market
            symbol = None
    if symbol:
        roles["symbol"] = symbol
        for other in labelled, identifiers.ticker_column(columns):
            if other and other.position != symbol.position and "symbol" not in named:
                passed_over.setdefault("symbol", other)

    if timeline.dated and not priced:
        free = [c for c in columns if c.holds == "numbers" and c not in roles.values()]
        rows = _first_rows(symbol, timeline)
        if price := _close_without_a_header(free, rows, numbers):
            are_bars = True
        elif not wide and len(free) == 1 and _holds_prices(free[0], rows, numbers):
            price = free[0]
        if price:
            roles["price"] = guessed["price"] = price

    closing = _are_closing_quotes(roles, timeline)
    return Description(
        columns, roles, guessed, passed_over, numbers, are_bars, are_orders, closing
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
    kind = kind_of(column.label, "", values[np.isfinite(values)], percent=False).kind
    moves = behaviour.like_prices(values, whole=column.whole)  # as no trade's id does
    return kind == "prices" and moves


def _are_closing_quotes(roles: Roles, timeline: Timeline) -> bool:
    """Say whether any quotes are headed as closes, or come a day or more apart."""
    if "bid" in roles and words.has(roles["bid"].label, words.CLOSE):
        return True
    steps = np.abs(np.diff(timeline.times[:_ROWS]))
    steps = steps[steps > 0]
    return bool(len(steps) and steps.min() > timeline.day / 2)
