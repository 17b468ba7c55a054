"""Compressed files and archives, in every reader."""

import bz2
import gzip
import io
import lzma
import zipfile

import pytest
from pytest import approx

import vrtests as v
from tests.codes import refused

TRADES = v.simulate.trades(600, days=2, rng=0)[0][["price"]]


def ratios(source, **options):
    table = v.by_session(source, "5min", **options)
    return table.nobs.tolist(), approx(table.vr.tolist(), nan_ok=True)


def zipped(data):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("any name", data)
    return stream.getvalue()


PACKERS = {
    "plain": bytes,
    "gzip": gzip.compress,
    "bzip2, level 5": lambda data: bz2.compress(data, 5),
    "xz": lzma.compress,
    "zip": zipped,
    "zip in gzip": lambda data: gzip.compress(zipped(data)),
}


@pytest.fixture(scope="module")
def contents():
    """The trades in three forms, under names that say nothing of how each is packed."""
    text = TRADES.to_csv()
    return {
        "a.csv.gz": text.encode(),
        "a.zip": text.encode("utf-16"),
        "a.csv": TRADES.to_parquet(),
    }


@pytest.mark.slow
@pytest.mark.parametrize("packer", PACKERS)
def test_the_first_bytes_decide_how_a_file_is_unpacked(packer, contents, tmp_path):
    expected = v.by_session(TRADES, "5min")
    for name, data in contents.items():
        (path := tmp_path / name).write_bytes(PACKERS[packer](data))
        assert v.read_ticks(path).price.tolist() == TRADES.price.tolist()
        assert ratios(path) == (expected.nobs.tolist(), expected.vr.tolist())


@pytest.mark.parametrize("read", [v.read_series, v.read_ticks, v.by_session])
@pytest.mark.parametrize("packer", list(PACKERS)[1:])
def test_an_archive_cut_short_is_refused(packer, read, tmp_path):
    path = tmp_path / "a"
    path.write_bytes(PACKERS[packer](TRADES.to_csv().encode())[:-30])
    with refused("format"):
        read(path)
