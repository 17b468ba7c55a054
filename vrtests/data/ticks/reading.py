"""Read trades or quotes from a file or a frame.

`read_ticks` is the public reader, and `as_ticks` serves the studies that take a path or
a frame. The rules for columns and rows are in `vrtests.data.tables`.

A *tick* is one trade or one quote. A *venue* is the exchange that it comes from. A
column's *role* is what it holds, such as "time" or "price".
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any, Literal

import pandas as pd

from vrtests import _notes
from vrtests._notes import InputError, Note, refusal, wrong_type
from vrtests.data.attrs import Key, carried_attrs
from vrtests.data.files.chunks import index_to_columns
from vrtests.data.files.formats import FileOptions, errors_about, open_table
from vrtests.data.series.cells import Array
from vrtests.data.tables.frames import as_pandas
from vrtests.data.tables.roles import find_roles
from vrtests.data.tables.table import RawTable, frame_table
from vrtests.data.tables.ticks import TickOptions, TickReader

NO_VENUES = Note("no-venues", "No column names a venue, so all rows were kept.")


def read_ticks(
    path: str | os.PathLike[str],
    columns: Mapping[str, str | int] | None = None,
    *,
    venue: str | None = None,
    dayfirst: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    date_format: str | None = None,
) -> pd.DataFrame:
    """Read a file of trades or quotes.

    The usual column labels are known, as are those of the NYSE's TAQ data from WRDS.
    So are some files without a header, such as Binance's. Zero prices, corrected trades
    and crossed quotes (a bid above the ask) within a day are dropped and counted. Many
    prices at or below zero give a warning.

    Parameters
    ----------
    path : str or path-like
        As for `read_series`. :func:`by_session` takes larger files.
    columns : mapping, optional
        A label, or a position from 1, for each role that the header does not show,
        such as ``"time"`` or ``"price"``. :doc:`/ticks` lists the roles.
    venue : str, optional
        Keep only this venue's rows. Quotes of several venues need it.
    dayfirst, decimal, encoding, sheet, date_format : optional
        As for `read_series`.

    Returns
    -------
    pandas.DataFrame
        By time, in the file's order, with those of ``symbol, price, size, side, bid,
        ask`` that the file has. A side is 1 for a buy, -1 for a sell and 0 if unknown.
        ``attrs["notes"]`` says what was assumed and dropped. If stamps in text state
        their time zone, ``attrs["zone"]`` is that of the index.

    Raises
    ------
    InputError
        If the rows are order messages, or one symbol's quotes from several venues.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from vrtests import read_ticks
    >>> rows = ["time,p,side", "2024-01-02 10:00,9.5,B", "2024-01-02 10:01,0,S"]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "trades.csv")
    ...     _ = path.write_text("\\n".join(rows))
    ...     trades = read_ticks(path, {"price": "p"})
    >>> trades.to_dict("list"), trades.attrs["notes"]
    ({'price': [9.5], 'side': [1]}, ('Dropped 1 trade with a price of zero or less.',))
    """
    file_options = FileOptions(dayfirst, decimal, date_format, encoding, sheet)
    options = TickOptions(columns, venue, dayfirst, decimal, date_format)
    with open_table(path, file_options) as (table, notes):
        frame, _ = _read_tick_table(table, options, notes)
    for note in frame.attrs[Key.NOTES]:
        # These are the notes on many prices or quotes at or below zero.
        if note.warns and note.code.startswith("zero"):
            _notes.warn(note)
    return frame.astype({"symbol": str}) if "symbol" in frame else frame


def as_frame(data: Any, name: str) -> tuple[pd.DataFrame, list[Note]]:
    """Convert a frame, such as one of polars, to pandas. Also return its notes.

    Those are the notes that one of our readers left in `attrs`. `name` is the
    argument's name, for messages.
    """
    if not hasattr(data, "columns"):
        got = type(data).__name__
        raise wrong_type(f"{name} must be a frame or a path; got {got}.")
    frame = as_pandas(data)
    if frame.empty:
        raise refusal("empty", f"{name} is empty.", "Check how it was selected.")
    notes = getattr(data, "attrs", {}).get(Key.NOTES)
    if not isinstance(notes, tuple | list):  # the user may keep anything under this key
        return frame, []
    return frame, [note for note in notes if isinstance(note, Note)]


def as_ticks(source: Any, name: str, venue: str | None) -> tuple[pd.DataFrame, Array]:
    """Read a path or a frame as `read_ticks` would, and mark the rows that were kept.

    If the source has no column of venues, `venue` is ignored, with a note. `name` is
    the argument's name, for messages.
    """
    is_path = isinstance(source, str | os.PathLike)

    def read(table: RawTable, notes: list[Note]) -> tuple[pd.DataFrame, Array]:
        if venue is None or "venue" in find_roles(table):
            return _read_tick_table(table, TickOptions(venue=venue), notes)
        return _read_tick_table(table, TickOptions(), [*notes, NO_VENUES])

    try:
        if is_path:
            with open_table(source, FileOptions()) as (table, notes):
                return read(table, notes)
        frame, notes = as_frame(source, name)
        with errors_about(name):
            table = frame_table(index_to_columns(frame), with_index=False)
            ticks, kept = read(table, notes)
        # Keep what a reader stored with the frame, such as its file's time zone.
        ticks.attrs = carried_attrs(source) | ticks.attrs
        return ticks, kept
    except InputError as error:
        raise InputError(_adapt_remedies(_notes.note_of(error), is_path)) from None


def _adapt_remedies(note: Note, is_path: bool) -> Note:
    """Rewrite an error's remedies for a caller whose only reading option is `venue`.

    A remedy is the advice in an error, and must not name an option that the user cannot
    pass. For a path, a remedy with another option points to `read_ticks`, which has it.
    For a frame, such a remedy is replaced with a list of the usual column labels.
    """

    def spell(option: str, value: object) -> str | None:
        keyword = _notes.as_keyword(option, value)
        if option == "venue":
            return keyword
        return f"read_ticks(path, {keyword})" if is_path else None

    loses_a_remedy = not is_path and _notes.respelled(note, spell) != note
    if loses_a_remedy:
        usual = "The usual labels are time, symbol, price, side, bid and ask."
        note = _notes.extended(note, "", usual)
    return _notes.respelled(note, spell)


def _read_tick_table(
    table: RawTable, options: TickOptions, notes: list[Note]
) -> tuple[pd.DataFrame, Array]:
    """Read a whole table into a frame of ticks, and mark the rows that were kept."""
    reader = TickReader(table, options)
    frame, kept = reader.read(table)
    reader.require_rows(len(frame))
    frame.attrs = {Key.NOTES: (*notes, *reader.notes), **reader.times.zone}
    return frame, kept
