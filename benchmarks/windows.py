"""Size and power of the tests of moving windows: the table of docs/breaks.rst.

Run it from the project's root, as ``python -m benchmarks.windows``.
"""

import warnings
from functools import partial

import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.stats import false_discovery_control, norm
from tabulate import tabulate

import vrtests as v
from tests.nulls import real_walks
from vrtests import simulate
from vrtests.core.ratios import variance_ratios
from vrtests.core.tails import tail_scores

N, WINDOW, Q = 1000, 250, 5
garch = partial(simulate.garch, mu=0.002)  # a drift of about 0.1 standard deviations


def stretch(n, rng, size):
    """GARCH, with an AR(1) coefficient of 0.3 for one window's length."""
    x = garch(n, size=size, rng=rng)
    for t in range(400, 400 + WINDOW):
        x[:, t] += 0.3 * (x[:, t - 1] - 0.002)
    return x


def crashed(process):
    def draw(n, rng, size):
        x = process(n, size=size, rng=rng)
        x[:, 800] = -15 * x.std(axis=1)
        return x

    return draw


def path(x, rng, channel, draws):
    return v.rolling_vr(x, Q, WINDOW, channel=channel).path_test(draws, rng)


def smallest(x, method=None):
    """Return what rolling_test gives for VarianceRatioTest, but faster."""
    if method is None:
        return v.rolling_vr(x, Q, WINDOW).to_frame().pvalue.min()
    windows = sliding_window_view(x, WINDOW)
    z = tail_scores(windows, variance_ratios(windows, [Q]), [Q])[:, 0]
    return false_discovery_control(2 * norm.sf(abs(z)), method=method).min()


def rates(processes, n_reps, draws):
    tests = {
        "Any window": smallest,
        "fdr_by": partial(smallest, method="by"),
        "fdr_bh": partial(smallest, method="bh"),
    }
    for channel in ("returns", "sign", "size"):
        tests[f"Path, {channel}"] = partial(path, channel=channel, draws=draws)
    found = v.monte_carlo(tests, processes, N, n_reps=n_reps).rejection_rate
    return 100 * found.droplevel("nobs").unstack().loc[list(processes), list(tests)]


def main():
    warnings.simplefilter("ignore", v.InputWarning)
    nulls = {
        "Independent t(4)": partial(simulate.iid, df=4, mu=0.001),
        "GARCH": garch,
        "GARCH, t(4), crash": crashed(partial(garch, df=4)),
        "Real walks": real_walks,
    }
    others = {"AR stretch": stretch, "AR stretch, crash": crashed(stretch)}
    table = pd.concat([rates(nulls, 1000, 19), rates(others, 250, 99)])
    print(tabulate(table.rename_axis("Process"), "keys", "rst", floatfmt=".1f"))


if __name__ == "__main__":
    main()
