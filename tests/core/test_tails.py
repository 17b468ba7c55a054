from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.nulls import real_walks
from vrtests.core import tails
from vrtests.core.ratios import variance_ratios

E = np.random.default_rng(0).standard_t(3, 12)
FLIPPED = np.array(list(product([-1, 1], repeat=len(E)))) * E
SESSIONS = np.arange(12) // 5


@pytest.mark.parametrize("q", [2, 3, 6])
@pytest.mark.parametrize("sessions", [None, SESSIONS])
def test_the_cumulant_is_that_of_every_choice_of_signs(q, sessions):
    vr = variance_ratios(FLIPPED, [q], "fejer", demean=False, sessions=sessions).vr
    found = tails.third_cumulant(E**2 / (E @ E), q, sessions)
    assert found == approx(np.mean((vr - 1) ** 3), abs=1e-12)


@pytest.mark.parametrize("q", [2, 3, 6])
def test_so_is_that_of_blocks(q):
    vr = variance_ratios(FLIPPED, [q], "blocks", demean=False).vr
    found = tails.block_third_cumulant(E**2 / (E @ E), q)
    assert found == approx(np.mean((vr - 1) ** 3), abs=1e-12)


@pytest.mark.parametrize("q", [33, 60, 100, 250])
def test_bins_are_within_three_percent(q):
    dates = np.arange(600)
    weights = np.maximum(2 * (1 - abs(dates[:, None] - dates) / q), 0) - 2 * np.eye(600)
    for x in real_walks(600, 3, np.random.default_rng(0)):
        shares = x * x / (x @ x)
        exact = np.trace(np.linalg.matrix_power(weights * shares, 3))
        assert tails.third_cumulant(shares, q) == approx(exact, rel=0.03)


def test_the_gamma_distribution_is_pearsons_third():
    assert tails.gamma_z(4, 0.7) == approx(stats.norm.isf(stats.pearson3.sf(4, 0.7)))
    assert tails.gamma_z(4, 0) == 4
    assert tails.gamma_z(1e3, 0.5) == 1e3  # where the tail underflows


@pytest.mark.simulation
@pytest.mark.parametrize("u_shape", [0, 4])
def test_the_null_mean_allows_for_a_volatile_open_and_close(u_shape):
    volatility = 1 + u_shape * np.linspace(-1, 1, 120) ** 2
    x = volatility * np.random.default_rng(0).standard_normal((20_000, 120))
    batches = np.split(x, 100)  # all at once would take most of a gigabyte
    vr = np.vstack(
        [variance_ratios(b, [30], "fejer", robust=False).vr for b in batches]
    )
    mean = tails.null_mean(volatility, 30)
    assert vr.mean() == approx(mean, abs=4 * stats.sem(vr).item())
