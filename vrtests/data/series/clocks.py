"""Handle daylight saving time in stamps that have no time zone.

When clocks go back in autumn, one hour comes twice: a first pass and a second pass.
Sorting by the stamps would mix the prices of the two passes, and give false returns.
This module finds that hour in the stamps, and finds a zone whose clock changes then.
That zone keeps the same clock as the stamps, but need not be the market's own.

`wall` always means times as a wall clock shows them, in int64 nanoseconds.
"""

from __future__ import annotations

import datetime
import zoneinfo
from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd

from vrtests.data.series.cells import Array
from vrtests.data.series.dates import DAY, SECOND

MINUTE = 60 * SECOND
HOUR = 3600 * SECOND
_ZONES_TO_TRY_FIRST = (
    "America/New_York",
    "America/Chicago",
    "Europe/London",
    "Europe/Berlin",
    "Europe/Athens",
    "Australia/Sydney",
)
_NANOSECOND_RANGE = np.array(["1679", "2261"], "M8[s]")


def fits_nanoseconds(index: pd.DatetimeIndex) -> bool:
    """Say whether all dates lie in the years that int64 nanoseconds can hold."""
    times = index.asi8.view(f"M8[{index.unit}]").astype("M8[s]")
    earliest, latest = _NANOSECOND_RANGE
    return bool(earliest < times.min() and times.max() < latest)


def wall_times(index: pd.DatetimeIndex) -> Array:
    """Return nanoseconds on the stamps' own clock."""
    naive = index if index.tz is None else index.tz_localize(None)
    return np.asarray(naive.values, "M8[ns]").view(np.int64)


def fall_back_rows(wall: Array) -> Array:
    """Return the rows after which the clock seems to go back an hour."""
    steps = np.diff(wall)
    # The step back is one hour minus the time that really passed between the rows.
    steps_back = np.flatnonzero((steps <= -20 * MINUTE) & (steps >= -HOUR))
    # Hourly bars do not step back. Their stamps read 0:00, 1:00, 1:00, 2:00.
    after_an_hour = np.flatnonzero(steps[:-2] == HOUR) + 1
    repeated = (steps[after_an_hour] == 0) & (steps[after_an_hour + 1] == HOUR)
    rows = np.union1d(steps_back, after_an_hour[repeated])
    years = np.ptp(wall) // (300 * DAY) + 1  # a generous count
    if len(rows) > 10 * years:  # clocks go back once a year, so the rows are shuffled
        return rows[:0]
    return rows[[steps[row] == 0 or _is_second_pass(wall, row) for row in rows]]


def _is_second_pass(wall: Array, row: int) -> bool:
    """Say whether the step back after `row` starts a second pass over the same times.

    Count the stamps in the repeated stretch of time, before the step and after it. It
    is a second pass if the smaller count is at least 2, and at least a tenth of the
    larger. Otherwise a stamp or two merely came late.
    """
    in_overlap = (wall >= wall[row + 1]) & (wall <= wall[row])
    counts = in_overlap[: row + 1].sum(), in_overlap[row + 1 :].sum()
    return bool(min(counts) >= max(2, max(counts) / 10))


def zone_repeating(wall: Array) -> datetime.tzinfo | None:
    """Return a zone whose clock shows each of these times twice, or None."""
    time_of_day = wall % DAY
    in_daytime = (time_of_day >= 4 * HOUR) & (time_of_day < 23 * HOUR)
    if not len(wall) or in_daytime.any():  # clocks change at night
        return None
    for zone in _candidate_zones():
        if all(_comes_twice(time, zone) for time in wall):
            return zone
    return None


def _offsets_around(wall: int, zone: datetime.tzinfo) -> tuple[int, int]:
    """Return a zone's UTC offsets, in nanoseconds, 3 hours before and after a time."""
    times = pd.DatetimeIndex(np.array([wall - 3 * HOUR, wall + 3 * HOUR], "M8[ns]"))
    before, after = times.asi8 - localize_first_pass(times, zone).asi8
    return before, after


def _comes_twice(wall: int, zone: zoneinfo.ZoneInfo) -> bool:
    """Say whether a time lies in an hour that the zone's clock repeats."""
    time = datetime.datetime(1970, 1, 1, tzinfo=zone)
    time += datetime.timedelta(seconds=int(wall // SECOND))
    first, second = (time.replace(fold=fold).timestamp() for fold in (0, 1))
    return second - first == 3600


def localize_first_pass(
    stamps: pd.DatetimeIndex, zone: datetime.tzinfo | None
) -> pd.DatetimeIndex:
    """Give stamps a zone. Of an hour that comes twice, take the first.

    A time that the clock skips in spring is moved forward to the end of that hour.
    """
    is_summer_time = np.ones(len(stamps), dtype=bool)
    return stamps.tz_localize(
        zone, ambiguous=is_summer_time, nonexistent="shift_forward"
    )


def localize_by_order(
    stamps: pd.DatetimeIndex, zone: datetime.tzinfo
) -> pd.DatetimeIndex:
    """Give stamps a zone. Their order shows which pass of a repeated hour each is."""
    zoned = localize_first_pass(stamps, zone)
    if stamps.is_monotonic_increasing and stamps.is_unique:
        return zoned
    wall = wall_times(stamps)
    last_rows_before_change = fall_back_rows(wall)
    if not len(last_rows_before_change):
        return zoned
    times = zoned.as_unit("ns").asi8.copy()
    for row in last_rows_before_change:
        near_rows = np.flatnonzero(np.abs(wall - wall[row + 1]) <= HOUR)
        offset_before, offset_after = _offsets_around(wall[row + 1], zone)
        offsets = np.where(near_rows <= row, offset_before, offset_after)
        times[near_rows] = wall[near_rows] - offsets
    utc = pd.DatetimeIndex(times.view("M8[ns]"), name=stamps.name).tz_localize("UTC")
    return utc.tz_convert(zone).as_unit(stamps.unit)


def zone_with(times: Array, offsets: Array) -> datetime.tzinfo | None:
    """Return a zone that has these offsets, in seconds, at these times in UTC.

    A file states only offsets such as -05:00, but trading hours need a zone that knows
    when the clocks change. Return None if no zone fits.
    """
    if (offsets == offsets[0]).all():
        return datetime.timezone(datetime.timedelta(seconds=int(offsets[0])))
    # For speed, check only the rows around the first 100 changes of offset, and one row
    # on each of at most 2,000 days.
    changes = np.flatnonzero(np.diff(offsets))[:100]
    day_ends = np.flatnonzero(np.diff(times // DAY))
    sampled_days = day_ends[:: len(day_ends) // 2000 + 1]
    rows = np.concatenate([changes, changes + 1, sampled_days])
    known = list(zip(times[rows] // SECOND, offsets[rows].tolist(), strict=True))

    def fits(zone: datetime.tzinfo) -> bool:
        return all(
            datetime.datetime.fromtimestamp(int(time), zone).utcoffset()
            == datetime.timedelta(seconds=offset)
            for time, offset in known
        )

    return next(filter(fits, _candidate_zones()), None)


def _candidate_zones() -> Iterator[zoneinfo.ZoneInfo]:
    """Yield the zones of the main markets first, and then every zone."""
    yield from map(zoneinfo.ZoneInfo, _ZONES_TO_TRY_FIRST)
    yield from _every_zone()


@cache
def _every_zone() -> list[zoneinfo.ZoneInfo]:
    names = sorted(name for name in zoneinfo.available_timezones() if "/" in name)
    return list(map(zoneinfo.ZoneInfo, names))
