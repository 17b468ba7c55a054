"""Statistics of the Fourier-Residue Identity (FRI), for returns coded as symbols.

A symbol s from 0 to k - 1 becomes a point on the unit circle, omega^(A s), where omega
is exp(2 pi i / k) and the integer A is called the character. gamma(j) is the mean
product of one such point and the conjugate of the point j dates later. With k = 2, the
points are the signs of the returns. See docs/methods.rst, 'Signs', and
docs/methods.rst, 'Channels'; they follow equations 3 to 5 of Portnaya (2026).

`parts` holds the points' real and imaginary parts. A "channel" is one coding of the
returns: by sign, by size (absolute value) or by both. Its variance ratio weights lag j
by w(j) = 2 (1 - j/q), the Fejér weight. A `Layout` says which pairs of dates count.
"""

from typing import NamedTuple

import numpy as np

from vrtests.core.lagged import Floats, Ints, fejer_weights, lagged_products, quotient
from vrtests.core.layout import WHOLE, Layout


def residue_shares(symbols: Ints, k: int, lag: int) -> Floats:
    """Return the share of dates with s(t) - s(t + lag) = d modulo k, for each d."""
    residues = (symbols[:-lag] - symbols[lag:]) % k
    return np.asarray(np.bincount(residues, minlength=k) / len(residues))


def characters(symbols: Ints, k: int, character: int) -> Floats:
    """Return omega^(A s), with its real and imaginary parts on a new first axis.

    If 2 A = k, all values are 1 or -1, and the imaginary part is left out.
    """
    angles = 2 * np.pi * (character * np.arange(k) % k) / k
    table = np.stack([np.cos(angles), np.sin(angles)]).round(15)  # exact zeros
    n_parts = 1 if 2 * character == k else 2
    return table[:n_parts].take(symbols, axis=1)


def gamma(parts: Floats, max_lag: int, layout: Layout = WHOLE) -> Floats:
    """Return Re gamma(j) for j = 1 .. max_lag, from the result of `characters`."""
    pairs = layout.pairs(parts.shape[-1], max_lag)
    return quotient(layout.products(parts, max_lag).sum(axis=0), pairs)


def centred_moments(
    parts: Floats, max_lag: int, layout: Layout = WHOLE
) -> tuple[Floats, Floats]:
    """Return the sums over t of c(t, j) and of c(t, j)^2, for j = 1 .. max_lag.

    c(t, j) is Re u(t) conj u(t+j), where u is the result of `characters` less its mean.
    """
    u = layout.centred(parts)
    products = layout.products(u, max_lag).sum(axis=0)
    squares = layout.products(u * u, max_lag).sum(axis=0)
    if len(u) == 2:  # the square's cross term, of the real and the imaginary parts
        squares += 2 * layout.products(u[0] * u[1], max_lag)
    return products, np.maximum(squares, 0)


def fejer_total(by_lag: Floats, power: int = 1) -> Floats:
    """Return the sum of w(j)^power times a value for each lag j = 1 .. q - 1."""
    q = by_lag.shape[-1] + 1
    return np.asarray(by_lag @ fejer_weights([q])[0] ** power)


def channel_z(products: Floats, squares: Floats) -> Floats:
    """Return a channel's z, from the two sums that `centred_moments` gives."""
    return quotient(fejer_total(products), np.sqrt(fejer_total(squares, 2)))


class SignTest(NamedTuple):
    """Autocorrelations of signs of +1 and -1 at lags 1 .. max_lag, and their tests."""

    autocorr: Floats
    stderr: Floats
    z: Floats


def fair_coin(s: Floats, max_lag: int, layout: Layout = WHOLE) -> SignTest:
    """Test 2p - 1, where p is the share of pairs that agree, against a fair coin."""
    autocorr = gamma(s[None], max_lag, layout)
    root_pairs = np.sqrt(layout.pairs(s.shape[-1], max_lag))
    return SignTest(autocorr, quotient(np.ones(1), root_pairs), autocorr * root_pairs)


def independent_signs(s: Floats, max_lag: int, layout: Layout = WHOLE) -> SignTest:
    """Test the autocorrelation of the centred signs, which allows for drift."""
    n = s.shape[-1]
    products = lagged_products(layout.centred(s), max_lag, layout.sessions)
    # Scaled as if no pair were lost, so that skipped zeros do not draw it toward 0.
    scale = quotient(np.full(1, layout.count(n) / n), layout.coverage(n, max_lag))
    autocorr = scale * quotient(products[..., 1:], products[..., :1])
    stderr = scale * np.sqrt(layout.pairs(n, max_lag)) / layout.count(n)
    return SignTest(autocorr, stderr, autocorr / stderr)
