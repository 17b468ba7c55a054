"""Run the joint test on each series of a panel, for `PanelVRTest.fit`.

Asymptotic tests are computed in batches. Bootstrap tests run one by one, and a series
gets more draws if its p-value needs them.

The joint test takes the variance ratios of all horizons at once. A `Digest` is the few
figures that are kept of its results. Its `pvalue_tail` is the p-value that gets
corrected for the number of series. A "discovery" is a rejection after that correction.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from vrtests._limits import LIMITS
from vrtests._notes import InputError, InputTypeError, Note, note_of
from vrtests.core.lagged import Floats
from vrtests.core.resampling import Weights
from vrtests.data.sample import Kind, prepare
from vrtests.inference.joint import Digest, JointVRTest, digest, fit_together
from vrtests.studies._parallel import run_chunks

Outcome: TypeAlias = Digest | Note  # a series' results, or why it was not tested

_SERIES_PER_CHUNK = 64  # enough to outweigh the cost of sending them to a worker
_RETURNS_PER_BATCH = 2**17  # small enough for the CPU's cache
_ENOUGH_EXTREME_DRAWS = 10  # with so many, a p-value's error is about a third of it
_CLEAR_DISCOVERY = 0.005  # an adjusted p-value that rejects at every usual level
_MAX_DRAWS_PER_ROUND = 32_000  # bounds the memory


class Task(NamedTuple):
    """One series to test."""

    data: Any
    kind: Kind
    seed: np.random.SeedSequence | None  # None unless the test is a bootstrap


@dataclass(frozen=True)
class Job:
    """The options that all series share: those of `prepare`, the test and its fit."""

    data_options: Mapping[str, Any]
    test_options: Mapping[str, Any]
    n_resamples: int
    weights: Weights

    def run(
        self,
        tasks: Sequence[Task],
        adjust: Callable[[Floats], Floats],
        n_jobs: int | None,
        progress: bool | None,
    ) -> tuple[list[Outcome], bool]:
        """Return each series' outcome, and whether any ran into the limit on draws.

        A bootstrap p-value is at least 1 / (1 + draws), which may be too large to pass
        a correction for many series. So the draws of a series near that floor are
        doubled, until enough of them are as extreme as the series, or it is a clear
        discovery. `adjust` applies the correction to p-values.
        """
        outcomes = self._test_all(tasks, n_jobs, progress)
        if tasks[0].seed is None:
            return outcomes, False
        draws = np.full(len(tasks), self.n_resamples)
        extreme = self._count_extreme_draws(outcomes)
        max_draws = LIMITS["n_resamples"][0]
        while True:
            tails = (1 + extreme) / (1 + draws)
            unsettled = (extreme < _ENOUGH_EXTREME_DRAWS) & (
                adjust(tails) > _CLEAR_DISCOVERY
            )
            again = np.flatnonzero(unsettled & (draws < max_draws))
            if not len(again):
                break
            job = replace(
                self, n_resamples=min(int(draws[again].min()), _MAX_DRAWS_PER_ROUND)
            )
            repeated = [_with_next_seed(tasks[i]) for i in again.tolist()]
            more = job._test_all(repeated, n_jobs, progress)
            extreme[again] += job._count_extreme_draws(more)
            draws[again] += job.n_resamples
        settled = [
            outcome._replace(pvalue_tail=tail)
            if isinstance(outcome, Digest)
            else outcome
            for outcome, tail in zip(outcomes, tails.tolist(), strict=True)
        ]
        return settled, bool(unsettled.any())

    def _count_extreme_draws(self, outcomes: list[Outcome]) -> Floats:
        """Count the draws at least as extreme as each series; NaN if it is untested.

        This inverts p = (1 + count) / (1 + draws).
        """
        pvalues = np.array([getattr(outcome, "pvalue", np.nan) for outcome in outcomes])
        return np.asarray(np.round(pvalues * (1 + self.n_resamples)) - 1)

    def _test_all(
        self, tasks: Sequence[Task], n_jobs: int | None, progress: bool | None
    ) -> list[Outcome]:
        """Test every series once. A bootstrap is slow, so it is a chunk by itself."""
        per_chunk = _SERIES_PER_CHUNK if tasks[0].seed is None else 1
        return run_chunks(
            self._test_chunk,
            [tasks[i : i + per_chunk] for i in range(0, len(tasks), per_chunk)],
            total=len(tasks),
            unit="series",
            n_jobs=n_jobs,
            progress=progress,
        )

    def _test_chunk(self, tasks: Sequence[Task]) -> list[Outcome]:
        """Test some series: in batches, or singly for a bootstrap or with sessions."""
        outcomes: dict[int, Outcome] = {}
        waiting: dict[int, JointVRTest] = {}  # until they fill a batch
        waiting_returns = 0

        def fit_waiting() -> None:
            digests = fit_together(list(waiting.values()))
            for i, outcome in zip(waiting, digests, strict=True):
                # The batch gives None for a series that it could not test.
                outcomes[i] = outcome or self._fit_one(waiting[i], None)
            waiting.clear()

        for i, (data, kind, seed) in enumerate(tasks):
            try:
                sample = prepare(data, kind, **self.data_options)
                test = JointVRTest(sample, **self.test_options)
            except (InputError, InputTypeError) as error:
                outcomes[i] = note_of(error)
                continue
            if seed is not None or sample.sessions is not None:
                outcomes[i] = self._fit_one(test, seed)
                continue
            waiting[i] = test
            waiting_returns += sample.nobs
            if waiting_returns >= _RETURNS_PER_BATCH:
                fit_waiting()
                waiting_returns = 0
        fit_waiting()
        return [outcomes[i] for i in range(len(tasks))]

    def _fit_one(
        self, test: JointVRTest, seed: np.random.SeedSequence | None
    ) -> Outcome:
        """Fit one test, by the bootstrap if it has a seed. An error becomes a note."""
        try:
            if seed is None:
                return digest(test.fit())
            fit = partial(test.fit, n_resamples=self.n_resamples, weights=self.weights)
            return digest(fit("bootstrap", rng=seed))
        except InputError as error:
            return note_of(error)


def _with_next_seed(task: Task) -> Task:
    """Return the task with a new seed, so that more draws do not repeat earlier ones.

    Each call spawns a different seed.
    """
    assert task.seed
    return task._replace(seed=task.seed.spawn(1)[0])
