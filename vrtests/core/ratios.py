"""Variance ratios at several horizons, and their variances under the null."""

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
    fejer: Floats | None = None  # which the overlapping estimators start from
    stderr: Floats = field(init=False)

    def __post_init__(self) -> None:
        self.stderr = np.sqrt(self.covariance.diagonal(0, -2, -1))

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
    sums = _sums_of(x, max(horizons) - 1, robust, demean, sessions)
    return _from_sums(sums, x.shape[-1], horizons, estimator, demean, sessions)


def ratios_of_each(
    series: Sequence[Floats],
    horizons: Sequence[int],
    estimator: Estimator = "sample",
    *,
    robust: bool = True,
    demean: bool = True,
) -> Ratios:
    """Do what `variance_ratios` does for a batch, with series of any lengths."""
    lengths = tuple(len(x) for x in series)
    if len(set(lengths)) == 1:
        x = np.stack(series)
        return variance_ratios(x, horizons, estimator, robust=robust, demean=demean)
    if estimator == "blocks":
        each = [
            _block_ratios(x, horizons, robust=robust, demean=demean) for x in series
        ]
        vr = np.stack([one.vr for one in each])
        return Ratios(vr, np.stack([one.covariance for one in each]))
    sums = [_sums_of(x, max(horizons) - 1, robust, demean, None) for x in series]
    stacked = _Sums(*(np.array(field) for field in zip(*sums, strict=True)))
    return _from_sums(stacked, lengths, horizons, estimator, demean, None)


class _Sums(NamedTuple):
    """All that the overlapping estimators need of a series' deviations e."""

    products: Floats  # the sums of e(t) e(t-j), from lag 0
    squared_products: Floats  # of e(t)^2 e(t-j)^2, from lag 1; empty unless robust
    head: Floats  # the first deviations
    tail: Floats  # the last ones, backwards


def _sums_of(
    x: Floats, max_lag: int, robust: bool, demean: bool, sessions: Ints | None
) -> _Sums:
    e = centred(x) if demean else x
    return _Sums(
        lagged_products(e, max_lag, sessions),
        squared_products(e, max_lag, sessions) if robust else e[..., :0],
        e[..., :max_lag],
        e[..., : -max_lag - 1 : -1],
    )


def _from_sums(
    sums: _Sums,
    n: _Lengths,
    horizons: Sequence[int],
    estimator: Estimator,
    demean: bool,
    sessions: Ints | None,
) -> Ratios:
    energy = sums.products[..., :1]
    vr = fejer = fejer_ratios(sums.products, horizons)
    if estimator != "fejer":
        q, excess, factor = _edge_terms(sums, n, tuple(horizons), estimator, demean)
        vr = (fejer - quotient(excess, q * energy)) * factor
    if sums.squared_products.size:
        d = quotient(sums.squared_products, energy**2)
        covariance = overlapping_covariance(d, horizons)
    elif isinstance(n, tuple):
        covariance = np.stack([iid_covariance(one, horizons, estimator) for one in n])
    else:
        covariance = iid_covariance(n, horizons, estimator, sessions)
    return Ratios(vr, covariance, fejer)


def fejer_ratios(products: Floats, horizons: Sequence[int]) -> Floats:
    """Return 1 + the sum of w(j) rho(j), from the lagged products of deviations."""
    return 1 + quotient(
        products[..., 1:] @ fejer_weights(horizons).T, products[..., :1]
    )


def _edge_terms(
    sums: _Sums,
    n: _Lengths,
    horizons: tuple[int, ...],
    estimator: Estimator,
    demean: bool,
) -> tuple[Floats, Floats, Floats]:
    """Return q, the squared sums that an estimator leaves out, and its factor.

    The Fejér ratio is that of q-period sums of the series padded with zeros. The
    others leave out the partial sums that overlap the padding.
    """
    q, last, m, factor = _edge_constants(n, horizons, estimator, demean)
    head, tail = sums.head.cumsum(axis=-1), sums.tail.cumsum(axis=-1)
    excess = (head * head + tail * tail).cumsum(axis=-1)[..., last]
    if estimator == "sample" and demean:
        # Deviations add up to zero, so whole sums add up to minus the partial ones.
        excess += (head + tail).cumsum(axis=-1)[..., last] ** 2 / m
    return q, excess, factor


@lru_cache(maxsize=16)
def _edge_constants(
    lengths: _Lengths, horizons: tuple[int, ...], estimator: Estimator, demean: bool
) -> tuple[Floats, Ints, Floats, Floats]:
    """Return q, the place of its last partial sum, its whole sums and its factor."""
    q, n = np.array(horizons), np.array(lengths, dtype=float)[..., None]
    m = (n + 1.0) - q
    factors = {
        "biased": np.ones(len(q)),
        "debiased": n * (n - 1.0) / (m * (m - 1)),
        "sample": (n - 1.0) / (m - 1) if demean else n / m,
    }
    return q * 1.0, q - 2, m, factors[estimator]


