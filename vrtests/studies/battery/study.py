"""One sound test of each kind, on one series or many."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from functools import partial
from inspect import signature
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from vrtests._checks import Seed, choice, fixed_seed, one_or_many
from vrtests._notes import (
    NAME,
    InputError,
    Note,
    Remedy,
    as_keyword,
    extended,
    has_code,
    note_of,
    refusal,
    respelled,
    warn_of_each,
    without_codes,
    wrong_type,
)
from vrtests._wording import listing
from vrtests.core import distributions
from vrtests.core.lagged import autocorrelations, centred
from vrtests.data.sample import Kind, Missing, Sample, Sessions, prepare
from vrtests.data.selection import common_kind, with_kinds
from vrtests.data.series.cleaning import check_reading
from vrtests.data.tables.frames import named_series, names_index
from vrtests.inference._pvalue_notes import skewness
from vrtests.inference._sessions import for_each_series
from vrtests.inference.page import in_fractions
from vrtests.inference.resampler import Resampler
from vrtests.report.document import pooled
from vrtests.studies._callables import (
    Function,
    Functions,
    Trial,
    attempt,
    named,
    require_sessions,
    trials_frame,
)
from vrtests.studies._parallel import run_chunks
from vrtests.studies.battery.known import (
    DEFAULT,
    KNOWN,
    NOT_WITHIN_SESSIONS,
    Heading,
    Null,
)
from vrtests.studies.battery.results import BatteryResults

Tests = Mapping[str, Function]


class _Row(NamedTuple):
    cells: list[Trial]
    facts: Mapping[str, Any]
    notes: tuple[Note, ...] = ()
    sessions: int = 1
    in_fractions: bool = True

    @property
    def failure(self) -> Note | None:
        return self.cells[0].error if all(cell.error for cell in self.cells) else None


Rows = dict[Hashable, _Row]


def battery(
    data: Any,
    tests: Iterable[str] | Functions | None = None,
    *,
    kind: Kind | Mapping[Any, Kind] = "returns",
    missing: Missing = "raise",
    sessions: Sessions = None,
    n_resamples: int = 999,
    rng: Seed = 0,
    n_jobs: int | None = 1,
    progress: bool | None = None,
) -> BatteryResults:
    """Run one test of each kind on each series, and make the table for a paper.

    Each series is tested on its own dates, and gets one combined p-value that allows
    for the number of tests. It takes only the tests of the martingale null: those of
    ranks and signs test independence, which a random walk need not have. A test or a
    series that fails keeps its row, with the reason in ``error``.

    Parameters
    ----------
    data : one series; or a DataFrame, mapping or 2-D array of several
        As for :class:`VarianceRatioTest` or :class:`PanelVRTest`.
    tests : sequence of str, or mapping of names to callables, optional
        By default ``"joint-vr"``, ``"automatic-vr"``, ``"wright"``, ``"portmanteau"``,
        ``"martingale"``, ``"hurst"``, ``"signs"`` and ``"weighted-vr"``. There are also
        ``"chen-deo"``, ``"runs"``, ``"ljung-box"`` and ``"adf"``: see :doc:`/battery`.
        A callable takes a Series of returns, and gives a test to fit, results or a
        p-value, as in :func:`monte_carlo`.
    kind, missing, sessions
        As for :class:`PanelVRTest`. Some tests do not work on several sessions. The
        default ones among them are left out, with a note, and one that you name fails.
        A callable gets a label for each return as its argument ``sessions``, and fails
        without that argument.
    n_resamples : int, default 999
        The number of draws of each test that resamples.
    rng : int or numpy.random.Generator, default 0
        The seed of every such test, so that each p-value is the one that the test gives
        on its own, whatever else is in the table.
    n_jobs, progress
        As for :func:`monte_carlo`. The results do not depend on `n_jobs`.

    Returns
    -------
    BatteryResults

    Raises
    ------
    ValueError
        If no series can be tested.

    Examples
    --------
    >>> from vrtests import battery, simulate
    >>> noise, trend = simulate.iid(500, rng=0), simulate.ar1(500, 0.3, rng=1)
    >>> combined = battery({"noise": noise, "trend": trend}).by_series().pvalue
    >>> combined.index[combined <= 0.05].tolist()
    ['trend']
    """
    check_reading("returns", missing)
    own = callable(tests) or isinstance(tests, Mapping)
    runs = named("tests", tests) if own else _known(tests)
    draws = _draws(n_resamples, rng)
    series, kinds = with_kinds(_one_or_many_series(data, kind), kind)
    sessions, _ = for_each_series(kind, sessions, series.values())
    done = run_chunks(
        partial(_test_series, runs, draws, missing, sessions, own),
        list(zip(series.values(), kinds.values(), strict=True)),
        total=len(series),
        unit="series",
        n_jobs=n_jobs,
        progress=progress,
    )
    rows = dict(zip(series, done, strict=True))
    tested = _tested(rows)
    left_out: tuple[str, ...] = ()
    if tests is None and all(rows[name].sessions > 1 for name in tested):
        left_out = NOT_WITHIN_SESSIONS
        runs, rows = _without_tests(left_out, runs, rows)
    done = list(rows.values())
    seeded = _took_draws(done, asked=(n_resamples, rng) != (999, 0))
    warn_of_each({name: row.notes for name, row in rows.items()})
    headings = _own_headings(runs, done) if own else tuple(KNOWN[n][1] for n in runs)
    combined = [heading.null == "martingale" for heading in headings]
    frame, by_series = _frames(rows, list(runs), combined)
    shared, mixed = common_kind({name: kinds[name] for name in tested})
    return BatteryResults(
        pvalue=distributions.simes_pvalue(by_series.pvalue),
        tests=tuple(runs),
        kind=shared,
        n_resamples=draws["n_resamples"] if seeded else None,
        seed=draws["rng"] if seeded else None,
        notes=(
            *_left_out_notes(left_out),
            *_notes(rows, headings),
            *pooled(mixed),
            *_combination_notes(done, combined),
        ),
        left_out=left_out,
        _within_sessions=any(row.sessions > 1 for row in done),
        _in_fractions=all(row.in_fractions for row in done),
        _headings=headings,
        _frame=frame,
        _by_series=by_series,
    )


def _draws(n_resamples: int, rng: Seed) -> dict[str, int]:
    """Return the options of resampling, with one seed that every test gets."""
    resampler = Resampler(n_resamples, "rademacher", rng)
    seed = fixed_seed(rng)
    if seed is None:
        seed = int(resampler.generator.integers(2**32))
    return {"n_resamples": resampler.n_resamples, "rng": seed}


def _tested(rows: Rows) -> list[Hashable]:
    """Return the names of the series on which a test ran; refuse if there are none."""
    tested = [name for name, row in rows.items() if not row.failure]
    name, first = next(iter(rows.items()))
    if first.failure and not tested:
        lead = f"No series could be tested. For {name}:"
        raise InputError(extended(first.failure, lead))
    return tested


def _without_tests(
    names: tuple[str, ...], runs: Tests, rows: Rows
) -> tuple[Tests, Rows]:
    """Take some tests out of the table, with their cell in each row."""
    kept = [name not in names for name in runs]
    shorter = {
        name: row._replace(cells=list(compress(row.cells, kept)))
        for name, row in rows.items()
    }
    return dict(compress(runs.items(), kept)), shorter


def _took_draws(rows: list[_Row], *, asked: bool) -> bool:
    """Tell whether any test resampled, and refuse options that none could use."""
    cells = [cell for row in rows for cell in row.cells]
    seeded = any(cell.seeded for cell in cells)
    if asked and not (seeded or any(cell.error for cell in cells)):
        unused = Remedy("Leave out {} and {}.", n_resamples=NAME, rng=NAME)
        raise refusal("option", "None of these tests resamples.", unused)
    return seeded


def _frames(
    rows: Rows, tests: list[str], combined: list[bool]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the frame by series and test, and the one by series."""
    names, done = names_index(rows, "series"), rows.values()
    cells = [cell for row in done for cell in row.cells]
    codes = np.divmod(np.arange(len(cells)), len(tests))
    index = pd.MultiIndex([names, tests], codes, names=["series", "test"])
    frame = trials_frame(cells, index)
    columns = next(list(row.facts) for row in done if not row.failure)
    by_series = pd.DataFrame([row.facts for row in done], names, columns)
    tails = frame.pvalue_tail.to_numpy().reshape(-1, len(tests))[:, combined]
    by_series["pvalue"] = [distributions.simes_pvalue(row) for row in tails]
    by_series["error"] = pd.Series([row.failure for row in done], names, object)
    return frame, by_series


