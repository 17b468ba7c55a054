"""The table of variance ratios by symbol and session, from ticks of any size."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
import pandas as pd

from vrtests._checks import choice, integer
from vrtests._notes import (
    InputError,
    Note,
    Remedy,
    escalated,
    extended,
    note_of,
    problem,
    refusal,
    warn,
)
from vrtests._progress import progress_bar
from vrtests._wording import counted, label
from vrtests.core import laws
from vrtests.core.lagged import Floats, autocorrelations, centred
from vrtests.core.ratios import variance_ratios
from vrtests.core.tails import null_mean
from vrtests.data.attrs import Key, frame_notes
from vrtests.data.files.chunks import Chunks, file_chunks, frame_chunks
from vrtests.data.files.readers import check_spelling
from vrtests.data.sample import prepare
from vrtests.data.screens.stale import thin
from vrtests.data.series.zones import restored
from vrtests.data.sessions.grids import Interval, Stamp, as_step
from vrtests.data.sessions.hours import DAY, GivenHours, as_zone, clock_for, parse_hours
from vrtests.data.tables.frames import names_index
from vrtests.data.tables.tick_rows import MIDPOINT, midquote
from vrtests.data.tables.ticks import TickOptions, TickReader
from vrtests.data.ticks.paths import find_files, symbol_of
from vrtests.data.ticks.reading import as_frame, errors_about
from vrtests.data.ticks.stream import Sampling, Session, SessionStream
from vrtests.inference._cautions import few_periods
from vrtests.inference._horizons import Trend
from vrtests.inference.model import require_defined
from vrtests.studies._parallel import check_jobs, run_chunks

_NO_SESSION = np.iinfo(np.int64).min  # NaT


def by_session(
    source: Any,
    interval: Interval = "1min",
    q: int = 5,
    *,
    trend: Trend = "c",
    hours: GivenHours = None,
    tz: Any = None,
    stamp: Stamp = "end",
    n_jobs: int | None = 1,
    progress: bool | None = None,
    columns: Mapping[str, str | int] | None = None,
    venue: str | None = None,
    dayfirst: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    date_format: str | None = None,
) -> pd.DataFrame:
    """Test each session of each symbol, from trades, quotes or bars of any size.

    A row is the Fejér ratio and the robust z* of :class:`VarianceRatioTest`, on that
    session's prices from :func:`on_grid`. Files are read a chunk at a time, so they may
    be larger than memory.

    Parameters
    ----------
    source : DataFrame, Series, path, or iterable of paths
        Rows as :func:`read_ticks` takes them, in time order within each symbol. Quotes
        give their midpoint. CSV, packed or not, and Parquet are streamed. A folder
        stands for its files and partitions, such as ``symbol=A``. A file without
        symbols is named after its partition, or else after itself.
    interval : str or timedelta, default "1min"
        The step of the grid.
    q : int, default 5
        The horizon, in steps.
    trend : {"c", "n"}, default "c"
        Estimate each session's drift, or take it as zero. An estimated one lowers the
        ratio of n returns by about (q - 1) / n, so to average over sessions, pass
        ``"n"`` or compare ``vr`` with ``vr_null``.
    hours, tz, stamp
        As for :func:`on_grid`, except that without `hours` a session also ends at
        midnight.
    n_jobs : int, default 1
        The number of joblib workers, or -1 for all. Each takes whole files.
    progress : bool, optional
        Show a bar. By default, only on a terminal or in a notebook.
    columns, venue, dayfirst, decimal, date_format : optional
        As for :func:`read_ticks`.

    Returns
    -------
    DataFrame
        ``nobs, vr, statistic, pvalue, autocorr, zero_share, error, vr_null`` by
        ``symbol`` and ``session``. ``vr_null`` is the ratio's mean in a random walk.
        The session is its date; one that follows a break on the same day
        also has its time. ``error`` says why a session was not tested, and is missing
        otherwise. Among several files, one that fails has a row under its own name.
        ``attrs["notes"]`` says what was dropped, and ``attrs["doubts"]`` holds what
        the screens found, as notes whose ``at`` is a symbol and a session.

    Raises
    ------
    InputError
        If no source can be read, as when a symbol's rows are out of time order.

    Examples
    --------
    >>> from vrtests import by_session, simulate
    >>> trades, _ = simulate.trades(5000, days=2, rng=0)
    >>> table = by_session(trades.assign(symbol="ABC"), "5min", hours="09:30-16:00")
    >>> table[["nobs", "zero_share"]]
                       nobs  zero_share
    symbol session
    ABC    2024-01-02    77         0.0
           2024-01-03    77         0.0
    """
    sampling = Sampling(
        as_step("interval", interval),
        None if hours is None else parse_hours(hours),
        None if tz is None else as_zone(tz),
        choice("stamp", stamp, get_args(Stamp)),
    )
    clock = clock_for(sampling.hours, sampling.tz)
    check_spelling(dayfirst, decimal, date_format)
    fields = ("symbol", "price")
    options = TickOptions(columns, venue, dayfirst, decimal, fields, clock, date_format)
    job = _Job(
        sampling, integer("q", q, 2), choice("trend", trend, ("c", "n")) == "c", options
    )
    check_jobs(n_jobs)
    skipped: list[Note] = []
    if isinstance(source, pd.Series) or hasattr(source, "columns"):
        found = [job.of_frame(source, progress)]
    elif len(files := find_files(source, skipped)) == 1:
        found = [job.of_files(_Outcome(files), progress)]
    else:
        found = _of_many(job, files, n_jobs, progress)
    table = _table(found, job.q, skipped)
    for note in table.attrs[Key.NOTES]:
        if note.warns:
            warn(note)
    return table


class _Row(NamedTuple):
    symbol: str
    session: int
    nobs: int = 0
    vr: float = math.nan
    statistic: float = math.nan
    pvalue: float = math.nan
    autocorr: float = math.nan
    zero_share: float = math.nan
    error: Note | None = None
    vr_null: float = math.nan
    doubts: tuple[Note, ...] = ()

    @property
    def day(self) -> tuple[str, int]:
        return self.symbol, self.session // DAY


@dataclass
class _Outcome:
    """What came of a frame, or of files that were read as one."""

    files: list[Path]
    rows: list[_Row] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    first: int | None = None  # stamp, once all rows have been read
    error: Note | None = None

    @property
    def name(self) -> str:
        return ", ".join(file.name for file in self.files)


@dataclass(frozen=True)
class _Job:
    sampling: Sampling
    q: int
    demean: bool
    options: TickOptions

    def of_frame(self, data: Any, progress: bool | None) -> _Outcome:
        name, attrs = "", getattr(data, "attrs", {})
        if isinstance(data, pd.Series):
            name, data = str(data.name or ""), data.to_frame("price")
        frame, notes = as_frame(data, "source")
        assert self.options.clock
        frame.index = restored(frame.index, attrs, self.options.clock)
        stream, found = SessionStream(self.sampling), _Outcome([], notes=notes)
        with errors_about("source"):
            self._read(frame_chunks(frame), name, stream, found, progress)
            self._finish(stream, found)
        return found

    def of_files(self, found: _Outcome, progress: bool | None = False) -> _Outcome:
        stream, decimal = SessionStream(self.sampling), self.options.decimal
        for file in found.files:
            with (
                errors_about(file.name),
                file_chunks(file, decimal, found.notes) as chunks,
            ):
                self._read(chunks, symbol_of(file), stream, found, progress)
        with errors_about(found.name):
            self._finish(stream, found)
        return found

    def __call__(self, files: list[Path]) -> list[_Outcome]:
        found = _Outcome(files)
        try:
            self.of_files(found)
        except InputError as error:
            found.error = note_of(error)
        except Exception as error:  # each library has its own, and no file may stop all
            reason = getattr(error, "strerror", None) or error
            found.error = Note("file", f"{found.name}: {reason}")
        return [found]

    def _read(
        self,
        chunks: Chunks,
        name: str,
        stream: SessionStream,
        found: _Outcome,
        progress: bool | None,
    ) -> None:
        reader, before = TickReader(chunks.head, self.options), stream.count
        with progress_bar(chunks.length, "rows", progress) as bar:
            for table in chunks.tables(reader.positions):
                ticks = reader.read(table)[0]
                prices = ticks["price"] if "price" in ticks else midquote(ticks)
                alone = pd.Categorical.from_codes(np.zeros(len(ticks), np.int8), [name])
                symbols = ticks["symbol"].array if "symbol" in ticks else alone
                done = stream.add(symbols, ticks.index, np.asarray(prices))
                found.rows += map(self._row, done)
                bar.update(table.length)
        reader.require_rows(stream.count - before)
        found.notes += reader.notes
        if "price" not in ticks:
            found.notes.append(MIDPOINT)

    def _finish(self, stream: SessionStream, found: _Outcome) -> None:
        found.rows += map(self._row, stream.finish())
        found.first = stream.first
        # An hour's file can fail here alone, and pass with its neighbours.
        found.notes += stream.notes()

    def _row(self, session: Session) -> _Row:
        symbol, name, grid = session
        if isinstance(grid, InputError):
            return _Row(symbol, name, error=note_of(grid))
        prices = grid.to_numpy()
        moves = prices[1:] != prices[:-1]
        row = _Row(symbol, name, len(moves), zero_share=1 - float(moves.mean()))
        try:
            _require_moves(moves * 1.0, self.q)
            sample = prepare(prices, "prices", "raise")
            ratios = variance_ratios(
                sample.values, [self.q], "fejer", demean=self.demean
            )
            require_defined(z := ratios.z)
        except InputError as error:
            return row._replace(error=note_of(error))
        e = centred(sample.values) if self.demean else sample.values
        return row._replace(
            vr=float(ratios.vr[0]),
            statistic=float(z[0]),
            pvalue=float(laws.pvalue(z[0])),
            autocorr=float(autocorrelations(e, 1)[0]),
            vr_null=null_mean(e, self.q) if self.demean else 1.0,
            # Dates make the screens far slower, so they serve only to word a doubt.
            doubts=sample.cautions and prepare(grid, "prices", "raise").cautions,
        )


def _require_moves(moves: Floats, q: int) -> None:
    """Refuse a session too thin to test."""
    if len(moves) < 2 * q:
        text = f"Too short: {counted(len(moves), 'return')}, and q = {q} needs {2 * q}."
        raise refusal("too-short", text, "Use a shorter interval or horizon.")
    if note := thin(moves, q):
        raise InputError(note)


def _of_many(
    job: _Job, files: list[Path], n_jobs: int | None, progress: bool | None
) -> list[_Outcome]:
    """Read each file alone, and then again as one those that share a session."""

    def run(tasks: list[list[Path]]) -> list[_Outcome]:
        return run_chunks(
            job, tasks, total=len(tasks), unit="files", n_jobs=n_jobs, progress=progress
        )

    alone = run([[file] for file in files])
    groups = _sharing([one for one in alone if one.first is not None])
    shared = [group for group in groups if len(group) > 1]
    tasks = [[one.files[0] for one in group] for group in shared]
    again = set(chain(*tasks))
    found = [one for one in alone if one.files[0] not in again]
    for group, whole in zip(shared, run(tasks) if tasks else [], strict=True):
        found += _without_shared(group, whole) if whole.error else [whole]
    errors = [one.error for one in found if one.error]
    if 2 * len(errors) < len(found):
        _forgive_hours(found)
    if len(errors) == len(found):
        raise InputError(extended(errors[0], f"All {len(files):,} files failed."))
    return found


def _forgive_hours(found: list[_Outcome]) -> None:
    """Where the hours fit most files, a day of news after the close is no misfit."""
    for one in found:
        if one.error and one.error.code == "time-zone":
            text = problem(one.error).removeprefix(f"{one.name}: ")
            one.notes.append(Note("time-zone", text, warns=True))
            one.error = None


def _sharing(found: list[_Outcome]) -> list[list[_Outcome]]:
    """Group the files that have a symbol's day in common, each group oldest first."""
    groups = list(range(len(found)))
    holders: dict[tuple[str, int], int] = {}
    for i, one in enumerate(found):
        for other in {holders.setdefault(row.day, i) for row in one.rows} - {i}:
            old, new = groups[i], groups[other]
            groups = [new if group == old else group for group in groups]
    members: dict[int, list[_Outcome]] = {}
    for group, one in zip(groups, found, strict=True):
        members.setdefault(group, []).append(one)
    return [sorted(group, key=lambda one: one.first or 0) for group in members.values()]


