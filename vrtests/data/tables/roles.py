"""What each column of a table of trades or quotes is for."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import TypeAlias

from vrtests._checks import choice
from vrtests._notes import Note, Remedy, refusal, wrong_type
from vrtests._wording import listed, quoted
from vrtests.data.tables import words
from vrtests.data.tables.table import RawColumn, RawTable

Named: TypeAlias = "Mapping[str, str | int] | None"
Roles: TypeAlias = dict[str, RawColumn]


def find_roles(table: RawTable, named: Named = None) -> Roles:
    """Return the columns by role: those that are `named`, and those that show it.

    "time" is there only if it is named, or if the layout has no header.
    """
    chosen = _named_roles(table, named)
    found = _by_label(table) if is_headed(table) else _by_layout(table)
    if "buyer_maker" in chosen:
        found.pop("side", None)
    free = {role: c for role, c in found.items() if c not in chosen.values()}
    return free | chosen


def _named_roles(table: RawTable, named: Named) -> Roles:
    if not isinstance(named, Mapping | None):
        example = '{"price": "Px"}'
        raise wrong_type(f"columns must map roles to labels, as {example} does.")
    labels = [column.label for column in table.columns]
    chosen = {}
    for role, wanted in (named or {}).items():
        choice("columns", role, ("time", *words.ROLES))
        if isinstance(wanted, bool) or not isinstance(wanted, str | int):
            raise wrong_type(f"{role} must be a label or a position; got {wanted!r}.")
        chosen[role] = table.columns[words.lookup(wanted, labels, "columns")]
    return chosen


def _by_label(table: RawTable) -> Roles:
    found = with_labels(table, words.ROLES)
    if "price" not in found and (close := best_close(table)):
        found["price"] = close
    return found


def with_labels(table: RawTable, labels: Mapping[str, str]) -> Roles:
    """Return the column that each role prefers, of those with one of its labels."""
    columns = {words.run_together(c.label): c for c in reversed(table.columns)}
    return {
        role: columns[label]
        for role, names in labels.items()
        for label in reversed(names.split())
        if label in columns
    }


def best_close(table: RawTable) -> RawColumn | None:
    """Return the best price of bars, if they are of one ticker."""
    fields = {c: field for c in table.columns if (field := words.price_field(c.label))}
    if len({ticker for _, ticker in fields.values()}) != 1:
        return None
    return min(fields, key=fields.__getitem__)


def _by_layout(table: RawTable) -> Roles:
    return next(filter(None, (layout(table.columns) for layout in _HEADLESS)), {})


def _binance(columns: list[RawColumn]) -> Roles:
    """Binance's trades: id, price, size, ..., time, whether the buyer made it."""
    if len(columns) > 8:
        return {}
    for time, maker in pairwise(columns[4:7]):
        if time.whole and maker.sample and first_values(maker) <= {"true", "false"}:
            _, price, size = columns[:3]
            return {"time": time, "price": price, "size": size, "buyer_maker": maker}
    return {}


# The layouts that are known without a header.
_HEADLESS: tuple[Callable[[list[RawColumn]], Roles], ...] = (_binance,)


def is_headed(table: RawTable) -> bool:
    """Tell labels from none, and from the 0, 1, 2 that pandas puts in their place."""
    return any(any(c.header) and not c.label.isdecimal() for c in table.columns)


def first_values(column: RawColumn) -> set[str]:
    return {cell.casefold() for cell in column.sample}


def require_price_or_quotes(table: RawTable, roles: Mapping[str, RawColumn]) -> None:
    if "price" not in roles and not {"bid", "ask"} <= roles.keys():
        labels = listed([column.label for column in table.columns])
        raise refusal(
            "column",
            f"found neither a price, nor a bid and an ask, among {labels}.",
            Remedy("Name the columns with {}.", columns=...),
        )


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
