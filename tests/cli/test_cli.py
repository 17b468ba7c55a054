import io
import os
import re
import shlex
import subprocess
import sys
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import vrtests
from vrtests import cli, simulate
from vrtests._notes import NAME, Note, Remedy
from vrtests.cli import arguments
from vrtests.cli.wording import with_flags
from vrtests.data import yahoo

ROOT = Path(__file__).parents[2]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


def walk(seed, n=300, freq="B"):
    dates = pd.date_range("2019-01-01", periods=n, freq=freq, name="Date")
    return pd.Series(np.exp(np.cumsum(simulate.iid(n, rng=seed))), dates, name="Close")


SPY, GLD, COIN = walk(0), walk(1), walk(2, freq="D")
RETURNS = (100 * np.log(GLD).diff().dropna()).rename("Return (%)")


def joint(series, kind="prices", q=None):
    return vrtests.JointVRTest(series, q, kind=kind).fit()


FILES = {
    "SPY.csv": SPY,
    "GLD.csv": GLD,
    "prices/SPY.csv": COIN,
    "returns.csv": RETURNS,
    "logs.csv": np.log(SPY).rename("log price"),
    "factors.csv": pd.DataFrame({"Mkt-RF": RETURNS, "SMB": -RETURNS}),
}


@pytest.fixture(autouse=True)
def _stand_ins(_alone, monkeypatch):
    """Add a file without dates, and a stand-in for Yahoo."""
    SPY.to_csv("undated.csv", index=False)

    def history(symbol, window):
        known = {"SPY": SPY, "GLD": GLD, "QQQ": COIN}
        if symbol not in known:
            raise vrtests.UnknownSymbolError(f"Yahoo does not know {symbol!r}.")
        return known[symbol].to_frame()

    monkeypatch.setattr(yahoo, "_history", history)
    monkeypatch.setattr(vrtests, "replicate", partial(vrtests.replicate, n_reps=2))


def by_series(result):
    return {row["series"]: row for row in result["table"]}


def read_csv(text):
    return pd.read_csv(io.StringIO(text), converters={"value": float})


def test_diagnose_gives_the_librarys_numbers(run, fields):
    series = vrtests.read_series("SPY.csv")
    expected = vrtests.diagnose(series, [2, 4, 8], kind="prices", rng=7)
    line = "diagnose SPY.csv -q 2,4 8 --seed 7"
    got = fields(line)
    [source] = got.pop("sources")
    assert got == expected.to_dict()
    assert (source["first"], source["last"]) == ("2019-01-01", "2020-02-24")

    printed = run(line)[0].splitlines()
    added = [row for row in printed if row.startswith(("Source:", "Column:"))]
    assert [" ".join(row.split()) for row in added] == [
        "Source: SPY.csv",
        "Column: Close (prices, 2019-01-01 to 2020-02-24)",
    ]
    rest = [row for row in printed if row not in added]
    assert rest == str(expected.summary()).splitlines()

    table = read_csv(run(f"{line} --format csv")[0]).fillna({"at": ""})
    value = table.set_index(["part", "at", "quantity"]).value.to_dict()
    assert len(value) == len(table)
    assert set(table.part) == {"diagnosis", *expected.to_frame().index}
    assert value["joint", "4", "vr"] == expected.joint.to_frame().vr[4]
    assert value["lags", "3", "z_robust"] == expected.lags.to_frame().z_robust[3]
    assert value["persistence", "", "g_max"] == expected.persistence.g_max
    assert value["diagnosis", "", "pvalue_direction"] == expected.pvalue_direction


@pytest.mark.parametrize("data", ["SPY.csv", "--ticker SPY"])
def test_both_ends_of_a_period_are_included(fields, data):
    got = fields(f"diagnose {data} --start 2019-03 --end 2019")
    assert got["statistic"] == approx(joint(SPY["2019-03-01":"2019-12-31"]).statistic)
    assert got["sources"][0]["last"] == "2019-12-31"


