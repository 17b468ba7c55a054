"""Find trading sessions from the time stamps alone, for ``sessions="auto"``.

A session is a stretch of trading with no closure in it. Tests keep within sessions, so
that a return over a night is not taken for one more bar.

A market is closed at the times of day that have no stamps, day after day. An outage or
a thin hour happens only once, so other days fill it in. The stamps are therefore
counted by minute of the day, over all days, and a long idle stretch is a closure.

`clock` always means minutes since 1970 on the market's own clock.
"""

from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vrtests._notes import Note
from vrtests._wording import counted, listing
from vrtests.core.lagged import Ints

PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}

# Lengths of time, in minutes.
_DAY = 24 * 60
_WEEK = 7 * _DAY
_NOON = 12 * 60
_SATURDAY_NOON = 2 * _DAY + _NOON  # 1970 began on a Thursday
_MIN_DAILY_STEP = 20 * 60  # of daily data; under 24 hours, since clocks change
_MIN_HOLIDAY = 12 * 60
MIN_NIGHT_MINUTES = 6 * 60
LUNCH_MINUTES = 45  # the shortest lunch break
_MIN_CLOSURE = 10

# Nearly every exchange changes its clocks on the same days as one of these zones.
_DAYLIGHT_SAVING_ZONES = ("America/New_York", "Europe/London", "Australia/Sydney")
# The times before and after a closure hold this many times as many stamps as it does.
_MIN_CONTRAST = 30

_NOT_INTRADAY = Note("sessions", "The data is not intraday, so it is one session.")
_NEVER_CLOSES = Note(
    "sessions",
    "Found no night, weekend or lunch break: the market never closes in this data, "
    "so it is one session.",
)


def find_sessions(stamps: pd.Index, *, grid: int = 0) -> tuple[Ints | None, Note]:
    """Number the sessions of stamps in time order, with a note on what separates them.

    The numbers run 0, 0, 1, 1, 2, ... They are None for one unbroken session. If the
    stamps are on a `grid` (a step in nanoseconds), every longer step ends a session.
    """
    if not is_intraday(stamps):
        return None, _NOT_INTRADAY
    minutes = _seconds_since_1970(stamps) // 60
    if grid:
        steps = np.diff(stamps.asi8)
        grid_step = grid * PER_SECOND[stamps.unit] // 10**9  # a last bar may be shorter
        last_rows = np.flatnonzero(steps > max(grid_step, steps[steps > 0].min()))
        clock = _market_clock(minutes, stamps.tz)
        closures: Ints = last_rows
    else:
        # Keep one stamp of each minute: the last.
        minute_rows = np.append(np.flatnonzero(np.diff(minutes)), len(minutes) - 1)
        if len(minute_rows) < 3:
            return None, _NEVER_CLOSES
        clock = _market_clock(minutes[minute_rows], stamps.tz)
        gaps = np.diff(clock)
        # Just under the median, since nights are half the gaps of two bars a day.
        # Among so many equal values, sorting is far quicker than np.quantile.
        usual_step = int(np.sort(gaps)[int(0.45 * (len(gaps) - 1))])
        if usual_step >= _MIN_DAILY_STEP:
            return None, _NOT_INTRADAY
        closures = _closed_gaps(clock, gaps, usual_step)
        last_rows = minute_rows[closures]
    if not len(last_rows):
        return None, _NEVER_CLOSES
    lengths = np.diff(last_rows, prepend=-1, append=len(stamps) - 1)
    sessions = np.repeat(np.arange(len(lengths)), lengths)
    return sessions, _describe_closures(clock[closures], clock[closures + 1])


def is_intraday(stamps: pd.Index) -> bool:
    """Say whether stamps are less than a day apart. For speed, look at the ends."""
    if not isinstance(stamps, pd.DatetimeIndex) or len(stamps) < 2:
        return False
    times = stamps.asi8
    daily_step = _MIN_DAILY_STEP * 60 * PER_SECOND[stamps.unit]
    # Twelve stamps at each end are enough, unless stamps repeat there.
    head, tail = times[:12].tolist(), times[-12:].tolist()
    for end in (head, tail):
        if any(0 < later - earlier < daily_step for earlier, later in pairwise(end)):
            return True
    if head[1] > head[0] and tail[1] > tail[0]:
        return False
    steps = np.diff(times)  # repeated stamps hide the spacing, so look at all
    return bool(((steps > 0) & (steps < daily_step)).any())


