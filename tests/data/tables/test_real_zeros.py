"""Zeros and codes in a table: what is missing, and what is a value."""

import numpy as np
import pandas as pd

import vrtests as v
from tests.codes import refused

DATES = pd.bdate_range("2020", periods=200, name="date")
STEADY = (50 + v.simulate.iid(200, rng=0).cumsum()).round(2)


def rows_read(folder, label, zeros):
    values = STEADY.copy()
    values[zeros] = 0
    pd.DataFrame({label: values}, DATES).to_csv(folder / "a.csv")
    return len(v.read_series(folder / "a.csv", label))


def test_a_week_of_zeros_is_a_holiday_and_a_month_is_not(tmp_path):
    assert rows_read(tmp_path, "rate", slice(100, 105)) == 195
    assert rows_read(tmp_path, "rate", slice(100, 120)) == 200
    assert rows_read(tmp_path, "close", slice(170, None)) == 200


def test_a_volume_keeps_its_zeros(tmp_path):
    assert rows_read(tmp_path, "volume", slice(100, 105)) == 200


def test_the_error_for_a_missing_return_names_the_code_behind_it():
    returns = np.where(np.arange(200) == 5, -99.99, 100 * v.simulate.iid(200, rng=0))
    with refused("missing", "code like -99.99"):
        v.VarianceRatioTest(pd.DataFrame({"date": DATES, "ret": returns}))
