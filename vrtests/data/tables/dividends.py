"""The dividends that a table gives beside a price, for the screens to compare."""

import pandas as pd

from vrtests.data.attrs import Dividends, Key
from vrtests.data.series.axis import as_times
from vrtests.data.tables.catalogue import Catalogue
from vrtests.data.tables.sources import Source
from vrtests.data.tables.words import price_field


def dividends_beside(
    catalogue: Catalogue, source: Source, index: pd.Index | None = None
) -> dict[str, Dividends]:
    """Return what a series' attrs must carry. A frame gives the `index` of its rows."""
    column = catalogue.dividends.get(source.ticker)
    if column is None or not (catalogue.timeline.dated and price_field(source.field)):
        return {}
    if index is None:
        index = pd.DatetimeIndex(catalogue.timeline.times.view("M8[ns]"))
    paid, prices = catalogue.peek(column), catalogue.peek(source.column)
    rows = source.rows[(paid[source.rows] > 0) & (prices[source.rows] > 0)]
    # A figure in most rows is a yearly rate, and no payment.
    if not 0 < 2 * len(rows) < len(source.rows):
        return {}
    if (dates := as_times(index[rows])) is None:
        return {}
    times = dates.tz_localize(None).as_unit("us").asi8
    shares = paid[rows] / prices[rows]
    return {Key.DIVIDENDS: Dividends(zip(times.tolist(), shares.tolist(), strict=True))}
