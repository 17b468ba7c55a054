"""Cut a stream of ticks into periods, and each period into sessions.

`ticks.stream` reads a large file in chunks, and finishes one period at a time, so that
it need not hold the whole file. Here a period is the time up to a close if the trading
hours are known (`ByHours`), and otherwise a trading day (`ByDays`). Both classes have
the same two methods: `periods` and `sessions`.

A *session* is a stretch of trading with no closure in it. Times are nanoseconds since
1970, unless they are called minutes. `stamps` are the rows' own times. `ends` are the
same, except that a bar stamped at its start has the time of its end.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vrtests.core.lagged import Ints
from vrtests.data.series.clocks import HOUR, MINUTE, wall_times
from vrtests.data.series.dates import DAY
from vrtests.data.sessions.finding import (
    LUNCH_MINUTES,
    MIN_NIGHT_MINUTES,
    find_sessions,
)
from vrtests.data.sessions.hours import Hours, Zone, as_stamps, session_bounds

_DAY_MINUTES = DAY // MINUTE
_MIN_STAMPS_A_DAY = 4  # with fewer from noon to noon, the data is daily
_HALT_TOLERANCE = 15  # minutes by which a daily halt may seem to move


class Cut(NamedTuple):
    """One session of a period."""

    label: int  # a local time: the date's midnight, or the start of a later session
    rows: slice  # among the period's rows
    opens: Ints | None  # an array of one time; None if the hours are not known
    closes: Ints  # an array of one time


def equal_runs(x: Ints) -> Iterator[tuple[int, int]]:
    """Return the start and the stop of each run of equal values."""
    changes = np.flatnonzero(x[1:] != x[:-1]) + 1
    return pairwise([0, *changes.tolist(), len(x)])


def _local_times(times: Ints, zone: Zone) -> Ints:
    return times if zone is None else wall_times(as_stamps(times, zone))


class ByHours:
    """Periods from known hours. Each ends at a close, whose time identifies it."""

    reach = 0  # see `ByDays`; known hours do not depend on any stamps

    def __init__(self, hours: Hours, zone: Zone, first: int, last: int) -> None:
        self.bounds = session_bounds(hours, zone, first, last)
        opens, closes = self.bounds
        # A close at midnight belongs to the day before, hence the 1 ns.
        dates = _local_times(closes - 1, zone) // DAY * DAY
        same_date_as_previous = np.diff(dates, prepend=0) == 0
        self._labels = np.where(same_date_as_previous, _local_times(opens, zone), dates)

    def periods(self, stamps: Ints, ends: Ints) -> Ints:
        """Return each row's period: the first close at or after its bar's end."""
        _, closes = self.bounds
        never = np.iinfo(np.int64).max
        return np.append(closes, never)[closes.searchsorted(ends)]

    def sessions(self, period: int, ends: Ints) -> Iterator[Cut]:
        """Yield the period's one session, if any of its rows come after the open."""
        opens, closes = self.bounds
        at = closes.searchsorted(period)
        if at == len(closes):  # after the last close
            return
        rows_inside = len(ends) - int(ends.searchsorted(opens[at], "right"))
        if rows_inside:
            rows = slice(-rows_inside, None)
            yield Cut(
                int(self._labels[at]), rows, opens[at : at + 1], closes[at : at + 1]
            )


def by_hours(hours: Hours, zone: Zone, times: Ints) -> ByHours:
    """Return the periods that cover some times, which are in order.

    The range is widened to whole half days, so that tickers can share a cached result.
    """
    half_day = 12 * HOUR
    first = int(times[0]) // half_day * half_day
    last = int(times[-1]) // half_day * half_day + half_day
    return _cached_by_hours(hours, zone, first, last)


_cached_by_hours = lru_cache(maxsize=32)(ByHours)