def _own_headings(runs: Tests, rows: list[_Row]) -> tuple[Heading, ...]:
    """Head the caller's tests, setting apart those known to test independence."""
    headings = []
    for i, name in enumerate(runs):
        apart = any(row.cells[i].of_independence for row in rows)
        null: Null = "independence" if apart else "martingale"
        headings.append(Heading(str(name) or "unnamed", "", 3, null))
    return tuple(headings)


def _known(tests: object) -> Tests:
    names: list[Any] = one_or_many(DEFAULT if tests is None else tests)
    if not names:
        raise refusal("option", "tests is empty.", "Give one test or several.")
    if any(map(callable, names)):
        raise wrong_type("Each test needs a name.", "Pass a mapping of names to them.")
    return {name: KNOWN[choice("tests", name, KNOWN)][0] for name in names}


def _one_or_many_series(data: Any, kind: object) -> dict[Hashable, Any]:
    """Return the series of whatever a panel takes, or a lone series under its name."""
    table = hasattr(data, "columns") or len(getattr(data, "shape", ())) == 2
    if table or isinstance(data, Mapping) or _is_stacked(data):
        return named_series(data, kind)
    name = getattr(data, "name", None)
    return {"unnamed" if name in (None, "") else name: data}


def _is_stacked(data: Any) -> bool:
    """Say whether a Series has several levels of its index that vary."""
    if not isinstance(data, pd.Series) or data.index.nlevels == 1:
        return False
    return sum(len(level) > 1 for level in data.index.remove_unused_levels().levels) > 1


