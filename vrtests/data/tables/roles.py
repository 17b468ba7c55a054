"""Find the role of each column of trades or quotes: price, trade size, bid and so on.

A role comes from the user's `columns` option, from the label (see `words.ROLES`), or,
in a table without a header, from a vendor's known layout. `description` builds on it.

The role "size" is the trade size. "side" says whether the buyer or the seller started
the trade. "buyer_maker" is true if the buyer's order was waiting, so that the seller
started it. "venue" is the exchange. "correction" marks corrected or cancelled trades.
Binance and Kraken are crypto exchanges, and HistData is a vendor of currency quotes.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import TypeAlias

from vrtests._checks import choice
from vrtests._notes import wrong_type
from vrtests.data.tables import behaviour, words
from vrtests.data.tables.sources import wide_sources
from vrtests.data.tables.table import RawColumn, RawTable
from vrtests.data.tables.tick_rows import looks_like_corrections

NamedRoles: TypeAlias = "Mapping[str, str | int] | None"
Roles: TypeAlias = dict[str, RawColumn]
# The pairs of values that show a column headed "type" to be the side of a trade.
_SIDES = ({"buy", "sell"}, {"bid", "ask"}, {"b", "s"})


def find_roles(table: RawTable, named: NamedRoles = None) -> Roles:
    """Map each role to its column. The roles that the user `named` take priority.

    "time" is included only if it is named, or comes from a layout without a header.
    "close" is the best price of bars. It is the "price" too, unless another column is
    labelled as the price of a trade.
    """
    by_user = _named_roles(table, named)
    if table.has_header:
        detected = _roles_from_labels(table.columns)
    else:
        detected = layout_roles(table.columns)
    if "buyer_maker" in by_user:
        detected.pop("side", None)
    # A column that the user named keeps no other role.
    detected = {role: c for role, c in detected.items() if c not in by_user.values()}
    roles = detected | by_user
    if "price" not in detected or "price" in by_user:
        roles.pop("close", None)
    if "venue" not in by_user and _are_consolidated_quotes(table, roles):
        roles.pop("venue", None)  # the column only says which venue caused the update
    return roles


def _named_roles(table: RawTable, named: NamedRoles) -> Roles:
    """Check the user's `columns` option, and look up the columns that it names."""
    if not isinstance(named, Mapping | None):
        example = '{"price": "Px"}'
        raise wrong_type(f"columns must map roles to labels, as {example} does.")
    roles = {}
    for role, wanted in (named or {}).items():
        choice("columns", role, ("time", *words.ROLES))
        if isinstance(wanted, bool) or not isinstance(wanted, str | int):
            raise wrong_type(f"{role} must be a label or a position; got {wanted!r}.")
        roles[role] = table.column(wanted, "columns")
    return roles


def _roles_from_labels(columns: list[RawColumn]) -> Roles:
    """Return the roles that the labels give, unless the values contradict them."""
    roles = columns_by_label(columns, words.ROLES)
    close = _best_close(columns)
    if close:
        roles["close"] = close
        roles.setdefault("price", close)
    # MetaTrader's files of quotes have an empty column for the last trade.
    if "price" in roles and roles["price"].is_empty:
        nonempty = [c for c in columns if not c.is_empty]
        other_price = columns_by_label(nonempty, words.ROLES).get("price", close)
        if other_price:
            roles["price"] = other_price
        elif "bid" in roles and "ask" in roles:
            del roles["price"]
    # The NYSE's file of national best quotes (TAQ NBBO) has one venue's BID and ASK
    # beside the best of all venues.
    best_quotes = columns_by_label(columns, words.BEST_QUOTES)
    if len(best_quotes) == 2:
        roles |= best_quotes
    if "correction" in roles and not looks_like_corrections(roles["correction"]):
        del roles["correction"]
    if "price" in roles and "side" not in roles and "buyer_maker" not in roles:
        side = columns_by_label(columns, {"side": "type"}).get("side")
        if side and side.sample_texts in _SIDES:
            roles["side"] = side
    return roles


