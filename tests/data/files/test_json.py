"""The shapes of JSON, and what pandas writes."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest

import vrtests as v
from tests.codes import refused
from tests.data.files.test_formats import BY_DATE, FRAME, check
from tests.data.tables.case import DAYS, ISO, A, B
from vrtests.data.files import json_tables, limit

RECORDS = FRAME.to_dict("records")
SECONDS = (DAYS.asi8 // 10**9).tolist()
EPOCH = pytest.mark.filterwarnings("ignore:.*epoch")  # which pandas 3 deprecates


@pytest.fixture
def path(tmp_path):
    return tmp_path / "fund"


DOCUMENTS = {
    "records": RECORDS,
    "records in an envelope": {"ok": True, "meta": {"n": 36}, "a": {"b": RECORDS}},
    "an envelope in a list": [{"symbol": "A", "bars": RECORDS}],
    "numbers as text": [
        {"date": r["date"], "close": f"{r['close']:.3f}"} for r in RECORDS
    ],
    "nested records": [
        {"date": r["date"], "mid": {"close": r["close"]}} for r in RECORDS
    ],
    "keyed by date": {
        "Meta Data": {"1. Information": "Daily", "2. Symbol": "A"},
        "Time Series": {
            r["date"]: {"4. close": str(r["close"])} for r in RECORDS[::-1]
        },
    },
    "a value for each date": {"bpi": dict(zip(ISO, A, strict=True))},
    "a list for each date": {d: [x] for d, x in zip(ISO, A, strict=True)},
    "rows": list(zip(SECONDS, A, strict=True)),
    "rows under a first of labels": [list(FRAME), *FRAME.to_numpy().tolist()],
    "rows beside their labels": {
        "column_names": list(FRAME),
        "data": FRAME.to_numpy().tolist(),
    },
    "columns": {"status": "ok", "time": SECONDS, "close": list(A)},
    "columns at two depths": {"time": SECONDS, "a": {"quote": [{"close": list(A)}]}},
    "records that hold lists": [r | {"c": [12, 37], "x": [1, 2]} for r in RECORDS],
    "lists of labels beside the table": {
        "a": ["x", "y"],
        "b": ["z", "w"],
        "c": RECORDS,
    },
}
TEXTS = {name: json.dumps(document) for name, document in DOCUMENTS.items()}
TEXTS |= {
    f"pandas' {orient}, {name}": frame.to_json(orient=orient)
    for orient in ("columns", "index", "split", "table")
    for name, frame in {"numbered": FRAME, "dated": BY_DATE}.items()
}
TEXTS["lines"] = FRAME.to_json(orient="records", lines=True)
TEXTS["indented"] = "\n" + json.dumps(RECORDS, indent=2)


@pytest.mark.parametrize("name", TEXTS)
def test_json(path, name):
    path.write_text(TEXTS[name])
    check(v.read_series(path))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_in_another_encoding_and_packed(path, encoding):
    path.write_bytes(gzip.compress(TEXTS["records"].encode(encoding)))
    check(v.read_series(path))


def test_json_without_dates_keeps_the_order_of_its_numbered_rows(path):
    path.write_text(
        json.dumps({"close": {str(i): x for i, x in enumerate(A)}}, sort_keys=True)
    )
    assert v.read_series(path).tolist() == list(A)


def test_one_of_several_tables_in_json_is_chosen_as_a_sheet(path):
    rows = {"prices": A, "volumes": B}
    path.write_text(
        json.dumps({k: list(zip(SECONDS, x, strict=True)) for k, x in rows.items()})
    )
    with refused("ambiguous"):
        v.read_series(path)
    check(v.read_series(path, sheet="prices"))
    check(v.read_series(path, sheet=2), values=B)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (TEXTS["records"][:-30], "format"),
        ('{"error": "rate limit"}', "format"),
        ("[]", "format"),
        ("[" * 100_000, "format"),
        ('{"2024-01-02": 1.5, "2024-01-03": 2.5, "2024-01-02": 1.6}', "repeats"),
        (TEXTS["records"].replace("50.8", '"oops"'), "cell"),
    ],
    ids=["cut short", "an error", "empty", "too deep", "a date twice", "garbled"],
)
def test_bad_json(path, text, code):
    path.write_text(text)
    with refused(code):
        v.read_series(path)


def test_labels_in_brackets_are_not_json(path):
    FRAME.add_prefix("[").add_suffix("]").to_csv(path, index=False)
    check(v.read_series(path))


@EPOCH
@pytest.mark.parametrize(
    "start", ["1962-01-02", "1969-12-10", "1970-01-01", "1976-03-01"]
)
@pytest.mark.parametrize("shape", ["columns", "index", "split", "records", "Series"])
def test_milliseconds_before_2001(path, start, shape):
    days = pd.date_range(start, periods=len(A), freq="7D", name="date")
    frame = pd.DataFrame({"close": A}, days)
    data = {"records": frame.reset_index(), "Series": frame.close}.get(shape, frame)
    data.to_json(path, orient=shape.replace("Series", "split"), date_format="epoch")
    check(v.read_series(path), days)
    check(v.read_ticks(path, {"price": 2}).price, days)


def test_other_whole_numbers_are_no_milliseconds(path):
    packed = DAYS.strftime("%Y%m%d0000").astype("int64").tolist()
    shares = [6 * 10**9] * len(A)
    path.write_text(json.dumps({"time": packed, "close": list(A), "shares": shares}))
    check(v.read_series(path))
    assert v.read_series(path, column="shares").tolist() == shares
    path.write_text(json.dumps({"date": [864 * 10**6, 8664 * 10**5], "close": [1, 2]}))
    assert v.read_series(path).index[0] == pd.Timestamp(864 * 10**6, unit="s")


@pytest.mark.parametrize("orient", ["columns", "index", "split"])
@pytest.mark.parametrize("shape", [pd.DataFrame, lambda series: series])
def test_rows_keep_their_order_whatever_their_labels(path, orient, shape):
    labels = np.random.default_rng(0).permutation(len(A))
    shape(pd.Series(A, labels, name="close")).to_json(path, orient=orient)
    assert v.read_series(path).tolist() == list(A)


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "America/New_York"])
def test_the_zone_in_a_schema_is_kept(path, zone):
    BY_DATE.set_axis(DAYS.tz_localize(zone)).to_json(path, orient="table")
    check(v.read_series(path))
    assert v.read_ticks(path).index.equals(DAYS.tz_localize(zone))


@EPOCH
def test_local_times_saved_as_unix_times_get_a_remedy_that_works(path):
    bars = v.simulate.intraday(2, minutes=1, rng=0).tz_localize(None).to_frame("close")
    bars.to_json(path, date_format="epoch")
    for attempt in (
        lambda: v.by_session(path, q=2, hours="XNYS", tz="America/New_York"),
        lambda: v.on_grid(v.read_series(path), "5min", hours="XNYS"),
    ):
        with refused("time-zone", "as text with no zone"):
            attempt()
    bars.to_json(path, date_format="iso")
    assert v.by_session(path, q=2, hours="XNYS").vr.count() == 2


@EPOCH
@pytest.mark.parametrize("dates", ["iso", "epoch"])
@pytest.mark.parametrize("axis", [0, 1])
def test_two_levels_of_labels_keep_their_tickers(path, axis, dates):
    days = DAYS - pd.Timedelta(weeks=2800)
    each = {
        "A": pd.DataFrame({"close": A}, days),
        "B": pd.DataFrame({"close": B}, days),
    }
    pd.concat(each, axis=axis).to_json(path, orient="split", date_format=dates)
    panel = v.read_panel(path)
    check(panel["A"], days)
    check(panel["B"], days, B)


@pytest.mark.parametrize(
    "changed",
    [
        {"close": list(A)[:-1]},
        {"close": [*A, 1]},
        {"close": []},
        {"date": list(ISO)[1:]},
    ],
    ids=["short", "long", "empty", "short dates"],
)
def test_no_column_takes_the_place_of_one_with_another_length(path, changed):
    path.write_text(json.dumps(FRAME.to_dict("list") | changed))
    with refused("format", "length"):
        v.read_series(path)


def test_an_index_of_another_length_is_refused(path):
    path.write_text(json.dumps(BY_DATE.to_dict("split") | {"index": list(ISO)[1:]}))
    with refused("format", "'index' has a length of 35"):
        v.read_series(path)


def test_a_list_that_is_not_needed_may_have_another_length(path):
    more = {"volume": [5, 7], "ranges": ["day", "week"]}
    path.write_text(json.dumps(FRAME.to_dict("list") | more))
    check(series := v.read_series(path))
    (note,) = (note for note in series.attrs["notes"] if note.code == "format")
    assert "'volume'" in note


@pytest.mark.parametrize("wrapper", ['[{"a":%s}]', '{"1":{"a":%s},"2":{}}'])
def test_deep_nesting_is_searched_once(path, wrapper):
    """Twice at each level would never end."""
    table, nothing = TEXTS["records"], "0"
    for _ in range(60):
        table, nothing = wrapper % table, wrapper % nothing.replace("0", '"x"')
    path.write_text(table)
    check(v.read_series(path))
    path.write_text(nothing)
    with refused("format", "no table"):
        v.read_series(path)


def test_json_has_a_limit_of_its_own(path, monkeypatch):
    path.write_bytes(gzip.compress(TEXTS["records"].encode()))
    monkeypatch.setattr(json_tables, "MAX_BYTES", len(TEXTS["records"]) - 1)
    with refused("too-large"):
        v.read_series(path)


@pytest.mark.parametrize(
    "document",
    [
        [{"date": i, f"close {i}": 1} for i in range(200)],
        {f"close {i}": {2 * i: 1, 2 * i + 1: 2} for i in range(200)},
    ],
    ids=["records", "columns"],
)
def test_the_limit_counts_the_empty_cells_of_a_table(path, monkeypatch, document):
    path.write_text(json.dumps(document))
    monkeypatch.setattr(limit, "MAX_BYTES", 100_000)
    with refused("too-large"):
        v.read_series(path)
