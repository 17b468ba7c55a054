"""How a panel's series are tested: in batches, or by as many draws as each needs."""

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

Outcome: TypeAlias = Digest | Note  # or why there is none

_CHUNK = 64  # series per task: enough to outweigh sending them
_BATCH = 2**17  # returns tested at a time: small enough for the cache
_ENOUGH = 10  # draws as extreme as the series, which fix its p-value to a third
_CLEAR = 0.005  # an adjusted p-value that no usual level asks to have lower
_ROUND = 32_000  # the most draws at a time, which bounds their memory


class Task(NamedTuple):
    data: Any
    kind: Kind
    seed: np.random.SeedSequence | None  # of a bootstrap


@dataclass(frozen=True)
class Job:
    reading: Mapping[str, Any]
    options: Mapping[str, Any]
    n_resamples: int
    weights: Weights

    def run(
        self,
        tasks: Sequence[Task],
        correct: Callable[[Floats], Floats],
        n_jobs: int | None,
        progress: bool | None,
    ) -> tuple[list[Outcome], bool]:
        """Return the outcomes, and whether the limit on draws left any unsettled.

        A bootstrap p-value is at least 1 / (1 + draws), which a correction for many
        series can never pass. So the draws of a series near that floor are doubled,
        until enough of them are as extreme as it is, or it is a clear discovery.
        """
        outcomes = self._each(tasks, n_jobs, progress)
        if tasks[0].seed is None:
            return outcomes, False
        draws = np.full(len(tasks), self.n_resamples)
        extreme = self._extreme_draws(outcomes)
        while True:
            tails = (1 + extreme) / (1 + draws)
            unsettled = (extreme < _ENOUGH) & (correct(tails) > _CLEAR)
            again = np.flatnonzero(unsettled & (draws < LIMITS["n_resamples"][0]))
            if not len(again):
                break
            job = replace(self, n_resamples=min(int(draws[again].min()), _ROUND))
            more = job._each(
                [_reseeded(tasks[i]) for i in again.tolist()], n_jobs, progress
            )
            extreme[again] += job._extreme_draws(more)
            draws[again] += job.n_resamples
        settled = [
            one._replace(pvalue_tail=tail) if isinstance(one, Digest) else one
            for one, tail in zip(outcomes, tails.tolist(), strict=True)
        ]
        return settled, bool(unsettled.any())

    def _extreme_draws(self, outcomes: list[Outcome]) -> Floats:
        """Count the draws behind each p-value; NaN for a series that was not tested."""
        pvalues = np.array([getattr(one, "pvalue", np.nan) for one in outcomes])
        return np.asarray(np.round(pvalues * (1 + self.n_resamples)) - 1)

    def _each(
        self, tasks: Sequence[Task], n_jobs: int | None, progress: bool | None
    ) -> list[Outcome]:
        size = _CHUNK if tasks[0].seed is None else 1
        return run_chunks(
            self._chunk,
            [tasks[i : i + size] for i in range(0, len(tasks), size)],
            total=len(tasks),
            unit="series",
            n_jobs=n_jobs,
            progress=progress,
        )

    def _chunk(self, tasks: Sequence[Task]) -> list[Outcome]:
        outcomes: dict[int, Outcome] = {}
        waiting: dict[int, JointVRTest] = {}  # until they fill a batch
        waiting_returns = 0

        def fit_waiting() -> None:
            found = fit_together(list(waiting.values()))
            for i, one in zip(waiting, found, strict=True):
                outcomes[i] = one or self._alone(waiting[i], None)
            waiting.clear()

        for i, (data, kind, seed) in enumerate(tasks):
            try:
                sample = prepare(data, kind, **self.reading)
                test = JointVRTest(sample, **self.options)
            except (InputError, InputTypeError) as error:
                outcomes[i] = note_of(error)
                continue
            if seed is not None or sample.sessions is not None:
                outcomes[i] = self._alone(test, seed)
                continue
            waiting[i] = test
            waiting_returns += sample.nobs
            if waiting_returns >= _BATCH:
                fit_waiting()
                waiting_returns = 0
        fit_waiting()
        return [outcomes[i] for i in range(len(tasks))]

    def _alone(self, test: JointVRTest, seed: np.random.SeedSequence | None) -> Outcome:
        try:
            if seed is None:
                return digest(test.fit())
            fit = partial(test.fit, n_resamples=self.n_resamples, weights=self.weights)
            return digest(fit("bootstrap", rng=seed))
        except InputError as error:
            return note_of(error)


def _reseeded(task: Task) -> Task:
    """Give a series its next seed: each call spawns a new one."""
    assert task.seed
    return task._replace(seed=task.seed.spawn(1)[0])
