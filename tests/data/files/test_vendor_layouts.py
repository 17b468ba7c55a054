"""Layouts that a frame cannot hold, and results that hang on a vendor's layout."""

import numpy as np
import pandas as pd
import pytest

import vrtests as v
from tests.codes import refused
from tests.data.tables.case import DAYS, ISO, MINUTES, A, B, R, S
from tests.data.tables.cases_vendors import LATE, LATE_ISO
from vrtests.cli import main
from vrtests.data.files import chunks
from vrtests.data.tables.frames import named_series


@pytest.fixture
def save(tmp_path):
    def save(header, *columns, mark=","):
        rows = (mark.join(map(str, row)) for row in zip(*columns, strict=True))
        path = tmp_path / "a.csv"
        path.write_text("\n".join([*header.split("|"), *rows]) + "\n")
        return path

    return save


def check(series, values, dates=DAYS):
    assert list(series.index) == list(dates)
    assert series.tolist() == list(values)


def codes(data):
    return {note.code for note in data.attrs["notes"]}


def walk(count, seed=0):
    steps = np.random.default_rng(seed).normal(0, 1e-4, count)
    return (100 * np.exp(steps.cumsum())).round(4)


def test_tickers_over_paired_dates(save):
    header = "AAA Equity,,,BBB Curncy,|Date,PX_LAST,,Date,PX_LAST"
    path = save(header, ISO, A, [""] * len(A), LATE_ISO, B)
    panel = v.read_panel(path)
    check(panel["AAA Equity"].dropna(), A)
    check(panel["BBB Curncy"].dropna(), B, LATE)


def test_a_longer_pair_goes_on_past_a_missing_value(save):
    first = ([*column[:30], *[""] * 6] for column in (ISO, A))
    path = save("Date,A,Date,B", *first, LATE_ISO, [*B[:32], "#N/A N/A", *B[33:]])
    check(v.read_series(path, "B"), np.delete(B, 32), LATE.delete(32))


@pytest.mark.parametrize(
    "options", [{}, {"index_col": 0}, {"parse_dates": [0, 3]}], ids=str
)
def test_paired_columns_in_a_frame(save, options):
    path = save("Dates,A,,Dates,B", ISO, R, [""] * len(A), LATE_ISO, S)
    found = named_series(pd.read_csv(path, **options))
    assert list(found) == ["A", "B"]
    check(found["A"], R)
    check(found["B"], S, LATE)


TALL = "Start,2024-01-02,|TYPE,MV,P|NAME,AAA,AAA|BDATE,1999-05-03,1999-05-03|DSCD,12,34"


@pytest.mark.parametrize("column", [3, "P / AAA", "P", "34"])
def test_any_cell_of_a_tall_header_names_its_column(save, column):
    series = v.read_series(save(TALL, ISO, B, A), column)
    check(series, A)
    assert series.attrs["column"] == "P / AAA"


@pytest.mark.parametrize(
    "header", ["Date,A|oops,5", "Name,A|2x24,5", "oops,5", ",A|oops,5"]
)
def test_a_garbled_first_date_is_no_header(save, header):
    with refused("cell"):
        v.read_series(save(header, ISO, A), date_column=1)


def test_a_name_over_a_unit_and_an_ellipsis_for_no_value(save):
    path = save(",Oil,Gas|,($/bbl),($/t)", ISO, ["…", *A[1:]], B)
    check(v.read_series(path, "oil"), A[1:], DAYS[1:])


def test_spaces_in_the_place_of_a_tab(save):
    path = save("Date\ta\tb", ISO, R, S, mark="\t")
    path.write_text(path.read_text().replace(f"\t{R[20]}\t", f"     {R[20]}\t\t"))
    check(v.read_series(path, "a"), R)
    check(v.read_series(path, "b"), S)


def test_spaces_before_a_time_are_no_tab(save):
    path = save("Date\tClose", MINUTES.strftime("%Y%m%d  %H%M%S"), A, mark="\t")
    check(v.read_series(path), A, MINUTES)


