"""Parquet and Feather, measured as they would be once decoded."""

from collections.abc import Iterator
from itertools import accumulate
from typing import IO, Any

import numpy as np
import pandas as pd

from vrtests._checks import optional
from vrtests.data.files.grid import check_size

# Rows that are measured at once: few where each may be as long as its whole page.
_ROWS, _FEW_ROWS = 2**16, 2**8
_LZ4, _ZSTD = 0x184D2204, 0xFD2FB528
_BEST_RATIO = 2**15  # of compression by either


def pyarrow_module(name: str) -> Any:
    """Import a part of pyarrow, with pandas' periods known to it."""
    module = optional(f"pyarrow.{name}", "parquet", "Reading Parquet or Feather")
    import pyarrow

    # pandas registers the type when it first converts one. Until then, a period is
    # read as a bare count.
    pyarrow.array(pd.period_range("2000", periods=1).array)
    return module


def parquet_frame(stream: IO[bytes]) -> pd.DataFrame:
    file = pyarrow_module("parquet").ParquetFile(stream)
    for size in accumulate(_parquet_sizes(stream, file)):
        check_size(size)
    return file.read().to_pandas()


def feather_frame(data: bytes) -> pd.DataFrame:
    check_size(_uncompressed_size(data))
    table = pyarrow_module("ipc").open_file(data).read_all()
    arrays = (array for column in table.columns for array in column.chunks)
    check_size(sum(map(_decoded_size, arrays)))
    return table.to_pandas()


def _uncompressed_size(data: bytes) -> int:
    """Add up the sizes that a Feather file states for its compressed buffers.

    pyarrow tells them only by unpacking. Each buffer begins at a multiple of eight
    bytes, with its size and then a header that starts with LZ4's or Zstandard's mark.
    """
    sizes = np.frombuffer(data, "<i8", len(data) // 8)
    marks, rest = sizes[1:].view("<u4").reshape(-1, 2).T
    sizes = sizes[:-1][((marks == _LZ4) | (marks == _ZSTD)) & (rest != 0)]
    # A value may look like a mark by chance, but then hardly follows a possible size.
    return int(sizes[(sizes > 0) & (sizes < _BEST_RATIO * len(data))].sum(dtype=float))


def _parquet_sizes(stream: IO[bytes], file: Any) -> Iterator[int]:
    """Give the parts of the decoded size, so that a caller can stop at any of them.

    A text that repeats is stored once, so the metadata does not show its whole size.
    """
    about = file.metadata
    groups = [about.row_group(i) for i in range(about.num_row_groups)]
    check_size(sum(group.total_byte_size for group in groups))
    texts = []
    for i in range(about.num_columns):
        column, parts = file.schema.column(i), [group.column(i) for group in groups]
        yield sum(part.num_values for part in parts) * max(8, column.length)
        if column.physical_type == "BYTE_ARRAY":
            deltas = any("DELTA" in way for part in parts for way in part.encodings)
            texts.append((column.path, deltas))
    # pyarrow cannot make a dictionary of text that is stored as differences.
    numbered = [path for path, deltas in texts if not deltas]
    lean = type(file)(stream, metadata=about, read_dictionary=numbered)
    for path, deltas in texts:
        for batch in lean.iter_batches(_FEW_ROWS if deltas else _ROWS, columns=[path]):
            yield sum(map(_decoded_size, batch.columns))


def _decoded_size(array: Any) -> int:
    """Return the bytes of an array, with every repeated text written out."""
    import pyarrow
    import pyarrow.compute

    if isinstance(array, pyarrow.StructArray):
        return sum(map(_decoded_size, array.flatten()))
    if pyarrow.types.is_nested(array.type) and hasattr(array, "values"):  # lists
        return _decoded_size(array.values)
    numbered = isinstance(array, pyarrow.DictionaryArray)
    if numbered and str(array.type.value_type).endswith(("string", "binary")):
        lengths = pyarrow.compute.binary_length(array.dictionary)
        return int(lengths.take(array.indices).sum().as_py() or 0)
    if str(array.type).endswith("_view") and len(array):
        views = np.frombuffer(array.buffers()[1], "<u4", 4 * len(array))
        return int(views[::4].sum(dtype=np.int64))  # each begins with its text's length
    return int(8 * len(array) if pyarrow.types.is_null(array.type) else array.nbytes)
