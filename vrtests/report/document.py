"""A report as plain text pieces, before any markup.

A result builds one `Report`, and every output format is written from it. A column is a
pair of a heading and its cells. A column of significance stars has no heading.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from vrtests._notes import Note, extended
from vrtests._wording import listing

STARS = "Stars: * 10%, ** 5%, *** 1%."
# Control characters, line breaks, and marks that reverse the direction of text.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]+")
_NUMBER = re.compile(r"[<+-]?\d[\d.,]*(e[+-]\d+)?%?|-?inf|-?")


@dataclass(frozen=True, slots=True)
class Table:
    """Columns of formatted cells; the first names the rows."""

    title: str
    columns: Sequence[tuple[str, Sequence[str]]]
    compact: bool = False  # in LaTeX, set stars close to their numbers, to save width

    @property
    def header(self) -> list[str]:
        return [heading for heading, _ in self.columns]

    @property
    def rows(self) -> list[list[str]]:
        cells = (cells for _, cells in self.columns)
        return [list(row) for row in zip(*cells, strict=True)]

    @property
    def numeric(self) -> list[bool]:
        """Whether each column holds only numbers, and so is aligned to the right."""
        return [all(map(is_number, cells)) for _, cells in self.columns]

    def split(self, width: int, wrap: float = math.inf) -> Iterator[Table]:
        """Cut into tables of about `width` characters, each with the first column.

        Cells longer than `wrap` count as that long.
        """

        def width_of(column: tuple[str, Sequence[str]]) -> float:
            # The widest of the heading and the cells, plus 2 spaces between columns.
            return min(max(map(len, [column[0], *column[1]])), wrap) + 2

        first, *others = self.columns
        title, kept = self.title, [first]
        for column in others:
            # A column without a heading holds stars, which stay with their p-values.
            full = sum(map(width_of, [*kept, column])) - 2 > width
            if full and column[0] and len(kept) > 1:
                yield Table(title, kept)
                title, kept = "", [first]
            kept.append(column)
        yield Table(title, kept)


@dataclass(frozen=True, slots=True, kw_only=True)
class Report:
    """The parts of a summary, which every format shows.

    `lead` holds the opening paragraphs, and `facts` the (label, text) lines of the
    header.
    """

    title: str
    lead: Sequence[str] = ()
    facts: Sequence[tuple[str, str]] = ()
    tables: Sequence[Table] = ()
    conclusion: str = ""
    notes: Sequence[str] = ()

    @property
    def legend(self) -> str:
        """The key to the stars, or an empty string if no table has stars."""
        starred = any("" in table.header[1:] for table in self.tables)
        return STARS if starred else ""


def is_number(cell: str) -> bool:
    """Tell whether a cell is a formatted number. A dash or an empty cell counts."""
    return _NUMBER.fullmatch(cell) is not None


def one_line(text: object) -> str:
    """Flatten line breaks and control characters, which would break a table."""
    # A file's name may hold undecodable bytes, or accents apart from their letters.
    whole = str(text).encode("utf-8", "replace").decode()
    return _UNPRINTABLE.sub(" ", unicodedata.normalize("NFC", whole))


def texts(heading: str, values: Iterable[Any]) -> tuple[str, list[str]]:
    """Return a column of text for a `Table`."""
    return heading, [one_line(value) for value in values]


def numbers(
    heading: str, values: Iterable[Any], digits: int = 3
) -> tuple[str, list[str]]:
    """Return a column of numbers for a `Table`, with a dash for NaN."""
    return heading, ["-" if math.isnan(x) else f"{x:.{digits}f}" for x in values]


def pvalues(
    values: Iterable[Any], heading: str = "p-value"
) -> list[tuple[str, list[str]]]:
    """Return a column of p-values and a column of their stars."""
    values = list(values)
    return [(heading, [probability(p) for p in values]), stars(values)]


def stars(values: Iterable[Any]) -> tuple[str, list[str]]:
    """Return a column of significance stars for these p-values, with no heading."""
    return "", ["*" * sum(bool(p <= cut) for cut in (0.10, 0.05, 0.01)) for p in values]


def probability(p: float) -> str:
    """Write a p-value: with four decimals, or an exponent if it is below 0.0001."""
    if math.isnan(p):
        return "-"
    if p < 1e-300:
        return "<1e-300"
    return f"{p:.1e}" if p < 0.0001 else f"{p:.4f}"


def p_equals(p: float) -> str:
    """Write a p-value for a sentence."""
    text = probability(p)
    return f"p < {text[1:]}" if text.startswith("<") else f"p = {text}"


def percent(alpha: float) -> str:
    return f"{100 * alpha:g}%"


def titled(title: str, name: str | None) -> str:
    return f"{title}: {name}" if name else title


def pooled(notes: Mapping[Any, Iterable[Note]]) -> list[Note]:
    """Merge the notes of many series: each distinct note appears once.

    It begins with the names of the series that have it. Warnings come first.
    """
    names: dict[Note, list[Any]] = {}
    for name, own in notes.items():
        for note in own:
            names.setdefault(note, []).append(name)

    def named(some: list[Any]) -> str:
        return "Every series" if len(some) == len(notes) > 1 else listing(some)

    gravest_first = sorted(names, key=lambda note: not note.warns)
    return [extended(note, f"{named(names[note])}:") for note in gravest_first]
