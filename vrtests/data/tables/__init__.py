"""Any table, of a file or of a frame, to series or ticks.

A raw `table` gets a `timeline`, and then one `description`: what each column is for,
and its `number_format`. Two readers apply that. One lists the series in a `catalogue`,
from which a `choice` is made; the other reads `ticks`.

The guesses look labels up in `words`, and judge values by their `behaviour`:

==============  =====================================================
`date_columns`  which columns say when a row is
`pairs`         which tables give each series dates of its own
`identifiers`   which column says what series a row is of
`not_data`      which columns of numbers are no series
`kinds`         whether a series holds prices, returns or levels
`roles`         what each column of trades or quotes is for
`orders`        which tables hold orders, not trades
==============  =====================================================
"""
