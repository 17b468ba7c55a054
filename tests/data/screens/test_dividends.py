"""Closes that fall by the dividends beside them are named, and no others."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vrtests as v
from tests.codes import warned
from tests.data.screens.test_screens import found
from tests.faults import bond_fund, walk
from vrtests.cli import main
from vrtests.data.sample import prepare

FUND, TOTAL = bond_fund()


def test_the_trial_is_the_total_return():
    sample = prepare(FUND, "prices", "raise")
    (fault,) = sample.faults
    assert (fault.note.code, fault.note.warns) == ("dividends", True)
    assert fault.note.at == FUND.index[FUND.Dividends > 0][0]
    assert_allclose(fault.tried(sample.values) * sample.scale, TOTAL, atol=1e-12)


def test_the_diagnosis_offers_them_as_the_cause():
    with warned("dividends"):
        findings = v.diagnose(FUND, kind="prices", n_resamples=9).findings(0.01)
    assert "dividends added: the variance ratios do not reject" in findings[0]
    assert "dividends" in findings[4]


def test_they_are_found_in_what_is_made_from_a_file(tmp_path, capsys):
    FUND.to_csv(path := tmp_path / "fund.csv")
    prices = v.read_series(path)
    for data in prices, prices["2018":], v.weekly_prices(prices):
        assert list(found(data, "prices")) == ["dividends"]
    assert list(found(v.log_returns(prices))) == ["dividends"]
    assert main(["diagnose", str(path), "--format", "json"]) == 0
    assert "dividends" in json.loads(capsys.readouterr().out)["note_codes"]


@pytest.mark.simulation
def test_adjusted_closes_are_left_alone():
    adjusted = 50 * np.exp(TOTAL.cumsum())
    assert found(FUND[1:].assign(Close=adjusted), "prices") == {}
    closes = (walk(len(FUND), seed=seed).to_numpy() for seed in range(200))
    frames = (FUND.assign(Close=c, Dividends=FUND.Dividends * c / 50) for c in closes)
    assert sum("dividends" in found(frame, "prices") for frame in frames) <= 2


def test_a_special_dividend_is_no_split():
    frame = walk(500).to_frame("Close").assign(Dividends=0.0)
    frame.iloc[300:, 0] /= 2
    frame.iloc[300, 1] = frame.iloc[300, 0]
    assert list(found(frame, "prices")) == ["dividends"]


def test_an_adjusted_close_is_not_told_to_adjust_itself(tmp_path):
    assert "Use adjusted" in found(FUND, "prices")["dividends"].remedy
    frame = FUND.rename(columns={"Close": "Adj Close"})
    frame.to_csv(path := tmp_path / "fund.csv")
    for data in frame, v.read_series(path):
        assert "adjusted" not in found(data, "prices")["dividends"].remedy


def test_an_adjustment_that_comes_late_is_named_and_is_no_bad_tick():
    adjusted = walk(500)
    frame = adjusted.to_frame("Adj Close").assign(Dividends=0.0)
    for row, share in (100, 0.02), (200, 0.3), (300, 0.03):
        frame.iloc[row, 0] /= 1 + share
        frame.iloc[row, 1] = share * frame.iloc[row, 0]
    sample = prepare(frame, "prices", "raise")
    (fault,) = sample.faults
    assert (fault.note.code, fault.note.warns) == ("dividends", True)
    assert "a period late" in fault.note
    total = np.diff(np.log(adjusted))
    assert_allclose(fault.tried(sample.values) * sample.scale, total, atol=1e-12)
