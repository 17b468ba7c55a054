"""No count runs on until the machine gives out, and slow draws show progress."""

import re
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import vrtests as v
from tests.codes import refused
from vrtests import _progress, simulate
from vrtests._limits import LIMITS

X = simulate.iid(400_000, rng=0)


@pytest.mark.parametrize(
    "call",
    [
        lambda: v.JointVRTest(X).fit("bootstrap", n_resamples=10**9),
        lambda: v.diagnose(X, n_resamples=10**9),
        lambda: v.PanelVRTest({"a": X}).fit(inference="bootstrap", n_resamples=10**9),
        lambda: v.monte_carlo(v.RollSpread, simulate.iid, 100, n_reps=10**9),
        lambda: v.monte_carlo(v.RollSpread, simulate.iid, 10**12),
        lambda: v.replicate({}, n_reps=10**9),
        lambda: v.JointVRTest(X, range(2, 10**9)),
        lambda: v.WrightTest(X, (q for q in range(2, 10**9))),
        lambda: v.PanelVRTest({"a": X}, range(2, 10**9)),
        lambda: v.subperiods(X, range(2, 10**9)),
        lambda: v.JointVRTest(X, range(2, 2002), method="max-z"),
        lambda: v.PanelVRTest({"a": X}, range(2, 2002), method="max-z"),
        lambda: v.JointVRTest(X, range(100, 200_000, 100)),
        lambda: v.FRIChannelVR(X, k=100_000),
        lambda: v.residue_probabilities([0, 1], 10**12, 1),
        lambda: v.LagDecomposition(X, 500).fit("bootstrap", n_resamples=10**6),
        lambda: v.influence(X, top=100_000),
    ],
)
def test_too_much_is_refused_with_a_remedy(call):
    with refused("limit") as caught:
        call()
    assert caught.value.remedy


def test_the_docs_state_every_limit():
    page = (Path(__file__).parents[1] / "docs/limits.rst").read_text(encoding="utf-8")
    rows = [line.replace("`", "") for line in page.splitlines()]
    for name, (limit, _) in LIMITS.items():
        assert any(re.match(rf"{name} +{limit:,}( |$)", row) for row in rows), name


@pytest.mark.slow
@pytest.mark.parametrize("watched", [True, False])
def test_slow_draws_show_progress_to_a_watcher(monkeypatch, capsys, watched):
    test = v.AutoVRTest(X[:2000])
    expected = test.fit().pvalue
    assert not capsys.readouterr().err
    monkeypatch.setattr(_progress, "_PATIENCE", 0)
    monkeypatch.setattr(_progress, "watched", lambda: watched)
    assert test.fit().pvalue == expected
    assert ("draws" in capsys.readouterr().err) == watched


def test_a_notebook_without_widgets_gets_no_warning(monkeypatch, recwarn):
    shell = SimpleNamespace(config={"IPKernelApp": {}})
    ipython = SimpleNamespace(get_ipython=lambda: shell)
    for name in ("IPython", "ipykernel.zmqshell"):  # by which tqdm knows a notebook
        monkeypatch.setitem(sys.modules, name, ipython)

    def warnings_of(call):
        recwarn.clear()
        for name in ("tqdm.auto", "tqdm.autonotebook"):
            monkeypatch.delitem(sys.modules, name, raising=False)
        call()
        return len(recwarn)

    if not warnings_of(lambda: __import__("tqdm.auto")):
        pytest.skip("tqdm has widgets, or does not take this for a notebook")
    assert not warnings_of(lambda: _progress.progress_bar(1, "draws", False))
