"""The pooled and the multivariate variance ratio."""

import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pytest import approx

import vrtests as v
from tests import literal
from tests.codes import refused, warned
from vrtests import simulate
from vrtests.core.resampling import multipliers

DATES = pd.bdate_range("2020-01-01", periods=300)
MIXED = simulate.garch(300, size=3, rng=0).T @ [[1, 1, 2], [0, 1, 0], [0, 0, 5]]
RETURNS = pd.DataFrame(MIXED / 10, DATES, ["a", "b", "c"])
PRICES = np.exp(RETURNS.cumsum())


@pytest.fixture(params=[v.PooledVRTest, v.MultivariateVRTest])
def cls(request):
    return request.param


@pytest.fixture
def fit(cls):
    draws = {"n_resamples": 19} if cls is v.PooledVRTest else {}
    return lambda data, **options: cls(data, **options).fit(**draws)


def test_the_pooled_statistics_are_made_of_the_automatic_ones():
    tests = [v.AutoVRTest(RETURNS[k]) for k in RETURNS]
    alone = pd.concat([test.fit(n_resamples=199).to_frame() for test in tests])
    each = alone.statistic.to_numpy()
    expected = {
        "squares": each @ each,
        "max": max(abs(each)),
        "mean": sum(each) / 3**0.5,
    }
    for method, statistic in expected.items():
        result = v.PooledVRTest(RETURNS, method=method).fit(n_resamples=199)
        assert result.statistic == approx(statistic)
    frame = result.to_frame()
    assert frame[alone.columns].to_numpy() == approx(alone.to_numpy())
    assert (frame.pvalue_adjusted >= frame.pvalue).all()
    largest = v.PooledVRTest(RETURNS, method="max").fit(n_resamples=199)
    assert frame.pvalue_adjusted.min() == largest.pvalue


@pytest.mark.slow
def test_copies_of_a_series_add_no_evidence():
    copies = dict.fromkeys("xyz", RETURNS.a)
    assert v.PooledVRTest(copies).fit().pvalue == v.AutoVRTest(RETURNS.a).fit().pvalue


@pytest.mark.parametrize("q", [2, 7, 150])
def test_the_multivariate_ratio_is_its_definition(q):
    result = v.MultivariateVRTest(RETURNS, q).fit()
    vr, z, leads = literal.multivariate(MIXED, q)
    assert (result.statistic, result.trace) == approx((z, np.trace(vr)))
    assert result.vr.to_numpy() == approx(vr)
    assert result.lead_lag.to_numpy() == approx(leads)
    assert result.lead_lag.index.tolist() == list(result.vr) == ["a", "b", "c"]
    e = MIXED - MIXED.mean(axis=0)
    own = sum(literal.products(column, 1) for column in e.T)
    assert result.own == approx(own / literal.products(e.sum(axis=1), 0))
    assert result.own + result.cross == approx(literal.rho(MIXED.mean(axis=1), 1))


def test_values_of_an_independent_implementation(data_folder):
    rates = pd.read_csv(data_folder / "reference/exrates.csv")
    result = v.MultivariateVRTest(rates, 5, kind="prices").fit()
    found = result.trace, result.statistic, result.lead_lag.loc["ca", "dm"]
    assert found == approx((5.385402257579651, 1.8226860385045711, 2.1506838953249026))
    assert (result.own, result.cross) == approx((0.016182282424, 0.044808878614))
    pooled = {"max": 2.33464958316, "squares": 14.9436672055, "mean": 3.67344044128}
    for method, value in pooled.items():
        result = v.PooledVRTest(rates, method=method, kind="prices").fit(n_resamples=1)
        assert result.statistic == approx(value)


def stale(n, nontrading, rng):
    """Return the observed returns of assets with a common shock and idle days."""
    true = simulate.iid(n, rng=rng) + simulate.iid(n, size=len(nontrading), rng=rng)
    traded = rng.random(true.shape) >= np.array(nontrading)[:, None]
    return pd.DataFrame(true.cumsum(axis=1).T).where(traded.T).ffill().diff().dropna()


