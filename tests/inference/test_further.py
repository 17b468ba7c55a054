"""Chen-Deo, portmanteau, martingale and Hurst tests: their values and their options."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import vrtests as v
from tests import literal
from tests import literal_more as slow
from tests.codes import refused, warned
from vrtests import simulate
from vrtests.core import martingale, portmanteau

X = simulate.garch(600, rng=0)
TESTS = v.ChenDeoTest, v.PortmanteauTest, v.MartingaleTest, v.HurstTest
few = settings(max_examples=15)
pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")


@pytest.fixture(scope="module")
def rates(data_folder):
    """Wright's weekly exchange rates, as log returns."""
    return np.log(pd.read_csv(data_folder / "reference/exrates.csv")).diff()[1:]


@few
@given(literal.samples(min_size=40))
def test_chen_deo_is_its_definition(x):
    q = [2, 3, len(x) // 8]
    result = v.ChenDeoTest(x, q).fit()
    *columns, joint = slow.chen_deo(x, q)
    assert result.to_frame().to_numpy()[:, :3] == approx(np.transpose(columns))
    assert (result.statistic, result.pvalue) == approx((joint, stats.chi2.sf(joint, 3)))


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
            slow.portmanteau(x, method, lags)
        )


@few
@given(literal.samples(max_size=50), st.integers(1, 3), st.booleans())
def test_martingale_statistics_and_their_draws_are_their_definitions(x, lags, ties):
    x = np.ceil(x) if ties else x
    eta = np.stack([np.ones(len(x)), simulate.iid(len(x), sigma=1, rng=0)])
    expected = np.array(
        [
            (slow.generalized_spectral(x, lags, w), *slow.dominguez_lobato(x, lags, w))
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


@few
@given(literal.samples(min_size=40))
def test_hurst_exponents_are_their_definitions(x):
    def hurst(q, **options):
        return v.HurstTest(x, q, **options).fit(n_resamples=1).hurst

    q = [4, 7, len(x) // 4]
    assert hurst(q) == approx(slow.hurst_by_variance(x, q))
    assert hurst(7) == approx(slow.hurst_by_variance(x, [1, 7]))
    assert hurst(q, method="dfa") == approx(slow.hurst_by_fluctuation(x, q))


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


def test_values_of_vrtest_on_the_sp500(sp500):
    result = v.ChenDeoTest(sp500, [2, 5, 10, 20, 60, 120]).fit()
    assert result.statistic == approx(14.02743580732891, rel=1e-9)
    assert result.to_frame().loc[120].tolist()[:3] == approx(
        [0.75492504857257525, 0.30288327775673352, -0.7807086700754382], rel=1e-9
    )
    automatic = v.PortmanteauTest(sp500).fit()
    assert automatic.lag == 1
    assert automatic.statistic * 5029 / 5030 == approx(7.92104532598607, rel=1e-9)
    for method, value in (
        ("cramer-von-mises", 1.1062301499510823),
        ("kolmogorov-smirnov", 1.7536484780884845),
    ):
        result = v.MartingaleTest(sp500, method=method).fit(n_resamples=1)
        assert result.statistic == approx(value, rel=1e-9)


def test_values_of_vrtest_on_exchange_rates(rates):
    joint = v.ChenDeoTest(rates.dm, [2, 5, 10, 20]).fit()
    assert joint.statistic == approx(5.224297462693507, rel=1e-9)
    for method, value in (
        ("cramer-von-mises", 0.98143635785832206),
        ("kolmogorov-smirnov", 1.973566219262926),
    ):
        result = v.MartingaleTest(rates.dm, 2, method=method).fit(n_resamples=1)
        assert result.statistic == approx(value, rel=1e-9)


def test_values_of_an_independent_implementation(sp500):
    def chen_deo(alternative):
        return (
            v.ChenDeoTest(sp500, [2, 5, 10, 20], alternative=alternative).fit().pvalue
        )

    def fit(method):
        return v.PortmanteauTest(sp500, method=method).fit()

    assert chen_deo("two-sided") == approx(0.016424022878897458)
    assert chen_deo("less") == approx(0.008212011439448729)
    assert chen_deo("greater") == approx(1 - 0.008212011439448729)
    assert fit("spectral").statistic == approx(0.8907301228887113)
    assert fit("spectral").pvalue == approx(0.004450197624442625)
    assert fit("exponential").statistic == approx(4.034825109534983)
    # Both are simulated; their difference has a standard error of 0.00035.
    assert fit("automatic").pvalue == approx(0.00846, abs=0.0014)
    spectral = v.MartingaleTest(sp500).fit()
    assert spectral.statistic == approx(0.16564127624299385)
    assert spectral.pvalue == approx(0.081, abs=0.04)  # here it is 0.01


def test_box_pierce_is_the_statistic_of_the_lag_decomposition():
    ours = v.PortmanteauTest(X, 7, method="box-pierce").fit()
    theirs = v.LagDecomposition(X, 7).fit()
    assert (ours.statistic, ours.pvalue) == approx((theirs.statistic, theirs.pvalue))


def test_the_cramer_von_mises_law():
    tail = portmanteau.cramer_von_mises_pvalue
    # Anderson and Darling's percentage points.
    points = {0.02480: 0.99, 0.11888: 0.5, 0.46136: 0.05, 0.74346: 0.01, 1.16786: 0.001}
    assert list(map(tail, points)) == approx(list(points.values()), rel=1e-4)
    assert [tail(0), tail(0.003)] == approx([1, 1], abs=1e-9)
    # Far out, the first lag is all that matters, up to a factor of root 2.
    assert tail(100) / stats.chi2.sf(100 * np.pi**2, 1) == approx(2**0.5, rel=1e-3)


def test_the_simulated_laws():
    assert portmanteau.pvalue(1.96, "exponential", 5000, 170) == approx(0.05, abs=0.003)
    assert portmanteau.pvalue(3.8415, "automatic", 256, 1) == approx(0.05, abs=0.003)
    for method in ("automatic", "exponential"):
        tail = [portmanteau.pvalue(c, method, 256, 10) for c in np.arange(0, 200, 0.5)]
        assert tail[0] == 1
        assert (np.diff(tail) <= 0).all()
        assert 0 < tail[-1] < 1e-30


def test_one_horizon_of_chen_deo_is_its_own_joint_test():
    for alternative in ("two-sided", "less", "greater"):
        test = v.ChenDeoTest(X, 50, alternative=alternative)
        for result in (test.fit(), test.fit("bootstrap", n_resamples=99)):
            assert result.pvalue == approx(result.to_frame().pvalue[50])
            assert not result.notes


def test_chen_deo_says_where_its_law_is_rough():
    def codes(*arguments, inference="asymptotic", **options):
        notes = v.ChenDeoTest(*arguments, **options).fit(inference).notes
        return [note.code for note in notes]

    assert v.ChenDeoTest(X[:100]).fit().q == (2, 3, 5, 10, 20)
    assert codes(X[:100]) == ["horizons-left-out"]
    assert codes(X, 200) == ["few-periods"]
    assert codes(X, range(2, 14)) == ["close-horizons"]
    with warned("heavy-ends"):
        assert "heavy-ends" in codes(np.append(X, -0.5))
    assert codes(X, alternative="less") == ["one-sided"]
    assert codes(X, [2, 200], alternative="less", inference="bootstrap") == []


def test_chen_deo_refuses_a_covariance_that_is_not_one():
    calm_after_storm = X[:256] * np.exp(-np.arange(256) / 20)
    with refused("undefined"):
        v.ChenDeoTest(calm_after_storm, [2, 32, 64, 128]).fit()


def test_a_price_that_returns_to_its_start_has_no_exponent():
    with refused("undefined"):
        v.HurstTest([0.01, -0.01] * 50).fit()


LONG = simulate.iid(10_001, rng=0)


@pytest.mark.parametrize(
    ("test", "data", "options", "code"),
    [
        (v.PortmanteauTest, X, {"lags": 10, "method": "spectral"}, "option"),
        (v.PortmanteauTest, X, {"lags": 10, "method": "exponential"}, "option"),
        (v.HurstTest, X, {"q": 16, "method": "dfa"}, "option"),
        (v.HurstTest, X, {"q": [3, 16], "method": "dfa"}, "option"),
        *((test, X, {"method": "other"}, "option") for test in TESTS[1:]),
        (v.ChenDeoTest, X, {"alternative": "other"}, "option"),
        *((test, X, {"sessions": "daily"}, "option") for test in TESTS),
        (v.ChenDeoTest, X[:15], {}, "too-short"),
        (v.HurstTest, X[:31], {"method": "dfa"}, "too-short"),
        (v.ChenDeoTest, X, {"q": range(2, 103)}, "limit"),
        (v.HurstTest, X, {"q": range(2, 103)}, "limit"),
        (v.PortmanteauTest, LONG, {"lags": 501}, "limit"),
        (v.MartingaleTest, LONG, {"lags": 1001}, "limit"),
        (v.MartingaleTest, X, {"lags": 11, "method": "cramer-von-mises"}, "limit"),
        (v.MartingaleTest, LONG, {"lags": 2, "method": "kolmogorov-smirnov"}, "limit"),
    ],
)
def test_refusals_come_before_any_work(test, data, options, code):
    with refused(code) as caught:
        test(data, **options)
    assert caught.value.remedy


@pytest.mark.parametrize(
    ("test", "n", "options"),
    [
        (v.ChenDeoTest, 16, {}),
        (v.PortmanteauTest, 4, {}),
        (v.PortmanteauTest, 4, {"method": "exponential"}),
        (v.MartingaleTest, 4, {}),
        (v.MartingaleTest, 4, {"method": "cramer-von-mises", "lags": 2}),
        (v.HurstTest, 8, {}),
        (v.HurstTest, 32, {"method": "dfa"}),
    ],
)
def test_the_shortest_samples(test, n, options):
    result = test(X[:n], **options).fit()
    assert 0 < result.pvalue <= 1
    assert "ejected at" in str(result.summary())


def test_plots_show_the_estimates():
    def drawn(result):
        return {line.get_label(): line.get_ydata() for line in result.plot().lines}

    result = v.ChenDeoTest(X).fit()
    assert drawn(result)["Estimate"] == approx(result.to_frame().statistic.to_numpy())
    z = v.LagDecomposition(X, 40).fit().to_frame().z_robust.to_numpy()
    assert drawn(v.PortmanteauTest(X, method="spectral").fit())["Estimate"] == approx(z)
    result = v.HurstTest(X).fit(n_resamples=19)
    vr = v.JointVRTest(X, result.q).fit().to_frame().vr.to_numpy()
    assert drawn(result)["Observed"] == approx(vr)
