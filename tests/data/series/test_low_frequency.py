"""Annual, quarterly and monthly series, with their dates in any form."""

import numpy as np
import pandas as pd
import pytest
from arch.data import core_cpi
from statsmodels.datasets import macrodata

from tests.codes import refused
from vrtests import (
    PanelVRTest,
    PooledVRTest,
    VarianceRatioTest,
    VRBreakTest,
    diagnose,
    screen,
    simulate,
    subperiods,
)

YEARS = pd.Index(range(1871, 2021), name="year")
GDP = pd.Series(100 * np.exp(np.cumsum(4 * simulate.iid(150, rng=0) + 0.02)), YEARS)
ERAS = {"before": (None, 1945), "after": (1946, None)}


def forms(periods):
    """Return the ways in which people write the dates of some periods."""
    first, last = periods.to_timestamp(), periods.to_timestamp(how="end").normalize()
    annual = periods.year.is_unique
    numbers = periods.year if annual else 100 * periods.year + periods.month
    return {
        "periods": periods,
        "first days": first,
        "first weekdays": first - pd.offsets.Day() + pd.offsets.BDay(),
        "last days": last,
        "text": periods.astype(str),
        "YYYYMMDD": last.strftime("%Y%m%d").astype(int),
        "integers": pd.Index(numbers, name="year" if annual else None),
        "floats": pd.Index(numbers * 1.0, name="Date"),
    }


ANNUAL = forms(pd.period_range("1871", "2020", freq="Y"))


def codes(data, kind="prices"):
    return screen(data, kind=kind).code.tolist()


def break_at(data, at):
    return VRBreakTest(data, at=at, kind="prices").fit(n_resamples=19)


def set_aside(data, exclude):
    result = PanelVRTest({"gdp": data}, 2, kind="prices", exclude=exclude).fit()
    return result.to_frame().statistic.item()


@pytest.mark.parametrize("frequency", ["Y", "Q", "M"])
def test_a_random_walk_gets_no_note_and_a_spike_its_date(frequency):
    periods = pd.period_range("1871", periods=150, freq=frequency)
    spoilt = GDP.where(np.arange(150) != 70, 3 * GDP)
    for name, index in forms(periods).items():
        result = VarianceRatioTest(GDP.set_axis(index), kind="prices").fit()
        assert result.notes == (), name
        assert result.sample.start.year == periods[1].year, name
        found = screen(spoilt.set_axis(index), kind="prices")
        assert found.code.tolist() == ["spike"], name
        assert found["at"][0].year == periods[70].year, name


def test_a_column_of_years_is_not_called_swapped():
    assert codes(GDP.rename("gdp").reset_index()) == []
    findings = diagnose(GDP.set_axis(ANNUAL["first days"]), kind="prices").findings()
    assert "notes" not in " ".join(findings)


def test_months_and_quarters_that_were_read_as_days_of_january_are_still_found():
    for step in 1, 3:
        true = pd.date_range("1980", periods=150, freq=f"{step}MS")
        swapped = pd.to_datetime(true.strftime("%Y-%d-%m"))
        assert codes(GDP.set_axis(swapped)) == ["reordered"]


def test_a_long_gap_in_annual_data_is_found():
    for name, index in ANNUAL.items():
        assert codes(GDP.set_axis(index).iloc[np.r_[:60, 72:150]]) == ["gap"], name


@pytest.mark.parametrize("name", ANNUAL)
def test_a_year_names_a_break_a_return_and_a_period(name):
    gdp, values = GDP.set_axis(ANNUAL[name]), GDP.to_numpy()
    for year in 1945, np.int32(1945), "1945":
        result = break_at(gdp, year)
        assert result.break_date.year == 1945
        assert result.statistic == break_at(values, 74).statistic
        assert set_aside(gdp, year) == set_aside(values, 74) != set_aside(values, 73)
    table = subperiods(gdp, 2, ERAS, kind="prices")
    halves = [VarianceRatioTest(x, kind="prices").fit() for x in np.split(values, [75])]
    assert table.nobs.tolist() == [74, 74]
    assert table.vr.tolist() == pytest.approx([half.vr for half in halves])


