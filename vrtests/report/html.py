"""Reports as HTML: a fragment for notebooks, and a page that stands alone."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from vrtests.report.document import Report, Table, one_line

# Keeps a notebook from reading a name's dollar signs as mathematics.
_NO_MATH = 'class="tex2jax_ignore mathjax_ignore"'
_LONG_CELL = 30  # characters, beyond which a cell of text may break anywhere
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
       max-width: 58rem; margin: 2rem auto; padding: 0 1rem;
       overflow-wrap: break-word; }
h2 { font-size: 1.6rem; }
table { border-collapse: collapse; margin: 1.2rem 0 .4rem; font-size: .9rem;
        font-variant-numeric: tabular-nums; }
caption { text-align: left; font-weight: 600; padding-bottom: .3rem; }
.facts th { white-space: nowrap; }
th, td { padding: .15rem .6rem; vertical-align: top; }
thead th { border-top: 2px solid; border-bottom: 1px solid; }
thead + tbody { border-bottom: 2px solid; }
.lead { border-left: 4px solid #0072b2; background: #f3f8fb; padding: .1rem 1rem; }
figure { margin: 1.5rem 0; }
figcaption { font-size: .9rem; }
img { max-width: 100%; }
"""


class Figure(NamedTuple):
    """A PNG image, with its text for screen readers (`alt`) and its caption."""

    png: bytes
    alt: str
    caption: str = ""


def as_html(report: Report, figures: Sequence[Figure] = ()) -> str:
    """Return a fragment, with the figures embedded."""
    parts = [f"<h2>{_escape(report.title)}</h2>"]
    lead = [f"<p>{_escape(text)}</p>" for text in report.lead]
    if report.conclusion:
        lead.append(f"<p><strong>{_escape(report.conclusion)}</strong></p>")
    if lead:
        parts.append(f'<div class="lead">{"".join(lead)}</div>')
    facts = "".join(
        f"<tr>{_cell('th', name)}{_cell('td', value)}</tr>"
        for name, value in report.facts
    )
    parts.append(f'<table class="facts">{facts}</table>')
    parts += map(_figure, figures)
    parts += map(table_html, report.tables)
    if report.legend:
        parts.append(f"<p><small>{report.legend}</small></p>")
    if report.notes:
        notes = "".join(f"<li>{_escape(note)}</li>" for note in report.notes)
        parts.append(f"<p>Notes:</p><ul>{notes}</ul>")
    return "\n".join([f"<div {_NO_MATH}>", *parts, "</div>"])


def as_page(report: Report, figures: Sequence[Figure] = ()) -> str:
    """Return a whole page that loads nothing from elsewhere."""
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{_escape(report.title)}</title>\n<style>{_STYLE}</style>\n</head>\n"
        f"<body>\n{as_html(report, figures)}\n</body>\n</html>\n"
    )


def table_html(table: Table) -> str:
    numeric = table.numeric

    def row(tag: str, cells: Sequence[str]) -> str:
        pairs = zip(cells, numeric, strict=True)
        return f"<tr>{''.join(_cell(tag, text, right) for text, right in pairs)}</tr>"

    caption = f"<caption>{_escape(table.title)}</caption>" if table.title else ""
    body = "\n".join(row("td", cells) for cells in table.rows)
    head = f"<thead>{row('th', table.header)}</thead>" if any(table.header) else ""
    return (
        f'<div {_NO_MATH} style="overflow-x:auto"><table>{caption}{head}'
        f"<tbody>\n{body}\n</tbody></table></div>"
    )


def _figure(figure: Figure) -> str:
    """Embed a figure in the page itself, so that the page needs no other file."""
    source = f"data:image/png;base64,{b64encode(figure.png).decode()}"
    image = f'<img alt="{_escape(figure.alt)}" src="{source}">'
    caption = figure.caption and f"<figcaption>{_escape(figure.caption)}</figcaption>"
    return f"<figure>{image}{caption}</figure>"


def _escape(text: str) -> str:
    """Write text on one line, so that a browser never reads it as HTML."""
    return escape(one_line(text))


def _cell(tag: str, text: str, right: bool = False) -> str:
    """Return a table's cell. `right` aligns it to the right, as for numbers."""
    style = "right;white-space:nowrap" if right else "left"
    # A long name must not push its numbers out of view.
    if len(text) > _LONG_CELL and not right:
        style += ";min-width:12rem;overflow-wrap:anywhere"
    return f'<{tag} style="text-align:{style}">{_escape(text)}</{tag}>'
