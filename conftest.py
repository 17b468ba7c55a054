"""Settings for the tests, and for the examples in docstrings and docs."""

import os

# Before NumPy loads: the test workers already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["MPLBACKEND"] = "agg"

import gc
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60)
settings.load_profile("seeded")


def pytest_itemcollected(item):
    """Mark the manual's pages as slow: their examples run whole studies."""
    if item.path.suffix == ".rst":
        item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    """Spare the garbage collector from scanning the modules and tests many times."""
    gc.freeze()


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(scope="session")
def data_folder():
    """The folder with the paper's prices, which may not be redistributed."""
    if not os.environ.get("VRTESTS_DATA"):
        pytest.skip("VRTESTS_DATA is not set")
    return Path(os.environ["VRTESTS_DATA"])


@pytest.fixture(scope="session")
def paper_prices(data_folder):
    """Adjusted closes by ticker, cut to the paper's dates."""
    import pandas as pd

    def read(path):
        prices = pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0]
        return prices["1993-01-01":"2026-06-19"].rename(path.stem)

    return {path.stem: read(path) for path in sorted(data_folder.glob("prices/*.csv"))}


@pytest.fixture(scope="session")
def sp500():
    """Log returns of the S&P 500 series that arch ships."""
    import numpy as np
    from arch.data import sp500

    return np.log(sp500.load()["Adj Close"]).diff().dropna().rename("S&P 500")
