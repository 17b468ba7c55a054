"""Fourier-Residue statistics of a sequence of symbols."""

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

    A real character has only the first.
    """
    angles = 2 * np.pi * (character * np.arange(k) % k) / k
    table = np.stack([np.cos(angles), np.sin(angles)]).round(15)  # exact zeros
    return table[: 1 if 2 * character == k else 2].take(symbols, axis=1)


def gamma(parts: Floats, max_lag: int, layout: Layout = WHOLE) -> Floats:
    """Return Re gamma(j) for j = 1 .. max_lag, from the parts of the characters."""
    pairs = layout.pairs(parts.shape[-1], max_lag)
    return quotient(layout.products(parts, max_lag).sum(axis=0), pairs)


def centred_moments(
    parts: Floats, max_lag: int, layout: Layout = WHOLE
) -> tuple[Floats, Floats]:
    """Sum Re u(t) conj u(t+j), and its square, for the centred characters u."""
    u = layout.centred(parts)
    products = layout.products(u, max_lag).sum(axis=0)
    squares = layout.products(u * u, max_lag).sum(axis=0)
    if len(u) == 2:
        squares += 2 * layout.products(u[0] * u[1], max_lag)
    return products, np.maximum(squares, 0)


def fejer_total(by_lag: Floats, power: int = 1) -> Floats:
    """Return the sum of w(j)^power times a value for each lag j = 1 .. q - 1."""
    return np.asarray(by_lag @ fejer_weights([by_lag.shape[-1] + 1])[0] ** power)


def channel_z(products: Floats, squares: Floats) -> Floats:
    """Studentise the Fejér sum of `centred_moments`."""
    return quotient(fejer_total(products), np.sqrt(fejer_total(squares, 2)))


class SignTest(NamedTuple):
    """Autocorrelations of signs of +1 and -1 at lags 1 .. max_lag, and their tests."""

    autocorr: Floats
    stderr: Floats
    z: Floats


def fair_coin(s: Floats, max_lag: int, layout: Layout = WHOLE) -> SignTest:
    """Test 2p - 1 against tosses of a fair coin."""
    raw, pairs = gamma(s[None], max_lag, layout), layout.pairs(s.shape[-1], max_lag)
    return SignTest(raw, quotient(np.ones(1), np.sqrt(pairs)), raw * np.sqrt(pairs))


def independent_signs(s: Floats, max_lag: int, layout: Layout = WHOLE) -> SignTest:
    """Test the autocorrelation of the centred signs, which allows for drift."""
    n = s.shape[-1]
    products = lagged_products(layout.centred(s), max_lag, layout.sessions)
    # Scaled as if no pair were lost, so that zeros do not draw it toward 0.
    scale = quotient(np.full(1, layout.count(n) / n), layout.coverage(n, max_lag))
    adjusted = scale * quotient(products[..., 1:], products[..., :1])
    stderr = scale * np.sqrt(layout.pairs(n, max_lag)) / layout.count(n)
    return SignTest(adjusted, stderr, adjusted / stderr)
