"""Size and coverage of BreakEvenCost: the tables of docs/costs.rst.

Run it from the project's root, as ``python -m benchmarks.costs``.
"""

import warnings
from functools import partial

import numpy as np

import vrtests as v
from benchmarks.speed import show
from tests.nulls import crash_risk, real_walks, stale, stormy_start
from vrtests import simulate

N, SAMPLES = 2500, 2000


def covers(shocks, q):
    """Tell whether the interval holds what the positions should earn from an MA(1)."""
    r = shocks[1:] - 0.1 * shocks[:-1]
    result = v.BreakEvenCost(r, q).fit()
    p = result.positions.to_numpy()
    expected = (p - p.mean()) @ (-0.1 * shocks[250:-1]) / (result.turnover * len(p))
    low, high = result.conf_int()
    return low < expected < high


def main():
    warnings.simplefilter("ignore", v.InputWarning)
    nulls = {
        "GARCH with drift": partial(simulate.garch, mu=0.001),
        "real walks": real_walks,
        "crash risk": crash_risk,
        "80% zeros": stale,
        "stormy start": stormy_start,
    }
    tests = {f"q = {q}": partial(v.BreakEvenCost, q=q) for q in (2, 10)}
    size = 100 * v.monte_carlo(tests, nulls, N, n_reps=SAMPLES).rejection_rate
    rows = [[null, *(f"{size[null, N, t]:.1f}" for t in tests)] for null in nulls]
    shocks = simulate.garch(N + 1, size=SAMPLES, rng=0)
    covered = (np.mean([covers(row, q) for row in shocks]) for q in (2, 10))
    rows.append(["coverage", *(f"{100 * share:.1f}" for share in covered)])
    show("Size and coverage", ["returns", *tests], rows)
    rows = []
    for half_spread in (0.003, 0.01, 0.03):
        r = simulate.roll(500_000, half_spread=half_spread, rng=0)
        rows.append([half_spread, f"{v.BreakEvenCost(r).fit().cost / half_spread:.2f}"])
    show("A pure bounce", ["half-spread", "cost over half-spread"], rows)


if __name__ == "__main__":
    main()
