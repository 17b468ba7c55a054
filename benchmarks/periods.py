"""The figures of docs/periods.rst: what noise gives, and how often a row is in doubt.

Run as ``python -m benchmarks.periods``. With VRTESTS_DATA set, it adds real prices.
"""

import os
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import vrtests as v
from benchmarks.speed import show
from tests.stocks import listed_stocks

FREQUENCIES = {"month": "M", "quarter": "Q", "year": "Y"}
FULL_LENGTH = {"M": 18, "Q": 60, "Y": 250}  # leaves out the periods of a listing


def full_periods(market, frequency, **options):
    table = v.subperiods(market, 5, frequency, kind="prices", **options)
    return table[table.nobs >= FULL_LENGTH[frequency]]


def noise(market):
    rows = []
    for name, frequency in FREQUENCIES.items():
        for estimator in "sample", "fejer", "debiased":
            table = full_periods(market, frequency, estimator=estimator)
            excess = table.vr - table.vr_null
            rows.append(
                [
                    name,
                    estimator,
                    f"{table.vr.mean():.3f}",
                    f"{table.vr_null.mean():.3f}",
                    f"{excess.sem():.3f}",
                    f"{(1 - table.vr).abs().mean():.2f}",
                    *(f"{100 * (table.pvalue <= a).mean():.1f}" for a in (0.05, 0.01)),
                ]
            )
    header = ["period", "estimator", "vr", "vr_null", "s.e.", "|1 - VR|", "5%", "1%"]
    show("Random walks at q = 5", header, rows)


def with_faults(market, rng):
    """Put a bad tick, a split and a halt into each series, on coarser ticks."""
    spoiled = {}
    for name, closes in market.items():
        prices = closes.to_numpy().copy()
        tick, split, halt = rng.integers(len(prices), size=3)
        prices[halt : halt + rng.integers(10, 80)] = prices[halt]
        prices[split:] /= rng.choice([1.5, 2, 3])
        prices[tick] *= np.exp(rng.normal(0, 0.2))
        step = rng.choice([0.01, 0.125, 1])
        spoiled[name] = pd.Series(np.ceil(prices / step) * step, closes.index)
    return spoiled


def doubts(markets):
    """Count the rows in doubt, and those that screening every period would add."""

    def pick_all(returns, *_):
        return np.ones(len(returns), dtype=bool)

    rows = []
    for title, market in markets.items():
        for name, frequency in FREQUENCIES.items():
            found = v.subperiods(market, 5, frequency, kind="prices").doubt
            with mock.patch("vrtests.studies.periods.estimates.may_warn", pick_all):
                every = v.subperiods(market, 5, frequency, kind="prices").doubt
            missed = every[found.isna()].dropna().map(lambda note: note.code)
            counts = [f"{len(found):,}", found.count(), missed.value_counts().to_dict()]
            rows.append([title, name, *counts])
    show("Doubts", ["data", "period", "rows", "in doubt", "missed"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", v.InputWarning)
    noise(listed_stocks(2000, rng=0))
    walks = listed_stocks(200, rng=1)
    markets = {"walks": walks, "faults": with_faults(walks, np.random.default_rng(0))}
    if folder := os.environ.get("VRTESTS_DATA"):
        files = sorted(Path(folder).glob("prices/*.csv"))
        markets["real"] = {file.stem: v.read_series(file) for file in files}
    doubts(markets)
