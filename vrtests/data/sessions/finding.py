"""Trading sessions and times of day, found from time stamps alone.

A market is closed when its clock is empty day after day. An outage or a thin hour
happens once, so other days fill it in. The stamps are therefore folded onto one day.
"""

from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vrtests._notes import Note
from vrtests._wording import counted, listing
from vrtests.core.lagged import Ints

PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
# Lengths in minutes.
_DAY, _WEEK = 1440, 7 * 1440
_DAILY = 20 * 60  # a step of daily data, whatever the clocks do
_HOLIDAY, _NIGHT, LUNCH, _PAUSE = 12 * 60, 6 * 60, 45, 10  # the least of each
_SATURDAY_NOON = 2 * _DAY + 720  # 1970 began on a Thursday
# Between them, these change their clocks as nearly every exchange does.
_ZONES = ("America/New_York", "Europe/London", "Australia/Sydney")
_CONTRAST = 30  # a closure's flanks are this many times as busy as it is

_NOT_INTRADAY = Note("sessions", "The data is not intraday, so it is one session.")
_UNBROKEN = Note(
    "sessions",
    "Found no night, weekend or lunch break: the market never closes in this data, "
    "so it is one session.",
)


def find_sessions(stamps: pd.Index, *, grid: int = 0) -> tuple[Ints | None, Note]:
    """Number the sessions of stamps in time order, and say what separates them.

    The numbers run 0, 0, 1, 1, 2, ... They are None for one unbroken session. On a
    `grid` of so many nanoseconds, every longer step ends a session.
    """
    if not is_intraday(stamps):
        return None, _NOT_INTRADAY
    minutes = _seconds(stamps) // 60
    if grid:
        steps = np.diff(stamps.asi8)
        whole = grid * PER_SECOND[stamps.unit] // 10**9  # a last bar may be shorter
        ends = np.flatnonzero(steps > max(whole, steps[steps > 0].min()))
        clock = _market_clock(minutes, stamps.tz)
        before, after = clock[ends], clock[ends + 1]
    else:
        lasts = np.append(np.flatnonzero(np.diff(minutes)), len(minutes) - 1)
        if len(lasts) < 3:
            return None, _UNBROKEN
        clock = _market_clock(minutes[lasts], stamps.tz)
        gaps = np.diff(clock)
        # Just under the median, since nights are half the gaps of two bars a day.
        # Among so many equal values, sorting is far quicker than np.quantile.
        step = int(np.sort(gaps)[int(0.45 * (len(gaps) - 1))])
        if step >= _DAILY:
            return None, _NOT_INTRADAY
        closed = _closed_gaps(clock, gaps, step)
        ends, before, after = lasts[closed], clock[closed], clock[closed + 1]
    if not len(ends):
        return None, _UNBROKEN
    lengths = np.diff(ends, prepend=-1, append=len(stamps) - 1)
    return np.repeat(np.arange(len(lengths)), lengths), _findings(before, after)


def is_intraday(stamps: pd.Index) -> bool:
    """Tell from a few stamps at each end whether any day has several."""
    if not isinstance(stamps, pd.DatetimeIndex) or len(stamps) < 2:
        return False
    ticks, day = stamps.asi8, _DAILY * 60 * PER_SECOND[stamps.unit]
    glances = ticks[:12].tolist(), ticks[-12:].tolist()
    if any(0 < b - a < day for glance in glances for a, b in pairwise(glance)):
        return True
    if all(glance[1] > glance[0] for glance in glances):
        return False
    steps = np.diff(ticks)  # repeated stamps hide the spacing
    return bool(((steps > 0) & (steps < day)).any())


