"""`vrtests rolling`, `--resamples`, and the battery within sessions."""

import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import vrtests as v
from vrtests import simulate

RETURNS = np.append(simulate.iid(400, rng=0), simulate.ar1(400, -0.5, rng=1))
DAILY = pd.Series(100 * np.exp(RETURNS.cumsum()), pd.bdate_range("2020", periods=800))
BARS = simulate.intraday(4, rng=0)
FILES = {
    "daily.csv": DAILY.rename("Close").rename_axis("Date"),
    "bars.csv": BARS.rename("Close").rename_axis("Time"),
}


@pytest.mark.parametrize("channel", ["returns", "sign"])
@pytest.mark.parametrize("file", ["daily.csv", "bars.csv"])
def test_rolling_is_the_librarys_path_and_break(fields, file, channel):
    flags = f"-q 3 --window 100 --step 7 --channel {channel} --resamples 39 --seed 2"
    found = fields(f"rolling {file} {flags}")
    series, draws = v.read_series(file), {"n_resamples": 39, "rng": 2}
    options = {"channel": channel, "kind": "auto", "sessions": "auto"}
    path = v.rolling_vr(series, 3, 100, 7, **options).path_test(**draws)
    change = v.VRBreakTest(series, 3, **options).fit(**draws)
    for key, result in ("path_test", path), ("break_test", change):
        assert found[key]["table"] == result.to_dict()["table"]
        assert found[key]["pvalue"] == result.pvalue
    assert found["path_test"]["sample"]["sessions"] == (
        4 if file == "bars.csv" else None
    )


@pytest.mark.slow
def test_rolling_in_every_format(run):
    line = "rolling daily.csv --resamples 99"
    text = run(line)[0]
    assert "600 of 200 returns" in text
    assert max(map(len, text.splitlines())) <= 80
    assert run(f"{line} --format html")[0].count("data:image/png") == 2
    table = pd.read_csv(io.StringIO(run(f"{line} --format csv")[0]))
    outside = (table.vr < table.lower) | (table.vr > table.upper)
    assert (len(table), table.pvalue_break[0]) == (600, approx(0.01))
    assert outside.equals(table.pvalue_adjusted <= 0.05)


def test_the_verdicts_say_what_was_found(run):
    def verdicts(flags):
        text = run(f"rolling daily.csv --resamples 99 {flags}")[0]
        return " ".join(text.partition("Source:")[0].split())

    path = v.rolling_vr(DAILY, 5, 200, kind="prices").path_test(99).to_frame()
    below = (path.pvalue_adjusted <= 0.05).sum()
    found = verdicts("")
    assert "There is dependence in the returns" in found
    assert f"VR(5) is below the band in {below} windows." in found
    assert "There is evidence at the 5% level that VR(5) changed" in found
    before_the_break = verdicts("--end 2021-06-30 --channel sign")
    assert "No window shows dependence in the signs" in before_the_break
    assert "There is no evidence" in before_the_break


def test_a_sample_too_short_for_a_break_keeps_its_path(fields):
    found = fields("rolling daily.csv --end 2020-01-24 -q 2 --window 8 --resamples 19")
    assert found["break_test"] is None
    assert "too-short" in found["note_codes"]


def test_resamples_reaches_every_draw(fields):
    for line in "diagnose daily.csv", "panel daily.csv --bootstrap":
        assert fields(f"{line} --resamples 19")["resampling"]["n_resamples"] == 19
    assert fields("battery daily.csv --resamples 19")["n_resamples"] == 19
    simulate.trades(500, rng=0)[0].to_csv("trades.csv")
    bounce = fields("bounce trades.csv --bootstrap --resamples 19")
    assert bounce["resampling"]["n_resamples"] == 19


@pytest.mark.parametrize(
    ("line", "code", "flag"),
    [
        ("panel daily.csv --resamples 19", "usage", "--bootstrap"),
        ("diagnose daily.csv --resamples 0", "usage", "--resamples"),
        ("battery daily.csv --tests joint-vr --resamples 19", "option", "--resamples"),
        ("rolling daily.csv --window 9000", "option", "--window"),
        ("rolling daily.csv --exclude 2020-02-03", "usage", "--exclude"),
    ],
)
def test_refusals_name_the_flag(refused, line, code, flag):
    assert flag in refused(line, code)


def test_the_battery_keeps_within_sessions(fields):
    found = fields("battery bars.csv --resamples 19")
    same = v.battery(BARS, kind="prices", sessions="auto", n_resamples=19)
    assert (found["pvalue"], found["left_out"]) == (
        approx(same.pvalue),
        list(same.left_out),
    )
    assert fields("battery bars.csv --resamples 19 --sessions none")["left_out"] == []