def _without_shared(group: list[_Outcome], whole: _Outcome) -> list[_Outcome]:
    """Keep what is each file's own, where the files overlap and cannot be joined."""
    text = f"The session is in several files that cannot be joined: {whole.error}"
    error = Note("overlap", text, warns=True)
    days = Counter(day for one in group for day in {row.day for row in one.rows})
    lost = {
        (row.symbol, row.session): _Row(row.symbol, row.session, error=error)
        for one in group
        for row in one.rows
        if days[row.day] > 1
    }
    own = [
        replace(one, rows=[r for r in one.rows if days[r.day] == 1]) for one in group
    ]
    return [*own, _Outcome(whole.files, list(lost.values()), [error])]


def _table(found: list[_Outcome], q: int, skipped: list[Note]) -> pd.DataFrame:
    failed = [
        _Row(one.name, _NO_SESSION, error=one.error) for one in found if one.error
    ]
    rows = sorted(
        chain(*(one.rows for one in found if not one.error), failed),
        key=lambda row: row[:2],
    )
    table = pd.DataFrame([row[2:-1] for row in rows], columns=_Row._fields[2:-1])
    table["error"] = pd.Series([row.error for row in rows], dtype=object)
    sessions = np.array([row.session for row in rows], np.int64).view("M8[ns]")
    table.index = pd.MultiIndex.from_arrays(
        [names_index(row.symbol for row in rows), sessions], names=["symbol", "session"]
    )
    doubts = [_placed(note, row) for row in rows for note in row.doubts]
    notes = chain(
        _failures(found),
        skipped,
        _summed(doubts),
        _untested(table, q),
        _drift_bias(table),
        _handling(found),
    )
    table.attrs = {
        Key.NOTES: frame_notes(notes, {}),
        Key.DOUBTS: frame_notes(doubts, {}),
    }
    return table


