import json
import pickle
from functools import partial

import joblib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from tests.codes import refused, warned
from tests.nulls import real_walks
from vrtests import (
    AutoVRTest,
    VarianceRatioTest,
    rolling_test,
    rolling_vr,
    simulate,
)

X = simulate.iid(200, rng=0)


def codes(result):
    return [note.code for note in result.notes]


def quick_bootstrap(x, rng):
    return AutoVRTest(x).fit(n_resamples=19, rng=rng)


def test_windows_equal_those_of_rolling_vr():
    prices = pd.Series(np.exp(X.cumsum()), pd.bdate_range("2020", periods=200))
    test = partial(VarianceRatioTest, q=3)
    frame = rolling_test(test, prices, 60, 2, kind="prices").to_frame()
    expected = rolling_vr(prices, 3, 60, 2, kind="prices").to_frame()
    both = ["statistic", "pvalue"]
    pd.testing.assert_frame_equal(frame[both], expected[both])
    assert list(frame) == [*both, "pvalue_adjusted", "error", "pvalue_tail"]


def test_a_test_gets_a_copy_of_the_returns_as_given():
    seen = []

    def vandal(x):
        seen.append(x.copy())
        x[:] = 0
        return 0.5

    frame = rolling_test(vandal, X, 50, 25).to_frame()
    assert_allclose(seen, [X[i : i + 50] for i in range(0, 151, 25)], rtol=0)
    assert frame.statistic.isna().all()


def test_adjustment_counts_the_tested_windows_only():
    given = iter([0.001, np.nan, 0.5, 0.02, 0.021])
    frame = rolling_test(lambda x: next(given), X, 40, 40).to_frame()
    factor = 4 * (1 + 1 / 2 + 1 / 3 + 1 / 4)
    third = 0.021 * factor / 3
    assert_allclose(frame.pvalue_adjusted, [0.001 * factor, np.nan, 1, third, third])


@pytest.mark.parametrize(
    ("correction", "expected"),
    [
        ("fdr_bh", [0.004, np.nan, 0.5, 0.028, 0.028]),
        ("bonferroni", [0.004, np.nan, 1, 0.08, 0.084]),
    ],
)
def test_other_corrections(correction, expected):
    given = iter([0.001, np.nan, 0.5, 0.02, 0.021])
    result = rolling_test(lambda x: next(given), X, 40, 40, correction=correction)
    assert_allclose(result.to_frame().pvalue_adjusted, expected)
    assert result.to_dict()["correction"] == correction
    assert correction in str(result.summary())
    assert "two-stage" not in codes(result)


def test_a_two_stage_correction_has_its_note():
    result = rolling_test(lambda x: 0.5, X, 40, 40, correction="fdr_tsbh")
    assert "two-stage" in codes(result)


@pytest.mark.parametrize(
    ("correction", "draws", "words"),
    [
        ("fdr_by", 79, "in 3 windows or more"),  # 5 (1 + ... + 1/5) / 80 / 0.05 = 2.9
        ("fdr_bh", 79, "in 2 windows or more"),  # 5 / 80 / 0.05 = 1.25
        ("bonferroni", 79, "cannot reject"),
        ("fdr_bh", 119, None),
    ],
)
def test_the_note_on_few_draws_follows_the_correction(correction, draws, words):
    def test(x, rng):
        return AutoVRTest(x).fit(n_resamples=draws, rng=rng)

    result = rolling_test(test, X, 40, 40, correction=correction)
    notes = [note for note in result.notes if note.code == "few-draws"]
    assert [words in note for note in notes] == ([True] if words else [])


@pytest.mark.simulation
@pytest.mark.filterwarnings("ignore::vrtests.InputWarning")
def test_size_of_benjamini_and_hochbergs_rule_in_overlapping_windows():
    samples = real_walks(300, 200, np.random.default_rng(0))
    test = partial(VarianceRatioTest, q=5)
    results = (rolling_test(test, x, 150, 15, correction="fdr_bh") for x in samples)
    rate = np.mean([r.to_frame().pvalue_adjusted.min() <= 0.05 for r in results])
    assert rate < 0.05 + 2 * (0.05 * 0.95 / 200) ** 0.5


def test_a_window_that_cannot_be_tested_keeps_its_row():
    x = X.copy()
    x[50:100] = 0
    result = rolling_test(VarianceRatioTest, x, 50, 50)
    frame = result.to_frame()
    assert frame.pvalue.isna().tolist() == [False, True, False, False]
    assert frame.error.notna().equals(frame.pvalue.isna())
    assert frame.error[99].code == "constant"
    assert result.notes[codes(result).index("untested")].at == 99
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert pickle.loads(pickle.dumps(result)).to_dict() == record
    assert "Not tested" in " ".join(str(result.summary()).split())


def test_warnings_and_notes_are_given_once():
    def of_prices_by_mistake(x):
        return VarianceRatioTest(100 + x.cumsum(), 10)

    with warned("levels", "141 windows") as caught:
        result = rolling_test(of_prices_by_mistake, X, 60)
    assert [w.filename for w in caught] == [__file__]
    assert codes(result).count(caught[0].message.code) == 1
    assert codes(result).count("few-periods") == 1


def test_results_depend_on_the_seed_alone():
    def run(test=quick_bootstrap, **options):
        return rolling_test(test, X, 80, **options)

    alone = run()
    with joblib.parallel_config("threading"):
        assert run(n_jobs=2).to_dict() == alone.to_dict()
    assert not run(rng=1).to_frame().pvalue.equals(alone.to_frame().pvalue)
    both = run({"coin": lambda x, rng: rng.random(), "auto": quick_bootstrap})
    pd.testing.assert_frame_equal(both.to_frame().loc["auto"], alone.to_frame())
    assert both.to_frame().loc["coin"].pvalue.is_unique
    assert "few-draws" in codes(alone)


def test_plot_marks_what_the_summary_counts():
    x = np.append(X, simulate.ar1(200, 0.6, rng=0))
    result = rolling_test(VarianceRatioTest, x, 100, 10)
    frame = result.to_frame()
    found = frame.index[frame.pvalue_adjusted <= 0.01]
    line, dots = result.plot(Figure().subplots(), alpha=0.01).lines[:2]
    assert_allclose(line.get_ydata(), frame.pvalue)
    assert dots.get_xdata().tolist() == found.tolist()
    assert 200 < found[0] < 320
    counts = [len(frame), sum(frame.pvalue <= 0.01), len(found)]
    assert result.summary(0.01).tables[1].data[1][1:] == list(map(str, counts))


def test_progress(capsys):
    rolling_test(lambda x: 1.0, X, 100, progress=True)
    assert "/101" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("test", "options", "code", "naming"),
    [
        (partial(VarianceRatioTest, q=30), {}, "option", "2 to 25"),
        (lambda x: "0.5", {}, "no-pvalue", "'0.5'"),
        ("z", {}, "type", "^test "),
        (VarianceRatioTest, {"step": 0}, "option", "step"),
        (VarianceRatioTest, {"correction": "x"}, "option", "fdr_bh"),
        (VarianceRatioTest, {"sessions": "auto"}, "undated", ""),
    ],
)
def test_bad_arguments(test, options, code, naming):
    with refused(code, naming):
        rolling_test(test, X, 50, **options)


def test_a_slip_in_a_users_test_is_not_taken_for_a_bad_window():
    with pytest.raises(AttributeError, match="typo"):
        rolling_test(lambda x: x.typo, X, 50)
