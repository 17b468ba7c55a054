"""The formulas in core/ point to sections of the manual that exist."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
MODULES = sorted((ROOT / "vrtests" / "core").glob("*.py"))
# docs/page.rst, with or without ", 'Title'". A title may hold an apostrophe.
CITATION = re.compile(r"docs/([\w-]+\.rst)(?:, '(.+?)'(?!\w))?")
HEADING = re.compile(r"^(\S.*)\n([=~^-])\2{2,}$", re.MULTILINE)


def citations(source):
    """Return the page and the title of each citation, even one that spans lines."""
    return CITATION.findall(re.sub(r"\s*\n[\s#]*", " ", source))


def headings(page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return {title for title, _ in HEADING.findall(text)}


def test_citations_are_read_across_lines_and_apostrophes():
    source = "# See docs/a.rst,\n    # 'Wright's\n    # test', and docs/b-c.rst."
    assert citations(source) == [("a.rst", "Wright's test"), ("b-c.rst", "")]


@pytest.mark.parametrize("module", MODULES, ids=lambda path: path.name)
def test_each_module_cites_the_manual_and_its_sections_exist(module):
    cited = citations(module.read_text(encoding="utf-8"))
    assert cited, "Say which page and section of the manual gives these formulas."
    for page, title in cited:
        titles = headings(page)  # fails if the page is gone
        assert not title or title in titles, f"docs/{page} has no section '{title}'"
