"""Variance ratios at several horizons, and their means and variances under the null.

The textbook ratio (Lo and MacKinlay 1988) forms the n - q + 1 overlapping sums S(t) of
q deviations, and divides their variance by q times the variance of one return. That
needs new sums for every horizon. This module gets the same number, up to rounding, from
one set of autocorrelations that all horizons share:

1. Pad the deviations with q - 1 zeros at each end, and form every sum of q neighbours.
   Two deviations j dates apart then share exactly q - j sums. So the squared sums add
   up to q sum(e^2) times

       fejer = 1 + sum of w(j) rho(j) over 0 < j < q,    w(j) = 2 (1 - j/q).

   This is the "fejer" estimator, equation 2 of Portnaya (2026).
2. The textbook has no padding. It lacks the partial sums of the first 1, 2, ..., q - 1
   deviations, and of the last. Their squares are the edge terms:

       biased = sum(S^2) / (q sum(e^2)) = fejer - edge terms / (q sum(e^2)).

3. "debiased" multiplies that by a factor for the degrees of freedom. "sample" has its
   own factor, and also measures the sums S from their own mean.

The "blocks" estimator uses sums that do not overlap, and is computed directly. The
formulas are in docs/methods.rst, 'Variance ratio', and the covariances between horizons
in docs/methods.rst, 'Joint tests'.

e holds the deviations of the returns from their mean, and rho(j) is their
autocorrelation at lag j. d(j) is the variance of rho(j). With `robust` it is estimated
so as to allow for changing volatility, and otherwise it is 1/n.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import Literal, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from vrtests.core.lagged import (
    Floats,
    Ints,
    centred,
    fejer_weights,
    lagged_products,
    quotient,
    squared_products,
)
from vrtests.core.layout import Layout

Estimator: TypeAlias = Literal["sample", "fejer", "biased", "debiased", "blocks"]
_Lengths: TypeAlias = int | tuple[int, ...]  # of all the series of a batch, or of each
_Number = TypeVar("_Number", float, Floats)


@dataclass(slots=True)
class Ratios:
    """Ratios with horizons on the last axis, and their covariance matrix."""

    vr: Floats
    covariance: Floats
    fejer: Floats | None = None  # the ratios without edge terms; None for "blocks"
    stderr: Floats = field(init=False)

    def __post_init__(self) -> None:
        self.stderr = np.sqrt(self.covariance.diagonal(axis1=-2, axis2=-1))

    @property
    def z(self) -> Floats:
        return quotient(self.vr - 1, self.stderr)

    @property
    def large_edge_terms(self) -> NDArray[np.bool_]:
        """Mark the ratios whose edge terms, which the covariance ignores, are large.

        A return at an end enters fewer than q sums, so a large one drags VR down.
        """
        fejer = self.vr if self.fejer is None else self.fejer
        return np.abs(self.vr - fejer) > self.stderr

    @property
    def ends_matter(self) -> NDArray[np.bool_]:
        """Tell whether the edge terms are large at any horizon."""
        return np.asarray(self.large_edge_terms.any(axis=-1))

    @property
    def correlation(self) -> Floats:
        stderr = self.stderr
        return quotient(self.covariance, stderr[..., :, None] * stderr[..., None, :])

    @property
    def wald(self) -> Floats:
        """The Wald statistic of VR = 1 at all horizons; NaN for collinear ones."""
        z, correlation = self.z, self.correlation
        try:
            solved = np.linalg.solve(correlation, z[..., None])[..., 0]
        except np.linalg.LinAlgError:
            return np.full(z.shape[:-1], np.nan)
        return np.asarray((z * solved).sum(axis=-1))


def variance_ratios(
    x: Floats,
    horizons: Sequence[int],
    estimator: Estimator = "sample",
    *,
    robust: bool = True,
    demean: bool = True,
    sessions: Ints | None = None,
) -> Ratios:
    """Estimate VR(q) at every horizon from one pass of lagged products.

    `sessions` goes with the "fejer" estimator alone.
    """
    if estimator == "blocks":
        return _block_ratios(x, horizons, robust=robust, demean=demean)
    sums = _compute_sums(x, max(horizons) - 1, robust, demean, sessions)
    return _ratios_from_sums(sums, x.shape[-1], horizons, estimator, demean, sessions)


def ratios_of_each(
    series: Sequence[Floats],
    horizons: Sequence[int],
    estimator: Estimator = "sample",
    *,
    robust: bool = True,
    demean: bool = True,
) -> Ratios:
    """Estimate VR(q) for each of several series, which may differ in length."""
    lengths = tuple(len(x) for x in series)
    if len(set(lengths)) == 1:
        x = np.stack(series)
        return variance_ratios(x, horizons, estimator, robust=robust, demean=demean)
    if estimator == "blocks":
        by_series = [
            _block_ratios(x, horizons, robust=robust, demean=demean) for x in series
        ]
        vr = np.stack([ratios.vr for ratios in by_series])
        return Ratios(vr, np.stack([ratios.covariance for ratios in by_series]))
    sums = [_compute_sums(x, max(horizons) - 1, robust, demean, None) for x in series]
    stacked = _Sums(*(np.array(field) for field in zip(*sums, strict=True)))
    return _ratios_from_sums(stacked, lengths, horizons, estimator, demean, None)


class _Sums(NamedTuple):
    """All that the overlapping estimators need of a series' deviations e."""

    products: Floats  # the sums of e(t) e(t-j), from lag 0
    squared_products: Floats  # of e(t)^2 e(t-j)^2, from lag 1; empty unless robust
    head: Floats  # the first deviations
    tail: Floats  # the last ones, backwards