def mean_ratio(
    n: int,
    horizons: Sequence[int],
    estimator: Estimator = "sample",
    *,
    demean: bool = True,
    sessions: Ints | None = None,
) -> Floats:
    """Return the mean of VR(q) at each horizon, in a random walk of n returns.

    It is exact if the returns are exchangeable, as independent draws from one
    distribution are. With `demean` false, they must also be symmetric about zero.
    `sessions` goes with the "fejer" estimator alone, and q is at most n / 2.
    """
    if not demean:
        return np.array([_mean_without_drift(n, q, estimator) for q in horizons])
    if sessions is None:
        return np.array([_mean_with_drift(n, q, estimator) for q in horizons])
    pairs = Layout(sessions).pairs(n, max(horizons) - 1)
    return _mean_of_fejer(n, fejer_weights(horizons) @ pairs)


def _mean_with_drift(n: int, q: int, estimator: Estimator) -> float:
    """Return the mean ratio of an unbroken series, less its estimated drift."""
    m = n - q + 1  # the number of overlapping sums
    if estimator == "sample":
        # Add up, over the returns, the squared number of sums that each one enters.
        entries = q * q * m - q * (q * q - 1) / 3
        return (m - entries / (m * q)) / (m - 1)
    if estimator == "fejer":
        weighted_pairs = n * (q - 1) - (q * q - 1) / 3  # the sum of w(j) (n - j)
        return _mean_of_fejer(n, weighted_pairs)
    if estimator == "biased":
        return m * (m - 1) / (n * (n - 1))
    if estimator == "blocks":
        used = n - n % q
        return (used - q) / (used - 1)
    return 1.0


def _mean_of_fejer(n: int, weighted_pairs: _Number) -> _Number:
    """Return the mean Fejér ratio, given the sum of the weights of its pairs.

    Deviations add up to zero, so each pair lowers rho by 1 / (n (n - 1)) on average.
    """
    return 1 - weighted_pairs / (n * (n - 1.0))


def _mean_without_drift(n: int, q: int, estimator: Estimator) -> float:
    """Return the mean ratio when the drift is taken as zero."""
    if estimator == "biased":
        return (n - q + 1) / n
    if estimator == "debiased":  # it corrects for a drift that was not estimated
        return (n - 1) / (n - q)
    return 1.0


def overlapping_covariance(d: Floats, horizons: Sequence[int]) -> Floats:
    """Return Cov(VR(a), VR(b)), the sum of w_a(j) w_b(j) d(j)."""
    w = fejer_weights(horizons)
    return (w * d[..., None, :]) @ w.T


def iid_covariance(
    n: int, horizons: Sequence[int], estimator: Estimator, sessions: Ints | None = None
) -> Floats:
    """Return the covariance of the ratios under constant variance."""
    if estimator == "blocks":
        lengths = [n - n % q for q in horizons]
        return _block_covariance([np.full(m, m**-0.5) for m in lengths], horizons)
    if sessions is None:
        w = fejer_weights(horizons)
        return w @ w.T / n
    d = Layout(sessions).coverage(n, max(horizons) - 1) / n
    return overlapping_covariance(d, horizons)


def _block_ratios(
    x: Floats, horizons: Sequence[int], *, robust: bool, demean: bool
) -> Ratios:
    n = x.shape[-1]
    units, ratios = [], []
    for q in horizons:
        kept = x[..., : n - n % q]
        # Subtracting a member first makes the deviations of a constant exactly zero.
        e = centred(kept - kept[..., :1]) if demean else kept
        unit = quotient(e, np.sqrt((e * e).sum(axis=-1, keepdims=True)))
        sums = unit.reshape(*x.shape[:-1], -1, q).sum(axis=-1)
        units.append(unit)
        ratios.append((sums**2).sum(axis=-1))
    vr = np.stack(ratios, axis=-1)
    if robust:
        return Ratios(vr, _block_covariance(units, horizons))
    return Ratios(vr, iid_covariance(n, horizons, "blocks"))


def _block_covariance(units: Sequence[Floats], horizons: Sequence[int]) -> Floats:
    """Return 4 times the sum of e(t)^2 e(u)^2 over pairs in a block of both horizons.

    `units` holds each horizon's deviations, scaled to a unit sum of squares.
    """
    m = len(horizons)
    covariance = np.empty((*units[0].shape[:-1], m, m))
    for a, b in combinations_with_replacement(range(m), 2):
        n = min(units[a].shape[-1], units[b].shape[-1])
        squares = units[a][..., :n] * units[b][..., :n]
        begins = np.zeros(n, dtype=bool)
        begins[:: horizons[a]] = begins[:: horizons[b]] = True
        starts = np.flatnonzero(begins)
        sums = np.add.reduceat(squares, starts, axis=-1)
        pairs = sums**2 - np.add.reduceat(squares**2, starts, axis=-1)
        covariance[..., a, b] = covariance[..., b, a] = 2 * pairs.sum(axis=-1)
    return covariance
