"""Find the columns that hold each row's date, and its time of day.

`date_columns` tries the rules in `_DATE_RULES` in turn, and `clock_columns` those in
`_CLOCK_RULES`. A rule returns the columns that it finds, or [] to pass to the next
rule. `timeline` then parses the columns.

A date is "spelled" if it is written like 2024-01-02 or 2 Jan 2024, and "packed" if it
is one number, like 20240102 or a Unix time. A "clock" is a time of day without a date.

A column is "typed" if its source stores numbers or dates, and not text. Its `sample` is
the text of its first cells that are not missing.
"""

import re
from collections.abc import Callable

import numpy as np

from vrtests._notes import InputError, Note, Remedy, refusal
from vrtests._wording import listed, quoted
from vrtests.data.series.cells import Array
from vrtests.data.series.dates import is_monotonic, parse_dates
from vrtests.data.tables import behaviour, words
from vrtests.data.tables.roles import layout_roles
from vrtests.data.tables.table import RawColumn
from vrtests.data.tables.words import has

Columns = list[RawColumn]

# YYYYMM, YYYYMMDD with or without a time, and Unix times of 2001 to 2033.
_PACKED_DATE = re.compile(
    r"((1[7-9]|20)\d\d(0[1-9]|1[0-2])([0-3]\d(\d{4}(\d\d)?)?)?|1\d{9}(\d{3}){0,3})(\.0+)?"
)
_PACKED_CLOCK = re.compile(r"\d{1,6}")
_HHMM00 = re.compile(r"0|([01]?\d|2[0-3])?[0-5]?\d00")  # a packed whole minute
_YEAR = re.compile(r"(1[7-9]|20)\d\d(\.0)?")
# Any other part of a date or a time: 3, 3.0, Q3 or the name of a month.
_SMALL_PART = re.compile(r"Q?\d\d?(\.0)?|[^\W\d]{3,}\.?")
# Text shaped like a date: two numbers with something between, or a word and a number.
_DATE_SHAPE = re.compile(r"\d+\D+\d.*|[^\W\d]{3,}\W\d\d.*")


def date_columns(columns: Columns, notes: list[Note]) -> Columns:
    """Return the column of dates, or the columns of a date's parts, or []."""
    candidates = [c for c in columns if c.holds not in ("nothing", "clock")]
    if len(candidates) < 2:  # a single column must hold the values
        return []
    for rule in _DATE_RULES:
        found = rule(candidates)
        if len(found) > 1 and all(c.holds == "dates" for c in found):
            return [_choose_date_column(found, notes)]
        if found:
            return found
    return []


def _dates_of_frame_index(columns: Columns) -> Columns:
    """Find a frame's index of dates, which is preferred to its other dates.

    The readers of ticks turn that index into a first column labelled "time".
    """
    first = columns[0]
    return [first] if first.label == "time" and first.dates is not None else []


def _time_of_known_layout(columns: Columns) -> Columns:
    """Find the time in a file of trades from Binance, which has no header.

    The other rules could take the trade's id for a Unix time.
    """
    time = layout_roles(columns).get("time")
    return [time] if time else []


def _spelled_dates_under_time_label(columns: Columns) -> Columns:
    """Find dates like 2024-01-02 under a label such as "Date"."""
    spelled = [c for c in columns if c.holds == "dates"]
    labelled = [c for c in spelled if is_labelled(c, words.DATE_OR_TIME)]
    return _first_and_rivals(labelled, spelled)


def _packed_dates_under_date_label(columns: Columns) -> Columns:
    """Find 20240102 under "Date". Under "Time", such a number may be a time of day."""
    for column in _packed_columns_with_time_word(columns):
        if is_labelled(column, words.DATE_OR_TIME) and not is_labelled(
            column, words.CLOCK
        ):
            return [column]
    return []


def _spelled_dates_under_any_label(columns: Columns) -> Columns:
    """Find dates like 2024-01-02, whatever their label."""
    spelled = [c for c in columns if c.holds == "dates"]
    return _first_and_rivals(spelled, spelled)


