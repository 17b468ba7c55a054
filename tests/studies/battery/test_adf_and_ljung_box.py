"""The battery's ADF and Ljung-Box tests: statsmodels' values, at a smaller cost."""

import tracemalloc

import numpy as np
import pytest
from pytest import approx
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import adfuller

import vrtests as v
from vrtests import simulate

NOISE = simulate.iid(2500, rng=0)
SERIES = {
    "shortest": NOISE[:5],
    "fewer lags than the usual bound": NOISE[:17],
    "clustered": simulate.garch(600, rng=1),
    "many lags, in two blocks": np.convolve(NOISE, [1, 0.7, 0, -0.4], "valid"),
    "stationary price": np.diff(NOISE[:300]),
    "drift": NOISE[:400] + 5 * NOISE.std(),
    "mostly zeros": NOISE[:300] * (np.arange(300) % 7 == 0),
}


@pytest.mark.filterwarnings("ignore")  # statsmodels' own, and ours of stale prices
@pytest.mark.parametrize("name", SERIES)
def test_the_values_are_those_of_statsmodels(name):
    x = SERIES[name]
    cells = v.battery(x, ["adf", "ljung-box"]).to_frame().loc["unnamed"]
    ours = cells[["statistic", "pvalue"]]
    adf = adfuller(np.append(0, x.cumsum()), regression="ct")
    box = acorr_ljungbox(x, [min(10, len(x) // 2)]).iloc[0]
    assert ours.loc["adf"].tolist() == approx([adf[0], adf[1]], rel=1e-7, abs=0)
    assert ours.loc["ljung-box"].tolist() == approx(box.tolist(), rel=1e-7, abs=0)


@pytest.mark.filterwarnings("ignore::vrtests.InputWarning")
@pytest.mark.parametrize(
    ("x", "code"),
    [
        (NOISE[:4], "too-short"),
        ([0.01, -0.01] * 50, "undefined"),
        (np.append(np.zeros(60), NOISE[:6]), "undefined"),
    ],
    ids=["short", "an exact fit", "the level is the sum of the lags"],
)
def test_adf_is_refused_where_it_has_no_value(x, code):
    adf, box = v.battery(x, ["adf", "ljung-box"]).to_frame().error
    assert (adf.code, box) == (code, None)


def test_memory_is_a_few_copies_of_the_series():
    x = simulate.iid(100_000, rng=0)
    v.battery(x[:100], ["adf", "ljung-box"])  # the imports
    tracemalloc.start()
    try:
        frame = v.battery(x, ["adf", "ljung-box"]).to_frame()
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert frame.pvalue.notna().all()
    assert peak < 20 * x.nbytes  # the regressors alone would be 71 copies
