"""Find the columns of numbers that are not series: row numbers, ids, volumes.

`choice` leaves these out unless the user names them. A label alone is not enough, since
DAY, TS and VOL are tickers too: the values or the other columns must confirm it.

A `Source` is one series. Its ticker is the asset, and its field is what is measured. A
long table stacks its series, and its identifier is the column that names them.
"""

from vrtests.data.tables import behaviour, words
from vrtests.data.tables.catalogue import Catalogue
from vrtests.data.tables.date_columns import can_only_be_dates
from vrtests.data.tables.identifiers import counts_rows_per_name, has_whole_prices
from vrtests.data.tables.sources import Source
from vrtests.data.tables.table import RawColumn
from vrtests.data.tables.words import has, looks_like_ticker, price_field


def usable_sources(catalogue: Catalogue, sources: list[Source]) -> list[Source]:
    """Keep the sources that may be prices, returns or levels (rates or spreads)."""
    columns = {s.column for s in sources}
    kept = {column for column in columns if _may_be_data(catalogue, column)}
    return [s for s in sources if s.column in kept and not is_quantity(catalogue, s)]


def _may_be_data(catalogue: Catalogue, column: RawColumn) -> bool:
    """Say whether a column may hold a series, and not text, ids or row numbers."""
    if column.holds == "nothing" or column.is_index or column.error:
        return False
    # Keep a garbled price, so that it raises an error and no other column is chosen.
    if any(map(price_field, column.header)):
        return True
    if column.holds != "numbers":
        return column.sample[0].startswith("=")  # a formula with no saved value
    if len(catalogue.columns) == 1 or not column.is_whole:
        return True
    # A key is, for example, the number of a firm or of a month.
    is_key = has(column.label, words.KEYS) and not has_whole_prices(column)
    return not (
        is_key or _is_row_number(catalogue, column) or can_only_be_dates(column)
    )


def _is_row_number(catalogue: Catalogue, column: RawColumn) -> bool:
    """Recognise 1, 2, 3 in the first column, or under a label such as "No".

    In a long table without dates, the numbers start again for each series.
    """
    timeline = catalogue.timeline
    if catalogue.identifier and not timeline.dated:
        return counts_rows_per_name(column, catalogue.identifier)
    # If a frame has its dates in the index, the index counts as the first column.
    has_date_index = timeline.dated and not timeline.columns
    is_first = column is catalogue.columns[0] and not has_date_index
    return (is_first or has(column.label, words.NUMBERING)) and column.counts_rows


def is_quantity(catalogue: Catalogue, source: Source) -> bool:
    """Say whether a series holds volumes, dividends or splits.

    "Low vol" and "SPDR Gold Shares" have such words too, but are names of series.
    """
    # After pandas' `melt`, "Volume" is a name in the identifier, not a column's label.
    is_melted = catalogue.identifier and len(catalogue.columns) == 1
    name = source.ticker if is_melted else source.field
    if not has(name, words.QUANTITY):
        return False
    is_clear = words.has_only(name, words.QUANTITY_LABEL)
    if is_melted:
        return is_clear and _behaves_like_a_quantity(catalogue, source, name)
    if is_clear and (catalogue.has_close or not may_be_a_ticker(catalogue, source)):
        return True
    if catalogue.identifier:
        return not has_returns(catalogue, source)
    return _behaves_like_a_quantity(catalogue, source, name)


def _behaves_like_a_quantity(catalogue: Catalogue, source: Source, name: str) -> bool:
    """Say whether the values confirm a `name` that suggests volumes or dividends."""
    values = catalogue.peek(source.column)[source.rows]
    if ((values < 0) & (values != -1)).any():  # -1 may stand for a missing value
        return False
    whole = not (values % 1 > 0).any()
    is_clear = words.has_only(name, words.QUANTITY_LABEL)
    if whole and is_clear and not looks_like_ticker(name):
        return True
    return not behaviour.looks_like_prices(values, whole=whole)


def may_be_a_ticker(catalogue: Catalogue, source: Source) -> bool:
    """Say whether a label such as VOL or PRICE may name an asset, and not a field."""
    if source.column.original is not None:  # in a frame, any label may be a ticker
        return True
    # Capitals mark a ticker, unless the label of the dates is in capitals too.
    if any(column.label.isupper() for column in catalogue.timeline.columns):
        return False
    return looks_like_ticker(source.field) and source.field != "CLOSE"


def has_returns(catalogue: Catalogue, source: Source) -> bool:
    """Say whether the values of a series look like returns."""
    column = source.column
    if column.numbers is None and not any(cell[0] == "-" for cell in column.sample):
        return False  # without parsing the whole column
    return behaviour.looks_like_returns(catalogue.peek(column)[source.rows])