def _seconds_since_1970(stamps: pd.DatetimeIndex) -> Ints:
    return np.asarray(stamps.asi8 // PER_SECOND[stamps.unit])


def _market_clock(minutes: Ints, tz: object) -> Ints:
    """Shift minutes since 1970 to the clock by which the market keeps its hours.

    In UTC, or another zone than the market's, the hours move twice a year. So try the
    daylight saving rules of a few zones, and take the clock that leaves the most
    minutes of the day idle.
    """
    days = minutes // _DAY
    day_starts = np.flatnonzero(np.diff(days, prepend=days[0] - 1))
    stamps_per_day = np.diff(day_starts, append=len(days))
    noons = (days[day_starts] * _DAY + _NOON).astype("M8[m]").astype("M8[s]")
    utc_noons = pd.DatetimeIndex(noons, tz="UTC")

    def daily_offsets(zone: object) -> Ints:
        local = utc_noons.tz_convert(zone).tz_localize(None).to_numpy()
        return np.asarray((local - noons) // np.timedelta64(1, "m"))

    stamp_offsets = daily_offsets(tz or "UTC")
    clocks = [minutes + np.repeat(stamp_offsets, stamps_per_day)]
    for zone in _DAYLIGHT_SAVING_ZONES:
        offsets = daily_offsets(zone)
        # Take only the zone's changes, so that all clocks agree on the first day.
        offsets = offsets - offsets[0] + stamp_offsets[0]
        if (offsets != stamp_offsets).any():
            clocks.append(minutes + np.repeat(offsets, stamps_per_day))
    if len(clocks) == 1:
        return clocks[0]
    idle = [_idle_minutes(_count_by_minute_of_day(clock)).sum() for clock in clocks]
    return clocks[int(np.argmax(idle))]


def _count_by_minute_of_day(clock: Ints) -> Ints:
    return np.bincount(clock % _DAY, minlength=_DAY)


def _idle_minutes(counts: Ints) -> NDArray[np.bool_]:
    """Mark the minutes of the day that hold no stamps, or only a few strays.

    `counts` has the number of stamps in each minute of the day. A minute is idle if it
    has at most a fiftieth of the typical count.
    """
    typical = counts @ counts / counts.sum()  # the count in an average stamp's minute
    return np.asarray(counts <= typical / 50)


def _gaps_containing(
    before: Ints, after: Ints, moment: float, period: int
) -> NDArray[np.bool_]:
    """Mark the gaps, `before` to `after`, that hold a daily or weekly `moment`.

    All are in minutes. `moment` comes again after every `period`: a day or a week.
    """
    return np.asarray((after - moment) // period > (before - moment) // period)


def _closed_gaps(clock: Ints, gaps: Ints, step: int) -> Ints:
    """Return the positions of the gaps between stamps in which the market was closed.

    `step` is the usual gap. A closure is a gap at a time of day that is idle on all
    days, or a weekend or a holiday.
    """
    # A long gap is ten minutes or more, and clearly longer than the usual step.
    min_length = max(_MIN_CLOSURE, 1.25 * step)
    long_gaps = np.flatnonzero(gaps >= min_length)
    if not len(long_gaps):
        return long_gaps
    before, after = clock[long_gaps], clock[long_gaps + 1]
    lengths = gaps[long_gaps]

    # A hole is an idle stretch of the day: its last busy minute, and its width.
    counts = _count_by_minute_of_day(clock)
    busy_minutes = np.flatnonzero(~_idle_minutes(counts))
    widths = np.diff(busy_minutes, append=busy_minutes[0] + _DAY)
    is_hole = widths >= min_length
    holes = list(zip(busy_minutes[is_hole], widths[is_hole], strict=True))
    gaps_over_holes = [
        _gaps_containing(before, after, start + width / 2, _DAY)
        for start, width in holes
    ]

    # If all long gaps lie over holes, and usual steps are at least as many, these are
    # regular bars. Their holes need no further check.
    explained = np.any(gaps_over_holes, axis=0).sum()
    all_explained = (gaps > 1.25 * step).sum() == explained
    regular_bars = all_explained and explained <= (gaps == step).sum()
    has_night = widths.max() >= MIN_NIGHT_MINUTES
    closed = np.zeros(len(long_gaps), dtype=bool)
    for (start, width), over_hole in zip(holes, gaps_over_holes, strict=True):
        # One day can show a lunch break, but only if the market closes at night.
        recurs = over_hole.sum() > 1 or (width >= LUNCH_MINUTES and has_night)
        is_night = has_night and width == widths.max()
        if recurs and (
            regular_bars or is_night or _is_sharp_closure(counts, start, width)
        ):
            closed |= over_hole

    # In a market that closes at all, every gap of 12 hours or more is a closure.
    if closed.any() or _closes_at_weekends(clock, before, after):
        closed |= lengths >= _MIN_HOLIDAY
    return np.asarray(long_gaps[closed])


def _closes_at_weekends(clock: Ints, before: Ints, after: Ints) -> bool:
    """Say whether most weekends lie in a gap, and most day-long gaps are weekends.

    The gaps run from `before` to `after`. A thin market also rests for a day at times,
    but on any day of the week.
    """
    day_long = after - before >= _DAY
    weekends = day_long & _gaps_containing(before, after, _SATURDAY_NOON, _WEEK)
    saturdays_in_data = np.ptp((clock[[0, -1]] - _SATURDAY_NOON) // _WEEK)
    return bool(2 * weekends.sum() > max(saturdays_in_data, day_long.sum()))


def _is_sharp_closure(counts: Ints, start: int, width: int) -> bool:
    """Say whether an idle stretch of the day has far busier times on both sides.

    That tells a closure from the quiet hours of a thinly traded stock. `counts` has the
    stamps in each minute of the day, and `start` is the last busy minute.
    """
    offsets = np.arange(width)
    before = counts[(start - offsets) % _DAY].sum()
    inside = counts[(start + offsets[1:]) % _DAY].sum()
    after = counts[(start + width + offsets) % _DAY].sum()
    return bool(min(before, after) >= _MIN_CONTRAST * (1 + inside))


def _describe_closures(before: Ints, after: Ints) -> Note:
    """Return a note that counts the closures by type: nights, weekends and so on.

    Each closure runs from a minute in `before` to the matching one in `after`.
    """
    skips_a_day = after // _DAY - before // _DAY > 1
    weekends = skips_a_day & _gaps_containing(before, after, _SATURDAY_NOON, _WEEK)
    short = ~skips_a_day & (after - before < MIN_NIGHT_MINUTES)
    nights = ~skips_a_day & ~short
    trades_all_night = not nights.any() and after[-1] - before[0] >= _MIN_DAILY_STEP
    short_name = "daily halt" if trades_all_night else "lunch break"
    counts = {
        "night": int(nights.sum()),
        "weekend": int(weekends.sum()),
        "holiday": int((skips_a_day & ~weekends).sum()),
        short_name: int(short.sum()),
    }
    closures = listing(counted(count, name) for name, count in counts.items() if count)
    return Note("sessions", f"Found {len(before) + 1:,} sessions, split by {closures}.")


def clock_seconds(stamps: pd.DatetimeIndex) -> Ints:
    """Return each stamp's time of day on the market's clock, in seconds.

    The clock follows the market's daylight saving time, so the open has the same time
    all year. On the first day it agrees with the stamps.
    """
    minutes, seconds = np.divmod(_seconds_since_1970(stamps), 60)
    return np.asarray(_market_clock(minutes, stamps.tz) % _DAY * 60 + seconds)
