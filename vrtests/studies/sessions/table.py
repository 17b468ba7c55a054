"""The rows of all sources as one table, with its notes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import chain

import numpy as np
import pandas as pd

from vrtests._notes import (
    Note,
    Remedy,
    escalated,
    extended,
    problem,
)
from vrtests._wording import counted, label
from vrtests.data.attrs import Key, frame_notes
from vrtests.data.tables.frames import names_index
from vrtests.inference._cautions import few_periods
from vrtests.studies.sessions.job import Outcome
from vrtests.studies.sessions.rows import Row

_NO_SESSION = np.iinfo(np.int64).min  # NaT
_COLUMNS = [
    "nobs",
    "vr",
    "statistic",
    "pvalue",
    "autocorr",
    "zero_share",
    "error",
    "vr_null",
]


def table_of(found: list[Outcome], q: int, skipped: list[Note]) -> pd.DataFrame:
    failed = [Row(one.name, _NO_SESSION, error=one.error) for one in found if one.error]
    rows = [row for one in found if not one.error for row in one.rows] + failed
    rows.sort(key=lambda row: (row.symbol, row.session))
    table = pd.DataFrame(rows, columns=Row._fields)[_COLUMNS]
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


def _placed(note: Note, row: Row) -> Note:
    session = pd.Timestamp(row.session)
    text = f"{row.symbol} {label(session)}: {problem(note)}".strip()
    return Note(note.code, text, at=(row.symbol, session))


def _failures(found: list[Outcome]) -> Iterator[Note]:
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
    failed, dated = (
        table["error"].notna(),
        table.index.get_level_values("session").notna(),
    )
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
        yield Note(
            "drift-bias",
            f"With a drift estimated in each session, random walks would average "
            f"{null:.3f} here, not 1.",
            Remedy(
                "Compare the mean of vr with that of vr_null, or pass {}.", trend="n"
            ),
        )


def _handling(found: list[Outcome]) -> Iterator[Note]:
    """Give a note once if all files have it, and else after the name of each."""
    read = [one for one in found if not one.error]
    counts = Counter(note for one in read for note in set(one.notes))
    every = "Every file" if len(read) == len(found) else "Every file read"
    for one in read:
        for note in one.notes:
            name = every if counts[note] == len(read) else one.name
            yield extended(note, f"{name}:") if len(read) > 1 else note
