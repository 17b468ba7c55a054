"""Time vrtests beside arch on the same data, and print the tables for the docs."""

import os
import platform
import subprocess
import sys
import timeit
import tracemalloc
import warnings
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
from arch.unitroot import VarianceRatio
from tabulate import tabulate

import vrtests as v
from vrtests import simulate
from vrtests._wording import counted

HORIZONS = (2, 3, 5, 10, 20, 40, 60)
DAILY, LONG, HUGE = 8_400, 1_000_000, 10_000_000


def seconds(work, budget=1.5):
    """Return the best time of as many runs as fit the budget, and at least two."""
    timer = timeit.Timer(work)
    once = timer.timeit(1)
    number = max(1, int(0.02 / once))
    repeats = min(30, max(1, int(budget / (once * number))))
    return min(once, min(timer.repeat(repeats, number)) / number)


def in_turns(works, rounds):
    """Return each work's best time, so taken that a slow spell falls on them all."""
    return np.min([[seconds(w, 0.5) for w in works] for _ in range(rounds)], axis=0)


def peak_megabytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def duration(t):
    return f"{t:.2f} s" if t >= 0.9995 else f"{1e3 * t:.3g} ms"


def show(title, header, rows):
    print(
        f"\n{title}\n\n{tabulate(rows, header, 'rst', disable_numparse=True)}",
        flush=True,
    )


def floor(x, max_lag):
    """Two bare passes of lagged products, over returns and over their squares."""
    for y in (x, x * x):
        np.correlate(np.append(y, np.zeros(max_lag)), y)


def arch_z(levels, horizons):
    tests = [VarianceRatio(levels, q) for q in horizons]
    return [test.stat for test in tests]


def beside_arch():
    """Yield a name, our work and its z values; arch's work, the floor, how many times
    those two must be repeated to do as much; and the target.
    """
    options = {"estimator": "debiased"}
    for n, horizons, target in (
        (DAILY, (5,), 8),
        (DAILY, HORIZONS, 20),
        (LONG, HORIZONS, 40),
    ):
        x = simulate.garch(n, rng=0)
        test, q = (
            (v.JointVRTest, horizons) if len(horizons) > 1 else (v.VarianceRatioTest, 5)
        )
        yield (
            f"{counted(len(horizons), 'horizon')}, n = {n:,}",
            lambda x=x, test=test, q=q: test(x, q, **options).fit(),
            lambda result: result.to_frame().statistic,
            partial(arch_z, np.append(0, x.cumsum()), horizons),
            partial(floor, x, horizons[-1] - 1),
            1,
            target,
        )
    long = simulate.garch(LONG, rng=0)
    yield (
        "diagnose, n = 1,000,000",
        lambda: v.diagnose(long),
        # The diagnosis has the default estimator, which arch lacks.
        lambda result: v.JointVRTest(long, **options).fit().to_frame().statistic,
        partial(arch_z, np.append(0, long.cumsum()), HORIZONS),
        partial(floor, long, 59),
        1,
        1,
    )
    daily = simulate.garch(DAILY, rng=0)
    yield (
        "joint bootstrap, 999 draws",
        lambda: v.JointVRTest(daily, **options).fit("bootstrap"),
        lambda result: result.to_frame().statistic,
        partial(arch_z, np.append(0, daily.cumsum()), HORIZONS),
        partial(floor, daily, 59),
        999,
        40,
    )


