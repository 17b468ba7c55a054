"""Run `by_session` on several files.

Each file is read alone first. Files that turn out to share a session are then read
again, as one source.

A session is a stretch of trading with no closure in it. A `Row` holds the results of
one symbol in one session, and its `span` is the session's first and last time, in
nanoseconds. An `Outcome` holds the rows of one file, or of files read as one.
"""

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
from vrtests.data.sessions.finding import LUNCH_MINUTES
from vrtests.studies._parallel import run_chunks
from vrtests.studies.sessions.job import Job
from vrtests.studies.sessions.table import Outcome, Row

_SLACK = MINUTE  # two files may overlap by this much, since some stamps come late


def run_on_files(job: Job, files: list[Path], n_jobs: int | None) -> list[Outcome]:
    """Return an outcome for each file, or group of files that share a session."""
    # One bar counts the files, so a file shows no bar of its own.
    work = partial(_run_or_keep_error, replace(job, progress=False))

    def run(tasks: list[list[Path]]) -> list[Outcome]:
        return run_chunks(
            work,
            tasks,
            total=len(tasks),
            unit="files",
            n_jobs=n_jobs,
            progress=job.progress,
        )

    alone = run([[file] for file in files])
    by_days = job.sampling.hours is None
    shared = _group_by_shared_sessions(
        [outcome for outcome in alone if outcome.rows], by_days=by_days
    )
    tasks = [[outcome.files[0] for outcome in group] for group in shared]
    read_again = set(chain(*tasks))
    outcomes = [outcome for outcome in alone if outcome.files[0] not in read_again]
    for group, joined in zip(shared, run(tasks) if tasks else [], strict=True):
        if joined.error:
            outcomes += _fail_shared_sessions(group, joined)
        else:
            outcomes.append(_fail_overlapping_sessions(group, joined))
    errors = [outcome.error for outcome in outcomes if outcome.error]
    if 2 * len(errors) < len(outcomes):  # most files were read
        _downgrade_time_zone_errors(outcomes)
    if len(errors) == len(outcomes):
        raise InputError(extended(errors[0], f"All {len(files):,} files failed."))
    return outcomes


def _run_or_keep_error(job: Job, files: list[Path]) -> list[Outcome]:
    """Run the job on one source. If it fails, return an outcome with the error.

    The outcome is in a list, as `run_chunks` needs.
    """
    failed = Outcome(files)
    try:
        return [job.run(files)]
    except InputError as error:
        failed.error = note_of(error)
    except (OSError, ImportError, MemoryError) as error:
        # The file cannot be opened, needs a library that is absent, or is too large.
        reason = getattr(error, "strerror", None) or error
        failed.error = Note("file", f"{failed.name}: {reason}")
    return [failed]


def _downgrade_time_zone_errors(outcomes: list[Outcome]) -> None:
    """Turn each file's time-zone error into a warning.

    Call this if the hours fit most files. A file that is busiest outside the hours then
    more likely had news after the close than a wrong time zone.
    """
    for outcome in outcomes:
        if outcome.error and outcome.error.code == "time-zone":
            text = problem(outcome.error).removeprefix(f"{outcome.name}: ")
            outcome.notes.append(Note("time-zone", text, warns=True))
            outcome.error = None


def _adjacent_sessions(outcomes: list[Outcome]) -> Iterator[tuple[int, Row, int, Row]]:
    """Yield each pair of a symbol's consecutive sessions that are in two files.

    A pair is (i, row, j, following), where i and j are positions in `outcomes`.
    """
    rows = [(i, row) for i, outcome in enumerate(outcomes) for row in outcome.rows]
    rows.sort(key=lambda pair: (pair[1].symbol, pair[1].span))
    for (i, row), (j, following) in pairwise(rows):
        if i != j and row.symbol == following.symbol:
            yield i, row, j, following


def _is_one_session(row: Row, following: Row) -> bool:
    """Return whether consecutive rows of two files are parts of one session.

    They are if less than a lunch break lies between them, unless both are whole days of
    a market that never closes.
    """
    no_closure = following.span[0] - row.span[1] < LUNCH_MINUTES * MINUTE
    return no_closure and not (row.unbroken and following.unbroken)


