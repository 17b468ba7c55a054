"""The table in a JSON document, however deeply an API has wrapped it."""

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
from vrtests.data.files.grid import check_size
from vrtests.data.series.cells import Array, Cells, encoded
from vrtests.data.series.dates import is_number_or_date
from vrtests.data.tables import words
from vrtests.data.tables.table import HEAD, RawColumn, RawTable, frame_table

MAX_BYTES = 128 * 2**20  # Python's objects take many times the room of their text
_HEADERS = ("columns", "column_names", "fields")  # beside rows that are lists
_TOP = "the document"


def json_table(data: bytes, sheet: str | int | None, notes: list[Note]) -> RawTable:
    """Return the table that is named, as a sheet would be, or else the only one."""
    if len(data) > MAX_BYTES:
        problem = f"this JSON is larger than the limit of {MAX_BYTES // 2**20} MiB."
        raise refusal("too-large", problem, "Split it, or save it as CSV or Parquet.")
    found = _tables(_document(data.decode()), "")
    if not found:
        remedy = "Give records, columns of one length, or an object keyed by date."
        raise refusal("format", "found no table in this JSON.", remedy)
    names = list(found)
    if sheet is None and len(names) > 1:
        problem = f"this JSON holds several tables: {listed(names)}."
        raise refusal("ambiguous", problem, Remedy("Choose one with {}.", sheet=...))
    name = names[0 if sheet is None else words.lookup(sheet, names, "sheet")]
    if name != _TOP:
        notes.append(Note("sheet", f"Read the table under {quoted(name)}."))
    frame = found[name]
    notes += frame.attrs.pop(Key.NOTES, ())
    table = frame_table(frame, with_index=not isinstance(frame.index, pd.RangeIndex))
    columns = [_with_early_times(column, notes) for column in table.columns]
    # As between commas, "1.234" has a decimal point.
    return replace(table, columns=columns, delimiter=",")


def _document(text: str) -> Any:
    """Return the one value of a text, or a list of those that are on its lines."""
    decoder, space = json.JSONDecoder(object_pairs_hook=_object), re.compile(r"\s*")
    values, at = [], len(text) - len(text.lstrip())
    try:
        while at < len(text):
            value, at = decoder.raw_decode(text, at)
            values.append(value)
            at = gap.end() if (gap := space.match(text, at)) else at
    except json.JSONDecodeError as error:
        problem = f"this JSON is cut short or damaged ({error})."
        raise refusal("format", problem, "Correct it, or download it again.") from None
    return values[0] if len(values) == 1 else values


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuse a key with two values, of which Python would keep the last in silence."""
    found = dict(pairs)
    if len(found) < len(pairs):
        for key, value in pairs:
            if found[key] != value:
                problem = f"the key {quoted(key)} has two values in one object."
                raise refusal("repeats", problem, "Keep one of them.")
    return found


def _tables(node: Any, path: str) -> dict[str, pd.DataFrame]:
    """Return each table by the keys that lead to it. No part is searched twice."""
    if not (node and isinstance(node, dict | list)):
        return {}
    parts = node.items() if isinstance(node, dict) else enumerate(node, 1)
    inner = (
        _tables(part, f"{path}.{key}" if path else str(key)) for key, part in parts
    )
    found = next(inner) if _may_wrap_tables(node) else {}
    if not found:
        for shape in _OBJECTS if isinstance(node, dict) else _LISTS:
            if (frame := shape(node)) is not None and _has_values(frame):
                return {path or _TOP: frame}
    for tables in inner:
        found |= tables
    if isinstance(node, dict) and isinstance(node.get("schema"), dict):
        for frame in found.values():
            _restore_zones(frame, node["schema"])
    return found


def _may_wrap_tables(node: dict[str, Any] | list[Any]) -> bool:
    """Say whether records have too little of their own to be the rows of a table."""
    if isinstance(node, dict) and not _has_keys_of_rows(node):
        return False
    rows = list(node.values()) if isinstance(node, dict) else node
    if not all(isinstance(row, dict) for row in rows):
        return False
    return len(rows) == 1 or sum(map(_is_value, rows[0].values())) < 2


def _records(rows: list[Any]) -> pd.DataFrame | None:
    """[{"date": ..., "close": ...}, ...]"""
    if not all(isinstance(row, dict) for row in rows):
        return None
    if any(isinstance(value, dict) for value in rows[0].values()):
        rows = [dict(_flattened(row, "")) for row in rows]
    check_size(8 * len(rows) * len(set(chain(*rows))))  # each may have keys of its own
    return pd.DataFrame(rows)


def _flattened(row: dict[str, Any], path: str) -> Iterator[tuple[str, Any]]:
    """Give the cells of a nested record, under labels such as "mid.close"."""
    plain_first = sorted(row.items(), key=lambda pair: isinstance(pair[1], dict))
    for key, value in row.items() if path else plain_first:
        if isinstance(value, dict):
            yield from _flattened(value, f"{path}{key}.")
        else:
            yield path + key, value


def _lists_as_rows(
    rows: list[Any], header: list[Any] | None = None
) -> pd.DataFrame | None:
    """[[1704153600, 10.5], ...]"""
    if not all(map(_is_flat, rows)) or len(widths := set(map(len, rows))) != 1:
        return None
    if header is None and all(_is_label(cell) for cell in rows[0]):
        header, rows = rows[0], rows[1:]
    width = widths.pop()
    fits = header is not None and len(header) == width
    return pd.DataFrame(rows, columns=pd.Index(header if fits else [""] * width))


def _rows_under_a_header(node: dict[str, Any]) -> pd.DataFrame | None:
    """{"columns": [...], "data": [[...], ...]}, and pandas' "index" beside them."""
    rows, keys = node.get("data"), node.get("index")
    header = next(filter(None, (_labels(node.get(key)) for key in _HEADERS)), None)
    if header and isinstance(rows, list):
        frame = _lists_as_rows(rows, header)
    elif _is_flat(rows) and node.keys() == {"name", "index", "data"}:  # a Series
        frame = pd.DataFrame({"data": rows})
    else:
        return None
    if frame is None or not isinstance(keys, list):
        return frame
    if len(keys) != len(frame):
        raise InputError(_other_length("index", len(keys), len(frame)))
    if _is_flat(keys):
        return _indexed(frame, keys)
    return frame.set_axis(pd.MultiIndex.from_tuples(keys))