def compare():
    rows = []
    for name, ours, z_values, theirs, bare, times, target in beside_arch():
        np.testing.assert_allclose(z_values(ours()), theirs(), rtol=0, atol=1e-8)
        mine, arch, least = in_turns((ours, theirs, bare), 3)
        arch, least = times * arch, times * least
        rows.append(
            [
                name,
                duration(mine),
                duration(arch),
                f"{arch / mine:.1f} ({target})",
                f"{mine / least:.1f}",
                f"{peak_megabytes(ours):.1f} / {peak_megabytes(theirs):.1f}",
            ]
        )
    mine, arch = import_time("vrtests"), import_time("arch.unitroot")
    rows.append(
        ["import", duration(mine), duration(arch), f"{arch / mine:.1f} (2)", "", ""]
    )
    header = [
        "work",
        "vrtests",
        "arch",
        "speed-up (target)",
        "x floor",
        "peak MB, ours / arch",
    ]
    show("Beside arch; the z values agree to 1e-8", header, rows)


def import_time(module):
    code = f"from time import time; t = time(); import {module}; print(time() - t)"
    return min(
        float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(5)
    )


def alone():
    """Yield a name and its work, with no counterpart in arch."""
    daily, huge = simulate.garch(DAILY, rng=0), simulate.garch(HUGE, rng=0)
    yield f"7 horizons, n = {HUGE:,} (80 MB)", lambda: v.JointVRTest(huge).fit()
    for n in (LONG // 4, LONG, 4 * LONG):
        yield (
            f"q = n/4, n = {n:,}",
            lambda n=n: v.VarianceRatioTest(huge[:n], n // 4).fit(),
        )
    for n in (LONG // 4, LONG, 4 * LONG):
        yield f"BreakEvenCost, n = {n:,}", lambda n=n: v.BreakEvenCost(huge[:n]).fit()
        yield (
            f"standardized_returns, n = {n:,}",
            partial(v.standardized_returns, huge[:n]),
        )
    many_draws = partial(v.JointVRTest(daily).fit, "bootstrap", n_resamples=9_999)
    yield "joint bootstrap, 9,999 draws", many_draws
    bursts = simulate.garch(DAILY, df=5, rng=0)  # which the screens look into
    yield "1 horizon, t(5) shocks", lambda: v.VarianceRatioTest(bursts, 5).fit()
    bars = simulate.intraday(500, rng=0)
    for sessions in ("auto", bars.index.day):
        yield (
            f"7 horizons, {len(bars):,} bars, sessions "
            + ("found" if isinstance(sessions, str) else "given"),
            lambda s=sessions: v.JointVRTest(bars, kind="prices", sessions=s).fit(),
        )
    yield "7 horizons, max-z", lambda: v.JointVRTest(daily, method="max-z").fit()
    for test in (v.PersistenceDiagnostic, v.WrightTest, v.AutoVRTest, v.VRBreakTest):
        yield f"{test.__name__}, 999 draws", lambda test=test: test(daily).fit()
    yield "diagnose, with its summary", lambda: str(v.diagnose(daily).summary())
    for channel in ("returns", "size"):
        for window in (250, 25_000):
            name = f"rolling {channel}, n = 200,000, window {window:,}"
            yield (
                name,
                partial(v.rolling_vr, huge[:200_000], 5, window, channel=channel),
            )
    panel = pd.DataFrame(simulate.iid(DAILY, size=5_000, rng=0).T)
    for jobs in (1, 2):
        name = f"panel of 5,000 x 8,400, n_jobs={jobs}"
        yield name, lambda jobs=jobs: v.PanelVRTest(panel).fit(jobs, progress=False)


def scale():
    rows = [
        [name, duration(seconds(w)), f"{peak_megabytes(w):.1f}"] for name, w in alone()
    ]
    show("Scale; n = 8,400 unless stated", ["work", "time", "peak MB"], rows)


def machine():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(": ")[1] for line in lines if line.startswith("model name")]
    versions = ", ".join(
        f"{p} {version(p)}" for p in ("numpy", "scipy", "pandas", "arch")
    )
    cpu = names[0] if names else platform.processor()
    print(
        f"{cpu}, {os.cpu_count()} cores; Python {platform.python_version()}, {versions}"
    )


if __name__ == "__main__":
    machine()
    warnings.simplefilter("ignore", v.InputWarning)
    compare()
    scale()
