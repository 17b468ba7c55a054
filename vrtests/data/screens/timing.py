"""What the screens know of a series' dates. The series of a panel share it."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from vrtests.core.lagged import Ints
from vrtests.data.series.axis import as_times
from vrtests.data.series.column import Column
from vrtests.data.sessions.finding import find_sessions

_BLOCK = 10  # gaps that show a spacing
# 25 December and 1 January, on which nearly every exchange is shut.
_YEARS = np.arange("1900", "2200", dtype="datetime64[Y]").astype("datetime64[D]")
_HOLIDAYS = (_YEARS.astype(np.int64)[:, None] + [-7, 0]).ravel()


class Change(NamedTuple):
    """The date from which the spacing is another, and the two spacings in days."""

    place: int
    before: float
    after: float


class Timing:
    """Dates in order, with their gaps in days."""

    def __init__(self, dates: pd.DatetimeIndex, grid: int) -> None:
        self.dates, self.grid, self._stamps = dates, grid, dates.asi8
        self._day = 86_400 * 1000 ** ("s", "ms", "us", "ns").index(dates.unit)
        self._gaps = self._stamps[1:] - self._stamps[:-1]
        self.longest = int(self._gaps.max()) / self._day
        self.shortest = int(self._gaps.min()) / self._day
        self.mean = (
            int(self._stamps[-1] - self._stamps[0]) / self._day / len(self._gaps)
        )

    @cached_property
    def sessions(self) -> Ints | None:
        if self.shortest > 0.9:
            return None
        return find_sessions(self.dates, grid=self.grid)[0]

    @cached_property
    def irregular(self) -> bool:
        """Tell whether these are the stamps of trades: shared, or on no grid."""
        if self.shortest >= 0.5:
            return False
        gaps = self._gaps[:: len(self._gaps) // 2000 | 1]
        if np.count_nonzero(gaps == 0) > 0.02 * len(gaps):
            return True
        on_minutes = np.mean(gaps % (self._day // 1440) == 0) > 0.9  # as thin bars are
        commonest = np.unique(gaps, return_counts=True)[1].max()
        return bool(not on_minutes and commonest < 0.5 * len(gaps))

    @cached_property
    def holes(self) -> Ints:
        """The places of gaps of over 30 days, and ten times the usual spacing."""
        least = max(30 * self._day, 10 * float(np.median(self._gaps)))
        return np.flatnonzero(self._gaps > least)

    @cached_property
    def has_weekends(self) -> bool:
        """Tell whether these are days, of which some are Saturdays or Sundays."""
        if len(self._gaps) < 30 or self.shortest < 0.9:
            return False
        return bool(
            ((self._days(slice(-100, None)) - 2) % 7).min() < 2
        )  # from Thursday

    @cached_property
    def holidays(self) -> Ints:
        """The places of 25 December and 1 January, except at the ends."""
        days = self._days(slice(None))
        places = days.searchsorted(_HOLIDAYS).clip(1, len(days) - 2)
        return np.asarray(places[days[places] == _HOLIDAYS])

    @cached_property
    def change(self) -> Change | None:
        """Find where one regular spacing gives way to another, 2.5 times as wide."""
        edges = self._stamps[::_BLOCK]
        spans = edges[1:] - edges[:-1]
        if len(spans) < 2 or spans.max() < 2 * spans.min():
            return None
        stride = len(spans) // 2000 + 1
        blocks = self._gaps[: len(spans) * _BLOCK].reshape(-1, _BLOCK)[::stride]
        step = np.sort(blocks)[:, _BLOCK // 2]
        usual = np.abs(blocks - step[:, None]) <= step[:, None] / 4
        regular = np.flatnonzero((usual.mean(axis=1) >= 0.7) & (step > 0))
        # Sparse bars are regular now and then by chance.
        needed = 1 if step.max() >= self._day else max(2, len(step) // 20)
        if len(regular) < 2 * needed:
            return None
        fine, coarse = np.sort(step[regular])[[needed - 1, -needed]] / self._day
        wide = step[regular] / self._day > (fine * coarse) ** 0.5
        turns = np.flatnonzero(np.diff(wide))
        # Many turns show a market that is thin at some hours, not two sources.
        if coarse < 2.5 * fine or len(turns) > 4:
            return None
        start = int(regular[turns[0]]) * stride * _BLOCK
        other = (self._gaps[start:] / self._day > 0.6 * coarse) != wide[0]
        place = start + int(np.convolve(other, np.ones(3), "valid").argmax())
        return Change(place, *((coarse, fine) if wide[0] else (fine, coarse)))

    def _days(self, places: slice | Ints) -> Ints:
        """Count the days from 1970, on the dates' own clock."""
        if self.dates.tz is None:
            return np.asarray(self._stamps[places] // self._day)
        return np.asarray(self.dates[places].tz_localize(None).asi8 // self._day)


_latest: list[Timing] = []


def timing_of(column: Column) -> Timing | None:
    if (dates := as_times(column.index)) is None:
        return None
    for timing in _latest[:]:
        if timing.dates.is_(dates) and timing.grid == column.on_grid:
            return timing
    _latest[:] = [timing := Timing(dates, column.on_grid)]
    return timing
