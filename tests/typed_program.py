"""A user's program, which mypy checks with the package. It is never run.

The lines on Series and frames can fail only where pandas-stubs is installed.
"""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import NDArray
from typing_extensions import assert_type

import vrtests


def summaries_and_plots(returns: NDArray[np.float64]) -> None:
    result = vrtests.VarianceRatioTest(returns).fit()
    assert_type(result.summary().as_latex(), str)
    assert_type(vrtests.JointVRTest(returns).fit().plot(), Axes)
    assert_type(vrtests.rolling_vr(returns, 2, 100).plot(), Axes)
    assert_type(vrtests.diagnose(returns).plot(), NDArray[np.object_])
    assert_type(vrtests.signature(returns).plot(), NDArray[np.object_])
    assert_type(vrtests.time_of_day(returns).plot(), NDArray[np.object_])


def numpy_horizons(returns: NDArray[np.float64], q: np.int64) -> None:
    assert_type(vrtests.VarianceRatioTest(returns, q).fit().q, int)
    vrtests.BreakEvenCost(returns, q)
    vrtests.FRIChannelVR(returns, q)
    vrtests.MultivariateVRTest(returns, q)
    vrtests.VRBreakTest(returns, q)
    vrtests.by_session(returns, q=q)
    vrtests.fejer_sum(returns, q)
    vrtests.influence(returns, q)
    vrtests.rolling_vr(returns, q, 100)
    vrtests.JointVRTest(returns, q)
    vrtests.JointVRTest(returns, [q, 2 * q])
    vrtests.PanelVRTest(returns, np.arange(2, 5))
    vrtests.WrightTest(returns, q)
    vrtests.diagnose(returns, q)
    vrtests.subperiods(returns, q)
    vrtests.VarianceRatioTest(returns, 2.5)  # type: ignore[arg-type]


def conversions(series: "pd.Series[float]", frame: pd.DataFrame) -> None:
    assert_type(vrtests.log_returns([100.0, None, 99.0]), "pd.Series[float]")
    assert_type(vrtests.log_returns(np.ones(5)), "pd.Series[float]")
    assert_type(vrtests.log_returns(series), "pd.Series[float]")
    assert_type(vrtests.log_returns(frame["close"]), "pd.Series[float]")
    assert_type(vrtests.log_returns(frame), pd.DataFrame)
    assert_type(vrtests.weekly_prices(series), "pd.Series[float]")
    assert_type(vrtests.weekly_prices(frame, "friday"), pd.DataFrame)
