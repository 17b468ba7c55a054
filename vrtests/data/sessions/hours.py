"""Trading hours, plain or from an exchange's calendar, as opens and closes.

Times are int64 nanoseconds since 1970: in UTC where a zone is known, and else on the
stamps' own clock. A price belongs to a session if open < its time <= close.
"""

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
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

_TIME = r"([01]?\d|2[0-4]):([0-5]\d)"
_SPAN = re.compile(rf"\s*{_TIME}\s*[-–]\s*{_TIME}(?:\s+(\S+))?\s*")
_EXAMPLES = Remedy(
    "Pass {}, several such spans, or an exchange's code such as XNYS.",
    hours="09:30-16:00",
)


@dataclass(frozen=True, slots=True)
class Hours:
    """Either `spans` in minutes after midnight, or an `exchange`'s code."""

    text: str
    zone: Zone  # None for the clock of the stamps
    spans: tuple[tuple[int, int], ...] = ()
    exchange: str | None = None


def parse_hours(hours: str | Iterable[str]) -> Hours:
    """Read "09:30-16:00", several such, or "XNYS". A zone may follow the spans."""
    given = one_or_many(hours)
    text = ",".join(map(str, given))
    if len(given) == 1 and isinstance(given[0], str) and not re.search(r":|\d-", text):
        code = _exchange(text)
        return Hours(code, _calendar(code, None, None).tz, exchange=code)
    spans, zones = [], set()
    for part in text.split(","):
        if not (match := _SPAN.fullmatch(part)):
            raise refusal("hours", f"Cannot read the hours {part!r}.", _EXAMPLES)
        start, end = (60 * int(match[i]) + int(match[i + 1]) for i in (1, 3))
        spans.append((start % 1440, start % 1440 + ((end - start) % 1440 or 1440)))
        zones |= {match[5]} - {None}
    spans.sort()
    next_day = (spans[0][0] + 1440, 0)
    if any(b[0] < a[1] for a, b in pairwise([*spans, next_day])) or len(zones) > 1:
        raise refusal(
            "hours",
            f"The hours {text} overlap, or name several time zones.",
            "Give each part of the day once, on one clock.",
        )
    return Hours(text, as_zone(zones.pop()) if zones else None, tuple(spans))


def as_zone(tz: Any) -> Zone:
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
    return tz is not None or bool(hours and hours.zone)


def as_instants(
    stamps: pd.DatetimeIndex, tz: Any, hours: Hours | None, *, guessed: bool = False
) -> tuple[Ints, Zone]:
    """Return stamps in order as times, and the zone in which the hours are kept.

    Stamps without a zone are in `tz`, or else on the hours' clock. So are those whose
    zone was `guessed`. Others are converted to `tz`. Hours without a zone are on the
    stamps' clock.
    """
    if guessed and names_zone(hours, tz):
        stamps = stamps.tz_localize(None)
    zone = (None if tz is None else as_zone(tz)) or stamps.tz
    kept = hours.zone if hours else None
    if stamps.tz is None and (own := zone or kept):
        stamps = (
            localize_by_order(stamps, own)
            if guessed
            else localize_first_pass(stamps, own)
        )
        if guessed and not stamps.is_monotonic_increasing:
            raise refusal(
                "clock-change",
                f"The stamps go back an hour, where the clocks of {own} do not.",
                Remedy("Give the zone of the stamps with {}.", tz=NAME),
            )
    return np.asarray(stamps.as_unit("ns").asi8), kept or zone


