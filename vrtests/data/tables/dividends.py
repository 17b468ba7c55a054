"""Pass a table's cash dividends on with the price, in the series' ``attrs``.

The screens (checks of the data before every test) use them to see whether the price
has been adjusted for dividends.
"""

import pandas as pd

from vrtests.data.attrs import Dividends, Key
from vrtests.data.series.axis import as_times
from vrtests.data.tables.catalogue import Catalogue
from vrtests.data.tables.sources import Source
from vrtests.data.tables.words import price_field


def dividends_beside(
    catalogue: Catalogue, source: Source, index: pd.Index | None = None
) -> dict[str, Dividends]:
    """Return the ``attrs`` entry of a price's dividends, or {} if it has none.

    Each dividend is its time in microseconds, and its amount as a fraction of the
    price. `index` holds the times of all the table's rows, if the table is a frame.
    """
    column = catalogue.dividends.get(source.ticker)
    if column is None or not (catalogue.timeline.dated and price_field(source.field)):
        return {}
    if index is None:
        index = pd.DatetimeIndex(catalogue.timeline.times.view("M8[ns]"))
    amounts = catalogue.peek(column)
    prices = catalogue.peek(source.column)
    paid = source.rows[(amounts[source.rows] > 0) & (prices[source.rows] > 0)]
    # If half of the rows or more have an amount, it is a yearly rate, not a payment.
    if len(paid) == 0 or 2 * len(paid) >= len(source.rows):
        return {}
    dates = as_times(index[paid])
    if dates is None:
        return {}
    times = dates.tz_localize(None).as_unit("us").asi8
    yields = amounts[paid] / prices[paid]
    return {Key.DIVIDENDS: Dividends(zip(times.tolist(), yields.tolist(), strict=True))}
