import csv
import io
import json
import re
import shutil
import subprocess
import unicodedata
from html.parser import HTMLParser

import pandas as pd
import pytest
from statsmodels.iolib.table import SimpleTable

import vrtests
from tests.codes import refused
from vrtests import simulate
from vrtests.report import export, html, latex, text
from vrtests.report.document import Report, Table, texts

MARKUP = "<b>&_%$#{}~^\\"
NAMES = [MARKUP, "=1+1", "[x]", "Société", "日本語", "a|b *c* `d`", "- 1. x", "a--b,,c"]
AWKWARD = [
    "x" * 200,
    "日本語" * 40,
    "a" + "語" * 90,
    "one\ntwo\tthree",
    "bad\udcffbyte",
]
RETURNS = simulate.iid(60, rng=0)
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex")


def single(name):
    return vrtests.JointVRTest(pd.Series(RETURNS, name=name), [2, 3]).fit()


def panel(names):
    return vrtests.PanelVRTest(dict.fromkeys(names, RETURNS)).fit()


def views(result):
    summary = result.summary()
    return [summary, *summary.tables]


def columns(line):
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in line)


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize("name", NAMES + AWKWARD, ids=lambda name: ascii(name)[:12])
def test_text_keeps_within_80_columns(name):
    for view in [*views(single(name)), *views(panel([name, "b"]))]:
        assert max(map(columns, str(view).splitlines())) <= 80
        assert str(view).encode().decode().replace("\n", "").isprintable()


def test_wide_letters_keep_a_table_aligned_and_whole():
    table = Table("", [texts("Name", ["日本語" * 9, "abc"]), texts("n", [1, 2])])
    lines = text.table_text(table).splitlines()
    assert len({columns(line) for line in lines if line[-1] in "n12-"}) == 1
    assert re.sub("[^日本語]", "", "".join(lines)) == "日本語" * 9


@pytest.mark.parametrize("name", NAMES)
def test_names_stay_text(name):
    one, several = single(name), panel([name, "b"])
    for view in [*views(one)[:2], views(several)[0], views(several)[2]]:
        assert name in view.as_text()
        page = Page(view.as_html())
        assert name in page.texts
        assert "b" not in page.tags
        cells = [c for row in csv.reader(io.StringIO(view.as_csv())) for c in row]
        assert ("'" + name if name[0] in "=-" else name) in cells
    assert json.loads(json.dumps(one.to_dict()))["sample"]["name"] == name


def test_a_title_cannot_leave_the_head_of_the_page():
    title = "</title><script>"
    page = Page(html.as_page(Report(title=title)))
    assert "script" not in page.tags
    assert page.texts.count(title) == 2


def test_markdown_escapes():
    report = Report(title=MARKUP, lead=["1. a", "+ b"], notes=["- c", "[x](y) a|b"])
    assert text.as_markdown(report).split("\n\n") == [
        r"## &lt;b&gt;&amp;\_%\$\#{}\~\^\\",
        r"1\. a",
        r"\+ b",
        "Notes:",
        "- \\- c\n- \\[x\\](y) a\\|b\n",
    ]


def test_csv_keeps_numbers_whole_and_formulas_inert():
    frame = pd.DataFrame({"x": [-1 / 3, float("nan")]}, pd.Index(["=a", "b"], name="s"))
    assert export.frame_csv(frame) == "s,x\n'=a,-0.3333333333333333\nb,\n"


@pytest.mark.parametrize("code", ["\x1b[2J", "\x9b2J", "\x07", "\r", "\0", "\u202e"])
def test_csv_holds_no_control_characters(code):
    name = f"{code}=a"
    frame = pd.DataFrame({name: [name], (name, 1): 1.5}, pd.Index([name], name="s"))
    several = panel([name, "b"])
    written = [export.frame_csv(frame), export.frame_csv(several.to_frame())]
    for source in written + [v.as_csv() for v in views(single(name)) + views(several)]:
        assert source.replace("\n", "").isprintable()
        cells = [cell for row in csv.reader(io.StringIO(source)) for cell in row]
        assert not any(cell.lstrip().startswith("=") for cell in cells)


def test_tables_show_in_a_notebook_and_take_statsmodels_keywords_or_say_why_not():
    for table in views(single(MARKUP))[1:]:
        assert table._repr_html_() == table.as_html()
        assert table._repr_latex_() == table.as_latex_tabular(center=True)
        assert "{center}" in table._repr_latex_()
        assert "{center}" not in table._repr_latex_(center=False)
        for write in (
            table.as_text,
            table.as_csv,
            table._repr_html_,
            table._repr_latex_,
        ):
            with refused("type", "colsep.*SimpleTable"):
                write(colsep="|")
        assert "|" in SimpleTable(table.data).as_text(colsep="|")


def compiled(source, folder):
    """Return the text of the pages, with nothing running off them."""
    (folder / "a.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "a.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True)
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, log[-1000:]
    assert "Overfull" not in log
    if not shutil.which("pdftotext"):
        pytest.skip("compiled, but there is no pdftotext to read it")
    command = ["pdftotext", "-layout", "-enc", "UTF-8", "a.pdf", "-"]
    return subprocess.check_output(command, cwd=folder).decode()


@needs_latex
def test_a_long_panel_compiles(tmp_path):
    numbered = [f"s{i}x" for i in range(100)]
    report = panel([*NAMES, *AWKWARD, *numbered])._report(0.05)
    pages = compiled(latex.as_document(report), tmp_path)
    for name in [*numbered, "=1+1", "[x]", "a--b,,c", "[U+65E5][U+672C][U+8A9E] "]:
        assert name in pages


@needs_latex
def test_summaries_compile_in_a_users_document(tmp_path):
    diagnosis = vrtests.diagnose(pd.Series(RETURNS, name=" ".join(NAMES)))
    prices = pd.Series(100 + RETURNS.cumsum(), pd.bdate_range("2020", periods=60))
    replication = vrtests.replicate({"SPY": prices}, n_reps=2)
    body = [result.summary().as_latex() for result in (diagnosis, replication)]
    body += [table.as_latex_tabular() for table in views(single("Ωж€→"))[1:]]
    body += [table.as_latex_tabular(False) for table in views(single("a"))[1:]]
    source = (
        r"\documentclass{article}\usepackage{booktabs}\usepackage[margin=2cm]{geometry}"
        r"\begin{document}\raggedright " + "\n".join(body) + r"\end{document}"
    )
    assert "<b>&" in compiled(source, tmp_path)
