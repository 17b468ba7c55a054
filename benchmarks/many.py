"""False discoveries of every correction for many tests: tables of docs/many.rst.

Run it from the project's root, as ``python -m benchmarks.many [TABLE ...]``.
"""

import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

import vrtests as v
from benchmarks.calibration import SHARES
from benchmarks.speed import show
from tests.nulls import crash_risk, real_walks
from vrtests import simulate


def rates(trial, reps, alphas=(0.05,)):
    """Return how often, in percent, each of a trial's p-values is below each alpha."""
    rng = np.random.default_rng(0)
    found = np.array([trial(rng) for _ in range(reps)]).reshape(reps, -1)
    return [f"{100 * np.mean(p <= alpha):.1f}" for p in found.T for alpha in alphas]


def panel(process, count, n, rng, inference="asymptotic", **options):
    """Return the least adjusted p-value, and what `pvalue` alone would give."""
    test = v.PanelVRTest(process(n, size=count, rng=rng).T, **options)
    draws = {"n_resamples": 199, "rng": rng} if inference == "bootstrap" else {}
    result = test.fit(progress=False, inference=inference, **draws)
    return result.pvalue, false_discovery_control(result.to_frame().pvalue).min()


def panels():
    walks = {
        "normal, 250": (simulate.iid, 250),
        "real walks, 1,000": (real_walks, 1000),
        "real walks, 2,500": (real_walks, 2500),
        "crash risk, 1,000": (crash_risk, 1000),
    }
    reps = {25: 800, 100: 400, 500: 200}
    rows = [
        [name]
        + [
            "{} ({})".format(*rates(partial(panel, process, count, n), reps[count]))
            for count in reps
        ]
        for name, (process, n) in walks.items()
    ]
    show("Panels with a discovery", ["returns", *(f"{k} series" for k in reps)], rows)


def options():
    choices = {
        "max-z": {"method": "max-z"},
        "chow-denning": {"method": "chow-denning"},
        "wald": {"method": "wald"},
        "debiased": {"estimator": "debiased"},
        "blocks": {"estimator": "blocks"},
        "sessions of 50": {"sessions": np.arange(500) // 50},
        "bootstrap, 199 draws": {"inference": "bootstrap"},
        "robust=False": {"robust": False},
    }
    rows = [
        [name, *rates(partial(panel, real_walks, 50, 500, **chosen), 300)]
        for name, chosen in choices.items()
    ]
    show("50 real walks of 500", ["option", "tail", "plain"], rows)


def rolling(test, rng):
    x = real_walks(2500, 1, rng)[0]
    frame = v.rolling_test(test, x, 250, 50, progress=False).to_frame()
    return frame.pvalue_adjusted.min()


def lead(count, n, q, rng):
    result = v.MultivariateVRTest(real_walks(n, count, rng).T, q).fit()
    return result.pairs().pvalue_adjusted.min()


def intraday(rng):
    """Give real daily volatility a U-shaped day of 78 bars, for 30 days."""
    days = pd.bdate_range("2024", periods=30).repeat(78)
    bar = np.tile(np.arange(78), 30)
    x = real_walks(len(bar), 1, rng)[0] * (1 + 2 * (bar / 38.5 - 1) ** 2) / 10
    stamps = days + pd.to_timedelta(570 + 5 * bar, "min")
    prices = pd.Series(np.exp(x.cumsum()), stamps)
    by_hour = v.time_of_day(prices, kind="prices").to_frame().pvalue_adjusted.min()
    return by_hour, v.signature(prices).pvalue


def batteries(rng):
    tests = ["joint-vr", "weighted-vr", "portmanteau", "chen-deo"]
    return v.battery(real_walks(500, 25, rng).T, tests, progress=False).pvalue


def others():
    tests = {
        "VR(20)": partial(v.VarianceRatioTest, q=20),
        "JointVRTest": v.JointVRTest,
        "ChenDeoTest": v.ChenDeoTest,
        "PortmanteauTest": v.PortmanteauTest,
        "FRIChannelVR": v.FRIChannelVR,
    }
    trials = {f"rolling_test, {k}": partial(rolling, test) for k, test in tests.items()}
    trials |= {
        "any lead, 10 series of 250, q = 20": partial(lead, 10, 250, 20),
        "any lead, 30 series of 1,000, q = 2": partial(lead, 30, 1000, 2),
        "time_of_day, any bucket": lambda rng: intraday(rng)[0],
        "signature, any interval": lambda rng: intraday(rng)[1],
    }
    alphas = 0.05, 0.01
    rows = [[name, *rates(trial, 600, alphas)] for name, trial in trials.items()]
    rows.append(["battery of 25 series of 500", *rates(batteries, 200, alphas)])
    show("Other corrections, on real walks", ["study", "at 5%", "at 1%"], rows)


def short_panel(count, rng):
    """Return the p-values of PooledVRTest's mean, and of its default."""
    x = SHARES["leverage, skew"](120, size=count, rng=rng).T
    tests = v.PooledVRTest(x, method="mean"), v.PooledVRTest(x)
    return [test.fit(n_resamples=39, rng=rng).pvalue for test in tests]


def pooled():
    rows = [["100", *rates(partial(short_panel, 100), 1000)]]
    title = "PooledVRTest on independent series of 120 returns with leverage"
    show(title, ["series", "mean", "default"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", v.InputWarning)
    for table in (panels, options, others, pooled):
        if table.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            table()
