"""Clocks that change: the hour that comes twice, and zones that fit some stamps.

A zone found here keeps the same clock as the stamps. It need not be the market's own.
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

MINUTE, HOUR = 60 * SECOND, 3600 * SECOND
_LIKELY = (
    *("America/New_York", "America/Chicago", "Europe/London", "Europe/Berlin"),
    *("Europe/Athens", "Australia/Sydney"),
)
_YEARS = np.array(["1679", "2261"], "M8[s]")  # that nanoseconds can count


def countable(index: pd.DatetimeIndex) -> bool:
    times = index.asi8.view(f"M8[{index.unit}]").astype("M8[s]")
    return bool(_YEARS[0] < times.min() and times.max() < _YEARS[1])


def wall_times(index: pd.DatetimeIndex) -> Array:
    """Return nanoseconds on the stamps' own clock."""
    naive = index if index.tz is None else index.tz_localize(None)
    return np.asarray(naive.values, "M8[ns]").view(np.int64)


def falls(wall: Array) -> Array:
    """Return the rows after which the clock goes over the last hour again."""
    steps = np.diff(wall)
    backs = np.flatnonzero((steps <= -20 * MINUTE) & (steps >= -HOUR))
    # Hourly bars do not go back: one stamp comes twice.
    hourly = np.flatnonzero(steps[:-2] == HOUR) + 1
    hourly = hourly[(steps[hourly] == 0) & (steps[hourly + 1] == HOUR)]
    rows = np.union1d(backs, hourly)
    years = np.ptp(wall) // (300 * DAY) + 1
    if len(rows) > 10 * years:  # the rows are shuffled
        return rows[:0]
    return rows[[steps[row] == 0 or _retraces(wall, row) for row in rows]]


def _retraces(wall: Array, row: int) -> bool:
    """Tell a second pass over a stretch of time from a stamp or two that came late."""
    within = (wall >= wall[row + 1]) & (wall <= wall[row])
    first, second = within[: row + 1].sum(), within[row + 1 :].sum()
    return bool(min(first, second) >= max(2, max(first, second) / 10))


def zone_repeating(wall: Array) -> datetime.tzinfo | None:
    """Return a zone whose clock shows each of these times twice."""
    clock = wall % DAY
    if not len(wall) or ((clock >= 4 * HOUR) & (clock < 23 * HOUR)).any():
        return None
    return next((z for z in _zones() if all(_comes_twice(t, z) for t in wall)), None)


def _offsets(wall: int, zone: datetime.tzinfo) -> tuple[int, int]:
    """Return a zone's UTC offsets, in nanoseconds, some hours before and after."""
    times = pd.DatetimeIndex(np.array([wall - 3 * HOUR, wall + 3 * HOUR], "M8[ns]"))
    before, after = times.asi8 - localize_first_pass(times, zone).asi8
    return before, after


def _comes_twice(wall: int, zone: zoneinfo.ZoneInfo) -> bool:
    time = datetime.datetime(1970, 1, 1, tzinfo=zone)
    time += datetime.timedelta(seconds=int(wall // SECOND))
    first, second = (time.replace(fold=fold).timestamp() for fold in (0, 1))
    return second - first == 3600


def localize_first_pass(
    stamps: pd.DatetimeIndex, zone: datetime.tzinfo | None
) -> pd.DatetimeIndex:
    """Give stamps a zone. Of an hour that comes twice, take the first."""
    summer = np.ones(len(stamps), dtype=bool)
    return stamps.tz_localize(zone, ambiguous=summer, nonexistent="shift_forward")


def localize_by_order(
    stamps: pd.DatetimeIndex, zone: datetime.tzinfo
) -> pd.DatetimeIndex:
    """Give stamps a zone. Their order shows which pass of a repeated hour each is."""
    zoned = localize_first_pass(stamps, zone)
    if stamps.is_monotonic_increasing and stamps.is_unique:
        return zoned
    wall = wall_times(stamps)
    if not len(rows := falls(wall)):
        return zoned
    times = zoned.as_unit("ns").asi8.copy()
    for row in rows:
        near = np.flatnonzero(np.abs(wall - wall[row + 1]) <= HOUR)
        before, after = _offsets(wall[row + 1], zone)
        times[near] = wall[near] - np.where(near <= row, before, after)
    utc = pd.DatetimeIndex(times.view("M8[ns]"), name=stamps.name).tz_localize("UTC")
    return utc.tz_convert(zone).as_unit(stamps.unit)


def zone_with(times: Array, offsets: Array) -> datetime.tzinfo | None:
    """Return a zone that has these offsets, in seconds, at these times in UTC."""
    if (offsets == offsets[0]).all():
        return datetime.timezone(datetime.timedelta(seconds=int(offsets[0])))
    changes = np.flatnonzero(np.diff(offsets))[:100]
    days = np.flatnonzero(np.diff(times // DAY))
    rows = np.concatenate([changes, changes + 1, days[:: len(days) // 2000 + 1]])
    known = list(zip(times[rows] // SECOND, offsets[rows].tolist(), strict=True))

    def fits(zone: datetime.tzinfo) -> bool:
        return all(
            datetime.datetime.fromtimestamp(int(time), zone).utcoffset()
            == datetime.timedelta(seconds=offset)
            for time, offset in known
        )

    return next(filter(fits, _zones()), None)


def _zones() -> Iterator[zoneinfo.ZoneInfo]:
    yield from map(zoneinfo.ZoneInfo, _LIKELY)
    yield from _every_zone()


@cache
def _every_zone() -> list[zoneinfo.ZoneInfo]:
    names = sorted(name for name in zoneinfo.available_timezones() if "/" in name)
    return list(map(zoneinfo.ZoneInfo, names))
