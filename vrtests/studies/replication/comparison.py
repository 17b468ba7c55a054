"""Compare each computed value with the printed one, and explain known differences.

"Printed" means in the paper, Portnaya (2026). A "cell" is one number of its tables or
text. A cell's "variant" is its value under the convention that the paper seems to have
used. z* is a z that is robust to changing volatility.
"""

import math
from collections.abc import Container, Mapping
from dataclasses import dataclass

import pandas as pd

from vrtests.studies.replication.cells import Key, Printed, Recomputed, rate_margin

_UNEXPLAINED = "Unexplained: not a difference known from the paper's own data."
_RECORDED_REPS = 20_000  # replications behind the recorded rejection rates


@dataclass(frozen=True, slots=True)
class _KnownDifference:
    """An explanation, and the evidence that it needs before it may be given.

    `cells` maps each cell to the value that was computed when the difference was
    studied, and the new value must match it. If it maps to None, the cell's variant
    must match the printed value instead. With a `ticker`, that ticker's variance ratios
    must agree with the paper's, to show that these are the paper's prices.
    """

    text: str
    cells: Mapping[Key, float | None]
    ticker: str = ""


# This library's z*, by ticker and horizon, where it differs from the paper's.
_Z_ROBUST = {
    "QQQ": {5: -3.116, 20: -1.897},
    "IWM": {2: -3.039, 20: -1.371},
    "MSFT": {2: -3.048, 5: -3.673, 20: -2.383},
    "AAPL": {2: -1.073, 5: -0.694, 20: 0.259},
    "GLD": {2: -0.624, 5: -0.811, 20: -1.133},
}
_KNOWN_DIFFERENCES = (
    _KnownDifference(
        "With the stated GARCH parameters, z rejects 10.9%, 15.7% and 20.8% of 20,000 "
        "samples at n = 512, 2048 and 8192. Why the printed rates stay at 10 to 12% is "
        "not known. Either way z rejects too often, as the paper concludes.",
        {
            ("size", "GARCH n=512", "z"): 0.109,
            ("size", "GARCH n=2048", "z"): 0.157,
            ("size", "GARCH n=8192", "z"): 0.208,
        },
    ),
    _KnownDifference(
        "Consistent with chance: 20,000 samples give 0.919, which is within the Monte "
        "Carlo error of both this rate and the printed one.",
        {("power", "AR(1)", "n=2048"): 0.919},
    ),
    _KnownDifference(
        "Computed with the stated half-spread, 0.30 standard deviations. A half-spread "
        "of 0.15, as if 0.30 were the whole spread, gives the printed rate within "
        "Monte Carlo error.",
        {("power", "Roll", f"n={n}"): None for n in (512, 2048, 8192)},
    ),
    *(
        _KnownDifference(
            "The variance ratios agree and z* does not. The cause is not known. With "
            "the same estimator, the arch package gives the same z* as this library "
            "on these tickers.",
            {("variance_ratios", ticker, f"z*({q})"): z for q, z in values.items()},
            ticker,
        )
        for ticker, values in _Z_ROBUST.items()
    ),
    _KnownDifference(
        "The cause is not known. The gap in z is what six or seven pairs of signs "
        "among 8,400 would make, and the verdicts at 5% are the same.",
        {
            ("lags", "lag 2", "z_sign"): -0.447,
            ("lags", "lag 2", "p_sign"): 0.655,
            ("lags", "lag 3", "z_sign"): -2.182,
            ("lags", "lag 3", "p_sign"): 0.029,
        },
        "SPY",
    ),
    _KnownDifference(
        "Leaving out 31 December, as an exclusive end date does, gives the printed N. "
        "Here a period includes its last day.",
        {
            ("subperiods", period, "N"): None
            for period in ("1993-1999", "2000-2009", "2010-2019")
        },
        "SPY",
    ),
    _KnownDifference(
        "Counting the days after the last Wednesday as one more week gives the printed "
        "value. Here an unfinished week is left out.",
        {("weekly", "GLD", f"VR({q})"): None for q in (5, 20)},
        "GLD",
    ),
    _KnownDifference(
        "The rejection is USO's, whose largest |z*| passes the critical value of 2.690 "
        "by less than 0.02. The paper does not print that z*.",
        {("cross_asset", "Commodities", "rejected"): None},
        "USO",
    ),
    _KnownDifference(
        "For the sample variance ratio, the Fejer identity leaves an edge term of "
        'order q/n, which passes 0.001 at long horizons. With estimator="fejer" it is '
        "exact.",
        {("text", "SPY", "Fejer residual"): 0.0027},
        "SPY",
    ),
    _KnownDifference(
        "The paper's own z_sign of -1.59 implies 0.491. Where 0.496 comes from is not "
        "known.",
        {("text", "SPY", "continuation"): 0.4913},
        "SPY",
    ),
    _KnownDifference(
        "The paper rounds the daily volatility to 1%, which gives the printed value. "
        "Here it is the sample's.",
        {("text", "SPY", "half-spread, bp"): None},
        "SPY",
    ),
    _KnownDifference(
        "The printed value is the ratio of the half-spreads, 2 bp to 28 bp. A "
        "half-spread s adds -s^2 to the autocovariance, so the share computed here is "
        "the squared ratio, to the sample's half-spread.",
        {("text", "SPY", "bounce share"): None},
        "SPY",
    ),
    _KnownDifference(
        "The printed value matches the constant-variance z, not the robust z*.",
        {("text", "SPY 2020-present", "z*(2)"): None},
        "SPY",
    ),
    _KnownDifference(
        "The paper's formula, which is Bonferroni's, gives 2.690 for seven horizons.",
        {("text", "Joint test", "critical value"): 2.690},
    ),
    _KnownDifference(
        "The paper speaks of 21 instruments, and its table lists 25.",
        {("text", "Panel", "tickers listed"): 25},
    ),
)


