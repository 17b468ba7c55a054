"""Time the battery and its tests, and check that their memory is linear in n."""

import time
from functools import partial

from speed import peak_megabytes
from tabulate import tabulate

import vrtests as v
from vrtests import simulate
from vrtests.core import portmanteau

NOBS, SERIES = 5_000, 3
LONG = 10_000, 40_000


def fitted(test, *inference, **options):
    return lambda x: test(x[:, 0], **options).fit(*inference)


# The work, and its target in seconds. Resampling tests make their usual 999 draws.
CASES = {
    "ChenDeoTest": (fitted(v.ChenDeoTest), 1),
    "ChenDeoTest, bootstrap": (fitted(v.ChenDeoTest, "bootstrap"), 1),
    **{
        f"{test.__name__}, {method}": (fitted(test, method=method), 1)
        for test, methods in (
            (v.PortmanteauTest, ("automatic", "box-pierce", "spectral", "exponential")),
            (v.MartingaleTest, ("spectral", "cramer-von-mises", "kolmogorov-smirnov")),
            (v.HurstTest, ("variance", "dfa")),
        )
        for method in methods
    },
    f"PooledVRTest, {SERIES} series": (lambda x: v.PooledVRTest(x).fit(), 1),
    f"MultivariateVRTest, {SERIES} series": (
        lambda x: v.MultivariateVRTest(x).fit(),
        1,
    ),
    "battery": (lambda x: v.battery(x[:, 0], progress=False), 3),
}


def sample(n):
    return simulate.garch(n, size=SERIES, rng=0).T


def seconds(work, repeats=3):
    """Return the least processor time, with no simulated law left from a former run."""
    times = []
    for _ in range(repeats):
        portmanteau.simulate_null.cache_clear()
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


if __name__ == "__main__":
    rows = []
    for name, (work, target) in CASES.items():
        time_taken = seconds(partial(work, sample(NOBS)))
        peaks = [peak_megabytes(partial(work, sample(n))) for n in LONG]
        rows.append([name, f"{time_taken:.3f}", target, *(f"{p:.0f}" for p in peaks)])
    header = ["work", f"seconds, n = {NOBS:,}", "target"]
    header += [f"MB, n = {n:,}" for n in LONG]
    print(tabulate(rows, header, "rst", disable_numparse=True))

    print("\nThe quadratic method: MartingaleTest, cramer-von-mises with 2 lags")
    quadratic = fitted(v.MartingaleTest, lags=2, method="cramer-von-mises")
    for n in (NOBS, 10_000):
        work = partial(quadratic, sample(n))
        print(f"n = {n:,}: {seconds(work, 1):.1f} s, {peak_megabytes(work):.0f} MB")
