import json
import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.codes import refused, warned
from vrtests import InputWarning, JointVRTest, PanelVRTest, diagnose, simulate

GOOD = {
    "ar": simulate.ar1(3000, 0.15, rng=0),
    "noise": simulate.iid(2000, rng=1),
    "short": simulate.iid(50, rng=2),
    "ma": simulate.ma1(1000, -0.2, rng=3),
}
BAD = {"flat": np.ones(99), "gap": [1, np.nan, 2, 0, 3, -1], "text": ["a"] * 9}


def code_and_series(note):
    return note.code, note.split(":")[0]


def test_each_series_gets_its_own_test_and_bad_ones_change_nothing():
    options = {
        "method": "max-z",
        "estimator": "debiased",
        "robust": False,
        "trend": "n",
    }
    result = PanelVRTest(BAD | GOOD, **options).fit()
    frame, singles = (
        result.to_frame(),
        {k: JointVRTest(x, **options).fit() for k, x in GOOD.items()},
    )
    assert frame.index.tolist() == [*BAD, *GOOD]
    for name, single in singles.items():
        row = frame.loc[name]
        assert row.iloc[:3].tolist() == [single.nobs, single.statistic, single.pvalue]
        for value, expected in single.to_frame().items():
            assert_allclose(result.by_horizon(value).loc[name].dropna(), expected)
    adjusted = stats.false_discovery_control([s.pvalue_tail for s in singles.values()])
    assert_allclose(frame.pvalue_adjusted, [np.nan] * 3 + list(adjusted))
    assert result.pvalue == frame.pvalue_adjusted.min()
    assert [error.code for error in frame.error[:3]] == [
        "constant",
        "missing",
        "type",
    ]
    assert frame.error["gap"].at == 1
    assert frame.error[3:].isna().all()


@pytest.mark.parametrize("robust", [True, False])
@pytest.mark.parametrize(
    "estimator", ["sample", "fejer", "biased", "debiased", "blocks"]
)
def test_a_batch_of_unequal_lengths_gives_each_its_own_test(estimator, robust):
    options = {"estimator": estimator, "robust": robust}
    result = PanelVRTest(GOOD, **options).fit()
    for name, returns in GOOD.items():
        single = JointVRTest(returns, **options).fit()
        row = result.to_frame().loc[name, ["nobs", "pvalue", "pvalue_tail"]]
        assert_allclose(list(row), [single.nobs, single.pvalue, single.pvalue_tail])
        for value, expected in single.to_frame().items():
            assert_allclose(result.by_horizon(value).loc[name].dropna(), expected)


def test_other_corrections():
    frame = PanelVRTest(GOOD, correction="bonferroni").fit().to_frame()
    assert_allclose(frame.pvalue_adjusted, np.minimum(1, 4 * frame.pvalue_tail))
    assert PanelVRTest(GOOD, correction="fdr_tsbh").fit().notes[0].code == "two-stage"


def test_mixed_calendars_lose_no_return():
    days = pd.date_range("2020-01-01", periods=700)
    coin = pd.Series(np.exp(simulate.iid(700, rng=0).cumsum()), days)
    stock = coin[days.day_of_week < 5]
    frame = (
        PanelVRTest(pd.DataFrame({"s": stock, "c": coin}), kind="prices")
        .fit()
        .to_frame()
    )
    assert frame.nobs.tolist() == [499, 699]
    alone = JointVRTest(stock, kind="prices").fit()
    # A batch adds in another order, which can change the last bit.
    assert_allclose(frame.statistic["s"], alone.statistic, rtol=1e-14)


@pytest.mark.parametrize(
    "groups",
    [
        {"ma": "z", "ar": "z", "flat": "a", "noise": "a", "absent": "a"},
        {"z": ["ma", "ar"], "a": ["flat", "noise", "absent"]},
    ],
)
def test_counts_by_group(groups):
    result = PanelVRTest(GOOD | {"flat": BAD["flat"]}, groups=groups).fit()
    counts = result.by_group(alpha=0.001)
    assert counts.index.tolist() == ["z", "a", "other"]
    assert counts.to_numpy().tolist() == [[2, 2, 2, 0], [1, 0, 0, 1], [1, 0, 0, 0]]
    assert result.notes[0].code == "groups"
    assert "absent" in result.notes[0]


def test_results():
    result = PanelVRTest(GOOD | BAD | {("a", "b"): GOOD["ar"]}).fit()
    text = str(result.summary())
    assert max(map(len, text.splitlines())) <= 80
    assert "flat was not tested" in text
    assert ("horizons-left-out", "short") in map(code_and_series, result.notes)
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert pickle.loads(pickle.dumps(result)).to_dict() == record


