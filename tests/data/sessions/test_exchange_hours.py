import pandas as pd

from vrtests import on_grid


def test_cme_closes_an_hour_before_it_reopens():
    minutes = pd.date_range(
        "2024-01-08 17:01", "2024-01-09 16:00", freq="min", tz="America/Chicago"
    )
    prices = pd.Series(range(100, 100 + len(minutes)), minutes)
    assert on_grid(prices, "1min", hours="CMES").index[-1] == minutes[-1]
    late = pd.concat([prices, pd.Series([1.0], minutes[-1:] + pd.Timedelta("30min"))])
    assert on_grid(late, "1min", hours="CMES").index[-1] == minutes[-1]
