"""Work out what a table's columns are for, once, from its first rows.

This comes after the `timeline`. The reader of series (`catalogue`) and the reader of
ticks (`ticks`) both use the result. Where they must differ, the difference is an
argument of `describe`.

A column's role is its purpose, such as "price", "bid" or "symbol" (the asset's name).
Ticks are single trades or quotes. A bar sums up one period, with its close.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from vrtests._notes import Note
from vrtests._wording import quoted
from vrtests.data.series.cells import Array, factorize_cells
from vrtests.data.series.spellings import fold
from vrtests.data.tables import behaviour, identifiers, words
from vrtests.data.tables.date_columns import can_only_be_dates
from vrtests.data.tables.kinds import kind_of
from vrtests.data.tables.number_format import NumberFormat
from vrtests.data.tables.orders import has_order_messages
from vrtests.data.tables.repeated_bars import has_bar_labels
from vrtests.data.tables.roles import NamedRoles, Roles, find_roles
from vrtests.data.tables.table import RawColumn, RawTable
from vrtests.data.tables.timeline import Timeline

# Labels that show a table to be from CRSP or CSMAR, the databases of US and Chinese
# stocks. CRSP has codes of its own among its numbers; see `NumberFormat`.
_CRSP_LABELS = words.RAW_PRICE | {"permno", "stkcd"}
# Order messages record orders being placed or cancelled. In a table of them, these
# columns describe an order, not a trade.
_ORDER_ROLES = ("price", "close", "size", "side")
_ROWS_TO_JUDGE = 10_000  # enough to show how values behave, even with many symbols


@dataclass(frozen=True)
class Description:
    """What a table's columns are for.

    The columns are those of the first rows. Later chunks have the same positions.
    """

    columns: list[RawColumn]  # all but those that hold the time
    roles: Mapping[str, RawColumn]  # see `words.ROLES`
    guessed: Mapping[str, RawColumn]  # the roles that were guessed from values alone
    passed_over: Mapping[str, RawColumn]  # a second price or symbol, not chosen
    numbers: NumberFormat
    are_bars: bool  # whether the rows are bars, not ticks
    are_orders: bool  # whether they are order messages, with the best bid and ask
    is_daily: bool  # or slower; then any bid and ask are those of the close
    mixed_symbols: Note | None  # set if the prices seem to be of several symbols

    def notes_on(self, columns_read: Collection[RawColumn]) -> list[Note]:
        """Return notes on the columns that were guessed, or preferred to another."""
        notes = []
        if self.guessed:
            guesses = [
                f"{quoted(column.label)} for the {role}"
                for role, column in self.guessed.items()
            ]
            text = f"Going by the values alone, took {' and '.join(guesses)}."
            notes.append(Note("header", text))
        for role, other in self.passed_over.items():
            chosen = self.roles[role]
            if chosen in columns_read and other not in columns_read:
                passed = quoted(other.label)
                if other.label == chosen.label:
                    passed = f"column {other.position + 1}, which has the same label"
                text = f"Took {quoted(chosen.label)} for the {role}, and not {passed}."
                notes.append(Note("other-column", text))
        return notes


def describe(
    head: RawTable,
    timeline: Timeline,
    decimal: str | None,
    named: NamedRoles = None,
    *,
    prefer_last: bool,
    symbol_by_label: bool,
    wide: bool,
    keep_signs: bool = False,
) -> Description:
    """Describe a table from its first rows (`head`) and any roles the user `named`.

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
        Keep the minus signs in a column PRC, since the user does not expect prices.
        In CRSP's prices, a minus sign only marks a bid-ask midpoint.
    """
    time_positions = {column.position for column in timeline.columns}
    columns = [c for c in head.columns if c.position not in time_positions]
    is_crsp = any(fold(column.label) in _CRSP_LABELS for column in columns)
    numbers = NumberFormat(head, decimal, is_crsp, keep_signs)
    are_bars = has_bar_labels(columns)
    are_orders = has_order_messages(head)
    roles = find_roles(head, named)
    named = named or {}
    if are_orders:
        roles = {role: c for role, c in roles.items() if role not in _ORDER_ROLES}
    guessed: Roles = {}
    if not head.has_header:
        for role in "price", "size", "bid", "ask":
            if role in roles and role not in named:
                guessed[role] = roles[role]
    has_price = "price" in roles or "bid" in roles

    # The symbol.
    passed_over: Roles = {}
    labelled_symbol = roles.pop("symbol", None)
    symbol = labelled_symbol
    if not symbol_by_label:
        suffix = roles.get("suffix")
        columns = identifiers.with_suffixed_symbols(columns, labelled_symbol, suffix)
        symbol = identifiers.find_identifier(columns, timeline)
    elif symbol is None and (are_bars or not (head.has_header or has_price)):
        # No label marks the symbol of these bars, so search the values. Ignore a column
        # with only one name: it may name the market, which other files share.
        identifier = identifiers.find_identifier(columns, timeline)
        if identifier and identifier.codes.any():
            symbol = identifier
    if symbol:
        roles["symbol"] = symbol
        for other in labelled_symbol, identifiers.ticker_column(columns):
            if other and other.position != symbol.position and "symbol" not in named:
                passed_over.setdefault("symbol", other)

    # The price.
    last = roles.get("price")
    close = roles.pop("close", None)
    if last and close and last is not close:
        roles["price"] = last if prefer_last else close
        passed_over["price"] = close if prefer_last else last
    if timeline.dated and not has_price:
        rows = _first_rows_of_first_symbol(symbol, timeline)
        unused = [
            c for c in columns if c.holds == "numbers" and c not in roles.values()
        ]
        if close := _find_unlabelled_close(unused, rows, numbers):
            roles["price"] = guessed["price"] = close
            are_bars = True
        elif not wide and len(unused) == 1 and _holds_prices(unused[0], rows, numbers):
            roles["price"] = guessed["price"] = unused[0]

    if "price" in roles and "price" not in named and not wide:
        # Several series side by side, such as Date, Close, Date, Close.
        price = roles["price"]
        for column in columns:
            if column is not price and column.has_label and column.label == price.label:
                passed_over.setdefault("price", column)

    # For series, `find_identifier` has searched all rows, so the first ones are enough.
    times = timeline.times if symbol_by_label else timeline.times[:_ROWS_TO_JUDGE]
    return Description(
        columns=columns,
        roles=roles,
        guessed=guessed,
        passed_over=passed_over,
        numbers=numbers,
        are_bars=are_bars,
        are_orders=are_orders,
        is_daily=_is_daily(timeline),
        mixed_symbols=_mixed_symbols_note(columns, roles, times, numbers),
    )


def _first_rows_of_first_symbol(symbol: RawColumn | None, timeline: Timeline) -> Array:
    """Return early rows of one series, oldest first, by which to judge its values."""
    rows = np.argsort(timeline.times[:_ROWS_TO_JUDGE], kind="stable")
    # Code 0 is the symbol of the table's first row.
    return rows if symbol is None else rows[symbol.codes[rows] == 0]


def _find_unlabelled_close(
    columns: list[RawColumn], rows: Array, numbers: NumberFormat
) -> RawColumn | None:
    """Return the close, if unlabelled columns behave like open, high, low and close."""
    if any(any(column.header) for column in columns):
        return None
    candidates = [c for c in columns if not (c.counts_rows or can_only_be_dates(c))]
    if len(candidates) < 4:
        return None
    # The fifth column may be an adjusted close. The fourth (index 3) is the close.
    bars = np.array([numbers.peek(c, _ROWS_TO_JUDGE)[rows] for c in candidates[:5]])
    return candidates[3] if behaviour.looks_like_bars(bars) else None


def _holds_prices(column: RawColumn, rows: Array, numbers: NumberFormat) -> bool:
    """Say whether a column under a label such as "VALUE" behaves like prices."""
    values = numbers.peek(column, _ROWS_TO_JUDGE)[rows]
    values = values[np.abs(values) > 0]  # without holidays, which are NaN or 0
    if kind_of(column.label, "", values, percent=False).kind != "prices":
        return False
    # The ids of trades are positive and persistent too, but do not move like prices.
    return behaviour.looks_like_prices(values, whole=column.is_whole)


def _mixed_symbols_note(
    columns: list[RawColumn], roles: Roles, times: Array, numbers: NumberFormat
) -> Note | None:
    """Return a note if a column that was not recognised seems to hold the symbols.

    The prices of several assets would then be tested as one series. The evidence is
    that the prices are much smoother among rows with the same cell in that column than
    among all rows.
    """
    price = roles.get("price") or roles.get("bid")
    if price is None or "symbol" in roles:
        return None
    for column in columns:
        if column in roles.values() or not _may_hold_symbols(column):
            continue
        order = np.argsort(times, kind="stable")
        prices = numbers.peek(price, len(times))
        groups = factorize_cells(column.read(len(times)).text)
        if behaviour.looks_like_mixed_symbols(prices[order], groups[order]):
            text = f"{quoted(column.label)} seems to hold several symbols."
            return Note("symbols", text, 'Rename that column "symbol".')
    return None


def _may_hold_symbols(column: RawColumn) -> bool:
    """Say whether a column holds text or names, or whole numbers that often repeat."""
    if column.holds == "text" or words.has(column.label, words.NAMES):
        return True
    # A trade size, or a price in ticks, repeats too but is not a symbol.
    if words.has(column.label, words.MEASURES) or not column.is_whole:
        return False
    return 0 < 2 * len(set(column.sample)) <= len(column.sample)


def _is_daily(timeline: Timeline) -> bool:
    """Say whether the data are daily or slower: all steps are over half a day.

    A daily bid and ask may be from different moments, so the cleaning of quotes then
    allows the bid to be slightly above the ask.
    """
    steps = np.abs(np.diff(timeline.times[:_ROWS_TO_JUDGE]))
    steps = steps[steps > 0]
    return bool(len(steps) and steps.min() > timeline.day / 2)
