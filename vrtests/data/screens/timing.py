"""What the screens need to know of a series' dates: their steps, gaps and sessions.

The screens are the checks of the data before every test. A step is the time from one
row to the next, and a session is a stretch of trading with no closure in it.

Each fact is computed when it is first asked for, and kept, so the series of a panel
that share their dates share the work.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from vrtests.core.lagged import Ints
from vrtests.data.series.axis import as_times
from vrtests.data.series.column import Column
from vrtests.data.sessions.finding import PER_SECOND, find_sessions

LONG_GAP_DAYS = 30
_BLOCK_LENGTH = 10  # the steps from which a local spacing is judged
# 25 December and 1 January, on which nearly every exchange is shut, as days from 1970.
_NEW_YEARS = np.arange("1900", "2200", dtype="datetime64[Y]").astype("datetime64[D]")
_HOLIDAYS = (_NEW_YEARS.astype(np.int64)[:, None] + [-7, 0]).ravel()


def odd_stride(length: int, wanted: int) -> int:
    """Return an odd step that picks about `wanted` of `length` values, or all."""
    stride = length // wanted
    return stride if stride % 2 else stride + 1


class SpacingChange(NamedTuple):
    """The row at which the spacing of the dates changes, and both spacings in days."""

    position: int
    before: float
    after: float


class Timing:
    """Sorted dates, with their shortest, longest and mean step in days."""

    def __init__(self, dates: pd.DatetimeIndex, grid: int) -> None:
        self.dates = dates
        self.grid = grid  # the step of `on_grid` in nanoseconds, or 0
        # Stamps, steps and the length of a day are integers in the dates' own unit.
        self._stamps = dates.asi8
        self._steps = self._stamps[1:] - self._stamps[:-1]
        self._day = 86_400 * PER_SECOND[dates.unit]
        self.longest_step = int(self._steps.max()) / self._day
        self.shortest_step = int(self._steps.min()) / self._day
        # Subtract Python integers: over 292 years of nanoseconds overflow NumPy's.
        total_days = (int(self._stamps[-1]) - int(self._stamps[0])) / self._day
        self.mean_step = total_days / len(self._steps)

    @cached_property
    def sessions(self) -> Ints | None:
        """Each row's session number, if the dates are intraday and have sessions."""
        if self.shortest_step > 0.9:  # a day, or 23 hours when clocks change
            return None
        return find_sessions(self.dates, grid=self.grid)[0]

    @cached_property
    def is_irregular(self) -> bool:
        """Whether the stamps are like those of trades: repeated, or on no grid."""
        if self.shortest_step >= 0.5:
            return False
        steps = self._steps[:: odd_stride(len(self._steps), 2000)]
        if np.count_nonzero(steps == 0) > 0.02 * len(steps):
            return True
        # Bars of a thin market have uneven steps too, but of whole minutes.
        minute = self._day // 1440
        whole_minutes = np.mean(steps % minute == 0) > 0.9
        count_of_commonest = np.unique(steps, return_counts=True)[1].max()
        return bool(not whole_minutes and count_of_commonest < 0.5 * len(steps))

    @cached_property
    def long_gaps(self) -> Ints:
        """The positions of the steps of over 30 days and over ten median steps."""
        median_step = float(np.median(self._steps))
        threshold = max(LONG_GAP_DAYS * self._day, 10 * median_step)
        return np.flatnonzero(self._steps > threshold)

    @cached_property
    def has_weekends(self) -> bool:
        """Whether the dates are not intraday, and one of the last 100 is a weekend.

        Dates that were read with day and month swapped often fall on weekends. With
        under 30 steps, the answer is False.
        """
        if len(self._steps) < 30 or self.shortest_step < 0.9:
            return False
        days = self._local_stamps(slice(-100, None)) // self._day
        days_after_saturday = (days - 2) % 7  # day 0 is a Thursday
        return bool(days_after_saturday.min() < 2)

    @cached_property
    def holidays(self) -> Ints:
        """The positions of 25 December and 1 January, unless first or last row.

        Nearly every exchange is shut then, so such rows may hold made-up prices.
        """
        stamps = self._local_stamps(slice(None))
        first_day, last_day = stamps[0] // self._day, stamps[-1] // self._day
        start, stop = _HOLIDAYS.searchsorted((first_day + 1, last_day))
        holidays = _HOLIDAYS[start:stop]
        positions = stamps.searchsorted(holidays * self._day)
        return np.asarray(positions[stamps[positions] // self._day == holidays])

    @cached_property
    def spacing_change(self) -> SpacingChange | None:
        """Where one regular spacing gives way to another, if 2.5 times apart or more.

        That happens where two sources are joined, such as weekly and daily prices.

        The steps are cut into blocks. A block is regular if most of its steps are near
        its median, and the medians of the regular blocks are compared.
        """
        block_edges = self._stamps[::_BLOCK_LENGTH]
        durations = block_edges[1:] - block_edges[:-1]
        if len(durations) < 2 or durations.max() < 2 * durations.min():
            return None

        stride = len(durations) // 2000 + 1  # look at 2,000 blocks at most
        steps = self._steps[: len(durations) * _BLOCK_LENGTH]
        blocks = steps.reshape(-1, _BLOCK_LENGTH)[::stride]
        medians = np.sort(blocks)[:, _BLOCK_LENGTH // 2]
        near_median = np.abs(blocks - medians[:, None]) <= medians[:, None] / 4
        regular = np.flatnonzero((near_median.mean(axis=1) >= 0.7) & (medians > 0))
        # Sparse bars are regular now and then by chance, so an intraday spacing must
        # show in several blocks.
        min_blocks = 1 if medians.max() >= self._day else max(2, len(medians) // 20)
        if len(regular) < 2 * min_blocks:
            return None

        spacings = medians[regular] / self._day
        ordered = np.sort(spacings)
        fine, coarse = ordered[min_blocks - 1], ordered[-min_blocks]
        # Split the spacings at the geometric mean of the fine and the coarse one.
        is_coarse = spacings > (fine * coarse) ** 0.5
        switches = np.flatnonzero(np.diff(is_coarse))
        # Many switches show a market that is thin at some hours, not two sources.
        if coarse < 2.5 * fine or len(switches) > 4:
            return None

        # From the last block before the switch, find three steps at the new spacing.
        start = int(regular[switches[0]]) * stride * _BLOCK_LENGTH
        starts_coarse = is_coarse[0]
        is_coarse_step = self._steps[start:] / self._day > 0.6 * coarse
        is_new_spacing = is_coarse_step != starts_coarse
        new_among_three = np.convolve(is_new_spacing, np.ones(3), "valid")
        position = start + int(new_among_three.argmax())
        if starts_coarse:
            return SpacingChange(position, before=coarse, after=fine)
        return SpacingChange(position, before=fine, after=coarse)

    def _local_stamps(self, rows: slice) -> Ints:
        """Return the stamps of these rows in local time, as integers from 1970."""
        if self.dates.tz is None:
            return np.asarray(self._stamps[rows])
        return np.asarray(self.dates[rows].tz_localize(None).asi8)


_last_timing: list[Timing] = []  # a cache of one item at most


def timing_of(column: Column) -> Timing | None:
    """Return the timing of a column's dates, or None if it has no dates.

    The last result is used again if the dates are the same object, as in a panel.
    """
    dates = as_times(column.index)
    if dates is None:
        return None
    for timing in _last_timing.copy():  # another thread may replace the item
        if timing.dates.is_(dates) and timing.grid == column.on_grid:
            return timing
    timing = Timing(dates, column.on_grid)
    _last_timing[:] = [timing]
    return timing
