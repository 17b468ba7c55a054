"""Any test in a moving window."""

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
    attempt,
    named,
    require_sessions,
    trials_frame,
)
from vrtests.studies._corrections import (
    adjusted_pvalues,
    checked_correction,
    two_stage_note,
)
from vrtests.studies._parallel import run_chunks, spawn_seeds
from vrtests.studies.rolling.windows import Stretch, Windowing, by_last_date, in_windows

_CHUNK = 50  # windows; the chunks fix the random numbers, whatever the workers
_ADJUSTED = Note(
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
    _frames: dict[str, pd.DataFrame]
    _stacked: bool

    def to_frame(self) -> pd.DataFrame:
        """Return ``statistic, pvalue, pvalue_adjusted, error, pvalue_tail`` by window.

        A window has the label of its last row in the input. The adjustment takes
        ``pvalue_tail``, which is ``pvalue`` for a test that has no such field. A
        mapping of tests adds the outer level ``test``. A window that could not be
        tested has NaN, and the reason in ``error``.
        """
        labelled = self._windowing.labelled
        return self._joined({name: labelled(one) for name, one in self._frames.items()})

    def _stored_frame(self) -> pd.DataFrame:
        return self._joined(self._frames)

    def _joined(self, frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
        """Stack the tests' frames, under their names if a mapping was given."""
        stacked = pd.concat(frames, names=["test"])
        return stacked if self._stacked else stacked.droplevel("test")

    def plot(self, ax: Axes | None = None, alpha: float = 0.05) -> Axes:
        """Plot the p-values over time, and return the axes.

        Dots mark the windows that reject at the level alpha after the adjustment.
        P-values below 1e-16 are drawn there.
        """
        alpha, frames = level(alpha), self._frames.items()
        return pvalue_paths(
            ax,
            [by_last_date(frame.pvalue.rename(name)) for name, frame in frames],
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
        found = [name for name, n in zip(self.tests, adjusted, strict=True) if n]
        verdict = "no window rejects"
        if found:
            verdict = f"some windows reject under {listing(found)}"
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
        finds more. It lacks that proof, but has kept its size in simulations.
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
    tests, sample = named("test", test), as_sample(data, kind, missing, sessions)
    if sample.sessions is not None:
        for name, run in tests.items():
            require_sessions(name, run)
    windowing = Windowing(sample, window, step)
    returns = pd.Series(sample.values * sample.scale, sample.index)
    stretches = list(windowing.stretches(_CHUNK))
    seeded = zip(stretches, spawn_seeds(rng, len(stretches)), strict=True)
    windows = run_chunks(
        partial(_run_chunk, tests, windowing.window),
        [(returns.iloc[stretch.part], stretch, seed) for stretch, seed in seeded],
        total=len(windowing.starts),
        unit="windows",
        n_jobs=n_jobs,
        progress=progress,
    )
    frames, warned = {}, []
    notes: list[Note | None] = []
    for name, rows in zip(tests, zip(*windows, strict=True), strict=True):
        before = f"{name}:" if len(tests) > 1 else ""
        if all(row.error for row in rows):
            lead = f"{before} No window could be tested."
            raise InputError(extended(rows[0].error, lead))
        frames[name] = _frame(rows, windowing.ends, correction)
        pool = partial(_pooled, ends=windowing.ends, before=before)
        notes += pool([_untested(row) for row in rows])
        notes += pool([row.notes + row.warned for row in rows])
        notes.append(_coarse(rows, correction, before))
        warned += pool([row.warned for row in rows])
    if new := [note for note in warned if not has_code(sample.warnings, note.code)]:
        more = f"The notes list {len(new) - 1} more." if len(new) > 1 else ""
        warn(extended(new[0], "", more))
    notes += [windowing.note, two_stage_note(correction), _ADJUSTED]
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
    returns, (_, starts, sessions), seed = chunk
    x = returns.to_numpy()

    def run(test: Function, part: slice, draws: Mapping[str, Any]) -> Trial:
        if sessions is None:
            return attempt(test, x[part].copy(), draws)
        # The stamps tell a test of sizes the time of day.
        return attempt(test, returns.iloc[part].copy(), draws, sessions[part])

    # A generator each, so that a test's p-values do not depend on its company.
    seeded = [(test, {"rng": np.random.default_rng(seed)}) for test in tests.values()]
    return [
        [run(test, slice(start, start + window), draws) for test, draws in seeded]
        for start in starts
    ]


def _untested(row: Trial) -> list[Note]:
    return [Note("untested", f"Not tested. {row.error}")] if row.error else []


def _frame(rows: tuple[Trial, ...], ends: pd.Index, correction: str) -> pd.DataFrame:
    frame = trials_frame(rows, ends)
    adjusted = adjusted_pvalues(frame.pvalue_tail.to_numpy(), correction)
    frame.insert(2, "pvalue_adjusted", adjusted)
    return frame


def _pooled(notes: list[Any], ends: pd.Index, before: str) -> list[Note]:
    """Give the first note of each code, with the windows that have such a one."""
    first: dict[str, Note] = {}
    where: dict[str, list[Hashable]] = {}
    for end, own in zip(ends, notes, strict=True):
        for code, note in {note.code: note for note in own}.items():
            first.setdefault(code, note)
            where.setdefault(code, []).append(end)
    return [in_windows(note, where[code], before) for code, note in first.items()]


def _coarse(rows: tuple[Trial, ...], correction: str, before: str) -> Note | None:
    """Tell when even the smallest possible p-value would not pass the adjustment."""
    floor, m = max(row.floor for row in rows), sum(not row.error for row in rows)

    def rejects(count: int) -> bool:
        """Tell whether it is enough that so many windows have the smallest p-value."""
        pvalues = np.where(np.arange(m) < count, floor, 1.0)
        return bool(adjusted_pvalues(pvalues, correction).min() <= 0.05)

    if not floor or rejects(1):
        return None
    needed = bisect_left(range(m + 1), True, key=rejects)
    effect = "cannot reject"
    if needed <= m:
        effect = f"rejects in {needed:,} windows or more, or in none"
    text = f"With p-values of at least {floor:.2g}, the adjusted test at 5% {effect}."
    longer = Remedy("Fit with more draws, or raise {}.", step=NAME)
    return extended(Note("few-draws", text, longer), before)
