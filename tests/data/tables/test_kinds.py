"""What a reader takes a column for, by its label and its values."""

import numpy as np
import pytest

import vrtests as v
from tests.codes import refused
from tests.data.tables.case import ISO, RATE, A, R, table
from vrtests.data.selection import with_kind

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
    "a total return index": ("Total Return", A, "prices", True),
    "cumulative returns from near zero": ("Return", (A - 50.4).round(2), None, False),
    "a fund of low volatility": ("Low vol", A, "prices", True),
    "its returns": ("Low vol", R, "returns", True),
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
    "an exchange rate": ("Exchange rate", RATE, "prices", True),
    "SONIA": ("Overnight index average rate", RATE, None, False),
    "a bond fund": ("10Y ETF", RATE, "prices", True),
    "an index in percent": ("Index", PERCENT, None, False),
    "percentages of little memory": ("X (%)", WAVE, None, False),
    "a bid that changes sign": ("Bid", R, "returns", True),
    "a rate of little memory, in percent": (
        "Bid",
        [f"{x}%" for x in WAVE],
        None,
        False,
    ),
    "nothing but zeros": ("SPY", 0 * A, None, False),
    "absolute returns": ("Return", np.abs(R), None, False),
    "a volume that swells and ebbs": (
        "Volume traded",
        np.exp(3 * np.sin(np.arange(len(A)) / 5)).round(2),
        None,
        False,
    ),
    "a rate held at zero": ("Yield", 0 * A, None, False),
    "a label without a word": ("*", WAVE, None, False),
}


@pytest.mark.parametrize("name", KINDS)
def test_kind(name, tmp_path):
    label, values, kind, guessed = KINDS[name]
    path = tmp_path / "a.csv"
    table(f"Date,{label}", ISO[: len(values)], values).to_csv(path, index=False)
    attrs = v.read_series(path, 2).attrs
    assert (attrs["kind"], attrs["guessed"]) == (kind, guessed)


@pytest.mark.parametrize(
    ("label", "values", "made", "kind"),
    [
        ("Close", A, lambda x: x[10:], "prices"),
        ("Close", A, lambda x: x.pct_change().sub(0.008), "returns"),
        ("Return", R, lambda x: 100 * x, "returns"),
        ("Return", R, lambda x: np.exp((x + 0.008).cumsum()), "prices"),
        ("Yield", RATE, lambda x: x.diff().sub(0.02), "returns"),
        ("Close", R, lambda x: x, None),
    ],
    ids=range(6),
)
def test_a_readers_kind_holds_only_while_the_values_fit_it(
    label, values, made, kind, tmp_path
):
    table(f"Date,{label}", ISO, values).to_csv(tmp_path / "a.csv", index=False)
    series = made(v.read_series(tmp_path / "a.csv"))
    if kind is None:
        with refused("kind"):
            with_kind(series)
    else:
        assert with_kind(series)[1] == kind


@pytest.mark.parametrize(("name", "kind"), [("SPY", "prices"), ("SOFR", None)])
def test_the_bid_of_a_rate_is_no_price(name, kind, tmp_path):
    path = tmp_path / "a.csv"
    table("Date,Ticker,Bid", ISO, [name] * len(R), 5 + R).to_csv(path, index=False)
    assert v.read_series(path, "Bid").attrs["kind"] == kind
