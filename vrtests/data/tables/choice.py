"""Choose which series of a `catalogue` to read.

`named_sources` finds those that the user names. `default_sources` takes each ticker's
best field, such as the adjusted close, when the user names none.

A `Source` is one series. Its ticker is the asset, and its field is what is measured. A
wide table has a column for each series. A long table stacks its series, and its
identifier is the column that names them. CRSP is a database of US stocks.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from vrtests._notes import Note, Remedy, refusal
from vrtests._wording import listed
from vrtests.data.series.cells import rows_by_text
from vrtests.data.series.spellings import fold
from vrtests.data.tables import words
from vrtests.data.tables.catalogue import Catalogue
from vrtests.data.tables.identifiers import has_whole_prices
from vrtests.data.tables.not_data import (
    has_returns,
    is_quantity,
    may_be_a_ticker,
    usable_sources,
)
from vrtests.data.tables.orders import refuse_book
from vrtests.data.tables.sources import Source
from vrtests.data.tables.table import RawColumn
from vrtests.data.tables.words import has, price_field

# How good a field is as a ticker's series. The lowest rank wins. The ranks 0 to 2 are
# those of `price_field`: an adjusted price, a close, and another price.
_RANK_REQUESTED_TOTAL_RETURN = -2  # CRSP's RET, if the user asked for returns
_RANK_REQUESTED_RETURN = -1
_RANK_TOTAL_RETURN = 3  # CRSP's RET, which includes dividends
_RANK_RAW_PRICE = 4  # CRSP's PRC, which is not adjusted
_RANK_OTHER = 5


def named_sources(catalogue: Catalogue, wanted: str | int) -> list[Source]:
    """Return the series that a label, a ticker or a 1-based position refers to."""
    if isinstance(wanted, str) and (matches := _match_name(catalogue, wanted)):
        return matches
    labels = catalogue.table.labels
    positions = words.positions(wanted, labels)
    matches = (
        [s for s in catalogue.sources if s.column.position in positions]
        or _match_other_identifier(catalogue, str(wanted))
        or _match_header_cell(catalogue, wanted)
    )
    if matches:
        return matches
    names = listed([s.label for s in catalogue.sources if s.column.holds == "numbers"])
    problem = "not a column of values" if positions else "not in the file"
    remedy = f"Pass {{}} with a position from 1 to {len(labels)} or one of {names}."
    raise refusal("column", f"{wanted!r} is {problem}.", Remedy(remedy, column=...))


def _match_name(catalogue: Catalogue, wanted: str) -> list[Source]:
    """Find series by label, else by ticker, else by field.

    Exact matches are tried first, and then matches in any case. A ticker selects its
    best field only.
    """
    sources = catalogue.sources
    for normalise in str, _loose_name:
        key = normalise(wanted)
        if matches := [s for s in sources if normalise(s.label) == key]:
            return matches
        if matches := [s for s in sources if key and normalise(s.ticker) == key]:
            return _FieldChooser(catalogue).best_per_ticker(matches) or matches
        if matches := [s for s in sources if normalise(s.field) == key]:
            return matches
    return []


def _loose_name(name: str) -> str:
    """Normalise a name so that "close/spy" matches "Close / SPY"."""
    return fold(name).replace(" / ", "/")


def _match_other_identifier(catalogue: Catalogue, wanted: str) -> list[Source]:
    """Find series of a long table by a name in any column of names.

    A CRSP table is split by PERMNO (a stock's number), but a user may ask for a ticker.
    `wanted` is a name, or "field/name". Leading zeros of the name are ignored.
    """
    if not catalogue.identifier:
        return []
    field, _, name = wanted.rpartition("/")
    field = fold(field)
    name = fold(name).lstrip("0")
    for column in catalogue.table.columns:
        if not has(column.label, words.NAMES):
            continue
        cells = column.cells
        has_name = np.zeros(catalogue.table.length, bool)
        for rows in rows_by_text(cells.text):
            has_name[rows] = fold(cells[rows[0]]).lstrip("0") == name
        matches = [s for s in catalogue.sources if has_name[s.rows].any()]
        if matches and field:
            return [s for s in matches if fold(s.field) == field]
        if matches:
            return _FieldChooser(catalogue).best_per_ticker(matches)
    return []


def _match_header_cell(catalogue: Catalogue, wanted: str | int) -> list[Source]:
    """Find series by one cell above their column, instead of the whole label.

    A header of several rows may have a name, a unit and a vendor's code.
    """
    name = fold(wanted) if isinstance(wanted, str) else ""
    if not name:
        return []
    columns = {
        c for c in catalogue.columns if name in map(fold, (*c.header, *c.aliases))
    }
    return [source for source in catalogue.sources if source.column in columns]


def default_sources(
    catalogue: Catalogue,
    *,
    every: bool = False,
    named: Collection[RawColumn] = (),
    one: bool = False,
) -> list[Source]:
    """Return the series that a user most likely means, and note the choice.

    Parameters
    ----------
    every
        In a wide table, keep all fields that could be data: the open beside the close.
    named
        Columns of a wide table to keep in any case.
    one
        The caller wants one series. A single column PRICE is then the price, although
        it could be one ticker among the others.
    """
    # Refuse an order book without a header: its columns could pass for prices.
    refuse_book(catalogue.table, Remedy("Or read one column with {}.", column=...))
    chosen = _best_or_requested_sources(catalogue, every, named)
    if not chosen:
        labels = listed(catalogue.table.labels)
        problem = f"found no column of prices or returns among {labels}."
        remedy = Remedy("To read one of them anyway, pass {}.", column=...)
        raise refusal("column", problem, remedy)
    prices = _plain_prices(chosen)
    price_was_guessed = catalogue.description.guessed and not named
    if (prices and price_was_guessed) or (one and len(prices) == 1):
        chosen = prices
    catalogue.notes += _notes_on_choice(catalogue, chosen)
    return chosen


def _best_or_requested_sources(
    catalogue: Catalogue, every: bool, named: Collection[RawColumn]
) -> list[Source]:
    """Return each ticker's best series.

    In a wide table, `every` keeps all series that could be data instead, and the
    `named` columns are always kept.
    """
    is_wide = not catalogue.identifier
    keep_all = every and is_wide
    # Offer either a bid and an ask, or their midpoint, but never all three.
    midpoints = set(catalogue.midpoint_sides)
    sides = set(chain.from_iterable(catalogue.midpoint_sides.values()))
    wants_sides = keep_all or not sides.isdisjoint(named)
    skipped = midpoints if wants_sides else sides
    offered = [s for s in catalogue.sources if s.column not in skipped]
    if keep_all:
        chosen = usable_sources(catalogue, offered)
    else:
        chosen = _FieldChooser(catalogue).best_per_ticker(offered)
    if named and is_wide:
        columns = {s.column for s in chosen}.union(named)
        return [s for s in offered if s.column in columns]
    return chosen


def _plain_prices(sources: list[Source]) -> list[Source]:
    """Keep prices labelled like "Close", but not "52-week close" or "AAPL close"."""
    return [s for s in sources if not s.ticker and price_field(s.field)]


def _without_empty_prices(sources: list[Source]) -> list[Source]:
    """Drop an empty price field, such as a "Last" of all NaN, if another has values.

    The empty column of a ticker is kept, so that its test reports the error.
    """
    prices = _plain_prices(sources)
    empty = {s for s in prices if s.column.is_empty}
    if len(empty) == len(prices):
        return sources
    return [s for s in sources if s not in empty]


def _notes_on_choice(catalogue: Catalogue, chosen: list[Source]) -> list[Note]:
    """Return notes on which columns were chosen, and which were left unread."""
    read: set[RawColumn] = set()
    for source in chosen:
        read.update(catalogue.midpoint_sides.get(source.column, [source.column]))
    if catalogue.identifier:
        read.add(catalogue.identifier)
    notes = catalogue.description.notes_on(read)
    unread = [c.label for c in catalogue.columns if c not in read and not c.is_index]
    if unread:
        notes.append(Note("unread", f"Columns left unread: {listed(unread)}."))
    return notes


@dataclass(frozen=True)
class _FieldChooser:
    """Picks the best field of each ticker, such as "Adj Close" over "Open"."""

    catalogue: Catalogue

    def best_per_ticker(self, sources: list[Source]) -> list[Source]:
        """Keep each ticker's best price or, if it has none, all that could be data."""
        by_ticker: dict[str, list[Source]] = {}
        for source in _without_empty_prices(usable_sources(self.catalogue, sources)):
            by_ticker.setdefault(source.ticker, []).append(source)
        chosen = [s for group in by_ticker.values() for s in self._best_ranked(group)]
        # "52-week close" is parsed as the close of a ticker "52-week", so compare
        # across tickers too. "Close" then beats it, but not "Split-adjusted close".
        plain = _plain_prices(self._best_ranked(chosen))
        return plain if plain and not self._are_separate_assets(chosen) else chosen

    def _best_ranked(self, sources: list[Source]) -> list[Source]:
        """Keep the sources with the best rank, or all if they are separate assets."""
        if self._are_separate_assets(sources):
            return sources
        fields = {s.field for s in sources}
        # Beside a price, or in a long table, the columns are fields of one asset.
        of_one_asset = bool(self.catalogue.identifier or any(map(price_field, fields)))
        ranks = {field: self._rank(field, of_one_asset) for field in fields}
        best = min(ranks.values(), default=0)
        return [s for s in sources if ranks[s.field] == best]

    def _rank(self, field: str, of_one_asset: bool) -> int:
        """Rank a field; lower is better.

        A label such as "Return" is preferred only if the columns are `of_one_asset`.
        Otherwise it may be just one of several series of returns.
        """
        name = fold(field)
        kind = self.catalogue.kind
        if self.catalogue.is_crsp and name in words.TOTAL_RETURN and kind != "prices":
            return (
                _RANK_REQUESTED_TOTAL_RETURN
                if kind == "returns"
                else _RANK_TOTAL_RETURN
            )
        if kind == "returns" and has(field, words.RETURN) and of_one_asset:
            return _RANK_REQUESTED_RETURN
        if name in words.RAW_PRICE:
            return _RANK_RAW_PRICE
        price = price_field(field)
        return price.rank if price else _RANK_OTHER

    def _are_separate_assets(self, sources: list[Source]) -> bool:
        """Say whether a label such as PRICE or LAST is just one ticker among others.

        Otherwise the columns are fields of one asset, and only the price is wanted.
        """
        catalogue = self.catalogue
        prices = [s for s in sources if price_field(s.field)]
        others = [s for s in sources if not price_field(s.field)]
        if catalogue.identifier or not prices:
            return False
        if any(words.has_close_word(s.field) for s in prices):
            return False
        if all(has_returns(catalogue, s) for s in prices):  # so they are not prices
            return True
        nassets = sum(map(self._may_be_another_asset, others))
        return (
            2 * nassets >= max(len(others), 1)  # at least one, and half of the others
            and all(may_be_a_ticker(catalogue, s) for s in prices)
            and not self._has_quantity
            and not any(map(self._is_crsp_return, others))
        )

    def _may_be_another_asset(self, source: Source) -> bool:
        """Say whether a column may be an asset of its own, not a field like "Open"."""
        column = source.column
        return (
            not has(source.field, words.FIELDS)
            and may_be_a_ticker(self.catalogue, source)
            and (not column.is_whole or has_whole_prices(column))
        )

    def _is_crsp_return(self, source: Source) -> bool:
        """Say whether a column is CRSP's return, such as RET, and so not a ticker."""
        return self.catalogue.is_crsp and has(source.field, words.TOTAL_RETURN)

    @cached_property
    def _has_quantity(self) -> bool:
        """Whether the table has volumes or dividends, which suggest a single asset."""
        return any(is_quantity(self.catalogue, s) for s in self.catalogue.sources)
