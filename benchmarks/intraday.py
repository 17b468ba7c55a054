"""The tables of docs/intraday.rst: how often random walks are rejected at 5%.

Usage: python -m benchmarks.intraday [ratios | studies | FOLDER]

FOLDER holds the real bars of tests/real_bars.py, which are given random signs.
"""

import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from tabulate import tabulate

import vrtests as v
from tests import real_bars
from vrtests import VarianceRatioTest, signature, simulate, time_of_day

SAMPLES, DAYS, Q = 500, 60, 10


def rejections(seed: int, u_shape: float, grain: float) -> dict[str, bool]:
    prices = simulate.intraday(DAYS, u_shape=u_shape, rng=seed)
    r = np.diff(np.log(prices.to_numpy()).reshape(DAYS, -1))
    r = np.rint(r / grain) * grain if grain else r  # zeros, but no bounce
    levels = np.pad(r.cumsum(axis=1), ((0, 0), (1, 0)))
    prices = pd.Series(100 * np.exp(levels.ravel()), prices.index)

    fejer = VarianceRatioTest(prices, Q, kind="prices", sessions="auto").fit()
    windows = (levels[:, Q:] - levels[:, :-Q]).var() / (Q * r.var())
    day = time_of_day(prices, kind="prices")
    return {
        f"VR({Q}), whole windows within days": abs(windows - 1)
        > 1.96 * fejer.to_frame().stderr.iloc[0],
        f"VR({Q}), pairs within days": fejer.reject(),
        "signature": signature(prices).reject(),
        "time_of_day": day.reject(),
        "time_of_day, pvalue_equal": day.pvalue_equal <= 0.05,
    }


def ratios() -> dict[str, pd.Series]:
    days = {"Flat day": (1, 0), "U-shape": (3, 0), "U-shape, 73% zeros": (3, 0.001)}
    return {
        name: pd.DataFrame(rejections(seed, *day) for seed in range(SAMPLES)).mean()
        for name, day in days.items()
    }


def pvalues(pair: np.ndarray, sessions: np.ndarray, seed: int, *, sizes: bool) -> dict:
    """Run each study on the first of two series, or on both."""
    x, draws = pair[0], {"n_resamples": 19, "rng": seed}
    within, long = {"sessions": sessions}, np.bincount(sessions).max() >= 16
    q = 5 if long else 3
    found = {
        f"portmanteau, {method}": v.PortmanteauTest(x, method=method, **within).fit()
        for method in ("automatic", "box-pierce", "spectral", "exponential")
    }
    found["automatic VR"] = v.AutoVRTest(x, **within).fit(**draws)
    for method in ("variance", "dfa") if long else ("variance",):
        found[f"Hurst, {method}"] = v.HurstTest(x, method=method, **within).fit(**draws)
    channels = ("returns", "sign", "size") if sizes else ("returns", "sign")
    for channel in channels:
        test = v.VRBreakTest(x, q, channel=channel, **within)
        found[f"break, {channel}"] = test.fit(**draws)
    for channel in channels:
        windows = v.rolling_vr(x, q, len(x) // 3, 25, channel, **within)
        found[f"path, {channel}"] = windows.path_test(**draws)
    both = v.MultivariateVRTest(pair.T, q, **within).fit()
    found["multivariate, trace"] = both
    found["multivariate, lead"] = both.pairs().iloc[0]
    found["pooled"] = v.PooledVRTest(pair.T, **within).fit(**draws)
    found["battery"] = v.battery(x, n_resamples=99, rng=seed, **within)
    return {name: result.pvalue for name, result in found.items()}


def rates(process, sessions, samples: int, *, sizes: bool = True) -> pd.Series:
    rng = np.random.default_rng(0)
    found = [pvalues(process(rng), sessions, i, sizes=sizes) for i in range(samples)]
    return (pd.DataFrame(found) <= 0.05).mean()


def u_shaped(rng, bars: int, days: int, zeros: bool = False, theta: float = 0.0):
    """Return two correlated series, four times as volatile at the ends of the day.

    The first reverses by `theta` in the later half of the sample.
    """
    time = np.tile(np.linspace(-1, 1, bars), days)
    shocks = rng.standard_t(5, (2, len(time)))
    shocks[1] += shocks[0]
    half = len(time) // 2
    shocks[0, half:] += theta * shocks[0, half - 1 : -1]
    if zeros:
        shocks *= rng.random(shocks.shape) < 0.2 + 0.5 * time**2
    return 1e-3 * shocks * (1 + 3 * time**2)


def studies() -> dict[str, pd.Series]:
    def column(bars, days, samples=1000, **options):
        process = partial(u_shaped, bars=bars, days=days, **options)
        return rates(process, np.arange(bars * days) // bars, samples)

    return {
        "5 minutes": column(78, 20),
        "63% zeros": column(78, 20, zeros=True),
        "Hourly": column(6, 260),
        "Power": column(78, 20, 200, theta=-0.4),
        "Power, hourly": column(6, 260, 200, theta=-0.4),
    }


def random_signs(folder: Path, name: str, interval: str) -> pd.Series:
    """Keep the sizes of the first 2,000 real returns, and pair them with noisy ones."""
    returns, sessions = real_bars.returns(folder, name, interval, 2000)

    def process(rng):
        x = returns * rng.choice([-1, 1], len(returns))
        return np.stack([x, x + returns * rng.standard_normal(len(x))])

    return rates(process, sessions, 400, sizes=False)


def real(folder: Path) -> dict[str, pd.Series]:
    cases = [(name, "1min") for name in real_bars.BARS] + [
        ("dbb", "1h"),
        ("inda", "1h"),
    ]
    return {", ".join(case): random_signs(folder, *case) for case in cases}


if __name__ == "__main__":
    warnings.simplefilter("ignore", v.InputWarning)
    tables = {"ratios": ratios, "studies": studies}
    for which in sys.argv[1:] or tables:
        columns = tables[which]() if which in tables else real(Path(which))
        rows = max(columns.values(), key=len).index
        frame = pd.DataFrame(columns, rows).replace(np.nan, None)
        print(tabulate(frame, "keys", "rst", floatfmt=".1%"), flush=True)
