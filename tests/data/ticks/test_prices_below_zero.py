"""Ticks and grids of a price that crosses zero."""

import numpy as np
import pandas as pd
import pytest

from tests.codes import refused
from vrtests import (
    BounceDecomposition,
    InputWarning,
    VarianceRatioTest,
    by_session,
    on_grid,
    read_ticks,
    signature,
    simulate,
)

TRADES, QUOTES = simulate.trades(3000, sigma=2e-3, rng=0)
MIDDLE = TRADES.price.median()
BELOW = TRADES.assign(price=TRADES.price - MIDDLE)


def warnings_of(call, *data):
    with pytest.warns(InputWarning) as caught:
        call(*data)
    return {warning.message.code for warning in caught}


def test_half_a_sample_is_not_dropped_under_a_note(tmp_path):
    BELOW.to_csv(tmp_path / "trades.csv")
    (QUOTES - MIDDLE).to_csv(tmp_path / "quotes.csv")
    for call in (read_ticks, BounceDecomposition, by_session):
        assert "zero-price" in warnings_of(call, tmp_path / "trades.csv")
    assert "zero-price" in warnings_of(BounceDecomposition, BELOW)
    assert "zero-quote" in warnings_of(read_ticks, tmp_path / "quotes.csv")


@pytest.mark.parametrize(("rows", "zeros"), [(3000, 25), (100, 9)])
def test_a_few_zeros_are_only_a_note(rows, zeros):
    trades = TRADES[:rows].copy()
    trades.iloc[1 : 1 + 2 * zeros : 2, 0] = 0
    notes = BounceDecomposition(trades, QUOTES).fit().notes
    assert [note.warns for note in notes if note.code == "zero-price"] == [False]


@pytest.mark.parametrize("hours", [None, "09:30-16:00"])
def test_a_grid_takes_levels(hours):
    grid = on_grid(BELOW.price, "1min", hours=hours, kind="levels")
    expected = on_grid(TRADES.price, "1min", hours=hours) - MIDDLE
    pd.testing.assert_series_equal(grid, expected)
    assert VarianceRatioTest(grid, kind="auto").fit().sample.kind == "levels"
    logs = on_grid(np.log(TRADES.price), "1min", hours=hours, kind="log_prices")
    assert logs.attrs["kind"] == "log_prices"


def test_only_kinds_that_work_are_advised():
    remedies = []
    for call in (on_grid, signature):
        with refused("not-positive") as error:
            call(BELOW.price, "1min")
        remedies.append(error.value.remedy)
    assert 'kind="levels"' in remedies[0]
    assert "returns" not in remedies[0]
    assert "kind" not in remedies[1]
    with refused("option"):
        on_grid(BELOW.price, "1min", kind="returns")


def test_a_grid_refuses_what_it_finds_to_be_returns():
    with refused("kind"):
        on_grid(np.log(TRADES.price).diff(), "1min", kind="auto")