def _are_consolidated_quotes(table: RawTable, roles: Roles) -> bool:
    """Say whether a table of quotes holds the best bid and ask of all venues.

    Such quotes are one series, so the user need not choose a venue.

    "Best bid" alone may be one venue's best, so it counts only beside a plain "bid".
    "NBB" (national best bid) always counts.
    """
    if "price" in roles or "bid" not in roles:
        return False
    label = words.run_together(roles["bid"].label)
    if label == "nbb":
        return True
    has_plain_bid = bool(columns_by_label(table.columns, {"bid": "bid bidprice"}))
    return has_plain_bid and label in words.BEST_QUOTES["bid"].split()


def columns_by_label(columns: list[RawColumn], labels: Mapping[str, str]) -> Roles:
    """Find a column for each role, given its `labels` as in `words.ROLES`.

    A role takes the first of its labels that occurs, and the leftmost such column.
    """
    by_label = {words.run_together(c.label): c for c in reversed(columns)}
    roles = {}
    for role, names in labels.items():
        for name in names.split():
            if name in by_label:
                roles[role] = by_label[name]
                break
    return roles


def _best_close(columns: list[RawColumn]) -> RawColumn | None:
    """Return the adjusted close, else the close, else another price.

    Return None if there is no price, or if the prices are of several tickers.
    """
    prices = [c for c in columns if any(map(words.price_field, c.header))]
    nonempty = [c for c in prices if not c.is_empty]
    ranks = {}
    for source in wide_sources(nonempty, length=0):  # only the labels matter here
        if price := words.price_field(source.field):
            ranks[source] = price.rank
    if len({source.ticker for source in ranks}) != 1:
        return None
    return min(ranks, key=lambda source: ranks[source]).column


def layout_roles(columns: list[RawColumn]) -> Roles:
    """Return the roles of columns without a header, if they fit a known layout."""
    if any(column.has_label for column in columns):
        return {}
    return _binance_roles(columns) or _kraken_roles(columns) or _histdata_roles(columns)


def _binance_roles(columns: list[RawColumn]) -> Roles:
    """Recognise Binance's trades: id, price, trade size, ..., time, buyer is maker."""
    if len(columns) > 8:
        return {}
    # The time is the fifth or sixth column, and a column of true and false follows it.
    for time, maker in pairwise(columns[4:7]):
        if time.is_whole and maker.sample and maker.sample_texts <= {"true", "false"}:
            _, price, size = columns[:3]
            return {"time": time, "price": price, "size": size, "buyer_maker": maker}
    return {}


def _kraken_roles(columns: list[RawColumn]) -> Roles:
    """Recognise Kraken's trades: time, price, trade size."""
    values = _columns_after_time(columns)
    if len(values) != 2:
        return {}
    price, size = values
    if not behaviour.looks_like_prices(price.sample_numbers):
        return {}
    if not behaviour.looks_like_trade_sizes(size.sample_numbers):
        return {}
    return {"price": price, "size": size}


def _histdata_roles(columns: list[RawColumn]) -> Roles:
    """Recognise HistData's quotes: time, bid, ask, and perhaps a volume of zero."""
    values = _columns_after_time(columns)
    if len(values) not in (2, 3):
        return {}
    if len(values) == 3 and values[2].sample_numbers.any():
        return {}
    bid = values[0].sample_numbers
    ask = values[1].sample_numbers
    if len(bid) != len(ask) or len(bid) < 10:
        return {}
    # Over 95% of the rows must have a spread from 0 to 1% of the bid.
    narrow_spread = (bid <= ask) & (ask < 1.01 * bid)
    if narrow_spread.mean() > 0.95 and behaviour.looks_like_quotes(bid, ask):
        return {"bid": values[0], "ask": values[1]}
    return {}


def _columns_after_time(columns: list[RawColumn]) -> list[RawColumn]:
    """Return the columns of values in a table of 3 to 5 that begins with a time.

    The time is a date or a Unix time. For any other table, return [].
    """
    if not 3 <= len(columns) <= 5:
        return []
    first, *rest = columns
    # 1e7 is above any time of day that is written as HHMMSS or in seconds.
    is_unix_time = first.holds == "numbers" and (first.sample_numbers > 1e7).all()
    if first.holds != "dates" and not is_unix_time:
        return []
    return [c for c in rest if c.holds != "clock" and not c.is_empty]
