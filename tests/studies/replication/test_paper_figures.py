"""The paper's figures, on its own prices."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import vrtests as v


@pytest.fixture
def spy(paper_prices):
    return v.log_returns(paper_prices["SPY"])


def test_spy_variance_ratios(spy):
    frame = v.JointVRTest(spy, [2, 5, 20]).fit().to_frame()
    assert len(spy) == 8403
    assert frame.vr.round(3).tolist() == [0.919, 0.837, 0.742]
    assert frame.statistic.round(2).tolist() == [-3.47, -3.02, -2.21]
    at_60 = {"sample": 0.661, "fejer": 0.659, "biased": 0.657, "debiased": 0.666}
    for estimator, vr in at_60.items():
        assert (
            round(v.VarianceRatioTest(spy, 60, estimator=estimator).fit().vr, 3) == vr
        )


def test_spy_signs_and_lags(spy):
    sign = v.FRISignTest(spy).fit()
    assert sign.to_frame().statistic.round(2).tolist() == [-1.59, -2.23]
    assert sign.notes[0].code == "disagreement"
    first = v.LagDecomposition(spy).fit().to_frame().loc[1]
    assert round(first["z_bartlett"], 2) == -7.39
    parts = first[["direction_part", "size_part", "sign_benchmark"]].tolist()
    assert parts == approx([-0.0195, -0.0611, -0.0514], abs=5e-5)
    assert first["verdict"] == "both"
    assert (
        v.LagDecomposition(spy, rule="paper").fit().to_frame().verdict[1] == "magnitude"
    )


def test_spy_channels_and_persistence(spy):
    long = v.FRIChannelVR(spy, 60).fit()
    assert (long.vr, long.vr_null) == approx((1.335, 1.399), abs=5e-4)
    assert round(v.FRIChannelVR(spy).fit().vr, 3) == 0.990
    assert round(v.FRIChannelVR(spy, k=4).fit().vr, 2) == 2.11
    assert round(v.FRIChannelVR(spy, coding="size").fit().vr, 2) == 3.24
    assert round(v.PersistenceDiagnostic(spy, split="dyadic").fit().ratio, 2) == 1.13
    result = v.PersistenceDiagnostic(spy).fit()
    for found, p in ((result.pvalue, 0.18), (result.pvalue_max, 0.008)):
        assert found == approx(p, abs=4 * np.sqrt(p * (1 - p) / 999))


def test_the_panel(paper_prices):
    prices = pd.DataFrame(paper_prices).drop(columns=["AAPL", "MSFT"])
    frame = v.PanelVRTest(prices, kind="prices").fit().to_frame()
    rejected = {"SPY", "QQQ", "DIA", "IWM", "XLK", "XLF", "EFA", "EEM", "EWJ"}
    assert set(frame.index[frame.pvalue <= 0.05]) == rejected | {"USO"}
    assert set(frame.index[frame.pvalue_adjusted <= 0.05]) == rejected
    assert round(frame.statistic["USO"], 3) == 2.693
    assert (frame.nobs["SPY"], frame.nobs["BTC-USD"]) == (8403, 4293)
