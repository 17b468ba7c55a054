"""Find the columns that say when each row is, and join them into one time axis."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd

from vrtests._notes import Note, Remedy, refusal
from vrtests.data.column import counted
from vrtests.data.series import dates
from vrtests.data.series.cells import Array, Cells, listed, quoted
from vrtests.data.series.dates import DAY, SECOND, Stamps
from vrtests.data.tables import words
from vrtests.data.tables.table import RawColumn, RawTable
from vrtests.data.tables.words import has

# YYYYMM, YYYYMMDD with or without a time, and Unix times of 2001 to 2033.
_UNNAMED_DATE = re.compile(
    r"((1[7-9]|20)\d\d(0[1-9]|1[0-2])([0-3]\d(\d{4}(\d\d)?)?)?|1\d{9}(\d{3}){0,3})(\.0+)?"
)
_YEAR = r"(1[7-9]|20)\d\d(\.0)?"
_PART = r"Q?\d\d?(\.0)?|[^\W\d]{3,}\.?"
_ODD_DATE = r"\d+\D+\d.*|[^\W\d]{3,}\W\d\d.*"
_QUALIFIERS = {"open", "trade", "trading", "observation", "local", "utc", "gmt", "ms"}


@dataclass(frozen=True)
class Timeline:
    """When each row is: `times` orders the rows, and holds dates if `dated`."""

    times: Array
    dated: bool
    used: list[RawColumn]
    stamps: Stamps | None = None  # as written, with their offsets


def is_counter(column: RawColumn) -> bool:
    """Say whether a column numbers the rows."""
    head = column.sample
    if len(head) < 2 or not all(map(str.isdecimal, head)):
        return False
    if int(head[-1]) - int(head[0]) != len(head) - 1:
        return False
    numbers = pd.to_numeric(column.cells.text.astype(object), errors="coerce")
    return bool((np.diff(numbers) == 1).all())


def is_numbered_time(column: RawColumn) -> bool:
    """Say whether whole numbers can only be dates, whatever they are called."""
    head = column.sample if column.whole else []
    if len(set(head)) < 10 or not all(map(_UNNAMED_DATE.fullmatch, head)):
        return False
    if words.price_field(column.label) or has(column.label, words.VOLUME):
        return False
    return len(head[0]) == 8 or dates.monotonic(np.array(head, float))


def find_timeline(
    table: RawTable, wanted: str | int | None, dayfirst: bool | None, notes: list[Note]
) -> Timeline:
    """Return the time of every row of a table."""
    labels = [column.label for column in table.columns]
    if wanted is None:
        used = _date_columns(table)
    else:
        used = [table.columns[words.lookup(wanted, labels, "date_column")]]
    if dayfirst is not None and (not used or used[0].dates is not None):
        remedy = Remedy("Leave out {}.", dayfirst=dayfirst)
        raise refusal("option", "there are no dates written as text.", remedy)
    if not used:
        return _undated(table, notes)
    if used[0].dates is not None:
        stamps = _typed_stamps(used[0])
    elif used[1:] and _named_only(used[1], words.WEEK):
        stamps = _mondays(used[0], used[1], dayfirst)
    else:
        cells = _joined(used, b"-") if used[1:] else used[0].cells
        stamps = dates.parse_dates(cells, dayfirst, notes, table.year_zero)
    rest = [column for column in table.columns if column not in used]
    if (clocks := _clock_columns(rest)) and not (stamps.local % DAY).any():
        time = dates.parse_clock(_clock_cells(clocks))
        stamps, used = Stamps(stamps.local + time.local, time.offset), used + clocks
    return Timeline(_one_clock(stamps, used[0], notes), True, used, stamps)


def _typed_stamps(column: RawColumn) -> Stamps:
    index: pd.Index = column.dates
    if index.hasnans:
        column.cells.require(index.notna(), "is not a date.", dates.MEND)
    index = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    index = index.as_unit("ns")
    local = index.tz_localize(None).asi8
    return Stamps(local, (local - index.asi8) / SECOND)


def _mondays(year: RawColumn, week: RawColumn, dayfirst: bool | None) -> Stamps:
    """Return the first day of each ISO week. A year's first week has 4 January."""
    years, offset = dates.parse_dates(year.cells, dayfirst, [])
    weeks = pd.to_numeric(week.cells.text.astype(object), errors="coerce")
    week.cells.require(np.isin(weeks, range(54)), "is not a week.", dates.MEND)
    fourth = years // DAY + 3
    days = fourth - (fourth + 3) % 7 + 7 * (weeks.astype(np.int64) - 1)
    return Stamps(days * DAY, offset)


