"""`monte_carlo`: how often any test rejects on samples from any process."""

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
    has_parameter,
    named_callables,
    pvalue_of,
    run_test,
)
from vrtests.studies._parallel import run_chunks, spawn_seeds

# The most samples, and the most returns, in a chunk. Each chunk has its own seed, so
# these must not depend on the number of workers.
_CHUNK_REPS = 50
_CHUNK_VALUES = 2**21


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
        The numbers of returns in a sample.
    n_reps : int, default 1000
        The number of samples for each process and length.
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
    tests = named_callables("test", test)
    processes = named_callables("process", process)
    lengths = sorted({count("nobs", n) for n in one_or_many(nobs)})
    if not lengths:
        raise refusal("option", "nobs is empty.", "Give one sample length or several.")
    n_reps, alpha = count("n_reps", n_reps), level(alpha)

    chunks = []
    for simulate_returns, n in product(processes.values(), lengths):
        per_chunk = max(1, min(_CHUNK_REPS, _CHUNK_VALUES // n))
        for done in range(0, n_reps, per_chunk):
            chunks.append((simulate_returns, n, min(per_chunk, n_reps - done)))
    seeds = spawn_seeds(rng, len(chunks))
    rows = run_chunks(
        partial(_simulate_chunk, tests),
        [(*chunk, seed) for chunk, seed in zip(chunks, seeds, strict=True)],
        total=len(processes) * len(lengths) * n_reps,
        unit="samples",
        n_jobs=n_jobs,
        progress=progress,
    )
    # Any process gives a suspect sample now and then, so warn only if most are.
    for i, (name, n) in enumerate(product(processes, lengths)):
        process_rows = rows[i * n_reps : (i + 1) * n_reps]
        warnings = [warning for _, warning in process_rows if warning]
        if 2 * len(warnings) > n_reps:
            lead = f"Most samples of {name}, n = {n:,}, have a warning."
            warn(extended(warnings[0], lead))
    # The axes are: process and length, replication, test.
    pvalues = np.reshape([row[0] for row in rows], (-1, n_reps, len(tests)))
    rate = (pvalues <= alpha).mean(axis=1).ravel()
    index = pd.MultiIndex.from_tuples(
        list(product(processes, lengths, tests)), names=["process", "nobs", "test"]
    )
    stderr = np.sqrt(rate * (1 - rate) / n_reps)
    columns = {"rejection_rate": rate, "stderr": stderr, "n_reps": n_reps}
    return pd.DataFrame(columns, index)


def _simulate_chunk(
    tests: Mapping[str, Function],
    chunk: tuple[Function, int, int, np.random.SeedSequence],
) -> list[tuple[list[float], Note | None]]:
    """Simulate some samples, and return each one's p-values and first warning.

    `chunk` holds the process, the length of a sample, the number of samples and a seed.
    """
    simulate_returns, n, n_samples, seed = chunk
    generator = np.random.default_rng(seed)
    if has_parameter(simulate_returns, "size"):
        samples = simulate_returns(n, size=n_samples, rng=generator)
    else:
        samples = [simulate_returns(n, rng=generator) for _ in range(n_samples)]
    if np.shape(samples) != (n_samples, n):
        raise refusal(
            "process",
            f"process was asked for {n_samples} samples of {n} returns, and gave the "
            f"shape {np.shape(samples)}.",
            "Call it as process(n, rng=...) to check it.",
        )
    rows, resampling = [], {"rng": generator}
    # Errors are not caught: a rate among the remaining samples would be biased.
    for x in samples:
        # `held_back` collects the warnings in a list, and does not issue them.
        with held_back() as warnings:
            pvalues = [
                pvalue_of(run_test(test, x, resampling)[0]) for test in tests.values()
            ]
        rows.append((pvalues, warnings[0] if warnings else None))
    return rows
