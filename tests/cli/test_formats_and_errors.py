"""The formats and errors of battery, bounce and sessions; every command's remedies."""

import re
from pathlib import Path

import pytest
from pytest import approx

import vrtests
from tests.cli import example_files
from tests.cli.example_files import PRICES
from vrtests._notes import Remedy
from vrtests.cli import arguments
from vrtests.cli.wording import as_flag

FILES = example_files.FILES


@pytest.mark.slow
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
