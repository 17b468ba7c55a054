import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx

from tests import literal
from tests.codes import refused
from vrtests import (
    FRIChannelVR,
    FRISignTest,
    VarianceRatioTest,
    fri_autocorr,
    residue_probabilities,
    simulate,
)

pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")


@st.composite
def coded(draw):
    k = draw(st.integers(2, 9))
    symbols = draw(st.lists(st.integers(0, k - 1), min_size=2, max_size=60))
    return symbols, k, draw(st.integers(1, len(symbols) - 1))


@given(coded())
def test_gamma_and_the_residue_probabilities_are_a_fourier_pair(case):
    symbols, k, lag = case
    p = residue_probabilities(symbols, k, lag)
    gamma = np.array([fri_autocorr(symbols, k, lag, a) for a in range(k)])
    assert p.min() >= 0
    assert p.sum() == approx(1)
    assert_allclose(
        gamma, [literal.gamma(symbols, k, lag, a) for a in range(k)], atol=1e-12
    )
    assert_allclose(gamma, k * np.fft.ifft(p), atol=1e-12)
    assert_allclose(np.fft.fft(gamma) / k, p, atol=1e-12)
    assert_allclose(gamma[:0:-1], gamma[1:].conj(), atol=1e-12)


@given(literal.samples_and_horizons())
def test_sign_identity_and_statistics(case):
    x, lag = case
    n, up = len(x), x > 0
    p = (up[lag:] == up[:-lag]).mean()
    result = FRISignTest(x, lag).fit()
    shares = residue_probabilities(up, 2, lag)
    assert abs(fri_autocorr(up, 2, lag) - (shares[0] - shares[1])) < 5e-17
    assert (result.continuation, result.autocorr) == approx((p, 2 * p - 1))
    assert result.up_share == approx(up.mean())
    assert result.statistic == approx((2 * p - 1) * (n - lag) ** 0.5)
    adjusted = FRISignTest(x, lag, null="independent").fit()
    assert adjusted.statistic == approx(
        literal.rho(up * 1.0, lag) * n / (n - lag) ** 0.5
    )


@given(literal.samples_and_horizons(), st.integers(0, 99))
def test_sign_statistics_ignore_magnitudes(case, seed):
    x, q = case
    y = x * np.random.default_rng(seed).lognormal(0, 3, len(x))
    for test in (FRISignTest, FRIChannelVR):
        assert test(y, q).fit().to_frame().equals(test(x, q).fit().to_frame())


@given(literal.samples_and_horizons(20))
def test_ordered_is_the_mean_of_the_sign_and_size_channels(case):
    x, q = case
    sign, size = FRIChannelVR(x, q).fit(), FRIChannelVR(x, q, coding="size").fit()
    ordered = FRIChannelVR(x, q, k=4).fit()
    assert_allclose(ordered.autocorr, (sign.autocorr + size.autocorr) / 2, atol=1e-12)
    assert ordered.vr == approx((sign.vr + size.vr) / 2)


@given(
    literal.samples_and_horizons(40),
    st.sampled_from(["ordered", "paired", "size"]),
    st.integers(2, 8),
    st.data(),
)
def test_channels_equal_their_definitions(case, coding, k, data):
    x, q = case
    assume(coding == "size" or k % 2 == 0)
    a = data.draw(st.integers(1, k - 1))
    symbols = literal.symbols(x, k, coding)
    gamma = [literal.gamma(symbols, k, j, a).real for j in range(1, q)]
    mean = np.exp(2j * np.pi * a * symbols / k).mean()
    for y in (x, x * 1e-9, x[::-1]):
        result = FRIChannelVR(y, q, k, coding=coding, character=a).fit()
        assert_allclose(result.autocorr.loc[1 : q - 1], gamma, atol=1e-12)
        assert result.vr == approx(
            1 + 2 * sum((1 - j / q) * g for j, g in enumerate(gamma, 1))
        )
        assert result.vr_null == approx(1 + (q - 1) * abs(mean) ** 2)
        assert result.statistic == approx(literal.channel_z(symbols, k, q, a), abs=1e-9)


def test_the_sign_channel_statistic_is_z_star_of_the_signs(sp500):
    expected = VarianceRatioTest((sp500 > 0) * 1, 20, estimator="fejer").fit().statistic
    assert FRIChannelVR(sp500).fit().statistic == approx(expected)


@pytest.mark.parametrize(("coding", "k"), [("ordered", 4), ("paired", 6), ("size", 3)])
def test_a_window_takes_cut_points_from_earlier_returns_alone(coding, k):
    x = simulate.garch(200, rng=0)
    result = FRIChannelVR(x, 3, k, coding=coding, window=30).fit()
    symbols = literal.symbols(x, k, coding, window=30)
    assert result.autocorr.tolist() == approx(
        [literal.gamma(symbols, k, j).real for j in (1, 2)]
    )
    assert result.nobs == 170
    assert result.notes[0].code == "unused"
    assert "first 30 returns" in result.notes[0]


@pytest.mark.simulation
def test_vr_null_allows_for_the_dependence_that_a_window_creates():
    result = FRIChannelVR(simulate.iid(30_000, rng=0), coding="size", window=20).fit()
    assert (1 - result.vr) / result.stderr > 6
    assert abs(result.vr - result.vr_null) / result.stderr < 4
    assert abs(result.statistic) < 4


@pytest.mark.parametrize(
    ("zeros", "nobs", "up_share", "continuation"),
    [("down", 8, 3 / 8, 3 / 7), ("up", 8, 5 / 8, 1 / 7), ("drop", 6, 1 / 2, 1 / 5)],
)
def test_zeros(zeros, nobs, up_share, continuation):
    result = FRISignTest([1, 0, -1, 2, -1, 0, -2, 1], zeros=zeros).fit()
    assert (result.nobs, result.up_share) == (nobs, up_share)
    assert result.continuation == approx(continuation)


def test_a_roll_bounce_has_its_autocorrelation_and_does_move_signs():
    n, rho = 400_000, -0.09 / 1.18
    x = simulate.roll(n, 0.003, rng=0)
    found = [np.corrcoef(x[j:], x[:-j])[0, 1] for j in (1, 2, 3)]
    assert_allclose(found, [rho, 0, 0], atol=4 / n**0.5)
    result = FRISignTest(x).fit()
    assert result.autocorr == approx(2 / np.pi * np.arcsin(rho), abs=4 / n**0.5)
    assert result.pvalue < 1e-100


@pytest.mark.parametrize(
    ("options", "naming"),
    [
        ({"k": 3}, "^k "),
        ({"k": 4, "character": 4}, "from 1 to 3"),
        ({"character": 0}, "from 1 to 1"),
        ({"window": 50}, "^window"),
        ({"coding": "size", "zeros": "up"}, 'zeros="up"'),
        ({"k": 4, "window": 2}, "^window"),
    ],
)
def test_options_that_cannot_work_are_refused(options, naming):
    with refused("option", naming):
        FRIChannelVR(simulate.iid(300, rng=0), **options)


def test_symbols_that_never_vary_are_refused():
    with refused("one-sign"):
        FRISignTest(1 + simulate.iid(100, rng=0))
    with refused("constant"):
        FRIChannelVR([1, -1, -1] * 30, coding="size")


@pytest.mark.parametrize(
    "symbols", [[0, 1, 2], [0, -1, 1], [0, 0.5, 1], [0, np.nan, 1]]
)
def test_bad_symbols_are_refused(symbols):
    with refused("not-a-symbol", "from 0 to 1"):
        fri_autocorr(symbols, 2, 1)
