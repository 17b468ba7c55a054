"""The table: each session's row, and the notes on them all."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from vrtests._notes import (
    InputError,
    Note,
    Remedy,
    as_warning,
    extended,
    note_of,
    problem,
    refusal,
)
from vrtests._wording import counted, label
from vrtests.core import distributions
from vrtests.core.lagged import Floats, autocorrelations, centred
from vrtests.core.ratios import variance_ratios
from vrtests.core.tails import null_mean
from vrtests.data.attrs import Key, frame_notes
from vrtests.data.sample import prepare
from vrtests.data.screens.stale import thin
from vrtests.data.series.dates import DAY
from vrtests.data.tables.frames import names_index
from vrtests.data.ticks.stream import Session
from vrtests.inference._pvalue_notes import few_periods
from vrtests.inference.model import require_defined

_NO_SESSION = np.iinfo(np.int64).min  # NaT


class Row(NamedTuple):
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
    span: tuple[int, int] = (0, 0)  # this and the next as in `Session`
    unbroken: bool = False

    @property
    def day(self) -> tuple[str, int]:
        return self.symbol, self.session // DAY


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


def row_of(session: Session, q: int, *, demean: bool) -> Row:
    """Test a session, or say why that cannot be done."""
    symbol, date, grid, span, unbroken = session
    row = Row(symbol, date, span=span, unbroken=unbroken)
    if isinstance(grid, Note):
        return row._replace(error=grid)
    prices = grid.to_numpy()
    moves = prices[1:] != prices[:-1]
    row = row._replace(nobs=len(moves), zero_share=1 - float(moves.mean()))
    try:
        _require_moves(moves * 1.0, q)
        sample = prepare(prices, "prices", "raise")
        ratios = variance_ratios(sample.values, [q], "fejer", demean=demean)
        require_defined(z := ratios.z)
    except InputError as error:
        return row._replace(error=note_of(error))
    e = centred(sample.values) if demean else sample.values
    # Dates make the screens far slower, so they serve only to word a doubt.
    doubts = prepare(grid, "prices", "raise").warnings if sample.warnings else ()
    return row._replace(
        vr=float(ratios.vr[0]),
        statistic=float(z[0]),
        pvalue=float(distributions.pvalue(z[0])),
        autocorr=float(autocorrelations(e, 1)[0]),
        vr_null=null_mean(e, q) if demean else 1.0,
        doubts=doubts,
    )


def _require_moves(moves: Floats, q: int) -> None:
    """Refuse a session too thin to test."""
    if len(moves) < 2 * q:
        text = f"Too short: {counted(len(moves), 'return')}, and q = {q} needs {2 * q}."
        raise refusal("too-short", text, "Use a shorter interval or horizon.")
    if note := thin(moves, q):
        raise InputError(note)


def table_of(found: list[Outcome], q: int, skipped: list[Note]) -> pd.DataFrame:
    failed = [Row(one.name, _NO_SESSION, error=one.error) for one in found if one.error]
    rows = [row for one in found if not one.error for row in one.rows] + failed
    rows.sort(key=lambda row: (row.symbol, row.session))
    table = pd.DataFrame(rows, columns=Row._fields).loc[:, "nobs":"vr_null"]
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
    table.attrs[Key.NOTES] = frame_notes(notes, {})
    table.attrs[Key.DOUBTS] = frame_notes(doubts, {})
    return table


def _placed(note: Note, row: Row) -> Note:
    session = pd.Timestamp(row.session)
    text = f"{row.symbol} {label(session)}: {problem(note)}".strip()
    return Note(note.code, text, at=(row.symbol, session))


def _failures(found: list[Outcome]) -> Iterator[Note]:
    if errors := [one.error for one in found if one.error]:
        before = f"Could not read {counted(len(errors), 'file')}; see the error column."
        yield as_warning(extended(errors[0], before))


def _summed(doubts: list[Note]) -> Iterator[Note]:
    """Sum up each screen's findings. Among many sessions a few are to be expected."""
    for code in dict.fromkeys(note.code for note in doubts):
        alike = [note for note in doubts if note.code == code]
        count = counted(len({note.at for note in alike}), "session")
        yield extended(alike[0], f"{count} in doubt, first")


def _untested(table: pd.DataFrame, q: int) -> Iterator[Note]:
    """Tell of sessions that were not tested, or are too short to be tested well."""
    failed = table["error"].notna()
    dated = table.index.get_level_values("session").notna()
    if count := int((failed & dated).sum()):
        text = f"Could not test {counted(count, 'session')}; see the error column."
        yield Note("untested", text)
    if failed.all():
        return
    if few := few_periods(int(table["nobs"][~failed].median()), q):
        yield Note(few.code, f"In a typical session, {problem(few)}")


def _drift_bias(table: pd.DataFrame) -> Iterator[Note]:
    """Say so if the mean ratio of random walks would be a standard error below 1."""
    tested = table[table["error"].isna()]
    null = tested["vr_null"].mean()
    if len(tested) > 1 and 1 - null > tested["vr"].sem():
        text = (
            "With a drift estimated in each session, random walks would average "
            f"{null:.3f} here, not 1."
        )
        remedy = "Compare the mean of vr with that of vr_null, or pass {}."
        yield Note("drift-bias", text, Remedy(remedy, trend="n"))


def _handling(found: list[Outcome]) -> Iterator[Note]:
    """Give a note once if all files have it, and else after the name of each."""
    read = [one for one in found if not one.error]
    counts = Counter(note for one in read for note in set(one.notes))
    every = "Every file" if len(read) == len(found) else "Every file read"
    for one in read:
        for note in one.notes:
            name = every if counts[note] == len(read) else one.name
            yield extended(note, f"{name}:") if len(read) > 1 else note