def _seconds(stamps: pd.DatetimeIndex) -> Ints:
    return np.asarray(stamps.asi8 // PER_SECOND[stamps.unit])


def _market_clock(minutes: Ints, tz: object) -> Ints:
    """Put minutes since 1970 on the clock by which the market keeps its hours.

    In UTC those hours move twice a year. The right clock leaves most of the day idle.
    """
    days = minutes // _DAY
    firsts = np.flatnonzero(np.diff(days, prepend=days[0] - 1))
    lengths = np.diff(firsts, append=len(days))
    noons = (days[firsts] * _DAY + 720).astype("M8[m]").astype("M8[s]")
    utc = pd.DatetimeIndex(noons, tz="UTC")

    def offsets(zone: object) -> Ints:
        local = utc.tz_convert(zone).tz_localize(None).to_numpy()
        return np.asarray((local - noons) // np.timedelta64(1, "m"))

    own = offsets(tz or "UTC")
    clocks = [minutes + np.repeat(own, lengths)]
    for other in map(offsets, _ZONES):
        shifts = other - other[0] + own[0]  # the same clock on the first day
        if (shifts != own).any():
            clocks.append(minutes + np.repeat(shifts, lengths))
    if len(clocks) == 1:
        return clocks[0]
    return max(clocks, key=lambda clock: int(_idle(_by_minute(clock)).sum()))


def _by_minute(clock: Ints) -> Ints:
    return np.bincount(clock % _DAY, minlength=_DAY)


def _idle(counts: Ints) -> NDArray[np.bool_]:
    """Mark the minutes of the day that hold no stamps, or only a few strays."""
    typical = counts @ counts / counts.sum()
    return np.asarray(counts <= typical / 50)


def _covers(before: Ints, after: Ints, moment: float, period: int) -> NDArray[np.bool_]:
    """Tell which gaps hold a moment that recurs every day or week."""
    return np.asarray((after - moment) // period > (before - moment) // period)


def _closed_gaps(clock: Ints, gaps: Ints, step: int) -> Ints:
    """Return the positions of the gaps in which the market was closed."""
    least = max(_PAUSE, 1.25 * step)
    long = np.flatnonzero(gaps >= least)
    if not len(long):
        return long
    before, after, lengths = clock[long], clock[long + 1], gaps[long]
    counts = _by_minute(clock)
    busy = np.flatnonzero(~_idle(counts))
    widths = np.diff(busy, append=busy[0] + _DAY)
    holes = list(zip(busy[widths >= least], widths[widths >= least], strict=True))
    crossings = [_covers(before, after, at + width / 2, _DAY) for at, width in holes]
    # Bars that miss no step elsewhere need no more evidence.
    explained = np.any(crossings, axis=0).sum()
    regular = (gaps > 1.25 * step).sum() == explained <= (gaps == step).sum()
    night = max(widths.max(), _NIGHT)
    closed = np.zeros(len(long), dtype=bool)
    for (at, width), crossed in zip(holes, crossings, strict=True):
        # One day can show a lunch break, but only if the market closes at night.
        recurs = crossed.sum() > 1 or (width >= LUNCH and night in widths)
        if recurs and (regular or width == night or _stands_out(counts, at, width)):
            closed |= crossed
    weekends = (lengths >= _DAY) & _covers(before, after, _SATURDAY_NOON, _WEEK)
    saturdays = np.ptp((clock[[0, -1]] - _SATURDAY_NOON) // _WEEK)
    # A thin market also rests for a day at times, but on any day of the week.
    weekly = 2 * weekends.sum() > max(saturdays, (lengths >= _DAY).sum())
    if closed.any() or weekly:
        closed |= lengths >= _HOLIDAY
    return np.asarray(long[closed])


def _stands_out(counts: Ints, at: int, width: int) -> bool:
    """Tell a closure from a thin stock's lull: the minutes on both sides are busy."""
    span = np.arange(width)
    before, inside, after = (
        counts[minutes % _DAY].sum()
        for minutes in (at - span, at + span[1:], at + width + span)
    )
    return bool(min(before, after) >= _CONTRAST * (1 + inside))


def _findings(before: Ints, after: Ints) -> Note:
    """Name the closures that lie between these minutes."""
    days_off = after // _DAY - before // _DAY > 1
    weekends = days_off & _covers(before, after, _SATURDAY_NOON, _WEEK)
    short = ~days_off & (after - before < _NIGHT)
    nights = ~days_off & ~short
    halts = not nights.any() and after[-1] - before[0] >= _DAILY
    found = {
        "night": nights,
        "weekend": weekends,
        "holiday": days_off & ~weekends,
        "daily halt" if halts else "lunch break": short,
    }
    closures = listing(
        counted(int(n.sum()), name) for name, n in found.items() if n.any()
    )
    return Note("sessions", f"Found {len(before) + 1:,} sessions, split by {closures}.")


def clock_seconds(stamps: pd.DatetimeIndex) -> Ints:
    """Return seconds after midnight by the market's clock, set as on the first day."""
    minutes, seconds = np.divmod(_seconds(stamps), 60)
    return np.asarray(_market_clock(minutes, stamps.tz) % _DAY * 60 + seconds)
