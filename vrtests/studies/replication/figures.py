"""Compute the values in the paper's tables and text, from simulations and prices.

A "figure" here is a number. Each is keyed by its table, row and column in printed.csv.

"The paper" is Portnaya (2026), and FRI is its Fourier-Residue Identity. z assumes
constant volatility, and z* is robust to changing volatility. A figure's "variant" is
its value under the convention that the paper seems to have used.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd

from vrtests import simulate
from vrtests._checks import Seed
from vrtests._notes import InputError, held_back, refusal
from vrtests._wording import listing
from vrtests.core.distributions import joint_critical_value, pvalue
from vrtests.core.lagged import Floats
from vrtests.core.ratios import variance_ratios
from vrtests.data.series.axis import between
from vrtests.data.transforms import weekly_prices
from vrtests.inference.channel import FRIChannelVR
from vrtests.inference.joint import JointVRTest
from vrtests.inference.lags import LagDecomposition
from vrtests.inference.persistence import PersistenceDiagnostic
from vrtests.inference.roll import RollSpread
from vrtests.inference.sign import FRISignTest
from vrtests.inference.variance_ratio import VarianceRatioTest
from vrtests.studies._callables import Function
from vrtests.studies._parallel import spawn_seeds
from vrtests.studies.monte_carlo import monte_carlo
from vrtests.studies.panel.study import PanelVRTest
from vrtests.studies.periods.cutting import PAPER_PERIODS
from vrtests.studies.periods.study import subperiods
from vrtests.studies.replication.cells import ALLOWANCES, Key, Recomputed
from vrtests.studies.replication.prices import CLASSES, PANEL, PRIMARY, Prices

# Some or all of one row's figures, by column. They are computed together, so after an
# error all of them are missing.
_Cells: TypeAlias = dict[str, Recomputed]
# A table, a row, and the function that computes its figures.
_Part: TypeAlias = tuple[str, str, Callable[[Prices], _Cells]]

CONVENTIONS = (
    "VR_4 uses the coding that reproduces the paper's tables, which is inferred. The "
    'coding in its text, coding="ordered", is the default and gives other values.',
    "R_N uses the largest power of two within the sample, which reproduces the "
    "paper's table. The default uses the whole sample.",
)
# The horizons, lags, lengths and parameters in this file are the paper's.
_HORIZONS = (2, 3, 5, 10, 20, 40, 60)
_LAG_COLUMNS = {
    "rho": "autocorr",
    "z_rho": "z_bartlett",
    "p_rho": "pvalue_bartlett",
    "z_sign": "z_sign",
    "p_sign": "pvalue_sign",
}
_LENGTHS = (512, 2048, 8192)
_NULLS: dict[str, tuple[Function, tuple[int, ...]]] = {
    "IID": (simulate.iid, (512, 8192)),
    "GARCH": (partial(simulate.garch, omega=5e-6, alpha=0.09, beta=0.90), _LENGTHS),
}
_ALTERNATIVES = {
    "AR(1)": partial(simulate.ar1, phi=0.10),
    "MA(1)": partial(simulate.ma1, theta=-0.15),
    "Roll": partial(simulate.roll, half_spread=0.003, sigma=0.01),
    "Roll, halved": partial(simulate.roll, half_spread=0.0015, sigma=0.01),
}


def simulated_figures(
    n_reps: int, rng: Seed, n_jobs: int | None, progress: bool | None
) -> dict[Key, Recomputed]:
    """Simulate the paper's tables of false rejection rates and of power."""
    tests = {"z": partial(_pvalue, robust=False), "z*": partial(_pvalue, robust=True)}
    run = partial(monte_carlo, n_reps=n_reps, n_jobs=n_jobs, progress=progress)
    *seeds, power_seed = spawn_seeds(rng, len(_NULLS) + 1)
    figures = {}
    for (name, (process, lengths)), seed in zip(_NULLS.items(), seeds, strict=True):
        false_rejections = run(tests, {name: process}, lengths, rng=seed).rejection_rate
        for (_, n, test), rate in false_rejections.items():
            figures["size", f"{name} n={n}", test] = Recomputed(rate)
    power = run(tests["z*"], _ALTERNATIVES, _LENGTHS, rng=power_seed).rejection_rate
    rates = power.droplevel("test").to_dict()
    for (name, n), rate in rates.items():
        halved = rates.get((f"{name}, halved", n))
        figures["power", name, f"n={n}"] = Recomputed(rate, halved)
    return figures


def _pvalue(x: Floats, robust: bool) -> float:
    """Return the p-value of VarianceRatioTest at q = 5, with no check of the data."""
    return float(pvalue(variance_ratios(x, [5], robust=robust).z[0]))


