"""`vrtests bounce`."""

import pytest
from pytest import approx

import vrtests
from tests.cli import example_files
from tests.cli.example_files import QUOTES, TRADES, read_exact_csv

FILES = example_files.FILES


@pytest.mark.slow
def test_bounce_gives_the_librarys_numbers(run, refused, fields):
    expected = vrtests.BounceDecomposition("trades.csv", "quotes.csv").fit()
    line = "bounce trades.csv --quotes quotes.csv"
    got = fields(line)
    assert got.pop("sources")[0]["quotes"] == "quotes.csv"
    assert got == expected.to_dict()
    row = read_exact_csv(run(f"{line} --format csv")[0], "trades").loc["trades.csv"]
    assert row.effective_half_spread == expected.effective_half_spread
    assert row.part_bounce == expected.to_frame().autocorr["bounce"]
    assert fields(f"{line} --bootstrap --seed 3")["resampling"]["seed"] == 3
    assert fields(f"{line} --sessions none")["nobs"] == expected.nobs + 1

    TRADES.rename(columns={"price": "x"}).to_csv("odd.csv")
    QUOTES.set_axis(["y", "z"], axis=1).to_csv("odd_quotes.csv")
    named = "--column price=x --quote-column bid=2 --quote-column ask=z"
    for data in (
        f"odd.csv --quotes odd_quotes.csv {named}",
        "trades.csv --quotes venues.csv --venue N",
        "odd.csv --quotes venues.csv --venue N --column price=x",
    ):
        assert fields(f"bounce {data}")["statistic"] == approx(expected.statistic)
    assert "--venue" in refused("bounce odd.csv --column price=x --venue N", "option")


def test_real_trades_and_quotes(data_folder, fields):
    trades, quotes = (
        data_folder / "intraday" / f"taq_{name}.csv.gz" for name in ("trades", "quotes")
    )
    got = fields(f"bounce '{trades}' --quotes '{quotes}'")
    assert got["effective_half_spread"] == approx(1.07e-4, abs=5e-7)
    assert got["table"][0]["autocorr"] == approx(-0.289, abs=5e-4)
