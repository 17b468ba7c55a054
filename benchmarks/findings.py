"""Measure how often a diagnosis names each cause when it is absent, and when present.

The first table is for the causes, and the second for the departure that "could have
been missed". Give a folder with prices/TICKER.csv, the paper's closes, to count the
note ``seasonal`` in real returns too.
"""

import argparse
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from tabulate import tabulate

import vrtests as v
from tests.faults import bond_fund, price_limited_closes
from tests.nulls import crash_risk, real_walks
from vrtests import simulate
from vrtests.studies.diagnosis.power import detectable

NOBS = 2_500
DRAWS = 99


def walk(rng, n=NOBS):
    return real_walks(n, 1, rng)[0]


def autoregressive(phi, shocks):
    return lfilter([1], [1, -phi], shocks)


def real_ar(rng, phi):
    return autoregressive(phi, walk(rng))


def skewed(rng):
    return crash_risk(NOBS, 1, rng)[0]


def averaged(rng):
    """Each log price is the mean of five."""
    prices = simulate.iid(5 * NOBS, rng=rng).cumsum()
    return np.diff(prices.reshape(-1, 5).mean(axis=1))


def moving_mean(rng):
    """The mean is an AR(1) of 0.9, which holds a tenth of the variance."""
    mean = autoregressive(0.9, simulate.iid(NOBS, sigma=0.00145, rng=rng))
    return mean + simulate.iid(NOBS, rng=rng)


def as_levels(process):
    return lambda rng: (process(rng=rng).cumsum(), "levels")


def pulled_back(rng):
    return autoregressive(0.95, simulate.iid(NOBS, rng=rng)), "levels"


def noisy_level(rng):
    noise = simulate.iid(NOBS, sigma=0.004, rng=rng)
    return simulate.iid(NOBS, rng=rng).cumsum() + noise, "levels"


def by_period(freq, rng, phi=0.0, first_mean=0.0, first_sd=1.0):
    """Thirty years of returns. The year's first season may have its own law."""
    periods = pd.period_range("1990-01", "2019-12", freq=freq)
    first = periods.month == periods.month[0]
    shocks = rng.standard_normal(len(periods)) * np.where(first, first_sd, 1)
    return pd.Series(0.04 * (autoregressive(phi, shocks) + first_mean * first), periods)


def sweeps(rng):
    """One order in five fills at several prices, a tick apart, under one stamp."""
    orders = NOBS // 2
    stamps = pd.to_datetime(rng.integers(1, 2000, orders).cumsum(), unit="ms")
    quotes = 420_000 + rng.integers(-50, 51, orders).cumsum()
    fills = np.where(rng.random(orders) < 0.2, rng.integers(2, 7, orders), 1)
    depth = np.concatenate([np.arange(1, count + 1) for count in fills])
    ticks = quotes.repeat(fills) + rng.choice([-1, 1], orders).repeat(fills) * depth
    return pd.Series(ticks / 10, stamps.repeat(fills)), "prices"


def coarse_clock(rng):
    """Trades with momentum, each of its own order, stamped to the second."""
    seconds = rng.exponential(size=NOBS).cumsum().astype(int)
    returns = simulate.ar1(NOBS, 0.15, sigma=1e-4, rng=rng)
    stamps = pd.to_datetime(seconds, unit="s")
    return pd.Series(100 * np.exp(returns.cumsum()), stamps), "prices"


