"""Read one source for `by_session` a chunk at a time, and test its sessions.

A source is a frame, or a list of files that are read as one.

A session is a stretch of trading with no closure in it. `outcome.rows` has one row of
results for each session. The other rows here are the source's own: its ticks.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import InputError, Note, Remedy, as_warning, extended, note_of
from vrtests._progress import progress_bar
from vrtests._wording import counted
from vrtests.data.attrs import Key
from vrtests.data.files.chunks import Chunks, file_chunks, frame_chunks
from vrtests.data.files.formats import FileOptions, errors_about
from vrtests.data.series.cells import Array
from vrtests.data.series.zones import IN_UTC, restore_zone
from vrtests.data.tables.ticks import TickOptions, TickReader
from vrtests.data.ticks.faults import read_around_faults
from vrtests.data.ticks.paths import symbol_from_path
from vrtests.data.ticks.reading import as_frame
from vrtests.data.ticks.stream import Sampling, SessionStream
from vrtests.studies.sessions.table import Outcome, session_row

# The codes of an unreadable cell, a malformed line, and a row far out of time order.
_READING_FAULTS = ("cell", "format", "out-of-order")  # each spoils one session


@dataclass(frozen=True)
class Job:
    """The options of `by_session`, and how they are applied to one source."""

    sampling: Sampling
    q: int
    demean: bool
    options: TickOptions
    file_options: FileOptions
    progress: bool | None

    def run(self, source: Any) -> Outcome:
        """Test the sessions of a frame, or of a list of files that are read as one.

        If a chunk's dates could be day first or month first, read the whole source both
        ways. If just one way works, take it.
        """
        read: Callable[[Job, Any], Outcome]
        read = Job._run_on_files if isinstance(source, list) else Job._run_on_frame
        try:
            return read(self, source)
        except InputError as error:
            if error.code != "ambiguous" or self.options.dayfirst is not None:
                raise
            readings = []
            for dayfirst in True, False:
                options = replace(self.options, dayfirst=dayfirst)
                with suppress(InputError):
                    readings.append(read(replace(self, options=options), source))
            if len(readings) != 1:
                raise
            return readings[0]

    def _run_on_frame(self, data: Any) -> Outcome:
        """Test each session of a frame or a Series of ticks or bars."""
        if self.file_options.encoding is not None:
            remedy = Remedy("Leave out {}.", encoding=...)
            raise InputError(Note("option", "A frame takes no encoding.", remedy))
        name = ""
        attrs = getattr(data, "attrs", {})
        if isinstance(data, pd.Series):
            name, data = str(data.name or ""), data.to_frame("price")
        frame, notes = as_frame(data, "source")
        frame.index = restore_zone(frame.index, attrs)
        if Key.OFFSETS in attrs and list(frame).count("time") == 1:  # after reset_index
            frame["time"] = restore_zone(pd.Index(frame["time"]), attrs)
        with errors_about("source"):
            # If rows are too far out of order to stream, read again and hold them
            # all. A frame is in memory anyway.
            for hold in (False, True):
                stream = SessionStream(self.sampling, hold=hold)
                outcome = Outcome([], notes=list(notes))
                self._read_chunks(frame_chunks(frame), name, stream, outcome)
                self._test_finished_sessions(stream, outcome, final=True)
                if not stream.had_late_rows:
                    break
            _finish_outcome(stream, outcome)
        return outcome

    def _run_on_files(self, files: list[Path]) -> Outcome:
        stream = SessionStream(self.sampling)
        outcome = Outcome(files)
        for file in files:
            opening = file_chunks(file, self.file_options, outcome.notes)
            with errors_about(file.name), opening as chunks:
                self._read_chunks(chunks, symbol_from_path(file), stream, outcome)
        with errors_about(outcome.name):
            self._test_finished_sessions(stream, outcome, final=True)
            _finish_outcome(stream, outcome)
        return outcome

    def _read_chunks(
        self, chunks: Chunks, name: str, stream: SessionStream, outcome: Outcome
    ) -> None:
        """Feed the chunks' ticks to the stream, and test each session as it ends.

        The rows and notes are added to `outcome`. `name` is the symbol of a source that
        has no column of symbols.
        """
        make_reader = partial(TickReader, options=self.options)
        reader, _ = read_around_faults(make_reader, chunks.head, {})
        count_before = stream.n_rows
        unreadable: list[Note] = []
        with progress_bar(chunks.length, "rows", self.progress) as bar:
            # `misfits` are the rows with too few or too many cells. `faults` has a note
            # for each of those, and for each row with a garbled cell.
            for table, misfits in chunks.tables(reader.positions):
                (ticks, kept), faults = read_around_faults(reader.read, table, misfits)
                unreadable += (faults[row] for row in sorted(faults))
                one_symbol = pd.Categorical.from_codes(
                    np.zeros(len(ticks), np.int8), [name]
                )
                offsets = reader.times.offsets
                stream.add(
                    ticks["symbol"].array if "symbol" in ticks else one_symbol,
                    ticks.index,
                    np.asarray(ticks["price"]),
                    _renumber_faults(faults, kept),
                    None if offsets is None else offsets[kept],
                )
                self._test_finished_sessions(stream, outcome, final=False)
                bar.update(table.length)
        reader.require_rows(stream.n_rows - count_before)
        outcome.notes += (note for note in reader.notes if note != IN_UTC)
        if unreadable:
            lead = f"Could not read {counted(len(unreadable), 'row')}, first:"
            outcome.notes.append(as_warning(extended(unreadable[0], lead)))

    def _test_finished_sessions(
        self, stream: SessionStream, outcome: Outcome, *, final: bool
    ) -> None:
        """Add a row for each session that has ended; if `final`, for all the rest."""
        sessions = stream.release(final=final)
        outcome.rows += (
            session_row(session, self.q, demean=self.demean) for session in sessions
        )


def _renumber_faults(faults: Mapping[int, Note], kept: Array) -> dict[int, Note]:
    """Key the faults by their position among the kept rows, and drop the others.

    The reader drops some rows, and the stream sees only those that `kept` marks.
    """
    if not faults:
        return {}
    new_rows = kept.cumsum() - 1
    return {int(new_rows[row]): faults[row] for row in sorted(faults) if kept[row]}


def _finish_outcome(stream: SessionStream, outcome: Outcome) -> None:
    """Keep each session's latest row, and add the stream's notes.

    A session is tested again if more of its ticks come late, so it may have several
    rows. Refuse the source if faults in reading it spoiled every session.
    """
    latest = {(row.symbol, row.session): row for row in outcome.rows}
    outcome.rows = list(latest.values())
    errors = (row.error for row in outcome.rows if row.error)
    faults = [error for error in errors if error.code in _READING_FAULTS]
    if faults and len(faults) == len(outcome.rows):
        raise InputError(faults[0])
    out_of_order = [fault for fault in faults if fault.code == "out-of-order"]
    if out_of_order:
        lead = f"Could not put {counted(len(out_of_order), 'session')} in order."
        outcome.notes.append(as_warning(extended(out_of_order[0], lead)))
    try:
        outcome.notes += stream.notes()
    except InputError as error:
        # Keep the rows: a file of one hour can fail alone, and pass with others.
        outcome.error = extended(note_of(error), f"{outcome.name or 'source'}:")
