"""`vrtests battery`."""

import json

import vrtests
from tests.cli import example_files
from tests.cli.example_files import PRICES, read_exact_csv

FILES = example_files.FILES


def test_battery_gives_the_librarys_numbers_in_full(run):
    data = {name: vrtests.read_series(f"{name}.csv") for name in PRICES}
    expected = vrtests.battery(data, kind="prices", n_resamples=99, rng=4)
    out, err = run("battery A.csv none.csv B.csv --resamples 99 --seed 4 --format csv")
    table = read_exact_csv(out, "series")
    assert "none was not tested" in err
    assert "No such file" in table.error["none"]
    for (name, test), row in expected.to_frame().iterrows():
        assert table.loc[name, f"statistic_{test}"] == row.statistic
        assert table.loc[name, f"pvalue_{test}"] == row.pvalue
    assert table.pvalue.dropna().to_dict() == expected.by_series().pvalue.to_dict()


def test_a_battery_takes_each_series_as_its_own_kind(run):
    def table(files):
        out, _ = run(f"battery {files} --tests joint-vr --format json")
        return json.loads(out)["table"]

    assert table("A.csv returns.csv") == table("A.csv") + table("returns.csv")
