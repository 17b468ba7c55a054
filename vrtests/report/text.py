"""Reports as terminal text and as Markdown."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence
from itertools import zip_longest

from vrtests.report.document import Report, Table, one_line

WIDTH = 78
_WIDEST_CELL = 36
# Follows each character that takes two columns, so that `len` measures the width.
_FILLER = "\0"


def as_text(report: Report) -> str:
    """Lay a report out within 80 columns."""
    blocks = ["\n".join([*_wrap(report.title), "=" * WIDTH])]
    if report.lead:
        blocks[0] += "\n" + paragraphs(report.lead) + "\n"
    indent = max((len(name) for name, _ in report.facts), default=0) + 2
    for name, value in report.facts:
        blocks[0] += "\n" + "\n".join(_wrap(value, f"{name}:".ljust(indent)))
    blocks += map(table_text, report.tables)
    if report.legend:
        blocks[-1] += "\n" + report.legend
    if report.conclusion:
        blocks.append("\n".join(_wrap(report.conclusion)))
    if report.notes:
        notes = [line for note in report.notes for line in _wrap(note, "- ")]
        blocks.append("\n".join(["Notes:", *notes]))
    return "\n\n".join(blocks)


def paragraphs(texts: Sequence[str]) -> str:
    return "\n\n".join("\n".join(_wrap(text)) for text in texts)


def table_text(table: Table) -> str:
    """Lay a table out as text, in several parts if it is too wide for the page."""
    return "\n\n".join(map(_with_rules, _wrap_long_cells(table).split(WIDTH - 5)))


def as_markdown(report: Report) -> str:
    blocks = [f"## {_escape(report.title)}", *map(_paragraph, report.lead)]
    facts = (f"- **{_escape(k)}:** {_escape(v)}" for k, v in report.facts)
    blocks.append("\n".join(facts))
    for table in report.tables:
        if table.title:
            blocks.append(f"**{_escape(table.title)}**")
        rows = [[_escape(cell) for cell in row] for row in table.rows]
        blocks.append(_tabulate(table, rows, [*map(_escape, table.header)], "pipe"))
    blocks += [_escape(report.legend), _paragraph(report.conclusion)]
    if report.notes:
        blocks += ["Notes:", "\n".join(f"- {_paragraph(n)}" for n in report.notes)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _pad_wide_characters(text: str) -> str:
    """Put a filler after each character that takes two columns, as Chinese ones do.

    `len` then gives the width on a terminal, so a table's columns stay aligned. The
    fillers are removed before the text is returned to the user.
    """
    if text.isascii():
        return text
    return "".join(
        c + _FILLER * (unicodedata.east_asian_width(c) in "WF") for c in text
    )


def _wrap(text: str, prefix: str = "", width: int = WIDTH) -> list[str]:
    """Wrap text into lines: the first after `prefix`, the others aligned with it."""
    lines = textwrap.wrap(
        _pad_wide_characters(one_line(text)),
        width,
        initial_indent=prefix,
        subsequent_indent=" " * len(prefix),
        break_on_hyphens=False,
    )
    return [line.replace(_FILLER, "") for line in lines]


def _wrap_long_cells(table: Table) -> Table:
    """Continue long cells on further rows, so that any two columns fit the page."""
    rows: list[tuple[str, ...]] = []
    for row in table.rows:
        cells = [_wrap(cell, width=_WIDEST_CELL) or [""] for cell in row]
        rows += zip_longest(
            *(map(_pad_wide_characters, lines) for lines in cells), fillvalue=""
        )
    columns = [
        (heading, [row[i] for row in rows]) for i, heading in enumerate(table.header)
    ]
    return Table(table.title, columns)


def _with_rules(table: Table) -> str:
    """Lay a table out as text, with a line of dashes above and below it."""
    from tabulate import simple_separated_format

    # The header goes in as a row: tabulate would pad it by two more columns.
    headed = any(table.header)
    body = [table.header, *table.rows] if headed else table.rows
    lines = _tabulate(table, body, [], simple_separated_format("  ")).splitlines()
    rule = "-" * max(map(len, lines), default=0)
    if headed:
        lines.insert(1, rule)
    return "\n".join([*_wrap(table.title), rule, *lines, rule]).replace(_FILLER, "")


def _tabulate(
    table: Table, rows: Sequence[Sequence[str]], header: Sequence[str], style: object
) -> str:
    """Align cells in a style of the tabulate package, with numbers to the right."""
    from tabulate import tabulate  # reads package metadata on import

    align = ["right" if numeric else "left" for numeric in table.numeric]
    options = {"colalign": align if rows else None, "disable_numparse": True}
    return str(tabulate(rows, header, style, **options))


def _paragraph(text: str) -> str:
    """Escape a Markdown paragraph, so that a leading `1.` or `-` opens no list."""
    return re.sub(r"^(\d+(?=[.)] )|(?=[-+]))", r"\1\\", _escape(text).lstrip())


def _escape(text: str) -> str:
    """Escape the characters that Markdown or HTML would interpret."""
    text = re.sub(r"([\\`*_\[\]|$~#^])", r"\\\1", one_line(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
