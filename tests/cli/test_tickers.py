import numpy as np
import pandas as pd
import pytest
from pytest import approx

import vrtests
from vrtests import simulate
from vrtests.data import yahoo

NOW = pd.Timestamp("2024-01-09 22:00", tz="UTC")
BARS = vrtests.on_grid(simulate.intraday(6, rng=0), "5min", hours="09:30-16:00")


def days(seed, last):
    dates = pd.bdate_range(end=last, periods=600, tz="America/New_York")
    return pd.Series(100 * np.exp(np.cumsum(simulate.iid(600, rng=seed))), dates)


@pytest.fixture(autouse=True)
def requests(monkeypatch):
    """Stand in for Yahoo. OPEN's last bar is today's, and SPIKE has a bad Wednesday."""
    asked = []

    def history(symbol, request):
        asked.append(request)
        if symbol == "NONE":
            raise vrtests.UnknownSymbolError("Yahoo does not know 'NONE'.")
        if request["interval"] == "5m":
            zone = "Asia/Tokyo" if symbol == "JP" else "America/New_York"
            return BARS.shift(-5, "min").tz_localize(zone).to_frame("Close")
        closes = days(0, "2024-01-09") if symbol == "OPEN" else days(1, "2024-01-05")
        if symbol == "SPIKE" and not request["repair"]:
            closes["2023-03-01"] *= 100
        return closes.to_frame("Close")

    monkeypatch.setattr(yahoo, "_history", history)
    monkeypatch.setattr(yahoo, "_now", lambda: NOW)
    monkeypatch.setattr(yahoo, "find_spec", lambda name: True)
    return asked


def unfinished(fields):
    """Return the notes on an unfinished bar, each up to its first colon."""
    pairs = zip(fields["notes"], fields["note_codes"], strict=True)
    notes = [note for note, code in pairs if code == "unfinished"]
    return [note.split(":")[0] for note in notes if "week" not in note]


def test_a_downloads_note_is_its_tickers_alone(fields):
    for line in "panel", "panel --weekly", "battery --tests joint-vr":
        assert unfinished(fields(f"{line} --ticker SPY OPEN")) == ["OPEN"]
    [note] = unfinished(fields("diagnose --ticker OPEN"))
    assert note.endswith("pass --end 2024-01-08.")

    frame = vrtests.download(["SPY", "OPEN"])
    panel = vrtests.PanelVRTest(frame, kind="prices").fit()
    assert unfinished(panel.to_dict()) == ["OPEN"]
    for name in frame:
        result = vrtests.JointVRTest(frame[name].dropna(), kind="prices").fit()
        assert len(unfinished(result.to_dict())) == (name == "OPEN")


@pytest.mark.parametrize("flags", ["", "--start 2022", "--weekly"])
def test_a_screen_points_to_repair_for_downloads_only(fields, flags):
    def spike(line):
        got = fields(f"{line} {flags}")
        return got["notes"][got["note_codes"].index("spike")]

    for command in "diagnose --resamples 9", "panel":
        assert "--repair" in spike(f"{command} --ticker SPIKE")
    vrtests.download("SPIKE").to_csv("saved.csv")
    assert "repair" not in spike("diagnose saved.csv --kind prices --resamples 9")


def test_repair_reaches_yahoo_and_the_report(run, requests):
    out, err = run("diagnose --ticker SPIKE --repair")
    assert [request["repair"] for request in requests] == [True]
    assert ("Yahoo Finance, repaired" in out, err) == (True, "")


def test_bars_are_moved_to_their_ends_on_their_own_clocks(fields):
    got = fields("panel --ticker SPY JP --interval 5m --hours 09:30-16:00 -q 2 5")
    expected = vrtests.JointVRTest(BARS, [2, 5], kind="prices", sessions="auto").fit()
    for row in got["table"]:
        assert row["nobs"] == expected.nobs
        assert row["statistic"] == approx(expected.statistic)
    firsts = [source["first"] for source in got["sources"]]
    assert firsts == ["2024-01-02 09:35:00-05:00", "2024-01-02 09:35:00+09:00"]
    assert fields("panel --ticker SPY --interval 1d")["nobs"] == 599


@pytest.mark.parametrize(
    ("line", "code", "said"),
    [
        ("diagnose a.csv --repair", "usage", "--repair applies to --ticker"),
        ("diagnose --ticker SPY --hours XNYS", "usage", "with --interval"),
        ("diagnose --ticker SPY --interval 5m --stamp end", "usage", "--stamp applies"),
        ("diagnose --ticker SPY --interval 7m", "option", "--interval must be one of"),
        (
            "diagnose --ticker SPY --interval 1m --start 2020",
            "too-old",
            "--interval 1d",
        ),
        ("diagnose --ticker SPY --interval 1d --tz UTC", "not-intraday", "--tz"),
        ("battery --ticker NONE --interval 5m --repair", "error", "'NONE'"),
    ],
)
def test_a_failure_is_one_line(refused, line, code, said):
    assert said in refused(line, code)