def _dates_in_parts(columns: Columns) -> Columns:
    """Find a year beside its month and day, its week or its quarter."""
    layouts = [
        _find_parts(columns, words.YEAR_PART, words.MONTH_PART, words.DAY_PART),
        _find_parts(columns, words.YEAR_PART, words.WEEK),
        _find_parts(columns, words.YEAR_PART, words.QUARTER),
    ]
    parts = max(layouts, key=len)
    return parts if len(parts) > 1 else []


def _packed_dates_under_time_word(columns: Columns) -> Columns:
    """Find 20240102 under "Quote date", or Unix times under "time"."""
    return _packed_columns_with_time_word(columns)[:1]


def _years_alone(columns: Columns) -> Columns:
    """Find 2024 under "Year". A short label such as "Y" is not enough here."""
    years = _find_parts(columns, words.YEAR_PART)
    return [c for c in years if is_labelled(c, words.DATE_OR_TIME)]


def _packed_dates_in_first_column(columns: Columns) -> Columns:
    """Find 20240102 in the first column, or after one of row numbers or tickers."""
    may_be_second = columns[0].holds == "text" or columns[0].counts_rows
    leading = columns[:2] if may_be_second else columns[:1]
    return [c for c in leading if _looks_like_date_index(c)][:1]


def _unreadable_dates(columns: Columns) -> Columns:
    """Find a column that is meant as dates, although no earlier rule could read it.

    Parsing it will raise an error. That is safer than to ignore it, since the rows may
    be out of order.
    """
    for column in columns:
        # "Data" means date in some languages, but not in English.
        has_date_word = has(column.label, words.DATE - {"data"})
        if has_date_word and is_labelled(column, words.DATE_OR_TIME):
            if not (_has_fluctuating_values(column) or _is_day_counter(column)):
                return [column]
        elif _looks_like_unknown_date_format(column, is_first=column is columns[0]):
            return [column]
    return []


def _packed_dates_anywhere(columns: Columns) -> Columns:
    """Find numbers that can only be dates, in any column."""
    return [c for c in columns if can_only_be_dates(c)][:1]


# The most reliable rule comes first. The rules never see empty columns or clocks.
_DATE_RULES: tuple[Callable[[Columns], Columns], ...] = (
    _dates_of_frame_index,
    _time_of_known_layout,
    _spelled_dates_under_time_label,
    _packed_dates_under_date_label,
    _spelled_dates_under_any_label,
    _dates_in_parts,
    _packed_dates_under_time_word,
    _years_alone,
    _packed_dates_in_first_column,
    _unreadable_dates,
    _packed_dates_anywhere,
)


def clock_columns(columns: Columns) -> Columns:
    """Return the column of times of day, or the columns of their parts, or []."""
    for rule in _CLOCK_RULES:
        if found := rule(columns):
            return found
    return []


def spelled_clock(columns: Columns) -> Columns:
    """Find times like 09:30:00, whatever their label."""
    clocks = [c for c in columns if c.holds == "clock"]
    return [c for c in clocks if not _is_duration(c)][:1]


def _is_duration(column: RawColumn) -> bool:
    """Recognise "0 days 00:00:01" under a label such as "latency".

    That is a duration, and must not be added to the date. pandas writes times of day
    in the same way, but their label has a word for a time.
    """
    has_other_label = column.has_label and not has(column.label, words.DATE_OR_TIME)
    return has_other_label and "days" in column.sample[0]


def _clock_in_parts(columns: Columns) -> Columns:
    """Find an hour beside its minute, and perhaps its second."""
    parts = _find_parts(columns, words.HOUR_PART, words.MINUTE_PART, words.SECOND_PART)
    return parts if len(parts) > 1 else []


def _packed_clock(columns: Columns) -> Columns:
    """Find times like 93000 (09:30:00) under a label such as "Time"."""
    labelled = [c for c in columns if is_labelled(c, words.CLOCK)]
    return [c for c in labelled if c.mostly(_PACKED_CLOCK.fullmatch)][:1]