def as_stamps(times: Ints, zone: Zone, name: str | None = None) -> pd.DatetimeIndex:
    """Undo `as_instants`."""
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
    days = np.arange(first // DAY - 2, last // DAY + 3) * DAY
    clock = (days[:, None] + MINUTE * np.ravel(hours.spans)).ravel()
    bounds = localize_first_pass(as_stamps(clock, None), zone).asi8
    return bounds[0::2], bounds[1::2]


def session_of(times: Ints, opens: Ints, closes: Ints) -> Ints:
    """Return the position of each time's session, or -1 where the market is shut."""
    position = np.searchsorted(closes, times)
    never = np.iinfo(np.int64).max
    return np.where(np.append(opens, never)[position] < times, position, -1)


def _calendars() -> Any:
    return optional("exchange_calendars", "calendars", "An exchange's calendar")


def _exchange(code: str) -> str:
    names = {name.upper(): name for name in _calendars().get_calendar_names()}
    if code.strip().upper() not in names:
        raise refusal("hours", f"No exchange has the code {code!r}.", _EXAMPLES)
    return str(names[code.strip().upper()])


@lru_cache(maxsize=16)
def _calendar(code: str, first_year: int | None, last_year: int | None) -> Any:
    """Build a calendar of whole years, or as much of them as is on record."""
    if first_year is None:
        return _calendars().get_calendar(code)
    usual = _calendar(code, None, None)
    start, end = pd.Timestamp(f"{first_year}-01-01"), pd.Timestamp(f"{last_year}-12-31")
    start, end = _on_record(usual, start), _on_record(usual, end)
    if usual.first_session <= start and end <= usual.last_session:
        return usual
    return _calendars().get_calendar(code, start, end)


def _on_record(calendar: Any, day: pd.Timestamp) -> pd.Timestamp:
    """Return the nearest day that a calendar reaches."""
    return min(max(day, calendar.bound_min() or day), calendar.bound_max() or day)


def _exchange_bounds(code: str, first: int, last: int) -> Bounds:
    usual = _calendar(code, None, None)
    stamps = as_stamps(np.array([first, last]), usual.tz)
    start, end = stamps.tz_localize(None).normalize()
    for day in (start, end):
        if _on_record(usual, day) != day:
            raise refusal(
                "hours",
                f"The calendar of {code} does not reach {day:%Y-%m-%d}.",
                Remedy("Pass plain hours, such as {}.", hours="09:30-16:00"),
            )
    margin = pd.Timedelta(days=3)
    schedule = _calendar(code, (start - margin).year, (end + margin).year).schedule
    opens = pd.concat([schedule["open"], schedule["break_end"]]).dropna()
    closes = pd.concat([schedule["break_start"], schedule["close"]]).dropna()
    opens, closes = (np.sort(bound.to_numpy("M8[ns]")) for bound in (opens, closes))
    return opens.view(np.int64), closes.view(np.int64)


def check_time_zone(
    times: Ints, activity: Floats, bounds: Bounds, hours: Hours, tz: Any, stated: bool
) -> Note | None:
    """Refuse hours that miss most of the trading and would hold it in another zone.

    `times` are in order, and `activity` weighs each. Missing much is no fault in
    itself, as extended hours can outnumber regular ones. Plain hours that name their
    zone are taken as meant if the stamps' zone is known too, from `tz` or as they
    `stated` it. A smaller misfit is returned as a note.
    """
    shifts = np.array(sorted(np.arange(-28, 29) / 2, key=abs))
    running = np.append(0, activity.cumsum()) / activity.sum()
    offsets = (shifts * 60).astype(int) * MINUTE
    opens, closes = (times.searchsorted(x[:, None] + offsets, "right") for x in bounds)
    held = (running[closes] - running[opens]).sum(axis=0)
    best = int(held.argmax())
    zoned = stated or tz is not None
    meant = zoned and hours.zone and not hours.exchange
    if held[0] > 0 and (meant or held[best] < 1.1 * held[0]):
        return None
    text = f"The hours {hours.text} hold {held[0]:.0%} of the trading"
    if best:
        way = "later" if shifts[best] > 0 else "earlier"
        text += f", and would hold {held[best]:.0%} if {abs(shifts[best]):g} h {way}"
    remedy = Remedy("Check the time zone of the stamps: {} sets it.", tz=NAME)
    if hours.zone is None:
        remedy = Remedy(
            "Plain hours are read on the stamps' clock. If that is another, name both "
            "zones, as in {} with {}. Hours that name their zone are taken as meant.",
            hours=f"{hours.text} America/New_York",
            tz="UTC",
        )
    elif stated:
        remedy = Remedy(
            "The stamps state their zone, and Unix times are in UTC. If that is wrong, "
            "as when pandas saves local times as JSON, save them as text with no zone."
        )
    elif not zoned:
        remedy = Remedy(
            f"The stamps were read as {hours.zone} time. If they are not, give their "
            "zone, as in {}.",
            tz="UTC",
        )
    note = Note("time-zone", f"{text}.", remedy)
    if held[0] < 0.5 and held[best] >= 1.2 * held[0]:
        raise InputError(note)
    return note