def _named_only(column: RawColumn, vocabulary: frozenset[str]) -> bool:
    found = set(words.words(column.label)) - _QUALIFIERS
    return bool(found) and found <= vocabulary


def _mostly(pattern: str | re.Pattern[str], column: RawColumn) -> bool:
    matches = map(re.compile(pattern).fullmatch, column.sample)
    return 2 * sum(map(bool, matches)) > len(column.sample)


def _parts(columns: list[RawColumn], *vocabularies: frozenset[str]) -> list[RawColumn]:
    """Return a column for each part of a date or a time, up to the first lacking."""
    found: list[RawColumn] = []
    for names in vocabularies:
        pattern = _YEAR if names is words.PARTS[0] else _PART
        fitting = (c for c in columns if _named_only(c, names) and c not in found)
        if not (part := next((c for c in fitting if _mostly(pattern, c)), None)):
            break
        found.append(part)
    return found


def _date_columns(table: RawTable) -> list[RawColumn]:
    """Return the column of dates, or those of year, month and day."""
    filled = [c for c in table.columns if c.holds not in ("nothing", "clock")]
    named = [c for c in filled if _named_only(c, words.WHEN)]
    spelled = [c for c in filled if c.holds == "dates"]
    timed = [c for c in filled if has(c.label, words.WHEN) and filled[1:]]
    packed = [c for c in timed if _mostly(_UNNAMED_DATE, c)]
    for found in (
        [c for c in named if c.holds == "dates"],
        [c for c in packed if c in named and not _named_only(c, words.CLOCK)][:1],
        spelled,
    ):
        if found:
            return [_only(found, spelled)]
    parts = _parts(filled, *words.PARTS[:3])
    others = (_parts(filled, words.PARTS[0], x) for x in (words.WEEK, words.QUARTER))
    parts = max(parts, *others, key=len)
    if parts[1:] or (parts and parts[0] in named and not packed):
        return parts
    if packed or len(filled) < 2:
        return packed[:1]
    # The index comes first, or follows a column of row numbers or tickers.
    labelled = filled[0].holds == "text" or is_counter(filled[0])
    for column in filled[: 1 + labelled]:
        if any(column.header):
            priced = words.price_field(column.label) or has(column.label, words.VOLUME)
            matches = [bool(_UNNAMED_DATE.fullmatch(cell)) for cell in column.sample]
            if not priced and matches and all(matches):
                return [column]
        elif _mostly(_UNNAMED_DATE, column) or (
            _mostly(_YEAR, column) and is_counter(column)
        ):
            return [column]
    # Dates that cannot be read must fail: ignoring them would hide the rows' order.
    for column in filled:
        if column in named and has(column.label, words.DATE - {"data"}):
            x = None if column.whole else column.numbers
            if x is not None and not dates.monotonic(x[~np.isnan(x)]):
                continue  # a ticker called DATE
            if len("".join(column.sample[:1])) > 3 or not is_counter(column):
                return [column]
        elif column.holds == "text" and _mostly(_ODD_DATE, column):
            varied = 2 * len(set(column.sample)) > len(column.sample)
            if column in named or (column is filled[0] and varied):
                return [column]
    return list(filter(is_numbered_time, filled))[:1]


