"""The signature and the time of day, against their definitions and by simulation."""

import json

import numpy as np
import pandas as pd
import pytest

from tests import real_bars
from tests.codes import refused, warned
from vrtests import (
    LagDecomposition,
    on_grid,
    signature,
    simulate,
    time_of_day,
)

REGULAR = "09:30-16:00"


def returns_by_day(prices):
    return np.log(prices).groupby(prices.index.normalize()).diff().dropna()


def from_returns(prices, returns):
    """Put other returns within the days of `prices`."""
    return 100 * np.exp(returns.reindex(prices.index, fill_value=0).cumsum())


def literal_tests(e, r):
    """Return the lag-1 statistics of returns r, indexed by time, within days."""
    pairs = [t for t in range(1, len(r)) if r.index[t].date() == r.index[t - 1].date()]
    e, s = e.to_numpy(), np.sign(r.to_numpy())
    products = np.array([e[t] * e[t - 1] for t in pairs])
    return {
        "nobs": len(r),
        "zero_share": np.mean(s == 0),
        "autocorr": products.sum() / (e @ e),
        "z_robust": products.sum() / np.sqrt(products @ products),
        "sign_autocorr": np.mean([s[t] * s[t - 1] for t in pairs if s[t] * s[t - 1]]),
    }


def assert_row(row, expected):
    assert row[list(expected)].to_dict() == pytest.approx(expected)


def text(result):
    return " ".join(result.summary().as_text().split())


@pytest.fixture(scope="module")
def coarse():
    return simulate.intraday(6, tick=0.05, half_spread=0.0002, rng=0)


def test_the_signature_is_its_definition(coarse):
    result = signature(coarse, ["20min", "1min", "300s"], hours=REGULAR)
    frame = result.to_frame()
    assert frame.index.tolist() == ["1min", "5min", "20min"]
    for name, minutes in zip(frame.index, (1, 5, 20), strict=True):
        elapsed = np.arange(len(coarse)) % 390 + 1
        r = returns_by_day(coarse[elapsed % minutes == 0])
        whole = coarse[(elapsed % minutes == 0) | (elapsed == 1) | (elapsed == 390)]
        variance = {"variance": (returns_by_day(whole) ** 2).sum() / 6}
        assert_row(frame.loc[name], literal_tests(r - r.mean(), r) | variance)
    assert result.variance == pytest.approx(frame.variance["1min"])
    assert result.pvalue == pytest.approx(3 * frame.pvalue.min())
    options = {"kind": "prices", "sessions": "auto", "zeros": "skip"}
    lags = LagDecomposition(coarse, 1, **options).fit().to_frame()
    assert frame.z_sign_adjusted["1min"] == pytest.approx(lags.z_sign_adjusted[1])


def test_the_time_of_day_is_its_definition(coarse):
    result = time_of_day(coarse, "1h", kind="prices")
    frame, r = result.to_frame(), returns_by_day(coarse)
    e, hours = r - r.mean(), (r.index - pd.Timedelta("1min")).hour
    assert frame.index.tolist() == [f"{hour:02}:00" for hour in range(9, 16)]
    for hour in range(9, 16):
        own = hours == hour
        variance = {"relative_variance": (e[own] ** 2).mean() / (e**2).mean()}
        assert_row(frame.iloc[hour - 9], literal_tests(e[own], r[own]) | variance)
    assert result.statistic == pytest.approx((frame.z_robust**2).sum())


def test_every_form_of_input_gives_the_same_buckets(coarse):
    expected = time_of_day(coarse, kind="prices").to_frame()
    r = returns_by_day(coarse)
    blanked = r.reindex(coarse.index)
    for result in (
        time_of_day(np.log(coarse).diff()),
        time_of_day(blanked),
        time_of_day(r, sessions=r.index.date),
        time_of_day(np.log(coarse), kind="log_prices"),
    ):
        pd.testing.assert_frame_equal(result.to_frame(), expected)


def test_ticks_that_share_a_stamp_start_at_it():
    prices = simulate.intraday(8, rng=0)
    ticks = prices.set_axis(prices.index.ceil("3min"))
    counts = time_of_day(ticks, kind="prices").to_frame().nobs
    assert counts.tolist() == [8 * 27, *[8 * 30] * 12, 8 * 2]


def test_buckets_follow_the_market_through_midnight_and_a_clock_change():
    prices = simulate.intraday(60, minutes=5, rng=0)
    local = time_of_day(prices, kind="prices").to_frame()
    shifted = prices.tz_localize("America/New_York").tz_convert("Asia/Tokyo")
    result = time_of_day(shifted, kind="prices")
    assert result.to_frame().index[:2].tolist() == ["23:30", "00:00"]
    np.testing.assert_allclose(result.to_frame(), local)
    assert result.notes[-1].code == "clock-change"


def test_a_bucket_that_hardly_moves_is_not_tested():
    prices = simulate.intraday(5, rng=0)
    r = returns_by_day(prices)
    stale = from_returns(prices, r.mask(r.index.hour == 12, 0))
    result = time_of_day(stale, kind="prices")
    assert result.to_frame().z_robust.isna().sum() == 2
    assert result.notes[-1].code == "untested"
    assert "12:00 and 12:30" in result.notes[-1]
    assert not result.reject()