def compare(
    printed: Mapping[Key, Printed],
    figures: Mapping[Key, Recomputed],
    problems: Mapping[tuple[str, str], str],
    n_reps: int,
) -> pd.DataFrame:
    """Return a row for each printed value; `problems` accounts for absent figures."""
    all_figures = {
        key: figures.get(key) or Recomputed(math.nan, problem=problems[key[:2]])
        for key in printed
    }
    agreeing = {
        key
        for key, figure in all_figures.items()
        if not figure.problem and printed[key].agrees(figure.value, n_reps)
    }
    rows = []
    for key, figure in all_figures.items():
        target, computed = printed[key], float(figure.value)
        if key in agreeing:
            status, why = "agrees", ""
        elif figure.problem:
            status, why = "missing", figure.problem
        elif why := explanation(key, figure, target, n_reps, agreeing):
            status = "known"
        else:
            status, why = "unexplained", _UNEXPLAINED
        rows.append(
            {
                **dict(zip(("table", "row", "column"), key, strict=True)),
                "printed": target.value,
                "computed": computed,
                "difference": computed - target.value,
                "tolerance": target.tolerance(computed, n_reps),
                "upper_bound": target.bound,
                "agrees": key in agreeing,
                "status": status,
                "explanation": why,
            }
        )
    return pd.DataFrame(rows).rename_axis("cell")


def explanation(
    key: Key,
    figure: Recomputed,
    printed: Printed,
    n_reps: int,
    agreeing: Container[Key],
) -> str:
    """Explain a cell that differs; return "" unless it differs in the known way."""
    known = next((known for known in _KNOWN_DIFFERENCES if key in known.cells), None)
    if known is None or not all(
        cell in agreeing for cell in _cells_that_identify_prices(known.ticker)
    ):
        return ""
    recorded = known.cells[key]
    if recorded is None:
        same = figure.variant is not None and printed.agrees(figure.variant, n_reps)
    elif printed.kind == "rate":
        margin = rate_margin((recorded, _RECORDED_REPS), (figure.value, n_reps))
        same = abs(figure.value - recorded) <= margin
    else:
        same = abs(figure.value - recorded) <= printed.margin
    return known.text if same else ""


def _cells_that_identify_prices(ticker: str) -> list[Key]:
    """Return the cells that must agree if a ticker's prices are the paper's.

    A known explanation holds only for those prices. Without a ticker there are none to
    check.
    """
    if not ticker:
        return []
    if ticker == "USO":  # the paper prints no other ratio for it
        return [("text", ticker, "VR(5)")]
    return [("variance_ratios", ticker, f"VR({q})") for q in (2, 5, 20)]
