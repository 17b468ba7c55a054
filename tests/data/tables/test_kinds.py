"""What a reader takes a column for, by its label and its values."""

import numpy as np
import pytest

import vrtests as v
from tests.data.tables.case import ISO, RATE, A, R, table

PERCENT = [f"{rate}%" for rate in RATE]
WAVE = 3 + np.sin(np.arange(len(A)) * 0.8).round(2)  # of autocorrelation 0.7

KINDS = {
    # The label, the values, their kind, and whether that is a guess.
    "a close": ("Close", A, "prices", False),
    "a close that changes sign": ("Close", R, None, False),
    "a close in percent": ("Close", PERCENT, "levels", True),
    "a bid": ("Bid", WAVE, "prices", False),
    "a ticker": ("SPY", A, "prices", True),
    "a ticker's returns": ("SPY", R, "returns", True),
    "too few values to tell": ("SPY", A[:20], None, False),
    "gross returns": ("SPY", 1 + R, None, False),
    "a path through zero": ("SPY", (A - 57).round(2), None, False),
    "changes that are seldom negative": ("SPY", R + 0.015, None, False),
    "log prices": ("log price", np.log(A), None, False),
    "a return": ("Return", R, "returns", False),
    "a total return index": ("Total Return", A, None, False),
    "gross returns, headed as returns": ("Return", 1 + R, None, False),
    "cumulative returns": ("Return", (A - 57).round(2), None, False),
    "a dividend": ("Dividend", A, None, False),
    "a dividend yield": ("Dividend yield", RATE, "levels", True),
    "a yield": ("Yield", WAVE, "levels", True),
    "a spread of many points": ("Spread", A, "levels", True),
    "changes of a yield": ("Yield", R, "returns", True),
    "FRED's code": ("DGS10", RATE, "levels", True),
    "a code of little memory": ("DGS10", WAVE, "levels", True),
    "a fund named like a code": ("TNX", A, "prices", True),
    "a maturity": ("10Y", RATE, "levels", True),
    "the close of a yield": ("Close Yield", RATE, "levels", True),
    "the close of a bond fund": ("Close 10Y ETF", RATE, "prices", False),
    "an exchange rate": ("Exchange rate", RATE, None, False),
    "a bond fund": ("10Y ETF", RATE, "prices", True),
    "an index in percent": ("Index", PERCENT, None, False),
    "percentages of little memory": ("X (%)", WAVE, None, False),
    "a label without a word": ("*", WAVE, None, False),
}


@pytest.mark.parametrize("name", KINDS)
def test_kind(name, tmp_path):
    label, values, kind, guessed = KINDS[name]
    path = tmp_path / "a.csv"
    table(f"Date,{label}", ISO[: len(values)], values).to_csv(path, index=False)
    attrs = v.read_series(path, 2).attrs
    assert (attrs["kind"], attrs["guessed"]) == (kind, guessed)
