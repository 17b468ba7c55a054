"""Parse a column of text as dates and times.

A cell's *shape* is its text with every digit replaced by 0, such as "0000-00-00".
pandas guesses a format from the first cell, and its rules differ between versions. So
each shape is matched here, and its fields are read by position. A *layout* is one way
to write a date, such as 31/01/2024. `parse_dates` is the main function.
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

SECOND = 10**9  # all times are in nanoseconds
DAY = 86_400 * SECOND
CORRECT_THE_LINE = "Correct it or delete the line."
_OTHER_COLUMN = Remedy("If the dates are in another column, pass {}.", date_column=...)
_OWN_FORMAT = Remedy("If all are written that way, pass {}.", date_format=...)
# Each month's first day, in days since 1970, for the years that nanoseconds can hold.
_MONTHS = np.arange("1678-01", "2262-02", dtype="M8[M]")
_MONTH_STARTS = _MONTHS.astype("M8[D]").view(np.int64)
# The UTC offset, in hours, of each abbreviation of a zone.
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4, "cet": 1, "cest": 2}
_MONTH_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s|[^\W\d_]{2,10}\.?,\s"
# A time of day: 9:30, 093000, 09:30:00.123, 4 pm, 16:00 EST or 09:30+01:00. Its groups
# are H, M, S, f (a fraction of a second), half (a or p), zone, and the UTC offset's
# sign, zH and zM.
_TIME = (
    r"(?P<H>\d\d?)(?:(?::|(?=\d{4}))(?P<M>\d\d)"
    r"(?::?(?P<S>\d\d)(?:(?:[.,:]|(?<=\d{6})(?=\d{3}))(?P<f>\d{1,9}))?)?"
    r"|(?=[-\s]?[ap]))(?:[-\s]?(?P<half>[ap])\.?m\.?)?"
    rf"\s?(?P<zone>{'|'.join(_ZONE_HOURS)})?"
    r"\s?(?:(?P<sign>[-+])(?P<zH>\d\d?)(?::?(?P<zM>\d\d))?)?"
)
# A time alone, which pandas may have written as a duration: "0 days 09:30:00".
_CLOCK = re.compile(rf"(?:(?P<days>\d) days )?{_TIME}", re.I)
# The ways to write a date. The groups are y, m, d, q (quarter) and name (of a month).
# Groups a and b are the day and the month, in an order that the whole column decides.
_LAYOUTS = [
    re.compile(rf"(?:{_WEEKDAY})?{day}(?:(?:T|,?\s+){_TIME})?", re.I)
    for day in (
        # 2024-01-31 or 2024年1月31日
        r"(?P<y>\d{4})\s?[-/.年년]\s?(?P<m>\d\d?)\s?[-/.月월]\s?(?P<d>\d\d?)[.日일]?",
        # 31/01/2024 or 1-31-24
        r"(?P<a>\d\d?)(?P<mark>[-/.])\s?(?P<b>\d\d?)(?P=mark)\s?(?P<y>\d{4}|\d\d)",
        # 31 Jan 2024 or 31 de enero de 2024
        rf"(?P<d>\d\d?)(?:st|nd|rd|th|\.|\sde)?[-/\s]?{_MONTH_NAME}"
        r"(?:,|\sde)?[-/\s]?(?P<y>\d{4}|\d\d)",
        # Jan 31, 2024
        rf"{_MONTH_NAME}[-/\s](?P<d>\d\d?)(?:st|nd|rd|th)?(?:,\s?|[-/\s])"
        rf"(?P<y>\d{{4}}|\d\d)",
        # 2024-Jan-31 or 2024-Jan
        rf"(?P<y>\d{{4}})[-/\s]{_MONTH_NAME}(?:[-/\s](?P<d>\d\d?))?",
        # Jan 2024
        rf"{_MONTH_NAME}[-/\s](?P<y>\d{{4}})",
        # 2024-01, 2024M1 or 2024.01
        r"(?P<y>\d{4})(?:[-/]|-?M|\.(?=\d\d))(?P<m>\d\d?)",
        # 2024年1月
        r"(?P<y>\d{4})[年년]\s?(?P<m>\d\d?)[月월]",
        # 01/2024
        r"(?P<m>\d\d?)[-/](?P<y>\d{4})",
        # 2024Q1
        r"(?P<y>\d{4})[-\s]?Q(?P<q>\d)",
        # Q1 2024
        r"Q(?P<q>\d)[-\s](?P<y>\d{4})",
        # 2024, 202401 or 20240131
        r"(?P<y>\d{4})(?:(?P<m>\d\d)(?P<d>\d\d)?)?(?:\.0)?",
    )
]
# These three match shapes, in which every digit is 0.
_PACKED_STAMP = re.compile(r"(?P<y>0000)(?P<m>00)(?P<d>00)(?P<H>00)(?P<M>00)(?P<S>00)?")
_UNIX_NUMBER = re.compile(r"(0{9,19})(?:\.(0{1,9}))?")
_SPREADSHEET_DAY = re.compile(r"0{5}(\.0+)?")
_UNIX = "Unix times, in UTC"
# The day number of 1970-01-01 in each of a spreadsheet's two date systems.
_DAYS_TO_1970 = {1900: 25_569, 1904: 24_107}


class Stamps(NamedTuple):
    """Nanoseconds on the local clock, and UTC offsets in seconds (NaN if none)."""

    local: Array
    offset: Array


def _match_layout(text: str) -> re.Match[str] | None:
    """Match text with the first layout of dates that fits it, or return None."""
    if len(text) >= 64:  # too long to be a date
        return None
    for layout in (_PACKED_STAMP, *_LAYOUTS):
        match = layout.fullmatch(text)
        if match:
            month_name = match.groupdict().get("name")
            if not month_name or month_number(month_name):
                return match
    return None


# These three check only the spelling, so 2024-13-45 passes for a date.
@by_shape
def is_number_or_date(text: str) -> bool:
    return spells_number(text) or bool(_match_layout(text))


@by_shape
def is_spelled_date(text: str) -> bool:
    """Say whether text is a date and not also a number, as 20240131 is."""
    return not spells_number(text) and bool(_match_layout(text))


@by_shape
def is_clock(text: str) -> bool:
    """Say whether text is a time of day with a colon, and has no date."""
    return ":" in text and bool(_CLOCK.fullmatch(text))


def is_monotonic(values: Array) -> bool:
    """Say whether values never fall, or never rise."""
    return bool((values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all())


def _read_fields(shape: Shape, match: re.Match[str]) -> dict[str, Any]:
    """Return the groups of a shape's match, by name.

    A group of digits becomes an array with a number for each cell of the shape. Any
    other group is the same in all those cells, and stays text.
    """
    return {
        name: shape.number(*match.span(name)) if part.isdigit() else part.lower()
        for name, part in match.groupdict().items()
        if part
    }


def _time_and_offset(
    fields: dict[str, Any], match: re.Match[str]
) -> tuple[Any, Any, Any]:
    """Compute the time of day and the UTC offset from the fields of a match.

    Return the time in nanoseconds, the offset in seconds (NaN if none is written), and
    which cells hold a valid time. Without a time, it is midnight.
    """
    hour = fields.get("H", 0)
    minute = fields.get("M", 0)
    second = fields.get("S", 0)
    offset_hours = fields.get("zH", 0)
    days = fields.get("days", 0)
    # No UTC offset is over 14 hours.
    valid = (minute < 60) & (second < 60) & (offset_hours < 15) & (days == 0)
    if "half" in fields:  # am or pm
        valid &= hour <= 12
        hour = hour % 12 + 12 * (fields["half"] == "p")
    time = np.multiply(3600 * hour + 60 * minute + second, SECOND, dtype=np.int64)
    if "f" in fields:
        # Pad the fraction of a second to nine digits, which gives nanoseconds.
        time += fields["f"] * 10 ** (9 - len(match["f"]))
    offset = np.nan
    if "sign" in fields or "zone" in fields:
        sign = -1 if fields.get("sign") == "-" else 1
        offset = sign * (3600 * offset_hours + 60 * fields.get("zM", 0))
        offset += 3600 * _ZONE_HOURS[fields.get("zone", "utc")]
    return time, offset, valid & (time <= DAY)


def parse_clock(cells: Cells) -> Stamps:
    """Parse a column of times of day, as nanoseconds after midnight."""
    local = np.zeros(len(cells), np.int64)
    offset = np.empty(len(cells))
    valid = np.zeros(len(cells), bool)
    for shape in cells.shapes:
        match = _CLOCK.fullmatch(shape.text)
        if match:
            rows = shape.rows
            fields = _read_fields(shape, match)
            local[rows], offset[rows], valid[rows] = _time_and_offset(fields, match)
    cells.require(valid, "is not a time of day.", CORRECT_THE_LINE)
    return Stamps(local, offset)


def _days_since_1970(year: Array, month: Array, day: Array) -> tuple[Array, Array]:
    """Return days since 1970, and which of the dates exist."""
    month_index = 12 * (year - 1678) + month - 1  # a position in _MONTH_STARTS
    days = _MONTH_STARTS.take(month_index, mode="clip") + (day - 1)
    next_month_start = _MONTH_STARTS.take(month_index + 1, mode="clip")
    valid = (month_index >= 0) & (month >= 1) & (month <= 12) & (day >= 1)
    return days, valid & (days < next_month_start)


class _DateParts(NamedTuple):
    """The parts of a column's dates, each an array with an entry for each cell.

    Where the order is ambiguous, as in 03/04/2024, `day` holds the first number and
    `month` the second.
    """

    year: Array
    month: Array
    day: Array
    time: Array  # since midnight; for Unix times and spreadsheet days, since 1970
    offset: Array  # from UTC, in seconds; NaN if none is written
    two_digit_year: Array
    ambiguous_order: Array  # whether the layout allows the day or the month first
    layout_rows: list[int]  # one entry for each layout: the first row that has it


def parse_dates(
    cells: Cells, dayfirst: bool | None, notes: list[Note], year_zero: int = 1900
) -> Stamps:
    """Parse a column of dates, with their times if they have them.

    All text becomes dates here: that of a file, of a frame and of an index. With
    ``dayfirst=None``, the column must prove the order of day and month. `year_zero` is
    the date system of a spreadsheet, 1900 or 1904. Notes are appended to `notes`.
    """
    parts = _read_date_parts(_pad_octobers(cells), notes, year_zero)
    year, month, day = parts.year, parts.month, parts.day
    if parts.two_digit_year.any():
        year[parts.two_digit_year] = past_year(year[parts.two_digit_year])
        this_year = datetime.date.today().year
        text = f"Two-digit years were read as {this_year - 99} to {this_year}."
        notes.append(Note("dates", text))

    ambiguous = parts.ambiguous_order
    order_text = ""
    if ambiguous.any():
        if dayfirst is None:
            # The product zeroes the other dates, which prove nothing about the order.
            dayfirst = _day_comes_first(cells, day * ambiguous, month * ambiguous)
        order_text = f"with the {'day' if dayfirst else 'month'} first "
        if not dayfirst:
            day, month = np.where(ambiguous, (month, day), (day, month))
    elif dayfirst is not None:
        problem = f"in dates like {cells.cite(0)}, the order of day and month is fixed."
        raise refusal("option", problem, Remedy("Leave out {}.", dayfirst=dayfirst))

    days, valid = _days_since_1970(year, month, day)
    cells.require(valid, f"{order_text}is not a date.", CORRECT_THE_LINE, _OTHER_COLUMN)
    _refuse_two_spellings(cells, parts.layout_rows, days)
    _refuse_year_first(cells, parts, days)
    times = days  # converted in place, to spare a copy of a long column
    times *= DAY
    times += parts.time
    return Stamps(times, parts.offset)


def past_year(year: Any) -> Any:
    """Return the latest year, up to this one, that ends in the same two digits."""
    now = datetime.date.today().year
    return now - (now - year) % 100


def _pad_octobers(cells: Cells) -> Cells:
    """Rewrite 1950.1 as 1950.10, in a column of months written like 1950.01.

    Such months were stored as numbers, so October lost its last zero.
    """
    shapes = {shape.text: shape for shape in cells.shapes}
    if shapes.keys() != {"0000.00", "0000.0"}:
        return cells
    first_decimal = shapes["0000.00"].number(5, 6)  # the digit after the point
    if not (first_decimal == 0).any():  # no month from .01 to .09
        return cells
    return replace(cells, text=np.char.ljust(cells.text, 7, b"0"))


def _read_date_parts(cells: Cells, notes: list[Note], year_zero: int) -> _DateParts:
    """Split each cell into its year, month, day and time, one shape at a time.

    Refuse a cell that fits no layout, or is coarser than the others, such as a bare
    year among days.
    """
    n = len(cells)
    year = np.full(n, 1970, np.int32)
    month = np.ones(n, np.int32)
    day = np.ones(n, np.int32)
    time = np.zeros(n, np.int64)
    offset = np.full(n, np.nan, np.float32)
    valid = np.zeros(n, bool)
    two_digit_year = np.zeros(n, bool)
    ambiguous_order = np.zeros(n, bool)
    precision = np.full(n, 2, np.int8)  # 0 for a year, 1 a month, 2 a day
    first_row_of_layout: dict[object, int] = {}

    for shape in cells.shapes:
        rows = slice(None) if len(shape.rows) == n else shape.rows  # a slice is faster
        if numeric := _read_numeric_dates(shape, year_zero):
            time[rows], valid[rows], layout = numeric
            if layout not in first_row_of_layout:
                first_row_of_layout[layout] = shape.rows[0]
                notes.append(Note("dates", f"Dates were read as {layout}."))
        elif match := _match_layout(shape.text):
            fields = _read_fields(shape, match)
            time[rows], offset[rows], valid[rows] = _time_and_offset(fields, match)
            year[rows] = fields["y"]
            month[rows] = _month_from_fields(fields)
            day[rows] = fields.get("a", fields.get("d", 1))
            two_digit_year[rows] = len(match["y"]) == 2
            ambiguous_order[rows] = "a" in fields
            if "d" not in fields and "a" not in fields:
                precision[rows] = 0 if fields.keys() == {"y"} else 1
            # 31/01/2024 and 31-01-2024 count as two layouts.
            first_row_of_layout.setdefault(
                (match.re, fields.get("mark")), shape.rows[0]
            )

    if list(first_row_of_layout) == [_UNIX]:
        offset[:] = 0
    cells.require(valid, "is not a date.", CORRECT_THE_LINE, _OTHER_COLUMN, _OWN_FORMAT)
    exact = precision == precision.max(initial=0)
    cells.require(exact, "is less exact than the other dates.", CORRECT_THE_LINE)
    layout_rows = list(first_row_of_layout.values())
    return _DateParts(
        year, month, day, time, offset, two_digit_year, ambiguous_order, layout_rows
    )


def _refuse_two_spellings(cells: Cells, layout_rows: list[int], days: Array) -> None:
    """Refuse dates that are both out of order and written in several layouts.

    A spreadsheet in the wrong locale swaps day and month in the cells that it can
    convert, and leaves the others as they were. Sorting would hide that.
    """
    if len(layout_rows) > 1 and not is_monotonic(days):
        problem = (
            "the dates are out of order and spelled in two ways, as "
            f"{cells.cite(layout_rows[0])} and {cells.cite(layout_rows[1])}, "
            "so some may be wrong."
        )
        raise refusal("ambiguous", problem, "Write them all as YYYY-MM-DD.")


def _refuse_year_first(cells: Cells, parts: _DateParts, days: Array) -> None:
    """Refuse dates that were read as DD-MM-YY but are more likely YY-MM-DD.

    24-01-31 could be 24 January 2031 or 31 January 2024. The year is probably first if
    the dates are then in order, while with the year last they are out of order or cover
    more than twice as long a time.
    """
    if not (len(days) and parts.two_digit_year.all() and parts.ambiguous_order.all()):
        return
    other_days, valid = _days_since_1970(
        year=2000 + parts.day, month=parts.month, day=parts.year % 100
    )
    denser = np.ptp(other_days) < np.ptp(days) / 2
    if valid.all() and is_monotonic(other_days) and (denser or not is_monotonic(days)):
        problem = f"dates like {cells.cite(0)} make more sense if the year comes first."
        raise refusal("ambiguous", problem, "Write the years with four digits.")


def unix_stamps(counts: Array, unit: int, cells: Callable[[], Cells]) -> Stamps:
    """Convert Unix times that came as numbers, in units of `unit` nanoseconds.

    `cells` returns the column's text. It is called only to quote a cell in an error.
    """
    valid = _is_unix_time(counts, unit)
    if not valid.all():
        cells().require(valid, "is not a date.", CORRECT_THE_LINE)
    whole, fraction = np.divmod(counts, 1)
    times = whole.astype(np.int64) * unit
    times += (fraction * unit).round(-3).astype(np.int64)  # to whole microseconds
    return Stamps(times, np.zeros(len(times), np.float32))


def _is_unix_time(counts: Array, unit: int) -> Array:
    """Mark the counts that lie between 1973 and 2128.

    Each count is a number of `unit` nanoseconds since 1970.
    """
    return (counts > 10**17 // unit) & (counts < 5 * 10**18 // unit)


def _month_from_fields(fields: dict[str, Any]) -> Any:
    """Return the month, from 1, that the fields of a match give.

    A quarter or a bare year gives its first month. Group b is taken as the month here;
    `parse_dates` swaps it with the day if the month comes first.
    """
    if "name" in fields:
        return month_number(fields["name"])
    if "q" in fields:
        return 3 * fields["q"] - 2
    return fields.get("b", fields.get("m", 1))


def _read_numeric_dates(
    shape: Shape, year_zero: int
) -> tuple[Array, Array, str] | None:
    """Read a shape as spreadsheet day numbers or Unix times, or else return None.

    Return nanoseconds since 1970, which of them are plausible, and the layout's name.
    """
    if _SPREADSHEET_DAY.fullmatch(shape.text):
        days = shape.column[shape.rows].astype(float) - _DAYS_TO_1970[year_zero]
        seconds = np.rint(days * 86_400).astype(np.int64)
        plausible = seconds > -(10**9)  # from 1938 on
        return seconds * SECOND, plausible, "spreadsheet day numbers"
    match = _UNIX_NUMBER.fullmatch(shape.text)
    if not match:
        return None
    # Digits that begin with 19 or 20 are taken to begin with a year.
    if _PACKED_STAMP.fullmatch(shape.text) and shape.number(0, 2)[0] in (19, 20):
        return None  # as Unix time, YYYYMMDDhhmm would lie in the mid-1970s
    # The length shows the unit: 10 digits are seconds, 13 ms, 16 us and 19 ns.
    digit_count = len(match[1])
    unit = 1000 ** ((19 - digit_count) // 3)
    whole = shape.number(*match.span(1)).astype(np.int64)
    time = whole * unit
    if match[2]:  # the digits after the point
        fraction = shape.number(*match.span(2)).astype(np.int64)
        time += fraction * unit // 10 ** len(match[2])
    return time, _is_unix_time(whole, unit), _UNIX


def _day_comes_first(cells: Cells, first: Array, second: Array) -> bool:
    """Decide from the two numbers of dates like 03/04/2024 whether the day is first.

    A number over 12 must be a day. Refuse a column that proves both orders, or that
    proves neither although the order matters.
    """
    day_first = first > 12
    month_first = second > 12
    if day_first.any() and month_first.any():
        one = cells.cite(day_first.argmax())
        other = cells.cite(month_first.argmax())
        problem = f"{one} has the day first but {other} the month."
        raise refusal("cell", problem, "Correct one of them.")
    order_matters = first != second
    if not (day_first | month_first).any() and order_matters.any():
        cell = cells.cite(order_matters.argmax())
        problem = f"{cell} may have the day or the month first."
        raise refusal("ambiguous", problem, Remedy("Pass {}.", dayfirst=(True, False)))
    return not month_first.any()
