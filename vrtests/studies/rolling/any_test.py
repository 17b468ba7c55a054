"""`rolling_test`: run any test in each window, and adjust for the windows' number.

A "trial" is the outcome of one test in one window. A "stretch" is the returns that some
consecutive windows cover. `pvalue_tail` is a p-value that stays accurate below 1%,
where an adjustment for many windows reads it.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from vrtests._checks import Seed, level
from vrtests._notes import NAME, InputError, Note, Remedy, extended, has_code, warn
from vrtests._wording import label, listing
from vrtests.data.sample import Kind, Missing, Origin, Sessions, as_sample
from vrtests.inference.page import sample_facts
from vrtests.report.document import (
    Report,
    Table,
    percent,
    probability,
    pvalues,
    texts,
    titled,
)
from vrtests.report.plots import Axes, pvalue_paths
from vrtests.report.reportable import Reportable
from vrtests.studies._callables import (
    Function,
    Functions,
    Trial,
    named_callables,
    require_sessions,
    trials_frame,
    try_test,
)
from vrtests.studies._corrections import (
    adjusted_pvalues,
    checked_correction,
    two_stage_note,
)
from vrtests.studies._parallel import run_chunks, spawn_seeds
from vrtests.studies.rolling.windows import (
    Stretch,
    Windowing,
    note_on_windows,
    with_axis_name,
)

_WINDOWS_PER_CHUNK = 50  # fixed, as each chunk has its own seed
_POINTWISE_NOTE = Note(
    "pointwise",
    "Even a random walk has runs of windows with small p-values. The adjusted ones "
    "allow for the number of a test's windows.",
)


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class RollingTestResults(Reportable):
    """The results of :func:`rolling_test`.

    Attributes
    ----------
    tests : tuple of str
        The names of the tests.
    window, step, correction
        As given.
    nobs, notes, sample
        As in :class:`Results`. The windows' notes are given once for each code.

    Examples
    --------
    >>> from vrtests import JointVRTest, rolling_test, simulate
    >>> rolling_test(JointVRTest, simulate.iid(1000, rng=0), window=750, step=50)
    RollingTestResults(tests=('JointVRTest',), window=750, windows=6)
    """

    tests: tuple[str, ...]
    window: int
    step: int
    correction: str
    nobs: int
    notes: tuple[Note, ...]
    sample: Origin
    _windowing: Windowing
    _frames: dict[str, pd.DataFrame]  # by the name of the test
    _stacked: bool  # whether the tests came in a mapping, so the frame names them

    def to_frame(self) -> pd.DataFrame:
        """Return ``statistic, pvalue, pvalue_adjusted, error, pvalue_tail`` by window.

        A window has the label of its last row in the input. The adjustment takes
        ``pvalue_tail``, which is ``pvalue`` for a test that has no such field. A
        mapping of tests adds the outer level ``test``. A window that could not be
        tested has NaN, and the reason in ``error``.
        """
        frames = {
            name: self._windowing.with_input_labels(frame)
            for name, frame in self._frames.items()
        }
        return self._joined(frames)

    def _stored_frame(self) -> pd.DataFrame:
        return self._joined(self._frames)

    def _joined(self, frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
        """Stack the tests' frames, under their names if a mapping was given."""
        stacked = pd.concat(frames, names=["test"])
        return stacked if self._stacked else stacked.droplevel("test")

    def plot(self, ax: Axes | None = None, alpha: float = 0.05) -> Axes:
        """Plot the p-values over time, and return the axes.

        Dots mark the windows that reject at the level alpha after the adjustment.
        P-values below 1e-16 are drawn at 1e-16.
        """
        alpha = level(alpha)
        frames = self._frames.items()
        return pvalue_paths(
            ax,
            [with_axis_name(frame.pvalue.rename(name)) for name, frame in frames],
            [frame.pvalue_adjusted.to_numpy() <= alpha for _, frame in frames],
            alpha,
            title=titled(f"Windows of {self.window}", self.sample.name),
        )

    def __repr__(self) -> str:
        return (
            f"RollingTestResults(tests={self.tests}, window={self.window}, "
            f"windows={len(self._windowing.starts)})"
        )

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        frames = self._frames.values()
        alone = [(frame.pvalue <= alpha).sum() for frame in frames]
        adjusted = [(frame.pvalue_adjusted <= alpha).sum() for frame in frames]
        counts = [
            texts("Test", self.tests),
            texts("Tested", (f"{frame.pvalue.count():,}" for frame in frames)),
            texts("Alone", map("{:,}".format, alone)),
            texts("Adjusted", map("{:,}".format, adjusted)),
        ]
        smallest = [
            texts("Test", self.tests),
            texts("Ends", (label(frame.pvalue.idxmin()) for frame in frames)),
            texts("p-value", (probability(frame.pvalue.min()) for frame in frames)),
            *pvalues((frame.pvalue_adjusted.min() for frame in frames), "Adjusted"),
        ]
        rejecting = [name for name, n in zip(self.tests, adjusted, strict=True) if n]
        verdict = "no window rejects"
        if rejecting:
            verdict = f"some windows reject under {listing(rejecting)}"
        return Report(
            title="Rolling test",
            facts=[
                *sample_facts(self.sample, self.nobs),
                ("Windows", str(self._windowing)),
                ("Correction", self.correction),
            ],
            tables=[
                Table(f"Windows that reject at {percent(alpha)}", counts),
                Table("The smallest p-value", smallest),
            ],
            conclusion=(
                f"At the {percent(alpha)} level, allowing for their number, {verdict}."
            ),
            notes=self.notes,
        )


