"""Read a Parquet or Feather file into a frame, for `formats`.

These files are compressed and store a repeated text once, so a small file can fill the
memory. Each is therefore measured first, and refused if it would exceed the limit
of `check_bytes`. pyarrow is the library that reads both formats.
"""

from collections.abc import Iterator
from itertools import accumulate
from typing import IO, Any

import numpy as np
import pandas as pd

from vrtests._checks import optional
from vrtests.data.files.limit import check_bytes

# Rows of text that are measured at once. Delta encoding stores each text as its
# difference from the one before, so each row may decode to the length of a whole page.
_BATCH_ROWS = 2**16
_DELTA_BATCH_ROWS = 2**8
# The "magic numbers" with which compressed data begins.
_LZ4_MAGIC = 0x184D2204
_ZSTD_MAGIC = 0xFD2FB528
_MAX_COMPRESSION_RATIO = 2**15  # of LZ4 and of Zstandard


def pyarrow_module(name: str) -> Any:
    """Import a module of pyarrow, and register pandas' period type with pyarrow."""
    module = optional(f"pyarrow.{name}", "parquet", "Reading Parquet or Feather")
    import pyarrow

    # pandas registers the type when it first converts a period. Until then, periods
    # are read as plain integers.
    pyarrow.array(pd.period_range("2000", periods=1).array)
    return module


def parquet_frame(stream: IO[bytes]) -> pd.DataFrame:
    """Read a Parquet file, unless its decoded data would exceed the limit."""
    file = pyarrow_module("parquet").ParquetFile(stream)
    for total in accumulate(_measure_parquet(stream, file)):
        check_bytes(total)
    return file.read().to_pandas()


def feather_frame(data: bytes) -> pd.DataFrame:
    """Read a Feather file, unless its decoded data would exceed the limit."""
    check_bytes(_uncompressed_bytes(data))
    table = pyarrow_module("ipc").open_file(data).read_all()
    arrays = [array for column in table.columns for array in column.chunks]
    check_bytes(sum(map(_decoded_bytes, arrays)))
    return table.to_pandas()


def _uncompressed_bytes(data: bytes) -> int:
    """Add up the lengths that a Feather file states for its compressed buffers.

    pyarrow gives them only after decompressing, when the memory may be full already.
    Each buffer starts at a multiple of eight bytes. Its first eight bytes are its
    uncompressed length, and the next four are the magic number of LZ4 or Zstandard.
    """
    integers = np.frombuffer(data, "<i8", len(data) // 8)
    # Split the eight bytes after each integer into two halves.
    magic, after_magic = integers[1:].view("<u4").reshape(-1, 2).T
    has_magic = (magic == _LZ4_MAGIC) | (magic == _ZSTD_MAGIC)
    # A value in the data may equal a magic number by chance. A real one is followed by
    # more of the header, and comes after a length that is possible.
    lengths = integers[:-1][has_magic & (after_magic != 0)]
    possible = (lengths > 0) & (lengths < _MAX_COMPRESSION_RATIO * len(data))
    return int(lengths[possible].sum(dtype=float))


def _measure_parquet(stream: IO[bytes], file: Any) -> Iterator[int]:
    """Yield byte counts that add up to the memory that the decoded file needs.

    They come in parts, so that the caller can stop as soon as the sum is too large.

    The metadata gives the count for numbers. It does not for text, since a repeated
    text is stored once. So columns of text are read and measured in batches.
    """
    metadata = file.metadata
    row_groups = [metadata.row_group(i) for i in range(metadata.num_row_groups)]
    # Refuse at once if the unpacked file alone is over the limit.
    check_bytes(sum(group.total_byte_size for group in row_groups))

    text_columns = []  # each column's path, and whether it is delta-encoded
    for i in range(metadata.num_columns):
        column = file.schema.column(i)
        parts = [group.column(i) for group in row_groups]
        n_values = sum(part.num_values for part in parts)
        bytes_per_value = max(8, column.length)  # `length` is a fixed width, if any
        yield n_values * bytes_per_value
        if column.physical_type == "BYTE_ARRAY":
            encodings = [name for part in parts for name in part.encodings]
            is_delta = any("DELTA" in name for name in encodings)
            text_columns.append((column.path, is_delta))

    # Read as a "dictionary" (Arrow's categorical), a repeated text is in memory once.
    # pyarrow cannot read delta-encoded text in that way.
    as_dictionary = [path for path, is_delta in text_columns if not is_delta]
    reopened = type(file)(stream, metadata=metadata, read_dictionary=as_dictionary)
    for path, is_delta in text_columns:
        batch_rows = _DELTA_BATCH_ROWS if is_delta else _BATCH_ROWS
        for batch in reopened.iter_batches(batch_rows, columns=[path]):
            yield sum(map(_decoded_bytes, batch.columns))


def _decoded_bytes(array: Any) -> int:
    """Return the bytes that an Arrow array takes with each repeated text in full."""
    import pyarrow
    import pyarrow.compute

    if isinstance(array, pyarrow.StructArray):
        return sum(map(_decoded_bytes, array.flatten()))
    if pyarrow.types.is_nested(array.type) and hasattr(array, "values"):  # lists
        return _decoded_bytes(array.values)
    is_dictionary = isinstance(array, pyarrow.DictionaryArray)
    if is_dictionary and str(array.type.value_type).endswith(("string", "binary")):
        lengths = pyarrow.compute.binary_length(array.dictionary)
        return int(lengths.take(array.indices).sum().as_py() or 0)
    if str(array.type).endswith("_view") and len(array):
        # A view of a text is four integers, of which the first is the text's length.
        views = np.frombuffer(array.buffers()[1], "<u4", 4 * len(array))
        return int(views[::4].sum(dtype=np.int64))
    if pyarrow.types.is_null(array.type):  # takes no bytes until pandas converts it
        return 8 * len(array)
    return int(array.nbytes)
