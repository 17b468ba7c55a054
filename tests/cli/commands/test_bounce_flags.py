"""The flags that split the spread, and a grid of levels."""

import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from vrtests import BounceDecomposition, simulate

LINE = "bounce trades.csv --quotes quotes.csv"
TRADES, QUOTES = simulate.trades(1000, rng=0)
BOOK = BounceDecomposition(TRADES, QUOTES).matched.eval(
    "bid = mid - 0.02\nask = mid + 0.02"
)
BOOK = BOOK[["price", "side", "bid", "ask"]]
BOOK["action"] = np.resize(["A", "T", "C"], len(BOOK))
FILES = {
    "trades.csv": TRADES.iloc[np.arange(1000).repeat(2)],
    "quotes.csv": QUOTES,
    "book.csv": BOOK,
    "executions.csv": BOOK[BOOK.action == "T"],
    "spread.csv": TRADES.price - TRADES.price.median(),
}


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--horizon 5 --merge-fills", {"horizon": 5, "merge_fills": True}),
        ("--horizon 1min --quote-lag 1ms", {"horizon": "1min", "quote_lag": "1ms"}),
    ],
)
def test_the_flags_give_the_librarys_numbers(run, fields, flags, options):
    expected = BounceDecomposition("trades.csv", "quotes.csv", **options).fit()
    found = fields(f"{LINE} {flags}")
    row = pd.read_csv(io.StringIO(run(f"{LINE} {flags} --format csv")[0])).iloc[0]
    for name in ("statistic", "realized_half_spread", "price_impact_stderr"):
        assert [found[name], row[name]] == approx([getattr(expected, name)] * 2)
    for name in ("horizon", "quote_lag", "merge_fills"):
        assert found[name] == getattr(expected, name)
    assert row.horizon == expected.horizon


def test_advice_is_written_as_flags(refused, fields):
    assert "--merge-fills" in " ".join(fields(LINE)["notes"])
    assert "--horizon" in " ".join(fields(f"{LINE} --horizon 2h")["notes"])
    for flag in ("--horizon 0", "--horizon soon", "--quote-lag 1"):
        assert flag.split()[0] in refused(f"{LINE} {flag}", "option")
    for flag in ("--horizon 5", "--quote-lag 1ms"):
        assert flag.split()[0] in refused(f"bounce trades.csv {flag}", "option")


@pytest.mark.slow
def test_the_advice_on_a_grid_below_zero_works(run, refused, fields):
    line = "diagnose spread.csv --interval 1min --resamples 9"
    assert "--kind levels" in refused(f"{line} --kind prices", "not-positive")
    assert fields(f"{line} --kind levels")["sample"]["kind"] == "levels"
    run(f"{line} --kind levels --format html")


@pytest.mark.parametrize("quotes", ["", "--quotes book.csv"])
def test_updates_of_a_book_get_a_remedy_that_works(refused, fields, quotes):
    assert "the executions" in refused(f"bounce book.csv {quotes}", "order-messages")
    trades = len(FILES["executions.csv"])
    assert trades - 3 <= fields(f"bounce executions.csv {quotes}")["nobs"] < trades


def test_quotes_in_the_place_of_trades_are_named(refused):
    assert "trades first" in refused("bounce quotes.csv --quotes trades.csv", "column")
