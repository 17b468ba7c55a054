"""A screen names the cause that the evidence supports, and warns only if it matters."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import vrtests as v
from tests.codes import refused
from tests.data.screens.test_screens import DATES, PRICES, READINGS, found, times
from tests.faults import price_limited_closes, swept_trades, walk
from vrtests import simulate
from vrtests.data.sample import prepare


def warned(data, kind="prices", **options):
    return {code: note.warns for code, note in found(data, kind, **options).items()}


def with_spikes(returns, size, places):
    spiked = returns.copy()
    spiked[places] += size
    spiked[np.add(places, 1)] -= size
    return spiked


def test_a_spike_warns_if_it_moves_the_ratio_by_a_standard_error():
    # Changing volatility widens the standard error, so that these few are within it.
    x = simulate.ma1(20_000, -0.2, rng=0) * np.where(np.arange(20_000) < 1500, 6, 1)
    small, large = (with_spikes(x, size, [5000, 9000]) for size in (0.22, 0.5))
    clean = v.VarianceRatioTest(x, 2).fit().to_frame().iloc[0]
    for data, warns in (small, False), (large, True):
        assert warned(data, "returns") == {"spike": warns}
        vr = 1 + pd.Series(data).autocorr()
        assert (abs(vr - clean.vr) > clean.stderr) == warns


def test_nights_warn_only_if_they_matter():
    for size, warns in (0.0005, False), (0.05, True):
        bars = simulate.intraday(20, minutes=5, overnight=size, rng=0)
        assert warned(bars) == {"overnight": warns}


def test_a_split_warns_however_little_it_moves():
    prices = walk(20_000, 0.02)
    assert warned(times(2 / 3, slice(500, None), prices)) == {"jump": True}


def test_a_jump_that_fits_a_split_may_be_a_real_shock():
    prices = times(3, slice(200, None), walk(400))
    (fault,) = prepare(prices, "prices", "raise").faults
    assert "a real shock, or an unadjusted 1:3 reverse split" in fault.what
    assert "use adjusted closes" in fault.note.remedy
    remedy = found(prices.rename("Adj Close"), "prices")["jump"].remedy
    assert "use adjusted closes" not in remedy


def trades(leap):
    """Moves of one tick, 0.07 bp, and three prints that lie `leap` ticks away."""
    rng = np.random.default_rng(0)
    ticks = rng.integers(-1, 2, 1000).cumsum()
    ticks[[300, 600, 800]] += leap
    stamps = pd.to_datetime(rng.integers(1, 400, 1000).cumsum(), unit="ms")
    return pd.Series(1500 + ticks / 100, stamps)


def test_a_few_spreads_among_trades_are_no_bad_tick():
    assert list(found(trades(12), "prices")) == ["zeros"]
    assert list(found(trades(12).to_numpy(), "prices")) == ["zeros"]
    assert warned(trades(200))["spike"]
    bars = trades(12).set_axis(pd.date_range("2024", periods=1000, freq="min"))
    assert warned(bars)["spike"]


def test_sweeps_are_not_interpolation():
    assert "filled" not in found(swept_trades(), "prices", sessions="auto")
    assert "filled" not in found(swept_trades().to_numpy(), "prices")
    # At a low price, a tick varies as a share of the price.
    cheaper = swept_trades() - 41_500
    assert "filled" not in found(cheaper, "prices", sessions="auto")


@pytest.mark.parametrize(
    ("factors", "after"),
    [([1.5] * 4, 1), ([1.5], 1.12), ([1.8, 2.4], 1.8)],
    ids=["takes days", "falls short", "follows a shock"],
)
def test_a_leap_that_may_be_real_is_not_called_a_bad_tick(factors, after):
    prices = PRICES.copy()
    prices.iloc[500:] *= np.append(factors, [after] * (2500 - len(factors)))
    note = found(prices, "prices")["spike"]
    assert "real" in note
    assert "bad tick" not in note


def test_a_crash_that_turmoil_follows_is_no_split():
    returns = simulate.iid(1000, rng=0)
    returns[500] = np.log(0.5)
    assert "split" in found(returns)["jump"]
    returns[501:520] *= 8
    assert "split" not in found(returns)["jump"]


def test_a_ratio_among_many_such_moves_is_no_split():
    returns = simulate.iid(3000, rng=0)
    returns[100::200] = np.resize([0.5, 0.6, -0.55, -0.8], 15)
    returns[1000] = np.log(2)
    assert "split" not in found(returns)["jump"]


@pytest.mark.parametrize("rows", [slice(500, None), [500]])
def test_a_rate_has_no_splits_and_no_ticks(rows):
    rate = times(0.5, rows, PRICES[:1000] / 25)
    (note,) = found(rate, "levels").values()
    assert "real" in note
    assert not any(word in note for word in ("split", "adjusted", "tick"))


@pytest.mark.parametrize("reading", READINGS)
def test_a_price_limit(reading):
    kind, convert = READINGS[reading]
    for seed in range(5):
        prices = price_limited_closes(seed)
        notes = found(convert(prices), kind)
        assert list(notes) == ["price-limit"]
        assert notes["price-limit"].warns
        assert " 5%" in notes["price-limit"]


def test_a_limit_is_found_beside_days_that_had_none():
    assert "price-limit" in found(
        times(1.25, slice(3, None), price_limited_closes(0)), "prices"
    )


def test_a_run_of_days_at_the_limit_is_not_interpolation():
    returns = simulate.iid(300, sigma=0.02, rng=0)
    returns[100:112] = np.log(1.1)
    assert "filled" not in found(returns)


@pytest.mark.simulation
def test_coarse_ticks_and_rounding_are_seldom_taken_for_a_limit():
    cheap = [(walk(1000, 0.025, seed) / 200).round(2) for seed in range(100)]
    rounded = (200 * simulate.garch(2500, df=5, size=100, rng=0)).round()
    assert sum("price-limit" in found(p, "prices") for p in cheap) <= 2
    assert not any("price-limit" in found(x) for x in rounded)


def frozen(rows, prices=PRICES[:600]):
    return prices.mask(np.isin(np.arange(len(prices)), rows)).ffill().bfill()


@pytest.mark.parametrize(
    ("rows", "cause", "at"),
    [
        (range(400, 600), "delisting", 400),
        (range(200), "listing", 1),
        (range(300, 330), "suspension", 300),
    ],
)
def test_padding(rows, cause, at):
    for kind, convert in READINGS.values():
        notes = found(convert(frozen(rows)), kind)
        assert list(notes) == ["padded"]
        assert cause in notes["padded"]
        assert notes["padded"].at == DATES[at]


def test_the_move_after_a_suspension_is_no_split():
    assert warned(times(0.5, slice(360, None), frozen(range(300, 360)))) == {
        "padded": True
    }


def test_thin_trading_and_a_steady_rate_are_not_padding():
    idle = np.flatnonzero(np.random.default_rng(0).random(3000) < 0.85)
    assert list(found(frozen(idle, PRICES), "prices")) == ["zeros"]
    assert "padded" not in found(frozen(range(300, 400)), "levels")
    thin = frozen([*idle[::3], *range(2500, 3000)], PRICES)
    assert list(found(thin, "prices")) == ["padded", "zeros"]


def test_a_sign_test_that_counts_the_padding_warns():
    with pytest.warns(v.InputWarning) as caught:
        v.FRISignTest(frozen(range(400, 600)), kind="prices")
    assert [w.message.code for w in caught] == ["padded"]
    assert 'zeros="skip"' in caught[0].message.remedy


@pytest.mark.parametrize("starts", [(200, 900, 2000), (200, 600, 900, 1500, 2000)])
def test_every_gap_is_named_and_tried(starts):
    holed = PRICES.drop(DATES[np.add.outer(starts, range(1, 40)).ravel()])
    note = found(holed, "prices")["gap"]
    assert all(f"{DATES[i]:%Y-%m-%d}" in note for i in starts)
    across = DATES[np.add(starts, 40)]
    without = v.diagnose(holed, kind="prices", exclude=across, n_resamples=9)
    assert without.notes[0].code == "excluded"
    said = v.diagnose(holed, kind="prices", n_resamples=9).findings()
    assert f"(p = {without.pvalue:.4f})" in said[0] + said[3]


@pytest.mark.parametrize(("rows", "code"), [((20, 41), "spike"), ((20, 66), "jump")])
def test_a_hundredfold_leap_in_a_stale_series(rows, code):
    prices = times(100, slice(*rows), pd.Series(0.21, DATES[:66]))
    for data, kind in (prices, "prices"), (v.log_returns(prices), "returns"):
        note = found(data, kind)[code]
        assert (note.at, note.warns, "pence" in note) == (DATES[20], True, True)


def test_an_error_names_the_leap_if_nothing_else_is_there_to_test():
    prices = times(100, slice(20, 41), pd.Series(0.21, DATES[:66]))
    with pytest.warns(v.InputWarning), refused("undefined", "pence"):
        v.diagnose(prices, kind="prices")


@pytest.mark.simulation
def test_the_trial_without_a_limit_is_a_random_walk_again():
    given, mended = [], []
    for seed in range(200):
        sample = prepare(price_limited_closes(seed, 800), "prices", "raise")
        (fault,) = sample.faults
        for rates, x in (given, sample.values), (mended, fault.tried(sample.values)):
            rates.append(v.VarianceRatioTest(sample.trial(x), 2).fit().reject())
    assert np.mean(given) > 0.6
    assert np.mean(mended) == approx(0.05, abs=0.046)  # three standard errors


@pytest.mark.parametrize(
    ("name", "codes"),
    [
        ("bounce_called_bad_tick", ["zeros"]),
        ("padded_after_delisting", ["padded"]),
        ("three_gaps", ["gap"]),
        ("pence_pounds_stale", ["spike", "zeros"]),
    ],
)
def test_vendor_files(data_folder, name, codes):
    prices = v.read_series(data_folder / f"vendor-files/{name}.csv")
    assert list(found(prices, "prices")) == codes
