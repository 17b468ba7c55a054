"""Reports as terminal text and as Markdown."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence

from vrtests.report.document import Report, Table, one_line

WIDTH = 78
_WIDEST_CELL = 36


def as_text(report: Report) -> str:
    """Lay a report out within 80 columns."""
    blocks = ["\n".join([*_wrap(report.title), "=" * WIDTH])]
    if report.lead:
        blocks[0] += "\n" + "\n\n".join("\n".join(_wrap(p)) for p in report.lead) + "\n"
    indent = max((len(name) for name, _ in report.facts), default=0) + 2
    for name, value in report.facts:
        blocks[0] += "\n" + "\n".join(_wrap(value, f"{name}:".ljust(indent)))
    for table in report.tables:
        blocks += [_text_table(part) for part in _folded(table).split(WIDTH - 5)]
    if report.legend:
        blocks[-1] += "\n" + report.legend
    if report.conclusion:
        blocks.append("\n".join(_wrap(report.conclusion)))
    if report.notes:
        notes = [line for note in report.notes for line in _wrap(note, "- ")]
        blocks.append("\n".join(["Notes:", *notes]))
    return "\n\n".join(blocks)


def as_markdown(report: Report) -> str:
    blocks = [f"## {_escape(report.title)}", *map(_escape, report.lead)]
    blocks.append("\n".join(f"- **{k}:** {_escape(v)}" for k, v in report.facts))
    for table in report.tables:
        if table.title:
            blocks.append(f"**{_escape(table.title)}**")
        rows = [[_escape(cell) for cell in row] for row in table.rows]
        blocks.append(_tabulate(table, rows, [*map(_escape, table.header)], "pipe"))
    blocks += [_escape(report.legend), _escape(report.conclusion)]
    if report.notes:
        blocks += ["Notes:", "\n".join(f"- {_escape(note)}" for note in report.notes)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _wrap(text: str, prefix: str = "") -> list[str]:
    return textwrap.wrap(
        one_line(text),
        WIDTH,
        initial_indent=prefix,
        subsequent_indent=" " * len(prefix),
        break_on_hyphens=False,
    )


def _folded(table: Table) -> Table:
    """Continue long cells on further rows, so that any two columns fit the page."""
    rows = []
    for row in table.rows:
        cells = [textwrap.wrap(cell, _WIDEST_CELL) or [""] for cell in row]
        for i in range(max(map(len, cells))):
            rows.append([lines[i] if i < len(lines) else "" for lines in cells])
    columns = [
        (heading, [row[i] for row in rows]) for i, heading in enumerate(table.header)
    ]
    return Table(table.title, columns)


def _text_table(table: Table) -> str:
    from tabulate import simple_separated_format

    # The header goes in as a row: tabulate would pad it by two more columns.
    body = [table.header, *table.rows]
    lines = _tabulate(table, body, [], simple_separated_format("  ")).splitlines()
    rule = "-" * max(map(len, lines))
    return "\n".join([*_wrap(table.title), rule, lines[0], rule, *lines[1:], rule])


def _tabulate(
    table: Table, rows: Sequence[Sequence[str]], header: Sequence[str], style: object
) -> str:
    from tabulate import tabulate  # reads package metadata on import

    align = ["right" if numeric else "left" for numeric in table.numeric]
    options = {"colalign": align if rows else None, "disable_numparse": True}
    return str(tabulate(rows, header, style, **options))


def _escape(text: str) -> str:
    text = re.sub(r"([\\`*_\[\]|$~#])", r"\\\1", one_line(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
