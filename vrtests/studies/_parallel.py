"""Chunks of work through joblib, with a progress bar and a seed for each task."""

import sys
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from vrtests._checks import Seed, generator, integer
from vrtests._notes import refusal
from vrtests._progress import progress_bar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def spawn_seeds(rng: Seed, count: int) -> list[np.random.SeedSequence]:
    """Return a seed per task, so that no result depends on where its task ran."""
    entropy = generator(rng).integers(2**63, size=2).tolist()
    return np.random.SeedSequence(entropy).spawn(count)


def run_chunks(
    work: Callable[[Task], list[Outcome]],
    chunks: Sequence[Task],
    *,
    total: int,
    unit: str,
    n_jobs: int | None,
    progress: bool | None,
) -> list[Outcome]:
    """Return the outcomes of all chunks in order; there are `total` of them."""
    check_jobs(n_jobs)
    outcomes: list[Outcome] = []
    results = map(work, chunks) if n_jobs == 1 else _in_pool(work, chunks, n_jobs)
    with progress_bar(total, unit, progress) as bar:
        for done in results:
            outcomes += done
            bar.update(len(done))
    return outcomes


def check_jobs(n_jobs: int | None) -> None:
    if n_jobs is not None and not integer("n_jobs", n_jobs, -sys.maxsize):
        raise refusal(
            "option", "n_jobs is the number of workers, or -1 for all; got 0."
        )


def _in_pool(
    work: Callable[[Task], list[Outcome]], chunks: Sequence[Task], n_jobs: int | None
) -> Iterable[list[Outcome]]:
    from joblib import Parallel, delayed

    try:
        pool = Parallel(n_jobs, batch_size=1, return_as="generator")
    except ValueError:  # this backend hands over its results only at the end
        pool = Parallel(n_jobs, batch_size=1)
    yield from pool(delayed(work)(chunk) for chunk in chunks)
