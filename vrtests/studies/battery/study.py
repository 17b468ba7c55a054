"""`battery`: run several tests on each series, and combine their p-values.

A "trial" is the outcome of one test on one series. The "martingale" null is that past
returns do not predict the mean return. Simes' rule combines several p-values into one
that allows for their number.
"""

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
    InputTypeError,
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
from vrtests.inference._pvalue_notes import skewness_note
from vrtests.inference._sessions import sessions_for_each_series
from vrtests.inference.page import returns_are_fractions
from vrtests.inference.resampler import Resampler
from vrtests.report.document import pooled
from vrtests.studies._callables import (
    Function,
    Functions,
    Trial,
    named_callables,
    require_sessions,
    trials_frame,
    try_test,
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


class _SeriesRow(NamedTuple):
    """One series' trials, one for each test, and what the report says of the series."""

    trials: list[Trial]
    description: Mapping[str, Any]
    notes: tuple[Note, ...] = ()
    session_count: int = 1
    returns_are_fractions: bool = True

    @property
    def failure(self) -> Note | None:
        """The first test's error if every test failed, and otherwise None."""
        if all(trial.error for trial in self.trials):
            return self.trials[0].error
        return None


Rows = dict[Hashable, _SeriesRow]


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
    custom = callable(tests) or isinstance(tests, Mapping)
    functions = named_callables("tests", tests) if custom else _known_tests(tests)
    resampling = _resampling_options(n_resamples, rng)
    series, kinds = with_kinds(_one_or_many_series(data, kind), kind)
    sessions, _ = sessions_for_each_series(kind, sessions, series.values())
    all_rows = run_chunks(
        partial(_test_series, functions, resampling, missing, sessions, custom),
        list(zip(series.values(), kinds.values(), strict=True)),
        total=len(series),
        unit="series",
        n_jobs=n_jobs,
        progress=progress,
    )
    rows = dict(zip(series, all_rows, strict=True))
    tested = _tested_names(rows)
    left_out: tuple[str, ...] = ()
    if tests is None and all(rows[name].session_count > 1 for name in tested):
        left_out = NOT_WITHIN_SESSIONS
        functions, rows = _without_tests(left_out, functions, rows)
    all_rows = list(rows.values())
    # 999 and 0 are the defaults.
    resampled = _check_resampled(all_rows, asked=(n_resamples, rng) != (999, 0))
    warn_of_each({name: row.notes for name, row in rows.items()})
    if custom:
        headings = _custom_headings(functions, all_rows)
    else:
        headings = tuple(KNOWN[name][1] for name in functions)
    is_combined = [heading.null == "martingale" for heading in headings]
    frame, by_series = _frames(rows, list(functions), is_combined)
    shared_kind, kind_notes = common_kind({name: kinds[name] for name in tested})
    return BatteryResults(
        pvalue=distributions.simes_pvalue(by_series.pvalue),
        tests=tuple(functions),
        kind=shared_kind,
        n_resamples=resampling["n_resamples"] if resampled else None,
        seed=resampling["rng"] if resampled else None,
        notes=(
            *_left_out_notes(left_out),
            *_series_notes(rows, headings),
            *pooled(kind_notes),
            *_combination_notes(all_rows, is_combined),
        ),
        left_out=left_out,
        _within_sessions=any(row.session_count > 1 for row in all_rows),
        _in_fractions=all(row.returns_are_fractions for row in all_rows),
        _headings=headings,
        _frame=frame,
        _by_series=by_series,
    )


def _resampling_options(n_resamples: int, rng: Seed) -> dict[str, int]:
    """Return `n_resamples` and `rng`, with one integer seed that every test gets."""
    resampler = Resampler(n_resamples, "rademacher", rng)
    seed = fixed_seed(rng)
    if seed is None:
        seed = int(resampler.generator.integers(2**32))
    return {"n_resamples": resampler.n_resamples, "rng": seed}


def _tested_names(rows: Rows) -> list[Hashable]:
    """Return the names of the series on which a test ran; refuse if there are none."""
    tested = [name for name, row in rows.items() if not row.failure]
    name, first = next(iter(rows.items()))
    if first.failure and not tested:
        lead = f"No series could be tested. For {name}:"
        raise InputError(extended(first.failure, lead))
    return tested


def _without_tests(
    names: tuple[str, ...], functions: Tests, rows: Rows
) -> tuple[Tests, Rows]:
    """Remove the named tests, and their trials from each series' row.

    This is for the default tests that cannot work within sessions. Their columns would
    hold only errors.
    """
    kept = [name not in names for name in functions]
    shorter = {
        name: row._replace(trials=list(compress(row.trials, kept)))
        for name, row in rows.items()
    }
    return dict(compress(functions.items(), kept)), shorter


def _check_resampled(rows: list[_SeriesRow], *, asked: bool) -> bool:
    """Return whether any test resampled.

    `asked` means that the user set `n_resamples` or `rng`. That is refused if every
    test ran and none used them.
    """
    trials = [trial for row in rows for trial in row.trials]
    resampled = any(trial.resampled for trial in trials)
    if asked and not (resampled or any(trial.error for trial in trials)):
        unused = Remedy("Leave out {} and {}.", n_resamples=NAME, rng=NAME)
        raise refusal("option", "None of these tests resamples.", unused)
    return resampled


def _frames(
    rows: Rows, tests: list[str], is_combined: list[bool]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the table by series and test, and the table by series.

    The second has each series' Simes p-value, from the tests that `is_combined` marks.
    """
    names = names_index(rows, "series")
    all_rows = rows.values()
    trials = [trial for row in all_rows for trial in row.trials]
    series_codes, test_codes = np.divmod(np.arange(len(trials)), len(tests))
    index = pd.MultiIndex(
        [names, tests], [series_codes, test_codes], names=["series", "test"]
    )
    frame = trials_frame(trials, index)

    columns = next(list(row.description) for row in all_rows if not row.failure)
    by_series = pd.DataFrame([row.description for row in all_rows], names, columns)
    tails = frame.pvalue_tail.to_numpy().reshape(-1, len(tests))[:, is_combined]
    by_series["pvalue"] = [distributions.simes_pvalue(row) for row in tails]
    by_series["error"] = pd.Series([row.failure for row in all_rows], names, object)
    return frame, by_series


def _custom_headings(functions: Tests, rows: list[_SeriesRow]) -> tuple[Heading, ...]:
    """Return a heading for each of the user's own tests.

    A test is taken to be of the martingale null, unless it returned the results of one
    of our tests of independence. Only the first kind enters the combined p-value.
    """
    headings = []
    for i, name in enumerate(functions):
        of_independence = any(row.trials[i].tests_independence for row in rows)
        null: Null = "independence" if of_independence else "martingale"
        headings.append(Heading(str(name) or "unnamed", "", 3, null))
    return tuple(headings)


def _known_tests(tests: object) -> Tests:
    """Look up the tests that the user named, or the default ones for None."""
    names: list[Any] = one_or_many(DEFAULT if tests is None else tests)
    if not names:
        raise refusal("option", "tests is empty.", "Give one test or several.")
    if any(map(callable, names)):
        raise wrong_type("Each test needs a name.", "Pass a mapping of names to them.")
    return {name: KNOWN[choice("tests", name, KNOWN)][0] for name in names}


def _one_or_many_series(data: Any, kind: object) -> dict[Hashable, Any]:
    """Return the series of whatever a panel takes, or a lone series under its name."""
    is_table = hasattr(data, "columns") or len(getattr(data, "shape", ())) == 2
    if is_table or isinstance(data, Mapping) or _is_stacked(data):
        return named_series(data, kind)
    name = getattr(data, "name", None)
    return {"unnamed" if name in (None, "") else name: data}


def _is_stacked(data: Any) -> bool:
    """Return whether a Series holds several series, as one by (ticker, date) does.

    That is so if more than one level of its index varies.
    """
    if not isinstance(data, pd.Series) or data.index.nlevels == 1:
        return False
    return sum(len(level) > 1 for level in data.index.remove_unused_levels().levels) > 1


def _test_series(
    functions: Tests,
    resampling: Mapping[str, int],
    missing: Missing,
    sessions: Sessions,
    custom: bool,
    task: tuple[Any, Kind],
) -> list[_SeriesRow]:
    """Run every test on one series. The row is in a list, as `run_chunks` needs.

    `custom` means that the tests are the user's own callables.
    """
    data, kind = task
    try:
        sample = prepare(data, kind, missing, sessions)
    except (InputError, InputTypeError) as error:
        failed = Trial(error=note_of(error))
        return [_SeriesRow([failed] * len(functions), {"nobs": 0})]
    trials = []
    for name, function in functions.items():
        if custom:
            trials.append(_try_custom_test(name, function, sample, resampling))
        else:
            trials.append(try_test(function, sample, resampling, built_in=True))
    row = _SeriesRow(
        trials,
        _describe(sample),
        _data_notes(sample, trials),
        len(sample.lengths),
        returns_are_fractions(sample),
    )
    return [row]


def _data_notes(sample: Sample, trials: list[Trial]) -> tuple[Note, ...]:
    """Return the notes on a series' data, each once.

    A test may turn one of the sample's notes into a warning, which then replaces it.
    """
    warnings = [
        note
        for trial in trials
        for note in trial.notes
        if note.warns and has_code(sample.notes, note.code)
    ]
    notes = (
        *warnings,
        *without_codes(sample.notes, warnings),
        skewness_note(sample.values),
    )
    return tuple(filter(None, dict.fromkeys(notes)))


def _try_custom_test(
    name: str, test: Function, sample: Sample, resampling: Mapping[str, int]
) -> Trial:
    """Run a user's test on the returns, as a Series in their original units."""
    returns = pd.Series(sample.values * sample.scale, sample.index, name=sample.name)
    if sample.sessions is not None:
        try:
            require_sessions(name, test)
        except InputError as error:
            return Trial(error=note_of(error))
    return try_test(test, returns, resampling, sample.sessions)


def _describe(sample: Sample) -> dict[str, Any]:
    """Return a sample's dates and summary statistics, in the returns' own units."""
    x, scale, origin = sample.values, sample.scale, sample.origin
    deviations = centred(x)
    z = deviations / deviations.std()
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
        "autocorr": autocorrelations(deviations, 1, sample.sessions)[0],
    }


def _left_out_notes(names: tuple[str, ...]) -> list[Note]:
    if not names:
        return []
    text = f"Left out the tests that do not work within sessions: {listing(names)}."
    return [Note("tests-left-out", text)]


def _combination_notes(rows: list[_SeriesRow], is_combined: list[bool]) -> list[Note]:
    """Return a note if no test is combined, or if the draws are too few.

    They are too few if a resampled test alone cannot bring the combined p-value down to
    1%.
    """
    count = sum(is_combined)
    if not count:
        text = "None of these tests is of a random walk alone, so none is combined."
        return [Note("not-combined", text, 'Add one, such as "joint-vr".')]
    floor = max(
        trial.pvalue_floor
        for row in rows
        for trial in compress(row.trials, is_combined)
    )
    if floor * count <= 0.01:
        return []
    text = (
        f"With so few draws, a resampled test's p-value is at least {floor:.3g}, and "
        f"that test alone cannot take a combined one below {min(1, floor * count):.3g}."
    )
    # With these draws, floor * count is 1%, since floor = 1 / (1 + draws).
    return [Note("few-draws", text, Remedy("Pass {}.", n_resamples=100 * count - 1))]


def _series_notes(rows: Rows, headings: Iterable[Heading]) -> list[Note]:
    """Return the notes of all series: failures first, then those on data and tests.

    A note that several series have is given once.
    """
    failures: dict[Hashable, list[Note]] = {name: [] for name in rows}
    remarks = {name: list(row.notes) for name, row in rows.items()}
    for name, row in rows.items():
        if row.failure:
            failures[name].append(extended(row.failure, "Not tested."))
            continue
        for heading, trial in zip(headings, row.trials, strict=True):
            if trial.error:
                before = f"{heading.short} failed, and is left out."
                failures[name].append(extended(trial.error, before))
            for note in trial.notes:
                # The tables show no variance ratio, so its bias needs no note.
                if note.code != "drift-bias" and not has_code(row.notes, note.code):
                    remarks[name].append(extended(note, f"({heading.short})"))
    notes = *pooled(failures), *pooled(remarks)
    return [respelled(note, _spell_battery_option) for note in notes]


def _spell_battery_option(option: str, value: object) -> str | None:
    """Write an option for a note's remedy, or return None if `battery` lacks it.

    None drops the remedy, such as one that advises another `estimator`.
    """
    known = option in signature(battery).parameters
    return as_keyword(option, value) if known else None