@pytest.mark.parametrize("data", ["SPY.csv", "logs.csv --kind log_prices"])
def test_weekly_uses_wednesdays(fields, data):
    assert np.log(SPY).min() < 0
    wednesdays = SPY[SPY.index.day_name() == "Wednesday"]
    got = fields(f"diagnose {data} --weekly")
    assert got["nobs"] == len(wednesdays) - 1
    assert got["statistic"] == approx(joint(wednesdays).statistic)


def test_percent_returns_keep_their_units_and_readers_their_notes(fields):
    bounce = 100 * simulate.roll(len(RETURNS), half_spread=0.02, rng=0)
    pd.Series(bounce, RETURNS.index, name=RETURNS.name)[::-1].to_csv("b.csv")
    got = fields("diagnose b.csv")
    assert got["roll"]["half_spread"] == approx(
        vrtests.RollSpread(bounce).fit().half_spread
    )
    assert got["note_codes"][:2] == ["sorted", "units"]
    assert "returns are in percent and" in got["notes"][1]


def test_reader_flags_settle_a_file(refused, fields):
    rows = [f"{day:02}/01/2024;1,{100 + day**3 % 17}" for day in range(1, 13)]
    Path("two.csv").write_text("\n".join(["Date;Close", *rows]))
    assert "--dayfirst or --monthfirst" in refused("diagnose two.csv", "ambiguous")
    for flag, last in ("--dayfirst", "2024-01-12"), ("--monthfirst", "2024-12-01"):
        line = f"diagnose two.csv {flag} --decimal , --date-column 1 --encoding cp1251"
        assert fields(line)["sources"][0]["last"] == last


def test_repeated_dates_are_counted_and_settled_by_a_flag(refused, fields):
    both = pd.concat([SPY, 1.001 * SPY[10:13]]).sort_index(kind="stable")
    both.to_csv("twice.csv")
    for command in "diagnose", "panel":
        said = refused(f"{command} twice.csv", "repeats")
        assert re.search("on 3 dates.*--repeats last or --repeats keep", said)
        for flag, series in ("last", both.groupby("Date").last()), ("keep", both.array):
            got = fields(f"{command} twice.csv --repeats {flag}")
            assert got["statistic"] == approx(joint(series).statistic)


def test_keeping_the_rows_of_stacked_series_is_warned_of(run):
    pd.concat([SPY, GLD]).to_csv("stacked.csv")
    said = run("diagnose stacked.csv --repeats last")[1]
    assert "warning: 300 of 600 values repeat a date" in said


@pytest.mark.slow
def test_a_guessed_kind_is_said_to_be_one(fields):
    (4 + np.log(SPY)).rename("DGS10").to_csv("fred.csv")
    SPY.rename("XYZ").to_csv("xyz.csv")
    for line, kind, guessed in [
        ("diagnose fred.csv", "levels", True),
        ("panel xyz.csv", "prices", True),
        ("diagnose xyz.csv --kind levels", "levels", False),
        ("diagnose SPY.csv", "prices", False),
    ]:
        got = fields(line)
        assert got["sources"][0]["kind"] == kind
        assert ("kind-guessed" in got["note_codes"]) == guessed


@pytest.mark.slow
@pytest.mark.parametrize("command", ["diagnose", "panel"])
def test_exclude_and_sessions(fields, command):
    expected = vrtests.diagnose(SPY, kind="prices", exclude=SPY.index[[5, 6]]).statistic
    for data in "SPY.csv --exclude 2019-01-08,2019-01-09", "undated.csv --exclude 5 6":
        assert fields(f"{command} {data}")["statistic"] == approx(expected)
    bars = walk(3, 1200, "10min").between_time("10:00", "16:00")
    bars.to_csv("bars.csv")
    expected = vrtests.JointVRTest(bars, [2], kind="prices", sessions="auto").fit()
    got = fields(f"{command} bars.csv -q 2")
    assert (got["statistic"], got["nobs"]) == (
        approx(expected.statistic),
        expected.nobs,
    )


def test_a_kind_against_the_file_is_obeyed_with_a_warning(run):
    out, err = run("diagnose SPY.csv --kind returns")
    assert "300 returns" in out
    assert "pass --kind prices or --kind log_prices" in err
    assert not re.search(r'\w="', out + err)


