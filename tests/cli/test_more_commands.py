"""The commands battery, bounce and sessions, and what all commands share."""

import io
import json
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import vrtests
from vrtests import cli, simulate
from vrtests._notes import Remedy
from vrtests.cli import arguments
from vrtests.cli.wording import as_flag

TRADES, QUOTES = simulate.trades(3000, days=2, rng=0)
DATES = pd.bdate_range("2020-01-01", periods=300, name="Date")
PRICES = {
    name: pd.Series(np.exp(np.cumsum(simulate.iid(300, rng=i))), DATES, name="Close")
    for i, name in enumerate("AB")
}
VENUES = [QUOTES.assign(venue="N"), QUOTES.assign(venue="P", ask=QUOTES.ask + 1)]
FILES = {
    "A.csv": PRICES["A"],
    "B.csv": PRICES["B"],
    "returns.csv": np.log(PRICES["A"]).diff().rename("Return"),
    "trades.csv": TRADES,
    "quotes.csv": QUOTES,
    "venues.csv": pd.concat(VENUES).assign(symbol="ABC").sort_index(kind="stable"),
}


def read(text, index):
    """Read numbers as Python does, to the last digit."""
    numbers = pd.read_csv(io.StringIO(text)).select_dtypes("number")
    exact = dict.fromkeys(numbers, lambda cell: float(cell or "nan"))
    return pd.read_csv(io.StringIO(text), index_col=index, converters=exact)


def test_battery_gives_the_librarys_numbers_in_full(run):
    data = {name: vrtests.read_series(f"{name}.csv") for name in PRICES}
    expected = vrtests.battery(data, kind="prices", n_resamples=99, rng=4)
    out, err = run("battery A.csv none.csv B.csv --resamples 99 --seed 4 --format csv")
    table = read(out, "series")
    assert "none was not tested" in err
    assert "No such file" in table.error["none"]
    for (name, test), row in expected.to_frame().iterrows():
        assert table.loc[name, f"statistic_{test}"] == row.statistic
        assert table.loc[name, f"pvalue_{test}"] == row.pvalue
    assert table.pvalue.dropna().to_dict() == expected.by_series().pvalue.to_dict()


def test_bounce_gives_the_librarys_numbers(run, refused, fields):
    expected = vrtests.BounceDecomposition("trades.csv", "quotes.csv").fit()
    line = "bounce trades.csv --quotes quotes.csv"
    got = fields(line)
    assert got.pop("sources")[0]["quotes"] == "quotes.csv"
    assert got == expected.to_dict()
    row = read(run(f"{line} --format csv")[0], "trades").loc["trades.csv"]
    assert row.effective_half_spread == expected.effective_half_spread
    assert row.part_bounce == expected.to_frame().autocorr["bounce"]
    assert fields(f"{line} --bootstrap --seed 3")["resampling"]["seed"] == 3
    assert fields(f"{line} --sessions none")["nobs"] == expected.nobs + 1

    TRADES.rename(columns={"price": "x"}).to_csv("odd.csv")
    QUOTES.set_axis(["y", "z"], axis=1).to_csv("odd_quotes.csv")
    named = "--column price=x --quote-column bid=2 --quote-column ask=z"
    for data in (
        f"odd.csv --quotes odd_quotes.csv {named}",
        "trades.csv --quotes venues.csv --venue N",
        "odd.csv --quotes venues.csv --venue N --column price=x",
    ):
        assert fields(f"bounce {data}")["statistic"] == approx(expected.statistic)
    assert "--venue" in refused("bounce odd.csv --column price=x --venue N", "option")


def test_sessions_loses_no_file_to_a_bad_one(run):
    options = {"hours": "10:00-16:00", "interval": "5min", "q": 3}
    expected = vrtests.by_session("trades.csv", **options)
    line = "sessions trades.csv venues.csv none.csv --hours 10:00-16:00 --interval 5min"
    out, err = run(f"{line} -q 3 --format csv")
    table = read(out, "symbol")
    assert table.vr["trades"].tolist() == expected.vr.tolist()
    assert "Pass --venue" in table.error["venues.csv"]
    assert "warning: Could not read 2 files" in err
    text = " ".join(run(line)[0].split())
    assert text.count("Pass --venue") == text.count("No such file") == 1
    assert "of the 2 sessions tested" in text