def _clock_before_bars(columns: Columns) -> Columns:
    """Find the time of day in files without a header from Finam, a data vendor.

    It is like 93000, or 0 for daily bars, and the open, high, low and close follow it.
    """
    if any(column.has_label for column in columns):
        return []
    numeric = [c for c in columns[:8] if c.holds == "numbers"]
    if len(numeric) < 5 or not all(map(_HHMM00.fullmatch, numeric[0].sample)):
        return []
    bars = [column.sample_numbers for column in numeric[1:5]]
    same_length = len({len(values) for values in bars}) == 1
    if same_length and behaviour.looks_like_bars(np.array(bars)):
        return [numeric[0]]
    return []


def _hours_alone(columns: Columns) -> Columns:
    """Find 9 under "Hour". Without minutes beside them, H and HR count as tickers."""
    return [c for c in _find_parts(columns, words.HOUR_PART) if len(c.label) > 2]


_CLOCK_RULES: tuple[Callable[[Columns], Columns], ...] = (
    spelled_clock,
    _clock_in_parts,
    _packed_clock,
    _clock_before_bars,
    _hours_alone,
)


def is_labelled(column: RawColumn, known: frozenset[str]) -> bool:
    """Say whether a label has only `known` words, ignoring ones like "local"."""
    label_words = set(words.words(column.label)) - words.TIME_QUALIFIERS
    return bool(label_words) and label_words <= known


def bare_label(column: RawColumn) -> tuple[str, ...]:
    """Return the words of the lowest header cell, without pandas' "Unnamed" or ".1"."""
    parts = words.words(column.header[-1]) if column.header else ()
    return tuple(word for word in parts if word != "unnamed" and not word.isdecimal())


def can_only_be_dates(column: RawColumn) -> bool:
    """Say whether whole numbers are surely dates, even without a label that says so.

    They must have ten distinct values or more. They must also have eight digits, like
    20240102, or else never change direction.
    """
    if not column.is_whole:
        return False
    sample = column.sample
    if len(set(sample)) < 10 or not _may_all_be_packed_dates(column):
        return False
    return len(sample[0]) == 8 or is_monotonic(np.array(sample, float))


def _may_all_be_packed_dates(column: RawColumn) -> bool:
    """Say whether all sampled cells could be dates, and the label does not deny it."""
    if words.price_field(column.label) or has(column.label, words.VOLUME):
        return False
    return bool(column.sample) and all(map(_PACKED_DATE.fullmatch, column.sample))


def _packed_columns_with_time_word(columns: Columns) -> Columns:
    """Return the columns of packed dates whose label has a word such as "date"."""
    labelled = [c for c in columns if has(c.label, words.DATE_OR_TIME)]
    return [c for c in labelled if c.mostly(_PACKED_DATE.fullmatch)]


def _looks_like_date_index(column: RawColumn) -> bool:
    """Say whether a leading column holds packed dates, or unlabelled years in a row."""
    if any(column.header):
        return _may_all_be_packed_dates(column)
    are_years = column.mostly(_YEAR.fullmatch) and column.counts_rows
    return are_years or column.mostly(_PACKED_DATE.fullmatch)


def _has_fluctuating_values(column: RawColumn) -> bool:
    """Recognise typed numbers that are not whole, and that both rise and fall.

    They are not dates. They may be the prices of a ticker called DATE.
    """
    if column.numbers is None or column.is_whole:
        return False
    return not is_monotonic(column.numbers[~np.isnan(column.numbers)])


def _is_day_counter(column: RawColumn) -> bool:
    """Recognise days 1, 2, 3. Years and a spreadsheet's dates have more digits."""
    return column.counts_rows and len(column.sample[0]) <= 3


def _looks_like_unknown_date_format(column: RawColumn, *, is_first: bool) -> bool:
    """Say whether a column of text seems to hold dates that the parser does not know.

    It needs a label such as "Time", or must come first and have varied cells.
    """
    if column.holds != "text" or not column.mostly(_DATE_SHAPE.fullmatch):
        return False
    is_varied = 2 * len(set(column.sample)) > len(column.sample)
    return is_labelled(column, words.DATE_OR_TIME) or (is_first and is_varied)


