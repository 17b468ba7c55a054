"""The automatic variance ratio and its kernel."""

import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from scipy import special

from tests import literal
from vrtests import AutoVRTest
from vrtests.core.automatic import quadratic_spectral

pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")


def test_the_kernel_is_accurate_near_zero():
    x = np.logspace(-9, 3, 200)
    y = 6 * np.pi / 5 * x
    assert quadratic_spectral(x) == approx(
        3 * special.spherical_jn(1, y) / y, abs=1e-10
    )


@given(literal.samples(20))
def test_automatic_ratio_equals_its_definition(x):
    n, e = len(x), x - x.mean()
    a = np.linalg.lstsq(e[:-1, None], e[1:], rcond=None)[0][0]
    width = 1.3221 * (4 * a**2 * n / (1 - a) ** 4) ** 0.2
    vr = 1.0
    for j in range(1, n):
        y = 6 * np.pi * j / (5 * width)
        kernel = 25 / (12 * (np.pi * j / width) ** 2) * (np.sin(y) / y - np.cos(y))
        vr += 2 * kernel * literal.rho(x, j)
    result = AutoVRTest(x + 3).fit(n_resamples=1)
    expected = vr, width, (n / (2 * width)) ** 0.5 * (vr - 1)
    assert (result.vr, result.bandwidth, result.statistic) == approx(expected)


def test_automatic_ratio_with_no_lag_1_autocorrelation():
    result = AutoVRTest([1, 0, -1, 0] * 10).fit(n_resamples=19)
    assert (result.vr, result.statistic) == approx((1, 0), abs=1e-9)
