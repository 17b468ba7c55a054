"""Values of arch 9.0.0, R's vrtest 1.2 and an independent implementation.

Most are on the S&P 500 that arch ships.
"""

import numpy as np
import pandas as pd
import pytest
from arch.unitroot import VarianceRatio
from pytest import approx

from vrtests import (
    AutoVRTest,
    ChenDeoTest,
    JointVRTest,
    MartingaleTest,
    PortmanteauTest,
    VarianceRatioTest,
    WrightTest,
)

# estimator, trend, robust, q, vr, statistic
ARCH = [
    ("debiased", "c", True, 2, 0.930116200581, -2.806676435590),
    ("debiased", "c", True, 20, 0.717428319467, -2.062791558435),
    ("debiased", "c", False, 2, 0.930116200581, -4.956333268504),
    ("debiased", "c", False, 20, 0.717428319467, -4.032405054014),
    ("biased", "c", True, 2, 0.929746373066, -2.821529465629),
    ("biased", "c", True, 20, 0.712018083479, -2.102286631346),
    ("biased", "c", False, 2, 0.929746373066, -4.982562357823),
    ("biased", "c", False, 20, 0.712018083479, -4.109611173538),
    ("blocks", "c", False, 2, 0.899802187702, -5.024897809624),
    ("blocks", "c", False, 20, 0.643661389978, -4.095650995943),
    ("debiased", "n", True, 2, 0.930256396427, -2.803436858852),
    ("debiased", "n", True, 20, 0.720208777701, -2.044275139842),
    ("debiased", "n", False, 2, 0.930256396427, -4.946390229669),
    ("debiased", "n", False, 20, 0.720208777701, -3.992726860449),
    ("biased", "n", True, 2, 0.929886513168, -2.818304808150),
    ("biased", "n", True, 20, 0.714777573855, -2.083957853656),
    ("biased", "n", False, 2, 0.929886513168, -4.972623272483),
    ("biased", "n", False, 20, 0.714777573855, -4.070232199261),
    ("blocks", "n", False, 2, 0.899954973617, -5.017235630262),
    ("blocks", "n", False, 20, 0.646656045012, -4.061231313292),
]
# q: M1, M2, R1, R2, S1
VRTEST = {
    2: (-4.982562357823, -2.821529465629, -4.165237, -4.257419, -4.004371),
    5: (-5.341248216560, -2.791511176215, -4.401530, -4.492441, -3.351709),
    10: (-5.350345427043, -2.743939247669, -4.709143, -4.968882, -2.136457),
    20: (-4.109611173538, -2.102286631346, -3.947146, -4.186406, -0.548686),
}


@pytest.mark.parametrize(("estimator", "trend", "robust", "q", "vr", "z"), ARCH)
def test_recorded_arch_values(sp500, estimator, trend, robust, q, vr, z):
    test = VarianceRatioTest(sp500, q, estimator=estimator, trend=trend, robust=robust)
    result = test.fit()
    assert (result.vr, result.statistic) == approx((vr, z), abs=1e-9)


@pytest.mark.parametrize("q", [3, 7, 100, 2000])
def test_the_installed_arch(sp500, q):
    log_prices = np.append(0, sp500.cumsum())
    theirs = VarianceRatio(log_prices, q)
    ours = VarianceRatioTest(
        log_prices, q, estimator="debiased", kind="log_prices"
    ).fit()
    expected = theirs.vr, theirs.stat, theirs.pvalue
    assert (ours.vr, ours.statistic, ours.pvalue) == approx(expected, abs=1e-9)


@pytest.mark.parametrize("q", VRTEST)
def test_vrtest_at_one_horizon(sp500, q):
    result = VarianceRatioTest(sp500, q, estimator="biased").fit()
    assert (result.z, result.z_robust) == approx(VRTEST[q][:2], abs=1e-9)
    wright = [
        WrightTest(sp500, q, scores=scores).fit(n_resamples=1).statistic
        for scores in ("ranks", "normal", "signs")
    ]
    assert wright == approx(VRTEST[q][2:], abs=2e-4)