def test_notes_name_only_remedies_that_can_be_typed(run):
    SPY.resample("D").ffill().to_csv("filled.csv")
    out, err = run("diagnose filled.csv")
    assert "filled" in out
    assert not re.search(r'\w="|fit\(', out + err)


@pytest.mark.parametrize(
    ("remedy", "said"),
    [
        (
            Remedy("Pass {}.", kind=("prices", "returns")),
            "Pass --kind prices or --kind returns.",
        ),
        (
            Remedy("Pass {}.", dayfirst=(True, False)),
            "Pass --dayfirst or --monthfirst.",
        ),
        (Remedy("Pass {}.", decimal=","), 'Pass --decimal ",".'),
        (Remedy("Use {}.", exclude=...), "Use --exclude."),
        (Remedy("Use {}.", inference="bootstrap"), "Use --bootstrap."),
        (Remedy("Use {}.", sessions=None), "Use --sessions none."),
        (Remedy("Use {}.", hours="09:30-16:00 UTC"), 'Use --hours "09:30-16:00 UTC".'),
        (Remedy("Use {}.", venue=...), ""),
        (Remedy("{} is odd.", q=NAME), "-q is odd."),
        (Remedy("{} is odd.", lags=NAME), "lags is odd."),
        (Remedy("Pass {}.", zeros="skip"), ""),
    ],
)
def test_remedies_become_flags(remedy, said):
    note = Note("code", 'A column is named kind="prices".', remedy)
    note = with_flags(note, arguments.parse(["panel", "SPY.csv"]))
    assert note == f'A column is named kind="prices". {said}'.strip()
    assert (note.code, note.remedy) == ("code", said)


@posix
def test_a_read_only_folder_fails_before_the_work(refused, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: not os.path.isdir(path))
    for name in ("new.txt", "prices/SPY.csv"):
        assert "read-only" in refused(f"diagnose none.csv -o {name}", "output")


@pytest.mark.parametrize(
    ("line", "code", "said"),
    [
        ("", "usage", "required"),
        ("diagnose", "usage", "give a file or --ticker"),
        ("diagnose SPY.csv --ticker SPY", "usage", "not both"),
        ("diagnose --ticker SPY,GLD", "usage", "use vrtests panel"),
        ("diagnose --ticker SPY --column Open", "usage", "--column applies to files"),
        ("panel --ticker SPY --monthfirst", "usage", "--monthfirst applies to files"),
        ("diagnose --ticker SPY --kind returns", "usage", "--ticker gives prices"),
        ("diagnose SPY.csv --jobs 2", "usage", "does not take --jobs 2"),
        ("diagnose -q 2 SPY.csv", "usage", "Put files before -q"),
        ("diagnose SPY.csv -q 1", "usage", "at least 2"),
        ("diagnose SPY.csv --start 03/04/2019", "usage", "2001-01-29"),
        ("diagnose SPY.csv --start 2020 --end 2019", "usage", "Swap"),
        ("diagnose SPY.csv -o a.pdf", "usage", "no .pdf format"),
        ("diagnose --exclude 2019-01-08 SPY.csv", "usage", "Put files first"),
        ("diagnose SPY.csv --exclude 08/01/2019", "usage", "2001-01-29"),
        ("diagnose SPY.csv --weekly --sessions auto", "usage", "not allowed with"),
        ("diagnose --ticker SPY --repeats last", "usage", "--repeats applies to files"),
        ("diagnose undated.csv --repeats last", "option", "Leave out --repeats."),
        ("diagnose undated.csv --exclude 2019-01-08", "option", "--exclude must be"),
        ("panel undated.csv --exclude 2019-01-08", "option", "--exclude must be"),
        ("panel SPY.csv --exclude 2019-01-06", "option", "no return at 2019-01-06"),
        ("panel SPY.csv --seed 0", "usage", "without --bootstrap"),
        ("panel SPY.csv --jobs 0", "usage", "number of workers"),
        ("diagnose none.csv", "file", "none.csv"),
        ("diagnose --ticker NONE", "error", "'NONE'"),
        ("diagnose factors.csv", "column", "'Mkt-RF', 'SMB'. Choose one with --column"),
        ("diagnose logs.csv", "kind", "--kind log_prices"),
        ("diagnose returns.csv --kind prices", "not-positive", "--kind returns"),
        ("diagnose returns.csv --weekly", "option", "--weekly needs prices"),
        ("diagnose undated.csv --start 2019", "undated", "--start"),
        ("diagnose SPY.csv --start 2030", "empty", "2019-01-01 to 2020-02-24"),
        ("diagnose SPY.csv --sheet 2", "option", "Leave out --sheet."),
        ("diagnose SPY.csv -q 200", "option", "-q must be an integer from 2 to 149"),
        ("diagnose SPY.csv -o ./SPY.csv", "output", "overwrite the input"),
        ("diagnose SPY.csv -o prices", "output", "is a folder"),
        ("diagnose SPY.csv -o no/a.txt", "output", "there is no folder"),
        ("panel none.csv logs.csv", "file", "none.csv"),
        ("panel SPY.csv returns.csv --kind prices", "option", "Leave out --kind"),
        ("replicate --data none", "file", "none: "),
        ("replicate --data prices -o prices/SPY.csv", "output", "prices/SPY.csv"),
    ],
)
def test_a_mistake_gets_one_line(refused, line, code, said):
    assert said in refused(line, code)


