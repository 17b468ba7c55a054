"""GARCH with leverage and skewed shocks."""

import numpy as np
import pytest
from arch.univariate import SkewStudent
from pytest import approx
from scipy import stats

from tests.codes import refused
from vrtests import simulate


@pytest.mark.simulation
@pytest.mark.parametrize("skew", [-0.4, 0.15])
def test_the_shocks_are_hansens_skewed_t(skew):
    z = simulate.garch(50_000, 1, 0, 0, df=7, skew=skew, rng=0)
    assert stats.kstest(z, lambda x: SkewStudent().cdf(x, [7, skew])).pvalue > 0.001


@pytest.mark.simulation
@pytest.mark.parametrize(("df", "skew"), [(None, 0), (None, 0.5), (9, -0.3)])
def test_falls_raise_the_variance_and_paths_start_stationary(df, skew):
    shocks = simulate.garch(400_000, 1, 0, 0, df=df, skew=skew, rng=1)
    falls = np.mean(shocks**2 * (shocks < 0))
    r = simulate.garch(2, 1, 0, 0.3, gamma=0.3, df=df, skew=skew, size=400_000, rng=0)
    variance = 1 / (0.7 - 0.3 * falls)
    assert r.var(axis=0) == approx([variance] * 2, rel=0.02)  # five standard errors
    # Given the first return, the second's mean square is omega + gamma r² + beta h.
    assert r[r[:, 0] < 0, 1].var() > 1.2 * r[r[:, 0] > 0, 1].var()
    limit = 0.7 / falls
    simulate.garch(1, 1, 0, 0.3, gamma=0.98 * limit, df=df, skew=skew)
    with refused("option", "gamma"):
        simulate.garch(1, 1, 0, 0.3, gamma=1.02 * limit, df=df, skew=skew)
