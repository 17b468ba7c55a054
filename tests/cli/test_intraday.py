import io
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import vrtests
from vrtests import simulate

BARS = simulate.intraday(6, half_spread=0.0002, rng=0).rename("Close")
ALT = re.compile(r'<img alt="(.*?)"')


def walk(n, freq):
    stamps = pd.date_range("2024-01-01", periods=n, freq=freq, name="Date")
    return pd.Series(np.exp(np.cumsum(simulate.iid(n, rng=1))), stamps, name="Close")


def statistic(prices, sessions="auto"):
    test = vrtests.JointVRTest(prices, [2, 5], kind="prices", sessions=sessions)
    return approx(test.fit().statistic)


FILES = {
    "bars.csv": BARS,
    "days.csv": walk(300, "B"),
    "coin.csv": walk(1200, "h"),
    "returns.csv": np.log(BARS).diff().dropna().rename("Return"),
    "ticks.csv": BARS[:390].set_axis(BARS.index[:390].floor("3min")),
}


@pytest.mark.slow
@pytest.mark.parametrize("command", ["diagnose", "panel"])
def test_sessions_are_the_default_where_the_market_closes(fields, command):
    got = fields(f"{command} bars.csv -q 2 5")
    assert got["statistic"] == statistic(BARS)
    assert {"intraday", "period", "sessions"} <= set(got["note_codes"])
    assert got["sources"][0]["sessions"] == "auto"

    whole = fields(f"{command} bars.csv -q 2 5 --sessions none")
    assert whole["nobs"] == len(BARS) - 1 == got["nobs"] + 5
    assert "--sessions auto" in whole["notes"][whole["note_codes"].index("overnight")]

    coin = walk(1200, "h")
    assert fields(f"{command} coin.csv -q 2 5")["statistic"] == statistic(coin, None)
    asked = fields(f"{command} coin.csv -q 2 5 --sessions auto")
    assert asked["statistic"] == statistic(coin) != statistic(coin, None).expected


def test_the_verdict_is_followed_by_its_hours_and_period(run):
    BARS.drop(BARS.index[5::10]).to_csv("thin.csv")
    hours, period = run("diagnose thin.csv")[0].split("\n\n")[1:3]
    said = " ".join(f"{hours} {period}".split())
    assert re.search("within its trading sessions.*--hours.*11%.*--interval 1min", said)


def test_ticks_that_share_a_stamp_run_as_they_are(fields, refused):
    got = fields("diagnose ticks.csv")
    assert got["nobs"] == 389
    assert "vrtests bounce" in got["notes"][got["note_codes"].index("period")]
    assert not any("--sessions" in note for note in got["notes"])
    assert "--repeats last" in refused("diagnose ticks.csv --sessions none", "repeats")


def test_the_flags_of_a_grid_reach_it(fields):
    BARS.shift(299, "min").to_csv("utc.csv")  # stamped at the start, in UTC
    flags = '--hours "10:00-15:00 America/New_York" --tz UTC --stamp start'
    for more, interval in ("", "1min"), ("--interval 5min", "5min"):
        got = fields(f"diagnose utc.csv -q 2 5 {flags} {more}")
        grid = vrtests.on_grid(BARS, interval, hours="10:00-15:00")
        assert (got["nobs"], got["sources"][0]["interval"]) == (len(grid) - 6, interval)
        assert got["joint"]["table"][1]["vr"] == approx(
            vrtests.VarianceRatioTest(grid, 5, kind="prices", sessions="auto").fit().vr
        )


def test_a_panel_mixes_days_and_bars(run):
    line = "panel days.csv bars.csv -q 2 5 --interval 5min --format csv"
    table = pd.read_csv(io.StringIO(run(line)[0]), index_col="series")
    assert table.statistic["days"] == statistic(walk(300, "B"))
    assert table.statistic["bars"] == statistic(vrtests.on_grid(BARS, "5min"))
    assert " ".join(table.columns[-7:-1]) == "vr_5 sessions hours tz stamp interval"
    assert table.interval.fillna("").tolist() == ["", "5min"]


@pytest.mark.slow
def test_the_page_has_three_plots_or_says_why_not(run):
    page = run("diagnose bars.csv --resamples 9 --format html")[0]
    assert len(set(ALT.findall(page))) == 3
    assert page.count("<figcaption>") == 2
    page = run("diagnose returns.csv --resamples 9 --format html")[0]
    assert len(ALT.findall(page)) == 2
    assert "No signature plot. It needs prices" in page
    BARS[:15].to_csv("short.csv")
    page = run("diagnose short.csv --resamples 9 --format html")[0]
    assert len(ALT.findall(page)) == 1
    assert re.search("No signature plot.*No time-of-day plot", page)


@pytest.mark.parametrize(
    ("line", "code", "said"),
    [
        ("diagnose days.csv --hours 09:30-16:00", "not-intraday", "--hours"),
        ("panel days.csv --interval 5min", "not-intraday", "--interval"),
        ("panel days.csv --sessions none", "not-intraday", "--sessions"),
        ("diagnose returns.csv --stamp start", "kind", "--stamp"),
        ("diagnose ticks.csv --hours 09:30-16:00", "interval", "--interval 1min"),
        ("diagnose bars.csv --interval 5", "option", "--interval"),
        ("diagnose bars.csv --interval 90s", "interval", "multiple of 1min"),
        ("diagnose bars.csv --hours 9-16", "hours", "--hours 09:30-16:00"),
        ("diagnose bars.csv --tz Mars", "time-zone", "Mars"),
        ("diagnose bars.csv --hours ''", "hours", ""),
        ("diagnose bars.csv --interval ''", "option", "--interval"),
        ("diagnose bars.csv --weekly --interval 1h", "usage", "with --weekly"),
    ],
)
def test_a_flag_that_cannot_apply(refused, line, code, said):
    assert said in refused(line, code)


@pytest.mark.parametrize(
    ("name", "stamp", "vr"), [("spy", "end", 0.898), ("dbb", "start", 0.917)]
)
def test_real_bars(data_folder, fields, name, stamp, vr):
    pytest.importorskip("exchange_calendars")
    path = data_folder / "intraday" / f"{name}_bars.csv.gz"
    flags = f"--hours XNYS --tz UTC --stamp {stamp} -q 5 --resamples 1"
    got = fields(f"diagnose '{path}' {flags}")
    assert got["joint"]["table"][0]["vr"] == approx(vr, abs=5e-4)
