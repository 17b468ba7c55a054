"""A column is left out on the evidence of its values, never of one word."""

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

import vrtests as v
from tests.codes import refused
from vrtests.data.tables.frames import named_series

DATES = pd.bdate_range("2020-01-01", periods=300, name="Date")
RNG = np.random.default_rng(0)
RETURNS = RNG.normal(0, 0.01, (300, 4))
PRICES = 100 * np.exp(RETURNS.cumsum(0))
# Not whole, and growing as a coin's does.
VOLUME = np.exp(np.linspace(5, 15, 300) + RNG.normal(0, 0.3, 300))


def wide(values, names):
    return pd.DataFrame(values[:, : len(names)], DATES, names)


def holds(found, frame):
    assert list(found) == list(frame)
    for name in frame:
        assert_allclose(found[name], frame[name])


@pytest.fixture
def saved(tmp_path):
    def save(frame, **options):
        frame.to_csv(tmp_path / "a.csv", **options)
        return tmp_path / "a.csv"

    return save


NAMES = [
    ["SPY", "SPDR Gold Shares", "Low Vol", "High Dividend"],
    ["VOL", "AAPL"],
    ["BID", "ASK", "AAPL"],
    *([name, "AAPL", "MSFT"] for name in ("PRICE", "LAST", "ADJ", "SLOT", "PRC")),
]


@pytest.mark.parametrize("names", NAMES, ids=str)
def test_a_name_alone_drops_nothing(names, saved):
    for kind, frame in (
        ("returns", wide(RETURNS, names)),
        ("prices", wide(PRICES, names)),
    ):
        holds(named_series(frame, kind), frame)
        holds(v.read_panel(saved(frame)), frame)
        with refused("several-series", f"{len(names)} series"):
            v.VarianceRatioTest(frame, kind=kind)
    holds(v.log_returns(frame), wide(RETURNS, names)[1:])


