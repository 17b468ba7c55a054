"""A column of text as dates and times.

pandas guesses a format from the first cell and its rules differ between versions,
so each shape of cell is matched here and its fields are read by position.
"""

import datetime
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from vrtests._notes import Note, Remedy, refusal
from vrtests.data.series.cells import Array, Cells, Shape, by_shape
from vrtests.data.series.numbers import spells_number
from vrtests.data.series.spellings import month_number

SECOND = 10**9
DAY = 86_400 * SECOND
MEND = "Correct it or delete the line."
_ELSEWHERE = Remedy("If the dates are in another column, pass {}.", date_column=...)
_OWN_FORMAT = Remedy("If all are written that way, pass {}.", date_format=...)
# The day on which each month begins, for the years that nanoseconds can count.
_MONTHS = np.arange("1678-01", "2262-02", dtype="M8[M]").astype("M8[D]").view(np.int64)
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4, "cet": 1, "cest": 2}
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s|[^\W\d_]{2,10}\.?,\s"
_TIME = (
    r"(?P<H>\d\d?)(?:(?::|(?=\d{4}))(?P<M>\d\d)"
    r"(?::?(?P<S>\d\d)(?:(?:[.,:]|(?<=\d{6})(?=\d{3}))(?P<f>\d{1,9}))?)?"
    r"|(?=[-\s]?[ap]))(?:[-\s]?(?P<half>[ap])\.?m\.?)?"
    rf"\s?(?P<zone>{'|'.join(_ZONES)})?"
    r"\s?(?:(?P<sign>[-+])(?P<zH>\d\d?)(?::?(?P<zM>\d\d))?)?"
)
_CLOCK = re.compile(rf"(?:(?P<days>\d) days )?{_TIME}", re.I)  # as a duration, too
# Fields a and b are the day and the month, in an order that the column decides.
_LAYOUTS = [
    re.compile(rf"(?:{_WEEKDAY})?{day}(?:(?:T|,?\s+){_TIME})?", re.I)
    for day in (
        r"(?P<y>\d{4})\s?[-/.年년]\s?(?P<m>\d\d?)\s?[-/.月월]\s?(?P<d>\d\d?)[.日일]?",
        r"(?P<a>\d\d?)(?P<mark>[-/.])\s?(?P<b>\d\d?)(?P=mark)\s?(?P<y>\d{4}|\d\d)",
        rf"(?P<d>\d\d?)(?:st|nd|rd|th|\.|\sde)?[-/\s]?{_NAME}(?:,|\sde)?[-/\s]?"
        r"(?P<y>\d{4}|\d\d)",
        rf"{_NAME}[-/\s](?P<d>\d\d?)(?:st|nd|rd|th)?(?:,\s?|[-/\s])(?P<y>\d{{4}}|\d\d)",
        rf"(?P<y>\d{{4}})[-/\s]{_NAME}(?:[-/\s](?P<d>\d\d?))?",
        rf"{_NAME}[-/\s](?P<y>\d{{4}})",
        r"(?P<y>\d{4})(?:[-/]|-?M|\.(?=\d\d))(?P<m>\d\d?)",
        r"(?P<y>\d{4})[年년]\s?(?P<m>\d\d?)[月월]",
        r"(?P<m>\d\d?)[-/](?P<y>\d{4})",
        r"(?P<y>\d{4})[-\s]?Q(?P<q>\d)",
        r"Q(?P<q>\d)[-\s](?P<y>\d{4})",
        r"(?P<y>\d{4})(?:(?P<m>\d\d)(?P<d>\d\d)?)?(?:\.0)?",
    )
]
_PACKED = re.compile(r"(?P<y>0000)(?P<m>00)(?P<d>00)(?P<H>00)(?P<M>00)(?P<S>00)?")
_EPOCH = re.compile(r"(0{9,19})(?:\.(0{1,9}))?")
_SERIAL = re.compile(r"0{5}(\.0+)?")
_UNIX = "Unix times, in UTC"
_DAYS_TO_1970 = {1900: 25_569, 1904: 24_107}


class Stamps(NamedTuple):
    """Nanoseconds on the local clock, and UTC offsets in seconds (NaN if none)."""

    local: Array
    offset: Array


def _match(text: str) -> re.Match[str] | None:
    if len(text) >= 64:
        return None
    for layout in (_PACKED, *_LAYOUTS):
        match = layout.fullmatch(text)
        name = match and match.groupdict().get("name")
        if match and (not name or month_number(name)):
            return match
    return None


# Whether a cell is spelled like these, be it possible or not.
is_number_or_date = by_shape(lambda text: spells_number(text) or bool(_match(text)))
is_spelled_date = by_shape(lambda text: not spells_number(text) and bool(_match(text)))
is_clock = by_shape(lambda text: ":" in text and bool(_CLOCK.fullmatch(text)))


