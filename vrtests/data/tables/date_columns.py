"""Which columns say when a row is: the rules for its date, and for its time of day."""

import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from vrtests._notes import InputError, Note, Remedy, refusal
from vrtests._wording import listed, quoted
from vrtests.data.series.cells import Array
from vrtests.data.series.dates import monotonic, parse_dates
from vrtests.data.tables import behaviour, words
from vrtests.data.tables.roles import layout_roles
from vrtests.data.tables.table import RawColumn
from vrtests.data.tables.words import has

Columns = list[RawColumn]

# YYYYMM, YYYYMMDD with or without a time, and Unix times of 2001 to 2033.
_PACKED = re.compile(
    r"((1[7-9]|20)\d\d(0[1-9]|1[0-2])([0-3]\d(\d{4}(\d\d)?)?)?|1\d{9}(\d{3}){0,3})(\.0+)?"
)
_PACKED_CLOCK = re.compile(r"\d{1,6}")
_HHMMSS = re.compile(r"0|([01]?\d|2[0-3])?[0-5]?\d00")
_YEAR = re.compile(r"(1[7-9]|20)\d\d(\.0)?")
_PART = re.compile(r"Q?\d\d?(\.0)?|[^\W\d]{3,}\.?")
_ODD_DATE = re.compile(r"\d+\D+\d.*|[^\W\d]{3,}\W\d\d.*")


def date_columns(columns: Columns, notes: list[Note]) -> Columns:
    """Return the column of dates, or those of their parts, by the first rule to fit."""
    filled = [c for c in columns if c.holds not in ("nothing", "clock")]
    if len(filled) < 2:  # one column holds the values
        return []
    found = next(filter(None, (rule(filled) for rule in _DATE_RULES)), [])
    if len(found) > 1 and all(c.holds == "dates" for c in found):
        return [_one_of_several(found, notes)]
    return found


def _index_of_a_frame(columns: Columns) -> Columns:
    """A frame's index comes first as "time", and outranks the frame's other dates."""
    first = columns[0]
    return [first] if first.label == "time" and first.dates is not None else []


def _time_of_a_layout(columns: Columns) -> Columns:
    """Binance's trades begin with an id, which may be as large as a Unix time."""
    time = layout_roles(columns).get("time")
    return [time] if time else []


def _spelled_and_labelled(columns: Columns) -> Columns:
    """2024-01-02 under "Date"."""
    spelled = [c for c in columns if c.holds == "dates"]
    return _agreeing([c for c in spelled if labelled(c, words.WHEN)], spelled)


def _packed_and_labelled(columns: Columns) -> Columns:
    """20240102 under "Date". Under "Time", such a number may be a time of day."""
    packed = _packed_under_a_word_of_time(columns)
    dated = (c for c in packed if labelled(c, words.WHEN))
    return [c for c in dated if not labelled(c, words.CLOCK)][:1]


def _spelled_anywhere(columns: Columns) -> Columns:
    """2024-01-02 under any label."""
    spelled = [c for c in columns if c.holds == "dates"]
    return _agreeing(spelled, spelled)


def _in_parts(columns: Columns) -> Columns:
    """A year beside its month and day, its week or its quarter."""
    year, month, day = words.PARTS[:3]
    layouts = (year, month, day), (year, words.WEEK), (year, words.QUARTER)
    parts = max((_leading_parts(columns, *layout) for layout in layouts), key=len)
    return parts if len(parts) > 1 else []


def _packed(columns: Columns) -> Columns:
    """20240102 under "Quote date", or Unix times under "time"."""
    return _packed_under_a_word_of_time(columns)[:1]


def _years(columns: Columns) -> Columns:
    """2024 under "Year"."""
    years = _leading_parts(columns, words.PARTS[0])
    return [c for c in years if labelled(c, words.WHEN)]


def _packed_index(columns: Columns) -> Columns:
    """20240102 in the first column, or after one of row numbers or tickers."""
    follows = columns[0].holds == "text" or columns[0].counts_rows
    return [c for c in columns[: 2 if follows else 1] if _like_an_index(c)][:1]


