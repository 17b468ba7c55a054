"""Size and power of the tests of many series, by seeded simulation.

The bounds of 3% and 7% are three standard errors for 1,100 samples.
"""

from functools import partial

import numpy as np
import pytest

import vrtests as v
from vrtests import simulate
from vrtests.core import distributions

GARCH = partial(simulate.garch, mu=0.001)  # a drift of 0.045 sd, as in equities
pytestmark = [
    pytest.mark.simulation,
    pytest.mark.filterwarnings("ignore::vrtests.InputWarning"),
]


def panel_rates(process, n, reps, *, pooled=True):
    """Return the rates of the tests of two series that move together."""
    rng, pvalues = np.random.default_rng(0), []
    pairs = process(n, size=2 * reps, rng=rng).reshape(reps, 2, n).cumsum(axis=1)
    for pair in pairs:
        joint = v.MultivariateVRTest(pair.T).fit()
        lead = distributions.pvalue(joint.lead_lag.to_numpy()[0, 1])
        parts = joint.pvalue_own, joint.pvalue_cross
        row = [joint.pvalue, *parts, lead]
        if pooled:
            row.insert(0, v.PooledVRTest(pair.T).fit(n_resamples=19, rng=rng).pvalue)
        pvalues.append(row)
    return (np.array(pvalues) <= 0.05).mean(axis=0)


@pytest.mark.parametrize(("n", "pooled"), [(256, True), (2048, False)])
def test_size_of_the_tests_of_many_series(n, pooled):
    assert panel_rates(GARCH, n, 1100, pooled=pooled) == pytest.approx(0.05, abs=0.02)


def test_autocorrelation_of_correlated_series_is_found_and_is_no_lead():
    *others, lead = panel_rates(partial(simulate.ar1, phi=0.3), 512, 100)
    assert min(others) > 0.9
    assert lead < 0.05 + 4 * (0.05 * 0.95 / 100) ** 0.5