def rolling_test(
    test: Functions,
    data: object,
    window: int,
    step: int = 1,
    *,
    correction: str = "fdr_by",
    rng: Seed = 0,
    n_jobs: int | None = 1,
    progress: bool | None = None,
    kind: Kind = "returns",
    missing: Missing = "raise",
    sessions: Sessions = None,
) -> RollingTestResults:
    """Run any test in a moving window, and adjust its p-values for their number.

    Parameters
    ----------
    test : callable, or mapping of names to callables
        As for :func:`monte_carlo`. It gets each window's returns as an array, whatever
        the `kind`. A window in which it fails keeps its row.
    data, window, step
        As for :func:`rolling_vr`.
    correction : str, default "fdr_by"
        A method of ``statsmodels.stats.multitest.multipletests``. The default is
        Benjamini and Yekutieli's, which holds however the windows overlap. ``"fdr_bh"``
        finds more. It lacks that proof, but in simulations it did not reject too often.
    rng : int or numpy.random.Generator, default 0
        The seed of a test that resamples. Each window gets draws of its own.
    n_jobs, progress
        As for :func:`monte_carlo`. The results do not depend on `n_jobs`.
    kind, missing, sessions
        As for :class:`VarianceRatioTest`. If there are several sessions, the test gets
        a Series, and a label for each return as its argument ``sessions``. A test
        without that argument is refused.

    Returns
    -------
    RollingTestResults

    See Also
    --------
    rolling_vr : Far faster for one variance ratio, and has a more powerful joint test.

    Examples
    --------
    >>> from functools import partial
    >>> from vrtests import VarianceRatioTest, rolling_test, simulate
    >>> test = partial(VarianceRatioTest, q=5)
    >>> result = rolling_test(test, simulate.ar1(1000, 0.4, rng=0), 500, step=250)
    >>> (result.to_frame().pvalue_adjusted < 0.05).to_dict()
    {499: True, 749: True, 999: True}
    """
    correction = checked_correction(correction)
    tests = named_callables("test", test)
    sample = as_sample(data, kind, missing, sessions)
    if sample.sessions is not None:
        for name, run in tests.items():
            require_sessions(name, run)
    windowing = Windowing(sample, window, step)
    returns = pd.Series(sample.values * sample.scale, sample.index)
    stretches = list(windowing.stretches(_WINDOWS_PER_CHUNK))
    seeded = zip(stretches, spawn_seeds(rng, len(stretches)), strict=True)
    windows = run_chunks(
        partial(_run_chunk, tests, windowing.window),
        [(returns.iloc[stretch.rows], stretch, seed) for stretch, seed in seeded],
        total=len(windowing.starts),
        unit="windows",
        n_jobs=n_jobs,
        progress=progress,
    )
    frames, warnings = {}, []
    notes: list[Note | None] = []
    for name, trials in zip(tests, zip(*windows, strict=True), strict=True):
        before = f"{name}:" if len(tests) > 1 else ""
        if all(trial.error for trial in trials):
            lead = f"{before} No window could be tested."
            raise InputError(extended(trials[0].error, lead))
        frames[name] = _window_table(trials, windowing.ends, correction)
        pool = partial(_pool_by_code, ends=windowing.ends, before=before)
        notes += pool([_error_notes(trial) for trial in trials])
        notes += pool([trial.notes + trial.warnings for trial in trials])
        notes.append(_few_draws_note(trials, correction, before))
        warnings += pool([trial.warnings for trial in trials])
    # The sample's own warnings were issued when it was read.
    new = [note for note in warnings if not has_code(sample.warnings, note.code)]
    if new:
        more = f"The notes list {len(new) - 1} more." if len(new) > 1 else ""
        warn(extended(new[0], "", more))
    notes += [windowing.note, two_stage_note(correction), _POINTWISE_NOTE]
    return RollingTestResults(
        tests=tuple(tests),
        window=windowing.window,
        step=windowing.step,
        correction=correction,
        nobs=sample.nobs,
        notes=tuple(filter(None, (*sample.notes, *notes))),
        sample=sample.origin,
        _windowing=windowing,
        _frames=frames,
        _stacked=not callable(test),
    )


