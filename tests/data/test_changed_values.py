"""What a reader found is no fact once the values have changed."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

from tests.codes import warned
from vrtests import (
    RollSpread,
    VarianceRatioTest,
    on_grid,
    read_panel,
    read_series,
    simulate,
    weekly_prices,
)

DATES = pd.bdate_range("2010", periods=2000, name="date")
# These rise so far that the logarithms of the last lie among the first.
PRICES = pd.Series(np.exp(np.cumsum(simulate.iid(2000, rng=0) + 0.003)), DATES)


def fit(data):
    return VarianceRatioTest(data, kind="auto").fit()


def codes(result):
    return [note.code for note in result.notes if note.code.startswith("kind")]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("read")
    PRICES.rename("close").to_csv(folder / "p.csv")
    PRICES.rename("DGS10").pow(0.3).to_csv(folder / "rate.csv")
    pd.DataFrame({"A": PRICES, "B": 2 * PRICES}).to_csv(folder / "wide.csv")
    return folder


@pytest.fixture
def closes(folder):
    return read_series(folder / "p.csv")


def test_logarithms_are_not_taken_twice(closes):
    result = RollSpread(np.log(closes), kind="auto").fit()
    assert (result.sample.kind, codes(result)) == ("log_prices", ["kind-guessed"])


@pytest.mark.parametrize("log", [np.log, np.log10, lambda x: 100 * np.log(x)])
@pytest.mark.parametrize("part", [slice(None), slice(-500, None)])
def test_any_usual_logarithm_of_any_part_gives_the_prices_ratio(closes, log, part):
    result = fit(log(closes.iloc[part]))
    assert result.sample.kind == "log_prices"
    assert result.vr == pytest.approx(fit(closes.iloc[part]).vr, rel=1e-9)


def test_values_changed_in_place_are_seen(closes):
    closes[:] = np.log(closes.to_numpy())
    assert fit(closes).sample.kind == "log_prices"


def test_panels_weeks_and_grids_remember_their_values_too(folder):
    bars = simulate.intraday(1, rng=0)
    made = read_panel(folder / "wide.csv").B, weekly_prices(PRICES)
    for prices in (*made, weekly_prices(PRICES.to_frame("A")).A, on_grid(bars, "5min")):
        assert fit(prices).sample.kind == "prices"
        assert fit(np.log(prices)).sample.kind == "log_prices"


@pytest.mark.parametrize(
    "same",
    [
        lambda x: x,
        lambda x: x.iloc[100:120],
        lambda x: x.resample("W").last(),
        lambda x: x.astype("float32"),
        lambda x: x.reset_index(drop=True),
        lambda x: x.mask(x.index == x.index[0], 1.0),
        lambda x: pickle.loads(pickle.dumps(x)),
    ],
)
def test_the_same_values_keep_their_kind_without_a_note(closes, same):
    result = fit(same(closes))
    assert (result.sample.kind, codes(result)) == ("prices", [])
    assert type(result.sample.kind) is str


def test_other_changes_make_the_kind_a_guess(folder, closes):
    rate = read_series(folder / "rate.csv")
    for changed, kind in (np.sqrt(closes), "prices"), (rate / 100, "levels"):
        result = fit(changed)
        assert (result.sample.kind, codes(result)) == (kind, ["kind-guessed"])


def test_stored_attrs_stay_small_and_a_pickle_keeps_the_range(closes):
    assert json.loads(json.dumps(closes.attrs))["kind"] == "prices"  # as Parquet does
    assert len(pickle.dumps(closes.attrs)) < 1000
    assert fit(np.log(pickle.loads(pickle.dumps(closes)))).sample.kind == "log_prices"


@pytest.mark.parametrize(
    "log", [lambda x: np.log(x).round(3), lambda x: np.log(50 * x / x.iloc[0])]
)
def test_logarithms_that_cannot_be_recognised_get_a_warning(closes, log):
    with warned("kind-guessed", "may be logarithms"):
        fit(log(closes))
    assert not any(note.warns for note in fit(closes / closes.iloc[0]).notes)