def test_nonsynchronous_trading_lives_in_the_cross_part():
    n = 20_000
    members = stale(n, [0.2] * 20, np.random.default_rng(0))
    result = v.MultivariateVRTest(members).fit()
    portfolio = simulate.nonsynchronous(n, 0.2, n_assets=20, rng=1)
    error = (2 / n) ** 0.5  # of the difference of two autocorrelations
    assert result.cross == approx(literal.rho(portfolio, 1), abs=4 * error)
    assert result.cross > 0.15
    assert abs(result.own) < 0.003
    assert result.pvalue_cross < 1e-20 < 0.001 < result.pvalue_own


@pytest.mark.slow
@pytest.mark.parametrize("inference", ["asymptotic", "bootstrap"])
def test_the_asset_that_trades_leads_the_stale_ones(inference):
    members = stale(5000, [0.5, 0, 0.5], np.random.default_rng(0))  # z is about 6.5
    result = v.MultivariateVRTest(members).fit(inference)
    assert result.lead_lag.loc[0, 1] > 4
    pairs = result.pairs()
    found = pairs[pairs.pvalue_adjusted <= 0.01]
    assert set(zip(found.leader, found.follower, strict=True)) == {(1, 0), (1, 2)}
    assert "2 of 3 significant" in str(result.summary(0.01))
    assert result.plot().images[0].get_array()[0, 1] == result.lead_lag.loc[0, 1]


def test_containers(fit):
    expected = fit(RETURNS).statistic
    for data in (
        MIXED,
        MIXED * 1e150,
        RETURNS[::-1],
        dict(RETURNS.items()),
        {"a": RETURNS.a[::-1], "b": RETURNS.b, "c": RETURNS.c},
        RETURNS.to_period("D"),
        RETURNS.reset_index(),
        pl.DataFrame(MIXED),
    ):
        assert fit(data).statistic == approx(expected)


def multivariate(data, **options):
    return v.MultivariateVRTest(data, **options).fit()


def test_prices_are_matched_before_they_are_differenced():
    gaps = {"a": PRICES.a.drop(DATES[[5, 9]]), "b": PRICES.b[2:], "c": PRICES.c}
    common = PRICES.drop(DATES[[0, 1, 5, 9]])
    for data in (gaps, pd.DataFrame(gaps)):
        result = multivariate(data, kind="prices")
        assert result.statistic == approx(multivariate(np.log(common).diff()).statistic)
        assert (result.dates_lost, result.nobs) == (4, 295)
        assert result.notes[-1].code == "common-dates"
        assert "Left out 4 dates" in result.notes[-1]


def test_returns_on_other_calendars():
    gaps = {"a": RETURNS.a.drop(DATES[5]), "b": RETURNS.b}
    result, cut = multivariate(gaps), multivariate(RETURNS[["a", "b"]].drop(DATES[5]))
    assert result.statistic == approx(cut.statistic)
    assert 'kind="prices"' in result.notes[-1].remedy
    assert multivariate(pd.DataFrame(gaps), missing="drop").dates_lost == 1


def listings():
    """Return prices of which b lists late, after c has delisted."""
    prices = PRICES.copy()
    prices.iloc[:240, 1] = prices.iloc[100:, 2] = np.nan
    return prices


def test_the_pooled_test_takes_each_series_on_its_own_dates():
    prices = listings().drop(columns="a").assign(a=PRICES.a[50:].drop(DATES[150]))
    result = v.PooledVRTest(prices, kind="prices").fit(n_resamples=19)
    frame = result.to_frame()
    assert frame.nobs.to_dict() == {"b": 59, "c": 99, "a": 248}
    assert (result.nobs, result.dates_lost) == (298, 0)
    assert (result.sample.start, result.sample.end) == (DATES[1], DATES[-1])
    assert result.notes[-1].code == "own-dates"
    for name, own in prices.items():
        alone = v.AutoVRTest(own, kind="prices").fit(n_resamples=1)
        assert frame.statistic[name] == approx(alone.statistic)
    undated = v.PooledVRTest(prices.to_numpy(), kind="prices").fit(n_resamples=19)
    assert (undated.statistic, undated.pvalue) == (result.statistic, result.pvalue)


