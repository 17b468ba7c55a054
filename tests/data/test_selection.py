"""kind="auto", in every function that takes a kind."""

import inspect
from functools import partial

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import vrtests as v
from tests.codes import refused

BARS = v.simulate.intraday(4, rng=0)
DAYS = pd.bdate_range("2000-01-03", periods=400)
RETURNS = pd.DataFrame(
    {"A": v.simulate.iid(400, rng=1), "B": v.simulate.iid(400, rng=2)}, DAYS
)
PRICES = np.exp(RETURNS.cumsum())
TAKE_KIND = [
    name
    for name in v.__all__
    if inspect.isfunction(item := getattr(v, name)) or hasattr(item, "fit")
    if "kind" in inspect.signature(item).parameters
]
CALLS = {
    "rolling_vr": partial(v.rolling_vr, q=2, window=200, step=100),
    "rolling_test": partial(v.rolling_test, v.VarianceRatioTest, window=200, step=100),
    "subperiods": partial(v.subperiods, periods={"all": (None, None)}),
    "on_grid": partial(v.on_grid, interval="5min"),
    "battery": partial(v.battery, tests=["joint-vr"]),
}


def outcome(name, kind):
    data = BARS if name in ("time_of_day", "on_grid") else PRICES.A
    if name in ("PanelVRTest", "PooledVRTest", "MultivariateVRTest"):
        data = PRICES
    found = CALLS.get(name, getattr(v, name))(data, kind=kind)
    found = found.fit() if hasattr(found, "fit") else found
    if isinstance(found, (pd.Series, pd.DataFrame)):
        return pd.DataFrame(found), found.attrs.get("notes")
    return found.to_frame(), found.notes


@pytest.mark.slow
@pytest.mark.parametrize("name", TAKE_KIND)
def test_a_guess_gives_the_stated_kinds_result_and_a_note(name):
    frame, notes = outcome(name, "auto")
    pd.testing.assert_frame_equal(frame, outcome(name, "prices")[0])
    assert name == "screen" or "kind-guessed" in [note.code for note in notes]


@pytest.mark.parametrize(
    ("data", "kind", "guessed"),
    [
        (RETURNS.A.to_numpy(), "returns", True),
        (PRICES.A.tolist(), "prices", True),
        (PRICES.A.rename("DGS10"), "levels", True),
        (pd.DataFrame({"Close": PRICES.A[:20], "Volume": 5}), "prices", True),
        (v.log_returns(PRICES.A[:20]), "returns", False),
        (v.log_returns(PRICES[:20]).A, "returns", False),
        (v.weekly_prices(PRICES.A[:100]), "prices", False),
        (v.on_grid(BARS[:390], "30min"), "prices", False),
    ],
    ids=range(8),
)
def test_what_the_library_made_is_no_guess(data, kind, guessed):
    result = v.VarianceRatioTest(data, kind="auto").fit()
    assert result.sample.kind == kind
    assert any(note.code == "kind-guessed" for note in result.notes) == guessed


def test_an_unclear_series_is_refused_and_fails_alone_in_a_panel():
    gross = 1 + RETURNS.A
    with refused("kind"):
        v.VarianceRatioTest(gross, kind="auto")
    data = {"gross": gross, "prices": PRICES.A, "returns": RETURNS.A[1:]}
    frame = v.PanelVRTest(data, kind="auto").fit().to_frame()
    assert frame.error["gross"].code == "kind"
    assert frame.pvalue["prices"] == approx(frame.pvalue["returns"])


def test_aligned_series_must_be_of_one_kind():
    with refused("kind"):
        v.PooledVRTest({"A": PRICES.A, "B": RETURNS.B}, kind="auto")


def test_sessions_are_kept_only_if_needed():
    def fit(data, kind="auto"):
        return v.JointVRTest(data, kind=kind, sessions="auto").fit()

    assert fit(BARS).sample.sessions == 4
    assert fit(PRICES.A).pvalue == v.JointVRTest(PRICES.A, kind="prices").fit().pvalue
    assert fit(PRICES.A, "prices").estimator == "fejer"
    twice = PRICES.A.set_axis(DAYS[:200].repeat(2))
    for data, code in (BARS.to_numpy(), "undated"), (twice, "repeats"):
        with refused(code):
            fit(data)


def test_a_market_that_never_closes_keeps_its_daily_pattern():
    stamps = pd.date_range("2024", periods=20 * 288, freq="5min")
    x = v.simulate.iid(len(stamps), rng=0) * (2 + np.sin(stamps.hour / 24 * 2 * np.pi))
    series = pd.Series(x.to_numpy(), stamps)
    result = v.FRIChannelVR(series, coding="size", kind="auto", sessions="auto").fit()
    assert result.sample.sessions is None
    assert not result.reject(0.002)
