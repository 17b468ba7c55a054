import csv
import io
import json
import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import vrtests as v
from tests.codes import refused, warned
from vrtests import simulate

DATES = pd.bdate_range("2020-01-01", periods=400)
DATA = {
    "noise": pd.Series(simulate.garch(400, rng=0), DATES),
    "S&P_trend": pd.Series(simulate.ar1(300, 0.6, rng=1), DATES[100:]),
    "flat": [0.0] * 50,
    "short": simulate.iid(7, rng=2),
}
FAST = ["joint-vr", "portmanteau"]


@pytest.fixture(scope="module")
def result():
    return v.battery(DATA)


@pytest.mark.slow
def test_each_cell_is_what_the_test_gives_alone(result):
    x = DATA["noise"]
    alone = {
        "joint-vr": v.JointVRTest(x, method="max-z").fit(),
        "automatic-vr": v.AutoVRTest(x).fit(),
        "wright": v.WrightTest(x).fit(),
        "portmanteau": v.PortmanteauTest(x).fit(),
        "martingale": v.MartingaleTest(x).fit(),
        "hurst": v.HurstTest(x).fit(),
        "signs": v.FRISignTest(x, null="independent", zeros="skip").fit("bootstrap"),
        "weighted-vr": v.JointVRTest(
            v.standardized_returns(x), method="max-z", estimator="fejer"
        ).fit(),
    }
    frame = result.to_frame()
    assert frame.index.names == ["series", "test"]
    assert list(frame) == ["statistic", "pvalue", "error", "pvalue_tail"]
    assert result.tests == tuple(alone)
    for name, test in alone.items():
        tail = getattr(test, "pvalue_tail", test.pvalue)
        row = frame.loc["noise", name].tolist()
        assert row == [test.statistic, test.pvalue, None, tail]
        assert result.by_test().loc["noise", name] == test.pvalue
    one = v.battery(x.rename("noise"))
    assert one.by_test().equals(result.by_test()[:1])
    assert one.pvalue == result.by_series().pvalue["noise"]


def test_the_description_and_the_combined_pvalue(result):
    x, row = DATA["S&P_trend"], result.by_series().loc["S&P_trend"]
    expected = [
        300,
        x.mean(),
        x.std(),
        stats.skew(x),
        stats.kurtosis(x),
        x.min(),
        x.max(),
    ]
    assert row["nobs":"max"].tolist() == approx(expected)
    assert row["autocorr"] == approx(v.LagDecomposition(x).fit().to_frame().autocorr[1])
    assert (row.start, row.end) == (DATES[100], DATES[-1])
    tails = result.to_frame().pvalue_tail.unstack().drop(columns=["wright", "signs"])
    for name, pvalues in tails.drop("flat").iterrows():
        simes = stats.false_discovery_control(pvalues.dropna()).min()
        assert result.by_series().pvalue[name] == approx(simes)


def test_failures_keep_their_rows_and_reasons(result):
    errors = result.to_frame().error
    assert {error.code for error in result.to_frame().loc["flat"].error} == {"constant"}
    assert errors["short"].dropna().index.tolist() == ["hurst"]
    assert errors["short", "hurst"].code == "too-short"
    assert result.by_series().error.dropna().index.tolist() == ["flat"]
    assert [note.code for note in result.notes[:2]] == ["constant", "too-short"]
    assert result.notes[0].startswith("flat:")
    assert result.notes[1].startswith("short: H ")
    with refused("constant", "unnamed"):
        v.battery(DATA["flat"])


def test_every_format_has_the_table(result):
    summary = result.summary()
    z = f"{result.by_test('statistic').loc['S&P_trend', 'joint-vr']:.2f}"
    assert max(map(len, str(summary).splitlines())) <= 80
    assert f"S&P_trend {z} ***" in " ".join(str(summary).split())
    assert f"S&amp;P\\_trend | {z} | \\*\\*\\*" in " ".join(
        result.to_markdown().split()
    )
    assert f">{z}</td>" in summary.as_html()
    latex = summary.as_latex()
    assert rf"S\&P\_trend & {z} & {{*}}{{*}}{{*}}" in latex
    assert "{l" + "r@{}l" * 7 + "}" in latex  # in one piece
    assert latex.index("Skew") < latex.index("Tests of a random walk")
    rows = list(csv.reader(io.StringIO(summary.as_csv())))
    assert ["S&P_trend", z, "***"] in [row[:3] for row in rows]
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert (len(record["table"]), len(record["by_series"])) == (32, 4)
    assert pickle.loads(pickle.dumps(result)).to_dict() == record


def test_returns_in_percent_are_not_scaled_again():
    x = DATA["noise"]
    for data in (x, 100 * x):
        assert f" {100 * x.std():.3f} " in str(v.battery(data, FAST).summary())


def test_levels_and_known_percentages_are_not_scaled_however_calm():
    calm = pd.Series(simulate.iid(300, rng=0))
    rate = v.battery(calm.cumsum(), ["joint-vr"], kind="levels")
    assert "times 100" not in str(rate.summary())
    assert "times 100" in str(v.battery(calm, ["joint-vr"]).summary())
    calm.attrs["percent"] = True
    assert "times 100" not in str(v.battery(calm, ["joint-vr"]).summary())


