"""Turn the option `hours` into the open and the close of each session.

A session is a stretch of trading with no closure in it. The hours are either *plain*,
as "09:30-16:00", or an exchange's code, as "XNYS" for New York.

Times are int64 nanoseconds since 1970: in UTC where a zone is known, and else on the
stamps' own clock. A price belongs to a session if open < its time <= close.
"""

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from vrtests._checks import one_or_many, optional
from vrtests._notes import NAME, InputError, Note, Remedy, refusal
from vrtests.core.lagged import Floats, Ints
from vrtests.data.series.clocks import MINUTE, localize_by_order, localize_first_pass
from vrtests.data.series.dates import DAY

Zone: TypeAlias = "datetime.tzinfo | None"
GivenHours: TypeAlias = "str | Iterable[str] | None"
Bounds: TypeAlias = tuple[Ints, Ints]  # the opens and the closes, in order

_DAY_MINUTES = 24 * 60
# The errors of time zone to try, in hours: 0, -0.5, 0.5, ... up to 14, smallest first.
_ZONE_SHIFTS = np.array(sorted(np.arange(-28, 29) / 2, key=abs))
_TIME = r"([01]?\d|2[0-4]):([0-5]\d)"
_SPAN = re.compile(rf"\s*{_TIME}\s*[-–]\s*{_TIME}(?:\s+(\S+))?\s*")
_EXAMPLES = Remedy(
    "Pass {}, several such spans, or an exchange's code such as XNYS.",
    hours="09:30-16:00",
)


@dataclass(frozen=True, slots=True)
class Hours:
    """Either `spans` in minutes after midnight, or an `exchange`'s code."""

    text: str  # as the user gave them, for messages
    zone: Zone  # None for the clock of the stamps
    spans: tuple[tuple[int, int], ...] = ()
    exchange: str | None = None


def parse_hours(hours: str | Iterable[str]) -> Hours:
    """Read "09:30-16:00", several such, or "XNYS". A zone may follow the spans."""
    given = one_or_many(hours)
    text = ",".join(map(str, given))
    if len(given) == 1 and isinstance(given[0], str) and not re.search(r":|\d-", text):
        code = _exchange_code(text)
        return Hours(code, _calendar(code, None, None).tz, exchange=code)
    spans = []
    zones = set()
    for part in text.split(","):
        span, zone_name = _parse_span(part)
        spans.append(span)
        if zone_name:
            zones.add(zone_name)
    spans.sort()
    opens = [start for start, _ in spans]
    next_opens = [*opens[1:], opens[0] + _DAY_MINUTES]
    overlap = any(
        next_open < close
        for (_, close), next_open in zip(spans, next_opens, strict=True)
    )
    if overlap or len(zones) > 1:
        raise refusal(
            "hours",
            f"The hours {text} overlap, or name several time zones.",
            "Give each part of the day once, on one clock.",
        )
    zone = as_zone(zones.pop()) if zones else None
    return Hours(text, zone, tuple(spans))


def _parse_span(text: str) -> tuple[tuple[int, int], str | None]:
    """Read "09:30-16:00 Zone" as minutes after midnight, and the zone's name if any.

    A span that crosses midnight ends after minute 1440. Equal ends mean a whole day.
    """
    match = _SPAN.fullmatch(text)
    if not match:
        raise refusal("hours", f"Cannot read the hours {text!r}.", _EXAMPLES)
    open_hour, open_minute, close_hour, close_minute, zone_name = match.groups()
    start = (60 * int(open_hour) + int(open_minute)) % _DAY_MINUTES
    end = 60 * int(close_hour) + int(close_minute)
    length = (end - start) % _DAY_MINUTES or _DAY_MINUTES
    return (start, start + length), zone_name


def as_zone(tz: Any) -> Zone:
    """Return a name or a tzinfo as a time zone, or refuse it."""
    try:
        if isinstance(tz, (str, datetime.tzinfo)) and tz:
            zone: Zone = pd.Timestamp(0, tz=tz).tz
            return zone
    except (KeyError, ValueError, OSError):
        pass
    raise refusal(
        "time-zone",
        f"{tz!r} is not a time zone.",
        "Use a name such as UTC or America/New_York.",
    )


def names_zone(hours: Hours | None, tz: Any) -> bool:
    """Say whether the user named a time zone, in `tz` or through `hours`."""
    return tz is not None or bool(hours and hours.zone)


