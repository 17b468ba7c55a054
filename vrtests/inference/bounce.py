"""The bid-ask bounce, measured from trades and quotes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from vrtests._notes import Note, has_code, warn
from vrtests._wording import label
from vrtests.core import bounce, laws
from vrtests.core.autocorr import robust_z
from vrtests.core.lagged import Floats, autocorrelations, centred
from vrtests.data.attrs import Key
from vrtests.data.sample import Sample, Sessions, prepare
from vrtests.data.ticks.matching import matched_trades
from vrtests.inference._cautions import few_periods, skewness
from vrtests.inference._horizons import tendency
from vrtests.inference.model import AsymptoticModel, require_defined
from vrtests.inference.page import compose
from vrtests.inference.resampler import Resampler
from vrtests.inference.results import Results
from vrtests.report import plots
from vrtests.report.document import Report, Table, numbers, pvalues, texts, titled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIDE_LAGS = 50
_PARTS = ("Bounce", "Midquote", "Midquote after a trade", "Trade after the midquote")
_NO_QUOTES = Note(
    "no-quotes",
    "Without quotes, the midquote is the price less one constant half-spread. Where "
    "the spread varies, or orders walk the book, some bounce stays in that midquote: "
    "the bounce is then understated, and the test can reject because of it.",
    "Pass the quotes if you have them.",
)
_REVERSED = Note(
    "reversed-sides",
    "Buys are cheaper than sells, so the half-spread is negative.",
    "If the sides are those of the resting orders, reverse them.",
    warns=True,
)


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class BounceResults(Results):
    """The results of :class:`BounceDecomposition`, beyond those of :class:`Results`.

    `statistic` is the robust z of the midquote's returns at lag 1. Half-spreads are
    fractions of the price.

    Attributes
    ----------
    autocorr, mid_autocorr : float
        The lag-1 autocorrelation of returns from trade to trade, in the trades' prices
        and in their midquotes.
    z_robust : float
        The robust z of `autocorr`.
    side_autocorr : float
        The lag-1 autocorrelation of the sides. Roll assumes that it is zero.
    side_autocorrs : tuple of float
        The same at lags 1 to 50.
    quoted_half_spread : float
        The mean of (ask - bid) / (ask + bid) over time. NaN without quotes.
    effective_half_spread : float
        The mean distance from the midquote to a trade, on the trade's side. NaN
        without quotes.
    regression_half_spread : float
        The slope of a return on its trade's side, given the side before.
    roll_half_spread : float
        The root of minus the lag-1 autocovariance; NaN if that is not negative.
    bounce_share : float
        The bounce's part over `autocorr`: above 1 if other parts offset some of the
        bounce, and NaN if `autocorr` is not negative.

    Examples
    --------
    >>> from vrtests import BounceDecomposition, simulate
    >>> result = BounceDecomposition(*simulate.trades(20_000, rng=0)).fit()
    >>> parts = result.to_frame()["autocorr"]
    >>> print(f"{parts['bounce']:.1f}", abs(parts.sum() - result.autocorr) < 1e-12)
    -0.2 True
    """

    autocorr: float
    mid_autocorr: float
    z_robust: float
    side_autocorr: float
    side_autocorrs: tuple[float, ...]
    quoted_half_spread: float
    effective_half_spread: float
    regression_half_spread: float
    roll_half_spread: float
    bounce_share: float
    _parts: Floats
    _sides: str

    def to_frame(self) -> pd.DataFrame:
        """Return ``autocorr`` by ``part``. The four parts add up to `autocorr`.

        ``bounce`` pairs two moves of the price about the midquote, and ``mid`` two
        moves of the midquote. ``mid_after_trade`` pairs a move about the midquote with
        the midquote's next move, and ``trade_after_mid`` is the reverse.
        """
        parts = pd.Index(bounce.PARTS, name="part")
        return pd.DataFrame({"autocorr": self._parts}, parts)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot the autocorrelation of the sides by lag; return the axes."""
        lags = pd.RangeIndex(1, len(self.side_autocorrs) + 1, name="Lag, in trades")
        return plots.against_null(
            ax,
            pd.Series(self.side_autocorrs, lags, name="Estimate"),
            0.0,
            laws.critical_value(0.05) / math.sqrt(self.nobs),
            title=titled("Persistence of buys and sells", self.sample.name),
            ylabel="Autocorrelation of the sides",
            null_label="Roll's model",
        )

    def _report(self, alpha: float) -> Report:
        spreads = {
            "Quoted": self.quoted_half_spread,
            "Effective": self.effective_half_spread,
            "Regression": self.regression_half_spread,
            "Roll": self.roll_half_spread,
        }
        lags = [j for j in (1, 2, 5, 10, 50) if j <= len(self.side_autocorrs)]
        tables = [
            Table(
                "Half-spread, in basis points",
                [numbers(name, [1e4 * value]) for name, value in spreads.items()],
            ),
            Table(
                "Autocorrelation of the sides",
                [numbers(f"Lag {j}", [self.side_autocorrs[j - 1]]) for j in lags],
            ),
            Table(
                "Lag-1 autocorrelation of trade returns",
                [
                    texts("Part", [*_PARTS, "Total"]),
                    numbers("Autocorr.", [*self._parts, self.autocorr]),
                ],
            ),
            Table(
                "What is left in the midquote",
                [
                    numbers("Lag-1 autocorr.", [self.mid_autocorr]),
                    numbers("Robust z", [self.statistic], 2),
                    *pvalues([self.pvalue]),
                ],
            ),
        ]
        mid = "midquote" if self._quoted else "inferred midquote"
        rejected = f"in the {mid}, {tendency(self.mid_autocorr > 0)}"
        if not self._quoted and self.mid_autocorr < 0:
            rejected += ", which may be no more than the bounce of a spread that varies"
        report = compose(
            self,
            alpha,
            title="Bounce decomposition",
            facts=[("Sides", self._sides)],
            null=f"nothing but the bounce: the {mid}'s returns are uncorrelated",
            tables=tables,
            rejected=rejected,
            kept=f"no evidence of dependence in the {mid} at lag 1",
        )
        return replace(report, lead=[self._finding(alpha)])

    @property
    def _quoted(self) -> bool:
        return not math.isnan(self.effective_half_spread)

    def _finding(self, alpha: float) -> str:
        """Say how much of the reversal is the bounce."""
        total, part = self.autocorr, self._parts[0]
        measured = f"(lag-1 autocorrelation {total:.3f})"
        subject = "The bounce" if self._quoted else "The bounce of a constant spread"
        if laws.pvalue(self.z_robust, "less") > alpha:
            hidden = f", which the other parts offset with {total - part:+.3f}"
            return (
                f"Trade prices show no clear reversal {measured}. {subject} "
                f"contributes {part:.3f}{hidden if part < min(total, 0) else ''}."
            )
        if self.bounce_share > 1:
            share = "all of that reversal and more"
        else:
            share = f"{max(self.bounce_share, 0):.0%} of that reversal"
        return (
            f"Trade prices reverse {measured}. {subject} is {share}: it contributes "
            f"{part:.3f}, and the other parts {total - part:+.3f}."
        )


