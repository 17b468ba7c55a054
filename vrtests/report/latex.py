"""Reports as LaTeX: a fragment that needs booktabs, and a whole document."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from vrtests.report.document import Report, Table, is_number, one_line

_ROWS_PER_PAGE, _WIDTH, _LONG_CELL = 45, 90, 40
_ESCAPES = str.maketrans(
    {
        **{char: "\\" + char for char in "&%$#_{}"},
        # In braces, so that the row or item before does not take them as arguments.
        **{char: f"{{{char}}}" for char in "[]*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': "''",
    }
)


def as_latex(report: Report) -> str:
    blocks = [rf"\subsection*{{{_escape(report.title)}}}", *map(_escape, report.lead)]
    blocks.append(
        r"\noindent "
        + "\\\\\n".join(rf"\textbf{{{k}:}} {_escape(v)}" for k, v in report.facts)
    )
    for table in report.tables:
        for part in table.split(_WIDTH):
            blocks += tabulars(part)
    blocks += [_escape(report.legend), _escape(report.conclusion)]
    if report.notes:
        items = "".join(f"\\item {_escape(note)}\n" for note in report.notes)
        blocks.append(f"\\begin{{itemize}}\n{items}\\end{{itemize}}")
    return "\n\n".join(filter(None, blocks)) + "\n"


def as_document(report: Report) -> str:
    """Return a document that compiles as it is."""
    body = as_latex(report)
    # pdfLaTeX stops at a character that it has no glyph for: print its code instead.
    fallbacks = "".join(
        f"\\ifcsname u8:\\detokenize{{{char}}}\\endcsname\\else"
        f"\\DeclareUnicodeCharacter{{{ord(char):04X}}}{{[U+{ord(char):04X}]}}\\fi\n"
        for char in sorted(set(body))
        if not char.isascii()
    )
    if fallbacks:
        fallbacks = f"\\ifdefined\\DeclareUnicodeCharacter\n{fallbacks}\\fi\n"
    return (
        "\\documentclass{article}\n\\usepackage[T1]{fontenc}\n\\usepackage{booktabs}\n"
        f"\\usepackage[margin=2cm]{{geometry}}\n{fallbacks}"
        "\\setlength{\\parindent}{0pt}\n\\setlength{\\parskip}{1ex}\n"
        f"\\begin{{document}}\n{body}\\end{{document}}\n"
    )


def tabulars(table: Table) -> Iterator[str]:
    """Yield the table in pieces that fit a page."""
    columns = "".join(
        "r" if numeric else "p{7cm}" if max(map(len, cells)) > _LONG_CELL else "l"
        for numeric, (_, cells) in zip(table.numeric, table.columns, strict=True)
    )
    rows = table.rows
    for start in range(0, len(rows), _ROWS_PER_PAGE):
        titled = table.title and not start
        lines = [
            r"\begin{center}\small",
            *([rf"\textbf{{{_escape(table.title)}}}\\*[1ex]"] if titled else []),
            rf"\begin{{tabular}}{{{columns}}}",
            r"\toprule",
            _row(table.header),
            r"\midrule",
            *map(_row, rows[start : start + _ROWS_PER_PAGE]),
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{center}",
        ]
        yield "\n".join(lines)


def _row(cells: Sequence[str]) -> str:
    written = (
        _escape(cell).replace("-", "$-$") if is_number(cell) else _escape(cell)
        for cell in cells
    )
    return " & ".join(written) + r" \\"


def _escape(text: str) -> str:
    return one_line(text).translate(_ESCAPES).replace("--", "-{}-")
