"""Lo and MacKinlay's test at one horizon."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

from tests import literal
from tests.codes import refused
from vrtests import JointVRTest, VarianceRatioTest, fejer_sum, simulate

OVERLAPPING = ["sample", "fejer", "biased", "debiased"]
METHODS = ["bonferroni", "chow-denning", "max-z", "wald"]
# Short random samples can look like prices.
pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")


@given(literal.samples_and_horizons(), st.sampled_from([*OVERLAPPING, "blocks"]))
def test_fejer_identity(case, estimator):
    x, q = case
    c = sum((1 - j / q) * literal.rho(x, j) for j in range(1, q))
    assert 1 + 2 * c == approx(literal.variance_ratio(x, q, "fejer"), abs=1e-12)
    assert fejer_sum(x, q) == approx(c, abs=1e-12)
    assert VarianceRatioTest(x, q, estimator=estimator).fit().fejer_sum == approx(
        c, abs=1e-12
    )


@given(literal.samples())
def test_vr_2_is_one_plus_rho_1(x):
    vr = VarianceRatioTest(x, 2, estimator="fejer").fit().vr
    assert vr == approx(1 + literal.rho(x, 1), abs=1e-12)


@given(
    literal.samples_and_horizons(),
    st.sampled_from([*OVERLAPPING, "blocks"]),
    st.floats(-150, 150),
    st.floats(-1e3, 1e3),
)
def test_invariance_to_scale_shift_and_time_reversal(case, estimator, power, shift):
    x, q = case
    x = x[: len(x) - len(x) % q]  # so that reversed blocks are the same blocks

    def fit(y):
        result = VarianceRatioTest(y, q, estimator=estimator).fit()
        return result.vr, result.z, result.z_robust

    for y in (x * 10**power, -x, x + shift, x[::-1]):
        assert_allclose(fit(y), fit(x), atol=1e-8)


def test_process_signatures():
    n, horizons = 100_000, [2, 3, 5, 10, 20, 50]

    def z(x):
        return JointVRTest(x, horizons).fit().to_frame().statistic

    assert (z(simulate.ar1(n, 0.1, rng=0)) > 4).all()
    assert (z(simulate.ma1(n, -0.15, rng=0)) < -4).all()
    assert (z(simulate.iid(n, rng=0)).abs() < 4).all()


@pytest.mark.parametrize("robust", [True, False])
def test_sides_and_intervals(sp500, robust):
    two, less, greater = (
        VarianceRatioTest(sp500, 5, robust=robust, alternative=side).fit()
        for side in ("two-sided", "less", "greater")
    )
    assert two.statistic == (two.z_robust if robust else two.z)
    assert two.statistic == approx((two.vr - 1) / two.stderr)
    assert less.pvalue == approx(stats.norm.cdf(two.statistic))
    assert (two.pvalue, greater.pvalue) == approx((2 * less.pvalue, 1 - less.pvalue))
    low, high = two.conf_int(0.1)
    spread = literal.relative_stderr(sp500.to_numpy(), 5)
    assert np.log([low, high]) == approx(
        stats.t.interval(0.9, 5030 / (3 * 17), np.log(two.vr), spread)
    )
    assert less.conf_int(0.05) == approx((0, high))
    assert greater.conf_int(0.05) == approx((low, np.inf))


def students_interval(x, q, alternative):
    """Return the interval for VR as a function of alpha, before any end is moved."""
    window = max(2 * q, round(len(x) ** (1 / 3)))
    log_vr = stats.t(
        df=len(x) / (3 * window),
        loc=np.log(literal.variance_ratio(x, q, "sample")),
        scale=literal.relative_stderr(x, q),
    )

    def interval(alpha):
        tail = alpha / 2 if alternative == "two-sided" else alpha
        low = 0.0 if alternative == "less" else np.exp(log_vr.ppf(tail))
        high = np.inf if alternative == "greater" else np.exp(log_vr.isf(tail))
        return low, high

    return interval


def test_the_bootstrap_moves_an_end_of_the_interval_only_to_agree_about_1():
    samples = simulate.garch(300, size=10, rng=0)
    moved_when_rejected = set()
    for x, alternative in itertools.product(samples, ["two-sided", "less", "greater"]):
        test = VarianceRatioTest(x, 4, alternative=alternative)
        result = test.fit("bootstrap", n_resamples=199)
        interval = students_interval(x, 4, alternative)
        # The two disagree, if at all, on one side of the bootstrap's p-value.
        near_pvalue = 0.9999 * result.pvalue, min(result.pvalue, 0.9999)
        for alpha in (0.02, 0.2, 0.6, 0.95, *near_pvalue):
            low, high = interval(alpha)
            rejected = result.pvalue <= alpha
            if rejected == (low <= 1 <= high):
                moved_when_rejected.add(rejected)
                low_is_nearer = low > 0 and abs(np.log(low)) < abs(np.log(high))
                low, high = (1, high) if low_is_nearer else (low, 1)
            found = result.conf_int(alpha)
            assert found == approx((low, high))
            assert result.reject(alpha) == (not found[0] <= 1 <= found[1])
    assert moved_when_rejected == {True, False}  # both kinds of disagreement


def test_the_bootstrap_recomputes_the_studentised_statistic():
    x = simulate.garch(80, mu=0.01, rng=0)
    eta = np.random.default_rng(5).standard_normal((49, 80))

    def z(y):
        vr = literal.variance_ratio(y, 4, "sample")
        return abs(vr - 1) / literal.variance(y, 4, "sample", True) ** 0.5

    count = sum(z(x.mean() + row * (x - x.mean())) >= z(x) for row in eta)
    result = VarianceRatioTest(x, 4).fit(
        "bootstrap", n_resamples=49, weights="normal", rng=5
    )
    assert result.pvalue == (1 + count) / 50


def test_a_note_says_when_z_and_z_star_disagree(sp500):
    result = VarianceRatioTest(sp500, 60).fit()
    assert abs(result.z) > 1.96 > abs(result.z_robust)
    assert result.notes[0].code == "disagreement"
    assert "constant-variance z rejects" in result.notes[0]
    assert VarianceRatioTest(sp500, 2).fit().notes == ()


def test_blocks_say_what_they_leave_out(sp500):
    (note,) = VarianceRatioTest(sp500, 4, estimator="blocks").fit().notes
    assert note.code == "unused"
    assert "2 at q = 4" in note


@pytest.mark.parametrize("estimator", [*OVERLAPPING, "blocks"])
def test_joint_rows_are_the_single_tests(sp500, estimator):
    options = {"estimator": estimator, "trend": "n"}
    frame = JointVRTest(sp500, **options).fit().to_frame()
    assert frame.index.tolist() == [2, 3, 5, 10, 20, 40, 60]
    for q, row in frame.iterrows():
        single = VarianceRatioTest(sp500, q, **options).fit().to_frame()
        assert_allclose(row, single.loc[q, row.index], rtol=1e-10)


def test_joint_pvalues_follow_their_formulas(sp500):
    results = {method: JointVRTest(sp500, method=method).fit() for method in METHODS}
    smallest = results["wald"].to_frame().pvalue.min()
    assert results["bonferroni"].pvalue == approx(7 * smallest)
    assert results["chow-denning"].pvalue == approx(1 - (1 - smallest) ** 7)
    assert smallest < results["max-z"].pvalue < results["chow-denning"].pvalue
    assert results["wald"].pvalue == approx(stats.chi2.sf(results["wald"].statistic, 7))


def test_wald_on_consecutive_horizons_is_the_sum_of_squared_lag_statistics(sp500):
    e = (sp500 - sp500.mean()).to_numpy()
    expected = sum(
        literal.products(e, j) ** 2 / literal.products(e**2, j) for j in (1, 2, 3)
    )
    result = JointVRTest(sp500, [2, 3, 4], method="wald", estimator="fejer").fit()
    assert result.statistic == approx(expected)


@pytest.mark.parametrize("method", METHODS)
def test_one_horizon_jointly_is_the_single_test(sp500, method):
    result = JointVRTest(sp500, 5, method=method).fit()
    assert result.pvalue == approx(VarianceRatioTest(sp500, 5).fit().pvalue)
    assert result.critical_value(result.pvalue) == approx(result.statistic)


def test_short_samples_lose_default_horizons_and_get_notes():
    result = JointVRTest(simulate.iid(50, rng=0), method="wald").fit()
    assert result.q == (2, 3, 5, 10, 20)
    # One note is of the longest horizon, and one of the Wald test.
    codes = [note.code for note in result.notes]
    assert (codes[0], codes.count("few-periods")) == ("horizons-left-out", 2)
    assert "q = 40 and 60" in result.notes[0]


@pytest.mark.parametrize("method", METHODS)
def test_a_zero_robust_variance_is_an_error(method):
    with refused("undefined"):
        JointVRTest([1, 0, -1, 0] * 10, [2, 3], method=method).fit()


@pytest.mark.parametrize("test", [VarianceRatioTest, JointVRTest])
def test_the_tail_pvalue_is_worked_out_once(monkeypatch, sp500, test):
    result = test(sp500).fit()
    first = result.pvalue_tail
    monkeypatch.setattr("vrtests.core.tails.tail_scores", None)
    assert result.to_dict()["pvalue_tail"] == first