class BounceDecomposition(AsymptoticModel[BounceResults]):
    """Measure the bid-ask bounce, and test what is left without it.

    A trade's price is the midquote plus its distance from it. That splits the lag-1
    autocorrelation of returns from trade to trade into four parts, of which the bounce
    is one. The test is the two-sided robust z of the midquote's returns at lag 1.

    Parameters
    ----------
    trades : DataFrame or path
        By time, as :func:`read_ticks` gives them: ``price``, and ``side`` if known. If
        they have ``bid`` and ``ask``, those are the quotes that they met.
    quotes : DataFrame or path, optional
        ``bid`` and ``ask`` by time. A trade meets the last quote strictly before it.
        Without any quotes the sides are needed, and the midquote is the price less the
        regression half-spread on the trade's side.
    sessions : "auto", None or array_like, default "auto"
        Find the sessions from the stamps, take one unbroken series, or give a label for
        each trade. No return, pair or quote reaches across two sessions.
    symbol : str, optional
        The one to take, if there are several.
    venue : str, optional
        Keep only this venue's trades and quotes.

    References
    ----------
    Roll (1984); Lee and Ready (1991); Huang and Stoll (1997).

    Examples
    --------
    Persistent sides hide most of a known spread from Roll's formula:

    >>> from vrtests import BounceDecomposition, simulate
    >>> trades, quotes = simulate.trades(50_000, half_spread=0.0002, rng=0)
    >>> result = BounceDecomposition(trades, quotes).fit()
    >>> print(f"{result.effective_half_spread:.4f} {result.roll_half_spread:.4f}")
    0.0002 0.0001
    """

    _within_sessions = True

    def __init__(
        self,
        trades: object,
        quotes: object = None,
        *,
        sessions: Sessions = "auto",
        symbol: str | None = None,
        venue: str | None = None,
    ) -> None:
        self._trades = found = matched_trades(trades, quotes, sessions, symbol, venue)
        labels = None if sessions is None else found.sessions
        sample = prepare(found.prices, "prices", "raise", labels)
        notes = _fit_for_trades(sample, found.prices.attrs[Key.NOTES])
        super().__init__(replace(sample, notes=notes), "prices", "raise")
        for note in self._sample.cautions:
            warn(note)

    @property
    def matched(self) -> pd.DataFrame:
        """The trades used, by time: ``session, price, side`` and any ``mid``."""
        trades = self._trades
        price = trades.prices.to_numpy()
        found = {"session": trades.sessions, "price": price, "side": trades.side}
        mid = {} if trades.mid is None else {"mid": trades.mid}
        return pd.DataFrame(found | mid, trades.prices.index)

    def _fit(self, resampler: Resampler | None) -> BounceResults:
        trades, sample = self._trades, self._sample
        side, prices = trades.side, trades.prices.to_numpy()
        r, n, sessions = sample.values * sample.scale, sample.nobs, sample.sessions
        regression = bounce.regression_half_spread(r, side, trades.sessions)
        if trades.mid is None:
            require_defined(regression, "the sides never change, or always do")
            m, effective = (
                r - regression * bounce.changes(side, trades.sessions),
                np.nan,
            )
        else:
            m = bounce.changes(np.log(trades.mid), trades.sessions)
            effective = float(np.mean(side * (prices - trades.mid) / trades.mid))

        def statistic(returns: Floats) -> Floats:
            return robust_z(returns, 1, sessions)[..., 0]

        # Where only rounding is left, its z would be a number all the same.
        z = statistic(m) if m.std() > 1e-8 * r.std() else np.nan
        require_defined(z, "the midquote does not move")
        draws = resampler.wild(statistic, m) if resampler else None
        parts = bounce.autocorrelation_parts(r, m, sessions)
        autocorr = float(parts.sum())
        lags = min(_SIDE_LAGS, n // 2)
        persistence = autocorrelations(centred(side), lags, trades.sessions).tolist()
        if flipped := (regression if trades.mid is None else effective) < 0:
            warn(_REVERSED)
        notes = (
            _REVERSED if flipped else None,
            _NO_QUOTES if trades.mid is None else None,
            few_periods(n, 2) if draws is None else None,
            skewness(m),
        )
        reverses = autocorr < 0
        return BounceResults(
            **self._common(z, laws.pvalue(z, draws=draws), resampler, *notes),
            autocorr=autocorr,
            mid_autocorr=float(autocorrelations(centred(m), 1, sessions)[0]),
            z_robust=float(statistic(r)),
            side_autocorr=persistence[0],
            side_autocorrs=tuple(persistence),
            quoted_half_spread=trades.quoted,
            effective_half_spread=effective,
            regression_half_spread=regression,
            roll_half_spread=math.sqrt(-autocorr * r.var()) if reverses else math.nan,
            bounce_share=float(parts[0]) / autocorr if reverses else math.nan,
            _parts=parts,
            _sides=trades.sides,
        )


def _fit_for_trades(sample: Sample, own: tuple[Note, ...]) -> tuple[Note, ...]:
    """Leave out what the screens find in all trades: zeros, and leaps that come back.

    Such a leap is the bounce itself, unless it is large enough to sway the result.
    """
    usual = ("spike", "zeros", "sessions")
    notes = [note for note in sample.notes if note.code not in usual or note in own]
    shares = sample.values**2 / (sample.values @ sample.values)
    if has_code(sample.notes, "spike") and shares.max() > 0.05:
        at = sample.index[shares.argmax()]
        text = (
            f"Some prices leap and come back. The return at {label(at)} alone holds "
            f"{shares.max():.0%} of the variance, and may be a bad print."
        )
        remedy = "Check it, and remove such trades or keep to one venue."
        notes.insert(0, Note("spike", text, remedy, at=at, warns=True))
    return tuple(dict.fromkeys(notes))