def with_leap(rng, size, undone=0.0):
    """Daily prices with one leap, of which the next day undoes a share."""
    returns = walk(rng)
    returns[NOBS // 2 : NOBS // 2 + 2] += size, -undone * size
    dates = pd.bdate_range("2000", periods=NOBS)
    return pd.Series(100 * np.exp(returns.cumsum()), dates), "prices"


def shock(rng):
    return with_leap(rng, -rng.uniform(0.3, 1.2))


def passing_shock(rng):
    return with_leap(rng, -rng.uniform(0.3, 1.2), undone=rng.uniform(0.3, 1))


def fund(rng, falls, late=False):
    """A bond fund with monthly dividends, which its close may fall by."""
    frame = bond_fund(NOBS)[0]
    share = frame.Dividends / frame.Close
    drops = falls * np.log1p(share)
    returns = simulate.iid(NOBS, sigma=0.002, rng=rng) - drops
    if late:
        returns += drops.shift(fill_value=0)
    close = 50 * np.exp(returns.cumsum())
    return pd.DataFrame({"Close": close, "Dividends": close * share}), "prices"


PROCESSES = {
    "iid": partial(simulate.iid, NOBS),
    "real walks": walk,
    "crash risk": skewed,
    "GARCH": partial(simulate.garch, NOBS),
    "bounce": partial(simulate.roll, NOBS, 0.003),
    "overshooting": partial(simulate.partial_adjustment, NOBS, 1.2),
    "undershooting": partial(simulate.partial_adjustment, NOBS, 0.8),
    "slow adjustment": partial(simulate.partial_adjustment, NOBS, 0.5),
    "stale index": partial(simulate.nonsynchronous, NOBS, 0.2),
    "averages": averaged,
    "moving mean": moving_mean,
    "weak momentum": partial(real_ar, phi=0.05),
    "level of a real walk": as_levels(walk),
    "level pulled back": pulled_back,
    "noisy level": noisy_level,
    "level of averages": as_levels(averaged),
    "monthly iid": partial(by_period, "M"),
    "monthly reversal": partial(by_period, "M", phi=-0.3),
    "volatile January": partial(by_period, "M", first_sd=2),
    "high January": partial(by_period, "M", first_mean=1),
    "quarterly reversal": partial(by_period, "Q", phi=-0.3),
    "high first quarter": partial(by_period, "Q", first_mean=1),
    "sweeps": sweeps,
    "coarse clock": coarse_clock,
    "split": partial(with_leap, size=-np.log(2)),
    "shock": shock,
    "bad tick": partial(with_leap, size=-np.log(2), undone=1),
    "passing shock": passing_shock,
    "limit": lambda rng: (price_limited_closes(rng, NOBS), "prices"),
    "adjusted fund": partial(fund, falls=False),
    "raw fund": partial(fund, falls=True),
    "late fund": partial(fund, falls=True, late=True),
}
WALKS = ["real walks", "crash risk"]
# Each cause's words in the findings, and the processes without it and with it.
CAUSES = {
    "bounce": (
        [*WALKS, "undershooting", "monthly reversal", "high first quarter"],
        ["bounce"],
    ),
    "overshoots": ([*WALKS, "undershooting"], ["overshooting", "monthly reversal"]),
    "gradual price": (
        [*WALKS, "bounce"],
        ["undershooting", "stale index", "averages", "moving mean"],
    ),
    "skew": (["real walks", "bounce", "weak momentum"], ["crash risk"]),
    "volatility clustering": (
        ["iid", "bounce", "undershooting", "slow adjustment"],
        ["GARCH", "real walks"],
    ),
    "sweep": (["coarse clock"], ["sweeps"]),
    "seasonality": (
        ["monthly iid", "monthly reversal", "quarterly reversal", "volatile January"],
        ["high January", "high first quarter"],
    ),
    "pulled back": (["level of a real walk"], ["level pulled back", "noisy level"]),
    "adjusts gradually": (["level of a real walk"], ["level of averages"]),
    "split": (["real walks", "shock"], ["split"]),
    "bad tick": (["real walks", "passing shock"], ["bad tick"]),
    "price limit": (["real walks", "undershooting"], ["limit"]),
    "not adjusted for": (["adjusted fund", "late fund"], ["raw fund"]),
    "adjustment comes": (["adjusted fund", "raw fund"], ["late fund"]),
}


def pages(process, reps):
    """Return the findings on each of many samples, as one text each."""
    rng = np.random.default_rng(0)
    texts = []
    for _ in range(reps):
        drawn = process(rng=rng)
        data, kind = drawn if isinstance(drawn, tuple) else (drawn, "returns")
        trades = not getattr(data, "index", pd.Index([])).is_unique
        sessions = "auto" if trades else None
        result = v.diagnose(data, kind=kind, sessions=sessions, n_resamples=DRAWS)
        texts.append(" ".join(result.findings()))
    return texts


def causes(reps):
    texts = {name: pages(process, reps) for name, process in PROCESSES.items()}

    def rates(words, names):
        shares = {x: np.mean([words in text for text in texts[x]]) for x in names}
        return ", ".join(f"{name} {100 * share:.0f}" for name, share in shares.items())

    return [
        [words, rates(words, absent), rates(words, present)]
        for words, (absent, present) in CAUSES.items()
    ]


def joint_test(returns):
    """Run the plain test of a diagnosis, without its other parts."""
    test = v.JointVRTest(returns, method="max-z")
    return test.fit("bootstrap", n_resamples=199) if len(returns) < 1000 else test.fit()


def power(shocks, n, reps):
    """Return how often reversal and momentum of the `detectable` size are found."""
    rng = np.random.default_rng(0)
    found = []
    for _ in range(reps):
        x = shocks(rng=rng, n=n)
        size = detectable(joint_test(x), 0.05)
        if size >= 1:  # the finding then gives no figure
            continue
        fresh = (x - x.mean()) * rng.choice([-1, 1], n)
        samples = autoregressive(-size, fresh), autoregressive(size, fresh)
        found.append([joint_test(sample).reject() for sample in samples])
    return " / ".join(f"{100 * share:.0f}" for share in np.mean(found, axis=0))


def real_seasons(folder):
    """Count the note in the tickers' returns: whole, and in stretches of five years."""
    tickers = [v.read_series(path) for path in sorted(folder.glob("prices/*.csv"))]
    for freq, per_year in ("M", 12), ("Q", 4):
        whole = [p.groupby(p.index.to_period(freq)).last() for p in tickers]
        n = 5 * per_year
        parts = [p.iloc[i : i + n + 1] for p in whole for i in range(0, len(p) - n, n)]
        for name, series in ("whole", whole), ("five years", parts):
            codes = (set(v.screen(one, kind="prices").code) for one in series)
            yield freq, name, len(series), sum("seasonal" in some for some in codes)


def show(rows, header):
    print(tabulate(rows, header, "rst", disable_numparse=True), end="\n\n", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--reps", type=int, default=200)
    args = parser.parse_args()
    warnings.simplefilter("ignore", v.InputWarning)
    show(causes(args.reps), ["words", "cause absent", "cause present"])
    lengths = 30, 60, 120, 250, NOBS
    rows = [
        [name, *(power(shocks, n, 2 * args.reps) for n in lengths)]
        for name, shocks in [("iid", simulate.iid), ("real walks", walk)]
    ]
    show(rows, ["reversal / momentum", *(f"n = {n:,}" for n in lengths)])
    if args.folder:
        show(real_seasons(args.folder), ["period", "stretch", "series", "seasonal"])