def test_a_position_is_still_one_beside_an_index_of_years():
    gaps = GDP.mask(GDP.index.isin([1871, 1900]))  # these rows count too
    assert break_at(gaps, 74).break_date == pd.Timestamp("1945")
    assert set_aside(gaps, [74, 1950]) == set_aside(gaps.to_numpy(), [74, 79])
    assert set_aside(GDP[::-1], 0) == set_aside(GDP, 2020)
    with refused("option", "position 500"):
        diagnose(GDP, kind="prices", exclude=500)


def test_a_month_as_a_number_names_its_row_and_a_smaller_number_a_position():
    months = pd.period_range("1800-01", periods=2400, freq="M")
    prices = np.exp(simulate.iid(2400, rng=0).cumsum())
    prices = pd.Series(prices, forms(months)["integers"])
    assert break_at(prices, 194508).break_date == pd.Timestamp("1945-08")
    assert break_at(prices, "1945").break_date == pd.Timestamp("1945")
    assert break_at(prices, 1945).break_date == months[1945].start_time


def test_in_finer_data_a_year_must_be_text_since_it_may_be_meant_as_a_position():
    monthly = GDP.set_axis(pd.date_range("1995", periods=150, freq="MS"))
    with refused("type", 'write "2000"'):
        break_at(monthly, 2000)


def test_a_wide_frame_has_its_years_read():
    frame = pd.DataFrame({"US": GDP, "UK": GDP.to_numpy()[::-1]})
    expected = PanelVRTest(frame.to_numpy(), 2, kind="prices", exclude=74).fit()
    for data, exclude in (frame, 1945), (frame, 74), (frame.reset_index(), 1945):
        result = PanelVRTest(data, 2, kind="prices", exclude=exclude).fit()
        assert (
            result.to_frame().statistic.tolist()
            == expected.to_frame().statistic.tolist()
        )


def test_series_are_matched_by_their_years():
    series = {"US": GDP, "UK": GDP.loc[1900:] ** 2}
    result = PooledVRTest(series, kind="prices").fit(n_resamples=19)
    assert (result.sample.start.year, result.sample.end.year) == (1872, 2020)


def test_unnamed_numbers_may_be_rows_so_the_error_says_to_name_them():
    unnamed = GDP.rename_axis(None)
    assert break_at(unnamed, 74).break_date == 74
    with refused("option", "rename_axis"):
        break_at(unnamed, 1945)
    with refused("undated", "rename_axis"):
        subperiods(unnamed, 2, ERAS, kind="prices")


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(np.arange(150) // 12 + 1990, name="year"),
        pd.Index(np.arange(150) / 4 + 1990, name="year"),
        pd.Index(np.arange(150) + 2000, name="year"),
        pd.Index(np.arange(150) + 1871, name="obs"),
        pd.RangeIndex(190001, 190151),
        pd.RangeIndex(190001, 190013),
    ],
)
def test_other_numbers_are_no_dates(index):
    series = pd.Series(GDP.to_numpy()[: len(index)], index)
    assert VarianceRatioTest(series, kind="prices").fit().sample.start is None


def test_a_rounded_index_that_keeps_rising_is_not_called_interpolated():
    cpi = core_cpi.load().CPILFESL
    assert "filled" not in codes(cpi) + codes(cpi[2::3])


def test_quarters_drawn_between_annual_figures_are_called_interpolated():
    gdp = macrodata.load_pandas().data.realgdp
    gdp.index = pd.period_range("1959Q1", periods=len(gdp), freq="Q")
    drawn = gdp.where(gdp.index.quarter == 1).interpolate(limit_area="inside")
    assert ("filled" in codes(gdp), "filled" in codes(drawn)) == (False, True)


def test_only_daily_returns_pile_up_at_a_daily_limit():
    returns = np.clip(6 * simulate.iid(600, rng=0), -0.1, 0.1)
    for frequency, found in ("B", True), ("MS", False):
        dates = pd.date_range("1960", periods=600, freq=frequency)
        assert ("price-limit" in codes(pd.Series(returns, dates), "returns")) == found


def test_every_hundredth_row_number_is_not_a_month():
    rows = range(180_001, 210_000, 100)  # one ticker's, in a long frame of 100
    returns = pd.Series(simulate.iid(len(rows), rng=0), rows)
    assert VarianceRatioTest(returns).fit().sample.start is None