def _link_split_sessions(outcomes: list[Outcome]) -> set[tuple[int, int]]:
    """Return the pairs of files, by position, that split a session between them.

    Two files may hold nothing but one overnight session. Read together, they show no
    closure, so the session would be cut at midnight. Such files are therefore linked to
    their neighbouring files as well.
    """
    pairs = list(_adjacent_sessions(outcomes))
    splits = [
        (i, row, j, following)
        for i, row, j, following in pairs
        if _is_one_session(row, following)
    ]
    links = {(i, j) for i, _, j, _ in splits}
    link_counts = Counter(chain(*links))
    lone_nights: set[int] = set()
    for i, row, j, following in splits:
        passes_midnight = row.symbol_day != following.symbol_day
        under_a_day = following.span[1] - row.span[0] < DAY
        if passes_midnight and under_a_day and link_counts[i] == link_counts[j] == 1:
            lone_nights |= {i, j}
    return links | {(i, j) for i, _, j, _ in pairs if {i, j} & lone_nights}


def _group_by_shared_sessions(
    outcomes: list[Outcome], *, by_days: bool
) -> list[list[Outcome]]:
    """Group the files that have a session in common, each group oldest first.

    A group is then read as one stream of ticks, which must come roughly in time order.
    A file that shares no session is in no group. `by_days` means that no hours were
    given, so a session may run past midnight into another day's file.
    """
    first_file_with: dict[tuple[str, int], int] = {}
    links = set()
    for i, outcome in enumerate(outcomes):
        for row in outcome.rows:
            first = first_file_with.setdefault(row.symbol_day, i)
            links.add((first, i))
    if by_days:
        links |= _link_split_sessions(outcomes)
    # Each file starts in a group of its own, and each link merges two groups.
    groups = np.arange(len(outcomes))
    for i, j in links:
        groups[groups == groups[j]] = groups[i]
    members: dict[int, list[Outcome]] = defaultdict(list)
    for group, outcome in zip(groups.tolist(), outcomes, strict=True):
        members[group].append(outcome)
    several = (group for group in members.values() if len(group) > 1)
    return [sorted(group, key=_first_time) for group in several]


def _first_time(outcome: Outcome) -> int:
    """Return the time at which a file's earliest session starts, in nanoseconds."""
    return min(row.span[0] for row in outcome.rows)


def _overlap_note(reason: str) -> Note:
    text = f"The session is in several files that cannot be joined: {reason}"
    return Note("overlap", text, warns=True)


def _fail_overlapping_sessions(group: list[Outcome], joined: Outcome) -> Outcome:
    """Give an error to each session in which two files overlap in time.

    The files may be of two markets. `group` has each file's own outcome, and `joined`
    that of the files read as one.
    """
    overlaps: dict[str, list[tuple[int, Note]]] = defaultdict(list)
    for i, row, j, following in _adjacent_sessions(group):
        if following.span[0] < row.span[1] - _SLACK:
            reason = f"{group[i].name} and {group[j].name} overlap in time."
            overlaps[row.symbol].append((following.span[0], _overlap_note(reason)))

    def checked(row: Row) -> Row:
        for time, error in overlaps.get(row.symbol, ()):
            if row.span[0] <= time <= row.span[1]:
                return Row(row.symbol, row.session, error=error)
        return row

    notes = joined.notes
    if overlaps:  # mixing the files put their rows out of order
        notes = [note for note in notes if note.code not in ("sorted", "reordered")]
        first_symbol = next(iter(overlaps))
        _, first_error = overlaps[first_symbol][0]
        notes.append(first_error)
    return replace(joined, rows=list(map(checked, joined.rows)), notes=notes)


def _fail_shared_sessions(group: list[Outcome], joined: Outcome) -> list[Outcome]:
    """Give an error to each session that is in several files, and keep the others.

    This is for a `group` of files that could not be read as one. `joined` holds the
    reason.
    """
    error = _overlap_note(str(joined.error))
    days = Counter(
        symbol_day
        for outcome in group
        for symbol_day in {row.symbol_day for row in outcome.rows}
    )
    failed_rows = {
        (row.symbol, row.session): Row(row.symbol, row.session, error=error)
        for outcome in group
        for row in outcome.rows
        if days[row.symbol_day] > 1
    }
    unshared = [
        replace(
            outcome, rows=[row for row in outcome.rows if days[row.symbol_day] == 1]
        )
        for outcome in group
    ]
    return [*unshared, Outcome(joined.files, list(failed_rows.values()), [error])]
