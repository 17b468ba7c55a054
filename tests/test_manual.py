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


def code_arguments(tree, positions):
    """Yield what is passed as `code` to some functions, given its position in each."""
    for call in ast.walk(tree):
        if isinstance(call, ast.Call) and getattr(call.func, "id", None) in positions:
            position = positions[call.func.id]
            yield from call.args[position : position + 1]
            yield from (named.value for named in call.keywords if named.arg == "code")


def code_positions(tree):
    """Return the position of `code` in each function that makes a note or an error.

    These are Note, refusal, and a module's functions that pass their `code` to them.
    """
    basic = {"Note": 0, "refusal": 0}
    positions = dict(basic)
    for function in ast.walk(tree):
        if isinstance(function, ast.FunctionDef):
            parameters = [parameter.arg for parameter in function.args.args]
            passed = map(ast.unparse, code_arguments(function, basic))
            if "code" in parameters and "code" in passed:
                positions[function.name] = parameters.index("code")
    return positions


def codes_given():
    """Return the strings that the package gives as the code of a note or an error.

    Other strings do not count: "kind" and "missing" are also names of options.
    """
    codes = set()
    for path in (ROOT / "vrtests").rglob("*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        for argument in code_arguments(tree, code_positions(tree)):
            if isinstance(argument, ast.Constant):
                codes.add(argument.value)
    return codes


def test_every_stable_code_is_the_code_of_a_note_or_an_error():
    rows = table("output", "codes")
    stable = {code for _, cell in rows for code in re.findall(r"``(.+?)``", cell)}
    assert len(stable) > 50
    assert stable - codes_given() == set()