def _labels(header: Any) -> list[Any] | None:
    """Return a list of labels, with a tuple for each that has several levels."""
    if _is_flat(header):
        return header
    nested = isinstance(header, list) and all(map(_is_flat, header))
    return list(map(tuple, header)) if nested else None


def _keyed_by_date(node: dict[str, Any]) -> pd.DataFrame | None:
    """{"2024-01-02": {"close": ...}, ...}, or {"2024-01-02": 10.5, ...}"""
    if not _has_keys_of_rows(node):
        return None
    values = list(node.values())
    frame = pd.DataFrame({"": values}) if _is_flat(values) else _records(values)
    frame = _lists_as_rows(values) if frame is None else frame
    return None if frame is None else _indexed(frame, list(node))


def _columns_keyed_by_date(node: dict[str, Any]) -> pd.DataFrame | None:
    """{"close": {"2024-01-02": 10.5, ...}, ...}, as pandas writes by default."""
    if not all(_has_keys_of_rows(c) and _is_flat([*c.values()]) for c in node.values()):
        return None
    keys = list(dict.fromkeys(key for column in node.values() for key in column))
    check_size(8 * len(keys) * len(node))
    columns = {name: list(map(column.get, keys)) for name, column in node.items()}
    return _indexed(pd.DataFrame(columns), keys)


def _columns(node: dict[str, Any]) -> pd.DataFrame | None:
    """{"time": [...], "close": [...]}, of which some may lie deeper, as Yahoo's do."""
    length = max((len(part) for part in node.values() if _is_flat(part)), default=0)
    if length < 2:
        return None
    lists = list(_flat_lists(node))
    found = [(name, cells) for name, cells in lists if len(cells) == length]
    if len(found) < 2:
        return None
    notes = []
    for name, cells in lists:
        if len(cells) == length or not all(map(_is_value, filter(None, cells[:HEAD]))):
            continue
        misfit = _other_length(name, len(cells), length)
        if words.price_field(name) or words.WHEN.issuperset(words.words(name)):
            raise InputError(misfit)  # or another column would take its place
        notes.append(extended(misfit, "Left out a list:"))
    frame = pd.DataFrame(dict(enumerate(cells for _, cells in found)))
    frame.columns = [name for name, _ in found]
    frame.attrs[Key.NOTES] = notes
    return frame