def test_the_signature_finds_where_a_bounce_fades():
    result = signature(simulate.intraday(60, half_spread=0.0002, rng=0))
    frame = result.to_frame()
    assert frame.index.tolist() == [*(f"{m}min" for m in (1, 2, 5, 10, 15, 30)), "1h"]
    # Roll's model adds twice the squared half-spread to each return's variance.
    excess = frame.variance["1min"] - frame.variance["30min"]
    expected = 2 * 0.0002**2 * (389 - 13)
    assert abs(excess - expected) < 3 * frame.variance_stderr["30min"]
    assert result.vanishes_at in ("5min", "10min", "15min")
    assert "returns reverse at 1min" in text(result)
    short = signature(simulate.intraday(20, half_spread=0.0005, rng=0), "1min")
    assert short.vanishes_at is None
    assert "has not vanished" in text(short)


def test_the_time_of_day_finds_the_hour():
    prices = simulate.intraday(40, rng=0)
    r = returns_by_day(prices)
    late = r.index.strftime("%H:%M") > "15:31"
    result = time_of_day(
        from_returns(prices, r - 0.3 * r.shift().fillna(0) * late), kind="prices"
    )
    assert "in the bucket from 15:30. The autocorrelation changes" in text(result)


def assert_size(rejections, at_most=False):
    rejections = np.ravel(rejections)
    gap = rejections.mean() - 0.05
    assert (gap if at_most else abs(gap)) < 3 * np.sqrt(0.05 * 0.95 / len(rejections))


@pytest.mark.simulation
def test_sizes_under_a_u_shape_with_many_zeros():
    days, signatures = [], []
    for seed in range(250):
        prices = simulate.intraday(10, rng=seed)
        # Rounding the returns, not the prices, leaves them uncorrelated.
        walk = from_returns(prices, returns_by_day(prices).round(3))
        days.append(time_of_day(walk, "1h", kind="prices"))
        signatures.append(signature(walk, ["1min", "5min", "15min"]))
    assert signatures[0].to_frame().zero_share["1min"] > 0.6
    assert_size([result.reject() for result in days])
    assert_size([result.pvalue_equal <= 0.05 for result in days])
    assert_size([result.reject() for result in signatures], at_most=True)
    by_bucket = pd.concat(result.to_frame() for result in days)
    assert_size(by_bucket.z_robust.dropna().abs() > 1.96)
    assert_size(by_bucket.z_sign_adjusted.dropna().abs() > 1.96)
    for interval in ("5min", "15min"):
        rows = pd.DataFrame(result.to_frame().loc[interval] for result in signatures)
        assert_size(rows.pvalue <= 0.05)
        gaps = rows.variance - [result.variance for result in signatures]
        assert_size(gaps.abs() > 1.96 * rows.variance_stderr)


@pytest.mark.simulation
def test_the_variance_band_holds_a_flat_day():
    paths = (
        simulate.intraday(40, minutes=3, u_shape=1, rng=seed) for seed in range(30)
    )
    rows = pd.concat(time_of_day(path, kind="prices").to_frame() for path in paths)
    assert_size((rows.relative_variance - 1).abs() > 1.96 * rows.variance_stderr)


@pytest.mark.parametrize("study", [signature, lambda p: time_of_day(p, kind="prices")])
def test_formats_and_plots(study, coarse):
    result = study(coarse)
    frame = result.to_frame()
    table = json.loads(json.dumps(result.to_dict(), allow_nan=False))["table"]
    assert [row[frame.index.name] for row in table] == frame.index.tolist()
    assert max(map(len, result.summary().as_text().splitlines())) <= 80
    _, right = result.plot()
    np.testing.assert_array_equal(right.lines[-1].get_ydata(), frame.autocorr)
    assert right.get_xticklabels()[0].get_text() == frame.index[0]
    band = right.collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() == pytest.approx(1.96 * frame.stderr.max(), rel=1e-3)


def test_the_axis_of_a_variance_stops_at_zero(coarse):
    returns = returns_by_day(coarse)
    returns.iloc[10] = 300 * returns.std()
    with warned("jump"):
        result = time_of_day(from_returns(coarse, returns), kind="prices")
    left, _ = result.plot()
    assert left.collections[0].get_paths()[0].vertices[:, 1].min() == 0
    assert left.get_ylim()[0] == 0


@pytest.mark.parametrize(
    ("call", "code"),
    [
        (lambda p: signature(p, []), "option"),
        (lambda p: signature(p, [5]), "option"),
        (lambda p: signature(p, ["1min", "90s"]), "interval"),
        (lambda p: signature(p, ["1min", "7h"]), "too-short"),
        (lambda p: signature(p.iloc[::390]), "not-intraday"),
        (lambda p: time_of_day(p.iloc[::390], kind="prices"), "not-intraday"),
        (lambda p: time_of_day(p, "90s", kind="prices"), "option"),
        (lambda p: time_of_day(p, "1min", kind="prices"), "too-short"),
    ],
)
def test_refusals(call, code, coarse):
    with refused(code):
        call(coarse)


@pytest.mark.filterwarnings("ignore::vrtests.InputWarning")  # dbb has spikes
@pytest.mark.parametrize("name", ["spy", "dbb", "taq", "btcusdt"])
def test_reference_values(data_folder, name):
    prices, options = real_bars.prices(data_folder, name), real_bars.OPTIONS[name]
    table = real_bars.reference(data_folder, name).replace(
        {"sign_agreement": "sign_autocorr", "z_autocorr": "z_robust"}
    )
    by_interval = signature(prices, set(table.interval), **options).to_frame()
    by_bucket = time_of_day(
        on_grid(prices, "1min", **options), kind="prices"
    ).to_frame()
    rows = table[~table.statistic.isin(["sessions", "vr", "z"])]
    assert len(rows) >= 9
    for row in rows.itertuples():
        bucket = row.series.partition("@")[2]
        found = by_bucket.loc[bucket] if bucket else by_interval.loc[row.interval]
        assert found[row.statistic] == pytest.approx(row.value)
