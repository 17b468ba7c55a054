"""Prices, trades and quotes for the commands to read.

conftest.py writes a test module's FILES into the folder where each test runs.
"""

import io

import numpy as np
import pandas as pd

from vrtests import simulate

TRADES, QUOTES = simulate.trades(3000, days=2, rng=0)
DATES = pd.bdate_range("2020-01-01", periods=300, name="Date")
PRICES = {
    name: pd.Series(np.exp(np.cumsum(simulate.iid(300, rng=i))), DATES, name="Close")
    for i, name in enumerate("AB")
}
VENUES = [QUOTES.assign(venue="N"), QUOTES.assign(venue="P", ask=QUOTES.ask + 1)]
FILES = {
    "A.csv": PRICES["A"],
    "B.csv": PRICES["B"],
    "returns.csv": np.log(PRICES["A"]).diff().rename("Return"),
    "trades.csv": TRADES,
    "quotes.csv": QUOTES,
    "venues.csv": pd.concat(VENUES).assign(symbol="ABC").sort_index(kind="stable"),
}


def read_exact_csv(text, index):
    """Read a command's CSV with numbers as Python parses them, to the last digit."""
    numbers = pd.read_csv(io.StringIO(text)).select_dtypes("number")
    exact = dict.fromkeys(numbers, lambda cell: float(cell or "nan"))
    return pd.read_csv(io.StringIO(text), index_col=index, converters=exact)
