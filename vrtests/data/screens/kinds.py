"""Screens for values that are not of the kind that the caller says.

They find vendors' codes for missing values, levels given as returns, returns given as
prices, and gross returns (1.01 for a rise of 1%) given as net ones.

The *kind* says what the values are: "returns", "prices", "log_prices", or "levels" (a
rate or a spread, which is differenced without taking logarithms). A wrong kind gives a
wrong verdict: prices tested as returns look like momentum, and returns tested as prices
look like mean reversion.

Each screen yields a `Fault`, whose `mend` says how to test the returns again without
it. `evidence.returns` are the returns divided by `evidence.scale`.
"""

from collections.abc import Iterator
from functools import partial
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from vrtests._notes import Note, Remedy
from vrtests._wording import label
from vrtests.core.lagged import Floats, autocorrelations, centred, lagged_products
from vrtests.data.screens.evidence import (
    NORMAL_IQR,
    Evidence,
    Fault,
    replace_returns,
    set_aside,
)

_VALUES_TO_TELL_KIND = 1_000  # the last ones of a series are enough
_MAX_LENGTH_FOR_DOT = 10_000  # up to which plain dot products are quickest
# Values that vary more than this are not taken for gross returns.
_MAX_GROSS_STD = 0.35  # the standard deviation of a stock's return over a year
# What data libraries write for "no value"; the last two are -99.99 and -999 in percent.
_MISSING_CODES = (
    *(-66, -77, -88, -99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.99),
    *(-99999, 999, 9999, 99999, -0.9999, -9.99),
)

SUBTRACT_ONE = "Values near 1 look like gross returns: if they are, subtract 1 first."


def find_missing_codes(evidence: Evidence) -> Iterator[Fault]:
    """Find numbers such as -99.99 that a data vendor wrote for a missing value."""
    if evidence.kind == "prices":  # a negative code is refused, a positive one a spike
        return
    values = evidence.column.values
    are_returns = evidence.kind == "returns"
    if are_returns:
        low, high = evidence.low * evidence.scale, evidence.high * evidence.scale
    else:
        low, high = float(values.min()), float(values.max())
    # A quick exit. Most codes are below -60 or above 998. Ordinary percent returns
    # reach the other two, -0.9999 and -9.99, so those count here only as the minimum.
    if low > -60 and high < 998 and round(low, 4) not in _MISSING_CODES:
        return

    is_code = _mark_missing_codes(values)
    excluded = evidence.excluded
    if not are_returns and excluded is not None and not evidence.within_sessions:
        # A level does no harm if the changes into it and out of it are both excluded.
        is_code &= ~(np.append(True, excluded) & np.append(excluded, True))
    if not is_code.any():
        return

    first = int(is_code.argmax())
    count = int(is_code.sum())
    date = evidence.column.index[first]
    first_of = f", the first of {count:,}," if count > 1 else ""
    note = Note(
        "missing-code",
        f"The value {values[first]:g} at {label(date)}{first_of} seems to be a data "
        "vendor's code for a missing value.",
        "Replace such codes with NaN, or leave their cells empty.",
        *([Remedy("Then pass {}.", missing="drop")] if are_returns else []),
        at=date,
        warns=True,
    )
    clean_returns = values[~is_code] if are_returns else np.diff(values[~is_code])
    what = f"a code for missing values, {values[first]:g}"
    mend = partial(replace_returns, clean_returns / evidence.scale)
    yield Fault(note, "without the codes", mend=mend, what=what)