def test_prices_given_as_returns_are_warned_of():
    with warned("levels", 'p: .*kind="prices"'):
        PanelVRTest({"p": 100 + GOOD["ar"].cumsum()}).fit()


@pytest.mark.parametrize(
    ("data", "options", "code", "naming"),
    [
        ({}, {}, "empty", ""),
        (BAD, {}, "constant", "flat"),
        (GOOD["ar"], {}, "type", "JointVRTest"),
        (
            pd.DataFrame(np.eye(2), columns=["a", "a"]),
            {},
            "twice",
            "2 series .* 'a'",
        ),
        (GOOD, {"q": 1}, "option", "^q "),
        (GOOD, {"kind": "price"}, "option", "^kind "),
        (GOOD, {"correction": "fdr"}, "option", "'fdr_bh'"),
        (GOOD, {"groups": {"a": ["ar"], "b": ["ar"]}}, "groups", "'ar'"),
    ],
)
def test_mistakes_that_concern_the_whole_panel_are_errors(data, options, code, naming):
    with refused(code, naming):
        PanelVRTest(data, **options).fit()


def test_mixed_kinds_and_a_series_that_could_not_be_had():
    x = GOOD["noise"]
    data = {"p": np.exp(x.cumsum()), "r": x[1:], "?": x, "lost": OSError("No file.")}
    kinds = {"p": "prices", "r": "returns", "?": None, "lost": "prices"}
    result = PanelVRTest(data, kind=kinds).fit()
    frame = result.to_frame()
    assert_allclose(frame.statistic[:2], JointVRTest(x[1:]).fit().statistic)
    assert frame.error["?"].code == "option"
    assert frame.error["lost"] == "No file."
    assert ("mixed-kinds", "p") in map(code_and_series, result.notes)
    with refused("option", "lost"):
        PanelVRTest({"lost": x}, kind={})


def test_each_kind_of_fault_is_warned_of_once():
    x = GOOD["noise"]
    spiked = np.exp(x.cumsum()) * np.where(np.arange(len(x)) == 700, 100, 1)
    coded = np.where(np.arange(len(x)) % 200 == 5, -99.99, x)
    data = {"a": spiked, "b": spiked, "c": coded}
    with pytest.warns(InputWarning) as caught:
        result = PanelVRTest(
            data, kind={"a": "prices", "b": "prices", "c": "returns"}
        ).fit()
    assert [one.message.code for one in caught] == ["spike", "missing-code"]
    assert list(map(code_and_series, result.notes[:2])) == [
        ("spike", "a and b"),
        ("missing-code", "c"),
    ]


def test_a_date_is_set_aside_where_a_series_has_it():
    x = pd.Series(GOOD["noise"][:300], pd.date_range("2020-01-01", periods=300))
    test = partial(PanelVRTest, {"whole": x, "late": x[100:]}, [2, 5])
    got = test(exclude="2020-02-02").fit().to_frame().statistic
    assert got["whole"] == pytest.approx(
        diagnose(x, [2, 5], exclude="2020-02-02").statistic
    )
    assert (got != test().fit().to_frame().statistic).tolist() == [True, False]
    with refused("option", "2019-02-02"):
        test(exclude=["2020-02-02", "2019-02-02"]).fit()


def test_sessions():
    x, labels = GOOD["noise"], np.arange(2000) // 50
    result = PanelVRTest({"x": x}, [2, 5], sessions=labels).fit()
    assert result.statistic == JointVRTest(x, [2, 5], sessions=labels).fit().statistic
    with refused("option", "sessions"):
        PanelVRTest({"x": x}, sessions="daily")


@pytest.mark.slow
@pytest.mark.parametrize("estimator", ["sample", "blocks"])
@pytest.mark.parametrize("robust", [True, False])
@pytest.mark.parametrize("method", ["bonferroni", "max-z", "wald"])
def test_series_of_one_length_are_batched_to_the_same_numbers(
    estimator, robust, method
):
    rows = simulate.garch(3000, size=25, rng=0)
    options = {"q": [2, 60], "estimator": estimator, "robust": robust, "method": method}
    frame = PanelVRTest(rows.T, **options).fit().to_frame()
    singles = [JointVRTest(x, **options).fit() for x in rows]
    assert_allclose(frame.statistic, [single.statistic for single in singles])
    assert_allclose(frame.pvalue, [single.pvalue for single in singles])
    assert_allclose(frame.pvalue_tail, [single.pvalue_tail for single in singles])


def test_a_crash_at_an_end_is_warned_of_by_name():
    data = {"a": GOOD["noise"], "b": np.append(GOOD["noise"][1:], -0.15)}
    with warned("heavy-ends", "^b: .*position 1999") as caught:
        PanelVRTest(data).fit()
    assert len(caught) == 1
