"""Which tables hold orders or an order book, whose prices are not those of trades."""

from vrtests._notes import Note, Remedy, refusal
from vrtests.data.tables import words
from vrtests.data.tables.roles import find_roles, with_labels
from vrtests.data.tables.table import RawColumn, RawTable

_LABELS = {
    "event": words.EVENT,
    "order": words.ORDER,
    "side": words.ROLES["side"],
    "direction": "direction",
}
TOP_OF_BOOK = Note(
    "order-messages",
    "The rows are order messages, so their prices were left for the bid and the ask.",
)
_NOT_TRADES = {"add", "cancel", "cancelled", "canceled", "delete", "modify", "received"}


def has_messages(table: RawTable) -> bool:
    """Say whether rows are orders placed and cancelled, not only trades."""
    if not table.is_headed:
        return _bare_lobster(table.columns)
    found = with_labels(table.columns, _LABELS)
    event = found.pop("event", None)
    if event is None or not found:
        return False
    events = event.first_values
    if words.run_together(event.label) == "issnapshot":  # changes to a book
        return True
    if not events.isdisjoint(_NOT_TRADES):
        return True
    # A adds an order, if orders are numbered or others are cancelled or deleted.
    if "a" in events and ("order" in found or not events.isdisjoint("cdx")):
        return True
    # A trade may have a type too, such as 1 for a limit order, but seldom many.
    many = "order" in found and len(events) > 2
    return _lobster_types(events) and ("direction" in found or many)


def refuse_messages(table: RawTable, *, unless_quoted: bool = True) -> None:
    """Refuse order messages, unless each has the top of the book beside it."""
    if has_messages(table):
        if unless_quoted and {"bid", "ask"} <= find_roles(table).keys():
            return
        raise refusal(
            "order-messages",
            "the rows are order messages, and the price of an order that was placed "
            "or cancelled is not that of a trade.",
            "Keep only the executions: in LOBSTER, types 4 and 5, whose side is minus "
            "the direction.",
        )


def _bare_lobster(columns: list[RawColumn]) -> bool:
    """LOBSTER without a header: time, type, order, size, price, direction."""
    return (
        len(columns) in (6, 7)
        and _lobster_types(columns[1].first_values)
        and columns[4].whole
        and columns[5].first_values in ({"1"}, {"-1"}, {"1", "-1"})
    )


def _lobster_types(values: set[str]) -> bool:
    """Tell whether these are LOBSTER's types, with 1 to 3, which are not trades."""
    return values <= set("1234567") and not values.isdisjoint("123")


def refuse_book(table: RawTable, *remedies: Remedy) -> None:
    """Refuse to take the columns of LOBSTER's book, which has no header, for prices."""
    if not table.is_headed and _like_a_book(table):
        raise refusal(
            "order-book",
            "the rows look like an order book: ask, its size, bid, its size.",
            "For the midpoint, add a header that names the Ask and the Bid.",
            *remedies,
        )


def _like_a_book(table: RawTable) -> bool:
    if len(table.columns) % 4 or table.length < 2:
        return False
    top = [column.sample for column in table.columns[:4]]
    if not all("".join(cells).isdecimal() for cells in top):
        return False
    rows = (map(int, row) for row in zip(*top, strict=False))
    return all(
        0.9 * ask < bid < ask and max(ask_size, bid_size) < 0.9 * bid
        for ask, ask_size, bid, bid_size in rows
    )
