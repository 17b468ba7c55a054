"""Reports as LaTeX: a fragment that needs booktabs, and a whole document."""

import re
from collections.abc import Iterator, Sequence

from vrtests.report.document import Report, Table, is_number, one_line

_LINES_PER_PAGE = 36
_WIDTH = 90  # characters across a page
_COMPACT_WIDTH = 115  # the same, for a compact table
_LONG_CELL = 36  # characters, beyond which a cell wraps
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
    return _join_paragraphs(blocks)


def table_latex(table: Table) -> str:
    return _join_paragraphs(list(tabulars(table)))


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
    width = _COMPACT_WIDTH if table.compact else _WIDTH
    for part in table.split(width, wrap=_LONG_CELL):
        columns = _alignments(part, compact=table.compact)
        header = [_row(part.header), r"\midrule"] if any(part.header) else []
        for page, rows in enumerate(_split_into_pages(part.rows)):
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


def _alignments(table: Table, *, compact: bool) -> str:
    """Return the column specification of a tabular: numbers go to the right."""
    letters = []
    for heading, numeric in zip(table.header, table.numeric, strict=True):
        if compact and not heading:  # stars, set close to their numbers
            letters.append("@{}l")
        else:
            letters.append("r" if numeric else "l")
    return "".join(letters)


def _split_into_pages(rows: list[list[str]]) -> Iterator[list[list[str]]]:
    """Group rows into pages, counting the extra lines of cells that wrap.

    LaTeX cannot break a tabular across pages, so each page gets its own.
    """
    page: list[list[str]] = []
    used = 0
    for row in rows:
        lines = 1 + max(map(_printed_width, row)) // (_LONG_CELL + 1)
        if page and used + lines > _LINES_PER_PAGE:
            yield page
            page, used = [], 0
        page.append(row)
        used += lines
    yield page


def _printed_width(cell: str) -> int:
    """Return a cell's width in characters, to decide whether it must wrap.

    pdfLaTeX may print a letter beyond the Latin ones as its code, such as [U+65E5], so
    such a letter counts as 8.
    """
    return sum(8 if char > "\u017f" else 1 for char in cell)


def _row(cells: Sequence[str]) -> str:
    return " & ".join(map(_cell, cells)) + r" \\"


def _cell(text: str) -> str:
    """Write a cell: a long one as a wrapped box, a number with a true minus sign."""
    if _printed_width(text) > _LONG_CELL:
        return rf"\parbox[t]{{6cm}}{{\raggedright {_escape(text)}\strut}}"
    if is_number(text):
        return _escape(text).replace("-", "$-$")
    return _escape(text)


def _join_paragraphs(blocks: list[str]) -> str:
    """Join paragraphs, and define a fallback for each character that is not ASCII.

    pdfLaTeX then prints a letter that it lacks as its code, and does not stop.
    """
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
    """Write text so that LaTeX prints it as it is."""
    # A long path or name has no spaces, so it needs other places to break.
    text = re.sub(r"\S{30,}", _add_break_points, one_line(text)).translate(_ESCAPES)
    # A quotation mark that starts a word becomes an opening one.
    text = re.sub(r"(^| )''(?=\S)", r"\1``", text)
    return re.sub(r"([-,])(?=\1)", r"\1{}", text)  # or -- and ,, print as one mark


def _add_break_points(word: re.Match[str]) -> str:
    """Let a long word break after every eighth character, so that it fits the page.

    The mark is a null character, which `_ESCAPES` turns into LaTeX's allowbreak.
    """
    return "\0".join(word[0][i : i + 8] for i in range(0, len(word[0]), 8))
