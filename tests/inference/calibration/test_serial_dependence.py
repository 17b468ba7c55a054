"""Size and power of the Chen-Deo, portmanteau, martingale and Hurst tests.

The bounds of 3% and 7% are three standard errors for 1,100 samples. A bootstrap does
not lean on a long sample, so the short one is its harder trial.
"""

from functools import partial

import numpy as np
import pytest

import vrtests as v
from tests.nulls import halts
from tests.rates import asymptotic, rates, resampled
from vrtests import simulate

GARCH = partial(simulate.garch, mu=0.001)  # a drift of 0.045 sd, as in equities
pytestmark = [
    pytest.mark.simulation,
    pytest.mark.filterwarnings("ignore::vrtests.InputWarning"),
]


def nonlinear(n, size, rng):
    shocks = simulate.iid(n + 1, size=size, rng=rng)
    return shocks[:, 1:] + 0.2 * np.abs(shocks[:, :-1])


LINEAR = {
    "Chen-Deo": asymptotic(v.ChenDeoTest),
    **{
        method: asymptotic(v.PortmanteauTest, method=method)
        for method in ("automatic", "spectral", "exponential")
    },
}
MARTINGALE = {
    "generalized": resampled(v.MartingaleTest, lags=3),
    **{
        method: resampled(v.MartingaleTest, method=method)
        for method in ("cramer-von-mises", "kolmogorov-smirnov")
    },
}
HURST = {m: resampled(v.HurstTest, method=m) for m in ("variance", "dfa")}
SHORT = {
    "Chen-Deo, bootstrap": resampled(v.ChenDeoTest, "bootstrap", alternative="less"),
    "portmanteau, bootstrap": resampled(v.PortmanteauTest, "bootstrap"),
    "two lags": resampled(v.MartingaleTest, lags=2, method="cramer-von-mises"),
}


@pytest.mark.parametrize(
    ("tests", "n"), [(LINEAR | MARTINGALE | HURST | SHORT, 256), (LINEAR, 2048)]
)
def test_size_under_garch_with_drift(tests, n):
    found = rates(tests, GARCH, n, 1100)
    assert found.between(0.03, 0.07).all(), found


def test_size_with_trading_halts():
    one_of_each = ["Chen-Deo", "automatic", "cramer-von-mises", "dfa"]
    tests = {name: (LINEAR | MARTINGALE | HURST)[name] for name in one_of_each}
    found = rates(tests, halts, 256, 1100)
    assert (found < 0.07).all(), found


def test_power_against_a_linear_alternative():
    tests = LINEAR | MARTINGALE | HURST | SHORT
    found = rates(tests, partial(simulate.ma1, theta=-0.8), 512, 20)
    assert (found > 0.75).all(), found


def test_only_the_martingale_tests_see_a_nonlinear_alternative():
    found = rates(LINEAR | MARTINGALE, nonlinear, 2048, 60)
    assert (found[list(MARTINGALE)] > 0.5).all(), found
    assert (found[list(LINEAR)] < 0.05 + 4 * (0.05 * 0.95 / 60) ** 0.5).all(), found


def test_chen_deo_finds_reversion_at_a_horizon_where_the_robust_z_does_not():
    tests = {
        "Chen-Deo": asymptotic(v.ChenDeoTest, q=32),
        "z*": asymptotic(v.VarianceRatioTest, q=32),
    }
    found = rates(tests, partial(simulate.ma1, theta=-0.4), 256, 200)
    assert found["Chen-Deo"] > found["z*"] + 0.3