def _run_chunk(
    tests: Mapping[str, Function],
    window: int,
    chunk: tuple[pd.Series, Stretch, np.random.SeedSequence],
) -> list[list[Trial]]:
    """Run every test in each window of one stretch; return a list for each window."""
    returns, stretch, seed = chunk
    starts, sessions = stretch.starts, stretch.sessions
    x = returns.to_numpy()

    def run(test: Function, part: slice, resampling: Mapping[str, Any]) -> Trial:
        if sessions is None:
            return try_test(test, x[part].copy(), resampling)
        # Pass a Series, since a test of sizes needs each return's time of day.
        return try_test(test, returns.iloc[part].copy(), resampling, sessions[part])

    # Each test has its own generator, so its p-values do not depend on the others.
    seeded = [(test, {"rng": np.random.default_rng(seed)}) for test in tests.values()]
    return [
        [
            run(test, slice(start, start + window), resampling)
            for test, resampling in seeded
        ]
        for start in starts
    ]


def _error_notes(trial: Trial) -> list[Note]:
    return [Note("untested", f"Not tested. {trial.error}")] if trial.error else []


def _window_table(
    trials: tuple[Trial, ...], ends: pd.Index, correction: str
) -> pd.DataFrame:
    """Return one test's table by window, with p-values adjusted for their number."""
    frame = trials_frame(trials, ends)
    adjusted = adjusted_pvalues(frame.pvalue_tail.to_numpy(), correction)
    frame.insert(2, "pvalue_adjusted", adjusted)
    return frame


def _pool_by_code(notes: list[Any], ends: pd.Index, before: str) -> list[Note]:
    """Return one note for each code, which says how many windows have it.

    `notes` holds each window's notes, `ends` each window's last date, and `before` the
    words to put first, such as the test's name.
    """
    first: dict[str, Note] = {}
    where: dict[str, list[Hashable]] = {}
    for end, window_notes in zip(ends, notes, strict=True):
        for code, note in {note.code: note for note in window_notes}.items():
            first.setdefault(code, note)
            where.setdefault(code, []).append(end)
    return [note_on_windows(note, where[code], before) for code, note in first.items()]


def _few_draws_note(
    trials: tuple[Trial, ...], correction: str, before: str
) -> Note | None:
    """Return a note if the draws are too few for one window alone to reject at 5%.

    A resampled p-value is at least 1 / (1 + draws), its "floor". The correction may
    lift that above 5%. `before` is the words to put first, such as the test's name.
    """
    floor = max(trial.pvalue_floor for trial in trials)
    tested = sum(not trial.error for trial in trials)

    def rejects(count: int) -> bool:
        """Return whether the test rejects if `count` windows are at the floor."""
        pvalues = np.where(np.arange(tested) < count, floor, 1.0)
        return bool(adjusted_pvalues(pvalues, correction).min() <= 0.05)

    if not floor or rejects(1):
        return None
    needed = bisect_left(range(tested + 1), True, key=rejects)  # the fewest that do
    effect = "cannot reject"
    if needed <= tested:
        effect = f"rejects in {needed:,} windows or more, or in none"
    text = f"With p-values of at least {floor:.2g}, the adjusted test at 5% {effect}."
    remedy = Remedy("Fit with more draws, or raise {}.", step=NAME)
    return extended(Note("few-draws", text, remedy), before)