def test_a_panel_keeps_calendars_kinds_and_names_apart(run):
    files = "none.csv SPY.csv prices/SPY.csv returns.csv logs.csv ./SPY.csv"
    out, err = run(f"panel {files} --kind log_prices --format csv")
    table = read_csv(out).set_index("series")
    expected = {
        "SPY (SPY.csv)": SPY,
        "SPY (prices/SPY.csv)": COIN,
        "returns": GLD,
        "logs": SPY,
    }
    assert list(table.index) == ["none", *expected]
    assert list(table.kind[1:]) == ["prices", "prices", "returns", "log_prices"]
    for name, prices in expected.items():
        assert table.pvalue[name] == approx(joint(prices).pvalue)
        assert table.vr_5[name] == approx(joint(prices).to_frame().vr[5])
    assert table.error["none"].startswith("none.csv: No such file")
    assert "none was not tested" in err


def test_failures_stay_out_of_the_correction(run, fields):
    expected = vrtests.PanelVRTest({"SPY": SPY, "QQQ": COIN}, kind="prices")
    expected = expected.fit(inference="bootstrap", rng=3).to_frame()
    got = by_series(fields("panel --ticker SPY,QQQ NONE --bootstrap --seed 3"))
    for name, adjusted in expected.pvalue_adjusted.items():
        assert got[name]["pvalue_adjusted"] == adjusted
    assert "does not know" in got["NONE"]["error"]
    assert "NONE was not tested" in run("panel --ticker SPY NONE")[0]


def test_a_wide_file_of_mixed_calendars(fields):
    pd.concat({"A": SPY, "B": COIN}, axis=1, sort=True).to_csv("wide.csv")
    got = by_series(fields("panel wide.csv -q 2 5"))
    assert got["A"]["statistic"] == approx(joint(SPY, q=[2, 5]).statistic)
    assert got["B"]["statistic"] == approx(joint(COIN, q=[2, 5]).statistic)


def test_replicate_reads_a_folder(refused, fields):
    Path("prices/GLD.csv").write_text("nothing to read")
    got = fields("replicate --data prices --seed 5 --resamples 3")
    expected = vrtests.replicate(
        {"SPY": vrtests.read_series("prices/SPY.csv")}, n_reps=3, rng=5
    )
    assert got["table"] == expected.to_dict()["table"]
    assert got["notes"][0].startswith("Left out GLD.")
    SPY.to_csv("prices/spy.tsv", sep="\t")
    assert "spy.tsv" in refused("replicate --data prices", "twice")


def test_the_page_has_its_plot_or_says_how_to_get_it(run, monkeypatch):
    run("panel SPY.csv GLD.csv -o a.html")
    page = Path("a.html").read_text(encoding="utf-8")
    assert re.findall(r'(?:src|href)="(.{15})', page) == ["data:image/png;"]
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    out, err = run("panel SPY.csv GLD.csv --format html")
    assert out == re.sub(r"<figure.*\n", "", page)
    assert "pip install matplotlib" in err


