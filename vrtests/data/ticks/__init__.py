"""Read trades and quotes, and prepare them for the tests.

A *tick* is one trade or one quote. A trade's *side* says whether it is a buy or a sell.

- `reading` turns a file or a frame into a frame of ticks.
- `matching` gives each trade its quote and its side. `matched` holds the result.
- For `by_session`, `paths` finds the files, `faults` reads around their garbled rows,
  and `stream` turns chunks of ticks into each session's prices on a grid.
"""
