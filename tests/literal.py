"""Slow, literal versions of the definitions, which share no code with the package."""

import cmath
import itertools
import math

import numpy as np
from hypothesis import strategies as st


@st.composite
def samples(draw, min_size=8, max_size=120):
    """Draw heavy-tailed returns with a drift, of any length in the range."""
    n = draw(st.integers(min_size, max_size))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    x = rng.standard_t(3, n) + draw(st.floats(-0.5, 0.5))
    x[:2] = abs(x[0]), -abs(x[1])  # both signs occur
    return rng.permutation(x)


@st.composite
def samples_and_horizons(draw, min_size=8):
    x = draw(samples(min_size))
    return x, draw(st.integers(2, len(x) // 2))


def products(x, lag):
    """Return the sum of x(t) x(t - lag)."""
    return math.fsum(x[t] * x[t - lag] for t in range(lag, len(x)))


def rho(x, lag):
    """Return the autocorrelation at a lag."""
    e = x - x.mean()
    return products(e, lag) / products(e, 0)


def variance_ratio(x, q, estimator, demean=True):
    if estimator == "blocks":
        x = x[: len(x) - len(x) % q]
    n, e = len(x), x - x.mean() * demean
    sums = np.array([e[t : t + q].sum() for t in range(n - q + 1)])
    if estimator == "blocks":
        return (sums[::q] ** 2).sum() / (e**2).sum()
    if estimator == "fejer":
        return (np.convolve(e, np.ones(q)) ** 2).sum() / (q * (e**2).sum())
    if estimator == "sample":
        if demean:
            return sums.var(ddof=1) / (q * e.var(ddof=1))
        return (sums**2).mean() / (q * (e**2).mean())
    biased = (sums**2).sum() / (q * (e**2).sum())
    if estimator == "biased":
        return biased
    return biased * n * (n - 1) / ((n - q + 1) * (n - q))


def variance(x, q, estimator, robust, demean=True):
    """Return the variance of the estimate of VR(q) in a random walk."""
    if estimator == "blocks":
        x = x[: len(x) - len(x) % q]
    n, squares = len(x), (x - x.mean() * demean) ** 2
    if estimator == "blocks" and robust:
        pairs = itertools.combinations(range(n), 2)
        total = sum(squares[t] * squares[u] for t, u in pairs if t // q == u // q)
        return 4 * total / squares.sum() ** 2
    if estimator == "blocks":
        return 2 * (q - 1) / n
    if not robust:
        return 2 * (2 * q - 1) * (q - 1) / (3 * q * n)
    terms = ((2 * (q - j) / q) ** 2 * products(squares, j) for j in range(1, q))
    return sum(terms) / squares.sum() ** 2


def gamma(symbols, k, lag, character=1):
    """Return the mean of exp(2πi character (a - b) / k) over symbols a lag apart."""
    pairs = list(zip(symbols, symbols[lag:], strict=False))
    terms = (cmath.exp(2j * math.pi * character * (a - b) / k) for a, b in pairs)
    return sum(terms) / len(pairs)


def symbols(x, k, coding, window=None):
    """Code each return as one of k symbols, by its size or by its sign and size.

    Sizes are cut at the quantiles of the sample, or of the `window` returns before.
    """
    classes = k if coding == "size" else k // 2
    coded = []
    for t in range(window or 0, len(x)):
        past = np.abs(x[t - window : t] if window else x)
        cuts = [np.quantile(past, i / classes) for i in range(1, classes)]
        size = sum(abs(x[t]) > cut * (1 + 1e-13) for cut in cuts)
        if coding == "size":
            coded.append(size)
        elif x[t] > 0:
            coded.append(classes + size)
        else:
            coded.append(classes - 1 - size if coding == "ordered" else size)
    return np.array(coded)


def channel_z(coded, k, q, character=1):
    """Return the robust z at horizon q of returns that are coded as k symbols."""
    u = np.exp(2j * np.pi * character * coded / k)
    u -= u.mean()
    terms = [2 * (1 - j / q) * (u[:-j] * u[j:].conj()).real for j in range(1, q)]
    return sum(t.sum() for t in terms) / math.sqrt(sum((t**2).sum() for t in terms))


def relative_stderr(x, q):
    """Return the standard error of log VR, from the long-run variance of the score."""
    n, e, vr = len(x), x - x.mean(), variance_ratio(x, q, "fejer")
    past = [
        sum(2 * (1 - j / q) * e[t - j] for j in range(1, min(q, t + 1)))
        for t in range(n)
    ]
    score = (e * past - (vr - 1) * e**2) / (e @ e)
    window = max(2 * q, round(n ** (1 / 3)))
    lags = range(1 - window, window)
    total = sum((1 - abs(j) / window) * products(score, abs(j)) for j in lags)
    return math.sqrt(total * n / (n - window)) / vr


def chen_deo(x, horizons):
    """Return V, its standard errors, z and the joint statistic."""
    n, e, s2 = len(x), x - x.mean(), x.var(ddof=1)
    angles = [2 * math.pi * i / n for i in range(1, (n - 1) // 2 + 1)]
    sums = [sum(e[t] * cmath.exp(-1j * a * t) for t in range(n)) for a in angles]
    periodogram = np.abs(sums) ** 2 / (2 * math.pi * n)
    vr, beta = [], []
    for q in horizons:
        w = np.array([(math.sin(q * a / 2) / math.sin(a / 2)) ** 2 / q for a in angles])
        vr.append(4 * math.pi * sum(w * periodogram) / ((n - q) * s2))
        beta.append(1 - 2 / 3 * sum(w) * sum(w**3) / sum(w**2) ** 2)
    vr, beta, lags = np.array(vr), np.array(beta), range(1, max(horizons))
    tau = {j: products(e * e, j) / (s2**2 * (n - j - 4)) for j in lags}
    a = np.array([((n - j) * tau[j] + j) / n**2 for j in lags])

    def terms(q):
        u = np.array([n / (n - q) * max(2 * (1 - j / q), 0) for j in lags])
        return u, n / (n - 1) - q * n / (n - q), sum(u * a)

    def covariance(q, r):
        (uq, vq, gq), (ur, vr, gr) = terms(q), terms(r)
        return sum(uq * ur * a) + 2 * (gq * vr + gr * vq) / n + 2 * vq * vr / n**2

    s = np.array([[covariance(q, r) for r in horizons] for q in horizons])
    delta = vr**beta - 1 - beta * (beta - 1) * np.diag(s) / 2
    joint = delta @ np.linalg.inv(np.outer(beta, beta) * s) @ delta
    return vr, np.diag(s) ** 0.5, delta / (beta * np.diag(s) ** 0.5), joint


def portmanteau(x, method, lags):
    """Return the statistic and its last lag."""
    n, e = len(x), x - x.mean()
    t = {j: products(e, j) / math.sqrt(products(e * e, j)) for j in range(1, lags + 1)}
    if method == "spectral":
        return sum((t[j] / (j * math.pi)) ** 2 for j in t), lags
    if method == "exponential":
        decays = [i / 100 for i in range(-80, 81)]
        lm = [(1 - a * a) * sum(a ** (j - 1) * t[j] for j in t) ** 2 for a in decays]
        return math.log(np.mean([math.exp(value / 2) for value in lm])), lags
    totals = {p: sum(t[j] ** 2 for j in range(1, p + 1)) for p in t}
    if method == "automatic":
        mild = all(value**2 <= 2.4 * math.log(n) for value in t.values())
        lags = max(totals, key=lambda p: totals[p] - p * (math.log(n) if mild else 2))
    return totals[lags], lags


def generalized_spectral(x, lags, eta):
    """Return the generalized spectral statistic, with bootstrap multipliers eta."""
    n, y, total = len(x), (x - x.mean()) / x.std(ddof=1), 0
    for j in range(1, lags + 1):
        z = eta[j:] * (y[j:] - y[j:].mean())
        z -= z.mean()
        kernel = np.exp(-(np.subtract.outer(y[:-j], y[:-j]) ** 2) / 2)
        total += z @ kernel @ z / ((n - j) * (j * math.pi) ** 2)
    return total


def dominguez_lobato(x, lags, eta):
    """Return the Cramér-von Mises and the Kolmogorov-Smirnov statistic."""
    e = eta * (x - x.mean())
    e -= e.mean()
    dates, past = range(lags, len(x)), range(1, lags + 1)
    marked = np.array(
        [
            sum(e[t] for t in dates if all(x[t - k] <= x[u - k] for k in past))
            for u in dates
        ]
    )
    m = len(dates)
    variance = sum(e * e) / m
    return sum(marked**2) / (variance * m * m), max(abs(marked)) / (variance * m) ** 0.5


def hurst_by_variance(x, horizons):
    """Return the Hurst exponent from the slope of log VR(q) on log q."""
    vr = [variance_ratio(x, q, "sample") for q in horizons]
    return 0.5 + np.polyfit(np.log(horizons), np.log(vr), 1)[0] / 2


def hurst_by_fluctuation(x, horizons):
    """Return the Hurst exponent by detrended fluctuation analysis."""
    path, fluctuations = np.cumsum(x - x.mean()), []
    for q in horizons:
        t, starts = np.arange(q), range(0, len(x) - q + 1, q)
        windows = [y[i : i + q] for y in (path, path[::-1]) for i in starts]
        residuals = [y - np.polyval(np.polyfit(t, y, 1), t) for y in windows]
        fluctuations.append(np.mean(np.square(residuals)) ** 0.5)
    return np.polyfit(np.log(horizons), np.log(fluctuations), 1)[0]


def multivariate(x, q):
    """Return the matrix of ratios, the z of its trace, and the z of each lead.

    x has a column for each series.
    """
    (n, d), e = x.shape, x - x.mean(axis=0)

    def past(y):
        h = np.zeros_like(y)
        for j in range(1, q):
            h[j:] += 2 * (1 - j / q) * y[:-j]
        return h

    values, vectors = np.linalg.eigh(e.T @ e / n)
    y = e @ vectors @ np.diag(values**-0.5) @ vectors.T
    products, score = y.T @ past(y) / n, (y * past(y)).sum(axis=1)
    u, leads = e / e.std(axis=0), np.zeros((d, d))
    for a, b in np.argwhere(~np.eye(d, dtype=bool)):
        psi = u[:, a] * past(u)[:, b] - u[:, b] * past(u)[:, a]
        leads[a, b] = psi.sum() / math.sqrt(psi @ psi)
    z = (score.sum() + d * (q - 1)) / math.sqrt(score @ score)
    return np.eye(d) + (products + products.T) / 2, z, leads
