"""Data that fools a test gets a note, and ordinary data gets none."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import vrtests as v
from tests.codes import refused, warned
from vrtests import simulate

# The screens warn of some of this data as well.
pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")

NOISE = simulate.iid(2000, rng=0)
CRASH = np.append(NOISE, -0.4)
STALE = np.where(np.repeat(np.random.default_rng(1).random(400) < 0.07, 5), 0, NOISE)
TICKS = np.diff(np.log(100 + 0.01 * np.sign(NOISE).cumsum()))
SHIFT = NOISE * np.where(np.arange(2000) < 1600, 1, 3)


def notes(result):
    """Return the notes by their codes."""
    fitted = result.fit() if hasattr(result, "fit") else result
    return {note.code: note for note in fitted.notes}


@pytest.mark.parametrize(
    ("run", "data", "code"),
    [
        (v.JointVRTest, CRASH, "heavy-ends"),
        (lambda x: v.VarianceRatioTest(np.roll(x, 2), 5), CRASH, "heavy-ends"),
        (lambda x: v.rolling_vr(x, 5, 500), CRASH, "heavy-ends"),
        (v.FRISignTest, STALE, "clustered-zeros"),
        (v.FRIChannelVR, STALE, "clustered-zeros"),
        (v.LagDecomposition, STALE, "clustered-zeros"),
        (lambda x: v.WrightTest(x, scores="signs"), STALE, "clustered-zeros"),
        (lambda x: v.VRBreakTest(x, channel="sign"), STALE, "clustered-zeros"),
        (lambda x: v.FRIChannelVR(x, k=4), TICKS, "tick-grid"),
        (lambda x: v.rolling_vr(x, 5, 500, channel="size"), TICKS, "tick-grid"),
        (lambda x: v.VRBreakTest(x, 5, channel="size", at=1600), SHIFT, "shifted-mean"),
        (v.FRIChannelVR, NOISE + 0.003, "strong-drift"),
        (v.RollSpread, np.expm1(NOISE * 150), "skewed"),
        (v.LagDecomposition, np.expm1(NOISE * 150), "skewed"),
        (lambda x: v.WrightTest(x, 20, scores="signs"), NOISE + 0.005, "null-value"),
    ],
)
def test_the_note_comes_with_its_cause_alone(run, data, code):
    assert code in notes(run(data))
    assert code not in notes(run(NOISE))


def test_a_heavy_end_is_a_warning_where_it_moves_the_ratio():
    with warned("heavy-ends", 'estimator="fejer"'):
        v.JointVRTest(CRASH).fit()
    assert not notes(v.JointVRTest(CRASH, estimator="fejer"))["heavy-ends"].warns


def test_diagnose_is_not_fooled():
    assert v.JointVRTest(CRASH).fit().pvalue < 1e-6
    assert v.diagnose(CRASH).pvalue > 0.001
    skipped = v.FRISignTest(STALE, null="independent", zeros="skip").fit()
    assert v.diagnose(STALE).sign.statistic == skipped.statistic
    text = " ".join(v.diagnose(TICKS).findings())
    assert "coarse grid" in text
    assert "clustering" not in text


def test_the_floor_of_a_bootstrap_pvalue_is_not_read_as_weak_evidence():
    result = v.diagnose(simulate.ar1(900, -0.5, rng=0), n_resamples=39)
    text = " ".join(result.findings())
    assert "bounce" in text
    assert "but not at" not in text


def test_a_one_sided_sign_test_speaks_of_its_side_alone():
    test = v.FRISignTest(simulate.ar1(1000, -0.6, rng=0), alternative="greater")
    assert "no evidence of continuation" in " ".join(str(test.fit().summary()).split())


def test_dates_in_unusual_places_still_order_the_prices():
    dates = pd.bdate_range("2000-01-03", periods=2000)
    prices = pd.Series(np.exp(NOISE.cumsum()), dates)
    expected = v.JointVRTest(prices, kind="prices").fit().statistic
    shuffled = prices.sample(frac=1, random_state=0)
    numbered = shuffled.set_axis(shuffled.index.strftime("%Y%m%d").astype(int))
    assert v.JointVRTest(numbered, kind="prices").fit().statistic == expected
    columns = {"date": list(shuffled.index.date), "x": shuffled.to_numpy()}
    for frame in (pd.DataFrame(columns), pl.DataFrame(columns)):
        assert v.PanelVRTest(frame, kind="prices").fit().statistic == expected
    assert "undated" in notes(v.JointVRTest(pd.Series(NOISE)[::-1]))
    holed = prices.drop(prices["2002":"2003"].index)
    assert (
        "2001-12-31 to 2004-01-01" in notes(v.JointVRTest(holed, kind="prices"))["gap"]
    )


def test_a_break_date_may_be_in_another_zone_or_a_period():
    minutes = pd.date_range(
        "2024-01-02", periods=2000, freq="min", tz="America/New_York"
    )
    at = pd.Timestamp("2024-01-02 18:00", tz="UTC")
    assert v.VRBreakTest(pd.Series(NOISE, minutes), at=at).fit().break_date == at
    months = pd.period_range("1850-01", periods=2000, freq="M")
    assert (
        v.VRBreakTest(pd.Series(NOISE, months), at=months[700]).fit().break_date
        == months[700]
    )


def test_panel_slips():
    with refused("type", "inference='bootstrap'"):
        v.PanelVRTest({"a": NOISE}).fit("bootstrap")
    assert "shape" in notes(v.PanelVRTest(NOISE.reshape(8, 250), q=np.array(2)))
    groups = pd.Series({"a": "x", "b": np.nan})
    result = v.PanelVRTest({"a": NOISE, "b": NOISE}, groups=groups).fit()
    assert result.by_group().index.tolist() == ["x", "other"]
