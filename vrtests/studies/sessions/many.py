"""Many files, each read alone unless it shares a session with others."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, pairwise
from pathlib import Path

import numpy as np

from vrtests._notes import InputError, Note, extended, note_of, problem
from vrtests.data.series.clocks import MINUTE
from vrtests.data.series.dates import DAY
from vrtests.data.sessions.finding import LUNCH
from vrtests.studies._parallel import run_chunks
from vrtests.studies.sessions.job import Job
from vrtests.studies.sessions.table import Outcome, Row

_SLACK = MINUTE  # by which late stamps may make two files overlap


def of_many(job: Job, files: list[Path], n_jobs: int | None) -> list[Outcome]:
    """Read each file alone, and then again as one those that share a session."""
    work, shown = partial(_attempt, replace(job, progress=False)), job.progress

    def run(tasks: list[list[Path]]) -> list[Outcome]:
        return run_chunks(
            work, tasks, total=len(tasks), unit="files", n_jobs=n_jobs, progress=shown
        )

    alone = run([[file] for file in files])
    by_days = job.sampling.hours is None
    shared = _sharing([one for one in alone if one.rows], by_days=by_days)
    tasks = [[one.files[0] for one in group] for group in shared]
    again = set(chain(*tasks))
    found = [one for one in alone if one.files[0] not in again]
    for group, whole in zip(shared, run(tasks) if tasks else [], strict=True):
        if whole.error:
            found += _without_shared(group, whole)
        else:
            found.append(_without_overlaps(group, whole))
    errors = [one.error for one in found if one.error]
    if 2 * len(errors) < len(found):
        _forgive_hours(found)
    if len(errors) == len(found):
        raise InputError(extended(errors[0], f"All {len(files):,} files failed."))
    return found


def _attempt(job: Job, files: list[Path]) -> list[Outcome]:
    failed = Outcome(files)
    try:
        return [job.run(files)]
    except InputError as error:
        failed.error = note_of(error)
    except Exception as error:  # each library has its own, and no file may stop all
        reason = getattr(error, "strerror", None) or error
        failed.error = Note("file", f"{failed.name}: {reason}")
    return [failed]


def _forgive_hours(found: list[Outcome]) -> None:
    """Where the hours fit most files, a day of news after the close is no misfit."""
    for one in found:
        if one.error and one.error.code == "time-zone":
            text = problem(one.error).removeprefix(f"{one.name}: ")
            one.notes.append(Note("time-zone", text, warns=True))
            one.error = None


def _neighbours(found: list[Outcome]) -> Iterator[tuple[int, Row, int, Row]]:
    """Give each session of a symbol and the next to begin, if in another file."""
    rows = [(i, row) for i, one in enumerate(found) for row in one.rows]
    rows.sort(key=lambda pair: (pair[1].symbol, pair[1].span))
    for (i, row), (j, following) in pairwise(rows):
        if i != j and row.symbol == following.symbol:
            yield i, row, j, following


def _runs_on(row: Row, following: Row) -> bool:
    """Tell whether files were cut within a session, and not between whole days."""
    adjoin = following.span[0] - row.span[1] < LUNCH * MINUTE
    return adjoin and not (row.unbroken and following.unbroken)


def _cut_sessions(found: list[Outcome]) -> set[tuple[int, int]]:
    """Link the files that were cut within a session, and a lone night to the next."""
    pairs = list(_neighbours(found))
    cuts = [(i, a, j, b) for i, a, j, b in pairs if _runs_on(a, b)]
    links = {(i, j) for i, _, j, _ in cuts}
    # One night shows no closure, so alone it would be split at midnight.
    linked, lone = Counter(chain(*links)), set[int]()
    for i, a, j, b in cuts:
        one_night = a.day != b.day and b.span[1] - a.span[0] < DAY
        if one_night and linked[i] == linked[j] == 1:
            lone |= {i, j}
    return links | {(i, j) for i, _, j, _ in pairs if i in lone or j in lone}


def _sharing(found: list[Outcome], *, by_days: bool) -> list[list[Outcome]]:
    """Group the files that have a session in common, each group oldest first."""
    holders: dict[tuple[str, int], int] = {}
    links = {
        (holders.setdefault(row.day, i), i)
        for i, one in enumerate(found)
        for row in one.rows
    }
    if by_days:
        links |= _cut_sessions(found)
    groups = np.arange(len(found))
    for i, j in links:
        groups[groups == groups[j]] = groups[i]
    members: dict[int, list[Outcome]] = defaultdict(list)
    for group, one in zip(groups.tolist(), found, strict=True):
        members[group].append(one)
    several = (group for group in members.values() if len(group) > 1)
    return [sorted(group, key=_first_time) for group in several]


def _first_time(found: Outcome) -> int:
    return min(row.span[0] for row in found.rows)


def _unjoined(reason: str) -> Note:
    text = f"The session is in several files that cannot be joined: {reason}"
    return Note("overlap", text, warns=True)


def _without_overlaps(group: list[Outcome], whole: Outcome) -> Outcome:
    """Fail the sessions that two files hold at once, as they may be of two markets."""
    overlaps: dict[str, list[tuple[int, Note]]] = defaultdict(list)
    for i, row, j, following in _neighbours(group):
        if following.span[0] < row.span[1] - _SLACK:
            reason = f"{group[i].name} and {group[j].name} overlap in time."
            overlaps[row.symbol].append((following.span[0], _unjoined(reason)))

    def checked(row: Row) -> Row:
        for time, error in overlaps.get(row.symbol, ()):
            if row.span[0] <= time <= row.span[1]:
                return Row(row.symbol, row.session, error=error)
        return row

    notes = whole.notes
    if overlaps:  # mixing the files put their rows out of order
        notes = [note for note in notes if note.code not in ("sorted", "reordered")]
        notes.append(next(iter(overlaps.values()))[0][1])
    return replace(whole, rows=list(map(checked, whole.rows)), notes=notes)


def _without_shared(group: list[Outcome], whole: Outcome) -> list[Outcome]:
    """Keep what is each file's own, where the files cannot be read as one."""
    error = _unjoined(str(whole.error))
    days = Counter(day for one in group for day in {row.day for row in one.rows})
    lost = {
        (row.symbol, row.session): Row(row.symbol, row.session, error=error)
        for one in group
        for row in one.rows
        if days[row.day] > 1
    }
    own = [
        replace(one, rows=[r for r in one.rows if days[r.day] == 1]) for one in group
    ]
    return [*own, Outcome(whole.files, list(lost.values()), [error])]
