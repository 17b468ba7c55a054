"""Reports as LaTeX: a fragment that needs booktabs, and a whole document."""

import re
from collections.abc import Iterator, Sequence

from vrtests.report.document import Report, Table, is_number, one_line

_LINES_PER_PAGE, _WIDTH, _SNUG_WIDTH, _LONG_CELL = 36, 90, 115, 36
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
        "`": r"\textasciigrave{}",
        "\0": r"\allowbreak{}",
    }
)


def as_latex(report: Report) -> str:
    blocks = [rf"\subsection*{{{_escape(report.title)}}}", *map(_escape, report.lead)]
    facts = (rf"\textbf{{{_escape(k)}:}} {_escape(v)}" for k, v in report.facts)
    blocks.append(r"\noindent " + "\\\\\n".join(facts))
    for table in report.tables:
        blocks += tabulars(table)
    blocks += [_escape(report.legend), _escape(report.conclusion)]
    if report.notes:
        items = "".join(f"\\item {_escape(note)}\n" for note in report.notes)
        blocks.append(f"\\begin{{itemize}}\n{items}\\end{{itemize}}")
    return _joined(blocks)


def table_latex(table: Table) -> str:
    return _joined(list(tabulars(table)))


def as_document(report: Report) -> str:
    """Return a document that compiles as it is."""
    return (
        "\\documentclass{article}\n\\usepackage[T1]{fontenc}\n"
        "\\IfFileExists{lmodern.sty}{\\usepackage{lmodern}}{}\n"
        "\\usepackage{booktabs}\n\\usepackage[margin=2cm]{geometry}\n"
        "\\setlength{\\parindent}{0pt}\n\\setlength{\\parskip}{1ex}\n"
        f"\\begin{{document}}\n\\raggedright\n{as_latex(report)}\\end{{document}}\n"
    )


def tabulars(table: Table) -> Iterator[str]:
    """Yield the table in pieces that fit a page."""
    for part in table.split(_SNUG_WIDTH if table.snug else _WIDTH, wrap=_LONG_CELL):
        columns = "".join(
            "@{}l" if table.snug and not heading else "r" if numeric else "l"
            for heading, numeric in zip(part.header, part.numeric, strict=True)
        )
        header = [_row(part.header), r"\midrule"] if any(part.header) else []
        for page, rows in enumerate(_pages(part.rows)):
            more = "" if part.title and not page else " (continued)"
            title = rf"\textbf{{{_escape(table.title + more)}}}\\*[1ex]"
            lines = [
                r"\begin{center}\small",
                *([title] if table.title else []),
                rf"\begin{{tabular}}{{{columns}}}",
                r"\toprule",
                *header,
                *map(_row, rows),
                r"\bottomrule",
                r"\end{tabular}",
                r"\end{center}",
            ]
            yield "\n".join(lines)


def _pages(rows: list[list[str]]) -> Iterator[list[list[str]]]:
    page: list[list[str]] = []
    used = 0
    for row in rows:
        lines = 1 + max(map(_length, row)) // (_LONG_CELL + 1)
        if page and used + lines > _LINES_PER_PAGE:
            yield page
            page, used = [], 0
        page.append(row)
        used += lines
    yield page


def _length(cell: str) -> int:
    """Count a letter beyond Latin as the code that may be printed for it."""
    return sum(8 if char > "\u017f" else 1 for char in cell)


def _row(cells: Sequence[str]) -> str:
    return " & ".join(map(_cell, cells)) + r" \\"


def _cell(text: str) -> str:
    if _length(text) > _LONG_CELL:
        return rf"\parbox[t]{{6cm}}{{\raggedright {_escape(text)}\strut}}"
    if is_number(text):
        return _escape(text).replace("-", "$-$")
    return _escape(text)


def _joined(blocks: list[str]) -> str:
    """Join paragraphs, after a stand-in for each character that pdfLaTeX may lack."""
    body = "\n\n".join(filter(None, blocks)) + "\n"
    # This is the macro that pdfLaTeX looks up. Unicode engines never do.
    macros = {
        rf"csname u8:\detokenize{{{char}}}\endcsname": ord(char)
        for char in sorted(set(body))
        if not char.isascii()
    }
    stand_ins = "".join(
        rf"\if{name}\else\expandafter\def\{name}{{[U+{code:04X}]\allowbreak}}\fi" "\n"
        for name, code in macros.items()
    )
    return stand_ins + body


def _escape(text: str) -> str:
    # A long path or name has no spaces, so it needs other places to break.
    text = re.sub(r"\S{30,}", _breakable, one_line(text)).translate(_ESCAPES)
    text = re.sub(r"(^| )''(?=\S)", r"\1``", text)
    return re.sub(r"([-,])(?=\1)", r"\1{}", text)  # these pairs are ligatures


def _breakable(word: re.Match[str]) -> str:
    return "\0".join(word[0][i : i + 8] for i in range(0, len(word[0]), 8))
