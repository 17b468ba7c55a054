"""What a case is, and the made-up columns that cases are built from."""

from dataclasses import dataclass, field
from enum import Enum

import numpy as np
import pandas as pd

N = 36
_RNG = np.random.default_rng(0)
ROWS = np.arange(N)
DAYS = pd.bdate_range("2024-01-02", periods=N, unit="ns")
MONTHS = pd.date_range("2020-01-01", periods=N, freq="MS", unit="ns")
YEARS = pd.date_range("1980-01-01", periods=N, freq="YS", unit="ns")
MINUTES = pd.date_range("2024-01-16 10:00", periods=N, freq="min", unit="ns")
ISO, STAMPS = DAYS.strftime("%Y-%m-%d"), MINUTES.strftime("%Y-%m-%d %H:%M:%S")
PACKED = DAYS.strftime("%Y%m%d").astype(int)
UNIX = MINUTES.asi8 // 10**9

# Returns, and prices that drift enough to be known for prices by their values.
R, S, T = _RNG.normal(0, 0.01, (3, N)).round(5)
A, B, C = (np.exp((0.008 + np.array([R, S, T])).cumsum(1)).T * [50, 20, 90]).T.round(2)
YEN, WON = np.rint(np.exp(np.array([S, T]).cumsum(1)) * 3000).astype(int)
VOLUME = _RNG.integers(100, 90_000, N)
RATE = (A / 20).round(4)
SIDES = np.where(R > 0, 1, -1)
OPEN = np.r_[50, A[:-1]]
BARS = OPEN, np.fmax(OPEN, A) + 0.25, np.fmin(OPEN, A) - 0.25, A


def cycle(*values):
    """Fill a column with some values, over and over."""
    return [values[row % len(values)] for row in ROWS]


def blocks(*values):
    """Give each of the series that are stacked in a long table its name."""
    return [value for value in values for _ in ROWS]


def stack(*columns):
    return [value for column in columns for value in column]


def mingle(*columns):
    """Take a row from each column in turn."""
    return [value for row in zip(*columns, strict=True) for value in row]


def change(column, row, value):
    changed = list(column)
    changed[row] = value
    return changed


def table(header, *columns):
    """Make a frame. A label like "Close/A" has two levels; None is no header at all."""
    frame = pd.DataFrame(dict(enumerate(map(list, columns))))
    if header is not None and "/" in header:
        pairs = [tuple(label.split("/")) for label in header.split(",")]
        frame.columns = pd.MultiIndex.from_tuples(pairs)
    elif header is not None:
        frame.columns = header.split(",")
    else:  # which older versions of pandas do not choose by themselves
        frame.columns = pd.RangeIndex(len(columns))
    return frame


class Why(Enum):
    """Why the reader of series and the reader of ticks may differ on a table."""

    UNNAMED = "Ticks need a price under its label, or a lone column of prices."
    COLUMNS = "Each column may be a series. Ticks have one price, or one quote."
    CAPITALS = "Labels in capitals may be tickers, so the reader of ticks asks."
    LAST = "Series prefer the close, and ticks the last price."
    LABELLED = "Ticks take a symbol by its label, as written. Series go by values too."
    MIXED = (
        "Symbols that are not named are a warning for series, and an error for ticks."
    )
    RETURNS = "Series may be returns, and prefer a total return to a raw price."
    SIGN = "Series may be levels. Ticks drop every price at or below zero."
    OWN_DATES = "Series may each have their own dates. Ticks ask whose to read."


@dataclass
class Case:
    """A table, and what each way in makes of it. A string is the code of a refusal."""

    name: str
    table: pd.DataFrame
    series: list | str | None = None  # the values of each
    on: pd.Index | None = field(default_factory=lambda: DAYS)  # None: it has no dates
    names: list | None = None
    ticks: dict | str | None = None  # the columns of `read_ticks`
    notes: str = ""  # codes that every way gives; after a minus, that none does
    ways: str = "file frame"  # that give `series`; also "series" and "parquet"
    options: dict = field(default_factory=dict)  # of the readers of files
    kind: object = None  # that a frame is asked for
    every: list | None = None  # the columns of its `log_returns`
    differs: Why | None = None  # if the two readers do, with no column named
