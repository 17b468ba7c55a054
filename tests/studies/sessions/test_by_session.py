"""The table by symbol and session: one session at a time gives the same."""

import gzip
import io
import subprocess
import sys
import zipfile
from functools import cache

import joblib
import numpy as np
import pandas as pd
import polars as pl
import pytest
from distributed import Client, LocalCluster
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal
from pytest import approx

from tests import codes, real_bars
from vrtests import (
    VarianceRatioTest,
    by_session,
    on_grid,
    read_ticks,
    simulate,
)
from vrtests._notes import has_code
from vrtests.data.files import chunks
from vrtests.data.ticks import stream

HOURS = "09:30-16:00"
SIZES = {"AAA": 1500, "BBB": 500, "CCC": 60}


def market(sizes=SIZES, days=3):
    """Interleaved symbols in cents, with shared stamps and some on the minute."""
    frames = (
        simulate.trades(n, sigma=5e-4, days=days, rng=n)[0].assign(symbol=name)
        for name, n in sizes.items()
    )
    trades = pd.concat(frames).sort_index(kind="stable").round(2)
    return trades.set_axis(trades.index.floor("5s"))[["symbol", "price"]]


TRADES = market()
TABLE = by_session(TRADES, hours=HOURS)


def alone(prices, interval="1min", q=5, **options):
    """Return what the row of one session should hold."""
    return row_of(on_grid(prices, interval, **options).to_numpy(), q)


def row_of(grid, q=5):
    test = VarianceRatioTest(grid, q, estimator="fejer", kind="prices").fit()
    r = np.diff(np.log(grid))
    e = r - r.mean()
    rho = e[1:] @ e[:-1] / (e @ e)
    return approx(
        [test.nobs, test.vr, test.statistic, test.pvalue, rho, np.mean(r == 0)]
    )


def rows(table):
    return table.drop(columns=["error", "vr_null"]).to_numpy().tolist()


def refused(code, *arguments, **options):
    with codes.refused(code) as error:
        by_session(*arguments, **options)
    return str(error.value)


def told(table):
    return {note.code: note for note in table.attrs["notes"]}


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_ROWS", 700)
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 20_000)
    monkeypatch.setattr(chunks, "_HEAD_BYTES", 2000)
    monkeypatch.setattr(stream, "MAX_HELD_ROWS", 300)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("interval", "q", "hours"),
    [
        ("1min", 5, HOURS),
        ("1min", 2, None),
        ("10s", 10, "10:00-15:00"),
        ("7min", 3, "XNYS"),
        ("90s", 4, None),
    ],
)
@pytest.mark.filterwarnings("ignore::vrtests.InputWarning")
def test_a_row_is_the_test_of_that_session(interval, q, hours, small_chunks):
    table = by_session(TRADES, interval, q, hours=hours)
    days = TRADES.groupby(["symbol", TRADES.index.normalize()]).price
    assert table.index.tolist() == list(days.groups)
    assert rows(table) == [alone(day, interval, q, hours=hours) for _, day in days]


def test_without_a_drift():
    table = by_session(TRADES, hours=HOURS, trend="n")
    grid = on_grid(
        TRADES.price[TRADES.symbol == "AAA"]["2024-01-02":"2024-01-02"],
        "1min",
        hours=HOURS,
    )
    test = VarianceRatioTest(
        grid.to_numpy(), 5, estimator="fejer", trend="n", kind="prices"
    ).fit()
    assert table.iloc[0][["vr", "pvalue"]].tolist() == approx([test.vr, test.pvalue])
    assert (table.vr_null.dropna() == 1).all()
    refused("option", TRADES, trend="ct")


@pytest.mark.simulation
def test_random_walks_average_their_null_ratio():
    prices = simulate.intraday(400, rng=0).between_time("09:30", "11:30")
    tables = {trend: by_session(prices, q=30, trend=trend) for trend in "cn"}
    for table in tables.values():
        excess = table.vr - table.vr_null
        assert abs(excess.mean()) < 3 * excess.sem()
    assert 1 - tables["c"].vr.mean() > 3 * tables["c"].vr.sem()
    told = [has_code(table.attrs["notes"], "drift-bias") for table in tables.values()]
    assert told == [True, False]