@pytest.mark.parametrize(
    "frame",
    [
        wide(RETURNS, ["Low Volume", "High Volume"]),
        wide(RETURNS, ["Market return", "Price", "Size"]),
        wide(PRICES, pd.MultiIndex.from_tuples([("Shares", "A"), ("Bonds", "B")])),
        wide((100 * PRICES).round(), ["VOL", "DAY", "TS", "ID"]),
        wide(PRICES.round(), ["AAPL", "TIC"]),
        wide(RETURNS, ["DATE", "UNIX", "A"]).reset_index(drop=True),
        wide(RETURNS, ["A", "B"]).set_axis(
            pd.Index(np.arange(300) // 12 + 2000, name="year")
        ),
    ],
)
def test_frames_whose_columns_are_all_series(frame):
    holds(named_series(frame, "returns"), frame)
    assert v.PanelVRTest(frame.diff()[1:]).fit().nobs == 299 * frame.shape[1]


@pytest.mark.parametrize("name", ["Volume", "VOL", "Base volume", "Shares held"])
def test_volumes_are_still_left_out(name):
    for volume in VOLUME, VOLUME.round():
        frame = wide(PRICES, ["BTC"]).assign(**{name: volume})
        assert list(v.log_returns(frame)) == ["BTC"]


@pytest.mark.parametrize(
    "header",
    ["Date Price CPI", "DATE PRICE CPI", "Date CLOSE SMA", "Date SPX Dividend"],
)
def test_a_file_of_one_instrument_gives_its_price(header, saved):
    date, *names = header.split()
    series = v.read_series(saved(wide(PRICES, names), index_label=date))
    assert_allclose(series, PRICES[:, 0])


def test_quotes_beside_a_ticker_leave_it_in():
    frame = wide(PRICES, ["BID", "AAPL"]).assign(ASK=PRICES[:, 0] + 0.02)
    expected = frame[["AAPL"]].assign(midpoint=frame.BID + 0.01)
    holds(named_series(frame, "prices"), expected)


def test_named_columns_are_never_dropped(saved):
    frame = wide(PRICES, ["Open", "Close"])
    chosen = v.read_panel(saved(frame), ["Open", "Close"])
    kinds, groups = dict.fromkeys(frame, "prices"), {"bars": ["Open", "Close"]}
    for test in (
        v.PanelVRTest(chosen, kind="prices"),
        v.PanelVRTest(v.log_returns(chosen)),
        v.PanelVRTest(frame, kind=kinds),
        v.PanelVRTest(frame, kind="prices", groups=groups),
    ):
        assert list(test.fit().to_frame().index) == ["Open", "Close"]


@pytest.mark.parametrize("label", ["firm", "grp"])
@pytest.mark.parametrize("ids", ["ABC", (1, 2, 3)])
@pytest.mark.parametrize("time", [{"t": range(300)}, {"date": DATES}])
def test_long_frames(label, ids, time, saved):
    if label == "grp" and "t" in time and ids != "ABC":
        label = "id"  # without dates, numbers need a name to be taken for firms
    frame = wide(RETURNS, list(ids))
    long = pd.concat(pd.DataFrame({**time, label: k, "x": frame[k].array}) for k in ids)
    holds(named_series(long), frame)
    holds(v.read_panel(saved(long, index=False)), frame.rename(columns=str))
    described = long.rename(columns={"x": "ret"}).assign(
        mktcap=np.tile(VOLUME, 3), sic=35
    )
    holds(named_series(described, "returns"), frame)


def test_a_melted_volume_is_left_out():
    frame = wide(PRICES, ["Close"])
    holds(named_series(frame.assign(Volume=VOLUME).reset_index().melt("Date")), frame)


@pytest.mark.parametrize(
    "name",
    ["Close Yield", "10Y", "10-year", "Bund 10y", "TBill", "Interest", "OAS", "UNRATE"],
)
def test_rates_are_levels(name, saved):
    assert v.read_series(saved(wide(PRICES / 25, [name]))).attrs["kind"] == "levels"


@pytest.mark.parametrize("stem", ["f_10y", "f_1mo", "yield"])
def test_a_files_name_does_not_make_its_close_a_rate(stem, tmp_path):
    wide(PRICES / 25, ["Close"]).to_csv(path := tmp_path / f"{stem}.csv")
    assert v.read_series(path).attrs["kind"] == "prices"


def test_weeks_are_dated_by_their_monday(saved):
    mondays = pd.date_range("2019-12-02", periods=300, freq="7D")
    frame = mondays.isocalendar()[["year", "week"]].assign(Close=PRICES[:, 0])
    assert list(v.read_series(saved(frame, index=False)).index) == list(mondays)


@pytest.mark.parametrize(
    ("page", "names"),
    [("gbk", ["浦发银行", "万科"]), ("cp949", ["삼성전자", "현대차"])],
)
def test_names_under_an_english_heading(page, names, saved):
    assert list(v.read_panel(saved(wide(PRICES, names), encoding=page))) == names


def test_a_column_of_unsaved_formulas_is_refused(tmp_path):
    book = openpyxl.Workbook()
    for row in ["Date", "A", "B"], *([day, 1.5, "=B2*2"] for day in DATES[:5]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    with refused("cell", "formula"):
        v.read_panel(tmp_path / "a.xlsx")


@pytest.mark.filterwarnings("ignore::polars.exceptions.PerformanceWarning")
def test_lazy_frames_and_arrow_tables():
    frame = wide(PRICES, ["Close"])
    expected = v.VarianceRatioTest(frame, kind="prices").fit()
    for data in pa.table(frame), pl.from_pandas(frame.reset_index()).lazy():
        assert v.VarianceRatioTest(data, kind="prices").fit().vr == expected.vr
        assert (
            v.battery(data, ["joint-vr"], kind="prices").by_series().nobs.item() == 299
        )


def test_remedies_can_be_followed(saved):
    twice = pd.Series(PRICES[:, 0], DATES[:150].repeat(2), name="Close")
    for data, advised in (twice, False), (v.read_series(saved(twice)), True):
        with refused("repeats") as caught:
            v.VarianceRatioTest(data, kind="prices")
        assert ("repeats=" in caught.value.remedy) == advised
    notes = v.battery(RETURNS[:12, 0], ["joint-vr"]).notes
    assert "few-periods" in [note.code for note in notes]
    assert "inference=" not in " ".join(notes)


@pytest.mark.parametrize("names", [["PRICE", "RSI"], ["MA", "LAST"]])
def test_one_series_of_a_file_is_its_price_whatever_stands_beside_it(tmp_path, names):
    wide(PRICES, names).to_csv(path := tmp_path / "a.csv", index_label="Date")
    series = v.read_series(path)
    assert series.attrs["column"] in ("PRICE", "LAST")
    assert "unread" in [note.code for note in series.attrs["notes"]]


def test_ticks_note_a_second_price_under_the_same_label(tmp_path):
    rows = (f"2024-01-{d:02},{10 + d},2024-01-{d:02},{50 - d}" for d in range(1, 9))
    (tmp_path / "a.csv").write_text("\n".join(["Date,Close,Date,Close", *rows]))
    notes = v.read_ticks(tmp_path / "a.csv").attrs["notes"]
    assert any(note.code == "other-column" and "column 4" in note for note in notes)
