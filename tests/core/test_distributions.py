import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

from vrtests.core import distributions
from vrtests.core.ratios import Ratios, iid_covariance

HORIZONS = (2, 3, 5, 10, 20, 40, 60)


def correlation(horizons=HORIZONS):
    return Ratios(np.ones(1), iid_covariance(1000, horizons, "sample")).correlation


def test_normal_calibration():
    assert distributions.critical_value(0.05) == approx(1.95996, abs=5e-6)
    for z in (0.1, 1.0, 3.0, 9.0, 30.0):
        assert distributions.critical_value(float(distributions.pvalue(z))) == approx(
            z, rel=1e-14
        )
    assert distributions.pvalue(-10.0) == approx(
        1.523970604832105e-23, rel=1e-12, abs=0
    )


@pytest.mark.parametrize(
    ("method", "expected", "tolerance"),
    [
        ("bonferroni", 2.690, 5e-4),
        ("chow-denning", 2.683, 5e-4),
        ("max-z", 2.48, 5e-3),
        ("wald", 14.07, 5e-3),
    ],
)
def test_critical_values_for_seven_horizons(method, expected, tolerance):
    critical = distributions.joint_critical_value(0.05, method, correlation())
    assert critical == approx(expected, abs=tolerance)
    assert distributions.joint_pvalue(critical, method, correlation()) == approx(0.05)


@pytest.mark.parametrize("alpha", [1e-200, 1e-9, 0.01, 0.5, 0.9999])
@pytest.mark.parametrize("r", [0, 0.6, 1])
def test_max_z_critical_value_is_solved_once_at_any_level(monkeypatch, r, alpha):
    matrix = r + (1 - r) * np.eye(6)
    critical = distributions.joint_critical_value(alpha, "max-z", matrix)
    assert distributions.joint_pvalue(critical, "max-z", matrix) == approx(
        alpha, 1e-5, 0
    )
    monkeypatch.setattr(distributions, "joint_pvalue", None)
    assert distributions.joint_critical_value(alpha, "max-z", matrix.copy()) == critical


@pytest.mark.simulation
def test_max_z_of_many_close_horizons_equals_a_simulation():
    matrix, reps = correlation(range(2, 42)), 200_000
    z = np.random.default_rng(0).multivariate_normal(np.zeros(40), matrix, reps)
    share = (np.abs(z).max(axis=1) > 1.5).mean()
    found = distributions.joint_pvalue(1.5, "max-z", matrix)
    assert found == approx(share, abs=4 * np.sqrt(share * (1 - share) / reps))


@pytest.mark.simulation
@pytest.mark.parametrize("c", [0.5, 1.5, 2.5, 3.2])
def test_max_z_equals_a_simulation(c):
    reps = 400_000
    z = np.random.default_rng(0).multivariate_normal(np.zeros(7), correlation(), reps)
    share = (np.abs(z).max(axis=1) > c).mean()
    found = distributions.joint_pvalue(c, "max-z", correlation())
    assert found == approx(share, abs=4 * np.sqrt(share * (1 - share) / reps))


@pytest.mark.parametrize("c", [2.0, 6.0, 15.0])
def test_max_z_equals_quadrature_far_in_the_tail(c):
    # Equally correlated normals are independent given their common factor.
    m, r = 5, 0.9

    def tail(f):
        one = stats.norm.sf((c + np.array([-f, f]) * r**0.5) / (1 - r) ** 0.5).sum()
        return -2 * np.expm1(m * np.log1p(-min(one, 1 - 1e-16))) * stats.norm.pdf(f)

    exact = integrate.quad(tail, 0, c + 8, points=[c * r**0.5], epsabs=0)[0]
    found = distributions.joint_pvalue(c, "max-z", r + (1 - r) * np.eye(m))
    assert found == approx(exact, rel=2e-3, abs=0)


@given(st.floats(0, 45), st.sets(st.integers(2, 300), min_size=1, max_size=9))
def test_max_z_lies_between_the_smallest_p_and_bonferroni(c, horizons):
    matrix, smallest = correlation(sorted(horizons)), distributions.pvalue(c)
    p = distributions.joint_pvalue(c, "max-z", matrix)
    bound = distributions.joint_pvalue(c, "bonferroni", matrix)
    assert smallest * (1 - 1e-12) <= p <= bound * (1 + 1e-12)
    assert p == distributions.joint_pvalue(c, "max-z", matrix)


def test_resampled_pvalues_count_ties_and_undefined_draws():
    draws = np.array([-3, -1, 0, 1 - 1e-14, 2, np.nan])
    assert distributions.pvalue(1.0, "two-sided", draws) == 6 / 7
    assert distributions.pvalue(1.0, "greater", draws) == 4 / 7
    assert distributions.pvalue(-2.0, "less", draws) == 3 / 7


@given(st.integers(1, 200), st.floats(0.001, 0.9), st.floats(-3, 3))
def test_resampled_critical_value_agrees_with_the_pvalue(size, alpha, z):
    draws = np.random.default_rng(size).normal(size=size)
    rejects = distributions.pvalue(z, draws=draws) <= alpha + 1e-12
    assert rejects == (abs(z) > distributions.critical_value(alpha, draws=draws))


def test_simes():
    assert distributions.simes_pvalue([0.5, 0.02, 0.03]) == approx(0.045)
    assert np.isnan(distributions.simes_pvalue([]))
