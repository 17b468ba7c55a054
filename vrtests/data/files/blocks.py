"""Text of any length, encoding and line ending, in blocks of whole rows."""

from __future__ import annotations

import codecs
from collections.abc import Callable, Iterator
from typing import IO, NamedTuple

from vrtests._notes import InputError, Note, extended, note_of, refusal
from vrtests.data.files import text
from vrtests.data.files.grid import Grid, check_size

_LONGEST_CELL = 2**17  # bytes, as in the csv module


class Block(NamedTuple):
    data: bytes  # UTF-8, with lines that end in a line feed
    above: int  # lines
    last: bool

    def split(self, delimiter: str) -> Grid:
        try:
            grid = text.split(self.data, delimiter)
        except InputError as error:
            raise _placed(error, self.above) from None
        grid.lines += self.above
        return grid


def text_blocks(
    start: bytes, stream: IO[bytes], size: int, encoding: str | None, notes: list[Note]
) -> Iterator[Block]:
    """Give the rows in a stream's `start`, and then about `size` bytes at a time."""
    narrow, encoding = _narrowing(start, encoding)
    data, above, last = narrow(start, False), 0, False
    while not last:
        last = not (following := stream.read(size))
        following = narrow(following, last)
        end = len(data) if last else _end_of_rows(data)
        if end or last:
            try:
                rows = text.as_utf8(data[:end], encoding, notes)
            except InputError as error:
                raise _placed(error, above) from None
            data = data[end:]
            yield Block(rows, above, last)
            above += rows.count(b"\n")
        check_size(len(data))
        data += following


def _placed(error: InputError, above: int) -> InputError:
    before = f"counting from line {above + 1}," if above else ""
    return InputError(extended(note_of(error), before))


def _narrowing(
    start: bytes, encoding: str | None
) -> tuple[Callable[[bytes, bool], bytes], str | None]:
    """Return what makes a line's end one byte, and the encoding after that."""
    marked = text.marked_encoding(start)
    try:
        name = codecs.lookup(encoding or marked or "utf-8").name
    except LookupError:
        name = ""
    # `as_utf8` refuses an encoding that is unknown, or that the file's mark denies.
    if name[:6] not in ("utf-16", "utf-32") or name[:6] != (marked or name)[:6]:
        return (lambda data, last: data), encoding
    decoder = codecs.getincrementaldecoder(name)()

    def narrow(data: bytes, last: bool) -> bytes:
        try:
            return decoder.decode(data, last).encode()
        except UnicodeError:
            problem = f"the text is not valid {name}."
            raise refusal("encoding", problem, text.OTHER_ENCODING) from None

    return narrow, None


def _end_of_rows(data: bytes) -> int:
    """Return where the last whole row ends: after a line, and outside quotes."""

    def line_end(stop: int) -> int:
        feed = data.rfind(b"\n", 0, stop)
        return max(feed, data.rfind(b"\r", feed + 1, stop)) + 1

    last = end = line_end(len(data) - data.endswith(b"\r"))  # a feed may follow it
    quotes = data.count(b'"', 0, end) if b'"' in data else 0
    while quotes % 2 and end > max(last // 2, last - _LONGEST_CELL):
        above = line_end(end - 1 - data.endswith(b"\r\n", 0, end))
        quotes, end = quotes - data.count(b'"', above, end), above
    return last if quotes % 2 else end  # no cell is that long, so a mark is astray