def _only(columns: list[RawColumn], spelled: list[RawColumn]) -> RawColumn:
    """Return the first date column, unless another one tells a different story."""
    first, *others = columns
    if "open" in words.words(first.label) and any(
        has(c.label, words.CLOSE) for c in spelled
    ):
        return first  # the others are moments of the same bar
    for other in (c for c in others if 2 * len(c.sample) > len(first.sample)):
        text = other.cells.text
        if not (np.char.startswith(first.cells.text, text) & (text != b"")).all():
            names = listed([f"{c.label} (column {c.position + 1})" for c in columns])
            remedy = Remedy("Choose one with {}.", date_column=...)
            raise refusal("ambiguous", f"several columns hold dates: {names}.", remedy)
    return first


def _padded(text: Array, width: int) -> Array:
    """Fill cells with leading zeros. NumPy 1's zfill would also cut long ones."""
    length = np.char.str_len(text)
    zeros = np.array([b"0" * count for count in range(width)])
    return np.char.add(zeros[(width - length).clip(0) % width], text)


def _joined(columns: list[RawColumn], mark: bytes) -> Cells:
    parts = []
    for column in columns:
        text, point, rest = np.char.partition(column.cells.text, b".").T
        if _named_only(column, words.QUARTER):
            text = np.char.add(b"Q", np.char.lstrip(text, b"Q"))
        text = _padded(text, 2)
        bare = np.isin(rest, (b"", b"0"))  # 3.0, or Jan.
        parts.append(np.where(bare, text, reduce(np.char.add, (text, point, rest))))
    text = reduce(lambda one, two: np.char.add(np.char.add(one, mark), two), parts)
    return replace(columns[0].cells, text=text)


def _clock_columns(columns: list[RawColumn]) -> list[RawColumn]:
    """Return the column of times of day, or those of hour, minute and second."""
    clocks = [c for c in columns if c.holds == "clock"]
    packed = [
        c for c in columns if _named_only(c, words.CLOCK) and _mostly(r"\d{1,6}", c)
    ]
    parts = _parts(columns, *words.PARTS[3:])
    # Alone, H and HR are tickers.
    if len(parts) == 1 and not (
        has(parts[0].label, frozenset({"hour"})) or parts[0].label[2:]
    ):
        parts = []
    return clocks[:1] or (parts if parts[1:] else packed[:1] or parts)


def _clock_cells(columns: list[RawColumn]) -> Cells:
    """Return times of day, with HH, HHMM and HHMMSS written out in full."""
    cells = columns[0].cells
    if columns[0].holds == "clock" or columns[1:]:
        return _joined(columns, b":") if columns[1:] else cells
    digits = int(np.char.str_len(cells.text).max())
    text = np.char.add(cells.text, b"00" * ((digits <= 2) + (digits <= 4)))
    return replace(cells, text=np.where(cells.text == b"", b"", _padded(text, 6)))


def _undated(table: RawTable, notes: list[Note]) -> Timeline:
    order, how = np.arange(table.length), "the rows were taken as oldest first"
    for clock in (clocks := [c for c in table.columns if c.holds == "clock"][:1]):
        times = dates.parse_clock(clock.cells).local
        # Otherwise the rows may run past midnight, and sorting would scramble them.
        if dates.monotonic(times) and times[0] > times[-1]:
            order, how = order[::-1], f"{quoted(clock.label)} set the order"
    notes.append(Note("undated", f"There are no dates; {how}."))
    return Timeline(order, False, clocks)


def _one_clock(stamps: Stamps, column: RawColumn, notes: list[Note]) -> Array:
    """Return local times, or UTC where local times would disturb the order."""
    local, offset = stamps
    if np.isnan(offset).all() or (offset == offset[0]).all():
        return local
    distinct = pd.unique(local)
    if len(pd.unique(distinct // DAY)) == len(distinct):
        return local
    if (lacking := np.isnan(offset)).any():
        column.cells.require(~lacking, "has no UTC offset, but others do.", "Add it.")
    offsets = counted(len(pd.unique(offset)), "offset")
    notes.append(Note("dates", f"Times with {offsets} were converted to UTC."))
    return np.asarray(local - offset.astype(np.int64) * SECOND)
