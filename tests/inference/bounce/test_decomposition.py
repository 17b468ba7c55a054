"""The bounce: against literal definitions, known spreads and real trades."""

import json
import pickle
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import tests.codes
from tests.markets import real_trades
from vrtests import (
    BounceDecomposition,
    InputWarning,
    RollSpread,
    simulate,
)

TRADES, QUOTES = simulate.trades(400, days=2, rng=0)
SPREADS = ("quoted", "effective", "regression", "roll")


def fit(*data, **options):
    return BounceDecomposition(*data, **options).fit()


def codes(result):
    return [note.code for note in result.notes]


def refused(code, *data, **options):
    with tests.codes.refused(code) as error:
        fit(*data, **options)
    return str(error.value)


def in_cents(seed, n=300):
    """Whole cents and half cents, with trades at the midquote and shared stamps."""
    rng = np.random.default_rng(seed)

    def stamps(count):
        seconds = np.sort(rng.integers(0, 2 * n, (2, count))) + np.array([[0], [86400]])
        return pd.to_datetime(seconds.ravel(), unit="s", origin="2024-01-02 10:00")

    bid = 15_800 + rng.integers(-1, 2, 2 * n).cumsum()
    quotes = pd.DataFrame(
        {"bid": bid, "ask": bid + rng.integers(1, 4, 2 * n)}, stamps(n)
    )
    times = stamps(n // 2)
    met = quotes.iloc[quotes.index.searchsorted(times) - 1]
    price = met.bid + (met.ask - met.bid) * rng.choice([0, 0.5, 1], len(times))
    return pd.DataFrame({"price": price.to_numpy()}, times), quotes


def literal(trades, quotes):
    """Follow the manual, a day and a trade at a time, in exact half cents."""
    days, spread, span = [], 0, 0
    for date, day in trades.groupby(trades.index.date):
        book, rows, tick = quotes[quotes.index.date == date], [], 0
        for time, price in day.price.items():
            if len(earlier := book[book.index < time]):
                mid = earlier.iloc[-1].mean()
                tick = (np.sign(price - rows[-1][1]) or tick) if rows else 0
                rows.append((time, price, mid, np.sign(price - mid) or tick))
        days.append(pd.DataFrame(rows, columns=["time", "p", "m", "d"]))
        for second in pd.date_range(rows[0][0], rows[-1][0], freq="s")[:-1]:
            bid, ask = book.to_numpy()[book.index <= second][-1]
            spread, span = spread + (ask - bid) / (ask + bid), span + 1
    t = pd.concat(days, keys=range(len(days)))

    def before(x):
        return x.groupby(level=0).shift()

    r, m = (np.log(x / before(x)) for x in (t.p, t.m))
    design = pd.concat([r, t.d, before(t.d)], axis=1).dropna().to_numpy()
    e, m, d = r - r.mean(), m - m.mean(), t.d - t.d.mean()
    b = e - m
    pairs = [(b, b), (m, m), (m, b), (b, m)]
    return [(x * before(y)).sum() / (e**2).sum() for x, y in pairs], {
        "autocorr": (e * before(e)).sum() / (e**2).sum(),
        "side_autocorr": (d * before(d)).sum() / (d**2).sum(),
        "quoted_half_spread": spread / span,
        "effective_half_spread": (t.d * (t.p - t.m) / t.m).mean(),
        "regression_half_spread": np.linalg.lstsq(
            design[:, 1:], design[:, 0], rcond=None
        )[0][0],
        "roll_half_spread": (-(e * before(e)).sum() / e.count()) ** 0.5,
        "statistic": (m * before(m)).sum() / ((m * before(m)) ** 2).sum() ** 0.5,
        "nobs": e.count(),
    }


@pytest.mark.parametrize(("dtype", "rel"), [("float64", 1e-8), ("float32", 5e-3)])
def test_the_literal_definitions(dtype, rel):
    trades, quotes = in_cents(0)
    parts, fields = literal(trades, quotes)
    result = fit((trades / 100).astype(dtype), (quotes / 100).astype(dtype))
    assert result.to_frame().autocorr.tolist() == approx(parts, abs=rel)
    assert {name: getattr(result, name) for name in fields} == approx(fields, rel=rel)
    # Rounding must not move one trade off the midquote.
    assert result.side_autocorr == approx(fields["side_autocorr"], rel=1e-12)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::vrtests.InputWarning")
@given(
    st.integers(40, 200),
    st.floats(0, 1e-2),
    st.floats(-0.6, 0.6),
    st.floats(-1e-3, 1e-3),
    st.integers(1, 3),
    st.booleans(),
)
def test_the_four_parts_add_up(n, spread, persistence, impact, days, quoted):
    options = {"persistence": persistence, "impact": impact, "days": days, "rng": n}
    trades, quotes = simulate.trades(n, spread, **options)
    dates = trades.index.date
    parts = fit(trades, quotes if quoted else None, sessions=dates).to_frame().autocorr
    e = np.log(trades.price).groupby(dates).diff()
    e -= e.mean()
    assert parts.sum() == approx((e * e.shift()).sum() / (e * e).sum(), abs=1e-9)


@pytest.mark.simulation
@pytest.mark.parametrize(
    ("persistence", "impact", "roll"),
    [(0, 0, 1), (0.6, 0, 0.4), (0, 1.5e-4, 0.5), (0.6, 1e-4, np.nan)],
)
def test_a_known_spread_is_recovered_where_rolls_is_not(persistence, impact, roll):
    data = simulate.trades(100_000, persistence=persistence, impact=impact, rng=1)
    result = fit(*data)
    found = [getattr(result, f"{name}_half_spread") / 2e-4 for name in SPREADS]
    assert found == approx([1, 1, 1, roll], rel=0.04, nan_ok=True)
    assert result.side_autocorr == approx(persistence, abs=0.013)  # 4 standard errors
    alone = fit(data[0])
    assert alone.to_frame().autocorr.tolist() == approx(
        result.to_frame().autocorr.tolist(), abs=0.01
    )
    assert np.isnan([alone.quoted_half_spread, alone.effective_half_spread]).all()
    assert "no-quotes" in codes(alone)


def test_simulated_trades_have_the_stated_autocovariance():
    trades, quotes = simulate.trades(400_000, 3e-4, persistence=0.3, impact=1e-4, rng=0)
    r = np.diff(np.log(trades.price))
    expected = 0.3 * (9 + 4) - 6 * (1 + 0.09)
    assert np.mean(r[1:] * r[:-1]) * 1e8 == approx(expected, abs=0.08)
    assert (quotes.index < trades.index).all()
    assert (trades.index[:-1] < quotes.index[1:]).all()


@pytest.mark.simulation
@pytest.mark.parametrize(
    ("quoted", "impact", "low", "high"),
    [(True, 0, 0.015, 0.085), (False, 0, 0.015, 0.085), (True, 1e-4, 0.9, 1)],
)
def test_size_and_power(quoted, impact, low, high):
    """The bounds of size are three standard errors of 360 samples."""
    count, n = 40 if impact else 360, 400
    trades, quotes = simulate.trades(n, impact=impact, days=count, rng=0)
    if quoted:
        trades = trades.join(quotes.set_axis(trades.index))
    days = (trades[i * n : (i + 1) * n] for i in range(count))
    rejected = [fit(day, sessions=np.zeros(n)).reject() for day in days]
    assert low <= np.mean(rejected) <= high


def test_the_bootstrap_agrees_with_the_normal_distribution():
    model = BounceDecomposition(*simulate.trades(1000, impact=0, days=2, rng=0))
    resampled = model.fit("bootstrap", n_resamples=1999)
    assert resampled.pvalue == approx(model.fit().pvalue, abs=0.045)


def test_roll_is_roll():
    roll = RollSpread(TRADES.price, kind="prices", sessions="auto").fit()
    result = fit(TRADES, QUOTES)
    assert (result.roll_half_spread, result.z_robust) == approx(
        (roll.half_spread, roll.statistic)
    )


def test_a_night_changes_nothing_unless_it_is_ignored():
    factor = np.repeat([1, 1.1], 400)
    trades, quotes = TRADES.assign(price=TRADES.price * factor), QUOTES.mul(factor, 0)
    assert fit(trades, quotes).statistic == approx(fit(TRADES, QUOTES).statistic)
    with pytest.warns(InputWarning):
        assert fit(trades, quotes, sessions=None).nobs == 799


def test_yesterdays_quote_is_not_met():
    late = QUOTES.drop(QUOTES.index[400:403])
    result = fit(TRADES, late)
    assert result.nobs == 795
    assert "3 trades" in result.notes[codes(result).index("unmatched")]


def test_other_forms_of_input(tmp_path):
    expected = fit(TRADES, QUOTES).to_frame()
    TRADES.to_csv(tmp_path / "t.csv")
    QUOTES.to_parquet(tmp_path / "q.parquet")
    together = pd.concat([TRADES, QUOTES]).sort_index()
    for data in [
        (tmp_path / "t.csv", str(tmp_path / "q.parquet")),
        (TRADES[::-1], QUOTES.sample(frac=1, random_state=0)),
        (TRADES.drop(columns="side"), QUOTES),
        (TRADES.assign(side=TRADES.side.where(np.arange(800) % 2 == 0)), QUOTES),
        (TRADES.assign(side=np.where(TRADES.side > 0, "Buy", "Sell")), QUOTES),
        (TRADES.join(QUOTES.set_axis(TRADES.index)),),
        (together, together),
        (TRADES.assign(date=pd.Timestamp("2024-02-01")), QUOTES),
        (pl.from_pandas(TRADES.reset_index()), QUOTES.reset_index()),
        (TRADES.tz_localize("UTC"), QUOTES.tz_localize("UTC").tz_convert("Asia/Tokyo")),
    ]:
        pd.testing.assert_frame_equal(fit(*data).to_frame(), expected)


@pytest.mark.parametrize("key", ["symbol", "venue"])
def test_symbols_and_venues_are_not_mixed(key):
    others = simulate.trades(400, days=2, rng=1)
    trades, quotes = (
        pd.concat([own.assign(**{key: "A"}), other.assign(**{key: "B"})]).sort_index()
        for own, other in zip((TRADES, QUOTES), others, strict=True)
    )
    code = "symbols" if key == "symbol" else "venue"
    assert "'A', 'B'" in refused(code, TRADES, quotes).replace("'B', 'A'", "'A', 'B'")
    refused(code, trades, quotes, **{key: "C"})
    expected = fit(TRADES, QUOTES).statistic
    assert fit(trades, quotes, **{key: "A"}).statistic == expected
    assert fit(TRADES, quotes, **{key: "A"}).statistic == expected
    if key == "symbol":
        refused(code, trades)
        dear = TRADES.assign(firma="B", price=TRADES.price * 1.1)
        refused(code, pd.concat([TRADES.assign(firma="A"), dear]))
        refused(code, TRADES.assign(symbol="A"), QUOTES.assign(symbol="B"))
        assert fit(TRADES.assign(symbol="A"), quotes).statistic == expected


def test_refusals():
    refused("no-sides", TRADES[["price"]])
    refused("no-sides", TRADES.assign(side=TRADES.side.clip(0)), QUOTES)
    refused("column", QUOTES, TRADES)
    refused("column", TRADES, TRADES)
    refused("time-zone", TRADES.tz_localize("UTC"), QUOTES)
    refused("unmatched", TRADES, QUOTES.shift(7, freq="D"))
    refused("option", TRADES, QUOTES, venue="N")
    refused("option", TRADES, sessions=[0, 1])
    refused("undated", TRADES.reset_index(drop=True))
    refused("empty", TRADES[:0])
    refused("too-short", TRADES[:3], QUOTES)
    pure = TRADES.assign(price=100 + TRADES.side / 100)
    refused("undefined", pure)
    refused("undefined", pure, QUOTES.assign(bid=99.99, ask=100.01))
    refused("type", TRADES.price.tolist())


def test_warnings():
    printed = TRADES.copy()
    printed.iloc[100, 0] *= 1.05
    for code, data in [
        ("reversed-sides", (TRADES.assign(side=-TRADES.side), QUOTES)),
        ("reversed-sides", (TRADES.assign(side=-TRADES.side),)),
        ("outside-quotes", (TRADES[["price"]], QUOTES.shift(-1, freq="h"))),
        ("unmatched", (TRADES, QUOTES[:400])),
        ("spike", (printed, QUOTES)),
    ]:
        with pytest.warns(InputWarning) as caught:
            result = fit(*data)
        assert [warning.message.code for warning in caught] == [code]
        assert code in codes(result)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            {"persistence": 0, "impact": 0},
            r"is (9\d|100)% of that|all of that reversal",
        ),
        ({"persistence": 0, "impact": -2e-4}, r"is (4\d|5\d)% of that reversal"),
        ({}, "is all of that reversal and more"),
        ({"impact": 2e-4}, r"no clear reversal.*-0\.\d+, which the other parts offset"),
    ],
)
def test_the_summary_says_how_much_is_the_bounce(options, words):
    result = fit(*simulate.trades(5000, rng=0, **options))
    assert re.search(words, " ".join(str(result.summary()).split()))


