"""Which of a table's series a user means: those named, or else each ticker's best."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from vrtests._notes import Note, Remedy, refusal
from vrtests._wording import listed
from vrtests.data.series.cells import groups
from vrtests.data.series.spellings import fold
from vrtests.data.tables import words
from vrtests.data.tables.catalogue import Catalogue
from vrtests.data.tables.identifiers import has_whole_prices
from vrtests.data.tables.not_data import has_returns, is_count, may_be_a_name, usable
from vrtests.data.tables.orders import refuse_book
from vrtests.data.tables.sources import Source
from vrtests.data.tables.table import RawColumn
from vrtests.data.tables.words import has, price_field

# The ranks of fields, the best lowest. `price_field` gives 0 to 2.
_TOTAL_RETURN_ASKED, _RETURN_ASKED, _TOTAL_RETURN, _RAW_PRICE, _OTHER = -2, -1, 3, 4, 5


def named_sources(catalogue: Catalogue, wanted: str | int) -> list[Source]:
    """Return the series that a label, a ticker or a position refers to."""
    if isinstance(wanted, str) and (found := _by_name(catalogue, wanted)):
        return found
    labels = catalogue.table.labels
    chosen = words.positions(wanted, labels)
    found = [s for s in catalogue.sources if s.column.position in chosen]
    found = found or _by_other_name(catalogue, str(wanted))
    if found := found or _by_header_cell(catalogue, wanted):
        return found
    names = listed([s.label for s in catalogue.sources if s.column.holds == "numbers"])
    what = "not a column of values" if chosen else "not in the file"
    remedy = f"Pass {{}} with a position from 1 to {len(labels)} or one of {names}."
    raise refusal("column", f"{wanted!r} is {what}.", Remedy(remedy, column=...))


def _by_name(catalogue: Catalogue, wanted: str) -> list[Source]:
    sources = catalogue.sources
    for same in (str, lambda name: fold(name).replace(" / ", "/")):
        key = same(wanted)
        if found := [s for s in sources if same(s.label) == key]:
            return found
        if found := [s for s in sources if same(s.ticker) == key != ""]:
            return _Ranking(catalogue).preferred(found) or found
        if found := [s for s in sources if same(s.field) == key]:
            return found
    return []


def _by_other_name(catalogue: Catalogue, wanted: str) -> list[Source]:
    """Find series by any column of names, such as a ticker beside a PERMNO."""
    if not catalogue.identifier:
        return []
    field, _, name = (fold(part) for part in wanted.rpartition("/"))
    for column in (c for c in catalogue.table.columns if has(c.label, words.NAMES)):
        cells, hit = column.cells, np.zeros(catalogue.table.length, bool)
        for rows in groups(cells.text):
            hit[rows] = fold(cells[rows[0]]).lstrip("0") == name.lstrip("0")
        if found := [s for s in catalogue.sources if hit[s.rows].any()]:
            fitting = [s for s in found if fold(s.field) == field]
            return fitting if field else _Ranking(catalogue).preferred(found)
    return []


def _by_header_cell(catalogue: Catalogue, wanted: str | int) -> list[Source]:
    """Find series by any cell above them, such as a name over a unit, or a code."""
    if not isinstance(wanted, str) or not (name := fold(wanted)):
        return []
    above = {c: map(fold, (*c.header, *c.aliases)) for c in catalogue.columns}
    named = {column for column, cells in above.items() if name in cells}
    return [source for source in catalogue.sources if source.column in named]


def default_sources(
    catalogue: Catalogue,
    *,
    every: bool = False,
    named: Collection[RawColumn] = (),
    one: bool = False,
) -> list[Source]:
    """Return the series that a user would mean, with the `named` columns.

    `every` keeps all fields of a wide table that could be data, such as the open
    beside the close. If just `one` is wanted, a lone PRICE is the price, though
    it could be a ticker.
    """
    refuse_book(catalogue.table, Remedy("Or read one column with {}.", column=...))
    found = _candidates(catalogue, every, named)
    if not found:
        labels = listed(catalogue.table.labels)
        problem = f"found no column of prices or returns among {labels}."
        remedy = Remedy("To read one of them anyway, pass {}.", column=...)
        raise refusal("column", problem, remedy)
    if catalogue.description.guessed and not named:
        found = _plain_prices(found) or found
    if one and len(prices := _plain_prices(found)) == 1:
        found = prices
    catalogue.notes += _notes_on(catalogue, found)
    return found


def _candidates(
    catalogue: Catalogue, every: bool, named: Collection[RawColumn]
) -> list[Source]:
    wide = not catalogue.identifier
    keeps_all = every and wide
    # Either a bid and an ask are offered, or their midpoint.
    sides = set(chain(*catalogue.quotes.values()))
    skipped = catalogue.quotes if keeps_all or not sides.isdisjoint(named) else sides
    offered = [s for s in catalogue.sources if s.column not in skipped]
    if keeps_all:
        found = usable(catalogue, offered)
    else:
        found = _Ranking(catalogue).preferred(offered)
    if named and wide:
        kept = {*named, *(s.column for s in found)}
        return [s for s in offered if s.column in kept]
    return found


def _plain_prices(sources: list[Source]) -> list[Source]:
    """Keep those like "Close", and not "52-week close" or "AAPL close"."""
    return [s for s in sources if not s.ticker and price_field(s.field)]


def _without_empty_prices(sources: list[Source]) -> list[Source]:
    """A frame's "Last" may be all NaN. An empty ticker stays, to fail when tested."""
    prices = _plain_prices(sources)
    empty = {s for s in prices if s.column.is_empty}
    if len(empty) == len(prices):
        return sources
    return [s for s in sources if s not in empty]