def test_tests_of_ones_own():
    x = DATA["noise"]
    tests = {
        "class": v.AutoVRTest,
        "options": partial(v.VarianceRatioTest, q=5),
        "results": lambda r: stats.ttest_1samp(r, 0),
        "number": lambda r, rng: rng / 10,
        "nonsense": lambda r: 7,
    }
    frame = v.battery(x, tests, n_resamples=99, rng=3).to_frame().loc["unnamed"]
    assert frame.pvalue[:4].tolist() == approx(
        [
            v.AutoVRTest(x).fit(n_resamples=99, rng=3).pvalue,
            v.VarianceRatioTest(x, 5).fit().pvalue,
            stats.ttest_1samp(x, 0).pvalue,
            0.3,
        ]
    )
    assert frame.error["nonsense"].code == "no-pvalue"


def test_too_few_draws_are_noted():
    def codes(tests, n_resamples):
        notes = v.battery(DATA["noise"], tests, n_resamples=n_resamples).notes
        return [note.code for note in notes]

    assert codes(["hurst", "chen-deo"], 198) == ["few-draws"]
    assert codes(["hurst", "chen-deo"], 199) == []


def test_workers_and_generators_change_nothing():
    from joblib import parallel_config

    def run(**options):
        rng = np.random.default_rng(1)
        return v.battery(DATA, ["hurst"], n_resamples=99, rng=rng, **options)

    with parallel_config("threading"):
        assert run(n_jobs=2).to_dict() == run().to_dict()
    alone = v.HurstTest(DATA["noise"]).fit(n_resamples=99, rng=run().seed)
    assert run().by_test().hurst["noise"] == alone.pvalue


def test_progress(capsys):
    v.battery(DATA, FAST, progress=True)
    assert "series" in capsys.readouterr().err


@pytest.mark.parametrize("tests", [FAST, {"a": v.JointVRTest, "b": v.PortmanteauTest}])
def test_a_fault_is_warned_of_once_with_its_series(tests):
    data = {"fine": DATA["noise"], "level": np.exp(DATA["noise"].cumsum())}
    with warned("levels", "^level: ") as caught:
        result = v.battery(data, tests)
    assert [warning.filename for warning in caught] == [__file__]
    assert [note.code for note in result.notes].count("levels") == 1


@pytest.mark.parametrize(
    ("options", "code", "naming"),
    [
        ({"tests": ["other"]}, "option", "'joint-vr', 'automatic-vr'"),
        ({"tests": []}, "option", "tests"),
        ({"tests": [v.HurstTest]}, "type", "mapping"),
        ({"tests": {"a": "hurst"}}, "type", "tests"),
        ({"sessions": "daily"}, "option", "sessions"),
        ({"n_resamples": 0}, "option", "n_resamples"),
        ({"tests": FAST, "n_resamples": 99}, "option", "n_resamples and rng"),
        ({"tests": FAST, "rng": 1}, "option", "n_resamples and rng"),
        ({"kind": "price"}, "option", "kind"),
    ],
)
def test_refusals(options, code, naming):
    with refused(code, naming):
        v.battery(DATA["noise"], **options)


@pytest.mark.simulation
def test_the_combined_pvalue_keeps_its_size_where_the_smallest_does_not():
    reps, rng = 150, np.random.default_rng(0)
    smallest, combined = [], []
    for x in simulate.garch(256, mu=0.001, size=reps, rng=rng):
        result = v.battery(x, n_resamples=139, rng=rng)
        smallest.append(result.to_frame().pvalue.min())
        combined.append(result.pvalue)
    limit = 0.05 + 3 * (0.05 * 0.95 / reps) ** 0.5
    assert np.mean(np.array(combined) <= 0.05) < limit
    assert np.mean(np.array(smallest) <= 0.05) > limit


def test_the_combined_pvalue_finds_what_one_test_alone_sees():
    shocks = simulate.iid(1001, rng=0)
    result = v.battery(shocks[1:] + 0.4 * np.abs(shocks[:-1]))
    assert result.by_test().iloc[0].idxmin() == "martingale"
    assert result.reject(0.01)


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_a_stacked_series_is_read_as_the_panel_reads_it(order):
    two = {name: DATA[name] for name in ("noise", "S&P_trend")}
    stacked = pd.concat(two).reorder_levels(order)
    found = v.battery(stacked, FAST).by_test()
    assert list(found.index) == list(v.PanelVRTest(stacked).fit().to_frame().index)
    pd.testing.assert_frame_equal(found, v.battery(two, FAST).by_test())


def test_one_series_of_a_stack_keeps_its_name():
    stacked = pd.concat({"A": DATA["noise"], "B": DATA["noise"]})
    assert list(v.battery(stacked.loc[["A"]], FAST).by_series().index) == ["unnamed"]


def test_a_test_that_runs_out_of_memory_costs_only_its_cell():
    tests = {"greedy": lambda x: np.empty(2**58), "vr": v.VarianceRatioTest}
    result = v.battery(DATA["noise"], tests)
    assert result.to_frame().error["unnamed", "greedy"].code == "limit"
    alone = v.VarianceRatioTest(DATA["noise"]).fit()
    assert result.by_test().vr.item() == approx(alone.pvalue)