def _compute_sums(
    x: Floats, max_lag: int, robust: bool, demean: bool, sessions: Ints | None
) -> _Sums:
    """Reduce a series to the sums that all horizons up to max_lag + 1 share."""
    e = centred(x) if demean else x
    squares = squared_products(e, max_lag, sessions) if robust else e[..., :0]
    return _Sums(
        products=lagged_products(e, max_lag, sessions),
        squared_products=squares,
        head=e[..., :max_lag],
        tail=e[..., : -max_lag - 1 : -1],
    )


def _ratios_from_sums(
    sums: _Sums,
    n: _Lengths,
    horizons: Sequence[int],
    estimator: Estimator,
    demean: bool,
    sessions: Ints | None,
) -> Ratios:
    """Compute the ratios of an overlapping estimator, and their covariance matrix."""
    sum_of_squares = sums.products[..., :1]
    fejer = fejer_ratios(sums.products, horizons)
    if estimator == "fejer":
        vr = fejer
    else:
        constants = _estimator_constants(n, tuple(horizons), estimator, demean)
        from_own_mean = estimator == "sample" and demean
        edge_terms = _edge_terms(sums, constants, from_own_mean=from_own_mean)
        vr = (
            fejer - quotient(edge_terms, constants.q * sum_of_squares)
        ) * constants.factor
    robust = sums.squared_products.size > 0
    if robust:
        d = quotient(sums.squared_products, sum_of_squares**2)
        covariance = overlapping_covariance(d, horizons)
    elif isinstance(n, tuple):
        covariance = np.stack(
            [iid_covariance(length, horizons, estimator) for length in n]
        )
    else:
        covariance = iid_covariance(n, horizons, estimator, sessions)
    return Ratios(vr, covariance, fejer)


def fejer_ratios(products: Floats, horizons: Sequence[int]) -> Floats:
    """Return 1 + the sum of w(j) rho(j), from the lagged products of deviations."""
    weighted_products = products[..., 1:] @ fejer_weights(horizons).T
    return 1 + quotient(weighted_products, products[..., :1])


