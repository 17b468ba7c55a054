"""Delimited text: its encoding, its delimiter and its rows."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import islice

from vrtests._notes import Note, Remedy, refusal
from vrtests._wording import quoted
from vrtests.data.files.grid import Grid
from vrtests.data.series.dates import is_number_or_date
from vrtests.data.tables import words
from vrtests.data.tables.table import HEAD

_MARKS = {  # UTF-32 first: its little-endian mark starts with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_LATIN = ["cp1252", "cp1254"]
_OTHERS = ["gb18030", "cp932", "cp949", "cp950", "euc_jp", "cp1251", "koi8_r", "cp866"]
_KNOWN = words.WHEN | words.PRICED | words.RETURN | words.VOLUME
_SPLIT_NUMBER = re.compile(
    r"[^\d,]*\d{1,5}([.,\s]\d{3})*([.,]\d+)?(e.\d+)?[^\d,]*", re.I
)
_ALIGNED = re.compile(rb"  (?<=\d  ) *[-+.]?\d")  # spaces between two numbers
OTHER_ENCODING = Remedy(
    "If names look wrong, pass {} with its code page.", encoding=...
)


def as_utf8(data: bytes, encoding: str | None, notes: list[Note]) -> bytes:
    """Return a text file as UTF-8, with lines that end in a line feed."""
    marked = marked_encoding(data)
    if encoding is None and marked == "utf-8" and data[3:].isascii():
        data = data[3:]
    elif encoding or marked or not data.isascii():
        text = unicodedata.normalize("NFC", _decode(data, encoding, marked, notes))
        for unseen in "\ufeff\u200b\u200e\u200f\xa0\u202f\u2009\u3000":
            text = text.replace(unseen, " " if unseen.isspace() else "")
        data = text.encode()
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (zero := data.find(0)) >= 0:
        line = data.count(b"\n", 0, zero) + 1
        problem = f"line {line} holds a zero byte, so this is damaged or not text."
        raise refusal("format", problem, "Save it again as CSV or xlsx.")
    return data.rstrip(b"\x1a")


def marked_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    # UTF-16 without a mark: digits leave every other byte zero.
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode(
    data: bytes, given: str | None, marked: str | None, notes: list[Note]
) -> str:
    name = given or marked or "utf-8"
    remedy = Remedy("Pass {} with its encoding, such as cp1251.", encoding=...)
    try:
        if marked and not codecs.lookup(name).name.startswith(marked[:6]):
            remedy = Remedy("Leave out {}.", encoding=...)
            raise refusal("encoding", f"the file is marked as {marked}.", remedy)
        return data.decode(name)
    except LookupError:
        raise refusal("encoding", f"{name!r} is not an encoding.", remedy) from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(name, "replace").count("\n") + 1
    page = None if given or marked else _code_page(data)
    if page is None:
        raise refusal("encoding", f"line {line} is not valid {name}.", remedy)
    # Code pages agree on digits, so a wrong guess can only spoil names.
    guess = f"The text is not UTF-8 and was read as {page}."
    notes.append(Note("encoding", guess, OTHER_ENCODING))
    return data.decode(page, "replace")


def _code_page(data: bytes) -> str | None:
    """Return the code page of text, or None if it is UTF-8 with damaged bytes."""
    foreign = (line[:2000] for line in io.BytesIO(data) if not line.isascii())
    head = b"".join(islice(foreign, HEAD))

    def known(page: str) -> int:
        found = _KNOWN.intersection(words.words(head[:4000].decode(page, "replace")))
        return sum(len(word) for word in found if len(word) > 1)

    # Statistics mistake a few words of Chinese for Korean; a header's words do not.
    best = max([*_LATIN, *_OTHERS, "utf-8"], key=known)
    text = data.decode("utf-8", "replace")
    accented = len(text) - len(text.encode("ascii", "ignore"))
    if known(best) > known("ascii") + 1 and known(best) > known("utf-8"):
        return best
    if accented > 2 * text.count("\ufffd"):
        return None
    # Accented letters stand among plain ones. Other scripts come in runs.
    if not re.search(rb"[\x80-\xff]{4}|([\x81-\x9f][\x40-\xfc]){3}", head):
        return "cp1252"
    from charset_normalizer import from_bytes

    match = from_bytes(head, cp_isolation=_OTHERS).best()
    page = match.encoding if match else "cp1252"
    # Chinese read as Korean is strewn with ideographs, which Korean names seldom have.
    mixed = page == "cp949" and re.search("[\u4e00-\u9fff]", str(match))
    return "gb18030" if mixed else page


def find_delimiter(data: bytes, decimal: str | None) -> str:
    """Return the delimiter that leaves the most text in dates and numbers."""
    lines = (line[:2000].decode("utf-8", "ignore").strip() for line in io.BytesIO(data))
    head = list(islice(filter(None, lines), HEAD))

    def score(mark: str) -> int:
        rows = (row for line in head if mark in line for _, row in _rows([line], mark))
        return sum(
            len(c) for row in rows for c in map(str.strip, row) if is_number_or_date(c)
        )

    best = max("\t;|,", key=score)
    alone = [i for i, line in enumerate(head) if is_number_or_date(line)]
    if 2 * len(alone) <= len(head) - 1 or not alone:
        return " " if score(" ") > 2 * score(best) else best
    # The commas may lie inside the numbers of a single column.
    split = best == "," and _SPLIT_NUMBER.fullmatch(head[alone[0]])
    single = "," not in head[alone[0] - 1] if alone[0] else decimal == ","
    return "\t" if split and single else best


def split(data: bytes, delimiter: str) -> Grid:
    """Return the cells of UTF-8 text."""
    mark = delimiter.encode()
    if delimiter == "\t":
        data = _with_tabs_restored(data)
    if delimiter != " ":
        if b'"' not in data:
            return Grid(data, mark, delimiter)
        if _quotes_are_idle(data, mark):
            return Grid(data.translate(None, b'"'), mark, delimiter)
    lines: Iterable[str] = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8")
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    return Grid.of(_rows(lines, delimiter), delimiter)


def _with_tabs_restored(data: bytes) -> bytes:
    """Mend rows of numbers that an editor aligned with spaces in the place of a tab.

    Such a row must then have as many cells as most others have.
    """
    if not _ALIGNED.search(data):
        return data
    head = [line.count(b"\t") + 1 for line in islice(io.BytesIO(data), HEAD)]
    parts, done, width = [], 0, max(head, key=head.count)
    for gap in _ALIGNED.finditer(data):
        start = data.rfind(b"\n", 0, gap.start()) + 1
        stop = data.find(b"\n", gap.end())
        stop = len(data) if stop < 0 else stop
        cells = data[start:stop].split()
        fits = start >= done and len(cells) == width
        if fits and all(is_number_or_date(cell.decode()) for cell in cells):
            parts += [data[done:start], b"\t".join(cells)]
            done = stop
    return b"".join([*parts, data[done:]]) if parts else data


def _quotes_are_idle(data: bytes, mark: bytes) -> bool:
    """Say whether all quotation marks stand around whole cells that need none."""
    outline = data.translate(None, bytes(set(range(256)) - {*mark, *b'"\n'}))
    cells = b"\n" + data.replace(mark, b"\n") + b"\n"
    paired = outline.count(b'"') / 2 == outline.count(b'""')
    return paired and cells.count(b'\n"') == cells.count(b'"\n') == outline.count(b'""')


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line, remedy = 1, "Close each quotation mark, or remove it."
    try:
        for row in reader:
            if reader.line_num > line and (cell := _swallowing(row, delimiter)):
                problem = f"{quoted(cell)} on line {line} swallows the rows below."
                raise refusal("format", problem, remedy)
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        problem = f"line {line} cannot be split into cells ({error})."
        raise refusal("format", problem, remedy) from None


def _swallowing(row: list[str], delimiter: str) -> str | None:
    """Return a cell whose later lines hold values, as after an unclosed quote."""
    for cell in row:
        below = cell.partition("\n")[2].replace("\n", delimiter).split(delimiter)
        if any(is_number_or_date(part.strip(' "')) for part in below):
            return cell
    return None
