"""A frame, or files that are read as one, to rows and notes."""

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
from vrtests.data.series.zones import IN_UTC, restored
from vrtests.data.tables.ticks import TickOptions, TickReader
from vrtests.data.ticks.faults import around_faults
from vrtests.data.ticks.paths import symbol_of
from vrtests.data.ticks.reading import as_frame
from vrtests.data.ticks.stream import Sampling, SessionStream
from vrtests.studies.sessions.table import Outcome, row_of

_FAULTS = ("cell", "format", "out-of-order")  # of the source, that cost a session


@dataclass(frozen=True)
class Job:
    sampling: Sampling
    q: int
    demean: bool
    options: TickOptions
    written: FileOptions
    progress: bool | None

    def run(self, source: Any) -> Outcome:
        """Read a frame, or a list of files as one.

        Where one chunk cannot settle day and month, the whole source may.
        """
        read: Callable[[Job, Any], Outcome]
        read = Job._of_files if isinstance(source, list) else Job._of_frame
        try:
            return read(self, source)
        except InputError as error:
            if error.code != "ambiguous" or self.options.dayfirst is not None:
                raise
            found = []
            for dayfirst in True, False:
                options = replace(self.options, dayfirst=dayfirst)
                with suppress(InputError):
                    found.append(read(replace(self, options=options), source))
            if len(found) != 1:
                raise
            return found[0]

    def _of_frame(self, data: Any) -> Outcome:
        if self.written.encoding is not None:
            remedy = Remedy("Leave out {}.", encoding=...)
            raise InputError(Note("option", "A frame takes no encoding.", remedy))
        name, attrs = "", getattr(data, "attrs", {})
        if isinstance(data, pd.Series):
            name, data = str(data.name or ""), data.to_frame("price")
        frame, notes = as_frame(data, "source")
        frame.index = restored(frame.index, attrs)
        if Key.OFFSETS in attrs and list(frame).count("time") == 1:  # after reset_index
            frame["time"] = restored(pd.Index(frame["time"]), attrs)
        with errors_about("source"):
            # A frame is in memory anyway, so in a bad order all of it may be held.
            for hold in (False, True):
                stream = SessionStream(self.sampling, hold=hold)
                found = Outcome([], notes=list(notes))
                self._read(frame_chunks(frame), name, stream, found)
                self._test(stream, found, final=True)
                if not stream.lost:
                    break
            _conclude(stream, found)
        return found

    def _of_files(self, files: list[Path]) -> Outcome:
        stream, found = SessionStream(self.sampling), Outcome(files)
        for file in files:
            opening = file_chunks(file, self.written, found.notes)
            with errors_about(file.name), opening as chunks:
                self._read(chunks, symbol_of(file), stream, found)
        with errors_about(found.name):
            self._test(stream, found, final=True)
            _conclude(stream, found)
        return found

    def _read(
        self, chunks: Chunks, name: str, stream: SessionStream, found: Outcome
    ) -> None:
        start = partial(TickReader, options=self.options)
        reader, before = around_faults(start, chunks.head, {})[0], stream.count
        garbled: list[Note] = []
        with progress_bar(chunks.length, "rows", self.progress) as bar:
            for table, misfits in chunks.tables(reader.positions):
                (ticks, kept), faults = around_faults(reader.read, table, misfits)
                garbled += (faults[row] for row in sorted(faults))
                alone = pd.Categorical.from_codes(np.zeros(len(ticks), np.int8), [name])
                offsets = reader.times.offsets
                stream.add(
                    ticks["symbol"].array if "symbol" in ticks else alone,
                    ticks.index,
                    np.asarray(ticks["price"]),
                    _among_kept(faults, kept),
                    None if offsets is None else offsets[kept],
                )
                self._test(stream, found, final=False)
                bar.update(table.length)
        reader.require_rows(stream.count - before)
        found.notes += (note for note in reader.notes if note != IN_UTC)
        if garbled:
            lead = f"Could not read {counted(len(garbled), 'row')}, first:"
            found.notes.append(as_warning(extended(garbled[0], lead)))

    def _test(self, stream: SessionStream, found: Outcome, *, final: bool) -> None:
        sessions = stream.release(final=final)
        found.rows += (row_of(one, self.q, demean=self.demean) for one in sessions)


def _among_kept(faults: Mapping[int, Note], kept: Array) -> dict[int, Note]:
    places = kept.cumsum() - 1 if faults else kept
    return {int(places[row]): faults[row] for row in sorted(faults) if kept[row]}


def _conclude(stream: SessionStream, found: Outcome) -> None:
    """Keep the last word on each session, and refuse a source that spoilt them all."""
    found.rows = list({(row.symbol, row.session): row for row in found.rows}.values())
    faults = [r.error for r in found.rows if r.error and r.error.code in _FAULTS]
    if faults and len(faults) == len(found.rows):
        raise InputError(faults[0])
    if lost := [fault for fault in faults if fault.code == "out-of-order"]:
        lead = f"Could not put {counted(len(lost), 'session')} in order."
        found.notes.append(as_warning(extended(lost[0], lead)))
    try:
        found.notes += stream.notes()
    except InputError as error:  # an hour's file can fail alone, and pass with others
        found.error = extended(note_of(error), f"{found.name or 'source'}:")
