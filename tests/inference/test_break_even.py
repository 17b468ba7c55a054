import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import vrtests as v
from tests.codes import refused
from tests.nulls import crash_risk, real_walks, stale, stormy_start
from tests.rates import asymptotic, rates
from vrtests import BreakEvenCost, simulate
from vrtests._notes import has_code

pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")
X = simulate.ar1(400, -0.2, mu=0.001, rng=0)


def literal(r, q, k, sessions):
    e = [r[t] - (r[:t].mean() if t else 0) for t in range(len(r))]
    x = [
        sum(
            (1 - j / q) * e[u]
            for j in range(1, q)
            if (u := t - j - k) >= 0 and sessions[u] == sessions[t] and r[u]
        )
        for t in range(len(r))
    ]
    learnt = [sum(x[u] * e[u] for u in range(t - k)) for t in range(len(r))]
    return np.sign(np.multiply(learnt, x))


@pytest.mark.parametrize(("q", "delay"), [(2, 0), (2, 1), (7, 2)])
@pytest.mark.parametrize("length", [400, 30])
def test_the_definition(q, delay, length):
    r, labels = X.round(3), np.arange(400) // length
    positions = literal(r, q, delay, labels)[100:]
    gains = (positions - positions.mean()) * (r[100:] - r[100:].mean())
    result = BreakEvenCost(r, q, delay=delay, burn_in=100, sessions=labels).fit()
    traded = abs(positions[0]) + np.abs(np.diff(positions)).sum()
    assert result.positions.tolist() == positions.tolist()
    assert result.cost == approx(gains.sum() / traded)
    assert result.stderr == approx(gains.std() * 300**0.5 / traded)
    assert result.turnover == approx(traded / 300)
    assert result.sharpe == approx(gains.mean() / gains.std())


@given(st.integers(2, 30), st.integers(0, 3), st.integers(5, 399), st.integers(0, 99))
def test_no_position_depends_on_a_later_return(q, delay, date, seed):
    def positions(r):
        return BreakEvenCost(r, q, delay=delay, burn_in=0).fit().positions

    other = X.copy()
    other[date - delay :] = 9 * simulate.iid(400 - date + delay, rng=seed)
    assert positions(other)[: date + 1].equals(positions(X)[: date + 1])


def test_prices_earn_simple_returns_and_nothing_overnight():
    prices = simulate.intraday(5, half_spread=0.0003, rng=0)
    found = BreakEvenCost(
        prices * prices.index.day, kind="prices", sessions="auto"
    ).fit()
    simple = prices.groupby(prices.index.date).pct_change().dropna()
    assert found.cost == approx(
        BreakEvenCost(simple, sessions=simple.index.date).fit().cost
    )
    assert not found.positions.at_time("09:31").any()


@pytest.mark.simulation
@pytest.mark.parametrize("process", [real_walks, crash_risk, stale, stormy_start])
def test_size(process):
    tests = {q: asymptotic(BreakEvenCost, q=q) for q in (2, 10)}
    found = rates(tests, process, 1000, 1000)
    assert found.to_numpy() == approx(0.05, abs=4 * 0.0069)


@pytest.mark.simulation
def test_the_interval_covers_what_the_positions_should_earn():
    covered = []
    for r in simulate.ar1(1500, -0.15, size=1000, rng=0):
        result = BreakEvenCost(r).fit()
        p = result.positions.to_numpy()
        expected = (p - p.mean()) @ (-0.15 * r[249:-1]) / (result.turnover * len(p))
        low, high = result.conf_int()
        covered.append(low < expected < high)
    assert np.mean(covered) == approx(0.95, abs=4 * 0.0069)


@pytest.mark.parametrize("half_spread", [0.003, 0.01, 0.1])
def test_a_pure_bounce_earns_less_than_its_spread(half_spread):
    r = simulate.roll(50_000, half_spread=half_spread, rng=0)
    low, high = BreakEvenCost(r).fit().conf_int()
    assert 0 < low < high < half_spread
    assert not BreakEvenCost(r, delay=2).fit().reject(0.001)


def test_results_and_their_units():
    dated = pd.Series(X, pd.bdate_range("2020", periods=400))
    result = BreakEvenCost(dated).fit()
    assert result.positions.index.equals(dated.index[250:])
    gain = result.plot().lines[-1].get_ydata()[-1]
    assert gain == approx(result.cost * result.turnover * 150)
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert pickle.loads(pickle.dumps(result)).to_dict() == record
    assert f"{1e4 * result.cost:.1f} bp" in str(result.summary())
    small = dated.copy()
    small.attrs["percent"] = True
    assert " bp" not in str(BreakEvenCost(small).fit().summary())
    for other in BreakEvenCost(100 * X), BreakEvenCost(X.cumsum(), kind="levels"):
        assert " bp" not in str(other.fit().summary())


@pytest.mark.parametrize(
    ("data", "options", "code"),
    [
        (X[:299], {}, "too-short"),
        (X, {"delay": -1}, "option"),
        (X, {"burn_in": 0.5}, "option"),
        (np.append(X[:200], np.zeros(200)), {}, "undefined"),
    ],
)
def test_refusals(data, options, code):
    with refused(code):
        BreakEvenCost(data, **options).fit()


def test_few_moves_are_noted():
    assert has_code(BreakEvenCost(X * (abs(X) > 0.012)).fit().notes, "few-periods")
    assert not has_code(BreakEvenCost(X).fit().notes, "few-periods")


def test_the_diagnosis_prices_the_shortest_rejected_horizon():
    shocks = simulate.iid(6003, rng=0)
    r = shocks[3:] - 0.3 * shocks[:-3]
    worth = v.diagnose(r, n_resamples=19).findings(0.002)[-1]
    for delay in (0, 1):
        assert f"{1e4 * BreakEvenCost(r, 5, delay=delay).fit().cost:.1f} bp (" in worth
    assert " bp" not in " ".join(v.diagnose(shocks, n_resamples=19).findings(0.002))
    short = v.diagnose(simulate.ar1(200, -0.5, rng=0), n_resamples=99)
    assert "cannot be told" in short.findings()[-1]