def _placed(note: Note, row: _Row) -> Note:
    session = pd.Timestamp(row.session)
    text = f"{row.symbol} {label(session)}: {problem(note)}".strip()
    return Note(note.code, text, at=(row.symbol, session))


def _failures(found: list[_Outcome]) -> Iterator[Note]:
    if errors := [one.error for one in found if one.error]:
        before = f"Could not read {counted(len(errors), 'file')}; see the error column."
        yield escalated(extended(errors[0], before))


def _summed(doubts: list[Note]) -> Iterator[Note]:
    """Sum up each screen's findings. Among many sessions a few are to be expected."""
    for code in dict.fromkeys(note.code for note in doubts):
        alike = [note for note in doubts if note.code == code]
        count = counted(len({note.at for note in alike}), "session")
        yield extended(alike[0], f"{count} in doubt, first")


def _untested(table: pd.DataFrame, q: int) -> Iterator[Note]:
    """Tell of sessions that were not tested, or are too short to be tested well."""
    failed = table["error"].notna()
    if count := int((failed & table.index.get_level_values("session").notna()).sum()):
        text = f"Could not test {counted(count, 'session')}; see the error column."
        yield Note("untested", text)
    if not failed.all() and (
        few := few_periods(int(table["nobs"][~failed].median()), q)
    ):
        yield Note(few.code, f"In a typical session, {problem(few)}")


def _drift_bias(table: pd.DataFrame) -> Iterator[Note]:
    """Say so if the mean ratio of random walks would be a standard error below 1."""
    tested = table[table["error"].isna()]
    if len(tested) > 1 and 1 - (null := tested["vr_null"].mean()) > tested["vr"].sem():
        yield Note(
            "drift-bias",
            f"With a drift estimated in each session, random walks would average "
            f"{null:.3f} here, not 1.",
            Remedy(
                "Compare the mean of vr with that of vr_null, or pass {}.", trend="n"
            ),
        )


def _handling(found: list[_Outcome]) -> Iterator[Note]:
    """Give a note once if all files have it, and else after the name of each."""
    read = [one for one in found if not one.error]
    counts = Counter(note for one in read for note in set(one.notes))
    for one in read:
        for note in one.notes:
            common = counts[note] == len(read)
            every = "Every file" if len(read) == len(found) else "Every file read"
            name = every if common else one.name
            yield extended(note, f"{name}:") if len(read) > 1 else note
