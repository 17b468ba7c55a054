"""What every test promises: the input rules, and the form of its results."""

import dataclasses
import json
import pickle
import warnings
from decimal import Decimal
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pytest import approx
from statsmodels.iolib.summary import Summary

import vrtests as v
from tests.codes import refused, warned

TESTS = [
    v.VarianceRatioTest,
    v.JointVRTest,
    v.FRISignTest,
    v.FRIChannelVR,
    v.PersistenceDiagnostic,
    v.LagDecomposition,
    v.RollSpread,
    v.WrightTest,
    v.AutoVRTest,
    v.VRBreakTest,
    v.ChenDeoTest,
    v.PortmanteauTest,
    v.MartingaleTest,
    v.HurstTest,
]
RESAMPLED = {v.PersistenceDiagnostic, v.WrightTest, v.AutoVRTest, v.VRBreakTest}
RESAMPLED |= {v.MartingaleTest, v.HurstTest}
SIGNED = {v.FRISignTest, v.FRIChannelVR, v.LagDecomposition}
DATES = pd.bdate_range("2020-01-01", periods=600)
# Whole numbers, so that every dtype holds them exactly.
RETURNS = pd.Series(np.ceil(1e4 * v.simulate.garch(600, rng=0)), DATES, name="abc")
PRICES = np.exp((RETURNS / 1e4).cumsum())


@pytest.fixture(params=TESTS)
def cls(request):
    return request.param


@pytest.fixture
def fit(cls):
    draws = {"n_resamples": 19} if cls in RESAMPLED else {}
    return lambda data, **options: cls(data, **options).fit(**draws)


@pytest.fixture
def same(fit):
    """Check that two inputs give one answer, and return the first's notes by code."""

    def check(data, reference=RETURNS, **options):
        found, expected = fit(data, **options), fit(reference)
        assert found.nobs == expected.nobs
        assert found.statistic == approx(expected.statistic, rel=1e-7)
        assert found.pvalue == approx(expected.pvalue, rel=1e-6)
        return {note.code: note for note in found.notes}

    return check


def changed(series, position, value):
    copy = series.copy()
    copy.iloc[position] = value
    return copy


def test_containers_and_dtypes(same):
    values = RETURNS.to_numpy()
    for data in (
        values.tolist(),
        tuple(map(Decimal, values)),
        values[:, None],
        values.astype(np.int16),
        values.astype(np.float32),
        RETURNS.to_frame(),
        RETURNS.to_period("D"),
        *map(RETURNS.astype, ("Int64", "Float32", object)),
        pl.Series(values),
        pl.DataFrame({"x": values}),
    ):
        same(data)


def test_kinds_of_input(same):
    expected = np.log(PRICES).diff()
    same(PRICES, expected, kind="prices")
    same(np.log(PRICES), expected, kind="log_prices")


def test_missing_values(cls, same):
    assert "trimmed" in same(changed(RETURNS, [0, -1], np.nan), RETURNS[1:-1])
    gap, rest = changed(RETURNS, [7, 9], np.nan), RETURNS.drop(DATES[[7, 9]])
    for data in (gap, gap.astype("Int64"), np.ma.masked_array(RETURNS, gap.isna())):
        with refused("missing", r'(2020-01-10|position 7).*missing="drop"'):
            cls(data)
        assert "2 missing returns" in same(data, rest, missing="drop")["missing"]
    holidays = changed(PRICES, [7, 9], np.nan)
    expected = np.log(holidays.dropna()).diff()
    assert "2 missing prices" in same(holidays, expected, kind="prices")["missing"]


def test_dates_are_put_in_order(same):
    assert "sorted" in same(RETURNS[::-1])
    shuffled = RETURNS.sample(frac=1, random_state=0)
    assert "sorted" in same(shuffled)
    for index in (shuffled.index.date, shuffled.index.strftime("%Y-%m-%d")):
        same(shuffled.set_axis(index))
    same(pd.concat({"abc": shuffled}))
    assert "1 row" in same(pd.concat([RETURNS, RETURNS[3:4]]))["repeats"]
    same(shuffled.set_axis(shuffled.index.strftime("%d/%m/%Y")))
    assert "undated" in same(RETURNS.set_axis(DATES.strftime("day %j of %Y")))


