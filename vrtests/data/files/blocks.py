"""Cut a stream of text into blocks of whole rows, which `chunks` turns into tables."""

import codecs
from collections.abc import Callable, Iterator
from typing import IO, NamedTuple

from vrtests._notes import InputError, Note, extended, note_of, refusal
from vrtests.data.files.decoding import (
    OTHER_ENCODING,
    as_utf8,
    encoding_family,
    marked_encoding,
)
from vrtests.data.files.grid import Grid
from vrtests.data.files.limit import check_bytes
from vrtests.data.files.text import text_grid

_MAX_CELL_BYTES = 2**17  # as in the csv module


class TextBlock(NamedTuple):
    """Some whole rows of a text file."""

    data: bytes  # in UTF-8, with lines that end in a line feed
    lines_above: int  # how many lines of the file come before the block
    is_last: bool

    def to_grid(self, delimiter: str) -> Grid:
        """Split the rows into cells, and number the lines as in the whole file."""
        try:
            grid = text_grid(self.data, delimiter)
        except InputError as error:
            raise _with_first_line(error, self.lines_above) from None
        grid.lines += self.lines_above
        return grid


def read_text_blocks(
    start: bytes,
    stream: IO[bytes],
    block_bytes: int,
    encoding: str | None,
    notes: list[Note],
) -> Iterator[TextBlock]:
    """Yield the rows in `start`, and then the rest in blocks of about `block_bytes`.

    `start` holds the bytes that have already been read from the stream.
    """
    convert, encoding = _wide_text_converter(start, encoding)
    pending = convert(start, False)
    lines_above = 0
    is_last = False
    while not is_last:
        # Read one block ahead, to know whether the pending bytes end the file.
        following = stream.read(block_bytes)
        is_last = not following
        following = convert(following, is_last)
        end = len(pending) if is_last else _end_of_whole_rows(pending)
        if end or is_last:
            try:
                rows = as_utf8(pending[:end], encoding, notes)
            except InputError as error:
                raise _with_first_line(error, lines_above) from None
            pending = pending[end:]
            yield TextBlock(rows, lines_above, is_last)
            lines_above += rows.count(b"\n")
        check_bytes(len(pending))
        pending += following


def _with_first_line(error: InputError, lines_above: int) -> InputError:
    """Start an error with "counting from line N", where N is the block's first line.

    The error's own line numbers count from the start of the block, not of the file. The
    first block needs no such words.
    """
    prefix = f"counting from line {lines_above + 1}," if lines_above else ""
    return InputError(extended(note_of(error), prefix))


def _wide_text_converter(
    start: bytes, encoding: str | None
) -> tuple[Callable[[bytes, bool], bytes], str | None]:
    """Return a function that converts UTF-16 or UTF-32 to UTF-8, piece by piece.

    Blocks are cut at the byte of a line feed. In those two "wide" encodings, that could
    cut a character in two. For any other encoding the function changes nothing. Its
    arguments are a piece of the file and whether that is the last piece.

    Also return the `encoding` to pass to `as_utf8` for the function's output.
    """
    marked = marked_encoding(start)
    try:
        name = codecs.lookup(encoding or marked or "utf-8").name
    except (LookupError, ValueError):
        name = ""
    family = encoding_family(name)
    is_wide = family in ("utf-16", "utf-32")
    contradicts_file = marked is not None and encoding_family(marked) != family
    # `as_utf8` will refuse an encoding that is unknown or contradicts the file.
    if not is_wide or contradicts_file:
        return (lambda data, is_last: data), encoding
    decoder = codecs.getincrementaldecoder(name)()

    def convert(data: bytes, is_last: bool) -> bytes:
        try:
            return decoder.decode(data, is_last).encode()
        except UnicodeError:
            problem = f"the text is not valid {name}."
            raise refusal("encoding", problem, OTHER_ENCODING) from None

    return convert, None


def _end_of_whole_rows(data: bytes) -> int:
    """Return the position after the last line break that is not in a quoted cell.

    A block is cut there, so that no row is split between two blocks. The position is 0
    if there is no line break. A quotation mark that is never closed is ignored.
    """

    def end_of_line_before(stop: int) -> int:
        line_feed = data.rfind(b"\n", 0, stop)
        carriage_return = data.rfind(b"\r", line_feed + 1, stop)
        return max(line_feed, carriage_return) + 1

    # A final "\r" may be half of a "\r\n" whose other half has not been read yet.
    stop = len(data) - 1 if data.endswith(b"\r") else len(data)
    last_line_end = end_of_line_before(stop)

    # After an odd number of quotation marks, a cell is open. Go back line by line.
    end = last_line_end
    earliest = max(end // 2, end - _MAX_CELL_BYTES)
    n_quotes = data.count(b'"', 0, end) if b'"' in data else 0
    while n_quotes % 2 and end > earliest:
        break_bytes = 2 if data.endswith(b"\r\n", 0, end) else 1
        previous_end = end_of_line_before(end - break_bytes)
        n_quotes -= data.count(b'"', previous_end, end)
        end = previous_end
    if n_quotes % 2:  # no cell is that long, so a quotation mark has no partner
        return last_line_end
    return end