def _notes_on(catalogue: Catalogue, found: list[Source]) -> list[Note]:
    """Tell which columns were chosen, and which were left."""
    read = {c for s in found for c in catalogue.quotes.get(s.column, [s.column])}
    read.update(filter(None, [catalogue.identifier]))
    notes = catalogue.description.notes_on(read)
    if left := [c.label for c in catalogue.columns if c not in read and not c.is_index]:
        notes.append(Note("unread", f"Columns left unread: {listed(left)}."))
    return notes


@dataclass(frozen=True)
class _Ranking:
    """Picks the best of the fields that a ticker has."""

    catalogue: Catalogue

    def preferred(self, sources: list[Source]) -> list[Source]:
        """Keep each ticker's best price or, if it has none, all that could be data."""
        by_ticker: dict[str, list[Source]] = {}
        for source in _without_empty_prices(usable(self.catalogue, sources)):
            by_ticker.setdefault(source.ticker, []).append(source)
        found = [s for group in by_ticker.values() for s in self._best(group)]
        # A plain "Close" beats "52-week close", but not "Split-adjusted close".
        plain = _plain_prices(self._best(found))
        return plain if plain and not self._are_peers(found) else found

    def _best(self, sources: list[Source]) -> list[Source]:
        if self._are_peers(sources):
            return sources
        fields = {s.field for s in sources}
        # In a long table, the columns beside the return describe the firm.
        described = bool(self.catalogue.identifier or any(map(price_field, fields)))
        ranks = {field: self._rank(field, described) for field in fields}
        best = min(ranks.values(), default=0)
        return [s for s in sources if ranks[s.field] == best]

    def _rank(self, field: str, described: bool) -> int:
        name, kind = fold(field), self.catalogue.kind
        if self.catalogue.is_crsp and name in words.TOTAL_RETURN and kind != "prices":
            return _TOTAL_RETURN_ASKED if kind == "returns" else _TOTAL_RETURN
        if kind == "returns" and has(field, words.RETURN) and described:
            return _RETURN_ASKED
        if name in words.RAW_PRICE:
            return _RAW_PRICE
        return price[0] if (price := price_field(field)) else _OTHER

    def _are_peers(self, sources: list[Source]) -> bool:
        """Tell series, of which one is called PRICE, from one instrument's fields."""
        catalogue = self.catalogue
        prices = [s for s in sources if price_field(s.field)]
        others = [s for s in sources if not price_field(s.field)]
        if catalogue.identifier or not prices:
            return False
        if any(words.spells_close(s.field) for s in prices):
            return False
        if all(has_returns(catalogue, s) for s in prices):
            return True
        named = sum(map(self._is_another_series, others))
        return (
            2 * named >= max(len(others), 1)
            and all(may_be_a_name(catalogue, s) for s in prices)
            and not self._has_count
            and not any(map(self._is_crsp_return, others))
        )

    def _is_another_series(self, source: Source) -> bool:
        column = source.column
        return (
            not has(source.field, words.FIELDS)
            and may_be_a_name(self.catalogue, source)
            and (not column.whole or has_whole_prices(column))
        )

    def _is_crsp_return(self, source: Source) -> bool:
        return self.catalogue.is_crsp and has(source.field, words.TOTAL_RETURN)

    @cached_property
    def _has_count(self) -> bool:
        return any(is_count(self.catalogue, s) for s in self.catalogue.sources)
