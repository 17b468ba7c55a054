"""Find the table in a JSON document, for `formats`.

A web API often nests its table deep inside other objects, so the whole document is
searched. Each `_from_...` function below knows one way to write a table in JSON. It
returns a frame if a part of the document is written that way, and otherwise None.

A "node" is any part of the parsed document: an object (dict), a list or a plain value.
A "record" is an object that holds one row. A list is "flat" if it has only plain
values.
"""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any, TypeGuard

import numpy as np
import pandas as pd

from vrtests._notes import InputError, Note, Remedy, extended, refusal
from vrtests._wording import listed, quoted
from vrtests.data.attrs import Key
from vrtests.data.files.limit import check_bytes
from vrtests.data.files.packing import refuse_if_damaged
from vrtests.data.series.cells import Array, Cells, encode_cells
from vrtests.data.series.dates import is_number_or_date
from vrtests.data.tables import words
from vrtests.data.tables.table import SAMPLE_ROWS, RawColumn, RawTable, frame_table

# Lower than for other formats: parsed JSON takes many times the memory of its text.
MAX_BYTES = 128 * 2**20
_HEADER_KEYS = ("columns", "column_names", "fields")  # that may hold a table's labels
_ROOT_NAME = "the document"  # of a table that is not nested in anything
_NON_SPACE = re.compile(r"\S")
_CORRECT_IT = "Correct it, or download it again."


def json_table(data: bytes, sheet: str | int | None, notes: list[Note]) -> RawTable:
    """Return the table that `sheet` selects, or else the document's only table."""
    if len(data) > MAX_BYTES:
        problem = f"this JSON is larger than the limit of {MAX_BYTES // 2**20} MiB."
        raise refusal("too-large", problem, "Split it, or save it as CSV or Parquet.")
    try:
        tables = _find_json_tables(_parse_json(data.decode()), "")
    except RecursionError:
        raise refusal(
            "format", "this JSON is nested too deeply.", _CORRECT_IT
        ) from None
    if not tables:
        remedy = "Give records, columns of one length, or an object keyed by date."
        raise refusal("format", "found no table in this JSON.", remedy)
    names = list(tables)
    if sheet is None and len(names) > 1:
        problem = f"this JSON holds several tables: {listed(names)}."
        raise refusal("ambiguous", problem, Remedy("Choose one with {}.", sheet=...))
    name = names[0] if sheet is None else names[words.lookup(sheet, names, "sheet")]
    if name != _ROOT_NAME:
        notes.append(Note("sheet", f"Read the table under {quoted(name)}."))

    frame = tables[name]
    notes += frame.attrs.pop(Key.NOTES, ())
    has_index = not isinstance(frame.index, pd.RangeIndex)
    try:
        table = frame_table(frame, with_index=has_index)
    except OverflowError:  # JSON allows integers of any length
        problem = "this JSON holds a number that is too large for a float."
        raise refusal("format", problem, _CORRECT_IT) from None
    columns = [_convert_early_milliseconds(column, notes) for column in table.columns]
    # With a comma as the delimiter, "1.234" has a decimal point, as it must in JSON.
    return replace(table, columns=columns, delimiter=",")


def _parse_json(text: str) -> Any:
    """Parse a JSON document. Several in a row, as in JSON Lines, give a list."""
    decoder = json.JSONDecoder(object_pairs_hook=_dict_from_pairs)
    values = []
    position = 0
    try:
        while next_value := _NON_SPACE.search(text, position):
            value, position = decoder.raw_decode(text, next_value.start())
            values.append(value)
    except InputError:
        raise
    except ValueError as error:  # bad syntax, or an integer of thousands of digits
        problem = f"this JSON is cut short or damaged ({error})."
        raise refusal("format", problem, _CORRECT_IT) from None
    return values[0] if len(values) == 1 else values