def test_the_form_of_the_table():
    assert TABLE.index.names == ["symbol", "session"]
    assert (
        " ".join(TABLE) == "nobs vr statistic pvalue autocorr zero_share error vr_null"
    )
    assert TABLE.error.isna().all()
    assert TABLE.loc[("AAA", "2024-01-03"), "nobs"] == 389
    table = by_session(TRADES, hours="10:00-16:00")
    early = (TRADES.index.time <= pd.Timestamp("10:00").time()).sum()
    assert f" {early} prices" in told(table)["outside-hours"]


@cache
def in_one_chunk(hours):
    return by_session(TRADES[: len(TRADES) // 2], "2min", hours=hours)


@pytest.mark.slow
@settings(max_examples=20)
@given(
    st.integers(40, 2000),
    st.integers(1, 2000),
    st.sampled_from([None, "10:00-12:00,13:00-15:30"]),
    st.booleans(),
)
def test_the_size_of_a_chunk_changes_nothing(size, held, hours, by_symbol):
    trades = TRADES[: len(TRADES) // 2]
    expected = in_one_chunk(hours)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chunks, "CHUNK_ROWS", size)
        patch.setattr(stream, "MAX_HELD_ROWS", held)
        given = trades.sort_values("symbol", kind="stable") if by_symbol else trades
        found = by_session(given, "2min", hours=hours)
    assert_frame_equal(found, expected, check_exact=True)
    assert found.attrs["notes"] == expected.attrs["notes"]


@pytest.mark.slow
def test_every_form_of_source(tmp_path, small_chunks):
    flat = TRADES.reset_index()
    zoned = flat.time.dt.tz_localize("America/New_York")
    for name in ("t.csv", "t.csv.gz", "t.csv.bz2", "t.csv.zip"):
        TRADES.to_csv(tmp_path / name)
    TRADES.to_csv(tmp_path / "de.csv", sep=";", decimal=",", lineterminator="\r\n")
    TRADES.to_parquet(tmp_path / "t.parquet", row_group_size=1000)
    flat.to_stata(tmp_path / "t.dta", write_index=False)
    flat.assign(time=zoned).to_csv(tmp_path / "offsets.csv")
    apart = {"date": flat.time.dt.strftime("%Y%m%d"), "time": flat.time.dt.time}
    flat.assign(**apart).to_csv(tmp_path / "apart.csv", index=False)
    frames = [flat, pl.from_pandas(flat), flat.set_index(["symbol", "time"])]
    for source in [*tmp_path.iterdir(), *frames, flat.assign(time=zoned)]:
        assert_frame_equal(by_session(source, hours=HOURS), TABLE)

    # Stamps that tell their zone need no tz.
    unix = flat.assign(time=zoned.dt.as_unit("ms").astype("int64"))
    unix.to_csv(tmp_path / "unix.csv", index=False)
    unix.to_parquet(tmp_path / "unix.parquet")
    for name in ("unix.csv", "unix.parquet", "offsets.csv"):
        assert_frame_equal(by_session(tmp_path / name, hours="XNYS"), TABLE)
    assert_frame_equal(by_session(unix, hours=HOURS, tz="America/New_York"), TABLE)
    refused("time-zone", unix, hours=HOURS)


def test_offsets_that_change_within_a_file(tmp_path, small_chunks):
    spring = TRADES.set_axis(TRADES.index + pd.Timedelta(days=67))  # 9 to 11 March
    spring.tz_localize("America/New_York").to_csv(tmp_path / "t.csv")
    for hours in (HOURS, f"{HOURS} America/New_York"):
        assert rows(by_session(tmp_path / "t.csv", hours=hours)) == rows(TABLE)


@pytest.mark.slow
def test_text_is_streamed_without_pyarrow(tmp_path):
    TRADES.to_csv(tmp_path / "t.csv.gz")
    code = (
        "import sys; sys.modules['pyarrow'] = None; import vrtests; "
        f"print(len(vrtests.by_session({str(tmp_path / 't.csv.gz')!r})))"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.stdout == "9\n", run.stderr


@pytest.mark.parametrize("hours", [None, ["09:30-11:30", "13:00-16:00"]])
def test_a_lunch_break_ends_a_session(hours):
    prices = simulate.intraday(2, rng=0)
    prices = prices.drop(prices.between_time("11:31", "13:00").index)
    table = by_session(prices, hours=hours)
    parts = prices.groupby([prices.index.date, prices.index.hour > 12])
    assert rows(table) == [alone(part, hours=hours) for _, part in parts]
    times = table.index.get_level_values("session").strftime("%d %H")
    assert list(times) == ["02 00", "02 13", "03 00", "03 13"]


def test_a_market_that_never_closes_has_a_row_a_day():
    stamps = pd.date_range("2024-01-05", periods=3 * 8640, freq="10s")
    prices = pd.Series(np.exp(simulate.iid(len(stamps), rng=0).cumsum()), stamps)
    days = prices.groupby(stamps.date)
    for stamp in ("end", "start"):
        table = by_session(prices, "5min", stamp=stamp)
        assert rows(table) == [alone(day, "5min", stamp=stamp) for _, day in days]
    overnight = by_session(prices, "5min", hours="18:00-17:00")
    assert overnight.nobs.tolist() == [204, 275, 275, 275]
    assert list(overnight.index.get_level_values("session").day) == [5, 6, 7, 8]


def test_a_thin_session_keeps_its_row():
    thin = pd.DataFrame(
        {"symbol": [*"XXXYZZ"], "price": [5, 6, 5, 7, 8, 8]},
        pd.Timestamp("2024-01-02 10:00")
        + pd.to_timedelta([0, 1.25, 2, 5.95, 0, 3], "h"),
    )
    table = by_session(pd.concat([TRADES, thin]), hours=HOURS)
    assert_frame_equal(table[:9], TABLE)
    assert [error.code for error in table.error[9:]] == ["thin", "too-short", "thin"]
    assert table.nobs[9:].tolist() == [360, 3, 360]
    assert table[9:][["vr", "statistic", "pvalue"]].isna().all(axis=None)
    assert "3 sessions" in told(table)["untested"]


@pytest.mark.simulation
@pytest.mark.parametrize(("moving", "q", "low"), [(0.6, 5, 0.027), (0.012, 10, 0)])
def test_size_of_the_sessions_that_are_tested(moving, q, low):
    """The bounds are three standard errors. Thin sessions would reject 30%."""
    rng = np.random.default_rng(0)
    moves = rng.choice([-1, 1], (800, 391)) * (rng.random((800, 391)) < moving)
    days = pd.date_range("2020-01-01 09:30", periods=800).to_numpy()
    stamps = days[:, None] + np.arange(391).astype("m8[m]")
    prices = pd.Series(5000.0 + moves.cumsum(axis=1).ravel(), stamps.ravel())
    assert low <= (by_session(prices, q=q).pvalue.dropna() < 0.05).mean() <= 0.073


def test_a_bad_print_puts_its_session_in_doubt():
    bars = simulate.intraday(3, rng=0).rename("A")
    bars["2024-01-03 12:00"] *= 1.1
    table = by_session(bars)
    [note] = table.attrs["doubts"]
    assert len(table.drop([note.at])) == 2
    assert rows(pd.read_parquet(io.BytesIO(table.to_parquet()))) == rows(table)
    assert (note.at, note.code) == (("A", pd.Timestamp("2024-01-03")), "spike")
    assert "2024-01-03 12:00" in told(table)["spike"]


def test_symbols_are_not_mixed():
    stacked = pd.concat(dict(iter(TRADES.groupby("symbol").price)))
    assert_frame_equal(by_session(stacked, hours=HOURS), TABLE)
    levels = TRADES.symbol.map({"AAA": 1, "BBB": 1.1, "CCC": 3})
    unknown = TRADES.assign(price=TRADES.price * levels).set_axis(
        ["firma", "price"], axis=1
    )
    assert "'firma'" in refused("symbols", unknown)
    named = by_session(unknown, hours=HOURS, columns={"symbol": "firma"})
    assert_frame_equal(named, TABLE)


def test_refusals(tmp_path):
    for option in ({"q": 1}, {"interval": "1D"}, {"stamp": "mid"}, {"n_jobs": 0}):
        refused("option", TRADES, **option)
    refused("option", TRADES, venue="N")
    refused("hours", TRADES, hours="all day")
    refused("time-zone", TRADES, hours="XNYS", tz="Asia/Tokyo")
    refused("not-intraday", pd.Series(range(1, 99), pd.date_range("2020", periods=98)))
    refused("empty", [])
    refused("empty", TRADES[:0])
    refused("column", TRADES.pivot_table("price", "time", "symbol"))
    refused("type", [TRADES])
    with pytest.raises(FileNotFoundError):
        by_session(tmp_path / "absent.csv")


@pytest.fixture
def daily_files(tmp_path):
    (folder := tmp_path / "days").mkdir()
    for date, day in TRADES.groupby(TRADES.index.date):
        day.to_csv(folder / f"{date}.csv.gz")
    return sorted(folder.iterdir())


def test_one_bad_file_loses_none_of_the_others(daily_files, tmp_path):
    whole = TRADES.to_csv().encode()
    bad = {
        "cut.csv.gz": gzip.compress(whole)[:9000],
        "empty.csv": b"",
        "fake.parquet": b"PAR1 and no more",
        "garbled.csv.gz": gzip.compress(whole)[:20] + whole,
        "prose.csv": b"No trades today.",
    }
    for name, data in bad.items():
        (tmp_path / name).write_bytes(data)
    zipfile.ZipFile(tmp_path / "none.zip", "w").close()
    names = sorted([*bad, "absent.csv", "none.zip"])
    with codes.warned("file", "7 files"):
        table = by_session([*daily_files, *(tmp_path / n for n in names)], hours=HOURS)
    assert rows(table[:9]) == rows(TABLE)
    assert table.index.get_level_values("symbol")[9:].tolist() == names
    assert all(
        name in error for name, error in zip(names, table.error[9:], strict=True)
    )
    assert "7 files" in refused("file", (tmp_path / name for name in names))


def test_one_odd_day_is_no_other_time_zone(daily_files, tmp_path):
    TRADES.loc["2024-01-04"].shift(29, freq="h").to_csv(tmp_path / "late.csv")
    refused("time-zone", tmp_path / "late.csv", hours=HOURS)
    with codes.warned("time-zone", "^late.csv: "):
        table = by_session([*daily_files, tmp_path / "late.csv"], hours=HOURS)
    assert table.loc[("AAA", "2024-01-05"), "nobs"] == 89


def test_files_without_symbols_are_named_after_themselves(tmp_path):
    for name, own in TRADES.groupby("symbol"):
        own.price.to_csv(tmp_path / f"{name}.csv.gz")
    assert_frame_equal(by_session(tmp_path, hours=HOURS), TABLE)


@pytest.mark.slow
@pytest.mark.parametrize("hours", [None, HOURS])
def test_a_session_in_several_files_is_joined(tmp_path, hours):
    for i, start in enumerate(range(0, len(TRADES), 900)):
        TRADES[start : start + 900].to_csv(tmp_path / f"{9 - i}.csv")
    assert_frame_equal(
        by_session(tmp_path, hours=hours), by_session(TRADES, hours=hours)
    )


def test_a_session_given_twice_is_not_tested(daily_files, tmp_path):
    TRADES.loc["2024-01-03":].to_csv(tmp_path / "more.csv")
    with codes.warned("overlap"):
        table = by_session([*daily_files[:2], tmp_path / "more.csv"], hours=HOURS)
    twice = table.index.get_level_values("session") == "2024-01-03"
    assert [error.code for error in table.error[twice]] == ["overlap"] * 3
    assert rows(table[~twice]) == rows(TABLE[~twice])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*absent.csv:vrtests.InputWarning")
def test_workers_and_a_dask_cluster_give_the_same_table(daily_files, tmp_path):
    files = [*daily_files, tmp_path / "absent.csv"]
    expected = by_session(files, hours=HOURS)
    found = [by_session(files, hours=HOURS, n_jobs=2)]
    cluster = LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path),
    )
    with cluster, Client(cluster) as client, joblib.parallel_config("dask"):
        found.append(by_session(files, hours=HOURS, n_jobs=-1))
        ran = client.run(lambda: "vrtests.studies.sessions" in sys.modules)
    assert any(ran.values())
    for table in found:
        assert_frame_equal(table, expected, check_exact=True)
        assert table.attrs["notes"] == expected.attrs["notes"]


def test_progress(daily_files, capsys):
    for source, words in ((TRADES, f"/{len(TRADES)}"), (daily_files, "/3")):
        by_session(source)
        assert not capsys.readouterr().err
        by_session(source, progress=True)
        assert words in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore::vrtests.InputWarning")
@pytest.mark.parametrize("name", ["taq", "btcusdt", "msft", "inda"])
def test_real_files(data_folder, name):
    (path,) = (data_folder / "intraday").glob(f"{name}_[bt]*s.csv.gz")
    prices, options = real_bars.prices(data_folder, name), real_bars.OPTIONS[name]
    table = by_session(path, **options)
    grid = on_grid(prices, "1min", **options)
    assert rows(table) == [
        row_of(x.to_numpy()) for _, x in grid.groupby(grid.index.date)
    ]
    assert rows(by_session(read_ticks(path), **options)) == rows(table)
