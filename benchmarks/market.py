"""Time a whole market beside arch: 500 dated stocks in cents that list and delist.

Run as ``python -m benchmarks.market``. It takes SPY from VRTESTS_DATA if that is set,
and else the S&P 500 that arch ships.
"""

import os
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from arch.data import sp500
from arch.unitroot import VarianceRatio
from numpy.testing import assert_allclose

import vrtests as v
from benchmarks.speed import (
    HORIZONS,
    arch_z,
    duration,
    in_turns,
    machine,
    peak_megabytes,
    show,
)
from tests.stocks import listed_stocks, long_frame, wide_frame
from vrtests.data.sample import prepare

STOCKS = 500
TIMED_IN_ARCH = 50  # of the stocks; its time is scaled by the number of rows
LIKE_ARCH = {"kind": "prices", "estimator": "debiased"}


def panel(frame):
    return v.PanelVRTest(frame, **LIKE_ARCH).fit(progress=False)


def periods(frame, frequency):
    return v.subperiods(frame, 5, frequency, progress=False, **LIKE_ARCH)


def arch_wide(frame):
    return [arch_z(np.log(closes.dropna()), HORIZONS) for _, closes in frame.items()]


def arch_long(frame):
    groups = frame.groupby("ticker").close
    return [arch_z(np.log(closes), HORIZONS) for _, closes in groups]


def arch_periods(frame, frequency):
    def z(closes):
        return VarianceRatio(np.log(closes), 5).stat if len(closes) > 10 else np.nan

    return frame.groupby(["ticker", frame.date.dt.to_period(frequency)]).close.apply(z)


def one_series():
    if folder := os.environ.get("VRTESTS_DATA"):
        path = Path(folder, "prices", "SPY.csv")
        return "SPY", pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0]
    return "the S&P 500", sp500.load()["Adj Close"]


def comparisons(stocks):
    """Yield a name, our work, its z values, arch's work, its multiple, and a target."""
    few = dict(list(stocks.items())[:TIMED_IN_ARCH])
    long, long_few = long_frame(stocks), long_frame(few)
    multiple = len(long) / len(long_few)

    def panel_z(result):
        return result.by_horizon("statistic")[:TIMED_IN_ARCH]

    ours = partial(panel, wide_frame(stocks))
    theirs = partial(arch_wide, wide_frame(stocks)[list(few)])
    yield "PanelVRTest, wide frame", ours, panel_z, theirs, multiple, 10
    ours, theirs = partial(panel, long), partial(arch_long, long_few)
    yield "PanelVRTest, long frame", ours, panel_z, theirs, multiple, 7
    for period, frequency, target in ("quarter", "Q", 8), ("month", "M", 25):
        yield (
            f"a ratio for each stock-{period}",
            partial(periods, long, frequency),
            lambda table: table.statistic[list(few)],
            partial(arch_periods, long_few, frequency),
            multiple,
            target,
        )
    name, closes = one_series()
    returns = np.log(closes).diff().dropna()
    for kind, data in ("prices", closes), ("returns", returns):
        test = partial(v.VarianceRatioTest, data, 5, kind=kind, estimator="debiased")
        yield (
            f"one horizon on {name}'s dated {kind}",
            lambda test=test: test().fit(),
            lambda result: result.statistic,
            lambda: VarianceRatio(np.log(closes), 5).stat,
            1,
            6,
        )


def beside_arch(stocks):
    rows = []
    for name, ours, z_values, theirs, multiple, target in comparisons(stocks):
        assert_allclose(z_values(ours()), theirs(), rtol=0, atol=1e-8)
        mine, arch = in_turns((ours, theirs), 5)
        arch *= multiple
        times = [duration(mine), duration(arch)]
        rows.append([name, *times, f"{arch / mine:.1f}", target])
    header = ["work", "vrtests", "arch", "speed-up", "target"]
    show("A market beside arch; the z values agree to 1e-8", header, rows)


def panel_stages(stocks):
    frame = wide_frame(stocks)
    series = [closes for _, closes in frame.items()]
    stages = {
        "finding the frame's series": lambda: v.PanelVRTest(frame, **LIKE_ARCH),
        "input rules and screens": lambda: [
            prepare(closes, "prices", "raise").nobs for closes in series
        ],
        "all": partial(panel, frame),
    }
    times = dict(zip(stages, in_turns(stages.values(), 5), strict=True))
    whole = times.pop("all")
    times["ratios, p-values and notes"] = whole - sum(times.values())
    rows = [[name, duration(t), f"{t / whole:.0%}"] for name, t in times.items()]
    show("Where the wide frame's time goes", ["stage", "time", "share"], rows)


def wall_and_user_time(work, times):
    """Return the mean time of some runs in a row, and that outside the kernel."""
    wall, user = time.perf_counter(), os.times().user
    for _ in range(times):
        work()
    return (time.perf_counter() - wall) / times, (os.times().user - user) / times


def scale():
    # Ten small runs last as long as a large one, so both meet the slow spells.
    frames = {
        runs: long_frame(listed_stocks(10 * STOCKS // runs, 0)) for runs in (10, 1)
    }
    studies = {
        "PanelVRTest": panel,
        "by quarter": partial(periods, frequency="Q"),
        "by month": partial(periods, frequency="M"),
    }
    rows = []
    for name, study in studies.items():
        for runs, frame in frames.items():
            work = partial(study, frame)
            times = min(wall_and_user_time(work, runs) for _ in range(3))
            peak = peak_megabytes(work)
            columns = 3 * 8 * len(frame) / 1e6
            memory = [f"{peak:.0f}", f"{peak / columns:.1f}"]
            rows.append([name, f"{len(frame):,}", *map(duration, times), *memory])
    header = ["work", "rows", "time", "user time", "peak MB", "x three columns"]
    show("Ten times the market, as a long frame", header, rows)


if __name__ == "__main__":
    machine()
    warnings.simplefilter("ignore", v.InputWarning)
    market = listed_stocks(STOCKS, rng=0)
    beside_arch(market)
    panel_stages(market)
    scale()
