"""Coverage of the price impact, and the note on early quotes: see docs/ticks.rst.

Run it from the project's root, as ``python -m benchmarks.spreads [FOLDER]``. The folder
holds the real samples.
"""

import sys
import warnings
from pathlib import Path

import numpy as np

import vrtests as v
from benchmarks.speed import show
from tests.markets import amzn_trades, covers, real_trades, without_impact
from vrtests import simulate

SAMPLES, N, IMPACT = 1000, 5000, 5e-5
HEADER = ["trades", "horizon", "Student's", "1.96 errors", "early-quotes"]


def fit(*data, **options):
    return v.BounceDecomposition(*data, **options).fit()


def early(result):
    return any(note.code == "early-quotes" for note in result.notes)


def row(name, horizon, samples, truth):
    results = (fit(*data, horizon=horizon) for data in samples)
    found = [(*covers(r, "price_impact", truth), early(r)) for r in results]
    return [name, horizon, *(f"{100 * x:.1f}" for x in np.mean(found, axis=0))]


def simulated():
    rows = []
    for p, horizon in (0, 5), (0.8, 5), (0, "5min"), (0.8, "5min"), (0.8, "12min"):
        steps = horizon if isinstance(horizon, int) else np.inf
        samples = (simulate.trades(N, persistence=p, rng=i) for i in range(SAMPLES))
        truth = IMPACT * (1 - p**steps) / (1 - p)
        rows.append(row(f"persistence {p}", horizon, samples, truth))
    show("Coverage and false alarms, %", HEADER, rows)


def real(folder):
    data, rng, rows = real_trades(folder), np.random.default_rng(0), []
    for name in ("taq", "amzn"):
        matched = v.BounceDecomposition(*data[name]).matched
        for horizon in (5, "5min"):
            samples = ([without_impact(matched, rng)] for _ in range(SAMPLES))
            rows.append(row(name, horizon, samples, 0))
    show("The same on real trades, with random signs on the midquote", HEADER, rows)

    trades, quotes = data["taq"]
    pairs = {
        "taq": ((trades, quotes), (trades, quotes.shift(freq="-1ms"))),
        "amzn": (data["amzn"], (amzn_trades(folder, book_before=False),)),
    }
    rows = []
    for name, both in pairs.items():
        cells = []
        for ticks, *book in both:
            parts = [part for _, part in ticks.groupby(ticks.index.floor("30min"))]
            count = sum(early(fit(part, *book)) for part in parts)
            whole = fit(ticks, *book)
            cells += [f"{whole.effective_half_spread * 1e4:.2f}", early(whole)]
            cells.append(f"{count} of {len(parts)}")
        rows.append([name, *map(str, cells)])
    columns = ["effective", "warned", "half hours"]
    show("Sound quotes, then early ones", ["trades", *columns, *columns], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", v.InputWarning)
    simulated()
    if len(sys.argv) > 1:
        real(Path(sys.argv[1]))
