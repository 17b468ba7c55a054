"""A ratio's mean in a random walk, and the note that gives it."""

import numpy as np
import pytest
from pytest import approx

import vrtests as v
from vrtests import simulate

YEARS = simulate.iid(100, mu=0.003, rng=0)
ESTIMATORS = ["sample", "fejer", "biased", "debiased", "blocks"]
pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")


def bias_notes(result):
    return [note for note in result.notes if note.code == "drift-bias"]


@pytest.mark.simulation
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"estimator": "biased", "trend": "n"},
        {"sessions": np.arange(100) // 25},
    ],
)
def test_vr_null_is_the_mean_of_simulated_ratios(options):
    samples = simulate.iid(100, size=600, rng=0)
    fits = [v.VarianceRatioTest(x, 25, **options).fit() for x in samples]
    vr = np.array([fit.vr for fit in fits])
    assert fits[0].vr_null == approx(vr.mean(), abs=3 * vr.std() / 600**0.5)
    assert fits[0].to_frame().vr_null[25] == fits[0].to_dict()["vr_null"] < 0.9


@pytest.mark.parametrize("inference", ["asymptotic", "bootstrap"])
@pytest.mark.parametrize(
    "test", [v.VarianceRatioTest(YEARS, 25), v.JointVRTest(YEARS, [2, 25])]
)
def test_the_note_gives_the_mean_and_the_remedy(test, inference):
    (note,) = bias_notes(test.fit(inference))
    assert "VR(25) averages about 0.72" in note
    assert 'estimator="debiased"' in note.remedy


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("trend", ["c", "n"])
@pytest.mark.parametrize("q", [2, 20])
def test_the_note_comes_at_a_third_of_a_standard_error(estimator, trend, q):
    options = {"trend": trend, "robust": False}
    for periods in (3, 4, 6, 8, 15, 25, 31):
        x = simulate.iid(periods * q, rng=0)
        fit = v.VarianceRatioTest(x, q, estimator=estimator, **options).fit()
        notes = bias_notes(fit)
        assert bool(notes) == (abs(fit.vr_null - 1) > fit.stderr / 3)
        for note in notes:
            named = note.remedy.split('"')[1]
            cured = v.VarianceRatioTest(x, q, estimator=named, **options).fit()
            assert cured.vr_null == 1


def test_ordinary_daily_samples_have_no_note(sp500):
    assert not bias_notes(v.VarianceRatioTest(sp500[:250], 20).fit())
    assert not bias_notes(v.JointVRTest(sp500[:500]).fit())
    assert not bias_notes(v.rolling_vr(sp500, 20, 250))


@pytest.mark.parametrize("length", [50, 100])
def test_within_sessions_the_note_names_no_estimator_that_is_refused(length):
    sessions = np.arange(100) // length
    single = v.VarianceRatioTest(YEARS, 25, sessions=sessions).fit()
    rolled = v.rolling_vr(YEARS, 25, 100, sessions=sessions)
    (note,) = bias_notes(single)
    assert f"{single.vr_null:.2f}" in note
    assert not note.remedy
    assert bias_notes(rolled) == [note]


def test_a_short_window_has_the_note_and_its_remedy_works():
    x = simulate.iid(100_000, rng=0)
    plain = v.rolling_vr(x, 40, 200, 200)
    cured = v.rolling_vr(x, 40, 200, 200, estimator="debiased")
    single = v.VarianceRatioTest(x[:200], 40).fit()
    assert bias_notes(plain) == bias_notes(single) != []
    assert not bias_notes(cured)
    for rolled, mean in (plain, single.vr_null), (cured, 1):
        vr = rolled.to_frame().vr
        assert vr.mean() == approx(mean, abs=3 * vr.sem())


@pytest.mark.parametrize("estimator", [None, "debiased"])
def test_the_path_test_gives_the_mean_of_its_own_estimator(estimator):
    path = v.rolling_vr(YEARS, 20, 60, estimator=estimator).path_test(19)
    fejer = v.VarianceRatioTest(YEARS[:60], 20, estimator="fejer").fit()
    (note,) = bias_notes(path)
    assert f"{fejer.vr_null:.2f}" in note
    assert not note.remedy


def test_a_battery_shows_no_ratio_and_so_has_no_note():
    assert not bias_notes(v.battery(YEARS, ["joint-vr", "weighted-vr"]))
