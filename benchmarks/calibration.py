"""Measure the size and power of every test, and print the tables for the docs."""

import argparse
import warnings
from functools import partial

import numpy as np
from tabulate import tabulate

import vrtests as v
from vrtests import simulate

SIZES = (256, 2048, 8192)
# A resampled p-value keeps its size with any number of draws for which
# 0.05 (draws + 1) is whole. So few cost a little power.
DRAWS = 39


def resampled(test, *inference, field="pvalue", **options):
    def run(x, rng):
        result = test(x, **options).fit(*inference, n_resamples=DRAWS, rng=rng)
        return getattr(result, field)

    return run


def ar1_from_midway(n, rng):
    return np.append(
        simulate.iid(n // 2, rng=rng), simulate.ar1(n // 2, -0.25, rng=rng)
    )


def quietly(process):
    """Mute the input warnings in whichever worker draws the samples."""

    def draw(n, rng):
        warnings.simplefilter("ignore", v.InputWarning)
        return process(n, rng=rng)

    return draw


TESTS = {
    "z, q = 5": partial(v.VarianceRatioTest, q=5, robust=False),
    "z*, q = 5": partial(v.VarianceRatioTest, q=5),
    "z*, q = 60": partial(v.VarianceRatioTest, q=60),
    "z*, q = 60, bootstrap": resampled(v.VarianceRatioTest, "bootstrap", q=60),
    "z*, q = 5, blocks": partial(v.VarianceRatioTest, q=5, estimator="blocks"),
    **{
        f"joint, {method}": partial(v.JointVRTest, method=method)
        for method in ("bonferroni", "chow-denning", "max-z", "wald")
    },
    "joint, max-z, bootstrap": resampled(v.JointVRTest, "bootstrap", method="max-z"),
    "joint, wald, bootstrap": resampled(v.JointVRTest, "bootstrap", method="wald"),
    "sign, fair": v.FRISignTest,
    "sign, independent": partial(v.FRISignTest, null="independent"),
    "sign channel": v.FRIChannelVR,
    "sign channel, bootstrap": resampled(v.FRIChannelVR, "bootstrap"),
    "size channel": partial(v.FRIChannelVR, coding="size"),
    "lags 1 to 10": v.LagDecomposition,
    "Roll": v.RollSpread,
    "persistence, R": resampled(v.PersistenceDiagnostic),
    "persistence, G": resampled(v.PersistenceDiagnostic, field="pvalue_max"),
    **{
        f"Wright, {scores}": resampled(v.WrightTest, scores=scores)
        for scores in ("ranks", "normal", "signs")
    },
    "automatic": resampled(v.AutoVRTest),
    **{
        f"break, {channel}": resampled(v.VRBreakTest, channel=channel)
        for channel in ("returns", "sign", "size")
    },
}
NULLS = {
    "iid": simulate.iid,
    "heavy tails": partial(simulate.iid, df=3),
    "GARCH": simulate.garch,
    "drift": partial(simulate.iid, mu=0.003),
    "GARCH, drift": partial(simulate.garch, mu=0.005),
}
ALTERNATIVES = {
    "iid": lambda n, rng: reverting(simulate.iid(n + 1, rng=rng)),
    "heavy tails": lambda n, rng: reverting(simulate.iid(n + 1, df=3, rng=rng)),
    "GARCH": lambda n, rng: reverting(simulate.garch(n + 1, rng=rng)),
    "drift": lambda n, rng: reverting(simulate.iid(n + 1, rng=rng)) + 0.003,
    "break": ar1_from_midway,
}


def reverting(shocks):
    return shocks[1:] - 0.1 * shocks[:-1]


def table(title, processes, n_reps):
    processes = {name: quietly(process) for name, process in processes.items()}
    frame = v.monte_carlo(TESTS, processes, SIZES, n_reps=n_reps, n_jobs=-1)
    rate = 100 * frame.rejection_rate
    rows = [
        [
            test,
            *(" / ".join(f"{rate[p, n, test]:.0f}" for n in SIZES) for p in processes),
        ]
        for test in TESTS
    ]
    print(f"\n{title}: % rejected at n = {SIZES}, {n_reps:,} samples each\n")
    print(tabulate(rows, ["test", *processes], "rst"), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=int, default=2000, help="samples for each size")
    reps = parser.parse_args().reps
    table("Size", NULLS, reps)
    table("Power", ALTERNATIVES, reps // 4)
