"""Each process against its theory.

A moment is estimated once on each of many independent paths, so the spread across
paths gives its standard error whatever the dependence within a path.
"""

import itertools
import tracemalloc

import numpy as np
import pytest
from scipy import stats

from tests.codes import refused
from vrtests import simulate

# Two-sided 7e-6 a comparison: about 0.2% for a false alarm anywhere in this file.
Z = 4.5
LEVEL = 2 * stats.norm.sf(Z)
LAGS = range(4)

every_process = pytest.mark.parametrize(
    "process",
    [
        getattr(simulate, name)
        for name in simulate.__all__
        if name not in ("intraday", "trades")
    ],
)


def assert_mean(draws, expected):
    error = draws.std(ddof=1) / np.sqrt(draws.size)
    assert abs(draws.mean() - expected) <= Z * error


def products(e, lag):
    return (e[:, lag:] * e[:, : e.shape[1] - lag]).mean(axis=1)


def assert_moments(r, mu, autocovariances):
    """Check whole paths, then their first values alone, where a bad start shows."""
    assert_mean(r.mean(axis=1), mu)
    assert_mean(r[:, 0], mu)
    for lag, expected in enumerate(autocovariances):
        assert_mean(products(r - mu, lag), expected)
        assert_mean((r[:, 0] - mu) * (r[:, lag] - mu), expected)


def filter_autocovariances(weights):
    """Return those of a weighted sum of past unit shocks."""
    w = np.r_[weights, np.zeros(len(LAGS))]
    return np.array([w[lag:] @ w[: w.size - lag] for lag in LAGS])


@every_process
def test_shapes(process):
    assert process(7, rng=0).shape == (7,)
    assert process(1, rng=0).shape == (1,)
    assert process(7, size=1, rng=0).shape == (1, 7)
    batch = process(np.int8(127), size=np.int8(3), rng=0)
    assert batch.shape == (3, 127)
    assert batch.dtype == np.float64
    assert batch.flags.c_contiguous


@every_process
def test_seed_repeats_and_generator_advances(process):
    rng = np.random.default_rng(1)
    first = process(20, rng=rng)
    np.testing.assert_array_equal(first, process(20, rng=1))
    assert not np.array_equal(first, process(20, rng=rng))
    assert not np.array_equal(process(20), process(20))


@pytest.mark.simulation
@every_process
def test_paths_are_uncorrelated(process):
    r = process(5, size=2000, rng=0)
    assert_mean((r[::2] * r[1::2]).mean(axis=1), 0)


@pytest.mark.simulation
@pytest.mark.parametrize(
    ("df", "distribution"),
    [(None, stats.norm()), (4.5, stats.t(4.5)), (2.5, stats.t(2.5))],
)
def test_iid_distribution(df, distribution):
    r = simulate.iid(50_000, sigma=0.02, df=df, mu=0.003, rng=0)
    rescaled = (r - 0.003) / 0.02 * distribution.std()
    assert stats.kstest(rescaled, distribution.cdf).pvalue > LEVEL


@pytest.mark.simulation
def test_iid_moments():
    r = simulate.iid(50, mu=0.003, size=10_000, rng=0)
    assert_moments(r, 0.003, [1e-4, 0, 0, 0])


@pytest.mark.simulation
@pytest.mark.parametrize("phi", [0.1, -0.6, 0.98])
def test_ar1_moments(phi):
    r = simulate.ar1(50, phi, sigma=0.02, mu=0.003, size=10_000, rng=0)
    assert_moments(r, 0.003, filter_autocovariances(0.02 * phi ** np.arange(2000)))


@pytest.mark.simulation
@pytest.mark.parametrize("theta", [-0.15, 0.8, -2.0])
def test_ma1_moments(theta):
    r = simulate.ma1(50, theta, sigma=0.02, mu=0.003, size=10_000, rng=0)
    assert_moments(r, 0.003, filter_autocovariances([0.02, 0.02 * theta]))