def test_each_date_has_one_multiplier():
    late = RETURNS.b[120:].drop(DATES[200])
    result = v.PooledVRTest({"b": late, "a": RETURNS.a}).fit(n_resamples=99)
    eta = pd.DataFrame(multipliers("rademacher", 99, 300, np.random.default_rng(0)).T)
    draws = [
        sum(
            v.AutoVRTest(((x - x.mean()) * weights).dropna())
            .fit(n_resamples=1)
            .statistic
            ** 2
            for x in (late, RETURNS.a)
        )
        for _, weights in eta.set_axis(DATES).items()
    ]
    assert result.pvalue == (1 + sum(draw >= result.statistic for draw in draws)) / 100


def test_time_zones_do_not_split_a_date():
    a, b = RETURNS.a.tz_localize("UTC"), RETURNS.b[50:].tz_localize("UTC")
    same, other = (
        v.PooledVRTest({"a": a, "b": one}).fit(n_resamples=99)
        for one in (b, b.tz_convert("Asia/Tokyo"))
    )
    assert (other.nobs, other.pvalue) == (300, same.pvalue)


def test_series_that_share_few_of_their_stamps_are_a_warning():
    shifted = pd.concat([RETURNS.b[:50], RETURNS.b[50:].shift(freq="1h")])
    with pytest.warns(v.InputWarning) as caught:
        v.PooledVRTest({"a": RETURNS.a, "b": shifted})
    assert [warning.message.code for warning in caught] == ["unaligned"]


@pytest.mark.simulation
def test_the_pooled_size_and_power_with_listings():
    def rate(phi, reps):
        rng, rejected = np.random.default_rng(0), 0
        for _ in range(reps):
            x = simulate.ar1(300, phi, size=4, rng=rng).T
            x = 2 * x[:, :1] + x[:, 1:]  # a correlation of 0.8
            x[:100, 1] = x[220:, 2] = np.nan
            test = v.PooledVRTest(x)
            rejected += test.fit(n_resamples=19, rng=rng).reject()
        return rejected / reps

    assert 0.014 < rate(0, 400) < 0.086  # 3.3 standard errors
    assert rate(0.3, 20) >= 0.8


def test_series_that_do_not_overlap_are_named():
    with refused("unaligned", "^c ends .* before b starts"):
        v.MultivariateVRTest(listings(), kind="prices")
    with refused("unaligned", "^b and c "):
        multivariate({"a": RETURNS.a, "b": RETURNS.b[::2], "c": RETURNS.c[1::2]})


@pytest.mark.parametrize(
    ("b", "code", "naming"),
    [
        (RETURNS.b.to_numpy(), "unaligned", "b has no dates"),
        (RETURNS.b.tz_localize("UTC"), "unaligned", "b has dates with a time zone"),
        (RETURNS.b.to_period("D"), "unaligned", "b has periods"),
        (RETURNS.b.shift(freq="1h"), "unaligned", "^a and b "),
        (RETURNS.b[:3], "too-short", "at least 4"),
        (RETURNS.b * 0, "constant", "^b[,:] "),
        (RETURNS.b.mask(DATES.day == 9), "missing", '^b: .*missing="drop"'),
        (RETURNS.b.replace(RETURNS.b.iloc[7], np.inf), "infinite", "^b: "),
    ],
)
def test_series_that_cannot_be_matched(cls, b, code, naming):
    with refused(code, naming):
        cls({"a": RETURNS.a, "b": b})


