import sys
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from pytest import approx

import vrtests
from vrtests import simulate
from vrtests.report import plots

DATES = pd.bdate_range("2020", periods=600)
SERIES = pd.Series(simulate.garch(600, rng=0), DATES, name=r"$\bad$ " + "long " * 40)
RESULTS = {
    "joint": lambda: vrtests.JointVRTest(SERIES).fit(),
    "one horizon": lambda: vrtests.WrightTest(SERIES, 2).fit(),
    "channel": lambda: vrtests.FRIChannelVR(SERIES).fit(),
    "lags": lambda: vrtests.LagDecomposition(SERIES).fit(),
    "persistence": lambda: vrtests.PersistenceDiagnostic(SERIES).fit(n_resamples=19),
    "break": lambda: vrtests.VRBreakTest(SERIES).fit(n_resamples=19),
    "rolling": lambda: vrtests.rolling_vr(SERIES, 2, 350),
}


def apart(labels):
    boxes = [label.get_window_extent() for label in labels if label.get_text()]
    return not any(a.overlaps(b) for a, b in pairwise(boxes))


def drawn(ax):
    """Check that everything lies within the figure."""
    ax.figure.draw_without_rendering()
    box, page = ax.get_tightbbox(), ax.figure.bbox
    assert page.contains(box.x0, box.y0)
    assert page.contains(box.x1, box.y1)
    return ax


@pytest.mark.slow
@pytest.mark.parametrize("name", RESULTS)
def test_plots_are_labelled_and_nothing_overlaps(name):
    ax = drawn(RESULTS[name]().plot())
    assert all([ax.get_title(), ax.get_xlabel(), ax.get_ylabel()])
    assert apart(ax.get_xticklabels())
    highest = ax.transData.transform((ax.dataLim.x1, ax.dataLim.y1))[1]
    assert ax.get_legend().get_window_extent().y0 >= highest


def test_the_profile_shows_the_estimates_and_the_robust_band():
    result, given = RESULTS["joint"](), pyplot.subplots()[1]
    assert result.plot(given) is given
    frame = result.to_frame()
    assert given.lines[-1].get_ydata() == approx(frame.vr.to_numpy())
    edge = given.collections[0].get_paths()[0].vertices
    top = pd.Series(edge[:, 1]).groupby(edge[:, 0]).max()
    assert top.to_numpy() == approx(1 + 1.959964 * frame.stderr.to_numpy())


# So few returns, or so wild a one, that a band would reach below zero.
SHORT = simulate.iid(120, rng=0)
BARS = simulate.intraday(6, rng=0)
BARS.iloc[[20, 100]] *= 1.03
RATIOS = {
    "joint": lambda: vrtests.JointVRTest(SHORT).fit(),
    "ranks": lambda: vrtests.WrightTest(SHORT, [2, 60]).fit(),
    "channel": lambda: vrtests.FRIChannelVR(SHORT, 60).fit(),
    "rolling": lambda: vrtests.rolling_vr(SHORT, 20, 40),
    "path": lambda: vrtests.rolling_vr(SHORT, 20, 40).path_test(19),
    "influence": lambda: vrtests.influence(SHORT, 60),
    "diagnosis": lambda: vrtests.diagnose(SHORT, n_resamples=19),
    "signature": lambda: vrtests.signature(BARS),
    "time of day": lambda: vrtests.time_of_day(BARS, kind="prices"),
}


@pytest.mark.filterwarnings("ignore::vrtests.InputWarning")
@pytest.mark.parametrize("name", RATIOS)
def test_a_ratios_band_stops_at_zero(name):
    ax = np.ravel(RATIOS[name]().plot())[0]
    edge = ax.collections[0].get_paths()[0].vertices
    assert edge[:, 1].min() == 0
    assert ax.get_ylim()[0] == 0


def test_a_name_with_an_underscore_stays_in_the_legend():
    tests = {"a": vrtests.VarianceRatioTest, "_b": vrtests.JointVRTest}
    ax = vrtests.rolling_test(tests, vrtests.simulate.iid(300, rng=0), 200, 50).plot()
    assert [text.get_text().strip() for text in ax.get_legend().get_texts()][:2] == [
        "a",
        "_b",
    ]


def test_each_bar_stands_on_its_own_band():
    result = RESULTS["lags"]()
    bars, bands = result.plot().containers[:2]
    frame = result.to_frame()
    assert bars.datavalues == approx(frame.autocorr.to_numpy())
    margin = 1.959964 * (frame.autocorr / frame.z_robust).to_numpy()
    assert [band.get_y() for band in bands] == approx(-margin)
    assert bands.datavalues == approx(2 * margin)


def test_a_critical_value_for_one_date_is_drawn_there_alone():
    labels = {"title": "", "threshold_label": "limit", "mark_label": "date"}
    ax = plots.path(None, pd.Series([1.0, 3, 2]), 2.5, 1, everywhere=False, **labels)
    assert ax.lines[1].get_xydata().tolist() == [[1, 2.5]]


@pytest.mark.parametrize("at", [None, 100])
def test_the_marker_of_a_break_ends_at_its_statistic(at):
    result = vrtests.VRBreakTest(simulate.iid(400, rng=0), at=at).fit(n_resamples=99)
    assert not result.reject()
    top = result.plot().lines[-1].get_xydata()[-1]
    assert top == approx([result.break_date, result.statistic])


@pytest.mark.parametrize("rows", [1, 300])
def test_heat_maps_name_their_rows(rows):
    names = [f"{i} {SERIES.name}" for i in range(rows)]
    z = pd.DataFrame(np.full((rows, 2), [-0.01, np.nan]), names)
    ax = drawn(plots.heat_map(None, z, title="t", xlabel="q", scale_label="z"))
    assert apart(ax.get_yticklabels())
    for row, label in zip(ax.get_yticks(), ax.get_yticklabels(), strict=True):
        assert label.get_text().startswith(f"{row} ")
    assert [text.get_text() for text in ax.texts] == ["0.0"] * (rows == 1)


def test_without_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        RESULTS["joint"]().plot()