@pytest.mark.simulation
@pytest.mark.parametrize("s", [0.0, 0.003, 0.02])
def test_roll_moments(s):
    r = simulate.roll(50, s, mu=0.003, size=10_000, rng=0)
    assert_moments(r, 0.003, [1e-4 + 2 * s**2, -(s**2), 0, 0])


def test_roll_bounce_moves_signs():
    expected = np.mean(
        [
            (2 * stats.norm.cdf(0.3 * (b - a)) - 1)
            * (2 * stats.norm.cdf(0.3 * (c - b)) - 1)
            for a, b, c in itertools.product([-1, 1], repeat=3)
        ]
    )
    assert expected == pytest.approx(-0.05, abs=0.001)
    assert_mean(products(np.sign(simulate.roll(200, size=2000, rng=0)), 1), expected)


def literal_garch(z, omega, alpha, beta):
    h, e = omega / (1 - alpha - beta), np.empty_like(z)
    for t in range(len(z)):
        e[t] = np.sqrt(h) * z[t]
        h = omega + alpha * e[t] ** 2 + beta * h
    return e


@pytest.mark.parametrize(
    ("n", "paths"), [(1, 1), (2, 3), (16, 2), (17, 2), (5003, 1), (30, 700)]
)
@pytest.mark.parametrize(
    ("omega", "alpha", "beta", "df", "burn"),
    [
        (5e-6, 0.09, 0.90, None, 917),
        (5e-6, 0.09, 0.90, 2.1, 917),
        (1e-300, 0.9, 0.0, None, 88),
        (1e300, 0.0, 0.5, None, 14),
        (1.0, 0.0, 0.0, None, 0),
    ],
)
def test_garch_equals_the_literal_loop(n, paths, omega, alpha, beta, df, burn):
    rng, shape = np.random.default_rng(0), (burn + n, paths)
    if df is None:
        z = rng.standard_normal(shape)
    else:
        z = rng.standard_t(df, shape) / stats.t(df).std()
    r = simulate.garch(n, omega, alpha, beta, df=df, size=paths, rng=0)
    expected = literal_garch(z, omega, alpha, beta)[burn:].T
    np.testing.assert_allclose(r, expected, rtol=1e-12)


def test_garch_stays_exact_when_products_underflow():
    with np.errstate(all="raise"):
        r = simulate.garch(20_000, 1.0, 1e-4, 0.0, rng=0)
    z = np.random.default_rng(0).standard_normal(20_001)
    np.testing.assert_allclose(r, literal_garch(z, 1.0, 1e-4, 0.0)[1:], rtol=1e-12)


@pytest.mark.simulation
def test_garch_moments():
    # Milder than the default: a standard error for squares needs an eighth moment.
    omega, a, b = 1e-5, 0.1, 0.8
    r = simulate.garch(100, omega, a, b, mu=0.003, size=10_000, rng=0)
    variance = omega / (1 - a - b)
    assert_moments(r, 0.003, [variance, 0, 0, 0])
    kurtosis = 3 * (1 - (a + b) ** 2) / (1 - (a + b) ** 2 - 2 * a**2)
    rho = a * (1 - a * b - b**2) / (1 - 2 * a * b - b**2)
    autocorr = np.r_[1, rho * (a + b) ** np.arange(3)]
    assert_moments((r - 0.003) ** 2 / variance, 1, (kurtosis - 1) * autocorr)


@pytest.mark.simulation
def test_garch_is_burnt_in():
    # Log sizes have light tails, and are far higher at the mean variance than in the
    # stationary distribution.
    size = np.log(abs(simulate.garch(500, size=3000, rng=0)))
    assert_mean(size[:, :10].mean(axis=1) - size[:, -10:].mean(axis=1), 0)


def test_garch_at_the_limit_of_persistence():
    assert np.isfinite(simulate.garch(10, alpha=0.09999, beta=0.9, rng=0)).all()


