"""Bad data is refused with an InputError, and a bug is never reported as bad data."""

import numpy as np
import pandas as pd
import pytest

import vrtests as v
from tests.codes import refused

TIMES = pd.date_range("2024-01-02 10:00", periods=40, freq="min")
FRAME = pd.DataFrame({"time": TIMES.astype(str), "close": np.linspace(10, 11, 40)})


@pytest.mark.parametrize(
    ("writer", "name", "step"),
    [
        ("to_csv", "a.csv", "formats.find_table"),
        ("to_csv", "a.csv", "readers.find_timeline"),
        ("to_excel", "a.xlsx", "workbook.find_table"),
        ("to_json", "a.json", "json_tables._has_row_keys"),
        ("to_stata", "a.dta", "stata._unit_since_1960"),
    ],
)
def test_a_bug_in_a_reader_keeps_its_own_error(
    tmp_path, monkeypatch, writer, name, step
):
    def bug(*args):
        raise ValueError("a bug")

    getattr(FRAME, writer)(tmp_path / name)
    monkeypatch.setattr(f"vrtests.data.files.{step}", bug)
    with pytest.raises(ValueError, match=r"^a bug$") as caught:
        v.read_series(tmp_path / name)
    assert not isinstance(caught.value, v.InputError)


@pytest.mark.parametrize(
    "text",
    [
        pytest.param("[" * 100_000, id="deep"),
        pytest.param(f'[{{"close": 1}}, {{"close": {"9" * 400}}}]', id="huge"),
        pytest.param(f'[{{"close": 1}}, {{"close": {"9" * 5000}}}]', id="longer"),
        '{"columns": ["close"], "index": [[1], 2], "data": [[1], [2]]}',
        '{"schema": {"fields": [{"name": "a", "tz": "x"}]}, "x": [{"a": "2024"}]}',
    ],
)
def test_json_that_python_or_pandas_cannot_hold_is_refused(tmp_path, text):
    (tmp_path / "a.json").write_text(text)
    with refused("format"):
        v.read_series(tmp_path / "a.json")


@pytest.mark.parametrize("encoding", ["hex", "undefined", "a\0b"])
def test_a_codec_that_is_not_for_text_is_refused(tmp_path, encoding):
    FRAME.to_csv(tmp_path / "a.csv", index=False)
    with refused("encoding"):
        v.read_series(tmp_path / "a.csv", encoding=encoding)


@pytest.mark.parametrize("damaged", [slice(4, 60), slice(-20, None)])
def test_damaged_parquet_is_refused_when_read_in_chunks(tmp_path, damaged):
    path = tmp_path / "a.parquet"
    FRAME.to_parquet(path)
    data = bytearray(path.read_bytes())
    data[damaged] = b"\xff" * len(data[damaged])
    path.write_bytes(data)
    with refused("format"):
        v.by_session(path, "1min")
