"""The table in a JSON document, however deeply an API has wrapped it."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeGuard

import pandas as pd

from vrtests._notes import Note, Remedy, refusal
from vrtests._wording import listed, quoted
from vrtests.data.series.dates import is_value
from vrtests.data.tables.table import HEAD, RawTable, frame_table
from vrtests.data.tables.words import lookup

_HEADERS = ("columns", "column_names", "fields")  # beside rows that are lists
_TOP = "the document"


def json_table(data: bytes, sheet: str | int | None, notes: list[Note]) -> RawTable:
    """Return the table that is named, as a sheet would be, or else the only one."""
    found = dict(_tables(_document(data.decode()), ""))
    if not found:
        remedy = "Give a list of records, or an object whose keys are the dates."
        raise refusal("format", "found no table in this JSON.", remedy)
    names = list(found)
    if sheet is None and len(names) > 1:
        problem = f"this JSON holds several tables: {listed(names)}."
        raise refusal("ambiguous", problem, Remedy("Choose one with {}.", sheet=...))
    name = names[0 if sheet is None else lookup(sheet, names, "sheet")]
    if name != _TOP:
        notes.append(Note("sheet", f"Read the table under {quoted(name)}."))
    frame = found[name]
    table = frame_table(frame, with_index=frame.index.name is not None)
    # As between commas, "1.234" has a decimal point.
    return replace(table, delimiter=",")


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


def _tables(node: Any, path: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """Give each table with the keys that lead to it, by the first shape to fit."""
    if not (node and isinstance(node, dict | list)):
        return
    for shape in _OBJECTS if isinstance(node, dict) else _LISTS:
        if (frame := shape(node)) is not None and _has_values(frame):
            yield path or _TOP, frame
            return
    for key, part in node.items() if isinstance(node, dict) else enumerate(node, 1):
        yield from _tables(part, f"{path}.{key}" if path else str(key))


def _records(rows: list[Any]) -> pd.DataFrame | None:
    """[{"date": ..., "close": ...}, ...], unless each wraps a table of its own."""
    if not all(isinstance(row, dict) for row in rows):
        return None
    own = sum(is_value(str(cell)[:99]) for cell in rows[0].values())
    if (len(rows) == 1 or own < 2) and any(_tables(rows[0], "")):
        return None
    nested = any(isinstance(value, dict) for value in rows[0].values())
    return pd.json_normalize(rows) if nested else pd.DataFrame(rows)


def _lists_as_rows(
    rows: list[Any], header: list[str] | None = None
) -> pd.DataFrame | None:
    """[[1704153600, 10.5], ...]"""
    if not all(map(_is_flat, rows)) or len(widths := set(map(len, rows))) != 1:
        return None
    if header is None and all(_is_label(cell) for cell in rows[0]):
        header, rows = rows[0], rows[1:]
    width = widths.pop()
    fits = header is not None and len(header) == width
    return pd.DataFrame(rows, columns=header if fits else [""] * width)


def _rows_under_a_header(node: dict[str, Any]) -> pd.DataFrame | None:
    """{"columns": [...], "data": [[...], ...]}, and pandas' "index" beside them."""
    header = next((node[key] for key in _HEADERS if _is_flat(node.get(key))), None)
    if header is None or not isinstance(rows := node.get("data"), list):
        return None
    frame = _lists_as_rows(rows, header)
    if frame is not None and _is_flat(keys := node.get("index")):
        return _indexed(frame, keys) if len(keys) == len(frame) else None
    return frame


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
    columns = {name: list(map(column.get, keys)) for name, column in node.items()}
    return _indexed(pd.DataFrame(columns), keys)


def _columns(node: dict[str, Any]) -> pd.DataFrame | None:
    """{"time": [...], "close": [...]}, of which some may lie deeper, as Yahoo's do."""
    length = max((len(part) for part in node.values() if _is_flat(part)), default=0)
    if length < 2:
        return None
    found = [pair for pair in _flat_lists(node) if len(pair[1]) == length]
    if len(found) < 2:
        return None
    frame = pd.DataFrame(dict(enumerate(cells for _, cells in found)))
    return frame.set_axis([name for name, _ in found], axis=1)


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


def _is_label(cell: Any) -> bool:
    return isinstance(cell, str) and not is_value(cell)


def _has_values(frame: pd.DataFrame) -> bool:
    """Tell a table from a list of its fields, or of an API's messages."""
    cells = frame.head(HEAD).to_numpy(object).flat
    return any(is_value(str(cell)) for cell in cells)


def _has_keys_of_rows(node: Any) -> bool:
    """Say whether keys are dates, in any format, or the numbers of rows."""
    if not isinstance(node, dict) or len(node) < 2:
        return False
    keys = list(node)[:HEAD]
    fitting = (is_value(key) or sum(map(str.isdigit, key)) > 4 for key in keys)
    return 2 * sum(fitting) > len(keys)


def _indexed(frame: pd.DataFrame, keys: list[Any]) -> pd.DataFrame:
    """Put the keys before the columns, unless they only number the rows."""
    texts = list(map(str, keys))
    if all(text.isdecimal() for text in texts):
        numbers = list(map(int, texts))
        if not 1678 <= min(numbers) <= max(numbers) < 2262 and min(numbers) < 170_000:
            # A writer that sorts its keys puts "10" before "2".
            return frame.set_axis(numbers).sort_index()
    return frame.set_axis(pd.Index(texts, name="date"))
