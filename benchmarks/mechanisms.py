"""Measure what each microstructure mechanism does to each channel, for the docs."""

import argparse
from functools import partial

import numpy as np
import pandas as pd
from tabulate import tabulate

import vrtests as v
from vrtests import simulate

NOBS = 8192
LAGS = (1, 2, 3, 5, 7)
MECHANISMS = {
    "none (iid)": simulate.iid,
    "bounce": partial(simulate.roll, half_spread=0.003),
    "non-synchronous": partial(simulate.nonsynchronous, nontrading=0.2),
    "undershooting": partial(simulate.partial_adjustment, speed=0.8),
    "overshooting": partial(simulate.partial_adjustment, speed=1.2),
    "clustering": simulate.garch,
    "slow adjustment": partial(simulate.partial_adjustment, speed=0.5),
}
CHANNELS = {
    "returns": v.VarianceRatioTest,
    "sign": v.FRIChannelVR,
    "k=4 paired": partial(v.FRIChannelVR, k=4, coding="paired"),
    "k=4 ordered": partial(v.FRIChannelVR, k=4, coding="ordered"),
    "size": partial(v.FRIChannelVR, coding="size"),
}


def channel_tests(q):
    return {name: partial(test, q=q) for name, test in CHANNELS.items()}


def lag_tests(test, lags=LAGS):
    def pvalue(lag, x):
        return v.LagDecomposition(x, lag).fit().to_frame()[f"pvalue_{test}"][lag]

    return {f"lag {lag}": partial(pvalue, lag) for lag in lags}


def rejections(tests, n_reps, mechanisms=MECHANISMS, n_jobs=1):
    """Return the rejection rates at 5%, by mechanism and test."""
    frame = v.monte_carlo(tests, mechanisms, NOBS, n_reps=n_reps, n_jobs=n_jobs)
    rates = frame.rejection_rate.droplevel("nobs").unstack()
    return rates.loc[list(mechanisms), list(tests)]


def ratios(process, q, n_reps):
    """Return each channel's variance ratio in each of n_reps samples."""
    tests = channel_tests(q)
    samples = process(NOBS, size=n_reps, rng=0)
    rows = [[test(x).fit().vr for test in tests.values()] for x in samples]
    return pd.DataFrame(rows, columns=list(tests))


def show(title, frame, style=""):
    print(f"\n{title}\n")
    print(tabulate(frame.rename_axis("mechanism"), "keys", "rst", style), flush=True)


def main(n_reps):
    print(f"{n_reps:,} samples of {NOBS:,} returns for each mechanism")
    for q in (2, 20):
        draws = {name: ratios(draw, q, n_reps) for name, draw in MECHANISMS.items()}
        means = pd.DataFrame({name: frame.mean() for name, frame in draws.items()}).T
        rates = rejections(channel_tests(q), n_reps, n_jobs=-1)
        cells = means.map("{:.3f}".format) + rates.map(" ({:.0%})".format)
        error = np.max([frame.sem() for frame in draws.values()])
        show(f"Mean VR({q}), standard error at most {error:.4f} (rejected)", cells)
    for title, test in (("returns", "robust"), ("signs", "sign_adjusted")):
        rates = rejections(lag_tests(test), n_reps, n_jobs=-1)
        show(f"Autocorrelation of {title}: % rejected", 100 * rates, ".0f")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=int, default=500, help="samples per mechanism")
    main(parser.parse_args().reps)