def test_one_negative_price_is_named_and_can_be_left_out(save, capsys):
    prices, days = walk(300), pd.bdate_range("2020-01-01", periods=300)
    prices[250] = -37.6
    path = save("Date,Spot Price", days.date, prices)
    with refused("not-positive") as caught:
        v.VarianceRatioTest(v.read_series(path), kind="auto")
    assert caught.value.args[0].at == days[250]
    assert main(["diagnose", str(path), "--end", str(days[249].date())]) == 0


def test_repeated_bars_add_no_returns_unless_they_are_kept(save):
    times = pd.date_range("2024-01-16 10:00", periods=300, freq="min")
    rows = np.r_[:200, 100:300]
    path = save("time,close", times[rows], walk(300)[rows])
    for data in v.read_series(path), pd.read_csv(path):
        assert (
            v.VarianceRatioTest(data, kind="prices", sessions="auto").fit().nobs == 299
        )
    assert len(v.read_series(path, repeats="keep")) == 400


def test_the_best_quotes_give_the_ratio_whichever_venue_moved():
    times = pd.date_range("2024-01-02 09:30:01", "2024-01-02 16:00", freq="10s")
    rng, mid = np.random.default_rng(0), walk(len(times))
    best = pd.DataFrame({"time": times, "BEST_BID": mid - 0.01, "BEST_ASK": mid + 0.01})
    wider = rng.integers(0, 5, (2, len(mid))) / 100
    nbbo = best.assign(BID=best.BEST_BID - wider[0], ASK=best.BEST_ASK + wider[1])
    nbbo["EX"] = rng.choice(list("NPZ"), len(mid))
    expected = v.by_session(best).vr.tolist()
    for columns in None, {"bid": "BEST_BID", "ask": "BEST_ASK"}:
        assert v.by_session(nbbo, columns=columns).vr.tolist() == expected
    with refused("venue"):
        v.by_session(nbbo, columns={"bid": "BID", "ask": "ASK"})


def test_a_side_is_carried_from_chunk_to_chunk_but_not_overnight(monkeypatch):
    day = pd.date_range("2024-01-16 10:00", periods=200, freq="min")
    times, mid = day.append(day + pd.Timedelta(days=1)), walk(400)
    whole = pd.DataFrame({"bid": mid - 0.5, "ask": mid + 0.5}, times)
    whole.iloc[10::10, 0] = np.nan  # the first row of each chunk, and of the second day
    filled = whole.groupby(times.date).ffill().dropna()
    expected = v.by_session(filled, q=2)
    monkeypatch.setattr(chunks, "CHUNK_ROWS", 10)
    found = v.by_session(whole, q=2)
    pd.testing.assert_frame_equal(found, expected)
    assert found.nobs.tolist() == [199, 198]
    assert {"one-sided", "missing"} <= codes(found)


def test_a_pattern_keeps_the_zone_and_is_refused_for_typed_dates(save, tmp_path):
    path = save("t,price", MINUTES.strftime("%Y_%j_%H%M_-0500"), A)
    series = v.read_series(path, date_format="%Y_%j_%H%M_%z")
    check(series, A, MINUTES)
    assert series.attrs["zone"] == "UTC-05:00"
    pd.DataFrame({"date": DAYS, "close": A}).to_parquet(path)
    with refused("option"):
        v.read_series(path, date_format="%Y-%m-%d %H:%M:%S")
    with refused("type"):
        v.read_panel(path, date_format=True)


@pytest.mark.parametrize(
    "name", ["headerless_trades", "side_headed_type", "histdata_ticks"]
)
def test_vendors_ticks_are_those_of_the_series(data_folder, name):
    path = data_folder / "vendor-files" / f"{name}.csv"
    ticks, series = v.read_ticks(path), v.read_series(path)
    prices = ticks.price if "price" in ticks else (ticks.bid + ticks.ask) / 2
    check(prices, series, series.index)
    assert v.by_session(path, "5s", q=2).vr.notna().all()
