"""A frame, or files that are read as one, to rows and notes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import (
    InputError,
    Note,
    Remedy,
    escalated,
    extended,
    note_of,
    refusal,
)
from vrtests._progress import progress_bar
from vrtests._wording import counted
from vrtests.data.attrs import Key
from vrtests.data.files.chunks import Chunks, file_chunks, frame_chunks
from vrtests.data.series.cells import Array
from vrtests.data.series.zones import IN_UTC, restored
from vrtests.data.tables.tick_rows import MIDPOINT, midquote
from vrtests.data.tables.ticks import TickOptions, TickReader
from vrtests.data.ticks.faults import around_faults
from vrtests.data.ticks.paths import symbol_of
from vrtests.data.ticks.reading import as_frame, errors_about
from vrtests.data.ticks.stream import Sampling, Session, SessionStream
from vrtests.studies.sessions.rows import Row, row_of

_FAULTS = ("cell", "format", "out-of-order")  # of the source, that cost a session


@dataclass
class Outcome:
    """What came of a frame, or of files that were read as one."""

    files: list[Path]
    rows: list[Row] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    error: Note | None = None

    @property
    def name(self) -> str:
        return ", ".join(file.name for file in self.files)


@dataclass(frozen=True)
class Job:
    sampling: Sampling
    q: int
    demean: bool
    options: TickOptions
    encoding: str | None

    def of_frame(self, data: Any, progress: bool | None) -> Outcome:
        return self._either_way(lambda job: job._of_frame(data, progress))

    def of_files(self, files: list[Path], progress: bool | None) -> Outcome:
        return self._either_way(lambda job: job._of_files(files, progress))

    def _either_way(self, read: Callable[[Job], Outcome]) -> Outcome:
        """Settle day and month from the whole source, where one chunk cannot."""
        try:
            return read(self)
        except InputError as error:
            if error.code != "ambiguous" or self.options.dayfirst is not None:
                raise
            found = []
            for dayfirst in True, False:
                options = replace(self.options, dayfirst=dayfirst)
                with suppress(InputError):
                    found.append(read(replace(self, options=options)))
            if len(found) != 1:
                raise
            return found[0]

    def _of_frame(self, data: Any, progress: bool | None) -> Outcome:
        if self.encoding is not None:
            remedy = Remedy("Leave out {}.", encoding=...)
            raise refusal("option", "A frame takes no encoding.", remedy)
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
                self._read(frame_chunks(frame), name, stream, found, progress)
                self._test(stream.finish(), found)
                if not stream.lost:
                    break
            _conclude(stream, found)
        return found

    def _of_files(self, files: list[Path], progress: bool | None) -> Outcome:
        stream, decimal = SessionStream(self.sampling), self.options.decimal
        found = Outcome(files)
        for file in found.files:
            with (
                errors_about(file.name),
                file_chunks(file, decimal, self.encoding, found.notes) as chunks,
            ):
                self._read(chunks, symbol_of(file), stream, found, progress)
        with errors_about(found.name):
            self._test(stream.finish(), found)
            _conclude(stream, found)
        return found

    def __call__(self, files: list[Path]) -> list[Outcome]:
        failed = Outcome(files)
        try:
            return [self.of_files(files, False)]
        except InputError as error:
            failed.error = note_of(error)
        except Exception as error:  # each library has its own, and no file may stop all
            reason = getattr(error, "strerror", None) or error
            failed.error = Note("file", f"{failed.name}: {reason}")
        return [failed]

    def _read(
        self,
        chunks: Chunks,
        name: str,
        stream: SessionStream,
        found: Outcome,
        progress: bool | None,
    ) -> None:
        start = partial(TickReader, options=self.options)
        reader, before = around_faults(start, chunks.head, {})[0], stream.count
        garbled: list[Note] = []
        with progress_bar(chunks.length, "rows", progress) as bar:
            for table, misfits in chunks.tables(reader.positions):
                (ticks, kept), faults = around_faults(reader.read, table, misfits)
                garbled += (faults[row] for row in sorted(faults))
                prices = ticks["price"] if "price" in ticks else midquote(ticks)
                alone = pd.Categorical.from_codes(np.zeros(len(ticks), np.int8), [name])
                offsets = reader.times.offsets
                done = stream.add(
                    ticks["symbol"].array if "symbol" in ticks else alone,
                    ticks.index,
                    np.asarray(prices),
                    _among_kept(faults, kept),
                    None if offsets is None else offsets[kept],
                )
                self._test(done, found)
                bar.update(table.length)
        reader.require_rows(stream.count - before)
        found.notes += (note for note in reader.notes if note != IN_UTC)
        if "price" not in ticks:
            found.notes.append(MIDPOINT)
        if garbled:
            lead = f"Could not read {counted(len(garbled), 'row')}, first:"
            found.notes.append(escalated(extended(garbled[0], lead)))

    def _test(self, sessions: Iterable[Session], found: Outcome) -> None:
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
        found.notes.append(escalated(extended(lost[0], lead)))
    try:
        found.notes += stream.notes()
    except InputError as error:  # an hour's file can fail alone, and pass with others
        found.error = extended(note_of(error), f"{found.name or 'source'}:")
