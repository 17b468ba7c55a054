"""`vrtests sessions`."""

import io
import sys

import vrtests
from tests.cli import example_files
from tests.cli.example_files import read_exact_csv
from vrtests import cli

FILES = example_files.FILES


def test_sessions_loses_no_file_to_a_bad_one(run):
    options = {"hours": "10:00-16:00", "interval": "5min", "q": 3}
    expected = vrtests.by_session("trades.csv", **options)
    line = "sessions trades.csv venues.csv none.csv --hours 10:00-16:00 --interval 5min"
    out, err = run(f"{line} -q 3 --format csv")
    table = read_exact_csv(out, "symbol")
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