def empirical_figures(
    prices: Prices,
) -> tuple[dict[Key, Recomputed], dict[tuple[str, str], str]]:
    """Return the figures, and for each row with a gap the reason for it."""
    figures: dict[Key, Recomputed] = {}
    problems = {}
    for table, row, compute in _parts():
        try:
            cells = compute(prices)
        except InputError as error:
            problems[table, row] = str(error)
        else:
            figures |= {(table, row, column): cell for column, cell in cells.items()}
    return figures, problems


def _parts() -> Iterator[_Part]:
    """Yield each table and row that needs prices, with the function for its cells."""
    for ticker in PRIMARY:
        yield "variance_ratios", ticker, partial(_ratio_cells, ticker)
        yield "channels", ticker, partial(_channel_cells, ticker, 20)
        yield "persistence", ticker, partial(_persistence_cells, ticker)
        yield "weekly", ticker, partial(_weekly_cells, ticker)
    for lag in (1, 2, 3, 10):
        yield "lags", f"lag {lag}", partial(_lag_cells, lag)
    for period in PAPER_PERIODS:
        yield "subperiods", period, partial(_subperiod_cells, "SPY", period)
    for name in CLASSES:
        yield "cross_asset", name, partial(_asset_class_cells, name)

    yield "text", "SPY", _spy_text_cells
    yield "text", "SPY", _roll_spread_cells
    yield "text", "SPY 2020-present", _recent_spy_cells
    for ticker in ("QQQ", "AAPL"):
        yield "text", ticker, partial(_channel_cells, ticker, 60)
    for period in ("2000-2009", "2020-present"):
        yield "text", f"AAPL {period}", partial(_subperiod_cells, "AAPL", period)
    for ticker in ("EEM", "TLT", "IEF", "USO"):
        yield "text", ticker, partial(_ratio_cells, ticker)
    critical = Recomputed(_critical_value())
    yield "text", "Joint test", lambda _: {"critical value": critical}
    yield "text", "Panel", lambda _: {"tickers listed": Recomputed(len(PANEL))}


def _critical_value() -> float:
    """Return Bonferroni's 5% critical value for the paper's seven horizons."""
    return joint_critical_value(0.05, "bonferroni", np.eye(len(_HORIZONS)))


def _ratio_cells(ticker: str, prices: Prices) -> _Cells:
    """Return a ticker's VR and z* at each horizon, and the joint verdict."""
    joint = JointVRTest(prices.sample(ticker), _HORIZONS).fit()
    cells = {"rejected": Recomputed(joint.reject())}
    for q, row in joint.to_frame().iterrows():
        cells |= {f"VR({q})": Recomputed(row.vr), f"z*({q})": Recomputed(row.statistic)}
    return cells


def _lag_cells(lag: int, prices: Prices) -> _Cells:
    """Return SPY's autocorrelation and sign tests at one lag."""
    row = LagDecomposition(prices.sample("SPY"), lag).fit().to_frame().loc[lag]
    return {column: Recomputed(row[name]) for column, name in _LAG_COLUMNS.items()}


def _channel_cells(ticker: str, q: int, prices: Prices) -> _Cells:
    """Return a ticker's row of the paper's table of "channels", at horizon q.

    These are variance ratios of coded returns. VR_2 codes each return by its sign, and
    VR_4 as one of four symbols, by its sign and its size.
    """
    sample = prices.sample(ticker)
    sign = FRIChannelVR(sample, q).fit()
    paired = FRIChannelVR(sample, q, 4, coding="paired", zeros="up").fit()
    return {f"VR_2({q})": Recomputed(sign.vr), f"VR_4({q})": Recomputed(paired.vr)}


def _persistence_cells(ticker: str, prices: Prices) -> _Cells:
    """Return a ticker's row of the paper's table of persistence.

    G is the largest |autocorrelation| at lags up to 64. `decay` and R_N say how it
    changes as the sample grows.
    """
    test = PersistenceDiagnostic(prices.sample(ticker), 64, split="dyadic")
    result = test.fit(n_resamples=1)  # the table has no p-values
    values = {"G": result.g_max, "decay": result.decay, "R_N": result.ratio}
    return {column: Recomputed(value) for column, value in values.items()}