@pytest.mark.simulation
@pytest.mark.parametrize(
    ("p", "assets", "own", "mu"),
    [
        (0.2, 100, 0.01, 0.0),
        (0.5, 3, 0.02, 0.005),
        (0.9, 10, 0.0, 0.001),
        (0.0, 4, 0.01, 0.003),
        (0.5, 1, 0.01, 0.0),
        (0.5, 1, 0.01, 0.01),
    ],
)
def test_nonsynchronous_moments(p, assets, own, mu):
    r = simulate.nonsynchronous(
        20, p, n_assets=assets, idiosyncratic=own, mu=mu, size=10_000, rng=0
    )
    # A shock shows after k periods with probability (1 - p) p^k, independently for two
    # assets. One asset's return covers k + 1 periods with probability (1 - p)² p^k.
    k = np.arange(1000)
    delay = (1 - p) * p**k
    across = filter_autocovariances(0.01 * delay)
    variance = 0.01**2 + own**2 + mu**2 * ((1 - p) * delay @ (k + 1) ** 2 - 1)
    within = np.array([variance, *(-(mu**2) * p**lag for lag in LAGS[1:])])
    expected = (within + (assets - 1) * across) / assets
    assert_moments(r, mu, expected)

    c = 0.01**2 * (1 - p) / (1 + p)
    v = 0.01**2 + own**2 + 2 * p * mu**2 / (1 - p)
    documented = p ** k[1:4] * ((assets - 1) * c - mu**2) / ((assets - 1) * c + v)
    np.testing.assert_allclose(documented, expected[1:] / expected[0], atol=1e-12)


@pytest.mark.simulation
def test_nonsynchronous_has_the_distribution_of_the_literal_model():
    rng, shape = np.random.default_rng(1), (20_000, 3)
    owed, observed = np.zeros(shape), []
    for _ in range(40):
        owed += rng.normal(0.005, 0.01, (shape[0], 1)) + rng.normal(0, 0.02, shape)
        shown = owed * (rng.random(shape) >= 0.6)
        owed -= shown
        observed.append(shown.mean(axis=1))
    r = simulate.nonsynchronous(
        2, 0.6, n_assets=3, idiosyncratic=0.02, mu=0.005, size=shape[0], rng=0
    )
    for weights in ([1, 0], [1, 1], [1, -1]):
        literal = np.dot(weights, observed[-2:])
        assert stats.ks_2samp(r @ weights, literal).pvalue > LEVEL


def test_nonsynchronous_shows_exact_zeros_when_nothing_trades():
    r = simulate.nonsynchronous(50, 0.5, n_assets=2, mu=0.001, size=2000, rng=0)
    assert_mean((r == 0).mean(axis=1), 0.25)


def test_nonsynchronous_memory_does_not_grow_with_assets():
    def peak(assets):
        tracemalloc.start()
        try:
            simulate.nonsynchronous(1000, n_assets=assets, rng=0)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(8000) < 1.5 * peak(1000)


@pytest.mark.simulation
@pytest.mark.parametrize(
    ("g", "noise"), [(0.8, 0.0), (0.05, 0.002), (1.0, 0.005), (1.3, 0.0), (1.9, 0.01)]
)
def test_partial_adjustment_moments(g, noise):
    def response(value, first_noise):
        price = [0.0, g * value + first_noise]
        for _ in range(1000):
            price.append(price[-1] + g * (value - price[-1]))
        return filter_autocovariances(np.diff(price))

    expected = response(0.01, 0) + response(0, noise)
    r = simulate.partial_adjustment(50, g, noise=noise, mu=0.003, size=10_000, rng=0)
    assert_moments(r, 0.003, expected)

    variance = (g * 1e-4 + 2 * noise**2) / (2 - g)
    later = (1 - g) ** np.arange(3) * g * ((1 - g) * 1e-4 - noise**2) / (2 - g)
    np.testing.assert_allclose([variance, *later], expected, atol=1e-15)