def test_sessions_says_why_none_was_tested(run):
    text = " ".join(run("sessions trades.csv --interval 1h")[0].split())
    assert "No session could be tested" in text
    assert text.count('Error "too-short", first in trades 2024-01-02') == 1


def test_sessions_shows_progress_on_a_terminal(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    assert cli.main(["sessions", "trades.csv", "quotes.csv"]) == 0
    assert "files" in terminal.getvalue()


def test_every_format(run):
    hurst = vrtests.HurstTest(PRICES["A"], kind="prices").fit(n_resamples=9)
    bounce = vrtests.BounceDecomposition("trades.csv").fit()
    for line, number in {
        "battery A.csv --tests hurst --resamples 9": hurst.statistic,
        "bounce trades.csv": bounce.side_autocorr,
        "sessions trades.csv": vrtests.by_session("trades.csv").vr.iloc[0],
    }.items():
        for form in "text", "markdown", "latex", "html", "json", "csv":
            printed = re.findall(r"\d\.\d{3,}", run(f"{line} --format {form}")[0])
            assert approx(number, abs=5e-4) in list(map(float, printed)), (line, form)


@pytest.mark.parametrize(
    ("line", "code", "said"),
    [
        ("battery A.csv --tests tarot", "option", "joint-vr"),
        ("battery A.csv --tests joint-vr --seed 1", "option", "--seed"),
        ("battery A.csv --exclude 2020", "usage", "does not take --exclude"),
        ("bounce trades.csv --quotes venues.csv", "venue", "--venue"),
        ("bounce trades.csv --column 3", "usage", "ROLE=COLUMN"),
        ("bounce trades.csv --column price=1 --column price=2", "usage", "twice"),
        ("bounce trades.csv --quote-column bid=1", "usage", "without --quotes"),
        ("bounce trades.csv --seed 1", "usage", "without --bootstrap"),
        ("bounce trades.csv --quotes quotes.csv -o quotes.csv", "output", "quotes.csv"),
        ("bounce none.csv", "file", "none.csv"),
        ("sessions none.csv", "file", "none.csv"),
        ("sessions . -o trades.csv", "output", "trades.csv"),
        ("sessions returns.csv", "column", "--column ROLE=COLUMN"),
        ("sessions trades.csv -q 2,3", "usage", "one whole number"),
        ("diagnose venues.csv", "venue", "vrtests sessions or vrtests bounce"),
    ],
)
def test_a_mistake_gets_one_line(refused, line, code, said):
    assert said in refused(line, code)
    assert Path("trades.csv").stat().st_size > 10_000


@pytest.mark.parametrize(
    "line",
    [
        "diagnose a",
        "panel a",
        "battery a",
        "rolling a",
        "bounce a",
        "sessions a",
        "replicate",
    ],
)
def test_a_remedy_names_a_flag_if_and_only_if_the_command_has_it(run, line):
    args = arguments.parse(line.split())
    usage = run(f"{args.command} --help")[0].split("\n\n")[0]
    own = set(re.findall(r"\[(-[a-z-]+)", usage))
    alike = "column end exclude hours interval kind stamp symbol tz venue"
    cases = [(name, ..., f"--{name}") for name in alike.split()] + [
        ("sessions", None, "--sessions"),
        ("repair", True, "--repair"),
        ("inference", "bootstrap", "--bootstrap"),
        ("date_column", ..., "--date-column"),
        ("n_jobs", "usage", "--jobs"),
        ("rng", "option", "--seed"),
        ("q", "usage", "-q"),
    ]
    for option, value, flag in cases:
        said = Remedy("{}", **{option: value}).spelled(lambda *a: as_flag(args, *a))
        assert said.split()[:1] == [flag] * (flag in own)


def test_real_trades_and_quotes(data_folder, fields):
    trades, quotes = (
        data_folder / "intraday" / f"taq_{name}.csv.gz" for name in ("trades", "quotes")
    )
    got = fields(f"bounce '{trades}' --quotes '{quotes}'")
    assert got["effective_half_spread"] == approx(1.07e-4, abs=5e-7)
    assert got["table"][0]["autocorr"] == approx(-0.289, abs=5e-4)


def test_a_battery_takes_each_series_as_its_own_kind(run):
    def table(files):
        out, _ = run(f"battery {files} --tests joint-vr --format json")
        return json.loads(out)["table"]

    assert table("A.csv returns.csv") == table("A.csv") + table("returns.csv")