def test_the_results_have_every_format():
    result = fit(TRADES)
    assert max(map(len, str(result.summary()).splitlines())) <= 80
    exported = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert exported["table"][0]["part"] == "bounce"
    assert exported["quoted_half_spread"] is None
    assert pickle.loads(pickle.dumps(result)).to_markdown() == result.to_markdown()
    assert tuple(result.plot().lines[-1].get_ydata()) == result.side_autocorrs


@pytest.fixture(scope="module")
def real(data_folder):
    return real_trades(data_folder / "intraday")


@pytest.mark.parametrize("name", ["taq", "btcusdt"])
def test_the_reference_values(data_folder, real, name):
    table = pd.read_csv(data_folder / "intraday/reference.csv").fillna(0)
    table = table[(table.dataset == name) & table.interval.isin(["trade", "quote"])]
    expected = table.set_index(["series", "statistic", "q"]).value.to_dict()
    result = fit(*real[name])
    found = {
        ("trade", "autocorr", 0): result.autocorr,
        ("trade", "z", 2): result.z_robust,
        ("trade", "sessions", 0): result.sample.sessions,
        ("trade", "regression_bp", 0): result.regression_half_spread * 1e4,
    }
    for lag in (1, 2, 5, 10, 50):
        found["trade", "side_autocorr", lag] = result.side_autocorrs[lag - 1]
    if name == "taq":
        found["trade", "effective_bp", 0] = result.effective_half_spread * 1e4
        found["trade_mid", "autocorr", 0] = result.mid_autocorr
        found["trade_mid", "z", 2] = result.statistic
        for part, value in result.to_frame().autocorr.items():
            found["trade", f"part_{part}", 0] = value
        assert np.isnan(result.roll_half_spread)
        # The reference runs on to 16:00, under a second after the last trade.
        quoted = expected["quotes", "quoted_bp", 0]
        assert result.quoted_half_spread * 1e4 == approx(quoted, rel=2e-5)
    else:
        found["trade", "roll_bp", 0] = result.roll_half_spread * 1e4
    assert found == approx({key: expected[key] for key in found}, rel=1e-8)


