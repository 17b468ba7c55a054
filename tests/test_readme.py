import doctest
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", README, re.DOTALL)


def test_the_examples_run_and_print_what_the_readme_shows(capsys):
    namespace, checker = {}, doctest.OutputChecker()
    for code, shown in zip(blocks("python"), blocks("text"), strict=True):
        exec(code, namespace)
        printed = capsys.readouterr().out
        loosely = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert checker.check_output(shown, printed, loosely), printed
    assert "at the 5% level" in blocks("text")[0]  # .ci/check-wheel looks for it


def test_it_links_every_page_of_the_manual_and_no_other():
    contents = {"index", "guide", "examples", "evidence", "api"}
    pages = {path.stem for path in (ROOT / "docs").glob("*.rst")} - contents
    assert set(re.findall(r"\(docs/([\w-]+)\.rst\)", README)) == pages