class ByDays:
    """Periods that are trading days, each cut wherever its stamps show a break.

    A day ends at midnight, unless trading runs through midnight and stops at another
    hour. `earlier` holds the minutes of the same ticker's stamps in earlier chunks.
    """

    def __init__(self, times: Ints, zone: Zone, earlier: Ints) -> None:
        self._zone = zone
        self.minutes = _local_times(times, zone) // MINUTE
        distinct = self.minutes[np.diff(self.minutes, prepend=0) != 0]
        minutes = np.union1d(distinct, earlier)
        first_day = minutes[0] // _DAY_MINUTES
        last_day = minutes[-1] // _DAY_MINUTES
        self._days = np.arange(first_day - 3, last_day + 5)  # with some to spare
        self._day_starts = self._days * _DAY_MINUTES
        busy_midnights = _busy_midnights(minutes, self._day_starts)
        # Stamps up to this long before or after a period can still move its bounds.
        self.reach = 2 * DAY if busy_midnights else 0
        if busy_midnights:
            gaps = _Gaps(minutes)
            for day, midnight_gap in busy_midnights.items():
                midnight = self._day_starts[day]
                self._day_starts[day] = gaps.start_of_day(midnight, midnight_gap)

    def periods(self, stamps: Ints, ends: Ints) -> Ints:
        """Return each row's period: its trading day, in days since 1970."""
        minutes = _local_times(stamps, self._zone) // MINUTE
        return self._days[self._day_starts.searchsorted(minutes, "right") - 1]

    def sessions(self, period: int, ends: Ints) -> Iterator[Cut]:
        """Yield the sessions of one day, whose bars end at the times `ends`."""
        numbers = None
        if (np.diff(ends // MINUTE) >= LUNCH_MINUTES).any():
            numbers, _ = find_sessions(as_stamps(ends, self._zone))
        runs = [(0, len(ends))] if numbers is None else equal_runs(numbers)
        for start, stop in runs:
            if start == 0:
                label = period * DAY
            else:
                label = int(_local_times(ends[start : start + 1], self._zone)[0])
            yield Cut(int(label), slice(start, stop), None, ends[stop - 1 : stop])


def _busy_midnights(minutes: Ints, midnights: Ints) -> dict[int, int]:
    """Find the midnights at which the market is not closed for the night.

    Map the position of each in `midnights` to the length of the gap between the stamps
    on either side of it. All times are in minutes.
    """
    inside = np.flatnonzero((midnights > minutes[0]) & (midnights <= minutes[-1]))
    if not len(inside):
        return {}
    gap_lengths = np.diff(minutes)[minutes.searchsorted(midnights[inside]) - 1]
    # The midnights just beyond the data are taken to be like their neighbours.
    positions = np.r_[inside[0] - 1, inside, inside[-1] + 1]
    gap_lengths = np.pad(gap_lengths, 1, "edge")
    busy = gap_lengths < MIN_NIGHT_MINUTES
    return dict(zip(positions[busy].tolist(), gap_lengths[busy].tolist(), strict=True))


class _Gaps:
    """The long gaps between stamps, to find where an overnight market's day begins.

    All times are minutes since 1970. A gap is a pair: the minutes of the stamps before
    and after it.

    Such a market trades through midnight, so a cut at midnight would split a session.
    """

    def __init__(self, minutes: Ints) -> None:
        self._minutes = minutes
        self._first = minutes[0]
        self._last = minutes[-1]
        # The time before the first stamp and after the last counts as a long gap.
        margin = 9 * _DAY_MINUTES
        padded = np.r_[self._first - margin, minutes, self._last + margin]
        long = np.flatnonzero(np.diff(padded) >= LUNCH_MINUTES)
        # One row for each gap: column 0 is its start, and column 1 its end.
        self._gaps = np.column_stack([padded[long], padded[long + 1]])
        trading_lengths = self._gaps[1:, 0] - self._gaps[:-1, 1]
        self._closes_daily = trading_lengths.max() < _DAY_MINUTES

    def start_of_day(self, midnight: int, midnight_gap: int) -> int:
        """Return when a day begins: in the middle of the closure around its midnight.

        `midnight_gap` is the length of the gap at midnight itself. Without a closure,
        the day begins at midnight.
        """
        closures = []
        if closure := self._closure_near(midnight, midnight_gap):
            closures.append(closure)
        # The data may end before this day's closure, or begin after it. So also move
        # the closure of the day before, and of the day after, to this day.
        for shift in (_DAY_MINUTES, -_DAY_MINUTES):
            closure = self._closure_near(midnight - shift, midnight_gap)
            if not closure:
                continue
            start, end = closure[0] + shift, closure[1] + shift
            # A weekend is longer than a night: use only its part beyond the data.
            if self._closes_daily and shift > 0:
                start = max(start, self._last)
            elif self._closes_daily:
                end = min(end, self._first)
            if not self._first <= (start + end) // 2 <= self._last:
                closures.append((start, end))
        if not closures:
            return midnight
        start, end = max(closures, key=lambda gap: gap[1] - gap[0])
        return (start + end + 1) // 2

    def _closure_near(self, midnight: int, midnight_gap: int) -> tuple[int, int] | None:
        """Return the main closure between the noons before and after a midnight.

        That is the longest gap that lasts a night, or that recurs daily and is clearly
        longer than the gap at midnight. It is clipped to the two noons.
        """
        noons = midnight - _DAY_MINUTES // 2, midnight + _DAY_MINUTES // 2
        first_row, stop_row = self._minutes.searchsorted(noons)
        if stop_row - first_row < _MIN_STAMPS_A_DAY:
            return None
        gaps = self._gaps_overlapping(*noons)
        gaps = gaps[(gaps[:, 0] >= self._first) & (gaps[:, 1] <= self._last)]
        clipped = gaps.clip(*noons)
        lengths = gaps[:, 1] - gaps[:, 0]
        clipped_lengths = clipped[:, 1] - clipped[:, 0]
        # Try the longest first. A gap that only just reaches in, such as the start of a
        # holiday, comes last, since the day has had its own closure.
        only_reaches_in = clipped_lengths < lengths.clip(max=MIN_NIGHT_MINUTES)
        for i in np.lexsort((-clipped_lengths, only_reaches_in)):
            is_night = lengths[i] >= MIN_NIGHT_MINUTES
            if is_night or (lengths[i] > 1.5 * midnight_gap and self._recurs(gaps[i])):
                return int(clipped[i, 0]), int(clipped[i, 1])
        return None

    def _gaps_overlapping(self, start: int, stop: int) -> Ints:
        """Return the long gaps that lie at least partly between `start` and `stop`."""
        first_row = self._gaps[:, 1].searchsorted(start, "right")
        stop_row = self._gaps[:, 0].searchsorted(stop)
        return self._gaps[first_row:stop_row]

    def _recurs(self, gap: Ints) -> bool:
        """Say whether the day before or after has a gap at the same time of day.

        Both its start and its end must match. If the other gap is at least four times
        as long, as a weekend is, one of the two is enough.
        """
        start, end = gap
        nearby = self._gaps_overlapping(
            start - 2 * _DAY_MINUTES, end + 2 * _DAY_MINUTES
        )
        ends_match = np.abs(np.abs(nearby - gap) - _DAY_MINUTES) <= _HALT_TOLERANCE
        much_longer = nearby[:, 1] - nearby[:, 0] >= 4 * (end - start)
        matches = ends_match.all(axis=1) | (ends_match.any(axis=1) & much_longer)
        return bool(matches.any())
