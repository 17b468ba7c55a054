import io
import shlex

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import vrtests as v

DATES = pd.bdate_range("2020", "2021-12-31", name="Date")
WALKS = 100 * np.exp(v.simulate.iid(len(DATES), size=2, rng=0).cumsum(axis=1))
A, B = (pd.Series(walk, DATES, name="Close") for walk in WALKS)
FILES = {
    "A.csv": A,
    "B.csv": B["2021":],
    "tick.csv": A * np.where(A.iloc[99] == A, 2, 1),
}


def rows(text):
    return pd.read_csv(io.StringIO(text), index_col=[0, 1, 2])


def test_the_table_is_the_librarys(run):
    table = rows(
        run("periods A.csv B.csv --by Q -q 2 5 --estimator fejer --format csv")[0]
    )
    market = {"A": A, "B": B["2021":]}
    expected = v.subperiods(market, [2, 5], "Q", kind="prices", estimator="fejer")
    assert list(table.index) == [(s, str(p), q) for s, p, q in expected.index]
    assert list(table) == list(expected)
    numbers = expected.select_dtypes("number")
    assert_allclose(table[list(numbers)], numbers)


@pytest.mark.parametrize("form", ["text", "markdown", "latex", "html", "json"])
def test_every_format_has_the_doubts_and_the_failures(run, form):
    out, err = run(f"periods tick.csv absent.csv --by Q --format {form}")
    assert all(word in out for word in ("2020Q2", "spike", "absent"))
    assert "absent was not tested" in err
    if form == "text":
        assert max(map(len, out.splitlines())) <= 80


def test_the_defaults_are_years_and_one_horizon(fields):
    found = fields("periods A.csv")
    assert (found["frequency"], found["estimator"]) == ("Y", "sample")
    assert [(row["period"], row["q"]) for row in found["table"]] == [
        ("2020", 5),
        ("2021", 5),
    ]


def test_mistakes(refused):
    assert "not a frequency" in refused("periods A.csv --by quarter", "option")
    refused("periods A.csv --by M -q 60", "untested")
    refused("periods A.csv --exclude 2020-03-02", "usage")


def test_the_quarters_of_the_papers_tickers(run, data_folder):
    files = shlex.join(map(str, data_folder.glob("prices/*.csv")))
    table = rows(run(f"periods {files} --by Q --format csv")[0])
    assert table.index.unique("series").size == 27
    spy = v.read_series(data_folder / "prices/SPY.csv")["2008-10":"2008-12"]
    alone = v.VarianceRatioTest(spy, 5, kind="prices").fit()
    assert table.vr["SPY", "2008Q4", 5] == pytest.approx(alone.vr)
