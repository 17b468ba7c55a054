"""Real bars and trades, with the options that put each on its exchange's grid."""

from functools import cache

import pandas as pd

from vrtests import on_grid
from vrtests.data.sample import prepare

BARS = "spy", "dbb", "inda", "msft", "shanghai"
OPTIONS = {
    "spy": {"hours": "XNYS", "tz": "UTC"},
    "dbb": {"hours": "XNYS", "tz": "UTC", "stamp": "start"},
    "inda": {"hours": "XNYS", "tz": "UTC", "stamp": "start"},
    "msft": {"hours": "09:30-16:00", "stamp": "start"},
    "shanghai": {"hours": "XSHG"},
    "taq": {"hours": "09:30-16:00"},
    "btcusdt": {},
}
# The columns of time and price, by position.
_COLUMNS = {"shanghai": (2, 5), "taq": (0, 3), "btcusdt": (2, 6)}


@cache
def prices(folder, name):
    """Read the prices of one data set with pandas alone."""
    (path,) = (folder / "intraday").glob(f"{name}_[bt]*s.csv.gz")
    layout = {"sep": ";", "header": None} if name == "spy" else {}
    frame = pd.read_csv(path, **layout)
    time, price = (frame.iloc[:, i] for i in _COLUMNS.get(name, (0, 4)))
    unit = {"unit": "us"} if name == "btcusdt" else {"format": "ISO8601"}
    return pd.Series(
        price.to_numpy(), pd.to_datetime(time.to_numpy(), **unit), name=name
    )


@cache
def grid(folder, name, interval):
    """Return a data set's prices at each `interval` of its trading hours."""
    return on_grid(prices(folder, name), interval, **OPTIONS[name])


def returns(folder, name, interval, count):
    """Return the first `count` returns within sessions, and the session of each."""
    sample = prepare(grid(folder, name, interval), "prices", "raise", "auto")
    return sample.values[:count] * sample.scale, sample.sessions[:count]


def reference(folder, name):
    """Return one data set's reference values, for trade prices at fixed intervals."""
    table = pd.read_csv(folder / "intraday/reference.csv")
    table = table[(table.dataset == name) & table.interval.str.match(r"\d")]
    return table[table.series != "mid"]