def _other_length(name: str, length: int, rows: int) -> Note:
    problem = f"{quoted(name)} has a length of {length:,}, in a table of {rows:,} rows."
    return Note("format", problem, "Write null for each value that a column lacks.")


def _flat_lists(node: dict[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    for name, part in node.items():
        if _is_flat(part):
            yield name, part
            continue
        inner = part[0] if isinstance(part, list) and len(part) == 1 else part
        if isinstance(inner, dict):
            yield from _flat_lists(inner)


_Shape = Callable[[Any], "pd.DataFrame | None"]
_LISTS: tuple[_Shape, ...] = (_records, _lists_as_rows)
_OBJECTS: tuple[_Shape, ...] = (
    _rows_under_a_header,
    _columns_keyed_by_date,
    _keyed_by_date,
    _columns,
)


def _is_flat(node: Any) -> TypeGuard[list[Any]]:
    return isinstance(node, list) and {dict, list}.isdisjoint(map(type, node))


def _is_value(cell: Any) -> bool:
    return not isinstance(cell, dict | list) and is_number_or_date(str(cell))


def _is_label(cell: Any) -> bool:
    return isinstance(cell, str) and not is_number_or_date(cell)


def _has_values(frame: pd.DataFrame) -> bool:
    """Tell a table from a list of its fields, or of an API's messages."""
    cells = frame.head(HEAD).to_numpy(object).flat
    return any(map(_is_value, cells))


def _has_keys_of_rows(node: Any) -> bool:
    """Say whether keys are dates, in any format, or the numbers of rows."""
    if not isinstance(node, dict) or len(node) < 2:
        return False
    keys = list(node)[:HEAD]
    fitting = (is_number_or_date(key) or sum(map(str.isdigit, key)) > 4 for key in keys)
    return 2 * sum(fitting) > len(keys)


def _indexed(frame: pd.DataFrame, keys: list[Any]) -> pd.DataFrame:
    """Put the keys before the columns, unless they only number the rows."""
    texts = list(map(str, keys))
    if all(text.isdecimal() for text in texts):
        numbers = np.array(list(map(int, texts)))
        years = 1678 <= numbers.min() <= numbers.max() < 2262
        if numbers.min() < 170_000 and not (years or _are_early_times(numbers)):
            # Only a writer that sorts its keys, "10" before "2", has moved the rows.
            if keys == sorted(texts):
                return frame.iloc[numbers.argsort()].reset_index(drop=True)
            return frame
    return frame.set_axis(pd.Index(texts, name="date"))


def _are_early_times(counts: Array) -> bool:
    """Tell pandas' milliseconds since 1970, if some are too short to show their unit.

    They are whole minutes, which YYYYMMDDhhmm is not, and too large for seconds.
    """
    beyond_seconds = 5e9 < np.abs(counts).max() < 9e12
    return bool(beyond_seconds and counts.min() < 1e12 and not (counts % 60_000).any())


def _with_early_times(column: RawColumn, notes: list[Note]) -> RawColumn:
    """Write out a column of milliseconds that begins before September 2001."""
    leads = column.is_index or column.position == 0
    if not (leads or words.has(column.label, words.WHEN)) or column.holds != "numbers":
        return column
    if column.numbers is None and all(s.text == "0" * 13 for s in column.cells.shapes):
        return column  # the usual case, seen without converting them
    counts = column.as_whole_numbers()
    if not _are_early_times(counts):
        return column
    notes.append(Note("dates", "Dates were read as Unix times, in UTC."))
    text = np.datetime_as_string(counts.astype("M8[ms]"), "m", "UTC")
    cells = Cells(encoded(text), np.arange(1, len(text) + 1), "row")
    return replace(column, read=cells.first, numbers=None)


def _restore_zones(frame: pd.DataFrame, schema: dict[str, Any]) -> None:
    """pandas writes stamps in UTC, and their own zone in the schema."""
    for field in schema.get("fields", ()):
        if isinstance(field, dict) and field.get("tz") and field.get("name") in frame:
            stamps = pd.to_datetime(frame[field["name"]], utc=True, format="ISO8601")
            frame[field["name"]] = stamps.dt.tz_convert(field["tz"])
