"""What comes back of the spread, fills, early quotes and trades on one side."""

import datetime
import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.markets import amzn_trades, covers, real_trades, without_impact
from vrtests import (
    BounceDecomposition,
    InputError,
    InputTypeError,
    InputWarning,
    simulate,
)

TRADES, QUOTES = simulate.trades(600, days=2, rng=0)
IN_ROWS = TRADES.join(QUOTES.set_axis(TRADES.index))


def fit(*data, **options):
    return BounceDecomposition(*data, **options).fit()


def codes(result):
    return {note.code for note in result.notes}


def warned(code, *data, **options):
    with pytest.warns(InputWarning) as caught:
        result = fit(*data, **options)
    assert [warning.message.code for warning in caught] == [code]
    assert code in codes(result)
    return result


def words(result):
    return " ".join(str(result.summary()).split())


def literal(trades, quotes, horizon):
    """Return the realised half-spread, a trade at a time."""
    found = []
    for _, day in trades.groupby(trades.index.date):
        book = day if quotes is None else quotes
        stamps, mids = book.index, ((book.bid + book.ask) / 2).to_numpy()
        met = mids if quotes is None else [mids[stamps < t][-1] for t in day.index]
        for i, trade in enumerate(day.itertuples()):
            if isinstance(horizon, int):
                later = met[i + horizon] if i + horizon < len(day) else np.nan
            elif (then := trade.Index + pd.Timedelta(horizon)) > day.index[-1]:
                later = np.nan
            elif quotes is None:
                later = mids[stamps >= then][0]
            else:
                later = mids[stamps < then][-1]
            found.append(trade.side * (trade.price - later) / met[i])
    return np.nanmean(found)


@pytest.mark.parametrize("horizon", [1, 7, "30s", "5min"])
@pytest.mark.parametrize("data", [(TRADES, QUOTES), (IN_ROWS, None)])
def test_the_literal_definition(data, horizon):
    result = fit(*data, horizon=horizon)
    assert result.realized_half_spread == approx(literal(*data, horizon), rel=1e-9)
    total = result.realized_half_spread + result.price_impact
    assert (total, result.horizon) == (approx(result.effective_half_spread), horizon)


def test_a_night_changes_neither_part_nor_its_error():
    factor = np.repeat([1, 1.1], 600)
    moved = fit(TRADES.assign(price=TRADES.price * factor), QUOTES.mul(factor, 0))
    result = fit(TRADES, QUOTES)
    for name in ("realized_half_spread", "price_impact_stderr"):
        assert getattr(moved, name) == approx(getattr(result, name))


def test_a_stale_quote_is_no_later_midquote():
    trades, quotes = simulate.trades(20_000, rng=0)
    trades, quotes = (x[x.index.hour != 12] for x in (trades, quotes))
    options = {"sessions": np.zeros(len(trades)), "horizon": "30min"}
    model = BounceDecomposition(trades, quotes, **options)
    known = pd.Series(model._trades.later_mid(model._horizon), trades.index).notna()
    assert known.between_time("09:30", "11:34").all()
    assert not known.between_time("11:35", "11:59").any()


@pytest.mark.parametrize(
    ("impact", "meaning"),
    [
        (0, "The spread comes back, with no clear price impact"),
        (1e-4, "Part of the spread comes back"),
        (2e-4, "no evidence that any of the spread comes back"),
        (3e-4, "the price impact exceeds it"),
        (-1e-4, "More than the spread comes back"),
    ],
)
def test_a_known_impact_is_found_and_put_in_words(impact, meaning):
    data = simulate.trades(20_000, persistence=0, impact=impact, rng=0)
    result = fit(*data, horizon=5)
    assert result.price_impact == approx(impact, abs=4 * result.price_impact_stderr)
    assert result.price_impact_stderr < 1e-5
    assert meaning in words(result)


def test_a_martingale_is_not_said_to_bounce():
    data = simulate.trades(20_000, persistence=0, impact=2e-4, sigma=3.5e-4, rng=0)
    result = fit(*data, horizon=5)
    assert result.to_frame().autocorr["bounce"] == approx(-4 / (4 + 3.5**2), abs=0.02)
    assert "The bounce" not in words(result)
    assert "too rough to tell" in words(fit(*simulate.trades(2000, sigma=3e-3, rng=0)))


@pytest.mark.simulation
def test_coverage():
    """Sides persist and spreads vary. The bounds are three errors of 200 samples."""
    impacts = {3: 1.22e-4, "5min": 2.5e-4}  # by horizon
    rng, found = np.random.default_rng(0), {horizon: [] for horizon in impacts}
    for _ in range(200):
        trades, quotes = simulate.trades(3000, persistence=0.8, rng=rng)
        mid, half = quotes.mean(axis=1).to_numpy(), rng.uniform(0, 2e-3, 3000)
        rows = trades.assign(
            price=mid * (1 + half * trades.side),
            bid=mid * (1 - half),
            ask=mid * (1 + half),
        )
        for horizon, impact in impacts.items():
            result = fit(rows, horizon=horizon)
            truths = {"realized_half_spread": 1e-3 - impact, "price_impact": impact}
            found[horizon].append([covers(result, *pair)[0] for pair in truths.items()])
            assert "early-quotes" not in codes(result)
    for covered in found.values():
        assert np.mean(covered, axis=0) == approx([0.95, 0.95], abs=0.046)