def monotonic(values: Array) -> bool:
    """Say whether values never fall, or never rise."""
    return bool((values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all())


def _fields(shape: Shape, match: re.Match[str]) -> dict[str, Any]:
    """Return the parts of a match: digits as arrays of numbers, the rest as text."""
    return {
        name: shape.number(*match.span(name)) if part.isdigit() else part.lower()
        for name, part in match.groupdict().items()
        if part
    }


def _clock(fields: dict[str, Any], match: re.Match[str]) -> tuple[Any, Any, Any]:
    """Return the time of day, the UTC offset and which times are possible."""
    hour, minute, second, zone = (fields.get(x, 0) for x in ("H", "M", "S", "zH"))
    good = (minute < 60) & (second < 60) & (zone < 15) & (fields.get("days", 0) == 0)
    if "half" in fields:
        good &= hour <= 12
        hour = hour % 12 + 12 * (fields["half"] == "p")
    time = np.multiply(3600 * hour + 60 * minute + second, SECOND, dtype=np.int64)
    if "f" in fields:
        time += fields["f"] * 10 ** (9 - len(match["f"]))
    offset = np.nan
    if "sign" in fields or "zone" in fields:
        sign = -1 if fields.get("sign") == "-" else 1
        offset = sign * (3600 * zone + 60 * fields.get("zM", 0))
        offset += 3600 * _ZONES[fields.get("zone", "utc")]
    return time, offset, good & (time <= DAY)


def parse_clock(cells: Cells) -> Stamps:
    """Return a column of times of day."""
    local, offset = np.zeros(len(cells), np.int64), np.empty(len(cells))
    good = np.zeros(len(cells), bool)
    for shape in cells.shapes:
        if match := _CLOCK.fullmatch(shape.text):
            rows = shape.rows
            local[rows], offset[rows], good[rows] = _clock(_fields(shape, match), match)
    cells.require(good, "is not a time of day.", MEND)
    return Stamps(local, offset)


def _days_since_1970(year: Array, month: Array, day: Array) -> tuple[Array, Array]:
    """Return days since 1970, and which dates exist."""
    months = 12 * (year - 1678) + month - 1
    days = _MONTHS.take(months, mode="clip") + (day - 1)
    good = (months >= 0) & (month >= 1) & (month <= 12) & (day >= 1)
    return days, good & (days < _MONTHS.take(months + 1, mode="clip"))


class _Written(NamedTuple):
    """The parts of a column's dates, with day and month still in the order written."""

    year: Array
    month: Array
    day: Array
    time: Array  # of day; for a count from an epoch, all of it
    offset: Array
    short: Array  # which years have two digits
    unordered: Array  # which dates may have the day or the month first
    layouts: list[int]  # the first row of each


def parse_dates(
    cells: Cells, dayfirst: bool | None, notes: list[Note], year_zero: int = 1900
) -> Stamps:
    """Return a column of dates, with their times if they have them.

    All text becomes dates here: that of a file, of a frame and of an index.
    """
    written = _written_parts(_with_octobers(cells), notes, year_zero)
    year, month, day = written.year, written.month, written.day
    unordered = written.unordered
    if written.short.any():
        now = datetime.date.today().year
        year[written.short] = past_year(year[written.short])
        text = f"Two-digit years were read as {now - 99} to {now}."
        notes.append(Note("dates", text))
    order = ""
    if unordered.any():
        if dayfirst is None:
            dayfirst = _day_comes_first(cells, day * unordered, month * unordered)
        order = f"with the {'day' if dayfirst else 'month'} first "
        if not dayfirst:
            day, month = np.where(unordered, (month, day), (day, month))
    elif dayfirst is not None:
        problem = f"dates like {cells.cite(0)} leave no doubt about day and month."
        raise refusal("option", problem, Remedy("Leave out {}.", dayfirst=dayfirst))
    days, good = _days_since_1970(year, month, day)
    cells.require(good, f"{order}is not a date.", MEND, _ELSEWHERE)
    _refuse_two_spellings(cells, written.layouts, days)
    _refuse_year_first(cells, written, days)
    days *= DAY
    days += written.time
    return Stamps(days, written.offset)


def past_year(year: Any) -> Any:
    """Return the latest year, up to this one, that ends in the same two digits."""
    now = datetime.date.today().year
    return now - (now - year) % 100


def _with_octobers(cells: Cells) -> Cells:
    """Where 1950.01 is January, 1950.1 is October: a number drops its last zero."""
    shapes = {shape.text: shape for shape in cells.shapes}
    if shapes.keys() != {"0000.00", "0000.0"}:
        return cells
    if not (shapes["0000.00"].number(5, 6) == 0).any():
        return cells
    return replace(cells, text=np.char.ljust(cells.text, 7, b"0"))


def _written_parts(cells: Cells, notes: list[Note], year_zero: int) -> _Written:
    size = len(cells)
    time, offset = np.zeros(size, np.int64), np.full(size, np.nan, np.float32)
    year, month, day = (np.full(size, first, np.int32) for first in (1970, 1, 1))
    good, unordered, short = np.zeros((3, size), bool)
    precision = np.full(size, 2, np.int8)  # 0 for a year, 1 a month, 2 a day
    layouts: dict[object, int] = {}
    for shape in cells.shapes:
        rows = slice(None) if len(shape.rows) == size else shape.rows
        if counted := _count_from_epoch(shape, year_zero):
            time[rows], good[rows], layout = counted
            if layouts.setdefault(layout, shape.rows[0]) == shape.rows[0]:
                notes.append(Note("dates", f"Dates were read as {layout}."))
        elif match := _match(shape.text):
            found = _fields(shape, match)
            time[rows], offset[rows], good[rows] = _clock(found, match)
            year[rows], short[rows] = found["y"], len(match["y"]) == 2
            unordered[rows], month[rows] = "a" in found, _month(found)
            day[rows] = found.get("a", found.get("d", 1))
            if "d" not in found and "a" not in found:
                precision[rows] = 0 if found.keys() == {"y"} else 1
            layouts.setdefault((match.re, found.get("mark")), shape.rows[0])
    if list(layouts) == [_UNIX]:
        offset[:] = 0
    cells.require(good, "is not a date.", MEND, _ELSEWHERE, _OWN_FORMAT)
    exact = precision == precision.max(initial=0)
    cells.require(exact, "is less exact than the other dates.", MEND)
    firsts = list(layouts.values())
    return _Written(year, month, day, time, offset, short, unordered, firsts)


def _refuse_two_spellings(cells: Cells, layouts: list[int], days: Array) -> None:
    """A spreadsheet in the wrong locale swaps day and month in the cells that it can
    convert, and leaves the others as they were. Sorting would hide that.
    """
    if len(layouts) > 1 and not monotonic(days):
        one, other = map(cells.cite, layouts[:2])
        problem = f"the dates are out of order and spelled in two ways, as {one} and "
        problem += f"{other}, so some may be wrong."
        raise refusal("ambiguous", problem, "Write them all as YYYY-MM-DD.")


def _refuse_year_first(cells: Cells, written: _Written, days: Array) -> None:
    """YY-MM-DD can be read as DD-MM-YY too, but is then scattered or out of order."""
    if not (len(days) and written.short.all() and written.unordered.all()):
        return
    year, day = 2000 + written.day, written.year % 100
    rival, good = _days_since_1970(year, written.month, day)
    denser = np.ptp(rival) < np.ptp(days) / 2
    if good.all() and monotonic(rival) and (denser or not monotonic(days)):
        problem = f"dates like {cells.cite(0)} make more sense if the year comes first."
        raise refusal("ambiguous", problem, "Write the years with four digits.")


def unix_stamps(counts: Array, unit: int, cells: Callable[[], Cells]) -> Stamps:
    """Return Unix times that came as numbers, in units of so many nanoseconds."""
    if not (good := _is_unix_time(counts, unit)).all():
        cells().require(good, "is not a date.", MEND)
    whole, part = np.divmod(counts, 1)
    times = whole.astype(np.int64) * unit + (part * unit).round(-3).astype(np.int64)
    return Stamps(times, np.zeros(len(times), np.float32))


def _is_unix_time(counts: Array, unit: int) -> Array:
    """Mark the counts that lie between 1973 and 2128."""
    return (counts > 10**17 // unit) & (counts < 5 * 10**18 // unit)


def _month(fields: dict[str, Any]) -> Any:
    if "name" in fields:
        return month_number(fields["name"])
    return 3 * fields["q"] - 2 if "q" in fields else fields.get("b", fields.get("m", 1))


def _count_from_epoch(shape: Shape, year_zero: int) -> tuple[Array, Array, str] | None:
    """Read Unix times, whose unit shows in their length, or spreadsheet days."""
    if _SERIAL.fullmatch(shape.text):
        days = shape.column[shape.rows].astype(float) - _DAYS_TO_1970[year_zero]
        seconds = np.rint(days * 86_400).astype(np.int64)
        return seconds * SECOND, seconds > -(10**9), "spreadsheet day numbers"
    match = _EPOCH.fullmatch(shape.text)
    if not match:
        return None
    if _PACKED.fullmatch(shape.text) and shape.number(0, 2)[0] in (19, 20):
        return None  # as Unix time, YYYYMMDDhhmm would lie in the mid-1970s
    unit = 1000 ** ((19 - match.end(1)) // 3)
    whole = shape.number(*match.span(1)).astype(np.int64)
    time = whole * unit
    if match[2]:
        fraction = shape.number(*match.span(2)).astype(np.int64)
        time += fraction * unit // 10 ** len(match[2])
    return time, _is_unix_time(whole, unit), _UNIX


def _day_comes_first(cells: Cells, first: Array, second: Array) -> bool:
    day_first, month_first = first > 12, second > 12
    if day_first.any() and month_first.any():
        one, other = cells.cite(day_first.argmax()), cells.cite(month_first.argmax())
        problem = f"{one} has the day first but {other} the month."
        raise refusal("cell", problem, "Correct one of them.")
    if not (day_first | month_first).any() and (open_ := first != second).any():
        problem = f"{cells.cite(open_.argmax())} may have the day or the month first."
        raise refusal("ambiguous", problem, Remedy("Pass {}.", dayfirst=(True, False)))
    return not month_first.any()
