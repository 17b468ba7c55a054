"""What the first rows of a table do not show."""

import numpy as np
import pandas as pd
import pytest

import vrtests as v
from tests.codes import refused

TIMES = pd.date_range("2024-01-02 00:01", periods=1400, freq="min", name="time")
PRICES = 100 * np.exp(v.simulate.iid(len(TIMES), rng=0).cumsum() / 100)


@pytest.mark.parametrize("read", [v.read_series, v.read_ticks, v.by_session])
def test_an_index_that_falls_below_a_thousand_late(read, tmp_path):
    points = [f"{x:,}".replace(",", ".") for x in range(2390, 990, -1)]
    pd.DataFrame({"price": points}, TIMES).to_csv(tmp_path / "a.csv")
    with refused("ambiguous", "decimal="):
        read(tmp_path / "a.csv")


def test_a_rolling_correlation_that_starts_late():
    frame = pd.DataFrame({"price": PRICES}, TIMES)
    late = np.where(np.arange(len(TIMES)) < 1200, np.nan, 0.4)
    assert v.by_session(frame.assign(corr=late)).equals(v.by_session(frame))
