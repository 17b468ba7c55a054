"""Find the delimiter of a text file such as CSV, and split the file into cells.

The input is UTF-8, from `decoding`. The output is a grid, in which `layout` finds the
table.
"""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from vrtests._notes import refusal
from vrtests._wording import quoted
from vrtests.data.files.grid import Grid
from vrtests.data.series.dates import is_number_or_date
from vrtests.data.tables.table import SAMPLE_ROWS

# One number that may hold commas, such as "1,234.5", "12,5" or "$1,234".
_NUMBER_WITH_COMMAS = re.compile(
    r"[^\d,]*\d{1,5}([.,\s]\d{3})*([.,]\d+)?(e.\d+)?[^\d,]*", re.I
)
_SPACES_BETWEEN_NUMBERS = re.compile(rb"  (?<=\d  ) *[-+.]?\d")  # two or more


def find_delimiter(data: bytes, decimal: str | None) -> str:
    """Return the delimiter that splits the first lines best into dates and numbers.

    A file of one column has no delimiter, so return one that leaves its lines whole.
    """
    lines = (line[:2000].decode("utf-8", "ignore").strip() for line in io.BytesIO(data))
    head = list(islice(filter(None, lines), SAMPLE_ROWS))

    def score(delimiter: str) -> int:
        """Count the characters in the cells that are a date or a number."""
        total = 0
        for line in head:
            if delimiter in line:
                for _, row in _read_csv_rows([line], delimiter):
                    cells = [cell.strip() for cell in row]
                    total += sum(len(cell) for cell in cells if is_number_or_date(cell))
        return total

    best = max("\t;|,", key=score)
    one_value_lines = [i for i, line in enumerate(head) if is_number_or_date(line)]
    if not one_value_lines or 2 * len(one_value_lines) < len(head):
        # A space must score twice as well, since it also occurs inside cells.
        return " " if score(" ") > 2 * score(best) else best

    # Most lines can be read as one value. A line such as "12,5" is then one number if
    # the header has no comma, or if there is no header and the decimal mark is a comma.
    first = one_value_lines[0]
    may_be_one_number = best == "," and _NUMBER_WITH_COMMAS.fullmatch(head[first])
    one_column = "," not in head[first - 1] if first else decimal == ","
    return "\t" if may_be_one_number and one_column else best


def text_grid(data: bytes, delimiter: str) -> Grid:
    """Split UTF-8 text into a grid of cells."""
    separator = delimiter.encode()
    if delimiter == "\t":
        data = _restore_tabs(data)
    # The grid splits text far faster than the csv module, but knows nothing of quoting.
    if delimiter != " ":
        if b'"' not in data:
            return Grid(data, separator, delimiter)
        if _can_remove_quotes(data, separator):
            return Grid(data.translate(None, b'"'), separator, delimiter)
    lines: Iterable[str] = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8")
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    return Grid.from_rows(_read_csv_rows(lines, delimiter), delimiter)


def _restore_tabs(data: bytes) -> bytes:
    """Put tabs back in the rows where a text editor has replaced them with spaces.

    A row is changed only if it then has the usual number of cells, and each of them is
    a number or a date.
    """
    if not _SPACES_BETWEEN_NUMBERS.search(data):
        return data
    widths = [line.count(b"\t") + 1 for line in islice(io.BytesIO(data), SAMPLE_ROWS)]
    usual_width = max(widths, key=widths.count)
    parts = []
    copied_to = 0  # the position up to which `parts` holds the data
    for spaces in _SPACES_BETWEEN_NUMBERS.finditer(data):
        line_start = data.rfind(b"\n", 0, spaces.start()) + 1
        line_stop = data.find(b"\n", spaces.end())
        if line_stop < 0:
            line_stop = len(data)
        cells = data[line_start:line_stop].split()
        already_restored = line_start < copied_to
        if already_restored or len(cells) != usual_width:
            continue
        if all(is_number_or_date(cell.decode()) for cell in cells):
            parts += [data[copied_to:line_start], b"\t".join(cells)]
            copied_to = line_stop
    return b"".join([*parts, data[copied_to:]]) if parts else data


def _can_remove_quotes(data: bytes, separator: bytes) -> bool:
    """Say whether the text splits into the same cells without its quotation marks.

    It does if each pair of marks stands around a whole cell that holds no separator,
    line break or other quotation mark. The slow csv module is then not needed.
    """
    # With all other bytes deleted, such a cell becomes "".
    other_bytes = bytes(set(range(256)) - {*separator, *b'"\n'})
    outline = data.translate(None, other_bytes)
    n_pairs = outline.count(b'""')
    if outline.count(b'"') != 2 * n_pairs:
        return False
    # With each cell on its own line, each pair must start a line and end it.
    cells = b"\n" + data.replace(separator, b"\n") + b"\n"
    return cells.count(b'\n"') == cells.count(b'"\n') == n_pairs


def _read_csv_rows(
    lines: Iterable[str], delimiter: str
) -> Iterator[tuple[int, list[str]]]:
    """Yield the number of each row's first line, and its cells, by the csv module.

    Refuse a quotation mark that is not closed, since it would hide the rows below it.
    """
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    remedy = "Close each quotation mark, or remove it."
    line = 1
    try:
        for row in reader:
            spans_lines = reader.line_num > line
            if spans_lines and (cell := _find_unclosed_cell(row, delimiter)):
                problem = f"{quoted(cell)} on line {line} runs on into the rows below."
                raise refusal("format", problem, remedy)
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        problem = f"line {line} cannot be split into cells ({error})."
        raise refusal("format", problem, remedy) from None


def _find_unclosed_cell(row: list[str], delimiter: str) -> str | None:
    """Return a cell of several lines that holds numbers or dates after its first line.

    Those are other rows' values, which follow a quotation mark that was not closed.
    """
    for cell in row:
        _, _, later_lines = cell.partition("\n")
        parts = later_lines.replace("\n", delimiter).split(delimiter)
        if any(is_number_or_date(part.strip(' "')) for part in parts):
            return cell
    return None
