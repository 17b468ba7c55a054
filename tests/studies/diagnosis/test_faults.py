"""How a diagnosis reports faults of the data: first if they change the verdict."""

import inspect
import json
import pickle
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest

import vrtests as v
from tests.data.screens.test_screens import PRICES, swapped, times
from tests.faults import price_limited_closes, swept_trades, walk
from vrtests import simulate
from vrtests.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")


def prices_of(returns):
    dates = pd.bdate_range("1940", periods=len(returns))
    return pd.Series(100 * np.exp(returns.cumsum()), dates)


def small_leaps():
    x = simulate.ma1(20_000, -0.2, rng=0) * np.where(np.arange(20_000) < 1500, 6, 1)
    return times(1.25, [5000, 9000], prices_of(x))


def holed(prices, starts):
    return prices.drop(prices.index[np.add.outer(starts, range(40)).ravel()])


REVERTING = prices_of(simulate.ma1(3000, -0.15, rng=0))
BARS = simulate.intraday(10, minutes=5, overnight=0.05, rng=0)
SERIES = {
    "clean": lambda: PRICES,
    "momentum": lambda: prices_of(simulate.ar1(3000, 0.6, rng=0)),
    "small leaps": small_leaps,
    "bad tick": lambda: times(10, [500], REVERTING),
    "split": lambda: times(0.5, slice(500, None), REVERTING),
    "many jumps": lambda: prices_of(
        simulate.iid(3000, rng=0)
        + np.resize([0] * 299 + [-0.69, *[0] * 299, 0.3], 3000)
    ),
    "spikes in bars": lambda: times(1.2, [100, 200, 300, 400], BARS),
    "crash at the end": lambda: times(0.87, [-1], walk(1000)),
    "gaps": lambda: holed(PRICES, range(100, 2900, 300)),
    "limit": lambda: price_limited_closes(0),
    "sweeps": swept_trades,
    "padded": lambda: PRICES[:600].reindex(PRICES.index[:900]).ffill(),
    "interpolated": lambda: PRICES[:1000].asfreq("D").interpolate(),
    "swapped": lambda: swapped(PRICES),
    "smoothed": lambda: PRICES.rolling(10).mean(),
    "coarse": lambda: (walk(3000) / 100).round(2),
    "everything": lambda: holed(
        times(10, [500, 700], times(0.25, slice(900, None), price_limited_closes(0))),
        [100, 1500],
    ),
}
HEADINGS = "Direction", "Size", "How firm", "Possible causes"


@cache
def diagnosis(name):
    sessions = "auto" if name == "sweeps" else None
    return v.diagnose(SERIES[name](), kind="prices", sessions=sessions, n_resamples=99)


@pytest.mark.slow
@pytest.mark.parametrize("name", SERIES)
def test_findings_are_short_and_keep_their_places(name):
    result = diagnosis(name)
    findings = result.findings()
    assert max(len(text.split()) for text in findings) <= 60
    assert all(map(str.startswith, findings[1:5], HEADINGS))
    assert max(len(re.findall(r"\d{4}-\d\d-\d\d", text)) for text in findings) < 8
    printed = [" ".join(text.split()) for text in str(result).split("\n\n")]
    assert (printed[0], sorted(printed)) == (findings[0], sorted(findings))
    assert str(result) in str(result.summary())
    assert result._repr_html_().count("<p>") >= len(findings)
    assert json.loads(json.dumps(result.to_dict()))["findings"] == list(findings)
    assert pickle.loads(pickle.dumps(result)).findings() == findings


@pytest.mark.slow
@pytest.mark.parametrize("name", ["coarse", "crash at the end", "spikes in bars"])
@pytest.mark.parametrize("test", [v.diagnose, v.RollSpread, v.influence, v.VRBreakTest])
def test_advice_names_only_options_that_can_be_given(name, test):
    result = test(SERIES[name](), kind="prices")
    result = result.fit() if hasattr(result, "fit") else result
    assert result.notes
    for note in result.notes:
        for sentence in note.remedy.split(". "):
            meant = v.diagnose if "diagnose" in sentence else test
            options = set(re.findall(r"(\w+)=", sentence))
            assert options <= set(inspect.signature(meant).parameters)


@pytest.mark.filterwarnings("error::vrtests.InputWarning")
def test_a_fault_that_changes_nothing_is_one_sentence_and_a_note():
    result = v.diagnose(small_leaps(), kind="prices", n_resamples=99)
    findings = result.findings()
    assert findings[0].startswith("Not a random walk")
    assert ["leaps" in text for text in findings].count(True) == 1
    assert "the plain verdict is the same" in findings[3].split("leaps", 1)[1]
    assert "bounce" in findings[4]
    assert [(note.code, note.warns) for note in result.notes] == [("spike", False)]


@pytest.mark.parametrize(
    ("name", "codes"),
    [
        ("bad tick", ["spike"]),
        ("split", ["jump"]),
        ("limit", ["price-limit"]),
        ("interpolated", ["filled"]),
        ("everything", ["spike", "jump"]),
    ],
)
def test_a_fault_that_matters_leads_and_has_a_line_with_its_remedy(name, codes):
    result = diagnosis(name)
    findings = result.findings()
    assert findings[0].startswith("Check the data")
    lines = [text for text in findings if isinstance(text, v.Note)]
    assert [line.code for line in lines] == codes
    assert all(line.remedy and line.endswith(line.remedy) for line in lines)
    assert str(result).split("\n\n")[1].startswith("Possible fault:")


def test_a_fault_leads_at_the_level_at_which_it_changes_the_verdict():
    returns = simulate.ma1(3000, -0.1, rng=0)
    returns[1000] = 0.2
    prices = prices_of(returns)
    prices.index = prices.index.where(np.arange(3000) < 1000, prices.index.shift(40))
    result = v.diagnose(prices, kind="prices", n_resamples=9)
    without = v.diagnose(
        prices, kind="prices", exclude=prices.index[1000], n_resamples=9
    )
    between = (result.pvalue * without.pvalue) ** 0.5
    assert result.findings(0.05)[0].startswith("Not a random walk")
    assert result.findings(between)[0].startswith("Mind the data")
    assert "gap" in result.findings(between)[4]


def test_signs_are_judged_beside_a_bad_tick_and_the_mean_is_not():
    assert "past signs help" in diagnosis("bad tick").findings()[1]
    assert "mean return" not in diagnosis("bad tick").findings()[1]
    assert "mean return" in diagnosis("small leaps").findings()[1]


def test_a_limit_and_sweeps_are_offered_as_causes():
    assert "price limit" in diagnosis("limit").findings()[4]
    causes = diagnosis("sweeps").findings()[4]
    assert "merge" in causes
    assert "skew" not in causes


@pytest.mark.parametrize(
    ("name", "drawn"),
    [
        ("clean", [1, 1, 1, 1, 1]),
        ("small leaps", [1, 1, 1, 1, 1]),
        ("bad tick", [1, 1, 1, 1, 0]),
        ("interpolated", [1, 0, 0, 0, 0]),
        ("coarse", [1, 1, 1, 0, 1]),
    ],
)
def test_the_plot_withholds_what_the_text_does(name, drawn):
    assert [axis.has_data() for axis in diagnosis(name).plot()] == drawn


def test_the_command_writes_a_faults_remedy_as_a_flag(tmp_path, capsys):
    path = tmp_path / "prices.csv"
    SERIES["bad tick"]().rename("Close").to_csv(path)
    assert main(["diagnose", str(path), "--format", "json"]) == 0
    assert "--exclude 1941-12-01" in json.loads(capsys.readouterr().out)["findings"][5]