def reversals(level, session, after):
    move = np.sign(level.groupby(session).diff().round(12))
    pairs = (move * move.shift()).where(after).replace(0, np.nan).dropna()
    return f"{(pairs < 0).mean():.0%}"


@pytest.mark.parametrize(
    ("name", "figures", "signs"),
    [
        ("taq", "1.28 1.07 0.88 nan 0.32 0.040 -0.289 5.7", "39% 37% 42% 65% 38%"),
        ("amzn", "2.43 2.17 1.07 0.38 0.72 -0.068 -0.221 -2.2", "41% 40% 45% 56% 38%"),
        ("btcusdt", "nan nan 0.15 0.11 0.65 -0.077 -0.030 -4.3", "34% 28% 51%"),
        ("xrpeth", "nan nan 5.71 3.71 0.58 -0.265 -0.180 -13.3", "35% 27% 57%"),
    ],
)
def test_the_manuals_figures(real, name, figures, signs):
    model = BounceDecomposition(*real[name])
    r, t = model.fit(), model.matched
    found = [f"{1e4 * getattr(r, x + '_half_spread'):.2f}" for x in SPREADS]
    found += [f"{r.side_autocorr:.2f}", f"{r.autocorr:.3f}"]
    found += [f"{r.to_frame().autocorr['bounce']:.3f}", f"{r.statistic:.1f}"]
    assert " ".join(found) == figures
    switched = t.side.diff().shift() != 0
    found = [
        reversals(t.price, t.session, x) for x in (t.price > 0, ~switched, switched)
    ]
    if "mid" in t:
        levels = (t.price - t.mid, t.mid)
        found += [reversals(x.round(6), t.session, t.price > 0) for x in levels]
    assert " ".join(found) == signs
