"""Values among returns that are no returns: a start-up residual, and gross returns."""

import warnings

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.arima.model import ARIMA

from tests.codes import refused, warned
from vrtests import InputWarning, VarianceRatioTest, diagnose, screen, simulate

DATES = pd.bdate_range("2015", periods=1000)
RETURNS = pd.Series(simulate.ma1(1000, -0.25, rng=0), DATES)
PRICES = 100 * np.exp(RETURNS.cumsum())


def residuals(order=(0, 1, 0), seasonal=(0, 0, 0, 0)):
    return ARIMA(PRICES, order=order, seasonal_order=seasonal).filter([1.0]).resid


def notes(data, **options):
    return list(screen(data, **options).message)


def test_a_start_up_residual_is_named_and_dropping_it_is_the_only_remedy():
    with warned("jump", "start-up residual") as caught:
        result = VarianceRatioTest(residuals(), 5).fit()
    assert len(caught) == 1
    assert result.notes[0].remedy.startswith("Drop it")
    for word in "split", "bootstrap", "fejer":
        assert word not in " ".join(result.notes)
    assert VarianceRatioTest(residuals().iloc[1:], 5).fit().pvalue < 1e-6


def test_a_diagnosis_finds_the_dependence_that_the_residual_hid():
    with warned("jump"):
        verdict = diagnose(residuals()).findings()[0]
    assert "Without the start-up residual: not a random walk" in verdict


@pytest.mark.parametrize(
    ("order", "seasonal", "count"),
    [((0, 2, 0), (0, 0, 0, 0), 2), ((0, 1, 0), (0, 1, 0, 12), 13)],
)
def test_more_differences_spoil_more_residuals(order, seasonal, count):
    values = residuals(order, seasonal)
    [note] = [note for note in notes(values) if note.code == "jump"]
    assert note.remedy.startswith(f"Drop the first {count} values")
    assert "jump" not in [note.code for note in notes(values.iloc[count:])]


def test_other_leaps_keep_their_own_causes():
    def causes(places, sizes, **options):
        x = RETURNS.to_numpy().copy()
        x[places] = sizes
        found = notes(np.append(0, x.cumsum()) if options else x, **options)
        return [(n.code, "probably a level" in n) for n in found if n.warns]

    assert causes([0], [0.9]) == [("jump", True)]
    assert causes([1], [0.9]) == [("jump", False)]
    assert causes([0], [0.9], kind="log_prices") == [("jump", False)]
    assert causes([0, 500], [0.9, 0.8]) == [("jump", False)]
    assert causes([0, 1], [0.9, -0.9]) == [("spike", False)]
    assert causes([0, 500], [4, np.log(0.5)]) == [("jump", True), ("jump", False)]


def test_a_smaller_first_value_gets_the_hint_too():
    values = RETURNS[:100].mask(DATES[:100] == DATES[0], 0.1)
    [note] = notes(values)
    assert (note.code, "start-up" in note.remedy) == ("heavy-ends", True)


@pytest.mark.parametrize(("sd", "mean"), [(0.01, 0), (0.2, 0.08), (0.005, 0.02)])
def test_values_near_one_are_called_gross_returns_and_nothing_else(sd, mean):
    gross = np.exp(mean + 100 * sd * RETURNS)
    [note] = notes(gross)
    assert (note.code, note.warns) == ("kind", True)
    assert "gross returns" in note
    assert note.remedy.startswith("Subtract 1")
    assert notes(gross - 1) == []
    with refused("kind", "gross returns"):
        VarianceRatioTest(gross, kind="auto")


def test_a_diagnosis_opens_with_the_gross_returns():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        findings = diagnose(1 + RETURNS).findings()
    assert "gross returns" in findings[0]
    assert "interpolated" not in " ".join(findings)


def test_other_positive_values_are_not_called_gross():
    exchange_rate = np.exp(0.2 * RETURNS.cumsum())
    for values in exchange_rate, 130 * RETURNS.abs(), 0.1 + RETURNS, 2 + RETURNS:
        assert "gross" not in " ".join(notes(values))
