"""Time cut into periods that can be finished one by one, and those into sessions."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vrtests.core.lagged import Ints
from vrtests.data.series.clocks import HOUR, MINUTE, wall_times
from vrtests.data.series.dates import DAY
from vrtests.data.sessions.finding import LUNCH, find_sessions
from vrtests.data.sessions.hours import Hours, Zone, as_stamps, session_bounds

_DAY, _NIGHT = DAY // MINUTE, 6 * 60  # in minutes
_FEW = 4  # stamps from noon to noon; with fewer, the data is daily
_PUNCTUAL = 15  # minutes by which a daily halt may seem to move


class Cut(NamedTuple):
    """A session: its rows within its period, and its open and close in arrays."""

    label: int
    rows: slice
    opens: Ints | None
    closes: Ints


def equal_runs(x: Ints) -> Iterator[tuple[int, int]]:
    """Give the start and the stop of each run of equal values."""
    return pairwise([0, *(np.flatnonzero(x[1:] != x[:-1]) + 1).tolist(), len(x)])


def _wall(times: Ints, zone: Zone) -> Ints:
    return times if zone is None else wall_times(as_stamps(times, zone))


class ByHours:
    """Periods that each end with a close, and are known by it."""

    reach = 0  # how far from a period the stamps lie that decide its bounds

    def __init__(self, hours: Hours, zone: Zone, first: int, last: int) -> None:
        self.bounds = opens, closes = session_bounds(hours, zone, first, last)
        days = _wall(closes - 1, zone) // DAY * DAY
        again = np.diff(days, prepend=0) == 0
        self._labels = np.where(again, _wall(opens, zone), days)

    def periods(self, stamps: Ints, ends: Ints) -> Ints:
        closes = self.bounds[1]
        return np.append(closes, np.iinfo(np.int64).max)[closes.searchsorted(ends)]

    def sessions(self, period: int, ends: Ints) -> Iterator[Cut]:
        at = self.bounds[1].searchsorted(period)
        opens, closes = (bound[at : at + 1] for bound in self.bounds)
        if not len(opens):
            return
        if inside := len(ends) - int(ends.searchsorted(opens[0], "right")):
            yield Cut(int(self._labels[at]), slice(-inside, None), opens, closes)


def by_hours(hours: Hours, zone: Zone, times: Ints) -> ByHours:
    """Return periods that cover some times in order. Symbols mostly share them."""
    first, last = (int(time) // (12 * HOUR) * 12 * HOUR for time in times[[0, -1]])
    return _by_hours(hours, zone, first, last + 12 * HOUR)


_by_hours = lru_cache(maxsize=32)(ByHours)


class ByDays:
    """Days, each cut wherever its stamps show a break.

    A day ends at midnight, unless trading runs through that and stops at another hour.
    `earlier` holds the minutes that other stamps of the same symbol were in.
    """

    def __init__(self, times: Ints, zone: Zone, earlier: Ints) -> None:
        self._zone = zone
        self.minutes = _wall(times, zone) // MINUTE
        distinct = self.minutes[np.diff(self.minutes, prepend=0) != 0]
        minutes = np.union1d(distinct, earlier)
        self._days = np.arange(minutes[0] // _DAY - 3, minutes[-1] // _DAY + 5)
        self._starts = self._days * _DAY
        busy = _busy_midnights(minutes, self._starts)
        self.reach = 2 * DAY if busy else 0
        if busy:
            gaps = _Gaps(minutes)
            for day, rest in busy.items():
                self._starts[day] = gaps.start_of_day(self._starts[day], rest)

    def periods(self, stamps: Ints, ends: Ints) -> Ints:
        minutes = _wall(stamps, self._zone) // MINUTE
        return self._days[self._starts.searchsorted(minutes, "right") - 1]

    def sessions(self, period: int, ends: Ints) -> Iterator[Cut]:
        found = None
        if (np.diff(ends // MINUTE) >= LUNCH).any():
            found = find_sessions(as_stamps(ends, self._zone))[0]
        for a, b in [(0, len(ends))] if found is None else equal_runs(found):
            label = _wall(ends[a : a + 1], self._zone)[0] if a else period * DAY
            yield Cut(int(label), slice(a, b), None, ends[b - 1 : b])


def _busy_midnights(minutes: Ints, midnights: Ints) -> dict[int, int]:
    """Return the places of those that are not in a night, and the gaps they are in."""
    inside = np.flatnonzero((midnights > minutes[0]) & (midnights <= minutes[-1]))
    if not len(inside):
        return {}
    rests = np.diff(minutes)[minutes.searchsorted(midnights[inside]) - 1]
    # Those just beyond the data are taken to be like their neighbours.
    places = np.r_[inside[0] - 1, inside, inside[-1] + 1]
    rests = np.pad(rests, 1, "edge")
    busy = rests < _NIGHT
    return dict(zip(places[busy].tolist(), rests[busy].tolist(), strict=True))


class _Gaps:
    """The breaks between some distinct minutes, in order."""

    def __init__(self, minutes: Ints) -> None:
        # The time before the first and after the last counts as a long break.
        padded = np.r_[minutes[0] - 9 * _DAY, minutes, minutes[-1] + 9 * _DAY]
        long = np.flatnonzero(np.diff(padded) >= LUNCH)
        self._gaps = np.array([padded[long], padded[long + 1]]).T
        self._minutes, self._first, self._last = minutes, minutes[0], minutes[-1]
        self._closes_daily = (self._gaps[1:, 0] - self._gaps[:-1, 1]).max() < _DAY

    def start_of_day(self, midnight: int, rest: int) -> int:
        """Return when a day begins whose midnight lies in a gap of `rest` minutes."""
        own = self._closure(midnight, rest)
        found = [own] if own else []
        for shift in _DAY, -_DAY:  # the data may stop before the closure shows
            if closure := self._closure(midnight - shift, rest):
                before, after = (minute + shift for minute in closure)
                # A weekend stands for a night as far as it lies beyond the data.
                if self._closes_daily and shift > 0:
                    before = max(before, self._last)
                elif self._closes_daily:
                    after = min(after, self._first)
                if not self._first <= (before + after) // 2 <= self._last:
                    found.append((before, after))
        if not found:
            return midnight
        before, after = max(found, key=lambda gap: gap[1] - gap[0])
        return (before + after + 1) // 2

    def _closure(self, midnight: int, rest: int) -> tuple[int, int] | None:
        """Return the longest break from noon to noon that is a night, or recurs."""
        noons = midnight - _DAY // 2, midnight + _DAY // 2
        if np.ptp(self._minutes.searchsorted(noons)) < _FEW:
            return None
        gaps = self._between(*noons)
        gaps = gaps[(gaps[:, 0] >= self._first) & (gaps[:, 1] <= self._last)]
        parts = gaps.clip(*noons)
        inside, whole = np.diff(parts)[:, 0], np.diff(gaps)[:, 0]
        # The start of a holiday comes last: the day has had its own closure.
        for at in np.lexsort((-inside, inside < whole.clip(max=_NIGHT))):
            length = whole[at]
            if length >= _NIGHT or (length > 1.5 * rest and self._recurs(gaps[at])):
                return int(parts[at, 0]), int(parts[at, 1])
        return None

    def _between(self, start: int, stop: int) -> Ints:
        first = self._gaps[:, 1].searchsorted(start, "right")
        return self._gaps[first : self._gaps[:, 0].searchsorted(stop)]

    def _recurs(self, gap: Ints) -> bool:
        """Tell whether the next or last day has that break, or a longer closure."""
        near = self._between(gap[0] - 2 * _DAY, gap[1] + 2 * _DAY)
        alike = np.abs(np.abs(near - gap) - _DAY) <= _PUNCTUAL
        long = near[:, 1] - near[:, 0] >= 4 * (gap[1] - gap[0])
        return bool((alike.all(axis=1) | (alike.any(axis=1) & long)).any())
