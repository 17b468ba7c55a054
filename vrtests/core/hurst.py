"""The Hurst exponent: how fast the spread of the price grows with the horizon."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np

from vrtests.core.lagged import Floats, Ints, centred, lagged_products, quotient
from vrtests.core.ratios import fejer_ratios, variance_ratios

Scaling: TypeAlias = Literal["variance", "dfa"]


def scaling_ratios(
    x: Floats,
    horizons: Sequence[int],
    method: Scaling | Literal["fejer"],
    sessions: Ints | None = None,
) -> Floats:
    """Return a variance at each horizon q, over q times the variance of the returns.

    "fejer" takes the place of "variance" within sessions.
    """
    if method == "variance":
        return variance_ratios(x, horizons, robust=False).vr
    e = centred(x)
    if method == "fejer":
        products = lagged_products(e, max(horizons) - 1, sessions)
        return fejer_ratios(products, horizons)
    path = e.cumsum(axis=-1)
    lengths = np.array([x.shape[-1]]) if sessions is None else np.bincount(sessions)
    spreads = [_fluctuation(path, q, lengths) / q for q in horizons]
    return quotient(np.stack(spreads, axis=-1), (e * e).mean(axis=-1, keepdims=True))


def exponent(ratios: Floats, horizons: Sequence[int]) -> Floats:
    """Return 1/2 plus half the slope of log ratio on log q; NaN if a ratio is nil.

    The line of a lone horizon starts from VR(1) = 1.
    """
    logs = np.log(np.where(ratios > 1e-12, ratios, np.nan))
    u = np.log(horizons) if len(horizons) == 1 else centred(np.log(horizons))
    return np.asarray(0.5 + logs @ u / (2 * u @ u))


def _fluctuation(path: Floats, q: int, lengths: Ints) -> Floats:
    """Return the mean square around a line fitted to each window of q values.

    Windows are laid from both ends of a session that they do not fill, so none of it
    is lost. `lengths` are those of the sessions.
    """
    trend, spare = centred(np.arange(q, dtype=float)), lengths % q
    position = np.arange(lengths.sum()) - np.repeat(lengths.cumsum() - lengths, lengths)
    layouts = [position < np.repeat(lengths - spare, lengths)]
    if spare.any():
        layouts.append(position >= np.repeat(spare, lengths))
    means = []
    for covered in layouts:
        whole = path.compress(covered, axis=-1)
        windows = centred(whole.reshape(*path.shape[:-1], -1, q))
        explained = ((windows @ trend) ** 2).sum(axis=-1) / (trend @ trend)
        total = np.einsum("...ij,...ij->...", windows, windows)
        means.append((total - explained) / whole.shape[-1])
    return np.asarray(np.mean(means, axis=0))
