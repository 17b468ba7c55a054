"""What each column of a table of trades or quotes is for."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise
from typing import TypeAlias

from vrtests._checks import choice
from vrtests._notes import Note, Remedy, refusal, wrong_type
from vrtests.data.series.cells import listed, quoted
from vrtests.data.tables import words
from vrtests.data.tables.table import RawColumn, RawTable

Named: TypeAlias = "Mapping[str, str | int] | None"

# Labels without case, spaces or marks, in order of preference.
_LABELS = {
    "symbol": "symbol ticker symroot sym ric instrument pair stock tic isin permno "
    "cusip security secid instrumentid asset contract stkcd tscode",
    "suffix": "symsuffix",
    "price": "price tradeprice tradepx px last lastprice lastpx",
    "size": "size tradesize amount qty quantity tradevolume volume",
    "side": "side aggressor aggressorside takerside tradeside buysell",
    "buyer_maker": "isbuyermaker buyermaker buyerismaker",
    "bid": "bid bidprice bidpx bestbid bestbidprice bidprice1 bidpx00 nbb",
    "ask": "ask askprice askpx bestask bestaskprice askprice1 askpx00 nbo ofr offer "
    "offerprice bestofr bestoffer bestofferprice",
    "venue": "ex exchange venue exch",
    "correction": "corr trcorr correction tradecorrectionindicator",
}
_EVENT = "type eventtype event action messagetype msgtype updatetype"
_ORDER = "orderid orderref orderreferencenumber orderno oid"
_NOT_TRADES = {"add", "cancel", "cancelled", "canceled", "delete", "modify", "received"}
_TRUTHS = {"true", "false"}


def find_roles(table: RawTable, named: Named = None) -> dict[str, RawColumn]:
    """Return the columns by role: those that are `named`, and those that show it.

    "time" is there only if it is named, or if the layout has no header.
    """
    if not isinstance(named, Mapping | None):
        example = '{"price": "Px"}'
        raise wrong_type(f"columns must map roles to labels, as {example} does.")
    labels = [column.label for column in table.columns]
    chosen = {}
    for role, wanted in (named or {}).items():
        choice("columns", role, ("time", *_LABELS))
        if isinstance(wanted, bool) or not isinstance(wanted, str | int):
            raise wrong_type(f"{role} must be a label or a position; got {wanted!r}.")
        chosen[role] = table.columns[words.lookup(wanted, labels, "columns")]
    found = _binance(table) or {
        role: column
        for role, names in _LABELS.items()
        if (column := _labelled(table, names))
    }
    if "price" not in found and (close := _close(table)):
        found["price"] = close
    if "buyer_maker" in chosen:
        found.pop("side", None)
    free = {role: c for role, c in found.items() if c not in chosen.values()}
    return free | chosen


def require_prices(table: RawTable, roles: Mapping[str, RawColumn]) -> None:
    if "price" not in roles and not {"bid", "ask"} <= roles.keys():
        labels = listed([column.label for column in table.columns])
        raise refusal(
            "column",
            f"found neither a price, nor a bid and an ask, among {labels}.",
            Remedy("Name the columns with {}.", columns=...),
        )


@lru_cache(2**12)
def quote_side(label: str) -> str | None:
    """Return "bid" or "ask" for the label of one."""
    plain = _plain(label)
    return next(
        (side for side in ("bid", "ask") if plain in _LABELS[side].split()), None
    )


def _plain(label: str) -> str:
    return "".join(words.words(label))


def _labelled(table: RawTable, names: str) -> RawColumn | None:
    plain = {_plain(column.label): column for column in reversed(table.columns)}
    return next((plain[name] for name in names.split() if name in plain), None)


def _close(table: RawTable) -> RawColumn | None:
    """Return the best price of bars, if they are of one ticker."""
    fields = {c: field for c in table.columns if (field := words.price_field(c.label))}
    if len({ticker for _, ticker in fields.values()}) != 1:
        return None
    return min(fields, key=fields.__getitem__)


def close_note(column: RawColumn) -> Note:
    return Note(
        "header",
        f"There is no header; {quoted(column.label)} was taken for the close, as it "
        "and the three before it behave like open, high, low and close.",
    )


def _values(column: RawColumn) -> set[str]:
    return {cell.casefold() for cell in column.sample}


def _is_headed(table: RawTable) -> bool:
    """Tell labels from none, and from the 0, 1, 2 that pandas puts in their place."""
    return any(any(c.header) and not c.label.isdecimal() for c in table.columns)


def _binance(table: RawTable) -> dict[str, RawColumn]:
    """Know Binance's trades: id, price, size, ..., time, whether the buyer made it."""
    columns = table.columns
    if _is_headed(table) or not 6 <= len(columns) <= 8:
        return {}
    for time, maker in pairwise(columns[4:7]):
        if time.whole and maker.sample and _values(maker) <= _TRUTHS:
            _, price, size = columns[:3]
            return {"time": time, "price": price, "size": size, "buyer_maker": maker}
    return {}


def refuse_messages(table: RawTable) -> None:
    """Refuse a table whose rows are orders placed and cancelled, not only trades."""
    if _holds_messages(table):
        raise refusal(
            "order-messages",
            "the rows are order messages, and the price of an order that was placed "
            "or cancelled is not that of a trade.",
            "Keep only the executions: in LOBSTER, types 4 and 5, whose side is minus "
            "the direction.",
        )


def _holds_messages(table: RawTable) -> bool:
    columns = table.columns
    if not _is_headed(table):  # LOBSTER: time, type, order, size, price, direction
        return (
            len(columns) in (6, 7)
            and _lobster_events(columns[1])
            and columns[4].whole
            and _values(columns[5]) in ({"1"}, {"-1"}, {"1", "-1"})
        )
    if not (event := _labelled(table, f"issnapshot {_EVENT}")):
        return False
    marks = _LABELS["side"], "direction", _ORDER
    sided, direction, ordered = (_labelled(table, names) for names in marks)
    if not (sided or direction or ordered):
        return False
    if _plain(event.label) == "issnapshot":
        return True  # changes to the levels of a book
    events = _values(event)
    # A trade may have a type too, such as 1 for a limit order, but seldom many.
    coded = _lobster_events(event) and (direction or len(events) > 2)
    added = "a" in events and (ordered or events & set("cdx"))
    return bool(events & _NOT_TRADES or added or (coded and (ordered or direction)))


def _lobster_events(column: RawColumn) -> bool:
    """Tell whether these are LOBSTER's types, with 1 to 3, which are not trades."""
    events = _values(column)
    return events <= set("1234567") and not events.isdisjoint("123")


def refuse_book(table: RawTable, *remedies: Remedy) -> None:
    """Refuse to take the columns of LOBSTER's book, which has no header, for prices."""
    if _is_headed(table) or len(table.columns) % 4 or table.length < 2:
        return
    first = [column.sample for column in table.columns[:4]]
    if all(first) and all(cell.isdecimal() for cells in first for cell in cells):
        rows = (map(int, row) for row in zip(*first, strict=False))
        if all(
            0.9 * ask < bid < ask and max(a, b) < 0.9 * bid for ask, a, bid, b in rows
        ):
            raise refusal(
                "order-book",
                "the rows look like an order book: ask, its size, bid, its size.",
                "For the midpoint, add a header that names the Ask and the Bid.",
                *remedies,
            )