def _dict_from_pairs(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Build the dict of a JSON object, and refuse a key with two different values.

    Python would keep the last value and drop the other without a word.
    """
    result = dict(pairs)
    if len(result) < len(pairs):
        for key, value in pairs:
            if result[key] != value:
                problem = f"the key {quoted(key)} has two values in one object."
                raise refusal("repeats", problem, "Keep one of them.")
    return result


def _find_json_tables(node: Any, path: str) -> dict[str, pd.DataFrame]:
    """Return the tables in a part of a document, by paths such as "chart.result.1".

    `path` leads to `node` itself. A node is either one table, or is searched for
    tables among its children. No child is searched twice.
    """
    if not (node and isinstance(node, dict | list)):
        return {}
    children = _children_with_paths(node, path)
    tables = {}
    if _may_wrap_tables(node):  # the first child shows whether it does
        first_child, first_path = next(children)
        tables = _find_json_tables(first_child, first_path)
    if not tables:
        readers = _OBJECT_READERS if isinstance(node, dict) else _LIST_READERS
        for read in readers:
            frame = read(node)
            if frame is not None and _has_number_or_date(frame):
                return {path or _ROOT_NAME: frame}
    for child, child_path in children:
        tables |= _find_json_tables(child, child_path)
    if isinstance(node, dict) and isinstance(node.get("schema"), dict):
        for frame in tables.values():
            _apply_schema_zones(frame, node["schema"])
    return tables


def _children_with_paths(
    node: dict[str, Any] | list[Any], path: str
) -> Iterator[tuple[Any, str]]:
    """Yield each child of a node, and its path. A list's items count from 1."""
    for key, child in node.items() if isinstance(node, dict) else enumerate(node, 1):
        yield child, f"{path}.{key}" if path else str(key)


def _may_wrap_tables(node: dict[str, Any] | list[Any]) -> bool:
    """Say whether a node's records may each hold a table, instead of being its rows.

    An example is ``[{"symbol": "A", "bars": [...]}, ...]``. The answer is yes if
    there is only one record, or if the first has fewer than two numbers or dates of
    its own.
    """
    if isinstance(node, dict) and not _has_row_keys(node):
        return False
    records = list(node.values()) if isinstance(node, dict) else node
    if not all(isinstance(record, dict) for record in records):
        return False
    return len(records) == 1 or sum(map(_is_data_cell, records[0].values())) < 2


def _from_records(rows: list[Any]) -> pd.DataFrame | None:
    """Read ``[{"date": ..., "close": ...}, ...]``."""
    if not all(isinstance(row, dict) for row in rows):
        return None
    if any(isinstance(value, dict) for value in rows[0].values()):
        rows = [dict(_flatten_record(row, "")) for row in rows]
    # If each record has different keys, the frame is far larger than the text.
    n_columns = len(set(chain(*rows)))
    check_bytes(8 * len(rows) * n_columns)  # 8 bytes for each cell
    return _make_frame(rows)


def _flatten_record(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    """Yield a record's labels and cells. ``{"mid": {"close": 1}}`` gives "mid.close".

    The record's own cells come before the nested ones.
    """
    items = list(record.items())
    if not prefix:
        items.sort(key=lambda item: isinstance(item[1], dict))
    for key, value in items:
        if isinstance(value, dict):
            yield from _flatten_record(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _from_row_lists(
    rows: list[Any], header: list[Any] | None = None
) -> pd.DataFrame | None:
    """Read ``[[1704153600, 10.5], ...]``, whose first row may be the header."""
    if not all(map(_is_flat_list, rows)):
        return None
    widths = set(map(len, rows))
    if len(widths) != 1:
        return None
    width = widths.pop()
    if header is None and all(map(_is_label_cell, rows[0])):
        header, rows = rows[0], rows[1:]
    if header is None or len(header) != width:
        header = [""] * width
    return _make_frame(rows, header)


def _from_header_and_rows(node: dict[str, Any]) -> pd.DataFrame | None:
    """Read ``{"columns": [...], "data": [[...], ...]}``.

    Also read a pandas Series, ``{"name": ..., "index": [...], "data": [...]}``. In
    both, a list under "index" gives the rows' dates or labels.
    """
    rows = node.get("data")
    header = _find_json_header(node)
    if header and isinstance(rows, list):
        frame = _from_row_lists(rows, header)
    elif _is_flat_list(rows) and node.keys() == {"name", "index", "data"}:  # a Series
        frame = _make_frame({"data": rows})
    else:
        return None

    index = node.get("index")
    if frame is None or not isinstance(index, list):
        return frame
    if len(index) != len(frame):
        raise InputError(_wrong_length_note("index", len(index), len(frame)))
    if _is_flat_list(index):
        return _set_row_keys(frame, index)
    with refuse_if_damaged("JSON file"):
        return frame.set_axis(pd.MultiIndex.from_tuples(index))


def _find_json_header(node: dict[str, Any]) -> list[Any] | None:
    """Return the column labels under a key such as "columns", if there are any.

    A label of several levels, such as ``["Close", "MSFT"]``, becomes a tuple.
    """
    for key in _HEADER_KEYS:
        labels = node.get(key)
        if not (labels and isinstance(labels, list)):
            continue
        if _is_flat_list(labels):
            return labels
        if all(map(_is_flat_list, labels)):
            return [tuple(levels) for levels in labels]
    return None


def _from_rows_by_date(node: dict[str, Any]) -> pd.DataFrame | None:
    """Read ``{"2024-01-02": row, ...}``. A row is a value, a record or a list."""
    if not _has_row_keys(node):
        return None
    rows = list(node.values())
    frame = _make_frame({"": rows}) if _is_flat_list(rows) else _from_records(rows)
    if frame is None:
        frame = _from_row_lists(rows)
    return None if frame is None else _set_row_keys(frame, list(node))


def _from_columns_by_date(node: dict[str, Any]) -> pd.DataFrame | None:
    """Read ``{"close": {"2024-01-02": 10.5, ...}, ...}``, pandas' default layout."""
    for column in node.values():
        if not (_has_row_keys(column) and _is_flat_list(list(column.values()))):
            return None
    keys = list(dict.fromkeys(key for column in node.values() for key in column))
    check_bytes(8 * len(keys) * len(node))  # 8 bytes for each cell
    columns = {name: list(map(column.get, keys)) for name, column in node.items()}
    return _set_row_keys(_make_frame(columns), keys)


def _from_column_lists(node: dict[str, Any]) -> pd.DataFrame | None:
    """Read ``{"time": [...], "close": [...]}``.

    Some lists may lie in nested objects, as in Yahoo's files. A list of numbers or
    dates of another length is left out with a note. If it holds prices or times, it is
    refused, since another column would be read in its place.
    """
    lengths = [len(child) for child in node.values() if _is_flat_list(child)]
    n_rows = max(lengths, default=0)
    if n_rows < 2:
        return None
    lists = list(_find_flat_lists(node))
    columns = [(name, cells) for name, cells in lists if len(cells) == n_rows]
    if len(columns) < 2:
        return None

    notes = []
    for name, cells in lists:
        first_cells = filter(None, cells[:SAMPLE_ROWS])
        if len(cells) == n_rows or not all(map(_is_data_cell, first_cells)):
            continue
        note = _wrong_length_note(name, len(cells), n_rows)
        if words.price_field(name) or words.DATE_OR_TIME.issuperset(words.words(name)):
            raise InputError(note)
        notes.append(extended(note, "Left out a list:"))
    # By number first, since two lists may have the same name.
    frame = _make_frame({i: cells for i, (_, cells) in enumerate(columns)})
    frame.columns = [name for name, _ in columns]
    frame.attrs[Key.NOTES] = notes
    return frame


def _wrong_length_note(name: str, length: int, n_rows: int) -> Note:
    text = f"{quoted(name)} has a length of {length:,}, in a table of {n_rows:,} rows."
    return Note("format", text, "Write null for each value that a column lacks.")


def _find_flat_lists(node: dict[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    """Yield each list of plain values in an object, at any depth, with its key."""
    for name, child in node.items():
        if _is_flat_list(child):
            yield name, child
        elif isinstance(child, dict):
            yield from _find_flat_lists(child)
        elif isinstance(child, list) and len(child) == 1 and isinstance(child[0], dict):
            yield from _find_flat_lists(child[0])


# The readers to try on a list and on an object, in this order.
_Reader = Callable[[Any], "pd.DataFrame | None"]
_LIST_READERS: tuple[_Reader, ...] = (_from_records, _from_row_lists)
_OBJECT_READERS: tuple[_Reader, ...] = (
    _from_header_and_rows,
    _from_columns_by_date,
    _from_rows_by_date,
    _from_column_lists,
)


def _make_frame(data: Any, header: list[Any] | None = None) -> pd.DataFrame:
    """Build a frame, and refuse what pandas cannot hold, such as a huge integer."""
    with refuse_if_damaged("JSON file"):
        return pd.DataFrame(data, columns=None if header is None else pd.Index(header))


def _is_flat_list(node: Any) -> TypeGuard[list[Any]]:
    """Say whether a node is a list with no list or object inside it."""
    return isinstance(node, list) and {dict, list}.isdisjoint(map(type, node))


def _is_data_cell(cell: Any) -> bool:
    """Say whether a JSON value is a number or a date."""
    return not isinstance(cell, dict | list) and is_number_or_date(str(cell))


def _is_label_cell(cell: Any) -> bool:
    return isinstance(cell, str) and not is_number_or_date(cell)


def _has_number_or_date(frame: pd.DataFrame) -> bool:
    """Say whether a frame holds data, unlike a list of fields or an API's messages."""
    cells = frame.head(SAMPLE_ROWS).to_numpy(object).flat
    return any(map(_is_data_cell, cells))


def _has_row_keys(node: Any) -> bool:
    """Say whether a node is an object whose keys are mostly dates or row numbers.

    A key with over four digits counts as a date, whatever its format.
    """
    if not isinstance(node, dict) or len(node) < 2:
        return False
    keys = list(node)[:SAMPLE_ROWS]
    row_keys = [
        key for key in keys if is_number_or_date(key) or sum(map(str.isdigit, key)) > 4
    ]
    return 2 * len(row_keys) > len(keys)


def _set_row_keys(frame: pd.DataFrame, keys: list[Any]) -> pd.DataFrame:
    """Make the rows' keys the frame's index of dates, unless they are row numbers."""
    texts = [str(key) for key in keys]
    if texts and all(text.isdecimal() for text in texts):
        with refuse_if_damaged("JSON file"):  # Python refuses thousands of digits
            numbers = np.array([int(text) for text in texts])
        if _are_row_numbers(numbers):
            # A program that sorts keys as text, "10" before "2", has moved the rows.
            if keys == sorted(texts):
                return frame.iloc[numbers.argsort()].reset_index(drop=True)
            return frame
    with refuse_if_damaged("JSON file"):
        return frame.set_axis(pd.Index(texts, name="date"))


def _are_row_numbers(keys: Array) -> bool:
    """Say whether whole numbers cannot be years, dates such as YYYYMM or Unix times."""
    are_years = 1678 <= keys.min() <= keys.max() < 2262  # the years that pandas holds
    below_yyyymm = keys.min() < 1700_00
    return bool(below_yyyymm and not are_years and not _are_early_milliseconds(keys))


def _are_early_milliseconds(counts: Array) -> bool:
    """Say whether numbers are milliseconds since 1970 that start before September 2001.

    pandas writes dates to JSON as milliseconds. Later ones have 13 digits, which shows
    their unit, but earlier ones have fewer. They are recognised by being too large for
    seconds, and by being whole minutes, which dates written YYYYMMDDhhmm are not.
    """
    # As seconds, 5e9 is the year 2128. As milliseconds, 9e12 is the year 2255, and 1e12
    # (the first number with 13 digits) is September 2001.
    too_large_for_seconds = 5e9 < np.abs(counts).max() < 9e12
    if not (too_large_for_seconds and counts.min() < 1e12):
        return False
    return not (counts % 60_000).any()


def _convert_early_milliseconds(column: RawColumn, notes: list[Note]) -> RawColumn:
    """Rewrite milliseconds since 1970 as ISO dates, if they start before 2001-09-09.

    The parser of dates cannot tell their unit from their digits. Any other column is
    returned unchanged.
    """
    is_first = column.is_index or column.position == 0
    may_be_dates = is_first or words.has(column.label, words.DATE_OR_TIME)
    if not may_be_dates or column.holds != "numbers":
        return column
    # The usual case is text of 13 digits, which shows without converting it.
    if column.numbers is None and all(s.text == "0" * 13 for s in column.cells.shapes):
        return column
    counts = column.as_whole_numbers()
    if not _are_early_milliseconds(counts):
        return column
    notes.append(Note("dates", "Dates were read as Unix times, in UTC."))
    text = np.datetime_as_string(counts.astype("M8[ms]"), "m", "UTC")
    cells = Cells(encode_cells(text), np.arange(1, len(text) + 1), "row")
    return replace(column, read=cells.first, numbers=None)


def _apply_schema_zones(frame: pd.DataFrame, schema: dict[str, Any]) -> None:
    """Convert a frame's times to the time zones that the schema names, in place.

    With ``orient="table"``, pandas writes times in UTC, and their zone in a "schema"
    that describes the columns. Left in UTC, a daily price could get the wrong date:
    midnight in Tokyo is 15:00 UTC on the day before.
    """
    with refuse_if_damaged("JSON file"):
        for field in schema.get("fields", ()):
            has_zone = isinstance(field, dict) and field.get("tz")
            if has_zone and field.get("name") in frame:
                name = field["name"]
                stamps = pd.to_datetime(frame[name], utc=True, format="ISO8601")
                frame[name] = stamps.dt.tz_convert(field["tz"])
