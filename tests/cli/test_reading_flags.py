from pathlib import Path

import pytest

from vrtests import simulate

TRADES = simulate.trades(600, rng=0)[0].rename_axis("time")
PATTERN = "%Y|%j|%H|%M|%S|%f"


@pytest.mark.slow
@pytest.mark.parametrize("command", ["diagnose", "panel", "sessions", "bounce"])
def test_a_date_format_gives_what_plain_dates_do(fields, refused, command):
    ticks = TRADES.set_axis(TRADES.index.round("us"))
    ticks.to_csv("a.csv")
    expected = fields(f"{command} a.csv")["table"]
    ticks.to_csv("a.csv", date_format=PATTERN)
    assert fields(f"{command} a.csv --date-format '{PATTERN}'")["table"] == expected
    both = f"{command} a.csv --date-format %j --dayfirst"
    assert "--dayfirst" in refused(both, "usage")


def test_sessions_takes_an_encoding(fields):
    Path("a.csv").write_bytes(TRADES.assign(symbol="Сбер").to_csv().encode("koi8-r"))
    assert fields("sessions a.csv --encoding koi8-r")["table"][0]["symbol"] == "Сбер"


def test_a_date_format_with_stray_bytes_is_refused(refused, tmp_path):
    (tmp_path / "a.csv").write_text("date,close\n2020-01-02,1\n2020-01-03,2\n")
    refused("diagnose a.csv --date-format \udcff", "option")
