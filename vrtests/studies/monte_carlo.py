"""Rejection rates of any test against any process."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from vrtests._checks import Seed, level, one_or_many
from vrtests._limits import count
from vrtests._notes import Note, extended, held_back, refusal, warn
from vrtests.studies._callables import (
    Function,
    Functions,
    named,
    pvalue_of,
    run_test,
    takes,
)
from vrtests.studies._parallel import run_chunks, spawn_seeds

# The chunks fix the random numbers, so they must not depend on the workers.
_CHUNK_REPS, _CHUNK_VALUES = 50, 2**21


def monte_carlo(
    test: Functions,
    process: Functions,
    nobs: int | Iterable[int],
    *,
    n_reps: int = 1000,
    alpha: float = 0.05,
    rng: Seed = 0,
    n_jobs: int | None = 1,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Measure how often tests reject on simulated returns.

    Parameters
    ----------
    test : callable, or mapping of names to callables
        Takes returns, and gives a test to fit, results, or a p-value. A test class
        will do. If it has an ``rng`` parameter, it gets a Generator for its resampling.
        Several tests see the same samples.
    process : callable, or mapping of names to callables
        Called as ``process(n, rng=generator)``, like those of :mod:`vrtests.simulate`.
        If it has a ``size`` parameter, it is asked for a batch at a time.
    nobs : int or sequence of int
        The sample sizes.
    n_reps : int, default 1000
        The number of samples for each process and size.
    alpha : float, default 0.05
        A test rejects when its p-value is at most this.
    rng : int or numpy.random.Generator, default 0
        The seed.
    n_jobs : int, default 1
        The number of joblib workers; -1 uses all. The results do not depend on it.
    progress : bool, optional
        Show a progress bar. By default, only on a terminal or in a notebook.

    Returns
    -------
    DataFrame
        ``rejection_rate``, its binomial ``stderr`` and ``n_reps``, indexed by
        ``process``, ``nobs`` and ``test``.

    Warns
    -----
    InputWarning
        If the screens warn of most samples of a process. Single ones pass in silence.

    Examples
    --------
    >>> from functools import partial
    >>> from vrtests import VarianceRatioTest, monte_carlo, simulate
    >>> process = partial(simulate.ar1, phi=0.3)
    >>> monte_carlo(VarianceRatioTest, process, nobs=1000, n_reps=100)
                                    rejection_rate  stderr  n_reps
    process nobs test
    ar1     1000 VarianceRatioTest             1.0     0.0     100
    """
    tests, processes = named("test", test), named("process", process)
    sizes = sorted({count("nobs", n) for n in one_or_many(nobs)})
    if not sizes:
        raise refusal("option", "nobs is empty.", "Give one sample size or several.")
    n_reps, alpha = count("n_reps", n_reps), level(alpha)

    chunks = []
    for draw, n in product(processes.values(), sizes):
        size = max(1, min(_CHUNK_REPS, _CHUNK_VALUES // n))
        chunks += [(draw, n, min(size, n_reps - i)) for i in range(0, n_reps, size)]
    seeds = spawn_seeds(rng, len(chunks))
    rows = run_chunks(
        partial(_simulate_chunk, tests),
        [(*chunk, seed) for chunk, seed in zip(chunks, seeds, strict=True)],
        total=len(processes) * len(sizes) * n_reps,
        unit="samples",
        n_jobs=n_jobs,
        progress=progress,
    )
    # Any process gives an odd sample now and then. Most being odd is worth a word.
    for i, (name, n) in enumerate(product(processes, sizes)):
        doubts = [doubt for _, doubt in rows[i * n_reps : (i + 1) * n_reps] if doubt]
        if 2 * len(doubts) > n_reps:
            lead = f"Most samples of {name}, n = {n:,}, are in doubt."
            warn(extended(doubts[0], lead))
    pvalues = [row[0] for row in rows]
    rate = (np.reshape(pvalues, (-1, n_reps, len(tests))) <= alpha).mean(axis=1).ravel()
    index = pd.MultiIndex.from_tuples(
        list(product(processes, sizes, tests)), names=["process", "nobs", "test"]
    )
    stderr = np.sqrt(rate * (1 - rate) / n_reps)
    columns = {"rejection_rate": rate, "stderr": stderr, "n_reps": n_reps}
    return pd.DataFrame(columns, index)


def _simulate_chunk(
    tests: Mapping[str, Function],
    chunk: tuple[Function, int, int, np.random.SeedSequence],
) -> list[tuple[list[float], Note | None]]:
    draw, n, size, seed = chunk
    generator = np.random.default_rng(seed)
    if takes(draw, "size"):
        samples = draw(n, size=size, rng=generator)
    else:
        samples = [draw(n, rng=generator) for _ in range(size)]
    if np.shape(samples) != (size, n):
        raise refusal(
            "process",
            f"process was asked for {size} samples of {n} returns, and gave the shape "
            f"{np.shape(samples)}.",
            "Call it as process(n, rng=...) to check it.",
        )
    rows, draws = [], {"rng": generator}
    for x in samples:  # an error is raised: a rate among the others would be biased
        with held_back() as doubts:
            pvalues = [pvalue_of(run_test(t, x, draws)[0]) for t in tests.values()]
        rows.append((pvalues, doubts[0] if doubts else None))
    return rows