def test_series_without_dates_must_match_by_position(cls):
    a, b, _ = MIXED.T
    for data in ({"a": a, "b": b[1:]}, {"a": pd.Series(a)[1:], "b": pd.Series(b)[:-1]}):
        with refused("unaligned"):
            cls(data)


# These span more nanoseconds than a 64-bit integer can count.
YEARS = pd.Index(range(1720, 2020), name="year")
MONTHS = pd.Index([100 * (1990 + i // 12) + i % 12 + 1 for i in range(300)])


@pytest.mark.parametrize("index", [YEARS, MONTHS], ids=["years", "months"])
def test_numbered_dates_match_a_series_without_dates_by_position(fit, index):
    a, b, _ = MIXED.T / 10
    expected = fit({"a": a, "b": b}).to_frame()
    dated = pd.Series(a, index)
    same_numbers = pd.Series(b, index.rename(None))
    for other in b, list(b), b[:, None], pl.Series(b), same_numbers:
        pd.testing.assert_frame_equal(
            fit({"a": dated, "b": other}).to_frame(), expected
        )
    with refused("unaligned"):
        fit({"a": dated, "b": b[1:]})
    with refused("unaligned"):
        fit({"a": dated, "b": pd.Series(b)})


def test_an_array_is_sorted_with_the_years_beside_it(fit):
    a, b, _ = MIXED.T / 10
    newest_first = {"b": b[::-1], "a": pd.Series(a, YEARS)[::-1]}
    expected = fit({"b": b, "a": a}).to_frame()
    pd.testing.assert_frame_equal(fit(newest_first).to_frame(), expected)


def test_other_refusals(cls):
    with refused("shape"):
        cls(RETURNS[["a"]])
    with refused("option", "sessions"):
        cls(RETURNS, sessions="daily")


@pytest.mark.parametrize(
    ("data", "code", "words"),
    [
        (RETURNS.assign(d=RETURNS.a - RETURNS.c), "collinear", "a, c and d,"),
        (RETURNS[:11], "too-short", "at least 12"),
        (RETURNS.assign(b=RETURNS.b * 1e-12), "units", "those of b"),
    ],
)
def test_a_covariance_without_an_inverse_is_refused(data, code, words):
    with refused(code, words):
        v.MultivariateVRTest(data)


def test_a_fault_is_warned_of_once_with_its_series(fit):
    with warned("levels", "^b: ") as caught:
        result = fit(RETURNS.assign(b=PRICES.b, c=PRICES.c))
    assert [warning.filename for warning in caught] == [__file__]
    assert "1 more." in str(caught[0].message)
    assert any("c: " in note for note in result.notes)


def test_results(fit):
    result = fit(RETURNS.rename(columns={"a": "series", "b": ("x", 1)}))
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    frame = result.to_frame()
    frame.iloc[0, 0] = -7.0  # the frame is the caller's own
    assert pickle.loads(pickle.dumps(result)).to_dict() == record
    text = str(result.summary())
    assert max(map(len, text.splitlines())) <= 80
    assert "3 series Sample: 300 returns, 2020-01-01" in " ".join(text.split())


@pytest.mark.slow
def test_files_in_different_zones_are_matched_as_instants(tmp_path):
    hours = pd.date_range("2024-01-08", periods=500, freq="h", tz="UTC", name="time")
    news, noise = simulate.iid(500, size=2, rng=0)
    given, read = {}, {}
    for zone, returns in ("UTC", news), ("Etc/GMT-1", news + noise):
        given[zone] = pd.Series(np.exp(returns.cumsum()), hours, name="close")
        given[zone].tz_convert(zone).to_csv(tmp_path / "a.csv")
        read[zone] = v.read_series(tmp_path / "a.csv")
    for test in v.MultivariateVRTest, v.PooledVRTest:
        found, expected = (test(data, kind="prices").fit() for data in (read, given))
        assert found.nobs == expected.nobs
        assert found.statistic == approx(expected.statistic)