def test_too_long_a_horizon_leaves_out_what_it_must():
    rough, none = (fit(TRADES, QUOTES, horizon=h) for h in ("1h", "7h"))
    assert np.isfinite(rough.realized_half_spread)
    assert np.isnan([rough.price_impact_stderr, none.realized_half_spread]).all()
    assert "long-horizon" in codes(rough) & codes(none)
    assert "is realised after" not in words(rough) + words(none)
    assert np.isnan(fit(TRADES).realized_half_spread)


def test_options_work_or_are_refused():
    for horizon in (datetime.timedelta(minutes=2), np.timedelta64(120, "s")):
        assert fit(TRADES, QUOTES, horizon=horizon).horizon == "2min"
    assert (
        fit(TRADES, QUOTES, quote_lag="0s").statistic == fit(TRADES, QUOTES).statistic
    )
    for data, options in [
        *(((TRADES, QUOTES), {"horizon": h}) for h in (0, 2.5, True, "5", "0s", None)),
        *(((TRADES, QUOTES), {"quote_lag": lag}) for lag in (1, "-1s", "soon")),
        ((TRADES, QUOTES), {"merge_fills": "yes"}),
        ((TRADES,), {"horizon": 5}),
        ((TRADES,), {"quote_lag": "1ms"}),
    ]:
        with pytest.raises((InputError, InputTypeError)) as error:
            fit(*data, **options)
        assert error.value.code == "option"


def sweeps(n=2000):
    """Orders, of which one in five walks up to six ticks into the book."""
    rng = np.random.default_rng(0)
    times = pd.to_datetime(rng.integers(2, 3000, n).cumsum(), unit="ms", origin="2024")
    bid, side = 300_000 + rng.normal(0, 30, n).cumsum().round(), rng.choice([-1, 1], n)
    rows = [
        (time, (best + (way > 0) + way * depth) / 10, rng.integers(1, 9), way)
        for time, best, way in zip(times, bid, side, strict=True)
        for depth in range(rng.integers(3, 8) if rng.random() < 0.2 else 1)
    ]
    trades = pd.DataFrame(rows, columns=["time", "price", "size", "side"])
    quotes = pd.DataFrame({"bid": bid, "ask": bid + 1}, times) / 10
    return trades.set_index("time"), quotes.shift(-1, freq="ms")


def test_sweeps_are_neither_interpolation_nor_a_wrong_clock():
    result = fit(*sweeps(), horizon=5)
    assert codes(result) == {"sessions", "fills"}
    assert "merge_fills=True" in result.notes[-1].remedy


@pytest.mark.parametrize("sized", [True, False])
def test_merged_fills_are_orders_at_their_mean_price(sized):
    trades, quotes = sweeps()
    weight = trades["size"] if sized else 1 + 0 * trades["size"]
    price = (trades.price * weight).groupby("time").sum() / weight.groupby("time").sum()
    orders = pd.DataFrame({"price": price, "side": trades.side.groupby("time").first()})
    given = trades if sized else trades.drop(columns="size")
    model = BounceDecomposition(given, quotes, merge_fills=True, horizon=5)
    result, expected = model.fit(), fit(orders, quotes, horizon=5)
    assert model.matched.price.tolist() == approx(price.tolist(), rel=1e-14)
    for name in ("statistic", "nobs", "autocorr", "realized_half_spread"):
        assert getattr(result, name) == approx(getattr(expected, name))
    assert codes(result) == {"sessions", "merged"}


def test_only_one_side_at_one_stamp_is_merged():
    stamps = TRADES.index.to_numpy().copy()
    stamps[10:15] = stamps[10]
    trades = TRADES.set_axis(stamps)
    trades.iloc[10:15, 1] = [1, 1, -1, 0, 0]
    sides = BounceDecomposition(trades, merge_fills=True).matched.side
    assert (len(sides), sides.iloc[10:14].tolist()) == (1199, [1, -1, 0, 0])
    assert not codes(fit(trades, QUOTES)) & {"fills", "fills-decide"}  # too few


def test_a_verdict_that_fills_decide_is_noted():
    trades, quotes = simulate.trades(2000, impact=1e-4, rng=0)
    split = trades.iloc[np.arange(2000).repeat(2)]  # a still midquote between moves
    result, merged = (fit(split, quotes, merge_fills=x) for x in (False, True))
    assert (result.reject(), merged.reject()) == (False, True)
    assert "fills-decide" in codes(result)
    assert merged.statistic == approx(fit(trades, quotes).statistic)


