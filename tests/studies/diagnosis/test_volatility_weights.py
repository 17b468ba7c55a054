"""Volatility weights, and what the diagnosis and the battery add with them."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx
from scipy import optimize, stats

import vrtests as v
from tests.codes import refused, warned
from tests.nulls import crash_risk, real_walks
from tests.rates import max_z
from tests.unscreened import unscreened
from vrtests import simulate
from vrtests._notes import has_code
from vrtests.core.sign_mean import sign_mean_pvalue

pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")


def plain_max_z(x):
    return max_z()(unscreened(x))


def weighted(x):
    u = v.standardized_returns(unscreened(x))
    return max_z(estimator="fejer")(unscreened(u.to_numpy()))


def rates(tests, process, n, reps):
    return v.monte_carlo(tests, process, n, n_reps=reps).rejection_rate.tolist()


def near(rate, reps):
    return approx(rate, abs=4 * (rate * (1 - rate) / reps) ** 0.5)


def findings(x, alpha=0.05):
    return v.diagnose(x, n_resamples=199).findings(alpha)


def test_the_definition():
    r = simulate.garch(300, mu=0.002, rng=0)
    squares = (r - r.mean()) ** 2
    s = first = squares[:20].mean()
    h = []
    for t in range(300):
        h.append(0.95 * s + 0.05 * (20 * first + squares[:t].sum()) / (20 + t))
        s = 0.94 * s + 0.06 * squares[t]
    h = np.array(h)
    expected = (r - (r / h).sum() / (1 / h).sum()) / h**0.5
    assert_allclose(v.standardized_returns(r), expected)


@given(st.floats(1e-100, 1e100), st.floats(-5, 5))
def test_units_and_drift_do_not_matter(scale, drift):
    r = simulate.garch(100, rng=0)
    moved = v.standardized_returns((r + drift * r.std()) * scale)
    assert_allclose(moved, v.standardized_returns(r), atol=1e-9)


def test_prices_keep_their_dates_name_and_notes():
    days = pd.bdate_range("2020", periods=100)
    prices = pd.Series(np.exp(simulate.iid(100, rng=0).cumsum()), days, name="p")
    prices.iloc[50] = np.nan
    u = v.standardized_returns(prices, kind="prices")
    assert (u.name, list(u.index)) == ("p", list(prices.dropna().index[1:]))
    assert has_code(v.JointVRTest(u).fit().notes, "missing")


def test_a_stale_start_does_not_blow_up_the_first_move():
    r = np.append(np.zeros(25), simulate.iid(500, rng=0))
    assert v.standardized_returns(r).abs().max() < 6


def test_no_overnight_jump_matters():
    prices = simulate.intraday(5, rng=0)
    jumped = prices * prices.index.day
    options = {"kind": "prices", "sessions": "auto"}
    u = v.standardized_returns(prices, **options)
    assert_allclose(v.standardized_returns(jumped, **options), u, atol=1e-9)
    own = v.JointVRTest(u, method="max-z", sessions=u.index.date).fit().pvalue
    assert v.diagnose(prices, n_resamples=19, **options).pvalue_weighted == approx(own)


def test_nights_that_labels_kept_are_still_left_out_of_a_test():
    r = v.log_returns(simulate.intraday(5, minutes=5, rng=0))
    u = v.standardized_returns(r, sessions=r.index.date)
    assert v.JointVRTest(u, sessions="auto").fit().nobs == len(r) - 4


@pytest.mark.simulation
@pytest.mark.parametrize("process", [real_walks, crash_risk])
def test_the_weighted_test_keeps_its_size(process):
    assert rates(weighted, process, 500, 800) == [near(0.05, 800)]


@pytest.mark.simulation
def test_it_finds_more_than_the_plain_test():
    def reverting(n, size, rng):
        x = real_walks(n + 1, size, rng)
        return x[:, 1:] - 0.06 * x[:, :-1]

    tests = {"plain": plain_max_z, "weighted": weighted}
    plain, better = rates(tests, reverting, 2500, 200)
    assert better - plain > 3 * (2 * 0.25 / 200) ** 0.5


def of_mean(x):
    s = np.where(x > 0, 1.0, -1.0)
    return sign_mean_pvalue(x - x.mean(), s - s.mean(), 10, 20)


def test_signs_and_the_mean_by_their_definition():
    x = simulate.ar1(1200, 0.05, rng=0)
    e, s = x - x.mean(), pd.Series(np.sign(x) - np.sign(x).mean())
    for sessions in (None, np.arange(1200) // 100):
        past = s if sessions is None else s.groupby(sessions)
        lagged = [past.shift(j).fillna(0) for j in range(1, 20)]
        slow = sum((1 - j / 20) * g for j, g in enumerate(lagged, start=1))
        z = np.array([e @ g / np.sqrt(e**2 @ g**2) for g in [*lagged[:10], slow]])
        each = stats.chi2.sf([z[0] ** 2, z[:10] @ z[:10], z[10] ** 2], [1, 10, 1])
        result = v.diagnose(x, n_resamples=19, sessions=sessions)
        assert result.pvalue_direction_mean == approx(
            stats.false_discovery_control(each).min()
        )


@pytest.mark.simulation
def test_skew_moves_signs_and_not_the_mean():
    tests = {"mean": of_mean, "signs": lambda x: v.FRIChannelVR(unscreened(x))}
    mean, signs = rates(tests, crash_risk, 5000, 600)
    assert mean == near(0.05, 600)
    assert signs > 0.5
    assert (
        rates(of_mean, lambda n, rng: simulate.ar1(n, 0.15, rng=rng), 2000, 50)[0] > 0.9
    )


def test_skew_is_named_and_gradual_adjustment_is_not():
    found = findings(crash_risk(20_000, 1, np.random.default_rng(0))[0], 0.02)
    assert "not seen to predict the mean" in found[1]
    assert "skew" in found[4]
    assert "gradual" not in found[4]


@pytest.mark.parametrize(("stormy", "test"), [(0, "weighted"), (1, "plain")])
def test_verdicts_that_differ_are_mixed_evidence(stormy, test):
    shocks = simulate.iid(20_001, rng=0)
    crisis = np.arange(20_000) % 5000 // 100 == 25
    x = shocks[1:] - (0.5 * crisis if stormy else 0.1 * ~crisis) * shocks[:-1]
    found = findings(x * np.where(crisis, 2, 0.1), 0.002)
    assert found[0].startswith(f"The evidence is mixed. The {test} test")
    assert found[3].startswith(f"How firm: the {test} test")
    text = " ".join(found)
    assert "missed" not in text
    assert ("worth" in text) == ("the loss of" in text) == (test == "plain")


@pytest.mark.simulation
def test_the_detectable_departure_is_found_four_times_in_five():
    result = v.diagnose(simulate.iid(2000, rng=0), n_resamples=19)
    assert f"{100 * result.detectable:.2g}%" in result.findings()[5]

    def process(n, size, rng):
        return simulate.ar1(n, -result.detectable, size=size, rng=rng)

    (power,) = rates(plain_max_z, process, 2000, 300)
    assert 0.8 - 3 * (0.16 / 300) ** 0.5 < power < 0.95


def test_the_textbook_tests():
    x = simulate.ar1(400, 0.1, rng=0)
    result = v.battery(x, ["runs", "ljung-box", "adf", "portmanteau"])
    cells = result.to_frame().loc["unnamed"]
    ups, n, e = (x > 0).sum(), 400, x - x.mean()
    mean = 2 * ups * (n - ups) / n + 1
    runs = 1 + np.count_nonzero(np.diff(x > 0))
    assert cells.statistic["runs"] == approx(
        (runs - mean) / np.sqrt((mean - 1) * (mean - 2) / (n - 1))
    )
    q = (
        n
        * (n + 2)
        * sum((e[j:] @ e[:-j] / (e @ e)) ** 2 / (n - j) for j in range(1, 11))
    )
    assert cells.pvalue["ljung-box"] == approx(stats.chi2.sf(q, 10))
    assert (
        cells.pvalue["adf"] > 0.01 > v.battery(np.diff(x), ["adf"]).by_test().adf.item()
    )
    assert result.pvalue == cells.pvalue["portmanteau"]


@pytest.mark.parametrize("tests", [["wright", "runs"], {"mine": v.WrightTest}])
def test_tests_of_independence_are_never_combined(tests):
    result = v.battery(simulate.ar1(300, 0.5, rng=0), tests)
    assert np.isnan(result.pvalue)
    assert has_code(result.notes, "not-combined")
    assert "Tests of independence" in str(result.summary())


@pytest.mark.parametrize("test", [v.AutoVRTest, v.HurstTest])
def test_a_test_with_only_a_bootstrap_takes_its_name(test):
    model = test(simulate.iid(200, rng=0))
    assert model.fit("bootstrap").pvalue == model.fit().pvalue
    with refused("option"):
        model.fit("asymptotic")


@pytest.mark.simulation
@pytest.mark.parametrize(("q", "session"), [(2, 5), (20, 1200), (60, 1200)])
def test_the_detectable_departure_in_short_sessions_and_at_long_horizons(q, session):
    options = {"q": q, "sessions": np.arange(1200) // session}
    size = v.diagnose(simulate.iid(1200, rng=0), n_resamples=1, **options).detectable
    lags = np.arange(1, q)
    phi = optimize.brentq(lambda phi: 2 * (1 - lags / q) @ phi**lags - size, 0, 0.9)
    test = partial(v.JointVRTest, **options)
    assert rates(test, partial(simulate.ar1, phi=phi), 1200, 400) == [near(0.8, 400)]


def test_a_stale_series_gets_no_new_warnings_from_its_weights():
    x = simulate.iid(3000, mu=0.002, rng=0) * (simulate.iid(3000, rng=1) > 0.015)
    notes = v.JointVRTest(v.standardized_returns(x)).fit().notes
    assert [note.code for note in notes] == [
        n.code for n in v.JointVRTest(x).fit().notes
    ]


def test_a_path_of_sizes_is_not_combined_and_a_missing_verdict_warns():
    def sizes(r):
        return v.rolling_vr(r, 5, 200, 50, "size").path_test(19)

    result = v.battery(simulate.garch(600, rng=0), {"sizes": sizes})
    with warned("not-combined"):
        result.reject()


def test_a_year_that_is_set_aside_is_not_interpolation(sp500):
    result = v.diagnose(sp500, exclude="2008", n_resamples=1)
    assert not has_code(result.notes, "filled")
