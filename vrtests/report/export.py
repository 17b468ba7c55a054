"""Numbers for other programs: JSON values and CSV."""

import csv
import dataclasses
import datetime
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from vrtests.report.document import Report, is_number, one_line


def plain(value: Any) -> Any:
    """Convert to what strict JSON holds; NaN and infinities become None."""
    if hasattr(value, "_report"):  # the results of a test or a study
        return value.to_dict()
    if dataclasses.is_dataclass(value):
        return public_fields(value)
    if isinstance(value, (pd.DataFrame, pd.Series)):
        return plain(value.reset_index().to_dict("records"))
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, (np.ndarray, np.generic)):
        return plain(value.tolist())
    if isinstance(value, (list, tuple)):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, datetime.date):
        return value.isoformat()
    return value if isinstance(value, (int, str)) else str(value)


def public_fields(record: Any) -> dict[str, Any]:
    """Return a dataclass's fields as JSON values, except the private ones."""
    names = (field.name for field in dataclasses.fields(record))
    return {name: plain(getattr(record, name)) for name in names if name[0] != "_"}


def frame_csv(frame: pd.DataFrame) -> str:
    """Write a frame's numbers in full precision."""
    records = plain(frame)
    header = list(frame.reset_index().columns)
    return rows_csv([header, *(record.values() for record in records)])


def report_csv(report: Report) -> str:
    """Write a report's cells as it prints them."""
    rows: list[Sequence[str]] = [[report.title], *([text] for text in report.lead)]
    rows += report.facts
    for table in report.tables:
        rows += [[], *([[table.title]] if table.title else []), table.header]
        rows += table.rows
    closing = filter(None, [report.legend, report.conclusion, *report.notes])
    return rows_csv([*rows, [], *([text] for text in closing)])


def rows_csv(rows: Iterable[Iterable[Any]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(
        map(_safe_cell, row) for row in rows
    )
    return buffer.getvalue()


def _safe_cell(cell: Any) -> Any:
    """Remove control characters, and quote text that a spreadsheet would run.

    A spreadsheet takes text that begins with =, +, - or @ as a formula, and a series'
    name comes from the user's file. A leading apostrophe keeps it as text.
    """
    if cell is None or isinstance(cell, (int, float)):
        return cell
    text = one_line(cell)
    formula = text.lstrip().startswith(tuple("=+-@")) and not is_number(text)
    return "'" + text if formula else text
