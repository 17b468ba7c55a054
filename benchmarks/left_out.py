"""Measure the procedures that vrtests leaves out or changes, for the page on peers."""

import math
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.stats import chi2
from tabulate import tabulate

from vrtests import simulate
from vrtests.core import distributions, portmanteau
from vrtests.core.autocorr import robust_z
from vrtests.core.lagged import autocorrelations, centred
from vrtests.core.ratios import variance_ratios

SIZES, REPS = (256, 2048), 1000


def subsampled(x, power):
    """Refer the largest |VR - 1| to its values in all blocks of n**power returns."""

    def statistic(y):
        vr = variance_ratios(y, (2, 5, 10), "biased", robust=False).vr
        return math.sqrt(y.shape[-1]) * np.abs(vr - 1).max(axis=-1)

    blocks = sliding_window_view(x, round(len(x) ** power))
    return np.mean(statistic(blocks) >= statistic(x))


def ratio_test(x):
    return distributions.pvalue(variance_ratios(x, [2]).z[0])


def after_autoregression(x):
    slope, constant = np.polyfit(x[:-1], x[1:], 1)
    return ratio_test(x[1:] - constant - slope * x[:-1])


def not_robust(x, method, lags):
    n = len(x)
    z = math.sqrt(n) * autocorrelations(centred(x), min(lags, n // 2))
    return portmanteau.pvalue(portmanteau.statistic(z, method, n), method, n, len(z))


def automatic_by_its_limit(x):
    return chi2.sf(portmanteau.statistic(robust_z(x, 10), "automatic", len(x)), 1)


GARCH = "GARCH", simulate.garch
REVERSAL = "MA(1), -0.1", partial(simulate.ma1, theta=-0.1)
CASES = {
    **{
        f"subsampling, blocks of n^{power}": (partial(subsampled, power=power), GARCH)
        for power in (0.5, 0.6, 0.7)
    },
    "spectral, not robust": (partial(not_robust, method="spectral", lags=10**6), GARCH),
    "exponential, not robust": (
        partial(not_robust, method="exponential", lags=170),
        GARCH,
    ),
    "automatic, against chi-squared(1)": (automatic_by_its_limit, GARCH),
    "z*(2)": (ratio_test, REVERSAL),
    "z*(2) of AR(1) residuals": (after_autoregression, REVERSAL),
}


def rejected(test, process, n):
    return np.mean([test(x) <= 0.05 for x in process(n, size=REPS, rng=0)])


if __name__ == "__main__":
    rows = [
        [name, label, *(f"{100 * rejected(test, process, n):.1f}" for n in SIZES)]
        for name, (test, (label, process)) in CASES.items()
    ]
    print(f"% rejected at 5%, of {REPS:,} samples\n")
    header = ["Procedure", "Returns", *(f"n = {n:,}" for n in SIZES)]
    print(tabulate(rows, header, "rst", disable_numparse=True))