@pytest.mark.parametrize(
    ("failure", "status"), [(OSError(28, "No space"), 1), (KeyboardInterrupt(), 130)]
)
def test_a_failed_write_leaves_the_old_file(run, monkeypatch, failure, status):
    def fail(descriptor):
        raise failure

    Path("out.txt").write_text("old")
    before = set(os.listdir())
    monkeypatch.setattr(os, "fsync", fail)
    assert run("panel SPY.csv -o out.txt", status)[1].count("\n") == 1
    assert Path("out.txt").read_text() == "old"
    assert set(os.listdir()) == before


@posix
def test_output_follows_links_and_keeps_permissions(run, refused):
    target = Path("target")
    target.touch(0o600)
    Path("link").symlink_to(target)
    run("panel SPY.csv -o link")
    assert target.read_text() == run("panel SPY.csv")[0]
    assert target.stat().st_mode & 0o777 == 0o600
    os.link("SPY.csv", "alias")
    assert "SPY.csv" in refused("panel SPY.csv -o alias", "output")


@posix
def test_output_to_a_descriptor_appends(run):
    with open("log", "a") as log:
        print("first", file=log, flush=True)
        run(f"panel SPY.csv -o /dev/fd/{log.fileno()}")
    assert Path("log").read_text() == "first\n" + run("panel SPY.csv")[0]


@pytest.mark.parametrize(
    ("form", "name"), [("text", rb"\u65e5"), ("markdown", "日".encode())]
)
def test_a_console_that_cannot_encode_a_name(monkeypatch, form, name):
    SPY.to_csv("日.csv")
    console = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    monkeypatch.setattr(sys, "stdout", console)
    assert cli.main(["panel", "日.csv", "--format", form]) == 0
    assert name in console.buffer.getvalue()


@pytest.mark.slow
@posix
def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "vrtests", "panel", "SPY.csv"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.slow
def test_the_examples_of_the_docs_and_the_help(run):
    assert run("--version")[0] == f"vrtests {vrtests.__version__}\n"
    page = (ROOT / "docs" / "cli.rst").read_text(encoding="utf-8")
    lines = re.findall(r"\$ vrtests (.*)", page)
    assert lines == re.findall(r"^  vrtests (.*)", run("--help")[0], re.M)
    simulate.intraday(3, rng=0).shift(5, "h").rename("SPY").to_csv("bars.csv")
    trades, quotes = simulate.trades(2000, days=2, rng=0)
    trades.assign(symbol="SPY").to_csv("trades.csv")
    quotes.assign(symbol="SPY").to_csv("quotes.csv")
    for line in lines:
        if "XNYS" in line and not find_spec("exchange_calendars"):
            continue
        out = run(line)[0] or Path(line.split()[-1]).read_text("utf-8")
        assert re.search("SPY|Mkt-RF", out)


def test_the_papers_spy(data_folder, fields):
    path = data_folder / "prices" / "SPY.csv"
    got = fields(f"diagnose {shlex.quote(str(path))}")
    del got["sources"]
    assert got == vrtests.diagnose(vrtests.read_series(path), kind="prices").to_dict()


@pytest.mark.parametrize(
    ("name", "series", "nobs", "first", "last"),
    [
        ("fred_dot", "DEXJPUS", 6144, "1999-01-04", "2023-06-30"),
        ("french_monthly", "Mkt-RF", 1194, "1926-07-01", "2025-12-01"),
        ("yfinance_multi_ticker", "MSFT", 1612, "2014-10-01", "2021-02-26"),
        ("cryptodatadownload", "BTC/USDT", 1250, "2017-08-17", "2021-01-18"),
    ],
)
def test_files_from_users(data_folder, fields, name, series, nobs, first, last):
    path = data_folder / "user-files" / f"{name}.csv"
    got = fields(f"panel {shlex.quote(str(path))}")
    [source] = (s for s in got["sources"] if s["series"] == series)
    assert by_series(got)[series]["nobs"] == nobs
    assert (source["first"], source["last"]) == (first, last)
