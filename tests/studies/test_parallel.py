"""The same numbers from any number of workers and any backend."""

import os
from functools import partial

import dask
import joblib
import pytest
from distributed import Client, LocalCluster
from distributed.utils import get_mp_context

from tests.codes import refused
from vrtests import PanelVRTest, VarianceRatioTest, monte_carlo, simulate

pytestmark = pytest.mark.slow

SERIES = dict(enumerate(simulate.garch(300, size=120, rng=0)))


def studies(n_jobs):
    few = PanelVRTest({name: SERIES[name] for name in range(6)})
    return {
        "panel": PanelVRTest(SERIES).fit(n_jobs).to_dict(),
        "draws": few.fit(n_jobs, inference="bootstrap", n_resamples=99).to_dict(),
        "rates": rates(simulate.garch, n_jobs),
    }


@pytest.fixture(scope="module")
def alone():
    return studies(1)


def rates(process, n_jobs):
    def test(x, rng):
        return VarianceRatioTest(x).fit("bootstrap", n_resamples=9, rng=rng)

    frame = monte_carlo(test, process, [60, 99], n_reps=300, alpha=0.5, n_jobs=n_jobs)
    return frame.rejection_rate.tolist()


@pytest.mark.parametrize(("backend", "n_jobs"), [("loky", 2), ("threading", 3)])
def test_local_backends(backend, n_jobs, alone):
    with joblib.parallel_config(backend):
        assert studies(n_jobs) == alone


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_backend_that_cannot_stream_its_results(alone):
    with joblib.parallel_config("multiprocessing"):
        assert PanelVRTest(SERIES).fit(2).to_dict() == alone["panel"]


@pytest.fixture
def forked_workers():
    """Let Dask's workers start from one process that has done the imports."""
    with dask.config.set({"distributed.worker.multiprocessing-method": "forkserver"}):
        get_mp_context().set_forkserver_preload(["distributed", "vrtests"])
        yield


@pytest.mark.usefixtures("forked_workers")
def test_a_dask_cluster_even_when_a_worker_dies(tmp_path, alone):
    died, parent = tmp_path / "died", os.getpid()

    class Fatal:
        """A series that kills the first worker to read it."""

        def __init__(self, values, marker):
            self.values, self.marker = values, marker

        def __len__(self):
            return len(self.values)

        def to_numpy(self):
            assert os.getpid() != parent
            if not self.marker.exists():
                self.marker.touch()
                os._exit(1)
            return self.values

    def fatal_process(n, size, rng):
        x = simulate.garch(n, size=size, rng=rng)
        return Fatal(x, died).to_numpy() if n == 99 else x

    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path),
    )
    with cluster, Client(cluster) as client, joblib.parallel_config("dask"):
        assert studies(-1) == alone
        assert rates(fatal_process, -1) == alone["rates"]
        died.unlink()
        # joblib runs the work here, not on the cluster, while that has one thread.
        client.wait_for_workers(2, timeout=60)
        found = PanelVRTest(SERIES | {70: Fatal(SERIES[70], died)}).fit(-1)
        assert died.exists()
        assert found.to_dict() == alone["panel"]


def test_series_with_the_same_data_get_different_draws():
    panel = PanelVRTest(dict.fromkeys("abcd", SERIES[0]))
    assert panel.fit(inference="bootstrap").to_frame().pvalue.nunique() > 1


def test_the_progress_bar_shows_on_request_or_on_a_terminal(capsys, monkeypatch):
    fit = partial(PanelVRTest(SERIES).fit, 1)

    def shown(progress):
        fit(progress)
        return "/120" in capsys.readouterr().err

    assert (shown(None), shown(True)) == (False, True)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    assert (shown(None), shown(False)) == (True, False)


@pytest.mark.parametrize("n_jobs", [0, 1.5, True])
def test_bad_worker_counts(n_jobs):
    with refused("option", "n_jobs"):
        PanelVRTest(SERIES).fit(n_jobs)
