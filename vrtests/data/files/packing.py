"""Open a file and decompress it, if it is packed by gzip, bzip2, xz or zip.

This is the first step of every reader. The file's first bytes show how it is packed.
Its name is never used for that.
"""

import bz2
import gzip
import io
import lzma
import os
import re
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from vrtests._notes import InputError, refusal
from vrtests._wording import listed
from vrtests.data.files.limit import check_bytes

PACKED = (".gz", ".bz2", ".xz", ".zip")  # suffixes, left out of a series' name
# A pattern for the first bytes of each kind of file, and the function that opens it.
_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_ZIP_SIGNATURE = b"PK\x03\x04"
_HIDDEN_OR_FOLDER = re.compile(r"(^|/)\.|/$")  # among the names in a zip archive


@contextmanager
def open_unpacked(
    file: Path, *, unlimited: bool = False
) -> Iterator[io.BufferedReader]:
    """Open a file as a stream that is decompressed while it is read.

    A workbook is itself a zip archive, and stays one. With `unlimited`, an archive that
    must be copied goes to a temporary file, so the limit on bytes does not apply to it.
    """
    with ExitStack() as stack:
        stream = stack.enter_context(file.open("rb"))
        for signature, opener in _OPENERS.items():
            if re.match(signature, stream.peek()):
                stream = _with_damage_check(stack.enter_context(opener(stream)))
        for _ in range(2):  # twice, since a zip archive may hold a workbook
            if stream.peek().startswith(_ZIP_SIGNATURE):
                with refuse_if_damaged("archive"):
                    seekable = as_seekable(stream, unlimited=unlimited)
                    stream = _open_zip(stack.enter_context(seekable), stack)
        yield stream


def read_all_bytes(stream: IO[bytes], start: bytes = b"") -> bytes:
    """Return all the bytes of a stream, or refuse it if they exceed the limit.

    `start` holds the bytes that have already been read from the stream.
    """
    if stream.seekable():
        n_bytes = stream.seek(0, os.SEEK_END)
        check_bytes(n_bytes)
        stream.seek(0)
        return stream.read(n_bytes)
    # The length is not known in advance, so check it after every MiB.
    data = io.BytesIO()
    data.write(start)
    while block := stream.read(2**20):
        data.write(block)
        check_bytes(data.tell())
    return data.getvalue()


@contextmanager
def as_seekable(stream: IO[bytes], *, unlimited: bool) -> Iterator[IO[bytes]]:
    """Yield the stream, or a copy of it if it can only be read from start to end.

    The copy is in memory, and must be within the limit on bytes. With `unlimited`, it
    is a temporary file instead.
    """
    if stream.seekable():
        yield stream
    elif not unlimited:
        yield io.BytesIO(read_all_bytes(stream))
    else:
        with tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(stream, copy)
            copy.seek(0)
            yield copy


@contextmanager
def refuse_if_damaged(file_format: str) -> Iterator[None]:
    """Turn any error of a library that reads a file into an InputError.

    Libraries raise errors of many classes on a damaged file, so nearly all are caught.
    Use this around the library's calls only, or a bug would be reported as damage.
    """
    try:
        yield
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:
        problem = (
            f"this {file_format} is damaged, encrypted or of another kind ({error!r})."
        )
        raise refusal("format", problem, "Save it again, or as CSV.") from None


def file_stem(path: str | os.PathLike[str]) -> str:
    """Return "SPY" for SPY.csv and for SPY.csv.gz."""
    file = Path(path)
    return Path(file.stem).stem if file.suffix.lower() in PACKED else file.stem


def _open_zip(stream: IO[bytes], stack: ExitStack) -> io.BufferedReader:
    """Open the only file in a zip archive. Return a workbook whole, from its start.

    What is opened here is closed with `stack`.
    """
    archive = stack.enter_context(zipfile.ZipFile(stream))
    names = [name for name in archive.namelist() if not _HIDDEN_OR_FOLDER.search(name)]
    # The first name marks an xlsx file, and the second an OpenDocument file.
    is_workbook = "[Content_Types].xml" in names or names[:1] == ["mimetype"]
    if is_workbook:
        check_bytes(sum(member.file_size for member in archive.infolist()))
        stream.seek(0)
        return _with_damage_check(stream)
    if len(names) != 1:
        problem = f"the archive holds {len(names)} files: {listed(names)}."
        raise refusal("format", problem, "Unpack it, and name one.")
    return _with_damage_check(stack.enter_context(archive.open(names[0])))


def _with_damage_check(stream: IO[bytes]) -> io.BufferedReader:
    """Wrap an archive's stream, so that an error in reading it is an InputError."""
    return io.BufferedReader(_ArchiveStream(stream))


class _ArchiveStream(io.RawIOBase):
    """A stream that refuses a damaged archive. Damage shows only while it is read."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with refuse_if_damaged("archive"):
            return int(self._stream.readinto(buffer))