def market(n=3000):
    """Trades of 1 basis point, each with the quote that it left behind."""
    trades, quotes = simulate.trades(n, 1e-4, persistence=0, sigma=5e-5, rng=0)
    return trades[:-1], quotes[1:].set_axis(trades.index[:-1])


@pytest.mark.parametrize("signed", [True, False])
def test_early_quotes_are_a_warning_that_a_lag_cures(signed):
    trades, after = market()
    trades = trades if signed else trades[["price"]]
    sound = fit(trades, after.shift(freq="1us"))
    assert sound.effective_half_spread == approx(1e-4)
    for data in [(trades, after.shift(freq="-1us")), (trades.join(after),)]:
        result = warned("early-quotes", *data)
        assert result.effective_half_spread < 0.7e-4
        assert "is realised after" not in words(result)
        cured = fit(*data, quote_lag="1us")
        assert cured.effective_half_spread == approx(1e-4)
        assert (cured.statistic, cured.quote_lag) == (approx(sound.statistic), "1us")


def test_early_quotes_are_seen_in_trades_inside_the_spread():
    trades, after = market()
    warned("early-quotes", trades.join(after * [0.9999, 1.0001]))


def test_early_quotes_are_not_taken_for_reversed_sides():
    trades, quotes = simulate.trades(2000, 1e-4, persistence=0, impact=1.5e-4, rng=0)
    rows = trades[:-1].join(quotes[1:].set_axis(trades.index[:-1]) * [0.999, 1.001])
    assert warned("early-quotes", rows).effective_half_spread < 0


def test_sound_quotes_are_not_called_early():
    trades, quotes = simulate.trades(40_000, persistence=0.8, impact=2e-4, rng=0)
    assert "early-quotes" not in codes(fit(trades[::5], quotes))  # most are missing
    trades, quotes = simulate.trades(5000, impact=0, rng=0)
    at_mid = trades[["price"]].assign(price=quotes.mean(axis=1).to_numpy())
    at_mid.iloc[::3] = trades[["price"]].iloc[::3]
    assert "early-quotes" not in codes(fit(at_mid, quotes))  # sides by the tick rule


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("columns", [["price", "side"], ["price"]])
def test_trades_on_one_side_get_what_is_defined(side, columns):
    result = fit(TRADES.loc[TRADES.side == side, columns], QUOTES)
    assert result.effective_half_spread == approx(2e-4)
    assert np.isfinite([result.pvalue, result.realized_half_spread]).all()
    assert np.isnan([result.regression_half_spread, result.side_autocorr]).all()
    assert "one-sided" in codes(result)
    assert "nan" not in words(result).split()
    json.dumps(result.to_dict(), allow_nan=False)
    result.plot()


def test_one_side_is_warned_of_or_refused_where_it_must_be():
    warned("one-sided", TRADES.assign(side=1), QUOTES)
    with pytest.raises(InputError) as error:
        fit(TRADES[TRADES.side == 1])
    assert error.value.code == "no-sides"


@pytest.fixture(scope="module")
def real(data_folder):
    return real_trades(data_folder / "intraday")


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("taq", "0.34 0.05 -0.01 0.05 -0.10 0.39"),
        ("amzn", "1.75 0.08 0.89 0.08 -0.12 0.63"),
    ],
)
def test_the_manuals_figures(real, name, figures):
    results = [fit(*real[name], horizon=h) for h in (1, 5, "5min")]
    pairs = [(r.realized_half_spread, r.realized_half_spread_stderr) for r in results]
    assert " ".join(f"{1e4 * x:.2f}" for x in np.ravel(pairs)) == figures
    assert "no evidence that any of the spread comes back" in words(results[-1])


def test_amazons_verdict_hangs_on_its_fills(real):
    assert "fills-decide" in codes(fit(*real["amzn"]))
    assert f"{fit(*real['amzn'], merge_fills=True).statistic:.1f}" == "-0.3"
    for name in ("btcusdt", "xrpeth"):
        assert "fills" in codes(fit(*real[name]))


def test_real_quotes_made_early(real, data_folder):
    trades, quotes = real["taq"]
    early = quotes.shift(freq="-1ms")
    warned("early-quotes", trades, early)
    cured = fit(trades, early, quote_lag="1ms")
    assert cured.to_frame().equals(fit(trades, quotes).to_frame())
    warned("early-quotes", amzn_trades(data_folder / "intraday", book_before=False))


@pytest.mark.simulation
def test_coverage_on_real_volatility(real):
    """The bound is three standard errors of 100 samples."""
    matched, rng = BounceDecomposition(*real["taq"]).matched, np.random.default_rng(0)
    results = [fit(without_impact(matched, rng)) for _ in range(100)]
    assert np.mean([covers(r, "price_impact", 0)[0] for r in results]) > 0.885
