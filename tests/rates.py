"""Rejection rates of many tests on the same samples, for size and power."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

import vrtests as v
from tests.unscreened import unscreened


def rates(tests, process, n, reps, sessions=None):
    """Return the share of `reps` samples that each test rejects at 5%.

    `tests` maps a name to a function of a sample and a Generator. The function returns
    results, a p-value, or a dict of p-values by name. `process(n, size=, rng=)` gives
    the samples, and `sessions` numbers each return's session from 0.
    """
    rng = np.random.default_rng(0)
    rows = []
    for x in process(n, size=reps, rng=rng):
        sample = unscreened(x, sessions)
        row = {}
        for name, test in tests.items():
            result = test(sample, rng)
            pvalue = getattr(result, "pvalue", result)
            row |= pvalue if isinstance(pvalue, dict) else {name: pvalue}
        rows.append(row)
    pvalues = pd.DataFrame(rows)
    assert pvalues.notna().all(axis=None)  # or they would count as not rejected
    return (pvalues <= 0.05).mean()


def asymptotic(test, **options):
    """Return a function for `rates` that fits a test class with no resampling."""
    return lambda x, rng: test(x, **options).fit()


def resampled(test, *inference, draws=19, weights=None, **options):
    """Return a function for `rates` that fits a test class by resampling.

    With 19 draws a test can reject at exactly 5%. Power may need more.
    """
    fit_options = {"weights": weights} if weights else {}
    return lambda x, rng: test(x, **options).fit(
        *inference, n_resamples=draws, rng=rng, **fit_options
    )


def max_z(q=None, **options):
    """Return a function for `rates` that gives the max-z test's verdict at 5%.

    The max-z p-value is slow to compute. It lies between the smallest p-value of a
    horizon and Bonferroni's, so it is computed only when 5% lies between those two.
    """

    def test(x, rng=None):
        bonferroni = v.JointVRTest(x, q, **options).fit()
        smallest = 2 * ndtr(-bonferroni.statistic)
        if smallest <= 0.05 < bonferroni.pvalue:
            return v.JointVRTest(x, q, method="max-z", **options).fit()
        return bonferroni

    return test
