import json
import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests import literal
from vrtests import FRIChannelVR, VarianceRatioTest, rolling_vr, simulate
from vrtests.studies import rolling

REFITS = {
    "returns": VarianceRatioTest,
    "sign": FRIChannelVR,
    "size": partial(FRIChannelVR, coding="size"),
}
pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")


def check_against_refits(x, q, window, step, channel):
    frame = rolling_vr(x, q, window, step, channel).to_frame()
    assert frame.index.tolist() == list(range(window - 1, len(x), step))
    for end, row in frame.iterrows():
        try:
            refit = REFITS[channel](x[end - window + 1 : end + 1], q).fit()
        except ValueError:
            assert np.isnan(row["statistic"])
        else:
            expected = [getattr(refit, name, 1.0) for name in row.index]
            assert_allclose(row, expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("channel", REFITS)
@settings(max_examples=25)
@given(literal.samples(20, 60), st.data())
def test_each_window_equals_a_refit(channel, x, data):
    window = data.draw(st.integers(8, len(x)))
    q, step = data.draw(st.integers(2, window // 2)), data.draw(st.integers(1, 3))
    check_against_refits(x, q, window, step, channel)


@pytest.mark.parametrize("channel", REFITS)
@pytest.mark.parametrize("position", [49, 60])
def test_outliers_ties_flat_stretches_and_shifts_leave_no_trace(channel, position):
    x = simulate.garch(700, rng=0).round(3)
    x[position], x[250:370] = 1e10, 0
    x[550:] += 1e3
    check_against_refits(x, 5, 100, 1, channel)


@pytest.mark.parametrize("channel", REFITS)
def test_working_in_stretches_changes_nothing(monkeypatch, channel):
    run = partial(rolling_vr, simulate.garch(500, rng=0), 4, 30, 7, channel)
    whole = run().to_frame()
    monkeypatch.setattr(rolling, "_CELLS", 200)
    pd.testing.assert_frame_equal(run().to_frame(), whole)


def test_results(sp500):
    result = rolling_vr(sp500, 5, 1000, 100)
    assert result.to_frame().index.equals(sp500.index[999::100])
    text = " ".join(str(result.summary()).split())
    assert "pointwise" in text
    assert "ends 30 returns before the data" in text
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert pickle.loads(pickle.dumps(result)).to_dict() == record


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((5, 101), "4 to 100"),
        ((26, 50), "2 to 25"),
        ((5, 50, 0), "step"),
        ((5, 50, 1, "x"), "channel"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        rolling_vr(simulate.iid(100, rng=0), *arguments)
