"""What a program written against a release relies on is all still there."""

import json
from pathlib import Path

import pytest
from pytest import approx

from tests.compatibility.surface import surface

RELEASES = sorted(Path(__file__).parent.glob("*.json"))

# Values that a release got wrong. Their keys stay, and their own tests hold the values.
CORRECTED = {("rolling_test", "/table/0/pvalue_adjusted")}


@pytest.fixture(scope="module")
def now():
    return surface()


@pytest.mark.parametrize("path", RELEASES, ids=lambda path: path.stem)
def test_a_release_still_works(path, now):
    then = json.loads(path.read_text(encoding="utf-8"))
    assert set(then["names"]) <= set(now["names"])
    for name, old in then["calls"].items():
        new = now["calls"][name]
        assert new["positional"][: len(old["positional"])] == old["positional"], name
        assert set(old["named"]) <= set(new["named"]), name
        assert set(new["required"]) <= set(old["required"]), name
    for section in ("fields", "flags"):
        for name, old in then[section].items():
            assert set(old) <= set(now[section][name]), name
    for name, old in then["columns"].items():
        assert now["columns"][name][: len(old)] == old, name  # new ones go last
    for name, old in then["json"].items():
        assert set(old) <= set(now["json"][name]), name
        for key, value in old.items():
            if (name, key) in CORRECTED:
                continue
            expected = approx(value, rel=1e-6) if isinstance(value, float) else value
            assert now["json"][name][key] == expected, (name, key)
