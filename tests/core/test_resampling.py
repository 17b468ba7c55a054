import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vrtests
from vrtests import simulate
from vrtests.core import resampling


@pytest.mark.parametrize(
    ("distribution", "moments"),
    [("rademacher", [0, 1, 0, 1]), ("normal", [0, 1, 0, 3]), ("mammen", [0, 1, 1, 2])],
)
def test_weights_have_their_moments_and_no_memory(distribution, moments):
    eta = resampling.multipliers(distribution, 400, 1001, np.random.default_rng(0))
    terms = [eta**k for k in (1, 2, 3, 4)] + [
        eta[1:] * eta[:-1],
        eta.T[1:] * eta.T[:-1],
    ]
    for term, expected in zip(terms, [*moments, 0, 0], strict=True):
        assert abs(term.mean() - expected) <= 4 * term.std() / term.size**0.5


def test_a_wild_resample_keeps_the_mean_and_flips_deviations():
    x = np.array([1.0, 2, 6])
    fifty = resampling.Draws(50, "rademacher", np.random.default_rng(0))
    draws = fifty.wild(np.copy, x)
    assert [set(column) for column in draws.T] == [{1, 5}, {2, 4}, {0, 6}]


def test_a_permutation_reorders_each_draw_on_its_own():
    twenty = resampling.Draws(20, "rademacher", np.random.default_rng(0))
    draws = twenty.permutation(np.copy, np.arange(9.0))
    assert_array_equal(np.sort(draws), np.tile(np.arange(9), (20, 1)))
    assert len(np.unique(draws, axis=0)) == 20


@pytest.mark.parametrize("weights", ["rademacher", "normal", "mammen"])
def test_the_batch_size_does_not_change_the_draws(monkeypatch, weights):
    test = vrtests.JointVRTest(simulate.garch(333, rng=0), 5)
    whole = test.fit("bootstrap", n_resamples=50, weights=weights)._draws
    monkeypatch.setattr(resampling, "_BATCH", 1000)
    assert_allclose(
        test.fit("bootstrap", n_resamples=50, weights=weights)._draws, whole
    )


def peak_memory(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.slow
@pytest.mark.parametrize(
    "fit",
    [
        lambda x, **k: vrtests.JointVRTest(x).fit("bootstrap", **k),
        lambda x, **k: vrtests.FRISignTest(x).fit("bootstrap", **k),
        lambda x, **k: vrtests.FRIChannelVR(x, k=4).fit("bootstrap", **k),
        lambda x, **k: vrtests.PersistenceDiagnostic(x).fit(**k),
        lambda x, **k: vrtests.WrightTest(x).fit(**k),
        lambda x, **k: vrtests.AutoVRTest(x).fit(**k),
        lambda x, **k: vrtests.VRBreakTest(x).fit(**k),
    ],
)
def test_memory_does_not_grow_with_the_draws(fit):
    x = simulate.iid(8000, rng=0)
    few, many = (peak_memory(lambda k=k: fit(x, n_resamples=k)) for k in (48, 480))
    assert many - few < 480 * 200  # room for the draws' statistics


def test_a_long_series_needs_at_most_four_times_its_own_memory():
    x = simulate.iid(2_000_000, rng=0)
    assert peak_memory(lambda: vrtests.JointVRTest(x).fit()) <= 4 * x.nbytes
