import ast
import graphlib
import inspect
import subprocess
import sys
from collections import defaultdict
from functools import cache
from pathlib import Path

import pytest

import vrtests

ROOT = Path(__file__).parents[1]
LAYERS = ["cli", "studies", "inference", "report", "data", "core", "simulate"]
# Inside data/, from the top down.
DATA = ["yahoo", "ticks", "files", "transforms", "sample", "selection", "screens"]
DATA += ["sessions", "tables", "series", "attrs"]


def python(*arguments):
    run = subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, cwd=ROOT
    )
    assert run.returncode == 0, run.stderr
    return run.stdout


@pytest.mark.slow
def test_importing_and_fitting_load_nothing_heavy():
    fit = "vrtests.JointVRTest(vrtests.simulate.iid(500), method='max-z').fit()"
    loaded = python("-c", f"import sys, vrtests; {fit}; print(*sys.modules)").split()
    heavy = {"statsmodels", "scipy.stats", "matplotlib", "yfinance", "dask", "joblib"}
    assert not heavy & set(loaded)


@cache
def modules():
    """Return the syntax tree of each module of the package."""
    return {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(
            ".__init__"
        ): ast.parse(path.read_text(encoding="utf-8"))
        for path in (ROOT / "vrtests").rglob("*.py")
    }


def imports(module):
    """Yield the modules that one imports, at its top or inside a function."""
    for node in ast.walk(modules()[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                yield name if name in modules() else node.module


def within(module, package):
    return f"{module}.".startswith(f"{package}.")


@pytest.mark.parametrize(
    ("package", "order"), [("vrtests", LAYERS), ("vrtests.data", DATA)]
)
def test_imports_point_down(package, order):
    layers = [f"{package}.{name}" for name in order]
    for place, layer in enumerate(layers):
        own = [module for module in modules() if within(module, layer)]
        assert own, layer
        banned = [*layers[:place], *(["pandas"] if layer == "vrtests.core" else [])]
        for module in own:
            for name in imports(module):
                assert not any(within(name, x) for x in banned), (module, name)


def test_data_has_an_order_and_no_circle():
    inside = [module for module in modules() if module.startswith("vrtests.data.")]
    assert {module.split(".")[2] for module in inside} == set(DATA)
    graph = {module: set(imports(module)) & set(inside) for module in inside}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(inside)


def test_studies_have_no_circle():
    """Count imports for type checking, and that of each module's own folder."""
    inside = {module for module in modules() if within(module, "vrtests.studies")}
    graph = {}
    for module in inside:
        folder = module.rpartition(".")[0]
        graph[module] = {*imports(module), folder} & inside
    assert graph["vrtests.studies.diagnosis.findings"]
    graphlib.TopologicalSorter(graph).prepare()  # raises CycleError


def test_a_name_of_data_means_one_thing():
    homes = defaultdict(set)  # overloads repeat a name within a module
    for module, tree in modules().items():
        for node in tree.body:
            if isinstance(node, (ast.FunctionDef, ast.ClassDef)):
                homes[node.name].add(module)
    for name, found in homes.items():
        inside = sum(within(module, "vrtests.data") for module in found)
        # A private name, or one in a private module, is seen by its neighbours alone.
        seen = [module for module in found if "._" not in f"{module}.{name}"]
        rivals = max(inside, len(seen))
        assert not inside or rivals == 1, (name, found)


def test_every_public_name_has_an_example():
    public = [
        getattr(m, name) for m in (vrtests, vrtests.simulate) for name in m.__all__
    ]
    bare = [
        item for item in filter(callable, public) if ">>>" not in inspect.getdoc(item)
    ]
    assert not bare


@pytest.mark.slow
def test_the_demo():
    output = python("examples/sp500.py")
    assert output.startswith("Diagnosis: S&P 500")
    assert output.count("ejected at the 5% level") == 5
