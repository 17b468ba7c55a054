"""What the manual's tables say of the package is true."""

import ast
import inspect
import re
from pathlib import Path

import pytest

import vrtests
from tests.codes import refused

ROOT = Path(__file__).parents[1]
OPTIONS = ("sessions", "zeros", "exclude")


def table(page, label):
    """Return the cells of the first list-table after a label, row by row."""
    text = (ROOT / "docs" / f"{page}.rst").read_text(encoding="utf-8")
    after = text.partition(f".. _{label}:")[2]
    rows = re.search(r"^   \* - (.*?)\n\n", after, re.DOTALL | re.MULTILINE)[1]
    return [row.split("\n     - ") for row in rows.split("\n   * - ")]


TAKEN = {
    name: dict(zip(OPTIONS, cells, strict=True))
    for names, *cells in table("data", "options")[1:]
    for name in re.findall(r"`(\w+)`", names)
}


def test_the_table_of_options_has_every_function_that_takes_one():
    found = {}
    for name in vrtests.__all__:
        item = getattr(vrtests, name)
        if not (inspect.isfunction(item) or hasattr(item, "fit")):
            continue
        if taken := set(OPTIONS) & set(inspect.signature(item).parameters):
            found[name] = taken
    listed = {
        name: {option for option, cell in cells.items() if cell != "no"}
        for name, cells in TAKEN.items()
    }
    assert listed == found


@pytest.mark.parametrize(
    "name", [name for name in TAKEN if TAKEN[name]["sessions"] == "refused"]
)
def test_those_said_to_refuse_sessions_do(name):
    bars = vrtests.simulate.intraday(3, minutes=5, rng=0)
    with refused("option", "sessions"):
        getattr(vrtests, name)(bars, kind="prices", sessions="auto")


def code_argument(call):
    """Return the argument that would be the code, if this call made a note."""
    named = [keyword.value for keyword in call.keywords if keyword.arg == "code"]
    return next(iter(named + call.args), None)


def calls_of(names, tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) in names:
            yield node


def note_makers(tree):
    """Return Note, refusal, and a module's functions that pass a code on to them."""
    basic = {"Note", "refusal"}
    return basic | {
        function.name
        for function in ast.walk(tree)
        if isinstance(function, ast.FunctionDef) and function.args.args
        for call in calls_of(basic, function)
        if getattr(code_argument(call), "id", None) == function.args.args[0].arg
    }


def codes_given():
    """Return the strings that the package gives as the code of a note or an error.

    Other strings do not count: "kind" and "missing" are also names of options.
    """
    codes = set()
    for path in (ROOT / "vrtests").rglob("*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        for call in calls_of(note_makers(tree), tree):
            code = code_argument(call)
            if isinstance(code, ast.Constant):
                codes.add(code.value)
    return codes


def test_every_stable_code_is_the_code_of_a_note_or_an_error():
    rows = table("output", "codes")
    stable = {code for _, cell in rows for code in re.findall(r"``(.+?)``", cell)}
    assert len(stable) > 50
    assert stable - codes_given() == set()