@pytest.mark.parametrize(
    ("data", "kind", "code", "naming"),
    [
        (RETURNS.to_frame("a").assign(b=1), "returns", "several-series", "'a', 'b'"),
        (np.ones((9, 2)), "returns", "several-series", "PanelVRTest"),
        (pd.concat({"a": RETURNS, "b": RETURNS}), "returns", "several-series", ""),
        (changed(RETURNS, 2, np.inf), "returns", "infinite", "2020-01-03"),
        (changed(PRICES, 2, 0), "prices", "not-positive", "2020-01-03"),
        (RETURNS, "prices", "not-positive", 'kind="returns"'),
        (RETURNS + 0j, "returns", "type", "complex"),
        (RETURNS > 0, "returns", "type", "boolean"),
        ([1.0, "x", None], "returns", "type", "position 1"),
        ("SPY", "returns", "type", "download"),
        (None, "returns", "type", "NoneType"),
        (pd.concat([RETURNS, RETURNS[2:3] + 1]), "returns", "repeats", "2020-01-03"),
        (
            RETURNS.set_axis(DATES.where(DATES[5] != DATES)),
            "returns",
            "missing-date",
            "position 5",
        ),
        (np.zeros(600), "returns", "constant", ""),
        (0.1 * np.arange(50), "log_prices", "constant", ""),
        (0.1 * np.arange(50, dtype="f4"), "log_prices", "constant", ""),
        (np.diff(0.1 * np.arange(5000)), "returns", "constant", ""),
        (100 * 1.0000001 ** np.arange(600), "prices", "constant", ""),
        ([], "returns", "too-short", "at least 4"),
        ([np.nan] * 9, "returns", "empty", ""),
        (RETURNS, "price", "option", "'returns', 'prices', 'log_prices'"),
    ],
)
def test_bad_data_is_refused(cls, data, kind, code, naming):
    with refused(code, naming):
        cls(data, kind=kind)


@pytest.mark.parametrize(
    ("data", "kind", "code", "remedy"),
    [
        (np.log(PRICES / PRICES.median()), "returns", "levels", 'kind="log_prices"'),
        (RETURNS, "log_prices", "kind", 'kind="returns"'),
        (1 + RETURNS / 1e4, "prices", "kind", 'kind="returns"'),
    ],
)
def test_the_wrong_kind_is_warned_of_at_the_callers_line(cls, data, kind, code, remedy):
    with warned(code, remedy) as caught:
        cls(data, kind=kind)
    assert caught[0].filename == __file__


def test_prices_given_as_returns():
    for prices in (PRICES, PRICES[:30]):
        with warned("levels", 'kind="prices"'):
            v.VarianceRatioTest(prices)


def test_sessions_are_kept_to_or_refused(cls, fit):
    few, many = np.arange(600) // 150, (np.arange(600) + 75) // 150
    if cls in (v.WrightTest, v.ChenDeoTest, v.MartingaleTest):
        with refused("option", cls.__name__):
            cls(RETURNS, sessions=few)
    else:
        assert (
            fit(RETURNS, sessions=few).statistic
            != fit(RETURNS, sessions=many).statistic
        )


def test_many_zeros_give_a_note_and_sign_tests_warn(cls, fit):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = fit(changed(RETURNS, slice(None, None, 5), 0))
    assert result.notes[0].code == "zeros"
    assert "20%" in result.notes[0]
    assert len(caught) == (cls in SIGNED)


def test_extreme_scales_and_means(cls, same):
    same(RETURNS * 1e-150)
    same(RETURNS * 1e150)
    if cls not in SIGNED:
        same(RETURNS + 1e6 * RETURNS.std().round())


def test_the_callers_data_is_neither_changed_nor_kept(cls, fit):
    data = RETURNS.to_numpy().copy()
    test = cls(data)
    assert (data == RETURNS).all()
    data[:300] = 1
    assert test.fit().statistic == fit(RETURNS).statistic


@pytest.mark.parametrize(
    "cls", [t for t in TESTS if t not in (v.RollSpread, v.AutoVRTest)]
)
def test_bad_horizons_and_lags(cls):
    lag = cls in (v.FRISignTest, v.PersistenceDiagnostic, v.LagDecomposition)
    lag |= cls in (v.PortmanteauTest, v.MartingaleTest)
    for value in (0 if lag else 1, 2.5, True, 301):
        with refused("option", r"from [12] to 300"):
            cls(RETURNS, value)
    with pytest.raises(v.InputTypeError) as caught:
        cls(RETURNS, "5")
    assert caught.value.code == "option"
    cls(RETURNS, 300).fit()


