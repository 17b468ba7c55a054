"""Rejection rates of many tests on the same samples."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

import vrtests as v
from vrtests.data.sample import prepare


def rates(tests, process, n, reps, sessions=None):
    """Return the share of samples that each test rejects at 5%.

    A test is called with a sample and a Generator. It gives results, a p-value, or
    several p-values by name.
    """
    rng, rows = np.random.default_rng(0), []
    for x in process(n, size=reps, rng=rng):
        sample, row = prepare(x, "returns", "raise", sessions), {}
        for name, test in tests.items():
            found = test(sample, rng)
            pvalue = getattr(found, "pvalue", found)
            row |= pvalue if isinstance(pvalue, dict) else {name: pvalue}
        rows.append(row)
    pvalues = pd.DataFrame(rows)
    assert pvalues.notna().all(axis=None)  # or they would count as not rejected
    return (pvalues <= 0.05).mean()


def asymptotic(test, **options):
    return lambda x, rng: test(x, **options).fit()


def resampled(test, *inference, draws=19, weights=None, **options):
    """19 draws give a resampled test its exact size at 5%; power may need more."""
    law = {"weights": weights} if weights else {}
    return lambda x, rng: test(x, **options).fit(
        *inference, n_resamples=draws, rng=rng, **law
    )


def max_z(q=None, **options):
    """Work out the costly p-value only where its bounds do not settle the verdict."""

    def test(x, rng=None):
        bonferroni = v.JointVRTest(x, q, **options).fit()
        smallest = 2 * ndtr(-bonferroni.statistic)
        if smallest <= 0.05 < bonferroni.pvalue:
            return v.JointVRTest(x, q, method="max-z", **options).fit()
        return bonferroni

    return test
