"""The portmanteau tests and their null distributions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import vrtests as v
from tests import literal
from vrtests import simulate
from vrtests.core import portmanteau

X = simulate.garch(600, rng=0)
few = settings(max_examples=15)
pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")


@few
@given(literal.samples(min_size=20), st.floats(0, 1))
def test_portmanteaus_are_their_definitions(x, echo):
    x = x + echo * np.roll(x, 3)  # so that either penalty chooses the lag
    half = len(x) // 2
    for method, lags in (
        ("automatic", 10),
        ("box-pierce", 10),
        ("spectral", half),
        ("exponential", half),
    ):
        result = v.PortmanteauTest(x, method=method).fit("bootstrap", n_resamples=1)
        assert (result.statistic, result.lag) == approx(
            literal.portmanteau(x, method, lags)
        )


def test_box_pierce_is_the_statistic_of_the_lag_decomposition():
    ours = v.PortmanteauTest(X, 7, method="box-pierce").fit()
    theirs = v.LagDecomposition(X, 7).fit()
    assert (ours.statistic, ours.pvalue) == approx((theirs.statistic, theirs.pvalue))


def test_the_cramer_von_mises_distribution():
    tail = portmanteau.cramer_von_mises_pvalue
    # Anderson and Darling's percentage points.
    points = {0.02480: 0.99, 0.11888: 0.5, 0.46136: 0.05, 0.74346: 0.01, 1.16786: 0.001}
    assert list(map(tail, points)) == approx(list(points.values()), rel=1e-4)
    assert [tail(0), tail(0.003)] == approx([1, 1], abs=1e-9)
    # Far out, the first lag is all that matters, up to a factor of root 2.
    assert tail(100) / stats.chi2.sf(100 * np.pi**2, 1) == approx(2**0.5, rel=1e-3)


def test_the_simulated_distributions():
    assert portmanteau.pvalue(1.96, "exponential", 5000, 170) == approx(0.05, abs=0.003)
    assert portmanteau.pvalue(3.8415, "automatic", 256, 1) == approx(0.05, abs=0.003)
    for method in ("automatic", "exponential"):
        tail = [portmanteau.pvalue(c, method, 256, 10) for c in np.arange(0, 200, 0.5)]
        assert tail[0] == 1
        assert (np.diff(tail) <= 0).all()
        assert 0 < tail[-1] < 1e-30