class _Constants(NamedTuple):
    """What an overlapping estimator needs beside the data, with a value per horizon."""

    q: Floats
    last_partial: Ints  # the position of the longest partial sum, of q - 1 deviations
    n_sums: Floats  # the number of whole overlapping sums, n - q + 1
    factor: Floats  # the correction for the degrees of freedom


@lru_cache(maxsize=16)
def _estimator_constants(
    lengths: _Lengths, horizons: tuple[int, ...], estimator: Estimator, demean: bool
) -> _Constants:
    """Compute the constants, which are cached: many series share their length."""
    q = np.array(horizons)
    n = np.array(lengths, dtype=float)[..., None]
    # m is the number of overlapping sums.
    m = (n + 1.0) - q
    factors = {
        "biased": np.ones(len(q)),
        "debiased": n * (n - 1.0) / (m * (m - 1)),
        "sample": (n - 1.0) / (m - 1) if demean else n / m,
    }
    # The partial sum of q - 1 deviations is at position q - 2.
    return _Constants(q.astype(float), q - 2, m, factors[estimator])


def _edge_terms(sums: _Sums, constants: _Constants, *, from_own_mean: bool) -> Floats:
    """Return the squared partial sums that the Fejér ratio has and the textbook lacks.

    With `from_own_mean`, add what the whole sums' squares lose if those sums are
    measured from their own mean.
    """
    last = constants.last_partial
    head_sums = sums.head.cumsum(axis=-1)
    tail_sums = sums.tail.cumsum(axis=-1)
    squares = head_sums * head_sums + tail_sums * tail_sums
    edge_terms = squares.cumsum(axis=-1)[..., last]
    if from_own_mean:
        # Deviations add up to zero, so whole sums add up to minus the partial ones.
        total = (head_sums + tail_sums).cumsum(axis=-1)[..., last]
        edge_terms += total**2 / constants.n_sums
    return np.asarray(edge_terms)


def mean_ratio(
    n: int,
    horizons: Sequence[int],
    estimator: Estimator = "sample",
    *,
    demean: bool = True,
    sessions: Ints | None = None,
) -> Floats:
    """Return the mean of VR(q) at each horizon, in a random walk of n returns.

    The mean can be well below 1 if q is long for the sample, so a ratio should be
    compared with it. It is exact if the returns are exchangeable, as independent draws
    from one distribution are. With `demean` false, they must also be symmetric about
    zero.
    `sessions` goes with the "fejer" estimator alone, and q is at most n / 2.
    """
    if not demean:
        return np.array([_mean_without_drift(n, q, estimator) for q in horizons])
    if sessions is None:
        return np.array([_mean_with_drift(n, q, estimator) for q in horizons])
    pairs = Layout(sessions).pairs(n, max(horizons) - 1)
    return _mean_fejer_ratio(n, fejer_weights(horizons) @ pairs)


def _mean_with_drift(n: int, q: int, estimator: Estimator) -> float:
    """Return the null mean of VR(q) for an unbroken series whose drift is estimated."""
    m = n - q + 1  # the number of overlapping sums
    if estimator == "sample":
        # Add up, over the returns, the squared number of sums that each one enters.
        entries = q * q * m - q * (q * q - 1) / 3
        return (m - entries / (m * q)) / (m - 1)
    if estimator == "fejer":
        weighted_pairs = n * (q - 1) - (q * q - 1) / 3  # the sum of w(j) (n - j)
        return _mean_fejer_ratio(n, weighted_pairs)
    if estimator == "biased":
        return m * (m - 1) / (n * (n - 1))
    if estimator == "blocks":
        used = n - n % q
        return (used - q) / (used - 1)
    return 1.0  # "debiased"


def _mean_fejer_ratio(n: int, weighted_pairs: _Number) -> _Number:
    """Return the mean Fejér ratio, given the sum of the weights of its pairs.

    Deviations add up to zero, so each pair lowers rho by 1 / (n (n - 1)) on average.
    """
    return 1 - weighted_pairs / (n * (n - 1.0))


