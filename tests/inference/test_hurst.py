"""The Hurst exponent, by variance ratios and by detrended fluctuation."""

import numpy as np
import pytest
from hypothesis import given, settings
from pytest import approx

import vrtests as v
from tests import literal
from tests.codes import refused
from vrtests import simulate

few = settings(max_examples=15)
pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")


@few
@given(literal.samples(min_size=40))
def test_hurst_exponents_are_their_definitions(x):
    def hurst(q, **options):
        return v.HurstTest(x, q, **options).fit(n_resamples=1).hurst

    q = [4, 7, len(x) // 4]
    assert hurst(q) == approx(literal.hurst_by_variance(x, q))
    assert hurst(7) == approx(literal.hurst_by_variance(x, [1, 7]))
    assert hurst(q, method="dfa") == approx(literal.hurst_by_fluctuation(x, q))


@pytest.mark.parametrize("method", ["variance", "dfa"])
@pytest.mark.parametrize("hurst", [0.3, 0.7])
def test_the_exponent_of_fractional_noise_is_recovered(method, hurst):
    n = 2**15
    lags = np.minimum(np.arange(2 * n), 2 * n - np.arange(2 * n))
    power = 2 * hurst
    covariance = ((lags + 1) ** power + abs(lags - 1) ** power) / 2 - lags**power
    shocks = np.fft.rfft(simulate.iid(2 * n, rng=0))
    noise = np.fft.irfft(np.fft.rfft(covariance).real ** 0.5 * shocks)[:n]
    result = v.HurstTest(noise, [16, 32, 64, 128], method=method).fit(n_resamples=19)
    assert abs(result.hurst - hurst) < 0.05
    assert (result.pvalue, result.hurst_null) == approx((0.05, 0.5), abs=0.02)


def test_a_price_that_returns_to_its_start_has_no_exponent():
    with refused("undefined"):
        v.HurstTest([0.01, -0.01] * 50).fit()
