import json
import shlex

import pytest

from vrtests import cli
from vrtests.cli.wording import explain
from vrtests.data import yahoo


@pytest.fixture(scope="module")
def _texts(request):
    """The test module's FILES, each as CSV."""
    files = getattr(request.module, "FILES", {})
    return {name: data.to_csv() for name, data in files.items()}


@pytest.fixture(autouse=True)
def _alone(tmp_path, monkeypatch, _texts):
    """Work in a folder with just those files, and never reach Yahoo."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(yahoo, "_history", lambda *_: pytest.fail("no stand-in"))
    for name, text in _texts.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(text.encode())


@pytest.fixture
def run(capsys):
    def run(line, status=0):
        returned = cli.main(shlex.split(line))
        out, err = capsys.readouterr()
        assert returned == status, err
        return out, err

    return run


@pytest.fixture
def fields(run):
    return lambda line: json.loads(
        run(f"{line} --format json")[0], parse_constant=pytest.fail
    )


@pytest.fixture
def refused(run, monkeypatch):
    """Return the one line that a mistake gets. A wrong command line is "usage"."""
    explained = []

    def watch(error):
        explained.append(explain(error))
        return explained[-1]

    def refused(line, code):
        out, err = run(line, 2 if code == "usage" else 1)
        assert (out, err.count("\n"), err[:16]) == ("", 1, "vrtests: error: ")
        assert code == "usage" or explained[-1].code == code, err
        return err

    monkeypatch.setattr(cli, "explain", watch)
    return refused