@every_process
@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("n", 0, ValueError),
        ("n", 2.5, ValueError),
        ("size", 0, ValueError),
        ("size", (2, 3), TypeError),
        ("mu", np.nan, ValueError),
        ("rng", "seed", TypeError),
    ],
)
def test_common_arguments_are_checked(process, name, value, error):
    with pytest.raises(error, match=f"^{name} ") as caught:
        process(**{"n": 10, name: value})
    assert caught.value.code == "option"


@pytest.mark.parametrize(
    ("process", "name", "value"),
    [
        *((name, "sigma", 0) for name in simulate.__all__ if name != "garch"),
        ("iid", "df", 2),
        ("ar1", "phi", 1),
        ("ar1", "phi", -1),
        ("ma1", "theta", np.inf),
        ("garch", "omega", 0),
        ("garch", "alpha", -0.1),
        ("garch", "beta", -0.1),
        ("garch", "beta", 0.91),
        ("garch", "beta", 0.909999),
        ("garch", "df", 2),
        ("roll", "half_spread", -0.001),
        ("nonsynchronous", "nontrading", 1),
        ("nonsynchronous", "nontrading", -0.1),
        ("nonsynchronous", "n_assets", 0),
        ("nonsynchronous", "idiosyncratic", -1),
        ("partial_adjustment", "speed", 0),
        ("partial_adjustment", "speed", 1e-20),
        ("partial_adjustment", "speed", 2),
        ("partial_adjustment", "noise", -1),
    ],
)
def test_parameters_are_checked(process, name, value):
    with refused("option", f"{name} "):
        getattr(simulate, process)(10, **{name: value})


def bar_returns(days, **options):
    """Return one row a day, from the second day; the first column spans the night."""
    prices = simulate.intraday(days + 1, minutes=30, rng=0, **options)
    return np.diff(np.log(prices.to_numpy()))[12:].reshape(days, 13)


def test_intraday_stamps_are_the_ends_of_weekday_bars():
    stamps = simulate.intraday(6, minutes=5, rng=0).index
    assert stamps.normalize().unique().day.tolist() == [2, 3, 4, 5, 8, 9]
    assert stamps[[0, 77, 78]].strftime("%H:%M").tolist() == ["09:35", "16:00", "09:35"]
    assert simulate.intraday(2, rng=1).equals(simulate.intraday(2, rng=1))


def test_intraday_variances():
    flat = bar_returns(4000, sigma=0.02, u_shape=1, overnight=0.03, half_spread=0.004)
    bar = 0.02**2 / 13 + 2 * 0.004**2
    assert_mean(flat[:, 0] ** 2, bar + 0.03**2)
    assert_mean(flat[:, 5] ** 2, bar)
    assert_mean(flat[:, 5] * flat[:, 6], -(0.004**2))


def test_intraday_volatility_is_u_shaped():
    r = bar_returns(4000, overnight=0)
    assert_mean(r.sum(axis=1) ** 2, 0.01**2)
    assert_mean((r[:, 1:] * r[:, :-1]).mean(axis=1), 0)
    volatility = r.std(axis=0) / r.std(axis=0).min()
    assert 2.6 < volatility[0] < 3
    assert 1.6 < volatility[-1] < 1.9


def test_intraday_prices_lie_on_the_nearest_tick():
    exact, rounded = (simulate.intraday(2, tick=tick, rng=0) for tick in (0, 0.05))
    np.testing.assert_allclose(rounded * 20, (exact * 20).round())


@pytest.mark.parametrize(
    "bad", [{"days": 0}, {"minutes": 60}, {"u_shape": 0.5}, {"tick": -1}]
)
def test_intraday_refuses(bad):
    with refused("option", next(iter(bad))):
        simulate.intraday(**bad)
