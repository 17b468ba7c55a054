"""The command's answer for a file is the library's, with both options left to it."""

import copy
import json
import os
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import vrtests as v
from vrtests.cli import inputs, main
from vrtests.data.files import formats, workbook

pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")

read_series = lru_cache(maxsize=1)(v.read_series)
TESTS = ["joint-vr", "hurst"]
AUTO = {"kind": "auto", "sessions": "auto"}
STUDIES = {
    "diagnose": lambda path: v.diagnose(read_series(path), n_resamples=1, **AUTO),
    "panel": lambda path: v.PanelVRTest(v.read_panel(path), **AUTO).fit(),
    "battery": lambda path: v.battery(v.read_panel(path), TESTS, n_resamples=1, **AUTO),
}
# One draw is enough: it is the reading of the file that is compared.
FLAGS = {
    "diagnose": ["--resamples", "1"],
    "panel": [],
    "battery": ["--resamples", "1", "--tests", *TESTS],
}
RETURNS = pd.Series(v.simulate.iid(300, rng=0), pd.bdate_range("2020", periods=300))
PRICES = np.exp(RETURNS.cumsum())
BARS = v.simulate.intraday(3, minutes=5, rng=0).rename("Close")
HOURS = pd.date_range("2024", periods=300, freq="h")
MADE_UP = {
    "prices": PRICES.rename("Close"),
    "returns": RETURNS.rename("X"),
    "a rate": PRICES.rename("DGS10"),
    "an unclear kind": (1 + RETURNS).rename("X"),
    "no dates": PRICES.rename("Close").reset_index(drop=True),
    "bars": BARS,
    "bars given twice": pd.concat([BARS, BARS[20:30]]),
    "a market that never closes": PRICES.rename("Close").set_axis(HOURS),
    "ticks that share stamps": PRICES.rename("Close").set_axis(HOURS.floor("3h")),
    "two rows a day": PRICES.rename("Close").set_axis(PRICES.index[:150].repeat(2)),
    "two kinds, with holes": pd.DataFrame({"A": PRICES, "B": RETURNS[RETURNS > -0.02]}),
}


@pytest.fixture(autouse=True)
def _read_once(monkeypatch):
    """Both sides make the same call of read_series, so they can share its work."""

    def read(path, column, **options):
        assert {column, *options.values()} == {None}
        return read_series(Path(path)).copy()

    monkeypatch.setattr(inputs, "read_series", read)


@lru_cache(maxsize=1)
def decoded_workbook(data, sheet):
    notes = []
    return workbook.workbook_table(data, sheet, notes), notes


@pytest.fixture(autouse=True)
def _decode_once(monkeypatch):
    """Decode a workbook once, not once for each reader: that is most of its time."""

    def workbook_table(data, sheet, notes):
        table, own_notes = decoded_workbook(data, sheet)
        notes.extend(own_notes)
        return copy.deepcopy(table)

    monkeypatch.setattr(formats, "workbook_table", workbook_table)


def numbers(fields):
    """Drop the notes, as the command adds its own and writes options as flags."""
    if isinstance(fields, list):
        return list(map(numbers, fields))
    if not isinstance(fields, dict):
        return fields
    wordy = ("notes", "note_codes", "findings", "sources")
    kept = {key: numbers(x) for key, x in fields.items() if key not in wordy}
    return kept | {"error": bool(fields.get("error"))}


def check(command, path, capsys):
    status = main([command, str(path), "--format", "json", *FLAGS[command]])
    out = capsys.readouterr().out
    try:
        fields = json.loads(json.dumps(STUDIES[command](path).to_dict()))
    except v.InputError:
        assert status == 1
    else:
        assert status == 0
        assert numbers(fields) == numbers(json.loads(out))


@pytest.mark.parametrize("command", STUDIES)
@pytest.mark.parametrize("name", MADE_UP)
def test_made_up_files(name, command, tmp_path, capsys):
    MADE_UP[name].to_csv(path := tmp_path / "a.csv")
    check(command, path, capsys)


def real_files():
    if not os.environ.get("VRTESTS_DATA"):
        return []
    folder = Path(os.environ["VRTESTS_DATA"])
    patterns = "*-files/*", "intraday/*.gz", "prices/SPY.csv"
    found = (path for pattern in patterns for path in sorted(folder.glob(pattern)))
    return [path for path in found if path.stem not in ("README", "expected")]


# A battery reads its files as a panel does, on both sides.
@pytest.mark.slow
@pytest.mark.parametrize("command", ["diagnose", "panel"])
@pytest.mark.parametrize("path", real_files(), ids=lambda path: path.name)
def test_real_files(path, command, capsys):
    check(command, path, capsys)