def _unreadable(columns: Columns) -> Columns:
    """Dates that cannot be read must fail: ignoring them would hide the rows' order."""
    for column in columns:
        if labelled(column, words.WHEN) and has(column.label, words.DATE - {"data"}):
            if not (_is_a_ticker(column) or _is_a_short_count(column)):
                return [column]
        elif _like_foreign_dates(column, leads=column is columns[0]):
            return [column]
    return []


def _unmistakable(columns: Columns) -> Columns:
    """Numbers that can only be dates, wherever they stand."""
    return list(filter(can_only_be_dates, columns))[:1]


# The surest first. Each gets the columns that hold anything but times of day.
_DATE_RULES: tuple[Callable[[Columns], Columns], ...] = (
    _index_of_a_frame,
    _time_of_a_layout,
    _spelled_and_labelled,
    _packed_and_labelled,
    _spelled_anywhere,
    _in_parts,
    _packed,
    _years,
    _packed_index,
    _unreadable,
    _unmistakable,
)


def clock_columns(columns: Columns) -> Columns:
    """Return the column of times of day, or those of their parts."""
    return next(filter(None, (rule(columns) for rule in _CLOCK_RULES)), [])


def spelled_clock(columns: Columns) -> Columns:
    """09:30:00 under any label, but a duration not under one such as "latency"."""
    clocks = (c for c in columns if c.holds == "clock")
    return [c for c in clocks if not _is_another_duration(c)][:1]


def _is_another_duration(column: RawColumn) -> bool:
    named = column.has_label and not has(column.label, words.WHEN)
    return named and "days" in column.sample[0]


def _clock_in_parts(columns: Columns) -> Columns:
    """An hour beside its minute, and perhaps its second."""
    parts = _leading_parts(columns, *words.PARTS[3:])
    return parts if len(parts) > 1 else []


def _packed_clock(columns: Columns) -> Columns:
    """93000 under "Time"."""
    timed = (c for c in columns if labelled(c, words.CLOCK))
    return [c for c in timed if c.mostly(_PACKED_CLOCK.fullmatch)][:1]


def clock_before_bars(columns: Columns) -> Columns:
    """93000, or 0 for whole days, before an open, high, low and close: Finam's."""
    if any(column.has_label for column in columns):
        return []
    numbers = [c for c in columns[:8] if c.holds == "numbers"][:5]
    if len(numbers) < 5 or not all(map(_HHMMSS.fullmatch, numbers[0].sample)):
        return []
    bars = [column.first_numbers for column in numbers[1:]]
    fits = len(set(map(len, bars))) == 1 and behaviour.like_bars(np.array(bars))
    return numbers[:1] if fits else []


def _hours(columns: Columns) -> Columns:
    """9 under "Hour". Alone, H and HR are tickers."""
    return [c for c in _leading_parts(columns, words.PARTS[3]) if len(c.label) > 2]


_CLOCK_RULES: tuple[Callable[[Columns], Columns], ...] = (
    spelled_clock,
    _clock_in_parts,
    _packed_clock,
    clock_before_bars,
    _hours,
)


def labelled(column: RawColumn, known: frozenset[str]) -> bool:
    """Say whether a label is of known words alone, apart from such as "local"."""
    found = set(words.words(column.label)) - words.TIME_QUALIFIERS
    return bool(found) and found <= known


def bare_label(column: RawColumn) -> tuple[str, ...]:
    """Return the words just above a column, without what pandas adds to a label."""
    found = words.words(column.header[-1]) if column.header else ()
    return tuple(word for word in found if word != "unnamed" and not word.isdecimal())


def can_only_be_dates(column: RawColumn) -> bool:
    """Say whether whole numbers can only be dates, whatever they are called."""
    head = column.sample if column.whole else []
    if len(set(head)) < 10 or not _all_packed(column):
        return False
    return len(head[0]) == 8 or monotonic(np.array(head, float))


def _all_packed(column: RawColumn) -> bool:
    """Say whether all cells could be dates, and the label does not say otherwise."""
    if words.price_field(column.label) or has(column.label, words.VOLUME):
        return False
    return bool(column.sample) and all(map(_PACKED.fullmatch, column.sample))


