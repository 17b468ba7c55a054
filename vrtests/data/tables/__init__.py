"""Turn any table, from a file or a frame, into series or ticks.

The steps, each a module:

1. `table` holds the raw columns. `frames` is the way in for a user's frame.
2. `timeline` gives each row its time.
3. `description` says what the other columns are for, and `number_format` parses them.
4. For series, `catalogue` lists the table's `sources`, with any `dividends`, and
   `choice` selects among them. For trades and quotes, `ticks` reads the rows, with
   `tick_times`, `tick_rows` and `tick_cleaning`.

The modules below guess what the user has not said. They look labels up in `words`, and
judge values by their `behaviour`:

===============  ====================================================
`date_columns`   which columns hold the date and the time of day
`date_format`    which columns fit the user's pattern of dates
`pairs`          whether each series has dates of its own
`identifiers`    which column says what series a row belongs to
`not_data`       which columns of numbers are not series
`kinds`          whether a series holds prices, returns or levels
`roles`          what each column of trades or quotes is for
`orders`         whether a table holds orders, not trades
`repeated_bars`  which bars a table holds twice
===============  ====================================================

Ticks are single trades or quotes. A bar sums up one period: its open, high, low and
close. Levels are rates or spreads, whose changes are tested.
"""