def _test_series(
    runs: Tests,
    draws: Mapping[str, int],
    missing: Missing,
    sessions: Sessions,
    own: bool,
    task: tuple[Any, Kind],
) -> list[_Row]:
    data, kind = task
    try:
        sample = prepare(data, kind, missing, sessions)
    except (TypeError, ValueError) as error:
        return [_Row([Trial(error=note_of(error))] * len(runs), {"nobs": 0})]
    if own:
        cells = [_attempt_own(name, run, sample, draws) for name, run in runs.items()]
    else:
        cells = [attempt(run, sample, draws) for run in runs.values()]
    # A test may find a note grave, and that takes the place of the sample's.
    told = (n for cell in cells for n in cell.notes if has_code(sample.notes, n.code))
    grave = [note for note in told if note.warns]
    notes = *grave, *without_codes(sample.notes, grave), skewness(sample.values)
    remarks = tuple(filter(None, dict.fromkeys(notes)))
    return [
        _Row(
            cells,
            _described(sample),
            remarks,
            len(sample.lengths),
            in_fractions(sample),
        )
    ]


def _attempt_own(
    name: str, test: Function, sample: Sample, draws: Mapping[str, int]
) -> Trial:
    returns = pd.Series(sample.values * sample.scale, sample.index, name=sample.name)
    if sample.sessions is not None:
        try:
            require_sessions(name, test)
        except InputError as error:
            return Trial(error=note_of(error))
    return attempt(test, returns, draws, sample.sessions)


def _described(sample: Sample) -> dict[str, Any]:
    x, scale, origin = sample.values, sample.scale, sample.origin
    e = centred(x)
    z = e / e.std()
    return {
        "start": origin.start,
        "end": origin.end,
        "nobs": len(x),
        "mean": x.mean() * scale,
        "std": x.std(ddof=1) * scale,
        "skewness": (z**3).mean(),
        "kurtosis": (z**4).mean() - 3,
        "min": x.min() * scale,
        "max": x.max() * scale,
        "autocorr": autocorrelations(e, 1, sample.sessions)[0],
    }


def _left_out_notes(names: tuple[str, ...]) -> list[Note]:
    if not names:
        return []
    text = f"Left out the tests that do not work within sessions: {listing(names)}."
    return [Note("tests-left-out", text)]


def _combination_notes(rows: list[_Row], combined: list[bool]) -> list[Note]:
    """Say so if there is no combined p-value, or one test cannot take it to 1%."""
    count = sum(combined)
    if not count:
        text = "None of these tests is of a random walk alone, so none is combined."
        return [Note("not-combined", text, 'Add one, such as "joint-vr".')]
    floor = max(cell.floor for row in rows for cell in compress(row.cells, combined))
    if floor * count <= 0.01:
        return []
    text = (
        f"With so few draws, a resampled test's p-value is at least {floor:.3g}, and "
        f"that test alone cannot take a combined one below {min(1, floor * count):.3g}."
    )
    return [Note("few-draws", text, Remedy("Pass {}.", n_resamples=100 * count - 1))]


def _notes(rows: Rows, headings: Iterable[Heading]) -> list[Note]:
    """Give failures first, then what is said of each series once, then of its tests."""
    failures: dict[Hashable, list[Note]] = {name: [] for name in rows}
    remarks = {name: list(row.notes) for name, row in rows.items()}
    for name, row in rows.items():
        if reason := row.failure:
            failures[name].append(extended(reason, "Not tested."))
            continue
        for heading, cell in zip(headings, row.cells, strict=True):
            if cell.error:
                before = f"{heading.short} failed, and is left out."
                failures[name].append(extended(cell.error, before))
            own = [note for note in cell.notes if not has_code(row.notes, note.code)]
            own = [note for note in own if note.code != "drift-bias"]  # no VR is shown
            remarks[name] += [extended(note, f"({heading.short})") for note in own]
    return [respelled(note, _spelled) for note in (*pooled(failures), *pooled(remarks))]


def _spelled(option: str, value: object) -> str | None:
    """Leave out the remedies that only a single test has."""
    known = option in signature(battery).parameters
    return as_keyword(option, value) if known else None