def as_instants(
    stamps: pd.DatetimeIndex, tz: Any, hours: Hours | None, *, guessed: bool = False
) -> tuple[Ints, Zone]:
    """Convert stamps in time order to int64 times. Also return the zone of the hours.

    Stamps without a zone are taken to be in `tz`, or else in the hours' zone. `guessed`
    says that the stamps' zone was only inferred from a clock change; a zone that the
    user names then replaces it.

    The zone returned is the hours' own if they have one, or else `tz`, or else that of
    the stamps.
    """
    if guessed and names_zone(hours, tz):
        stamps = stamps.tz_localize(None)
    stamps_zone = stamps.tz if tz is None else as_zone(tz)
    hours_zone = hours.zone if hours else None
    assumed_zone = stamps_zone or hours_zone
    if stamps.tz is None and assumed_zone:
        localize = localize_by_order if guessed else localize_first_pass
        stamps = localize(stamps, assumed_zone)
        if guessed and not stamps.is_monotonic_increasing:
            raise refusal(
                "clock-change",
                "The stamps go back an hour, "
                f"where the clocks of {assumed_zone} do not.",
                Remedy("Give the zone of the stamps with {}.", tz=NAME),
            )
    return np.asarray(stamps.as_unit("ns").asi8), hours_zone or stamps_zone


def as_stamps(times: Ints, zone: Zone, name: str | None = None) -> pd.DatetimeIndex:
    """Convert int64 times back to stamps in `zone`: the inverse of `as_instants`."""
    stamps = pd.DatetimeIndex(np.asarray(times).astype("M8[ns]"), copy=False, name=name)
    return stamps.tz_localize("UTC").tz_convert(zone) if zone else stamps


