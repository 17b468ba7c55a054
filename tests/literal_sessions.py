"""Slow, literal statistics within sessions, which share no code with the package.

`day` holds the session of each return.
"""

import math

import numpy as np


def products(e, day, lag):
    """Return the sum of e(t) e(t - lag) over the pairs within one session."""
    return sum(e[t] * e[t - lag] for t in range(lag, len(e)) if day[t] == day[t - lag])


def weighted_past(e, day, q):
    """Return h(t): the sum of 2 (1 - j / q) e(t - j) over the lags j in t's session."""
    h = np.zeros_like(e)
    for t in range(len(e)):
        for j in range(1, min(q, t + 1)):
            if day[t] == day[t - j]:
                h[t] += 2 * (1 - j / q) * e[t - j]
    return h


def lag_z(x, day, lags):
    """Return the robust z of the autocorrelation at each lag from 1 to `lags`."""
    e = x - x.mean()
    return np.array(
        [
            products(e, day, j) / math.sqrt(products(e * e, day, j))
            for j in range(1, lags + 1)
        ]
    )


def fejer(x, day, q):
    """Return the ratio and its robust standard error."""
    e, w = x - x.mean(), {j: 2 * (1 - j / q) for j in range(1, q)}
    variance = sum(w[j] ** 2 * products(e * e, day, j) for j in w)
    return 1 + e @ weighted_past(e, day, q) / (e @ e), math.sqrt(variance) / (e @ e)


def automatic(x, day, lags):
    """Return the ratio, the bandwidth and the statistic."""
    n, e = len(x), x - x.mean()
    regressors = [e[t - 1] for t in range(1, n) if day[t] == day[t - 1]]
    slope = products(e, day, 1) / np.sum(np.square(regressors))
    width = 1.3221 * (4 * slope**2 / (1 - slope) ** 4 * n) ** 0.2

    def kernel(u):
        y = 6 * math.pi * u / 5
        return 25 / (12 * math.pi**2 * u * u) * (math.sin(y) / y - math.cos(y))

    terms = (kernel(j / width) * products(e, day, j) for j in range(1, lags + 1))
    vr = 1 + 2 * sum(terms) / (e @ e)
    return vr, width, math.sqrt(n / width) * (vr - 1) / math.sqrt(2)


def hurst_by_fluctuation(x, day, horizons):
    """Return the Hurst exponent by detrended fluctuation analysis."""
    paths, fluctuations = [np.cumsum(x[day == d]) for d in np.unique(day)], []
    for q in horizons:
        t, both_directions = np.arange(q), [*paths, *(path[::-1] for path in paths)]
        windows = [
            y[i : i + q] for y in both_directions for i in range(0, len(y) - q + 1, q)
        ]
        residuals = [y - np.polyval(np.polyfit(t, y, 1), t) for y in windows]
        fluctuations.append(np.mean(np.square(residuals)) ** 0.5)
    return np.polyfit(np.log(horizons), np.log(fluctuations), 1)[0]


def channel(x, day, name):
    """Return the returns, their centred signs, or their centred classes of size.

    A size is large or small beside others at the same bar of the day. Each bar of the
    day needs a dozen returns.
    """
    if name == "returns":
        return x
    if name == "sign":
        s = np.sign(x)
        return np.where(s == 0, 0, s - s[s != 0].mean())
    bar, u = np.array([sum(day[:t] == day[t]) for t in range(len(x))]), x.copy()
    for b in set(bar):
        sizes = abs(x[bar == b])
        large = np.where(sizes > np.median(sizes), 1, -1)
        u[bar == b] = large - large.mean()
    return u


def break_at(x, day, q, k, blocks):
    """Return the ratios before and after k returns, and the Wald statistic."""
    n, e = len(x), x - x.mean()
    top, bottom = e * weighted_past(e, day, q), e * e
    before, after = (1 + sum(top[s]) / sum(bottom[s]) for s in (np.s_[:k], np.s_[k:]))
    score, share = top - sum(top) / sum(bottom) * bottom, sum(bottom[:k]) / sum(bottom)
    sums = [sum(score[b * n // blocks : (b + 1) * n // blocks]) for b in range(blocks)]
    wald = sum(score[:k]) ** 2 / (share * (1 - share) * np.sum(np.square(sums)))
    return before, after, wald


def multivariate(x, day, q):
    """Return the matrix of ratios, the z of its trace, and the z of 1's lead over 0.

    x has a column for each series.
    """
    (n, d), e = x.shape, x - x.mean(axis=0)
    values, vectors = np.linalg.eigh(e.T @ e / n)
    y = e @ vectors @ np.diag(values**-0.5) @ vectors.T
    moments, score = (
        y.T @ weighted_past(y, day, q) / n,
        (y * weighted_past(y, day, q)).sum(axis=1),
    )
    shares = {j: products(np.ones(n), day, j) / (n - j) for j in range(1, q)}
    bias = d * sum(2 * (1 - j / q) * share for j, share in shares.items())
    h = weighted_past(e, day, q)
    psi = e[:, 0] * h[:, 1] - e[:, 1] * h[:, 0]
    return (
        np.eye(d) + (moments + moments.T) / 2,
        (score.sum() + bias) / math.sqrt(score @ score),
        psi.sum() / math.sqrt(psi @ psi),
    )
