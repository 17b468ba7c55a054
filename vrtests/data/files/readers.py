"""The public readers `read_series` and `read_panel`.

Each opens the file as a raw table (`formats`), lists the series in it (a `Catalogue`),
chooses among them, and reads those that were chosen (`series`). A `Source` says where
one series is in the table.

A wide file has a column for each series. A long file stacks its series, and has a
column of names. The kind "levels" is a rate or a spread, whose changes are tested.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Literal, TypeAlias

import pandas as pd

from vrtests._checks import one_or_many
from vrtests._notes import Remedy, refusal
from vrtests._wording import listed, quoted
from vrtests.data.attrs import FRAME_KEYS, BySeries, Key, frame_notes
from vrtests.data.files.formats import FileOptions, check_name_or_position, open_table
from vrtests.data.files.packing import file_stem
from vrtests.data.files.series import Repeats, join_file_series, read_sources
from vrtests.data.tables.catalogue import Catalogue
from vrtests.data.tables.choice import default_sources, named_sources
from vrtests.data.tables.date_format import formatted_columns, with_iso_dates
from vrtests.data.tables.orders import refuse_messages
from vrtests.data.tables.pairs import on_shared_dates
from vrtests.data.tables.sources import Source, short_names
from vrtests.data.tables.timeline import find_timeline

Columns: TypeAlias = "str | int | Iterable[str | int] | None"


def read_series(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    dayfirst: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    date_column: str | int | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    repeats: Repeats | None = None,
    date_format: str | None = None,
) -> pd.Series:
    """Read one series of prices or returns from a file.

    The table, its dates, its number format and the column are found from the file.
    Where the file allows two readings, the error names the option that settles it.

    Parameters
    ----------
    path : str or path-like
        Delimited text, JSON, a workbook, Parquet, Feather or Stata, packed or not;
        see :doc:`/files`.
    column : str or int, optional
        A label in any case, a ticker, both as in ``"Close / MSFT"``, or a position
        in the file counted from 1. By default the adjusted close, else the close,
        else the price, else the only column of numbers; never volume.
    dayfirst : bool, optional
        Whether 01/02/2024 is 1 February.
    decimal : {".", ","}, optional
        The decimal mark.
    date_column : str or int, optional
        Label or position of the dates.
    encoding : str, optional
        Encoding of a text file whose code page was guessed wrongly.
    sheet : str or int, optional
        Name or position, from 1, of a workbook's sheet or a table in JSON.
    repeats : {"last", "keep"}, optional
        What to do with several values on one date: take the last, or keep all as
        ticks in their order. By default they are returned, and a test refuses them.
    date_format : str, optional
        A pattern of ``strftime``, such as ``"%Y-%j"``, for dates that no rule knows.

    Returns
    -------
    pandas.Series
        The values as the file has them (1.5% is 1.5), oldest first and without
        missing ones, on a ``DatetimeIndex`` without time zone, or a ``RangeIndex``
        if there are no dates. ``attrs`` holds ``"column"``, the label read;
        ``"kind"``, which is ``"prices"``, ``"returns"``, ``"levels"`` or None if
        unclear; ``"guessed"``, whether the kind rests on more than the header;
        ``"percent"``, whether the file marks the values as percentages; and
        ``"notes"`` on all that was skipped or assumed. If the stamps state their
        time zone, ``"zone"`` is that of the index, such as ``"UTC-05:00"``.

    Raises
    ------
    ValueError
        If a cell is garbled, the file is ambiguous or too large, or an option
        does not apply to it.
    OSError
        If the file cannot be opened.

    See Also
    --------
    read_panel : Read several series.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from vrtests import read_series
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "dax.csv")
    ...     _ = path.write_text("Datum;Schluss\\n16.01.2024;1.010,5\\n15.01.2024;998,0")
    ...     prices = read_series(path)
    >>> prices.tolist(), prices.name, prices.attrs["kind"]
    ([998.0, 1010.5], 'dax', 'prices')
    """
    check_name_or_position("column", column)
    options = FileOptions(dayfirst, decimal, date_format, encoding, sheet, date_column)
    with _open_catalogue(path, options) as catalogue:
        if column is None:
            sources = default_sources(catalogue, one=True)
        else:
            sources = named_sources(catalogue, column)
        if len(sources) > 1:
            names = listed(short_names(sources))
            problem = f"there are {len(sources):,} series to choose from: {names}."
            remedy = Remedy("Choose one with {}.", column=...)
            if catalogue.table.length <= 1:
                remedy = Remedy(
                    "The table has one row: put a series' values in a column."
                )
            raise refusal("column", problem, remedy)
        [series] = read_sources(catalogue, sources, file_stem(path), repeats)
        if not len(series.rows):
            problem = f"{quoted(series.source.label)} has no values."
            remedy = Remedy("Choose another with {}.", column=...)
            raise refusal("empty", problem, remedy)
    return series.to_series(catalogue)


def read_panel(
    path: str | os.PathLike[str],
    columns: Columns = None,
    *,
    dayfirst: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    date_column: str | int | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    repeats: Repeats | None = None,
    date_format: str | None = None,
) -> pd.DataFrame:
    """Read every series of a wide, multi-ticker or long file.

    Parameters
    ----------
    path : str or path-like
        As for `read_series`.
    columns : str, int or iterable of them, optional
        Series to read, each given as `column` is to `read_series`. A field such as
        ``"Open"`` selects it for every ticker. By default each ticker's best price.
    dayfirst, decimal, date_column, encoding, sheet, repeats, date_format : optional
        As for `read_series`.

    Returns
    -------
    pandas.DataFrame
        One column per series, oldest first, with NaN where a series has no value.
        ``attrs`` holds ``"notes"`` and, each by series name, ``"kinds"``,
        ``"guessed"``, ``"percent"`` and ``"columns"``; see `read_series`. A large
        frame that would be over 95% empty has sparse columns.

    Raises
    ------
    ValueError
        As for `read_series`, and if a series without times of day has different
        values on one date and `repeats` is not given.
    OSError
        If the file cannot be opened.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from vrtests import read_panel
    >>> rows = "date,ticker,close 2024-01-02,A,10 2024-01-03,A,11 2024-01-03,B,7"
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "long.csv")
    ...     _ = path.write_text("\\n".join(rows.split()))
    ...     read_panel(path)
                   A    B
    2024-01-02  10.0  NaN
    2024-01-03  11.0  7.0
    """
    options = FileOptions(dayfirst, decimal, date_format, encoding, sheet, date_column)
    with _open_catalogue(path, options) as catalogue:
        sources = _select_sources(catalogue, columns)
        all_series = read_sources(catalogue, sources, file_stem(path), repeats)
        if repeats is None:
            for series in all_series:
                series.drop_equal_repeats(refuse_conflicts=True)
    frame = join_file_series(all_series, catalogue)
    # A series has attrs such as "kind". The frame has "kinds", by series name.
    for series_key, frame_key in FRAME_KEYS.items():
        by_name = {series.name: series.attrs[series_key] for series in all_series}
        frame.attrs[frame_key] = BySeries(by_name)
    frame.attrs |= catalogue.timeline.zone
    series_notes = {series.name: tuple(series.notes) for series in all_series}
    frame.attrs[Key.NOTES] = frame_notes(catalogue.notes, series_notes)
    if repeats == "keep":
        frame.attrs[Key.REPEATS] = repeats
    return frame


def read_each(
    path: str, columns: Columns, *, repeats: Repeats | None = None, **options: Any
) -> list[pd.Series]:
    """Read the series that `read_panel` would, as a list, each on its own dates.

    The command line uses this to test each series of a file.
    """
    with _open_catalogue(path, FileOptions(**options)) as catalogue:
        sources = _select_sources(catalogue, columns)
        all_series = read_sources(catalogue, sources, file_stem(path), repeats)
    if repeats is None:
        for series in all_series:
            # A series with two values on one date fails its own test, not the file.
            series.drop_equal_repeats(refuse_conflicts=False)
    return [series.to_series(catalogue) for series in all_series]


def _select_sources(catalogue: Catalogue, columns: Columns) -> list[Source]:
    """Return the series that `columns` names, each once, or by default all of them."""
    if columns is None:
        return default_sources(catalogue)
    wanted: list[Any] = one_or_many(columns)
    if not wanted or None in wanted:
        raise refusal("option", "columns must name a series, or be None for all.")
    for column in wanted:
        check_name_or_position("each of columns", column)
    sources = []
    for column in wanted:
        sources += named_sources(catalogue, column)
    return list(dict.fromkeys(sources))


@contextmanager
def _open_catalogue(
    path: str | os.PathLike[str], options: FileOptions
) -> Iterator[Catalogue]:
    """Open a file, find its dates, and yield the catalogue of its series.

    An InputError that is raised inside the ``with`` block gets the file's name.
    """
    date_column = options.date_column
    with open_table(path, options) as (table, notes):
        refuse_messages(table)
        dates = None
        if date_column is not None:
            dates = table.column(date_column, "date_column")

        # Rewrite the dates that are in the user's `date_format` as ISO dates.
        rewritten = formatted_columns(table, options.date_format, dates)
        table = with_iso_dates(table, options.date_format, rewritten)
        if dates is not None:
            dates = table.columns[dates.position]
        if rewritten:  # select them, since other columns may look more like dates
            date_column = rewritten[0] + 1  # the option counts columns from 1

        table = on_shared_dates(table, dates, options.dayfirst, notes)
        timeline = find_timeline(table, date_column, options.dayfirst, notes)
        yield Catalogue(table, timeline, options.decimal, notes)
