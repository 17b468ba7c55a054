"""Recognise tables of order messages, and order books.

An order message records one event, such as an order being placed or cancelled. An order
book lists the waiting orders by price; its top (first level) is the best bid and ask.
Their prices are those of orders, not of trades, so the readers refuse them unless the
best bid and ask can be read instead. LOBSTER is a vendor of such data.
"""

from vrtests._notes import Note, Remedy, refusal
from vrtests.data.tables import words
from vrtests.data.tables.roles import columns_by_label, find_roles
from vrtests.data.tables.table import RawColumn, RawTable

_LABELS = {
    "event": words.MESSAGE_TYPE,
    "order": words.ORDER_ID,
    "side": words.ROLES["side"],
    "direction": "direction",
}
TOP_OF_BOOK = Note(
    "order-messages",
    "The rows are order messages, so the bid and the ask were read, not their prices.",
)
# Types of message that are not trades.
_NOT_TRADES = {"add", "cancel", "cancelled", "canceled", "delete", "modify", "received"}


def has_order_messages(table: RawTable) -> bool:
    """Say whether the rows include orders being placed or cancelled."""
    if not table.has_header:
        return _is_headerless_lobster(table.columns)
    roles = columns_by_label(table.columns, _LABELS)
    event = roles.pop("event", None)
    if event is None or not roles:
        return False
    types = event.sample_texts
    if words.run_together(event.label) == "issnapshot":  # updates of an order book
        return True
    if not types.isdisjoint(_NOT_TRADES):
        return True
    # Type A means "add" if orders have ids, or if C, D or X (cancel, delete) occur too.
    if "a" in types and ("order" in roles or not types.isdisjoint("cdx")):
        return True
    # Trades may have numbered types too, such as 1 for a limit order, but seldom many.
    has_many_types = "order" in roles and len(types) > 2
    return _are_lobster_types(types) and ("direction" in roles or has_many_types)


def refuse_messages(table: RawTable, *, unless_quoted: bool = True) -> None:
    """Refuse order messages. With `unless_quoted`, accept those with a bid and ask."""
    if not has_order_messages(table):
        return
    if unless_quoted and {"bid", "ask"} <= find_roles(table).keys():
        return
    raise refusal(
        "order-messages",
        "the rows are order messages, and the price of an order that was placed "
        "or cancelled is not that of a trade.",
        "Keep only the executions: in LOBSTER, types 4 and 5, whose side is minus "
        "the direction.",
    )


def _is_headerless_lobster(columns: list[RawColumn]) -> bool:
    """Recognise LOBSTER's messages: time, type, order id, shares, price, direction."""
    if len(columns) not in (6, 7):
        return False
    _, message_type, _, _, price, direction = columns[:6]
    return (
        _are_lobster_types(message_type.sample_texts)
        and price.is_whole
        and direction.sample_texts in ({"1"}, {"-1"}, {"1", "-1"})
    )


def _are_lobster_types(types: set[str]) -> bool:
    """Say whether all types are LOBSTER's 1 to 7, and some are orders (1 to 3)."""
    return types <= set("1234567") and not types.isdisjoint("123")


def refuse_book(table: RawTable, *remedies: Remedy) -> None:
    """Refuse LOBSTER's order book, whose unlabelled columns could pass for prices."""
    if not table.has_header and _looks_like_a_book(table):
        raise refusal(
            "order-book",
            "the rows look like an order book: ask, its size, bid, its size.",
            "For the midpoint, add a header that names the Ask and the Bid.",
            *remedies,
        )


def _looks_like_a_book(table: RawTable) -> bool:
    """Recognise four columns for each level of a book: ask, shares, bid, shares.

    LOBSTER's prices are large whole numbers. So at the first level the bid must be
    within 10% below the ask, and both numbers of shares must be under 90% of the bid.
    """
    if len(table.columns) % 4 or table.length < 2:
        return False
    first_level = [column.sample for column in table.columns[:4]]
    if not all("".join(cells).isdecimal() for cells in first_level):
        return False
    for row in zip(*first_level, strict=False):
        ask, ask_shares, bid, bid_shares = map(int, row)
        if not 0.9 * ask < bid < ask or max(ask_shares, bid_shares) >= 0.9 * bid:
            return False
    return True
