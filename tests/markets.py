"""Trades and quotes with a known price impact, and the real samples."""

import numpy as np
import pandas as pd

from vrtests import read_ticks


def real_trades(folder):
    """Return trades and any quotes by name. AMZN's rows hold the book before each."""
    return {
        "taq": [read_ticks(folder / f"taq_{x}.csv.gz") for x in ("trades", "quotes")],
        "amzn": [amzn(folder)],
        "btcusdt": [read_ticks(folder / "btcusdt_trades.csv.gz")],
        "xrpeth": [read_ticks(folder / "xrpeth_trades.csv.gz")],
    }


def amzn(folder, *, book_before=True):
    messages = pd.read_csv(folder / "amzn_messages.csv.gz")
    book = pd.read_csv(folder / "amzn_book.csv.gz").shift(int(book_before))
    rows = {
        "price": messages.Price,
        "size": messages.Size,
        "side": -messages.Direction,
        "bid": book.BestBid,
        "ask": book.BestAsk,
    }
    times = pd.to_datetime(messages.Time, unit="s", origin="2012-06-21")
    return pd.DataFrame(rows).set_axis(times)[messages.Type.isin([4, 5]).to_numpy()]


def without_impact(matched, rng):
    """Give the midquote's moves random signs; keep times, sides and spreads."""
    moves = np.log(matched.mid).diff().fillna(0)
    mid = 100 * np.exp((moves * rng.choice([-1, 1], len(moves))).cumsum())
    paid = matched.price / matched.mid
    half = (paid - 1).abs()
    quotes = {"bid": mid * (1 - half), "ask": mid * (1 + half)}
    return pd.DataFrame({"price": mid * paid, "side": matched.side, **quotes})


def covers(result, name, truth):
    """Tell whether the summary's 95% interval holds the truth, and 1.96 errors do."""
    low, high = result._intervals(0.05)[name == "price_impact"]
    error = abs(getattr(result, name) - truth)
    return low < truth < high, error < 1.96 * getattr(result, f"{name}_stderr")