def _packed_under_a_word_of_time(columns: Columns) -> Columns:
    timed = (c for c in columns if has(c.label, words.WHEN))
    return [c for c in timed if c.mostly(_PACKED.fullmatch)]


def _like_an_index(column: RawColumn) -> bool:
    if any(column.header):
        return _all_packed(column)
    years = column.mostly(_YEAR.fullmatch) and column.counts_rows
    return years or column.mostly(_PACKED.fullmatch)


def _is_a_ticker(column: RawColumn) -> bool:
    """Tell the values of a ticker called DATE: fractions that rise and fall."""
    if column.numbers is None or column.whole:
        return False
    return not monotonic(column.numbers[~np.isnan(column.numbers)])


def _is_a_short_count(column: RawColumn) -> bool:
    """Tell days 1, 2, 3 from years and a spreadsheet's day numbers."""
    return column.counts_rows and len(column.sample[0]) <= 3


def _like_foreign_dates(column: RawColumn, *, leads: bool) -> bool:
    if column.holds != "text" or not column.mostly(_ODD_DATE.fullmatch):
        return False
    varied = 2 * len(set(column.sample)) > len(column.sample)
    return labelled(column, words.WHEN) or (leads and varied)


def _leading_parts(columns: Columns, *vocabularies: frozenset[str]) -> Columns:
    """Return a column for each part of a date or a time, up to the first lacking."""
    found: Columns = []
    for names in vocabularies:
        pattern = _YEAR if names is words.PARTS[0] else _PART
        named = (c for c in columns if labelled(c, names))
        part = next((c for c in named if c.mostly(pattern.fullmatch)), None)
        if part is None:
            break
        found.append(part)
    return found


def _agreeing(columns: Columns, spelled: Columns) -> Columns:
    """Return the first column of dates, with any that tell a different story."""
    if not columns:
        return []
    first, *others = columns
    closes = any(has(c.label, words.CLOSE) for c in spelled)
    if closes and "open" in words.words(first.label):
        return [first]  # the others are moments of the same bar
    rivals = (c for c in others if 2 * len(c.sample) > len(first.sample))
    return [first, *(c for c in rivals if not _begins_with(first, c))]


def _begins_with(column: RawColumn, other: RawColumn) -> bool:
    text = other.cells.text
    return bool((np.char.startswith(column.cells.text, text) & (text != b"")).all())


def _one_of_several(columns: Columns, notes: list[Note]) -> RawColumn:
    """Take one of several times of a row, if all put the rows in the same order."""
    # An expiry, or the time of a download, never disagrees: it hardly ever changes.
    variety = {column: len(set(column.sample)) for column in columns}
    varied = [c for c in columns if 2 * variety[c] > max(variety.values())]
    best = max(varied, key=lambda column: has(column.label, words.OWN_TIME))
    others = [column for column in columns if column is not best]
    # Two under one label are those of two series, not two times of one row.
    alike = bare_label(best) and bare_label(best) in map(bare_label, others)
    if alike or not all(_in_one_order(best, other) for other in others):
        names = listed([f"{c.label} (column {c.position + 1})" for c in columns])
        remedy = Remedy("Choose one with {}.", date_column=...)
        raise refusal("ambiguous", f"several columns hold dates: {names}.", remedy)
    rest = listed([column.label for column in others])
    text = f"Took {quoted(best.label)} for the time; {rest} would give the same order."
    notes.append(Note("date-column", text))
    return best


def _in_one_order(one: RawColumn, other: RawColumn) -> bool:
    """Say whether two times step the same way, but for a few late stamps."""
    for dayfirst in None, True, False:
        with suppress(InputError):
            first, second = (np.diff(_times(c, dayfirst)) for c in (one, other))
            agreement = np.sign(first) * np.sign(second)
            # A column of days takes few steps, and each of them counts.
            allowed = min(len(agreement) / 100, (agreement > 0).sum())
            if (agreement < 0).sum() <= allowed:
                return True
    return False


def _times(column: RawColumn, dayfirst: bool | None) -> Array:
    if column.dates is None:
        return parse_dates(column.cells, dayfirst, []).local
    return np.asarray(column.dates.asi8)
