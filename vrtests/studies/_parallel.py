"""Run a study's work in chunks, with joblib, a progress bar and a seed per task."""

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
    """Call `work` on each chunk, and join the lists that it returns, in order.

    `total` is the length of the joined list and `unit` names its items, for the
    progress bar.
    """
    check_jobs(n_jobs)
    outcomes: list[Outcome] = []
    results = (
        map(work, chunks) if n_jobs == 1 else _run_in_workers(work, chunks, n_jobs)
    )
    with progress_bar(total, unit, progress) as bar:
        for chunk_outcomes in results:
            outcomes += chunk_outcomes
            bar.update(len(chunk_outcomes))
    return outcomes


def check_jobs(n_jobs: int | None) -> None:
    """Refuse an `n_jobs` that is zero or is not an integer."""
    if n_jobs is not None and integer("n_jobs", n_jobs, -sys.maxsize) == 0:
        raise refusal(
            "option", "n_jobs is the number of workers, or -1 for all; got 0."
        )


def _run_in_workers(
    work: Callable[[Task], list[Outcome]], chunks: Sequence[Task], n_jobs: int | None
) -> Iterable[list[Outcome]]:
    """Run the chunks in joblib's workers, and yield their outcomes in order."""
    from joblib import Parallel, delayed

    try:
        pool = Parallel(n_jobs, batch_size=1, return_as="generator")
    except ValueError:  # this backend hands over its results only at the end
        pool = Parallel(n_jobs, batch_size=1)
    yield from pool(delayed(work)(chunk) for chunk in chunks)
