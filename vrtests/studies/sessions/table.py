"""Test one session, and join the sessions' rows into the table of `by_session`.

A session is a stretch of trading with no closure in it. A "doubt" is a warning on one
session's data, from the checks ("screens") that run before every test.
"""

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
from vrtests.data.screens.stale import thin_trading_note
from vrtests.data.series.dates import DAY
from vrtests.data.tables.frames import names_index
from vrtests.data.ticks.stream import Session
from vrtests.inference._pvalue_notes import few_periods_note
from vrtests.inference.model import require_defined

_NO_SESSION = np.iinfo(np.int64).min  # NaT


class Row(NamedTuple):
    """One session's row of the table, and what is needed to join files."""

    symbol: str
    session: int  # its date, in nanoseconds
    nobs: int = 0
    vr: float = math.nan
    statistic: float = math.nan
    pvalue: float = math.nan
    autocorr: float = math.nan
    zero_share: float = math.nan
    error: Note | None = None
    vr_null: float = math.nan  # the ratio's mean in a random walk
    doubts: tuple[Note, ...] = ()
    span: tuple[int, int] = (0, 0)  # its first and last time, in nanoseconds
    unbroken: bool = False  # whether it fills its day, as if the market never closed

    @property
    def symbol_day(self) -> tuple[str, int]:
        return self.symbol, self.session // DAY


@dataclass
class Outcome:
    """The rows and notes, or the error, of a frame or of files read as one."""

    files: list[Path]
    rows: list[Row] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    error: Note | None = None

    @property
    def name(self) -> str:
        return ", ".join(file.name for file in self.files)


def session_row(session: Session, q: int, *, demean: bool) -> Row:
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
        z = ratios.z
        require_defined(z)
    except InputError as error:
        return row._replace(error=note_of(error))
    deviations = centred(sample.values) if demean else sample.values
    # Dates make the screens far slower, so use them only to word a warning.
    doubts = prepare(grid, "prices", "raise").warnings if sample.warnings else ()
    return row._replace(
        vr=float(ratios.vr[0]),
        statistic=float(z[0]),
        pvalue=float(distributions.pvalue(z[0])),
        autocorr=float(autocorrelations(deviations, 1)[0]),
        vr_null=null_mean(deviations, q) if demean else 1.0,
        doubts=doubts,
    )


def _require_moves(moves: Floats, q: int) -> None:
    """Refuse a session that is too short, or has too few price changes, to test.

    `moves` is 1 where the price changed, and 0 elsewhere.
    """
    if len(moves) < 2 * q:
        text = f"Too short: {counted(len(moves), 'return')}, and q = {q} needs {2 * q}."
        raise refusal("too-short", text, "Use a shorter interval or horizon.")
    if note := thin_trading_note(moves, q):
        raise InputError(note)


def session_table(outcomes: list[Outcome], q: int, skipped: list[Note]) -> pd.DataFrame:
    """Join all rows into the table, with its notes and doubts in `attrs`.

    A file that failed gets one row. `skipped` has notes on files that were not read.
    """
    failed = [
        Row(outcome.name, _NO_SESSION, error=outcome.error)
        for outcome in outcomes
        if outcome.error
    ]
    rows = [
        row for outcome in outcomes if not outcome.error for row in outcome.rows
    ] + failed
    rows.sort(key=lambda row: (row.symbol, row.session))
    table = pd.DataFrame(rows, columns=Row._fields).loc[:, "nobs":"vr_null"]
    table["error"] = pd.Series([row.error for row in rows], dtype=object)
    sessions = np.array([row.session for row in rows], np.int64).view("M8[ns]")
    table.index = pd.MultiIndex.from_arrays(
        [names_index(row.symbol for row in rows), sessions], names=["symbol", "session"]
    )
    doubts = [_with_session_name(note, row) for row in rows for note in row.doubts]
    notes = chain(
        _file_error_notes(outcomes),
        skipped,
        _doubts_by_code(doubts),
        _session_notes(table, q),
        _drift_bias_notes(table),
        _reading_notes(outcomes),
    )
    table.attrs[Key.NOTES] = frame_notes(notes, {})
    table.attrs[Key.DOUBTS] = frame_notes(doubts, {})
    return table


def _with_session_name(note: Note, row: Row) -> Note:
    """Put the row's symbol and session before a note, and drop its remedy."""
    session = pd.Timestamp(row.session)
    text = f"{row.symbol} {label(session)}: {problem(note)}".strip()
    return Note(note.code, text, at=(row.symbol, session))


def _file_error_notes(outcomes: list[Outcome]) -> Iterator[Note]:
    """Yield one warning that counts the files that failed, if any did."""
    if errors := [outcome.error for outcome in outcomes if outcome.error]:
        before = f"Could not read {counted(len(errors), 'file')}; see the error column."
        yield as_warning(extended(errors[0], before))


def _doubts_by_code(doubts: list[Note]) -> Iterator[Note]:
    """Yield the first doubt of each code, with a count of the sessions that have it.

    They are not warnings, since a few are to be expected among many sessions.
    """
    for code in dict.fromkeys(note.code for note in doubts):
        same_code = [note for note in doubts if note.code == code]
        count = counted(len({note.at for note in same_code}), "session")
        yield extended(same_code[0], f"{count} in doubt, first")


def _session_notes(table: pd.DataFrame, q: int) -> Iterator[Note]:
    """Yield notes if some sessions were not tested, or a typical one is short."""
    failed = table["error"].notna()
    dated = table.index.get_level_values("session").notna()
    count = int((failed & dated).sum())
    if count:
        text = f"Could not test {counted(count, 'session')}; see the error column."
        yield Note("untested", text)
    if failed.all():
        return
    if few := few_periods_note(int(table["nobs"][~failed].median()), q):
        yield Note(few.code, f"In a typical session, {problem(few)}")


def _drift_bias_notes(table: pd.DataFrame) -> Iterator[Note]:
    """Yield a note if estimating each session's drift visibly lowers the mean ratio.

    That is so if 1 - mean(vr_null) exceeds the standard error of mean(vr). The user
    could otherwise take the bias for mean reversion.
    """
    tested = table[table["error"].isna()]
    null = tested["vr_null"].mean()
    if len(tested) > 1 and 1 - null > tested["vr"].sem():
        text = (
            "With a drift estimated in each session, random walks would average "
            f"{null:.3f} here, not 1."
        )
        remedy = "Compare the mean of vr with that of vr_null, or pass {}."
        yield Note("drift-bias", text, Remedy(remedy, trend="n"))


def _reading_notes(outcomes: list[Outcome]) -> Iterator[Note]:
    """Yield the notes from reading the files, each after the name of its file.

    A note that all files have starts with "Every file" instead, so that it shows once.
    """
    read = [outcome for outcome in outcomes if not outcome.error]
    counts = Counter(note for outcome in read for note in set(outcome.notes))
    every = "Every file" if len(read) == len(outcomes) else "Every file read"
    for outcome in read:
        for note in outcome.notes:
            name = every if counts[note] == len(read) else outcome.name
            yield extended(note, f"{name}:") if len(read) > 1 else note
