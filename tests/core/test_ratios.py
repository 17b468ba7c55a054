import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests import literal
from vrtests import simulate
from vrtests.core import autocorr, automatic, fri
from vrtests.core.codings import signs
from vrtests.core.ratios import iid_covariance, mean_ratio, variance_ratios
from vrtests.core.wright import permutation_mean

ESTIMATORS = ["sample", "fejer", "biased", "debiased", "blocks"]


@pytest.mark.parametrize("estimator", ESTIMATORS)
@given(literal.samples_and_horizons(), st.booleans(), st.booleans())
def test_ratios_and_variances_equal_their_definitions(estimator, case, robust, demean):
    x, q = case
    horizons = sorted({2, q})
    found = variance_ratios(x, horizons, estimator, robust=robust, demean=demean)
    vr = [literal.variance_ratio(x, h, estimator, demean) for h in horizons]
    variance = [literal.variance(x, h, estimator, robust, demean) for h in horizons]
    assert_allclose(found.vr, vr, rtol=0, atol=1e-12)
    assert_allclose(found.stderr**2, variance, rtol=1e-9)


@pytest.mark.simulation
@pytest.mark.parametrize("estimator", ["fejer", "blocks"])
@pytest.mark.parametrize("robust", [False, True])
def test_covariance_is_that_of_simulated_ratios(estimator, robust):
    reps, n, horizons = 4000, 1200, [2, 3, 10]
    x = simulate.iid(n, size=reps, rng=0)
    batches = [  # small enough for the processor's cache
        variance_ratios(rows, horizons, estimator, robust=robust)
        for rows in np.split(x, 40)
    ]
    vr = np.vstack([batch.vr for batch in batches])
    if robust:
        covariance = np.vstack([batch.covariance for batch in batches]).mean(axis=0)
    else:
        covariance = batches[0].covariance
    # A covariance has a standard error of at most sqrt(2 / reps) times the two sd.
    sd = vr.std(axis=0)
    error = (np.cov(vr.T) - covariance) / np.outer(sd, sd)
    assert np.abs(error).max() < 4 * np.sqrt(2 / reps)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("demean", [True, False])
@pytest.mark.parametrize(("n", "q"), [(8, 4), (9, 4), (21, 5), (100, 25), (61, 30)])
def test_the_mean_ratio_is_the_average_over_unit_vectors(estimator, demean, n, q):
    # A unit vector at a random place is exchangeable. Blocks leave the last places out.
    expected = []
    for h in (2, 3, q):
        units = np.eye(n)[: n - n % h if estimator == "blocks" else n]
        ratios = [literal.variance_ratio(x, h, estimator, demean) for x in units]
        expected.append(np.mean(ratios))
    assert_allclose(mean_ratio(n, [2, 3, q], estimator, demean=demean), expected)


@pytest.mark.parametrize("demean", [True, False])
def test_the_mean_ratio_within_sessions(demean):
    sessions = np.repeat(np.arange(4), [12, 1, 3, 20])
    options = {"demean": demean, "sessions": sessions}
    ratios = variance_ratios(np.eye(36), [2, 6], "fejer", **options).vr
    assert_allclose(mean_ratio(36, [2, 6], "fejer", **options), ratios.mean(axis=0))


@pytest.mark.simulation
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_the_mean_ratio_is_that_of_simulated_walks(estimator):
    x = np.random.default_rng(0).exponential(size=(20_000, 42))
    vr = variance_ratios(x, [10], estimator, robust=False).vr
    error = vr.mean() - mean_ratio(42, [10], estimator)[0]
    assert abs(error) < 4 * vr.std() / np.sqrt(len(vr))


def test_the_papers_values_of_phi_1():
    assert_allclose(
        iid_covariance(900, [2, 3], "sample").diagonal(), [1 / 900, 20 / 8100]
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "statistic",
    [
        *(lambda x, e=e: variance_ratios(x, [2, 3, 4], e).z for e in ESTIMATORS),
        lambda x: variance_ratios(x, [2, 4]).wald,
        lambda x: autocorr.robust_z(x, 3),
        lambda x: autocorr.largest_autocorrelations(x, [10, 20], 3),
        lambda x: automatic.automatic_ratio(x, x.shape[-1] - 1).statistic,
        lambda x: fri.independent_signs(signs(x), 3).z,
        lambda x: fri.channel_z(*fri.centred_moments(np.stack([x, x**2]), 3)),
    ],
)
@given(literal.samples(20))
def test_a_batch_equals_one_at_a_time(statistic, x):
    batch = np.stack([x, x[::-1], np.sin(x)])
    assert_allclose(statistic(batch), [statistic(row) for row in batch], atol=1e-9)


def test_permutation_mean_is_the_mean_over_all_orderings():
    scores = np.array([1.0, 1, 1, -1, 0.5, 2])
    ratios = [
        [literal.variance_ratio(np.array(order), q, "biased", False) for q in (2, 3)]
        for order in itertools.permutations(scores)
    ]
    assert_allclose(permutation_mean(scores, [2, 3]), np.mean(ratios, axis=0))
