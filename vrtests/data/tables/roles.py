"""What each column of a table of trades or quotes is for."""

from collections.abc import Mapping
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from vrtests._checks import choice
from vrtests._notes import wrong_type
from vrtests.data.tables import behaviour, words
from vrtests.data.tables.sources import wide_sources
from vrtests.data.tables.table import RawColumn, RawTable
from vrtests.data.tables.tick_rows import like_corrections

Named: TypeAlias = "Mapping[str, str | int] | None"
Roles: TypeAlias = dict[str, RawColumn]
_SIDES = ({"buy", "sell"}, {"bid", "ask"}, {"b", "s"})


def find_roles(table: RawTable, named: Named = None) -> Roles:
    """Return the columns by role: those that are `named`, and those that show it.

    "time" is there only if it is named, or if the layout has no header. "close" is the
    best price of bars, which is also the "price" if no column is headed as a trade's.
    """
    chosen = _named_roles(table, named)
    found = _by_label(table.columns) if table.is_headed else layout_roles(table.columns)
    if "buyer_maker" in chosen:
        found.pop("side", None)
    free = {role: c for role, c in found.items() if c not in chosen.values()}
    roles = free | chosen
    if "price" not in free or "price" in chosen:
        roles.pop("close", None)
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


def _by_label(columns: list[RawColumn]) -> Roles:
    """Return the roles that the labels give, where the values do not deny them."""
    found = with_labels(columns, words.ROLES)
    if close := _best_close(columns):
        found["close"] = close
        found.setdefault("price", close)
    # MetaTrader's quotes have a column for the last trade, and no trades.
    if "price" in found and found["price"].is_empty:
        filled = [c for c in columns if not c.is_empty]
        if other := with_labels(filled, words.ROLES).get("price", close):
            found["price"] = other
        elif "bid" in found and "ask" in found:
            del found["price"]
    # TAQ's NBBO file has one venue's BID and ASK beside the best.
    if len(best := with_labels(columns, words.BEST)) == 2:
        found |= best
    if "correction" in found and not like_corrections(found["correction"]):
        del found["correction"]
    if "price" in found and found.keys().isdisjoint(("side", "buyer_maker")):
        side = with_labels(columns, {"side": "type"}).get("side")
        if side and side.first_values in _SIDES:
            found["side"] = side
    return found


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


def _best_close(columns: list[RawColumn]) -> RawColumn | None:
    """Return the best price of bars, if they are of one ticker."""
    priced = [c for c in columns if any(map(words.price_field, c.header))]
    sources = wide_sources([c for c in priced if not c.is_empty], 0)
    ranks = {s: price[0] for s in sources if (price := words.price_field(s.field))}
    if len({source.ticker for source in ranks}) != 1:
        return None
    return min(ranks, key=ranks.__getitem__).column


def layout_roles(columns: list[RawColumn]) -> Roles:
    """Return the roles of columns that have no header, if their layout is known."""
    if any(column.has_label for column in columns):
        return {}
    return _binance(columns) or _price_and_size(columns) or _bid_and_ask(columns)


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


def _after_the_time(columns: list[RawColumn]) -> list[RawColumn]:
    """Return the values of a narrow table that begins with a date or a Unix time."""
    if not 3 <= len(columns) <= 5:
        return []
    first, *rest = columns
    counted = first.holds == "numbers" and (first.first_numbers > 1e7).all()
    values = [c for c in rest if c.holds != "clock" and not c.is_empty]
    return values if first.holds == "dates" or counted else []
