"""The interval for VR covers the true value, however far that is from 1."""

import numpy as np
import pytest
from scipy.signal import lfilter

from tests.unscreened import unscreened
from vrtests import VarianceRatioTest, simulate


@pytest.mark.simulation
@pytest.mark.parametrize("shocks", [simulate.iid, simulate.garch])
@pytest.mark.parametrize(
    ("phi", "theta", "q", "estimator"),
    [
        (0.5, 0, 20, "sample"),
        (-0.5, 0, 60, "sample"),
        (0, -0.3, 20, "fejer"),
        (0, 0.5, 2, "debiased"),
        (0.5, 0, 5, "blocks"),
    ],
)
def test_coverage(shocks, phi, theta, q, estimator):
    samples = lfilter([1, theta], [1, -phi], shocks(2148, size=1000, rng=0))[:, 100:]
    lags = np.arange(1, q)
    vr = 1 + 2 * (1 - lags / q) @ (phi**lags + theta / (1 + theta**2) * (lags == 1))
    results = (
        VarianceRatioTest(unscreened(x), q, estimator=estimator).fit() for x in samples
    )
    covered = [low <= vr <= high for low, high in (r.conf_int() for r in results)]
    assert 0.92 <= np.mean(covered) <= 0.975  # 95%, and about four standard errors


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("robust", [True, False])
def test_it_holds_1_exactly_when_the_test_does_not_reject(alternative, robust):
    for x in simulate.garch(200, size=40, rng=0):
        result = VarianceRatioTest(x, 8, robust=robust, alternative=alternative).fit()
        for alpha in (0.05, 0.3, result.pvalue * 1.0001, result.pvalue * 0.9999):
            low, high = result.conf_int(min(alpha, 0.9999))
            assert (low <= 1 <= high) != result.reject(min(alpha, 0.9999))
            assert low < high