@pytest.mark.parametrize(
    ("cls", "option"),
    [
        *(
            (v.VarianceRatioTest, name)
            for name in ("estimator", "trend", "alternative")
        ),
        *((v.FRISignTest, name) for name in ("null", "zeros", "missing")),
        (v.JointVRTest, "method"),
        (v.FRIChannelVR, "coding"),
        (v.PersistenceDiagnostic, "split"),
        (v.LagDecomposition, "rule"),
        (v.WrightTest, "scores"),
        (v.VRBreakTest, "channel"),
    ],
)
def test_unknown_options_list_the_choices(cls, option):
    with refused("option", f"{option} must be one of '"):
        cls(RETURNS, **{option: "other"})


@pytest.mark.parametrize(
    ("options", "naming"),
    [
        ({"n_resamples": 99}, "n_resamples.*inference="),
        ({"rng": 1}, "rng.*inference="),
        ({"inference": "exact"}, "^inference"),
        ({"inference": "bootstrap", "n_resamples": 0}, "^n_resamples"),
        ({"inference": "bootstrap", "weights": "webb"}, "^weights"),
        ({"inference": "bootstrap", "rng": -1}, "^rng"),
    ],
)
def test_bad_fit_options(options, naming):
    with refused("option", naming):
        v.VarianceRatioTest(RETURNS).fit(**options)


def test_horizons_of_any_integer_type_and_order():
    x = v.simulate.iid(200_000, rng=0)
    given = np.array([50_000, 2, 5, 2], dtype=np.int32)
    expected = v.JointVRTest(x, [2, 5, 50_000]).fit().to_frame()
    assert v.JointVRTest(x, given).fit().to_frame().equals(expected)
    z = v.VarianceRatioTest(x, given[0], robust=False).fit()
    assert z.stderr**2 == approx(2 * 99_999 * 49_999 / (3 * 50_000 * 200_000))


@pytest.mark.parametrize("cls", [t for t in TESTS if t not in RESAMPLED])
def test_pvalues_far_in_the_tail_are_not_zero(cls):
    options = {"q": 2} if cls is v.FRIChannelVR else {}
    assert 0 < cls(v.simulate.ar1(8000, -0.3, rng=0), **options).fit().pvalue < 1e-15


def test_results(fit):
    result = fit(RETURNS)
    assert (type(result.statistic), type(result.pvalue)) == (float, float)
    assert (result.nobs, type(result.notes)) == (600, tuple)
    assert result.reject(min(result.pvalue, 0.999)) is (result.pvalue < 1)
    assert result.reject(result.pvalue * 0.99) is False
    with refused("option", "alpha"):
        result.reject(5)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0
    assert len(repr(result)) < 88

    frame = result.to_frame()
    numeric = frame.drop(columns="verdict", errors="ignore")
    assert (numeric.dtypes == np.float64).all()
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert (record["pvalue"], record["sample"]["name"]) == (result.pvalue, "abc")
    assert len(record["table"]) == len(frame)
    frame.iloc[0, 0] = -7.0  # the frame is the caller's own
    assert pickle.loads(pickle.dumps(result)).to_dict() == record


@pytest.mark.parametrize("data", [RETURNS, v.simulate.ar1(600, -0.6, rng=0)])
def test_summary(fit, data):
    result = fit(pd.Series(data, DATES, name="abc"))
    summary = result.summary(alpha=0.1)
    assert isinstance(summary, Summary)
    assert max(map(len, str(summary).splitlines())) <= 80
    text = " ".join(str(summary).split())
    verdict = "Rejected" if result.reject(0.1) else "Not rejected"
    for words in (
        "Series: abc",
        "600 returns, 2020-01-01 to 2022-04-19",
        "Input: returns",
        "Estimator:",
        "Null hypothesis:",
        f"{verdict} at the 10% level",
        *result.notes,
    ):
        assert words in text
    assert "): ." not in text
    assert "abc" in result.to_markdown()
    assert "<table" in result._repr_html_()


@pytest.mark.slow
def test_resampled_pvalues_repeat_and_name_their_seed(cls):
    test = cls(RETURNS)
    fit = partial(
        test.fit, *([] if cls in RESAMPLED else ["bootstrap"]), n_resamples=199
    )
    assert fit().pvalue == fit(rng=np.random.default_rng(0)).pvalue
    assert len({fit(rng=seed).pvalue for seed in range(5)}) > 1
    assert 200 * fit().pvalue == approx(round(200 * fit().pvalue))
    assert "seed 7" in " ".join(str(fit(rng=7).summary()).split())
    assert "cannot reject at 0.1%" in str(fit().summary(0.001))
