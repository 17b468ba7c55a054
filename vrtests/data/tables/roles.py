"""What each column of a table of trades or quotes is for."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from vrtests._checks import choice
from vrtests._notes import Note, wrong_type
from vrtests._wording import quoted
from vrtests.data.tables import behaviour, words
from vrtests.data.tables.table import RawColumn, RawTable

Named: TypeAlias = "Mapping[str, str | int] | None"
Roles: TypeAlias = dict[str, RawColumn]
_TOLD = ("price", "size", "bid", "ask")
_SIDES = ({"buy", "sell"}, {"bid", "ask"}, {"b", "s"})


def find_roles(table: RawTable, named: Named = None) -> Roles:
    """Return the columns by role: those that are `named`, and those that show it.

    "time" is there only if it is named, or if the layout has no header.
    """
    chosen = _named_roles(table, named)
    found = _by_label(table) if table.is_headed else layout_roles(table.columns)
    if "buyer_maker" in chosen:
        found.pop("side", None)
    free = {role: c for role, c in found.items() if c not in chosen.values()}
    roles = free | chosen
    if "venue" not in chosen and _are_consolidated(table, roles):
        roles.pop("venue", None)  # it only says whose update each row follows
    return roles


def _named_roles(table: RawTable, named: Named) -> Roles:
    if not isinstance(named, Mapping | None):
        example = '{"price": "Px"}'
        raise wrong_type(f"columns must map roles to labels, as {example} does.")
    chosen = {}
    for role, wanted in (named or {}).items():
        choice("columns", role, ("time", *words.ROLES))
        if isinstance(wanted, bool) or not isinstance(wanted, str | int):
            raise wrong_type(f"{role} must be a label or a position; got {wanted!r}.")
        chosen[role] = table.column(wanted, "columns")
    return chosen


def _by_label(table: RawTable) -> Roles:
    found = with_labels(table.columns, words.ROLES)
    for rule in _LABEL_RULES:
        rule(table, found)
    return found


def _not_an_empty_price(table: RawTable, found: Roles) -> None:
    """MetaTrader's quotes have a column for the last trade, and no trades."""
    if "price" in found and found["price"].is_empty:
        filled = [c for c in table.columns if not c.is_empty]
        if other := with_labels(filled, words.ROLES).get("price"):
            found["price"] = other
        elif {"bid", "ask"} <= found.keys() or best_close(filled):
            del found["price"]


def _close_of_bars(table: RawTable, found: Roles) -> None:
    if "price" not in found and (close := best_close(table.columns)):
        found["price"] = close


def _best_quotes(table: RawTable, found: Roles) -> None:
    """TAQ's NBBO file has one venue's BID and ASK beside the best."""
    if len(best := with_labels(table.columns, words.BEST)) == 2:
        found |= best


def _side_headed_type(table: RawTable, found: Roles) -> None:
    """Buy and sell, or bid and ask, and nothing else, under "type"."""
    column = with_labels(table.columns, {"side": "type"}).get("side")
    trades = "price" in found and found.keys().isdisjoint(("side", "buyer_maker"))
    if column and trades and column.first_values in _SIDES:
        found["side"] = column


# Each amends the roles that the labels give.
_LABEL_RULES: tuple[Callable[[RawTable, Roles], None], ...] = (
    _not_an_empty_price,
    _close_of_bars,
    _best_quotes,
    _side_headed_type,
)


def _are_consolidated(table: RawTable, roles: Roles) -> bool:
    """Tell the best quotes of all venues from each venue's own "best bid"."""
    if "price" in roles or "bid" not in roles:
        return False
    label = words.run_together(roles["bid"].label)
    beside = with_labels(table.columns, {"bid": "bid bidprice"})
    return label == "nbb" or (label in words.BEST["bid"].split() and bool(beside))


def with_labels(columns: list[RawColumn], labels: Mapping[str, str]) -> Roles:
    """Return the column that each role prefers, of those with one of its labels."""
    by_label = {words.run_together(c.label): c for c in reversed(columns)}
    return {
        role: by_label[label]
        for role, names in labels.items()
        for label in reversed(names.split())
        if label in by_label
    }


def best_close(columns: list[RawColumn]) -> RawColumn | None:
    """Return the best price of bars, if they are of one ticker."""
    fields = {c: field for c in columns if (field := words.price_field(c.label))}
    fields = {c: field for c, field in fields.items() if not c.is_empty}
    if len({ticker for _, ticker in fields.values()}) != 1:
        return None
    return min(fields, key=fields.__getitem__)


def layout_roles(columns: list[RawColumn]) -> Roles:
    """Return the roles of columns that have no header, if their layout is known."""
    if any(column.has_label for column in columns):
        return {}
    return next(filter(None, (layout(columns) for layout in _HEADLESS)), {})


def _binance(columns: list[RawColumn]) -> Roles:
    """Binance's trades: id, price, size, ..., time, whether the buyer made it."""
    if len(columns) > 8:
        return {}
    for time, maker in pairwise(columns[4:7]):
        if time.whole and maker.sample and maker.first_values <= {"true", "false"}:
            _, price, size = columns[:3]
            return {"time": time, "price": price, "size": size, "buyer_maker": maker}
    return {}


def _price_and_size(columns: list[RawColumn]) -> Roles:
    """Kraken's trades: time, price, size."""
    values = _after_the_time(columns)
    if len(values) != 2:
        return {}
    price, size = (column.first_numbers for column in values)
    fits = behaviour.like_prices(price) and behaviour.like_sizes(size)
    return {"price": values[0], "size": values[1]} if fits else {}


def _bid_and_ask(columns: list[RawColumn]) -> Roles:
    """HistData's quotes: time, bid, ask, and perhaps a volume of zero."""
    values = _after_the_time(columns)
    if len(values) not in (2, 3) or any(c.first_numbers.any() for c in values[2:]):
        return {}
    bid, ask = (column.first_numbers for column in values[:2])
    if not len(bid) == len(ask) >= 10:
        return {}
    near = np.mean((bid <= ask) & (ask < 1.01 * bid)) > 0.95
    fits = near and behaviour.like_quotes(bid, ask)
    return {"bid": values[0], "ask": values[1]} if fits else {}


# The layouts that are known without a header.
_HEADLESS: tuple[Callable[[list[RawColumn]], Roles], ...] = (
    _binance,
    _price_and_size,
    _bid_and_ask,
)


def _after_the_time(columns: list[RawColumn]) -> list[RawColumn]:
    """Return the values of a narrow table that begins with a date or a Unix time."""
    if not 3 <= len(columns) <= 5:
        return []
    first, *rest = columns
    counted = first.holds == "numbers" and (first.first_numbers > 1e7).all()
    values = [c for c in rest if c.holds != "clock" and not c.is_empty]
    return values if first.holds == "dates" or counted else []


def layout_note(roles: Roles) -> Note:
    taken = (f"{c.label} for the {r}" for r, c in roles.items() if r in _TOLD)
    text = f"There is no header; by their values, took {' and '.join(taken)}."
    return Note("header", text)


def close_note(column: RawColumn) -> Note:
    return Note(
        "header",
        f"There is no header; {quoted(column.label)} was taken for the close, as it "
        "and the three before it behave like open, high, low and close.",
    )


def other_column_note(
    what: str, taken: RawColumn, other: RawColumn, reader: str
) -> Note:
    """Tell that the reader of series and that of ticks prefer different columns."""
    return Note(
        "other-column",
        f"Took {quoted(taken.label)} for the {what}; {reader} would take "
        f"{quoted(other.label)}.",
    )