@pytest.mark.parametrize(
    ("method", "robust", "expected"),
    [
        ("chow-denning", False, 5.350345427043),
        ("chow-denning", True, 2.821529465629),
        ("wald", False, 35.696744755908),
    ],
)
def test_vrtest_joint_statistics(sp500, method, robust, expected):
    test = JointVRTest(sp500, VRTEST, method=method, robust=robust, estimator="biased")
    assert test.fit().statistic == approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("scores", "expected"),
    [("ranks", 4.709143), ("normal", 4.968882), ("signs", 4.004371)],
)
def test_vrtest_joint_wright(sp500, scores, expected):
    result = WrightTest(sp500, VRTEST, scores=scores).fit(n_resamples=1)
    assert result.statistic == approx(expected, abs=2e-4)


def test_vrtest_automatic_ratio_of_demeaned_returns(sp500):
    # Loosely: vrtest leaves the last return out of its AR(1) fit.
    result = AutoVRTest(sp500).fit(n_resamples=1)
    found = result.statistic, result.vr, result.bandwidth
    assert found == approx((-4.492707, 0.841299, 3.138223), rel=1e-3)


@pytest.fixture(scope="module")
def rates(data_folder):
    """Wright's weekly exchange rates, as log returns."""
    return np.log(pd.read_csv(data_folder / "reference/exrates.csv")).diff()[1:]


def test_values_of_vrtest_on_the_sp500(sp500):
    result = ChenDeoTest(sp500, [2, 5, 10, 20, 60, 120]).fit()
    assert result.statistic == approx(14.02743580732891, rel=1e-9)
    assert result.to_frame().loc[120].tolist()[:3] == approx(
        [0.75492504857257525, 0.30288327775673352, -0.7807086700754382], rel=1e-9
    )
    automatic = PortmanteauTest(sp500).fit()
    assert automatic.lag == 1
    assert automatic.statistic * 5029 / 5030 == approx(7.92104532598607, rel=1e-9)
    for method, value in (
        ("cramer-von-mises", 1.1062301499510823),
        ("kolmogorov-smirnov", 1.7536484780884845),
    ):
        result = MartingaleTest(sp500, method=method).fit(n_resamples=1)
        assert result.statistic == approx(value, rel=1e-9)


def test_values_of_vrtest_on_exchange_rates(rates):
    joint = ChenDeoTest(rates.dm, [2, 5, 10, 20]).fit()
    assert joint.statistic == approx(5.224297462693507, rel=1e-9)
    for method, value in (
        ("cramer-von-mises", 0.98143635785832206),
        ("kolmogorov-smirnov", 1.973566219262926),
    ):
        result = MartingaleTest(rates.dm, 2, method=method).fit(n_resamples=1)
        assert result.statistic == approx(value, rel=1e-9)


@pytest.mark.slow
def test_values_of_an_independent_implementation(sp500):
    def chen_deo(alternative):
        return ChenDeoTest(sp500, [2, 5, 10, 20], alternative=alternative).fit().pvalue

    def fit(method):
        return PortmanteauTest(sp500, method=method).fit()

    assert chen_deo("two-sided") == approx(0.016424022878897458)
    assert chen_deo("less") == approx(0.008212011439448729)
    assert chen_deo("greater") == approx(1 - 0.008212011439448729)
    assert fit("spectral").statistic == approx(0.8907301228887113)
    assert fit("spectral").pvalue == approx(0.004450197624442625)
    assert fit("exponential").statistic == approx(4.034825109534983)
    # Both are simulated; their difference has a standard error of 0.00035.
    assert fit("automatic").pvalue == approx(0.00846, abs=0.0014)
    spectral = MartingaleTest(sp500).fit()
    assert spectral.statistic == approx(0.16564127624299385)
    assert spectral.pvalue == approx(0.081, abs=0.04)  # here it is 0.01
