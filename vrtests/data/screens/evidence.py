"""What a screen is given (`Evidence`), and what it yields (`Fault`).

A *screen* is a check of the data that runs before every test. A *move* is a nonzero
return, and a *leap* is a return far larger than its neighbours. The kind "levels" is a
rate or a spread, whose changes are not relative changes of a price.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vrtests._notes import Note
from vrtests._wording import label
from vrtests.core.lagged import Floats, Ints
from vrtests.data.attrs import Key, found_by_reader
from vrtests.data.screens.timing import Timing, odd_stride, timing_of
from vrtests.data.series.axis import is_dated
from vrtests.data.series.column import Column
from vrtests.data.tables.words import ADJUSTED, has

NORMAL_IQR = 1.349  # the interquartile range of the standard normal distribution
_MAX_FRACTION_STD = 0.15  # returns with a larger standard deviation are not fractions
_MAX_STALE_STD = 0.12  # the most that is assumed of a price that seldom moves


class Fault(NamedTuple):
    """Something wrong in the data: its note, and how to take it out of the returns.

    The returns are tested again without the fault, to see whether it matters. For that
    trial a screen gives either `positions` or `mend`, or neither if it knows no way.
    The user's own test always runs on the data as given.
    """

    note: Note
    without: str = ""  # the trial in words, "without the spikes"; empty if none
    positions: Sequence[int] = ()  # the returns to set aside
    mend: Callable[[Floats], Floats] | None = None  # from all returns to mended ones
    sessions: Ints | None = None  # the session of each mended return
    interpolated: bool = False  # made-up prices, which spoil signs and sizes too
    what: str = "the fault that the notes name"  # in a few words: "3 gaps in the dates"
    certain: bool = False  # whether to keep the warning, whatever the trial shows

    def tried(self, returns: Floats) -> Floats:
        """Return the returns without the fault."""
        return self.mend(returns) if self.mend else set_aside(returns, self.positions)


def set_aside(returns: Floats, positions: Any) -> Floats:
    """Return a copy in which the returns at `positions` have the mean of the others.

    They then add nothing to any autocovariance. Deleting them would change the lags
    between the other returns.
    """
    result = returns.copy()
    result[positions] = np.delete(returns, positions).mean()
    return result


def replace_returns(replacement: Floats, returns: Floats) -> Floats:
    """Return `replacement`, whatever the returns are.

    `partial(replace_returns, replacement)` serves as a `Fault.mend`. A lambda would do
    the same, but could not be pickled with a result.
    """
    return replacement


def _merge_into_next(is_merged: NDArray[np.bool_], returns: Floats) -> Floats:
    """Add each marked return to the next unmarked one, as if its price were absent."""
    return np.diff(returns.cumsum()[~is_merged], prepend=0)


@dataclass(slots=True)
class Evidence:
    """A series as given, its returns, and what the screens have found so far.

    The returns, and all statistics of them here, are divided by `scale`, so that their
    squares neither overflow nor vanish.
    """

    column: Column
    kind: str
    returns: Floats
    scale: float
    index: pd.Index  # the date of each return, or its position in the input
    low: float  # the minimum of `returns`
    high: float  # their maximum
    within_sessions: bool  # whether the test keeps within sessions
    sessions: Ints | None  # the session of each return, if there are several
    excluded: NDArray[np.bool_] | None  # the returns that the caller has set aside

    # Computed once, for all screens.
    timing: Timing | None = field(init=False)  # of the column, if it has dates
    centre: float = field(init=False)  # midway between the quartiles
    # The standard deviation that the quartiles imply. Outliers do not affect it.
    robust_std: float = field(init=False)
    large_rise: float = field(init=False)  # about one move in fifty is above it

    # Left by one screen for the later ones.
    # The returns with a known reason to be large: a gap, a night, a dividend.
    explained: set[int] = field(default_factory=set)
    # The returns that fall by a dividend or win it back, if it is adjusted for late.
    late_dividends: set[int] = field(default_factory=set)
    leaps: list[int] = field(default_factory=list)  # the spikes and jumps
    are_levels: bool = False  # whether the "returns" are really levels
    has_start_up: bool = False  # whether the first is a model's huge first residual
    at_limit: NDArray[np.bool_] | None = None  # the returns held at a price limit
    # The returns outside the long runs of one price, such as a suspension.
    traded: NDArray[np.bool_] | None = None

    def __post_init__(self) -> None:
        self.timing = timing_of(self.column)
        moves = _sorted_sample_of_moves(self.returns)
        last = len(moves) - 1
        self.large_rise = float(moves[last - len(moves) // 50])
        lower_quartile = float(moves[len(moves) // 4])
        upper_quartile = float(moves[last - len(moves) // 4])
        self.centre = (lower_quartile + upper_quartile) / 2
        self.robust_std = (upper_quartile - lower_quartile) / NORMAL_IQR
        if self.robust_std <= 1e-6 * abs(upper_quartile):
            # The quartiles are equal: moves of one tick, nearly all in one direction.
            self.centre = 0.0
            self.robust_std = abs(upper_quartile) or max(self.high, -self.low)
        too_wide = self.robust_std * self.scale > _MAX_STALE_STD
        if too_wide and self._is_stale_with_huge_leap():
            self.centre = 0.0
            self.robust_std = _MAX_STALE_STD / self.scale

    def _is_stale_with_huge_leap(self) -> bool:
        """Tell whether the price mostly stands still, yet leaps eightfold or more.

        Its few moves may then all be faults, so their quartiles say nothing about its
        volatility.
        """
        mostly_moves = 2 * np.count_nonzero(self.returns) > len(self.returns)
        if self.kind == "levels" or mostly_moves:
            return False
        largest = max(self.high, -self.low) * self.scale
        if self.kind == "returns":
            # These may be percents, so accept only a hundredfold leap: that is log(100)
            # as a log return, and 99 as a simple return.
            return abs(largest - math.log(100)) < 0.01 or abs(largest - 99) < 1
        return self.kind == "prices" and largest > math.log(8)

    @property
    def to_fraction(self) -> float:
        """The factor that turns a value of `returns` into a fraction: 0.01 for 1%.

        Returns that are too volatile to be fractions are taken to be percents.
        """
        too_volatile = self.robust_std * self.scale > _MAX_FRACTION_STD
        if too_volatile and self.kind != "prices":
            return self.scale / 100
        return self.scale

    @property
    def are_relative_changes(self) -> bool:
        """Whether the returns can be read as relative changes of a price."""
        if self.kind == "levels":
            return False
        return self.robust_std * self.to_fraction <= _MAX_FRACTION_STD

    @property
    def intraday(self) -> bool:
        return self.timing is not None and self.timing.shortest_step < 0.5  # in days

    @property
    def labelled_adjusted(self) -> bool:
        """Whether the source or the column's label says that prices are adjusted."""
        column = self.column
        if column.source in ("yahoo", "yahoo-repaired"):
            return not self.intraday
        label_in_file = found_by_reader(column.attrs, column.name).get(Key.COLUMN)
        labels = column.name, column.attrs.get(Key.FIELD), label_in_file
        return any(has(text, ADJUSTED) for text in labels if isinstance(text, str))

    @property
    def rows_are_ticks(self) -> bool:
        """Whether the rows are single trades or quotes, and not bars."""
        if self.timing is not None:
            return self.timing.is_irregular
        # Without dates, take them for ticks if moves are tiny (about 0.01% or less) and
        # over a tenth of the returns are zero.
        tiny_moves = self.kind == "prices" and self.robust_std * self.scale < 1e-4
        return tiny_moves and bool(np.mean(self.returns == 0) > 0.1)

    def mend_by_keeping(self, rows: Any) -> dict[str, Any]:
        """Return a `Fault`'s arguments for a trial on only the returns at `rows`."""
        sessions = None if self.sessions is None else self.sessions[rows]
        return {"mend": itemgetter(rows), "sessions": sessions}

    def mend_by_merging(self, rows: NDArray[np.bool_]) -> dict[str, Any]:
        """Return a `Fault`'s arguments for a trial without some of the prices.

        Each return that `rows` marks is added to the next unmarked one.
        """
        sessions = None if self.sessions is None else self.sessions[~rows]
        return {"mend": partial(_merge_into_next, rows), "sessions": sessions}

    def date_at(self, position: Any) -> Hashable:
        """Return a return's date, or its position in the input if there are none."""
        date: Hashable = self.index[position]
        return int(date) if isinstance(date, np.integer) else date

    def when(self, position: Any) -> str:
        """Say when a return was, for a message: "on 2005-03-01", or "at 17"."""
        dated = is_dated(self.index)
        return f"{'on' if dated else 'at'} {label(self.date_at(position))}"


def _sorted_sample_of_moves(returns: Floats) -> Floats:
    """Return about 200 nonzero returns, sorted, from which to read quantiles quickly.

    They are picked at even steps. If the picks include zeros and fewer than 50 moves,
    all the moves of the series are returned instead.
    """
    picks = returns[:: odd_stride(len(returns), 200)].copy()
    picks.sort()
    n_moves = np.count_nonzero(picks)
    if n_moves == len(picks):
        return picks
    if n_moves < 50:
        return np.sort(returns[returns != 0])
    return np.asarray(picks[picks != 0])
