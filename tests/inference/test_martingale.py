"""The tests of the martingale difference hypothesis."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import vrtests as v
from tests import literal
from vrtests import simulate
from vrtests.core import martingale

few = settings(max_examples=15)
pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")


@few
@given(literal.samples(max_size=50), st.integers(1, 3), st.booleans())
def test_martingale_statistics_and_their_draws_are_their_definitions(x, lags, ties):
    x = np.ceil(x) if ties else x
    eta = np.stack([np.ones(len(x)), simulate.iid(len(x), sigma=1, rng=0)])
    expected = np.array(
        [
            (
                literal.generalized_spectral(x, lags, w),
                *literal.dominguez_lobato(x, lags, w),
            )
            for w in eta
        ]
    )
    statistics = {
        "spectral": martingale.generalized_spectral(x, lags),
        "cramer-von-mises": martingale.marked_process(x, lags, largest=False),
        "kolmogorov-smirnov": martingale.marked_process(x, lags, largest=True),
    }
    for (method, statistic), values in zip(statistics.items(), expected.T, strict=True):
        assert statistic(eta) == approx(values, abs=1e-9)
        result = v.MartingaleTest(x, lags, method=method).fit(n_resamples=1)
        assert result.statistic == approx(values[0], abs=1e-9)


def test_the_kernels_factor_is_narrow_and_exact_with_outliers():
    y = np.append(simulate.iid(1000, sigma=1, df=3, rng=0), [-40, 25])
    factor = martingale.kernel_factor(y)
    kernel = np.exp(-(np.subtract.outer(y, y) ** 2) / 2)
    assert factor.shape[1] < 60
    assert np.abs(factor @ factor.T - kernel).max() < 1e-10
