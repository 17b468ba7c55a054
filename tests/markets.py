"""Trades and quotes with a known price impact, and the real samples."""

import numpy as np
import pandas as pd

from vrtests import read_ticks


def real_trades(folder):
    """Return each real market's trades, and its quotes if they are a separate file.

    Each value is a list of the arguments for BounceDecomposition.
    """
    return {
        "taq": [read_ticks(folder / f"taq_{x}.csv.gz") for x in ("trades", "quotes")],
        "amzn": [amzn_trades(folder)],
        "btcusdt": [read_ticks(folder / "btcusdt_trades.csv.gz")],
        "xrpeth": [read_ticks(folder / "xrpeth_trades.csv.gz")],
    }


def amzn_trades(folder, *, book_before=True):
    """Return AMZN's executions, each with the best bid and ask just before it.

    With `book_before=False` the quotes are those just after it, which is a fault.
    """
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
    is_execution = messages.Type.isin([4, 5]).to_numpy()
    return pd.DataFrame(rows).set_axis(times)[is_execution]


def without_impact(matched, rng):
    """Return matched trades in which no trade has a price impact.

    The midquote's moves get random signs. Times, sides and spreads stay as they are.
    """
    moves = np.log(matched.mid).diff().fillna(0)
    mid = 100 * np.exp((moves * rng.choice([-1, 1], len(moves))).cumsum())
    price_over_mid = matched.price / matched.mid
    half_spread = (price_over_mid - 1).abs()
    quotes = {"bid": mid * (1 - half_spread), "ask": mid * (1 + half_spread)}
    return pd.DataFrame({"price": mid * price_over_mid, "side": matched.side, **quotes})


def covers(result, name, truth):
    """Tell whether each of two 95% intervals for the field `name` contains the truth.

    The first is the summary's. The second is the estimate ± 1.96 standard errors.
    """
    realized, impact = result._intervals(0.05)
    low, high = impact if name == "price_impact" else realized
    error = abs(getattr(result, name) - truth)
    return low < truth < high, error < 1.96 * getattr(result, f"{name}_stderr")