def _find_parts(columns: Columns, *part_labels: frozenset[str]) -> Columns:
    """Find a column for each part of a date or a time, given the labels of each part.

    Stop at the first part that is lacking: a day is of no use without its month.
    """
    parts: Columns = []
    for labels in part_labels:
        pattern = _YEAR if labels is words.YEAR_PART else _SMALL_PART
        labelled = (c for c in columns if is_labelled(c, labels))
        part = next((c for c in labelled if c.mostly(pattern.fullmatch)), None)
        if part is None:
            break
        parts.append(part)
    return parts


def _first_and_rivals(candidates: Columns, all_dates: Columns) -> Columns:
    """Return the first candidate, and any others that could be the row's date instead.

    The caller must then choose among them. A column is left out if it is mostly empty,
    or only repeats the start of the first (its date without the time). `all_dates` are
    all the table's columns of dates.
    """
    if not candidates:
        return []
    first, *others = candidates
    has_close_time = any(has(c.label, words.CLOSE) for c in all_dates)
    if has_close_time and "open" in words.words(first.label):
        return [first]  # "Open time" and "Close time" belong to the same bar
    filled = [c for c in others if 2 * len(c.sample) > len(first.sample)]
    rivals = [c for c in filled if not _cells_start_with(first, c)]
    return [first, *rivals]


def _cells_start_with(column: RawColumn, other: RawColumn) -> bool:
    """Say whether each cell of `column` starts with the nonempty cell of `other`."""
    prefixes = other.cells.text
    matches = np.char.startswith(column.cells.text, prefixes) & (prefixes != b"")
    return bool(matches.all())


def _choose_date_column(columns: Columns, notes: list[Note]) -> RawColumn:
    """Choose one of several columns of dates, and note the choice.

    Refuse if they put the rows in different orders, since the returns would then depend
    on the choice. Also refuse if another column has the chosen one's label.
    """
    # Do not choose an expiry or a download time. It hardly ever changes, so it would
    # pass the check of the order below.
    ndistinct = {column: len(set(column.sample)) for column in columns}
    varied = [c for c in columns if 2 * ndistinct[c] > max(ndistinct.values())]
    # Prefer the time of the event itself, such as "Trade time". Otherwise the first.
    best = max(varied, key=lambda column: has(column.label, words.OWN_TIME))
    others = [column for column in columns if column is not best]
    # Two columns with the same label are the dates of two series.
    shares_label = bare_label(best) and bare_label(best) in map(bare_label, others)
    if shares_label or not all(_give_same_order(best, other) for other in others):
        names = listed([f"{c.label} (column {c.position + 1})" for c in columns])
        remedy = Remedy("Choose one with {}.", date_column=...)
        raise refusal("ambiguous", f"several columns hold dates: {names}.", remedy)
    rest = listed([column.label for column in others])
    text = f"Took {quoted(best.label)} for the time; {rest} would give the same order."
    notes.append(Note("date-column", text))
    return best


def _give_same_order(first: RawColumn, second: RawColumn) -> bool:
    """Say whether two columns of dates rise and fall together from row to row.

    Up to 1% of the steps may disagree, since a few stamps may be late. It is enough
    that the columns agree under one order of day and month.
    """
    for dayfirst in None, True, False:
        try:
            first_steps = np.diff(_parsed_times(first, dayfirst))
            second_steps = np.diff(_parsed_times(second, dayfirst))
        except InputError:
            continue
        agreement = np.sign(first_steps) * np.sign(second_steps)
        # A column of days changes on few rows, and these may all be under the 1%. So
        # allow no more disagreements than agreements.
        allowed = min(len(agreement) / 100, (agreement > 0).sum())
        if (agreement < 0).sum() <= allowed:
            return True
    return False


def _parsed_times(column: RawColumn, dayfirst: bool | None) -> Array:
    """Return a column's dates as integers, whether they came typed or as text."""
    if column.dates is None:
        return parse_dates(column.cells, dayfirst, []).local
    return np.asarray(column.dates.asi8)