def _mark_missing_codes(values: Floats) -> NDArray[np.bool_]:
    """Mark the values that equal a known code and are unlikely to be real.

    Other values near the code, or beyond it, suggest that it is a real value too. So a
    code is marked only if it occurs over three times as often as such values do, and
    those are at most 1% of the values that match no code.
    """
    candidates = np.flatnonzero((values < -0.99) | (values > 998))
    # One row for each candidate, one column for each code. Allow for float32.
    matches = np.abs(values[candidates, None] / np.array(_MISSING_CODES) - 1) < 1e-7
    real = np.delete(values, candidates[matches.any(axis=1)])
    is_code = np.zeros(len(values), dtype=bool)
    for code, matches_code in zip(_MISSING_CODES, matches.T, strict=True):
        if matches_code.any() and len(real):
            # Near or beyond: of the code's sign, and over 1 / 1.4 = 71% of its value.
            n_near = np.count_nonzero(real / code > 1 / 1.4)
            stands_out = matches_code.sum() > 3 * n_near and n_near <= 0.01 * len(real)
            is_code[candidates[matches_code]] = stands_out
    return is_code


def find_smooth_returns(evidence: Evidence) -> Iterator[Fault]:
    """Find returns too autocorrelated to be real: levels, overlaps or averages."""
    x = evidence.returns
    if evidence.leaps:  # give spikes and jumps the mean of the other returns
        x = set_aside(x, evidence.leaps)
    # A quick autocorrelation, not demeaned. A mean can only raise it.
    if len(x) <= _MAX_LENGTH_FOR_DOT and x[1:].dot(x[:-1]) < 0.3 * x.dot(x):
        return
    rho = _lag_one_autocorrelation(x)
    are_returns = evidence.kind == "returns"
    like_prices = are_returns and rho > 0.5 and evidence.low > 0
    # 3.3 standard errors of rho, kept between 0.4 and 0.75.
    threshold = min(0.75, max(0.4, 3.3 / len(x) ** 0.5))
    if not like_prices and rho <= threshold:
        return
    evidence.are_levels = are_returns and (like_prices or rho > 0.9)
    if not are_returns:
        yield _smooth_changes_fault(rho)
    elif periods := _overlap_length(x[:50_000], rho):
        yield _overlap_fault(rho, periods)
    else:
        yield _levels_fault(rho, like_prices=like_prices)


def _smooth_changes_fault(rho: float) -> Fault:
    """Describe prices or levels whose changes have the high autocorrelation `rho`."""
    note = Note(
        "levels",
        "The changes are as autocorrelated as those of a moving average "
        f"(autocorrelation {rho:.2f}). Smoothed, averaged or interpolated values, or "
        "an index of stale prices, pass for momentum.",
        "Use the last traded price of each period, or longer periods.",
        warns=rho > 0.85,  # minute returns of a broad index reach 0.8 by themselves
    )
    return Fault(note, what="changes as smooth as a moving average's")


def _overlap_fault(rho: float, periods: int) -> Fault:
    """Describe returns that each cover several periods, and so overlap."""
    note = Note(
        "levels",
        f"These look like overlapping returns over {periods} periods (autocorrelation "
        f"{rho:.2f}). Each shares most of its span with the last, and that passes for "
        "momentum.",
        "Pass one-period returns or the prices: the test forms longer ones itself.",
        warns=periods > 2,
    )
    keep_disjoint = itemgetter(slice(0, None, periods))
    what = "returns that seem to overlap"
    return Fault(note, "without the overlap", mend=keep_disjoint, what=what)


def _levels_fault(rho: float, *, like_prices: bool) -> Fault:
    """Describe prices or levels that were given as returns."""
    note = Note(
        "levels",
        f"These returns look like {'prices' if like_prices else 'levels'} "
        f"(autocorrelation {rho:.2f}), or like overlapping or smoothed returns. Either "
        "passes for momentum.",
        Remedy("If they are prices, pass {}.", kind=("prices", "log_prices")),
        Remedy("For the level of a spread or a yield, pass {}.", kind="levels"),
        warns=bool(like_prices or rho > 0.7),
    )
    what = "returns that look like levels"
    return Fault(note, "tested as levels", mend=np.diff, what=what)


