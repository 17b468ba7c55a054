"""Which columns of numbers are no series: row numbers, keys, volumes and the like.

A column is left out only if its values or its neighbours bear out its name, since DAY,
TS and VOL are tickers too.
"""

from vrtests.data.tables import behaviour, words
from vrtests.data.tables.catalogue import Catalogue
from vrtests.data.tables.date_columns import can_only_be_dates
from vrtests.data.tables.identifiers import counts_within, has_whole_prices
from vrtests.data.tables.sources import Source
from vrtests.data.tables.table import RawColumn
from vrtests.data.tables.words import has, like_ticker, price_field


def usable(catalogue: Catalogue, sources: list[Source]) -> list[Source]:
    """Keep the sources that may be prices, returns or levels."""
    columns = {s.column for s in sources}
    kept = {column for column in columns if _may_be_data(catalogue, column)}
    return [s for s in sources if s.column in kept and not is_count(catalogue, s)]


def _may_be_data(catalogue: Catalogue, column: RawColumn) -> bool:
    if column.holds == "nothing" or column.is_index or column.unfit:
        return False
    if any(map(price_field, column.header)):
        return True  # even if garbled: that must fail, not select another column
    if column.holds != "numbers":
        return column.sample[0].startswith("=")  # a formula with no saved value
    if len(catalogue.columns) == 1 or not column.whole:
        return True
    # A key is a firm's number, or a month's.
    is_key = has(column.label, words.KEYS) and not has_whole_prices(column)
    return not (is_key or _row_numbers(catalogue, column) or can_only_be_dates(column))


def _row_numbers(catalogue: Catalogue, column: RawColumn) -> bool:
    """1, 2, 3 in the first column or under "No", or afresh for each undated series."""
    timeline = catalogue.timeline
    if catalogue.identifier and not timeline.dated:
        return counts_within(column, catalogue.identifier)
    indexed = timeline.dated and not timeline.used  # then a frame's index came first
    leads = column is catalogue.columns[0] and not indexed
    return (leads or has(column.label, words.NUMBERING)) and column.counts_rows


def is_count(catalogue: Catalogue, source: Source) -> bool:
    """Tell volumes and dividends from "Low vol" and "SPDR Gold Shares"."""
    melted = catalogue.identifier and len(catalogue.columns) == 1
    name = source.ticker if melted else source.field
    if not has(name, words.NEVER):
        return False
    plain = words.has_only(name, words.COUNTS)
    if melted:
        return plain and _behaves_like_a_count(catalogue, source, name)
    if plain and (catalogue.has_close or not may_be_a_name(catalogue, source)):
        return True
    if catalogue.identifier:
        return not has_returns(catalogue, source)
    return _behaves_like_a_count(catalogue, source, name)


def _behaves_like_a_count(catalogue: Catalogue, source: Source, name: str) -> bool:
    values = catalogue.peek(source.column)[source.rows]
    if ((values < 0) & (values != -1)).any():  # -1 may stand for none
        return False
    whole = not (values % 1 > 0).any()
    if whole and words.has_only(name, words.COUNTS) and not like_ticker(name):
        return True
    return not behaviour.like_prices(values, whole=whole)


def may_be_a_name(catalogue: Catalogue, source: Source) -> bool:
    """Say whether a field's word may name a series, as any in a frame may."""
    if source.column.given is not None:
        return True
    # Capitals mark a ticker, unless the dates are headed in capitals too.
    all_capitals = any(column.label.isupper() for column in catalogue.timeline.used)
    return like_ticker(source.field) and source.field != "CLOSE" and not all_capitals


def has_returns(catalogue: Catalogue, source: Source) -> bool:
    column = source.column
    if column.numbers is None and not any(c[0] == "-" for c in column.sample):
        return False  # without parsing it all
    return behaviour.like_returns(catalogue.peek(column)[source.rows])
