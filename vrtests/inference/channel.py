"""Variance ratios of the sign and size channels."""

from __future__ import annotations

from dataclasses import dataclass
from typing import get_args

import numpy as np
import pandas as pd

from vrtests._checks import Integer, choice, integer, one_horizon
from vrtests._limits import count
from vrtests._notes import Note, Remedy, refusal
from vrtests.core import codings, distributions, fri, normal_limits
from vrtests.core.codings import Coding, Zeros
from vrtests.core.lagged import Floats, Ints, fejer_weights, quotient
from vrtests.data.sample import Kind, Missing, Sessions
from vrtests.data.screens.stale import tick_grid
from vrtests.data.series.axis import as_times
from vrtests.inference._channels import times_of_day
from vrtests.inference._pvalue_notes import few_periods
from vrtests.inference._signs import about_zeros, both_signs, sign_notes, zeros_note
from vrtests.inference.model import AsymptoticModel, require_defined
from vrtests.inference.page import compose
from vrtests.inference.resampler import Resampler
from vrtests.inference.results import Results
from vrtests.report import plots
from vrtests.report.document import Report, Table, numbers, pvalues, texts, titled
from vrtests.report.plots import Axes

_SHUFFLES = 50  # their noise adds 1% to the standard deviation of z
_AT_ONCE = 2**16  # shuffled returns: pandas is slow to start a rolling quantile


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class FRIChannelResults(Results):
    """The results of :class:`FRIChannelVR`, beyond those of :class:`Results`.

    Attributes
    ----------
    vr : float
        VR_k(q), the Fejér sum of the uncentred autocorrelations.
    vr_null : float
        Its value for independent returns. Compare `vr` with this, not with 1.
    stderr : float
        `statistic` is (vr - vr_null) / stderr, up to edge terms of order q / n.
    autocorr : Series
        The real part of the Fourier-Residue autocorrelation at lags 1 to q - 1.
    q, k, coding, character, zeros, window
        As given to the test.

    Examples
    --------
    >>> from vrtests import FRIChannelVR, simulate
    >>> result = FRIChannelVR(simulate.iid(5000, mu=0.003, rng=0)).fit()
    >>> result.vr > 1.5, result.vr_null > 1.5, result.reject()
    (True, True, False)
    """

    vr: float
    vr_null: float
    stderr: float
    autocorr: pd.Series
    q: int
    k: int
    coding: Coding
    character: int
    zeros: Zeros
    window: int | None
    _null_autocorr: Floats
    _variances: Floats

    def to_frame(self) -> pd.DataFrame:
        """Return one row, indexed by ``q``."""
        names = ("vr", "vr_null", "stderr", "statistic", "pvalue")
        return self._row(("q", self.q), *names)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot the ratio up to horizon q against its null value; return the axes."""
        horizons = np.unique(np.linspace(2, self.q, 30).round().astype(int))
        w = fejer_weights(horizons.tolist())
        vr = 1 + w @ self.autocorr.to_numpy()
        return plots.against_null(
            ax,
            pd.Series(vr, pd.Index(horizons, name="Horizon q"), name="Estimate"),
            1 + w @ self._null_autocorr,
            distributions.critical_value(0.05) * np.sqrt(w**2 @ self._variances),
            title=titled(f"{self._channel.capitalize()} channel", self.sample.name),
            ylabel=f"$\\mathrm{{VR}}_{{{self.k}}}(q)$",
            null_label="Independent returns",
            band_label="95% band, asymptotic",
        )

    @property
    def _channel(self) -> str:
        if self.coding == "size":
            return "size"
        return "sign" if self.k == 2 else "sign-and-size"

    def _report(self, alpha: float) -> Report:
        what = {"sign": "direction", "size": "size"}.get(self._channel, "symbol")
        estimator = f'"{self.coding}" coding, k = {self.k}, character {self.character}'
        estimator += about_zeros(self.zeros, signed=self.coding != "size")
        if self.sample.sessions and self._channel != "sign":
            estimator += "; size classes by time of day"
        if self.window:
            estimator += f"; size classes from the previous {self.window} returns"
        columns = [
            texts("q", [self.q]),
            numbers("VR", [self.vr]),
            numbers("VR if independent", [self.vr_null]),
            numbers("Std. err.", [self.stderr]),
            numbers("z", [self.statistic], 2),
            *pvalues([self.pvalue]),
        ]
        span = f"within {self.q} periods"
        return compose(
            self,
            alpha,
            title=f"FRI variance ratio, {self._channel} channel",
            facts=[("Estimator", estimator)],
            null=f"a return's {what} says nothing of later {what}s",
            tables=[Table("", columns)],
            rejected=(
                f"the {what} of returns tends to "
                f"{'persist' if self.statistic > 0 else 'alternate'} {span}"
            ),
            kept=f"no evidence that {what} persists or alternates {span}",
        )


class FRIChannelVR(AsymptoticModel[FRIChannelResults]):
    """Test the variance ratio of the returns' signs, sizes, or both.

    Returns are coded as symbols 0 .. k - 1, and the ratio is the Fejér sum of their
    Fourier-Residue autocorrelations. The default is the sign channel. For volatility
    clustering alone, use ``coding="size"``.

    Parameters
    ----------
    data : array_like or Series
        One series, of the given `kind`.
    q : int, default 20
        The horizon.
    k : int, default 2
        The number of symbols. It must be even, except with ``coding="size"``.
    coding : {"ordered", "paired", "size"}, default "ordered"
        At k = 4, ``"ordered"`` is large down, small down, small up, large up: the mean
        of the sign and size channels. ``"paired"`` is small down, large down, small up,
        large up, and with ``zeros="up"`` gives the tables of Portnaya (2026); it is
        blind to volatility clustering. ``"size"`` is k quantile classes of the absolute
        return.
    character : int, default 1
        The index A of the character, from 1 to k - 1.
    zeros
        As for :class:`FRISignTest`.
    window : int, optional
        Take each return's size class from the `window` returns before it, rather than
        from the whole sample. The first `window` returns are then not tested, and
        ``vr_null`` allows for the dependence that shared windows create.
    kind, missing, sessions
        As for :class:`VarianceRatioTest`.

    Notes
    -----
    For the sign channel the bootstrap resamples the returns, which keeps their drift
    and volatility. That would also keep any dependence of sizes, so for the other
    codings its weights multiply the centred characters.

    With `sessions`, size classes and centring go by the time of day, or the daily
    pattern of volatility alone would be a finding.

    Examples
    --------
    >>> from vrtests import FRIChannelVR, simulate
    >>> returns = simulate.garch(5000, rng=0)
    >>> FRIChannelVR(returns, q=20).fit().reject()
    False
    >>> FRIChannelVR(returns, q=20, coding="size").fit().reject()
    True
    """

    def __init__(
        self,
        data: object,
        q: Integer = 20,
        k: int = 2,
        *,
        coding: Coding = "ordered",
        character: int = 1,
        zeros: Zeros = "down",
        window: int | None = None,
        kind: Kind = "returns",
        missing: Missing = "raise",
        sessions: Sessions = None,
    ) -> None:
        self._coding = choice("coding", coding, get_args(Coding))
        signed = coding != "size"
        super().__init__(data, kind, missing, sessions, zeros, signed=signed)
        self._k = self._half("k", count("k", k, 2), 2)
        if signed and k % 2:
            raise refusal(
                "option",
                f"k must be even for the {coding!r} coding, which splits each size "
                f"class by sign; got {k}.",
                Remedy("Use an even k, or {}.", coding="size"),
            )
        self._character = integer("character", character, 1, self._k - 1)
        self._classes = codings.n_classes(self._k, coding)
        self._window = None if window is None else self._check_window(window)
        self._returns = self._sample.values
        if self._window:
            text = f"The first {window} returns only set the first cut points."
            rest = slice(self._window, None)
            self._sample = self._sample.select(rest, Note("unused", text))
        self._q = self._sample.lag("q", one_horizon(q), 2)
        if signed:
            both_signs(self._sample, zeros)
        self._layout = self._sample.layout(zeros)
        self._buckets = self._times_of_day()
        self._parts = self._characters(self._returns)
        if not np.ptp(self._layout.kept(self._parts), axis=-1).any():
            raise refusal(
                "constant",
                "Every return gets the same symbol, as when most have the same size, "
                "so there is nothing to test.",
                "Use another coding, k or character.",
            )

    def _half(self, name: str, value: int, low: int) -> int:
        n = self._sample.nobs
        return integer(name, value, low, n // 2, f" (half of the {n} returns)")

    def _check_window(self, window: int) -> int:
        if self._classes == 1:
            raise refusal(
                "option",
                "window sets the cut points of size classes, and the sign channel has "
                "none.",
                'Use k=4 or coding="size", or leave window out.',
            )
        if self._sample.within_sessions or self._zeros == "skip":
            raise refusal(
                "option",
                'A trailing window does not go with sessions or with zeros="skip".',
                "Leave one of them out.",
            )
        return self._half("window", window, 2 * self._classes)

    def _times_of_day(self) -> Ints | None:
        """Return the bucket of each return that is present, if sizes need them."""
        sample = self._sample
        untimed = sample.sessions is None and as_times(sample.index) is None
        if (
            self._classes == 1
            or untimed
            or not (sample.within_sessions or sample.intraday)
        ):
            return None
        return self._layout.kept(times_of_day(sample))

    def _characters(self, x: Floats) -> Floats:
        x, cuts = self._layout.kept(x), None
        if self._window:
            sizes = pd.DataFrame(np.abs(x[..., :-1]).T).rolling(self._window)
            quantiles = [
                sizes.quantile(i / self._classes) for i in range(1, self._classes)
            ]
            x = x[..., self._window :]
            cuts = np.array(quantiles)[:, self._window - 1 :].swapaxes(1, 2)
            cuts = cuts.reshape(-1, *x.shape)
        elif self._buckets is not None:
            cuts = codings.grouped_cuts(np.abs(x), self._buckets, self._classes)
        size = codings.size_classes(x, self._classes, cuts)
        sign = codings.signs(x, self._zeros)
        symbols = codings.encode(sign, size, self._k, self._coding)
        return self._layout.spread(fri.characters(symbols, self._k, self._character))

    def _means(self) -> Floats:
        """Return each character's mean: over its time of day, or over all."""
        parts, buckets = self._layout.kept(self._parts), self._buckets
        if buckets is None:
            means = np.broadcast_to(parts.mean(axis=-1, keepdims=True), parts.shape)
        else:
            means = np.array([codings.grouped_means(part, buckets) for part in parts])
        return self._layout.spread(means)

    def _induced_products(self) -> Floats:
        """Return the lagged products that trailing cut points give shuffled returns.

        A large return raises the next cut points, so even independent returns get
        negatively correlated symbols, by about -lag / window^2.
        """
        shuffle = np.random.default_rng(0).permutation
        size, total = max(1, _AT_ONCE // len(self._returns)), np.zeros(self._q - 1)
        for done in range(0, _SHUFFLES, size):
            rows = [shuffle(self._returns) for _ in range(min(size, _SHUFFLES - done))]
            parts = self._characters(np.array(rows))
            total += fri.centred_moments(parts, self._q - 1)[0].sum(axis=0)
        return total / _SHUFFLES

    def _draws(self, resampler: Resampler, u: Floats) -> Floats:
        layout, x = self._layout, self._sample.values

        def z(parts: Floats) -> Floats:
            return fri.channel_z(*fri.centred_moments(parts, self._q - 1, layout))

        def of_signs(returns: Floats) -> Floats:
            return z(layout.masked(codings.signs(returns, self._zeros))[None])

        if self._classes == 1 and resampler.takes_limit(len(x)):
            mean, deviation = normal_limits.sign_channel(x, self._q, layout)
            return resampler.normal(lambda eta: mean + deviation * eta[:, 0], 1)
        if self._classes == 1:
            return resampler.wild(of_signs, x)
        return resampler.multiplier(lambda eta: z(eta * u[:, None]), len(x))

    def _notes(self, resampler: Resampler | None) -> list[Note | None]:
        sample, q = self._sample, self._q
        notes = [None if resampler else few_periods(sample.nobs, q)]
        if self._classes == 1:
            notes += sign_notes(sample, self._zeros, resampler, q)
        else:
            notes.append(tick_grid(self._layout.kept(sample.values), self._classes))
            if self._coding != "size":
                notes.append(zeros_note(sample, self._zeros))
        if self._window and q > self._window / 2:
            text = "With q above half the window, the test is conservative."
            notes.append(Note("little-power", text))
        return notes

    def _fit(self, resampler: Resampler | None) -> FRIChannelResults:
        n, q, layout, means = self._sample.nobs, self._q, self._layout, self._means()
        u = self._parts - means
        # A lag without a pair adds nothing, to the ratio or to its null value.
        gamma, null = (
            np.nan_to_num(fri.gamma(x, q - 1, layout)) for x in (self._parts, means)
        )
        products, squares = fri.centred_moments(u, q - 1, layout)
        if self._window:
            induced = self._induced_products()
            null, products = null + induced / n, products - induced
        z = fri.channel_z(products, squares)
        require_defined(z, "too few symbols near each other differ from their mean")
        draws = self._draws(resampler, u) if resampler else None
        vr, vr_null = (1 + float(fri.fejer_total(by_lag)) for by_lag in (gamma, null))
        squares = np.nan_to_num(quotient(squares, layout.coverage(n, q - 1) ** 2))
        stderr = float(np.sqrt(fri.fejer_total(squares, 2)) / n)
        notes = self._notes(resampler)
        if abs(vr_null - 1) > stderr:
            text = (
                f"Compare VR with {vr_null:.3f}, not with 1: independent returns with "
                "these symbol frequencies give that much."
            )
            notes.append(Note("null-value", text))
        return FRIChannelResults(
            **self._common(z, distributions.pvalue(z, draws=draws), resampler, *notes),
            vr=vr,
            vr_null=vr_null,
            stderr=stderr,
            autocorr=pd.Series(gamma, pd.RangeIndex(1, q, name="lag"), name="autocorr"),
            q=q,
            k=self._k,
            coding=self._coding,
            character=self._character,
            zeros=self._zeros,
            window=self._window,
            _null_autocorr=null,
            _variances=squares / n**2,
        )
