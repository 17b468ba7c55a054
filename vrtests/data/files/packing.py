"""The one unpacker: a file's bytes, through gzip, bzip2, xz or zip.

The first bytes decide, never the name.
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
from vrtests.data.files.grid import check_size

PACKED = (".gz", ".bz2", ".xz", ".zip")  # these only help to name a series
_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_ZIP = b"PK\x03\x04"


@contextmanager
def unpacked(file: Path, *, any_size: bool = False) -> Iterator[io.BufferedReader]:
    """Open a file, to be unpacked as it is read. A workbook stays a zip archive.

    `any_size` is as for `seekable`.
    """
    with ExitStack() as stack:
        stream = stack.enter_context(file.open("rb"))
        for start, opener in _OPENERS.items():
            if re.match(start, stream.peek()):
                stream = _guarded(stack.enter_context(opener(stream)))
        for _ in range(2):  # the workbook in an archive is an archive too
            if stream.peek().startswith(_ZIP):
                with damage("archive"):
                    archive = stack.enter_context(seekable(stream, any_size=any_size))
                    stream = _only_member(archive, stack)
        yield stream


def whole(stream: IO[bytes], start: bytes = b"") -> bytes:
    """Return all of a stream whose `start` has been read, unless it is too large."""
    if stream.seekable():
        size = stream.seek(0, os.SEEK_END)
        check_size(size)
        stream.seek(0)
        return stream.read(size)
    data = io.BytesIO()
    data.write(start)
    while data.write(stream.read(2**20)):  # it has no size until it is read
        check_size(data.tell())
    return data.getvalue()


@contextmanager
def seekable(stream: IO[bytes], *, any_size: bool) -> Iterator[IO[bytes]]:
    """Copy a stream that can only be read from start to end.

    The copy is in memory and within the limit or, for `any_size`, a temporary file.
    """
    if stream.seekable():
        yield stream
    elif not any_size:
        yield io.BytesIO(whole(stream))
    else:
        with tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(stream, copy)
            copy.seek(0)
            yield copy


@contextmanager
def damage(what: str) -> Iterator[None]:
    """Turn a library's complaint about a file into a refusal."""
    try:
        yield
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:  # each library has its own, and lets others through
        problem = f"this {what} is damaged, encrypted or of another kind ({error!r})."
        raise refusal("format", problem, "Save it again, or as CSV.") from None


def file_stem(path: str | os.PathLike[str]) -> str:
    """Return "SPY" for SPY.csv and for SPY.csv.gz."""
    file = Path(path)
    return Path(file.stem).stem if file.suffix.lower() in PACKED else file.stem


def _only_member(stream: IO[bytes], stack: ExitStack) -> io.BufferedReader:
    archive = stack.enter_context(zipfile.ZipFile(stream))
    names = [name for name in archive.namelist() if not re.search(r"(^|/)\.|/$", name)]
    if "[Content_Types].xml" in names or names[:1] == ["mimetype"]:  # a workbook
        check_size(sum(member.file_size for member in archive.infolist()))
        stream.seek(0)
        return _guarded(stream)
    if len(names) != 1:
        problem = f"the archive holds {len(names)} files: {listed(names)}."
        raise refusal("format", problem, "Unpack it, and name one.")
    return _guarded(stack.enter_context(archive.open(names[0])))


def _guarded(stream: IO[bytes]) -> io.BufferedReader:
    return io.BufferedReader(_Unpacking(stream))


class _Unpacking(io.RawIOBase):
    """An archive's bytes. Damage shows only when they are read."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with damage("archive"):
            return int(self._stream.readinto(buffer))
