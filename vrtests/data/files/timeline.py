"""Find the columns that say when each row is, and join them into one time axis."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vrtests.data.files import words
from vrtests.data.files.dates import (
    DAY,
    SECOND,
    Stamps,
    monotonic,
    parse_clock,
    parse_dates,
)
from vrtests.data.files.grid import Array, Cells, counted, listed, quoted
from vrtests.data.files.table import Column, Table
from vrtests.data.files.words import has

# YYYYMM, YYYYMMDD with or without a time, and Unix times of 2001 to 2033.
_UNNAMED_DATE = re.compile(
    r"((1[7-9]|20)\d\d(0[1-9]|1[0-2])([0-3]\d(\d{4}(\d\d)?)?)?|1\d{9}(\d{3}){0,3})(\.0+)?"
)
_YEAR = re.compile(r"(1[7-9]|20)\d\d")
_ODD_DATE = re.compile(r"\d+\D+\d.*|[^\W\d]{3,}\W\d\d.*")
_QUALIFIERS = frozenset(
    {"open", "trade", "trading", "observation", "local", "utc", "gmt", "ms"}
)


@dataclass(frozen=True)
class Timeline:
    """When each row is: `times` orders the rows, and holds dates if `dated`."""

    times: Array
    dated: bool
    used: list[Column]


def is_counter(table: Table, column: Column) -> bool:
    """Say whether a column numbers the rows."""
    if not all(map(str.isdecimal, column.sample)) or len(column.sample) < 2:
        return False
    numbers = pd.to_numeric(table.cells(column).text, errors="coerce")
    return bool((np.diff(numbers) == 1).all())


def find_timeline(
    table: Table, wanted: str | int | None, dayfirst: bool | None, notes: list[str]
) -> Timeline:
    """Return the time of every row of a table."""
    if wanted is None:
        used = _date_columns(table)
    else:
        labels = [column.label for column in table.columns]
        used = [table.columns[words.lookup(wanted, labels, "date_column")]]
    if not used:
        if dayfirst is not None:
            raise ValueError(f"there are no dates. Leave out dayfirst={dayfirst}.")
        return _undated(table, notes)
    cells = table.cells(used[0])
    if len(used) > 1:
        parts = [table.cells(column).text for column in used]
        text = ["-".join(row) for row in zip(*parts, strict=True)]
        cells = Cells(np.array(text, dtype=object), cells.lines)
    stamps = parse_dates(cells, dayfirst, notes)
    if not (stamps.local % DAY).any() and (clock := _clock_column(table, used)):
        time = parse_clock(_clock_cells(table, clock))
        stamps = Stamps(stamps.local + time.local, time.offset)
        used = [*used, clock]
    return Timeline(_one_clock(stamps, cells, notes), True, used)


def _named_only(column: Column, vocabulary: frozenset[str]) -> bool:
    found = set(words.words(column.label)) - _QUALIFIERS
    return bool(found) and found <= vocabulary


def _mostly(pattern: re.Pattern[str], column: Column) -> bool:
    return 2 * sum(bool(pattern.fullmatch(c)) for c in column.sample) > len(
        column.sample
    )


def _date_columns(table: Table) -> list[Column]:
    """Return the column of dates, or those of year, month and day."""
    filled = [c for c in table.columns if c.holds not in ("nothing", "clock")]
    named = [c for c in filled if _named_only(c, words.WHEN)]
    spelled = [c for c in filled if c.holds == "dates"]
    packed = [
        c
        for c in filled
        if has(c.label, words.WHEN) and _mostly(_UNNAMED_DATE, c) and len(filled) > 1
    ]
    for found in (
        [c for c in spelled if c in named],
        [c for c in packed if c in named and not _named_only(c, words.CLOCK)][:1],
        spelled,
    ):
        if found:
            return [_only(table, found)]
    parts: list[Column] = []
    for vocabulary in (words.YEAR, words.MONTH, words.DAY):
        if not (part := [c for c in named if _named_only(c, vocabulary)]):
            break
        parts.append(part[0])
    if parts and _mostly(_YEAR, parts[0]) and (len(parts) > 1 or not packed):
        return parts
    if packed or len(filled) < 2:
        return packed[:1]
    # The index comes first, or follows a column of row numbers or tickers.
    labelled = filled[0].holds == "text" or is_counter(table, filled[0])
    for column in filled[: 1 + labelled]:
        if any(column.header):
            plain = not (
                words.price_field(column.label) or has(column.label, words.VOLUME)
            )
            if plain and all(map(_UNNAMED_DATE.fullmatch, column.sample)):
                return [column]
        elif _mostly(_UNNAMED_DATE, column) or (
            _mostly(_YEAR, column) and is_counter(table, column)
        ):
            return [column]
    # Dates that cannot be read must fail: ignoring them would hide the rows' order.
    for column in filled:
        if column in named and has(column.label, words.DATE - {"data"}):
            if len(column.sample[0]) > 3 or not is_counter(table, column):
                return [column]
        elif column.holds == "text" and _mostly(_ODD_DATE, column):
            varied = 2 * len(set(column.sample)) > len(column.sample)
            if column in named or (column is filled[0] and varied):
                return [column]
    return []


def _only(table: Table, columns: list[Column]) -> Column:
    """Return the first date column, unless another one tells a different story."""
    first, *others = columns
    for other in others:
        if len(other.sample) * 2 <= len(first.sample):
            continue
        pairs = zip(table.cells(first).text, table.cells(other).text, strict=True)
        if not all(one.startswith(two) and two for one, two in pairs):
            names = [f"{c.label} (column {c.position + 1})" for c in columns]
            raise ValueError(
                f"several columns hold dates: {listed(names)}. Choose one with "
                "date_column=...."
            )
    return first


def _clock_column(table: Table, used: list[Column]) -> Column | None:
    clocks = [c for c in table.columns if c.holds == "clock"]
    packed = [
        c
        for c in table.columns
        if _named_only(c, words.CLOCK) and _mostly(re.compile(r"\d{1,6}"), c)
    ]
    return next((c for c in clocks + packed if c not in used), None)


def _clock_cells(table: Table, column: Column) -> Cells:
    """Return times of day, with HHMM and HHMMSS written out in full."""
    cells = table.cells(column)
    if column.holds == "clock":
        return cells
    digits = max(map(len, cells.text))
    tail = "00" if digits <= 4 else ""
    text = [(cell + tail).zfill(6) if cell else cell for cell in cells.text]
    return Cells(np.array(text, dtype=object), cells.lines)


def _undated(table: Table, notes: list[str]) -> Timeline:
    order = np.arange(len(table.rows))
    clocks = [c for c in table.columns if c.holds == "clock"][:1]
    if clocks:
        times = parse_clock(table.cells(clocks[0])).local
        # Otherwise the rows may run past midnight, and sorting would scramble them.
        if monotonic(times) and times[0] > times[-1]:
            notes.append(
                f"There are no dates; {quoted(clocks[0].label)} set the order."
            )
            return Timeline(order[::-1], False, clocks)
    notes.append("There are no dates; the rows were taken as oldest first.")
    return Timeline(order, False, clocks)


def _one_clock(stamps: Stamps, cells: Cells, notes: list[str]) -> Array:
    """Return local times, or UTC where local times would disturb the order."""
    offsets = pd.unique(stamps.offset)
    if len(offsets) == 1:
        return stamps.local
    distinct = pd.unique(stamps.local)
    if len(pd.unique(distinct // DAY)) == len(distinct):
        return stamps.local
    cells.require(
        ~np.isnan(stamps.offset), "has no UTC offset, but other times do. Add it."
    )
    notes.append(f"Times with {counted(len(offsets), 'offset')} were converted to UTC.")
    times: Array = stamps.local - stamps.offset.astype(np.int64) * SECOND
    return times