def session_bounds(hours: Hours, zone: Zone, first: int, last: int) -> Bounds:
    """Return the opens and closes, in order, from before `first` to after `last`.

    Plain hours hold on every day of the week. A lunch break ends a session.
    """
    if hours.exchange:
        opens, closes = _exchange_bounds(hours.exchange, first, last)
        near = (closes > first - 2 * DAY) & (opens < last + 2 * DAY)
        return opens[near], closes[near]
    # Add two spare days on each side, for time zones and spans that cross midnight.
    midnights = np.arange(first // DAY - 2, last // DAY + 3) * DAY
    # Open, close, open, close, ... for one day after another.
    local_times = (midnights[:, None] + MINUTE * np.ravel(hours.spans)).ravel()
    bounds = localize_first_pass(as_stamps(local_times, None), zone).asi8
    return bounds[0::2], bounds[1::2]


def session_of(times: Ints, opens: Ints, closes: Ints) -> Ints:
    """Return the position of each time's session, or -1 where the market is shut."""
    position = np.searchsorted(closes, times)
    never = np.iinfo(np.int64).max  # the next open, for times after the last close
    has_opened = np.append(opens, never)[position] < times
    return np.where(has_opened, position, -1)


def _calendar_library() -> Any:
    return optional("exchange_calendars", "calendars", "An exchange's calendar")


def _exchange_code(code: str) -> str:
    """Return an exchange's code as the calendar library spells it, or refuse it."""
    names = {name.upper(): name for name in _calendar_library().get_calendar_names()}
    if code.strip().upper() not in names:
        raise refusal("hours", f"No exchange has the code {code!r}.", _EXAMPLES)
    return str(names[code.strip().upper()])


@lru_cache(maxsize=16)
def _calendar(code: str, first_year: int | None, last_year: int | None) -> Any:
    """Return an exchange's calendar that covers these years, as far as it is known.

    Without years, return the library's default calendar.
    """
    if first_year is None:
        return _calendar_library().get_calendar(code)
    default = _calendar(code, None, None)
    start = _clip_to_calendar(default, pd.Timestamp(f"{first_year}-01-01"))
    end = _clip_to_calendar(default, pd.Timestamp(f"{last_year}-12-31"))
    if default.first_session <= start and end <= default.last_session:
        return default
    return _calendar_library().get_calendar(code, start, end)


def _clip_to_calendar(calendar: Any, day: pd.Timestamp) -> pd.Timestamp:
    """Return `day`, or the nearest day that the exchange's calendar can cover."""
    earliest = calendar.bound_min() or day
    latest = calendar.bound_max() or day
    return min(max(day, earliest), latest)


def _exchange_bounds(code: str, first: int, last: int) -> Bounds:
    """Return an exchange's opens and closes for the years from `first` to `last`.

    A lunch break counts as a close and an open.
    """
    default = _calendar(code, None, None)
    stamps = as_stamps(np.array([first, last]), default.tz)
    start, end = stamps.tz_localize(None).normalize()
    for day in (start, end):
        if _clip_to_calendar(default, day) != day:
            raise refusal(
                "hours",
                f"The calendar of {code} does not reach {day:%Y-%m-%d}.",
                Remedy("Pass plain hours, such as {}.", hours="09:30-16:00"),
            )
    margin = pd.Timedelta(days=3)
    schedule = _calendar(code, (start - margin).year, (end + margin).year).schedule
    opens = pd.concat([schedule["open"], schedule["break_end"]]).dropna()
    closes = pd.concat([schedule["break_start"], schedule["close"]]).dropna()
    opens = np.sort(opens.to_numpy("M8[ns]"))
    closes = np.sort(closes.to_numpy("M8[ns]"))
    return opens.view(np.int64), closes.view(np.int64)


def check_time_zone(
    times: Ints, activity: Floats, bounds: Bounds, hours: Hours, tz: Any, stated: bool
) -> Note | None:
    """Check whether the hours would hold more of the trading in another time zone.

    With the wrong zone, the test would silently run on the wrong part of the day.
    Refuse hours that hold under half of the trading, if shifted hours would hold 1.2
    times as much. Otherwise return a note if they would hold 1.1 times as much, and
    None if not. To miss much trading is not wrong in itself, as extended hours can
    outnumber regular ones.

    `times` are in order, and `activity` is the weight of each. `stated` says that the
    stamps came with a zone. Plain hours that name their zone are trusted if the stamps'
    zone is known too, from `tz` or as stated.
    """
    shares = _share_within_shifted_hours(times, activity, bounds)
    share = shares[0]  # with no shift
    best_share = shares.max()
    best_shift = _ZONE_SHIFTS[shares.argmax()]
    stamps_zone_known = stated or tz is not None
    trusted = stamps_zone_known and hours.zone and not hours.exchange
    if share > 0 and (trusted or best_share < 1.1 * share):
        return None
    text = f"The hours {hours.text} hold {share:.0%} of the trading"
    if best_shift:
        direction = "later" if best_shift > 0 else "earlier"
        text += (
            f", and would hold {best_share:.0%} if {abs(best_shift):g} h {direction}"
        )
    note = Note("time-zone", f"{text}.", _time_zone_remedy(hours, tz, stated))
    if share < 0.5 and best_share >= 1.2 * share:
        raise InputError(note)
    return note


def _share_within_shifted_hours(
    times: Ints, activity: Floats, bounds: Bounds
) -> Floats:
    """Return the share of the activity within the hours, for each of `_ZONE_SHIFTS`."""
    opens, closes = bounds
    shifts = (_ZONE_SHIFTS * 60).astype(int) * MINUTE
    cumulative = np.append(0, activity.cumsum()) / activity.sum()
    # These have a row for each session and a column for each shift.
    at_open = cumulative[times.searchsorted(opens[:, None] + shifts, "right")]
    at_close = cumulative[times.searchsorted(closes[:, None] + shifts, "right")]
    return np.asarray((at_close - at_open).sum(axis=0))


def _time_zone_remedy(hours: Hours, tz: Any, stated: bool) -> Remedy:
    """Say how to correct the time zone, given where the zones came from."""
    if hours.zone is None:
        return Remedy(
            "Plain hours are read on the stamps' clock. If that is another, name both "
            "zones, as in {} with {}. Hours that name their zone are taken as meant.",
            hours=f"{hours.text} America/New_York",
            tz="UTC",
        )
    if stated:
        return Remedy(
            "The stamps state their zone, and Unix times are in UTC. If that is wrong, "
            "as when pandas saves local times as JSON, save them as text with no zone."
        )
    if tz is None:
        return Remedy(
            f"The stamps were read as {hours.zone} time. If they are not, give their "
            "zone, as in {}.",
            tz="UTC",
        )
    return Remedy("Check the time zone of the stamps: {} sets it.", tz=NAME)