def _subperiod_cells(ticker: str, period: str, prices: Prices) -> _Cells:
    """Return a ticker's ratios and number of returns in one of the paper's periods.

    The paper seems to leave out the period's last 31 December, so the number is also
    given without that day, as its variant.
    """
    series, span = prices.series(ticker), PAPER_PERIODS[period]
    inside = between(series, *span)
    if inside.empty:
        raise refusal("untested", f"{ticker} has no prices in {period}.")
    with held_back():  # no warnings: those on the series were given when it was read
        frame = subperiods(series, periods={period: span}, kind="prices").loc[period]
    cells = {
        f"VR({q})": Recomputed(row.vr, problem="" if pd.isna(row.error) else row.error)
        for q, row in frame.iterrows()
    }
    nobs = frame.nobs.max()  # a horizon that could not be tested has 0
    last_year = span[1]  # None for a period that runs to the present
    on_last_day = len(between(inside, f"{last_year}-12-31")) if last_year else 0
    return {"N": Recomputed(nobs, nobs - on_last_day), **cells}


def _weekly_cells(ticker: str, prices: Prices) -> _Cells:
    """Return a ticker's weekly ratios. The variant counts an unfinished last week."""
    daily = prices.series(ticker)
    weekly = weekly_prices(daily)
    unfinished = daily[daily.index.normalize() > weekly.index.max()].tail(1)
    whole, extended = (
        JointVRTest(closes, (5, 20), kind="prices").fit().to_frame().vr
        for closes in (weekly.to_numpy(), np.append(weekly, unfinished))
    )
    return {f"VR({q})": Recomputed(whole[q], extended[q]) for q in whole.index}


def _asset_class_cells(name: str, prices: Prices) -> _Cells:
    """Count the tickers of an asset class that were tested, and that reject.

    The variant leaves out USO's rejection if it is so close that another vendor's
    prices could undo it.
    """
    usable = {
        ticker: prices.series(ticker)
        for ticker in CLASSES[name]
        if ticker not in prices.missing
    }
    if not usable:
        raise refusal("untested", f"No usable prices for {listing(CLASSES[name])}.")
    panel = PanelVRTest(usable, _HORIZONS, kind="prices").fit(progress=False)
    frame, counts = panel.to_frame(), panel.by_group().iloc[0]
    untested = [
        ticker
        for ticker in CLASSES[name]
        if ticker not in usable or pd.notna(frame.error[ticker])
    ]
    problem = ""
    if untested:
        reasons = (f" {ticker}: {why}" for ticker, why in frame.error.dropna().items())
        problem = f"Counted without {listing(untested)}.{''.join(reasons)}"
    excess = frame.statistic.get("USO", math.nan) - _critical_value()
    on_edge = 0 <= excess <= ALLOWANCES["z"]
    return {
        "rejected": Recomputed(counts.rejected, counts.rejected - on_edge, problem),
        "tested": Recomputed(counts.tested, problem=problem),
    }


def _spy_text_cells(prices: Prices) -> _Cells:
    """Return the figures on SPY that the paper quotes outside its tables."""
    sample = prices.sample("SPY")
    fits = {q: VarianceRatioTest(sample, q).fit() for q in _HORIZONS}
    values = {
        "N": sample.nobs,
        "VR(60)": fits[60].vr,
        "C(20)": fits[20].fejer_sum,
        "smallest p": min(fit.pvalue for fit in fits.values()),
        "Fejer residual": max(abs(f.vr - 1 - 2 * f.fejer_sum) for f in fits.values()),
        "continuation": FRISignTest(sample).fit().continuation,
    }
    return {column: Recomputed(value) for column, value in values.items()}


def _roll_spread_cells(prices: Prices) -> _Cells:
    """Return SPY's Roll half-spread, and the share that a real bounce explains.

    Roll's half-spread is sqrt(-autocovariance at lag 1), given here in basis points
    (bp). The share is of that autocovariance.
    """
    roll = RollSpread(prices.sample("SPY")).fit()
    if math.isnan(roll.half_spread):
        raise refusal(
            "untested", "SPY does not reverse at lag 1, so it has no Roll spread."
        )
    # The paper rounds the daily volatility to 1%, and takes the true spread as 2 bp.
    rounded, actual = 0.01 * math.sqrt(-roll.autocorr), 0.0002
    return {
        "half-spread, bp": Recomputed(1e4 * roll.half_spread, 1e4 * rounded),
        "bounce share": Recomputed(roll.bounce_share(actual), actual / rounded),
    }


def _recent_spy_cells(prices: Prices) -> _Cells:
    """Return SPY's z* at q = 2 from 2020 on. The variant is the non-robust z."""
    recent = between(prices.series("SPY"), *PAPER_PERIODS["2020-present"])
    result = VarianceRatioTest(recent, kind="prices").fit()
    return {"z*(2)": Recomputed(result.z_robust, result.z)}