def _mean_without_drift(n: int, q: int, estimator: Estimator) -> float:
    """Return the null mean of VR(q) when the drift is taken as zero, not estimated."""
    if estimator == "biased":
        return (n - q + 1) / n
    if estimator == "debiased":  # it corrects for a drift that was not estimated
        return (n - 1) / (n - q)
    return 1.0


def overlapping_covariance(d: Floats, horizons: Sequence[int]) -> Floats:
    """Return Cov(VR(a), VR(b)), the sum of w_a(j) w_b(j) d(j).

    The diagonal is the robust variance in Lo and MacKinlay's z*. That is equation 10 of
    Portnaya (2026), but see docs/paper.rst, 'The robust variance needs a division by
    n'.
    """
    w = fejer_weights(horizons)
    return (w * d[..., None, :]) @ w.T


def iid_covariance(
    n: int, horizons: Sequence[int], estimator: Estimator, sessions: Ints | None = None
) -> Floats:
    """Return the covariance of the ratios under constant variance, where d(j) = 1/n.

    For overlapping sums without sessions, the diagonal is 2 (2q - 1) (q - 1) / (3qn),
    as in equation 9 of Portnaya (2026).
    """
    if estimator == "blocks":
        lengths = [n - n % q for q in horizons]
        equal_deviations = [np.full(length, length**-0.5) for length in lengths]
        return _block_covariance(equal_deviations, horizons)
    if sessions is None:
        w = fejer_weights(horizons)
        return w @ w.T / n
    d = Layout(sessions).coverage(n, max(horizons) - 1) / n
    return overlapping_covariance(d, horizons)


def _block_ratios(
    x: Floats, horizons: Sequence[int], *, robust: bool, demean: bool
) -> Ratios:
    """Estimate VR(q) from sums of q returns that do not overlap.

    Each horizon leaves out the last returns, which do not fill a block.
    """
    n = x.shape[-1]
    scaled_by_horizon, ratios = [], []
    for q in horizons:
        kept = x[..., : n - n % q]
        # Subtracting one value first makes the deviations of a constant exactly zero.
        e = centred(kept - kept[..., :1]) if demean else kept
        scaled = quotient(e, np.sqrt((e * e).sum(axis=-1, keepdims=True)))
        sums = scaled.reshape(*x.shape[:-1], -1, q).sum(axis=-1)
        scaled_by_horizon.append(scaled)
        ratios.append((sums**2).sum(axis=-1))
    vr = np.stack(ratios, axis=-1)
    if robust:
        return Ratios(vr, _block_covariance(scaled_by_horizon, horizons))
    return Ratios(vr, iid_covariance(n, horizons, "blocks"))


def _block_covariance(deviations: Sequence[Floats], horizons: Sequence[int]) -> Floats:
    """Return the covariance matrix of the "blocks" ratios.

    For two horizons it is 4 times the sum of e(t)^2 e(u)^2 over the pairs of dates that
    share a block at both. `deviations` holds each horizon's e, scaled so that their
    squares add up to 1.
    """
    m = len(horizons)
    covariance = np.empty((*deviations[0].shape[:-1], m, m))
    for a, b in combinations_with_replacement(range(m), 2):
        n = min(deviations[a].shape[-1], deviations[b].shape[-1])
        squares = deviations[a][..., :n] * deviations[b][..., :n]
        # Cut wherever a block of either horizon starts.
        is_start = np.zeros(n, dtype=bool)
        is_start[:: horizons[a]] = True
        is_start[:: horizons[b]] = True
        starts = np.flatnonzero(is_start)
        # The square of a sum, less the sum of squares, counts each pair twice.
        sums = np.add.reduceat(squares, starts, axis=-1)
        twice_pairs = sums**2 - np.add.reduceat(squares**2, starts, axis=-1)
        covariance[..., a, b] = covariance[..., b, a] = 2 * twice_pairs.sum(axis=-1)
    return covariance