def _overlap_length(x: Floats, lag_one: float) -> int:
    """Return h if the values look like overlapping sums of h returns, or else 0.

    Such sums have a lag-1 autocorrelation of 1 - 1/h. Their change is r(t) - r(t-h),
    which has an autocorrelation of -1/2 at lag h.
    """
    rho = autocorrelations(centred(np.diff(x)), len(x) // 3)
    h = int(np.nan_to_num(rho).argmin()) + 1  # rho[0] is for lag 1
    # The dip must come near -1/2, and be 3.5 standard errors deep.
    threshold = max(0.4 if h == 2 else 0.3, 3.5 / len(x) ** 0.5)
    dips_at_h = rho[h - 1] < -threshold
    lag_one_fits = abs(lag_one - (1 - 1 / h)) < 0.15
    return h if h > 1 and dips_at_h and lag_one_fits else 0


def find_wrong_kind(evidence: Evidence) -> Iterator[Fault]:
    """Find gross returns given as returns, and returns given as prices or levels."""
    if evidence.kind == "returns":
        if evidence.low > 0 and look_like_gross_returns(
            evidence.returns * evidence.scale
        ):
            yield _gross_returns_fault(evidence)
        return
    values = evidence.column.values[-_VALUES_TO_TELL_KIND:]
    low, high = float(values.min()), float(values.max())
    # Returns lie on both sides of "no change". Only gross ones can pass for prices.
    no_change = 1.0 if evidence.kind == "prices" else 0.0
    if len(values) < 10 or not low < no_change < high:
        return
    # Prices and levels are highly autocorrelated, and returns are not.
    if _lag_one_autocorrelation((values - values[0]) / (high - low)) >= 0.5:
        return
    # One bad price can hide the autocorrelation of the values, but not of their ranks.
    ranks = np.sort(values).searchsorted(values).astype(float)
    rho = _lag_one_autocorrelation(ranks)
    # A spread may revert fast, and a short random walk may seem to revert. So these
    # need a lower autocorrelation before they are called returns.
    if len(values) < 25:
        threshold = -0.1
    elif len(values) < 50 or evidence.kind == "levels":
        threshold = 0.2
    else:
        threshold = 0.5
    if rho < threshold:
        after = ", after subtracting 1" if no_change else ""
        note = Note(
            "kind",
            f"These {evidence.kind.replace('_', ' ')} look like returns "
            f"(autocorrelation {rho:.2f}).",
            Remedy(f"If they are, pass {{}}{after}.", kind="returns"),
            warns=True,
        )
        mend = partial(replace_returns, evidence.column.values - no_change)
        what = "values that look like returns"
        yield Fault(note, "tested as returns", mend=mend, what=what)


def look_like_gross_returns(values: Floats) -> bool:
    """Tell whether values look like gross returns: near 1, and hardly autocorrelated.

    An exchange rate may be near 1 too, but it is highly autocorrelated.
    """
    if len(values) < 10 or values.min() <= 0:
        return False
    lower_quartile, upper_quartile = np.quantile(values, [0.25, 0.75])
    centre = (lower_quartile + upper_quartile) / 2
    # A standard deviation from the quartiles, which outliers do not affect.
    robust_std = (upper_quartile - lower_quartile) / NORMAL_IQR
    near_one = robust_std < _MAX_GROSS_STD and abs(centre - 1) < 0.1 + robust_std
    return bool(near_one and _lag_one_autocorrelation(values) <= 0.5)


def _gross_returns_fault(evidence: Evidence) -> Fault:
    """Describe gross returns that were given as net ones."""
    note = Note(
        "kind",
        "These values lie near 1, so they look like gross returns. That leaves a "
        "variance ratio as it is, but every return counts as a rise, which spoils the "
        "tests of signs and sizes.",
        "Subtract 1, or take logarithms.",
        warns=True,
    )
    subtract_one = partial(np.add, -1 / evidence.scale)
    what = "values that look like gross returns"
    return Fault(note, "taken as gross returns, less 1", mend=subtract_one, what=what)


def _lag_one_autocorrelation(x: Floats) -> float:
    """Return the lag-1 autocorrelation, or 0 for under ten values or constant ones."""
    if len(x) < 10:
        return 0.0
    sum_of_squares, sum_of_products = lagged_products(centred(x), 1).tolist()
    return float(sum_of_products / sum_of_squares) if sum_of_squares > 0 else 0.0
