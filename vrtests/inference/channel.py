"""Variance ratios of the returns' signs and sizes: the "channels" of Portnaya (2026).

Each return is coded as a symbol s from 0 to k - 1, by its sign, its size class or both.
The symbol's "character" is the complex number exp(2 pi i A s / k), and the ratio adds
up the autocorrelations of the characters. The formulas are in `core/fri.py`.

FRI stands for the Fourier-Residue Identity of that paper. A size is an absolute return.
The ratio is a "Fejér sum": it gives lag j < q the weight 2 (1 - j/q), and adds 1. A
"bucket" groups the returns from the same time of day.
"""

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
from vrtests.data.screens.stale import tick_grid_note
from vrtests.data.series.axis import as_times
from vrtests.inference._channels import times_of_day
from vrtests.inference._pvalue_notes import few_periods_note
from vrtests.inference._signs import (
    checked_signs,
    describe_zeros,
    sign_notes,
    zeros_note,
)
from vrtests.inference.model import AsymptoticModel, require_defined
from vrtests.inference.page import compose
from vrtests.inference.resampler import Resampler
from vrtests.inference.results import Results
from vrtests.report import plots
from vrtests.report.document import Report, Table, numbers, pvalues, texts, titled
from vrtests.report.plots import Axes

# A test with a `window` measures its own bias on this many shuffles of the returns.
# Their noise adds 1% to the standard deviation of z.
_SHUFFLES = 50
# Shuffles are coded in batches, since pandas is slow to start a rolling quantile.
_RETURNS_PER_BATCH = 2**16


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
    # By lag: the mean and the variance of `autocorr` for independent returns.
    _null_autocorr: Floats
    _variances: Floats

    def to_frame(self) -> pd.DataFrame:
        """Return one row, indexed by ``q``."""
        names = ("vr", "vr_null", "stderr", "statistic", "pvalue")
        return self._row(("q", self.q), *names)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot the ratio up to horizon q against its null value; return the axes."""
        # At most 30 horizons, evenly spaced.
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
        """The name of the channel that this coding and k amount to."""
        if self.coding == "size":
            return "size"
        return "sign" if self.k == 2 else "sign-and-size"

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        feature = {"sign": "direction", "size": "size"}.get(self._channel, "symbol")
        estimator = f'"{self.coding}" coding, k = {self.k}, character {self.character}'
        estimator += describe_zeros(self.zeros, signed=self.coding != "size")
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
            null=f"a return's {feature} says nothing of later {feature}s",
            tables=[Table("", columns)],
            rejected=(
                f"the {feature} of returns tends to "
                f"{'persist' if self.statistic > 0 else 'alternate'} {span}"
            ),
            not_rejected=f"no evidence that {feature} persists or alternates {span}",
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
        # `count` checks that k is an integer from 2 up to its fixed limit.
        self._k = self._check_at_most_half("k", count("k", k, 2), 2)
        if signed and k % 2:
            raise refusal(
                "option",
                f"k must be even for the {coding!r} coding, which splits each size "
                f"class by sign; got {k}.",
                Remedy("Use an even k, or {}.", coding="size"),
            )
        self._character = integer("character", character, 1, self._k - 1)
        self._n_size_classes = codings.n_classes(self._k, coding)
        self._window = None if window is None else self._check_window(window)
        self._all_returns = self._sample.values  # with those of the first window
        if self._window:
            text = f"The first {window} returns only set the first cut points."
            rest = slice(self._window, None)
            self._sample = self._sample.select(rest, Note("unused", text))
        self._q = self._sample.lag("q", one_horizon(q), 2)
        if signed:
            checked_signs(self._sample, zeros)  # only to refuse a sample with one sign
        self._layout = self._sample.layout(zeros)
        self._buckets = self._time_of_day_buckets()
        self._characters_of_sample = self._characters(self._all_returns)
        if not np.ptp(self._layout.kept(self._characters_of_sample), axis=-1).any():
            raise refusal(
                "constant",
                "Every return gets the same symbol, as when most have the same size, "
                "so there is nothing to test.",
                "Use another coding, k or character.",
            )

    def _check_at_most_half(self, name: str, value: int, low: int) -> int:
        """Check that an option is an integer from `low` to half of the returns."""
        n = self._sample.nobs
        return integer(name, value, low, n // 2, f" (half of the {n} returns)")

    def _check_window(self, window: int) -> int:
        """Check the length of `window`, and refuse options that cannot go with it."""
        if self._n_size_classes == 1:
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
        return self._check_at_most_half("window", window, 2 * self._n_size_classes)

    def _time_of_day_buckets(self) -> Ints | None:
        """Return the time-of-day bucket of each return that is not skipped.

        Intraday sizes are classed within these buckets. Return None if there are no
        size classes, or no times of day.
        """
        sample = self._sample
        has_size_classes = self._n_size_classes > 1
        intraday = sample.within_sessions or sample.intraday
        has_times = sample.sessions is not None or as_times(sample.index) is not None
        if has_size_classes and intraday and has_times:
            return self._layout.kept(times_of_day(sample))
        return None

    def _characters(self, x: Floats) -> Floats:
        """Code the returns x as symbols, and return the symbols' characters.

        The first axis has the real part and any imaginary part, and time is the last.
        A skipped return gets 0. With a `window`, the first returns are left out.
        """
        x = self._layout.kept(x)
        n_classes = self._n_size_classes
        cuts = None  # the quantiles of the whole sample
        if self._window:
            cuts = _trailing_cuts(x, self._window, n_classes)
            x = x[..., self._window :]
        elif self._buckets is not None:
            cuts = codings.grouped_cuts(np.abs(x), self._buckets, n_classes)
        size = codings.size_classes(x, n_classes, cuts)
        sign = codings.signs(x, self._zeros)
        symbols = codings.encode(sign, size, self._k, self._coding)
        return self._layout.spread(fri.characters(symbols, self._k, self._character))

    def _character_means(self) -> Floats:
        """Return the mean to subtract from each return's character.

        That is the mean at its time of day if there are buckets, else the overall mean.
        """
        characters = self._layout.kept(self._characters_of_sample)
        if self._buckets is None:
            overall = characters.mean(axis=-1, keepdims=True)
            means = np.broadcast_to(overall, characters.shape)
        else:
            means = np.array(
                [codings.grouped_means(part, self._buckets) for part in characters]
            )
        return self._layout.spread(means)

    def _window_bias(self) -> Floats:
        """Estimate, by lag, the sum of lagged products that the `window` alone causes.

        A large return raises the next cut points, so even independent returns get
        negatively correlated symbols, by about -lag / window^2. Shuffled returns are
        independent, so the mean of their products measures this bias.
        """
        returns = self._all_returns
        max_lag = self._q - 1
        rng = np.random.default_rng(0)
        per_batch = max(1, _RETURNS_PER_BATCH // len(returns))
        total = np.zeros(max_lag)
        for done in range(0, _SHUFFLES, per_batch):
            batch = min(per_batch, _SHUFFLES - done)
            shuffled = np.array([rng.permutation(returns) for _ in range(batch)])
            products, _ = fri.centred_moments(self._characters(shuffled), max_lag)
            total += products.sum(axis=0)
        return total / _SHUFFLES

    def _bootstrap_z(self, resampler: Resampler, deviations: Floats) -> Floats:
        """Return bootstrap draws of z. `deviations` are the centred characters."""
        layout, x = self._layout, self._sample.values

        def z_of_characters(characters: Floats) -> Floats:
            products, squares = fri.centred_moments(characters, self._q - 1, layout)
            return fri.channel_z(products, squares)

        def z_of_signs(returns: Floats) -> Floats:
            signs = layout.masked(codings.signs(returns, self._zeros))
            return z_of_characters(signs[None])  # a sign is its own, real, character

        if self._n_size_classes > 1:
            # Resampled returns would keep their sizes, and any dependence in those.
            return resampler.multiplier(
                lambda eta: z_of_characters(eta * deviations[:, None]), len(x)
            )
        if resampler.allows_normal_limit(len(x)):
            mean, std = normal_limits.sign_channel(x, self._q, layout)
            return resampler.from_normal_limit(lambda eta: mean + std * eta[:, 0], 1)
        return resampler.wild(z_of_signs, x)

    def _notes(self, resampler: Resampler | None) -> list[Note | None]:
        """Return the notes on how far this channel's p-value can be trusted."""
        sample, q = self._sample, self._q
        notes = [None if resampler else few_periods_note(sample.nobs, q)]
        if self._n_size_classes == 1:
            notes += sign_notes(sample, self._zeros, resampler, q)
        else:
            notes.append(
                tick_grid_note(self._layout.kept(sample.values), self._n_size_classes)
            )
            if self._coding != "size":
                notes.append(zeros_note(sample, self._zeros))
        if self._window and q > self._window / 2:
            text = "With q above half the window, the test is conservative."
            notes.append(Note("little-power", text))
        return notes

    def _fit(self, resampler: Resampler | None) -> FRIChannelResults:
        """Do the work of `fit()`: compute the statistic, its p-value and the notes."""
        n, q, layout = self._sample.nobs, self._q, self._layout
        characters = self._characters_of_sample
        means = self._character_means()
        deviations = characters - means

        # The uncentred autocorrelations, and their values for independent returns. A
        # lag without a pair is NaN, and adds nothing to the ratio or to its null value.
        gamma = np.nan_to_num(fri.gamma(characters, q - 1, layout))
        null_gamma = np.nan_to_num(fri.gamma(means, q - 1, layout))
        products, squares = fri.centred_moments(deviations, q - 1, layout)
        if self._window:
            bias = self._window_bias()
            null_gamma = null_gamma + bias / n
            products = products - bias
        z = fri.channel_z(products, squares)
        require_defined(z, "too few symbols near each other differ from their mean")
        draws = self._bootstrap_z(resampler, deviations) if resampler else None

        vr = 1 + float(fri.fejer_total(gamma))
        vr_null = 1 + float(fri.fejer_total(null_gamma))
        # Sessions and skipped returns leave only a share of each lag's pairs.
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
            _null_autocorr=null_gamma,
            _variances=squares / n**2,
        )


def _trailing_cuts(x: Floats, window: int, n_classes: int) -> Floats:
    """Return each return's cut points: quantiles of the `window` sizes before it.

    x is one series, or a batch with a row for each. The result has the cut points on
    its first axis, and then the shape of x without its first `window` returns. With
    these cuts, a return's size class does not depend on later returns.
    """
    earlier_sizes = pd.DataFrame(np.abs(x[..., :-1]).T).rolling(window)
    quantiles = [earlier_sizes.quantile(i / n_classes) for i in range(1, n_classes)]
    full_windows = np.array(quantiles)[:, window - 1 :]  # cut point, time, series
    cuts = full_windows.swapaxes(1, 2)
    return cuts.reshape(-1, *x[..., window:].shape)
