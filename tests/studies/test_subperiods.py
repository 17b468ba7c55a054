import numpy as np
from pytest import approx

from tests.codes import refused
from vrtests import VarianceRatioTest, subperiods


def test_each_period_equals_a_test_of_its_own_prices(sp500):
    prices = np.exp(sp500.cumsum())
    frame = subperiods(prices[::-1], kind="prices")
    spans = {
        "1993-1999": (None, "1999"),
        "2000-2009": ("2000", "2009"),
        "2010-2019": ("2010", None),
    }
    for name, span in spans.items():
        for q in (2, 10, 60):
            single = VarianceRatioTest(prices[slice(*span)], q, kind="prices").fit()
            row = frame.loc[(name, q)].drop("error")
            assert row.tolist() == approx([getattr(single, key) for key in row.index])
    assert {error.code for error in frame.loc["2020-present"].error} == {"empty"}
    assert frame.attrs["notes"][0].code == "sorted"


def test_a_period_too_short_for_one_horizon_keeps_the_others(sp500):
    frame = subperiods(sp500, [2, 60], {"crash": ("2008-09", "2008-10")})
    assert frame.nobs["crash", 2] == 44
    assert frame.error["crash", 60].code == "option"
    assert "from 2 to 22" in frame.error["crash", 60]
    assert frame.attrs["notes"][-1].code == "unused"
    assert "4,986" in frame.attrs["notes"][-1]


def test_bad_arguments(sp500):
    with refused("undated", "subperiods"):
        subperiods(sp500.to_numpy())
    with refused("untested"):
        subperiods(sp500, periods={"early": ("1950", "1960")})
    with refused("type", "periods"):
        subperiods(sp500, periods={"early": "1950"})
