"""The results of `BounceDecomposition`: its figures, and the summary's sentences.

A trade's "side" is +1 for a buy and -1 for a sell, and the "midquote" is the mean of
the bid and the ask. The spread "comes back" to the extent that the midquote does not
follow the trade. A "robust" z allows for changing volatility. Multiplying by 1e4 turns
a fraction of the price into basis points.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import pandas as pd
from scipy.special import stdtrit

from vrtests._notes import has_code
from vrtests._wording import counted
from vrtests.core import bounce, distributions
from vrtests.core.lagged import Floats
from vrtests.inference._horizons import describe_tendency
from vrtests.inference.page import compose
from vrtests.inference.results import Results
from vrtests.report import document, plots
from vrtests.report.document import Report, Table, numbers, percent, pvalues, texts
from vrtests.report.plots import Axes

# The summary's names for the parts of the autocorrelation, in `bounce.PARTS`' order.
_PART_LABELS = (
    "About the midquote (bounce)",
    "Midquote",
    "Midquote after a trade",
    "Trade after the midquote",
)
_ROUNDING = 1e-12  # a fraction of the price this small counts as zero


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
        The mean of side * (price - midquote) / midquote. NaN without quotes.
    regression_half_spread : float
        The slope of a return on its trade's side, given the side before. NaN if all
        trades are on one side, as are the autocorrelations of the sides.
    roll_half_spread : float
        The root of minus the lag-1 autocovariance; NaN if that is not negative.
    bounce_share : float
        The bounce's part over `autocorr`: above 1 if other parts offset some of the
        bounce, and NaN if `autocorr` is not negative.
    realized_half_spread : float
        What comes back: the mean of side * (price - later) / midquote, where "later" is
        the midquote one `horizon` later. NaN without quotes, or if no session is that
        long.
    price_impact : float
        What stays: the effective half-spread less the realised one.
    realized_half_spread_stderr, price_impact_stderr : float
        Their standard errors. NaN if the data holds too few horizons.
    horizon : str or int
        A length of time, or a number of trades.
    quote_lag : str or None
        How much later than their stamps the quotes were taken to be.
    merge_fills : bool
        Whether each order's fills were made one trade.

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
    realized_half_spread: float
    realized_half_spread_stderr: float
    price_impact: float
    price_impact_stderr: float
    horizon: str | int
    quote_lag: str | None
    merge_fills: bool
    _blocks: int  # how many blocks of trades the standard errors are taken over
    _parts: Floats  # of `autocorr`; the first is the bounce
    _sides: str  # where the sides came from, in words

    def to_frame(self) -> pd.DataFrame:
        """Return ``autocorr`` by ``part``. The four parts add up to `autocorr`.

        ``bounce`` pairs two moves of the price about the midquote, and ``mid`` two
        moves of the midquote. ``mid_after_trade`` pairs a move about the midquote with
        the midquote's next move, and ``trade_after_mid`` is the reverse. ``bounce`` is
        negative even where no spread comes back. To see how much does, read
        `realized_half_spread`.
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
            distributions.critical_value(0.05) / math.sqrt(self.nobs),
            title=document.titled("Persistence of buys and sells", self.sample.name),
            ylabel="Autocorrelation of the sides",
            null_label="Roll's model",
        )

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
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
            *self._spread_parts_table(alpha),
            Table(
                "Autocorrelation of the sides",
                [numbers(f"Lag {j}", [self.side_autocorrs[j - 1]]) for j in lags],
            ),
            Table(
                "Lag-1 autocorrelation of trade returns",
                [
                    texts("Part", [*_PART_LABELS, "Total"]),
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
        mid = "midquote" if self._has_quotes else "inferred midquote"
        rejected = f"in the {mid}, {describe_tendency(self.mid_autocorr > 0)}"
        if not self._has_quotes and self.mid_autocorr < 0:
            rejected += ", which may be no more than the bounce of a spread that varies"
        no_evidence = f"no evidence of dependence in the {mid} at lag 1"
        condition = ""
        # This note says that merging each order's trades (fills) changes the verdict.
        if has_code(self.notes, "fills-decide"):
            condition = ", unless each order's fills are merged"
        facts = [("Sides", self._sides)]
        if self.quote_lag:
            facts.append(("Quote lag", self.quote_lag))
        report = compose(
            self,
            alpha,
            title="Bounce decomposition",
            facts=facts,
            null=f"nothing but the bounce: the {mid}'s returns are uncorrelated",
            tables=tables,
            rejected=rejected + condition,
            not_rejected=no_evidence + condition,
        )
        lead = [self._describe_reversal(alpha), *self._describe_spread_parts(alpha)]
        return replace(report, lead=lead)

    @property
    def _has_quotes(self) -> bool:
        return not math.isnan(self.effective_half_spread)

    def _describe_reversal(self, alpha: float) -> str:
        """Say whether trade prices reverse at lag 1, and how much is the bounce."""
        total = self.autocorr
        part = self._parts[0]  # the bounce's
        measured = f"(lag-1 autocorrelation {total:.3f})"
        subject = (
            "The bounce" if self._has_quotes else "The bounce of a constant spread"
        )
        if distributions.pvalue(self.z_robust, "less") > alpha:
            text = f"Trade prices show no clear reversal {measured}."
            # Mention a bounce that other parts offset, unless it prints as 0.000.
            if part < min(total, -0.0005):
                text += (
                    f" Their moves about the midquote contribute {part:.3f}, which the "
                    f"other parts offset with {total - part:+.3f}. A spread does that "
                    "whether or not any of it comes back."
                )
            return text
        if self.bounce_share > 1:
            share = "all of that reversal and more"
        else:
            share = f"{max(self.bounce_share, 0):.0%} of that reversal"
        return (
            f"Trade prices reverse {measured}. {subject} is {share}: it contributes "
            f"{part:.3f}, and the other parts {total - part:+.3f}."
        )

    @property
    def _after_horizon(self) -> str:
        """The horizon in words, such as "after 5min" or "after 10 trades"."""
        if isinstance(self.horizon, str):
            return f"after {self.horizon}"
        return f"after {counted(self.horizon, 'trade')}"

    def _intervals(self, alpha: float) -> list[tuple[float, float]]:
        """Return Student's intervals of the realised half-spread and of the impact."""
        t = float(stdtrit(self._blocks - 1, 1 - alpha / 2))
        pairs = (
            (self.realized_half_spread, self.realized_half_spread_stderr),
            (self.price_impact, self.price_impact_stderr),
        )
        return [(x - t * stderr, x + t * stderr) for x, stderr in pairs]

    def _spread_parts_table(self, alpha: float) -> list[Table]:
        """Return the table of the realised half-spread and the impact, if known."""
        if math.isnan(self.realized_half_spread):
            return []
        lows, highs = zip(*self._intervals(alpha), strict=True)
        figures = {
            "Estimate": (self.realized_half_spread, self.price_impact),
            "Std. error": (self.realized_half_spread_stderr, self.price_impact_stderr),
            f"{percent(1 - alpha)} from": lows,
            "to": highs,
        }
        columns = [
            texts("Part", ["Realised: comes back", "Price impact: stays"]),
            *(numbers(name, (1e4 * x for x in xs)) for name, xs in figures.items()),
        ]
        return [
            Table(
                f"Effective half-spread {self._after_horizon}, in basis points", columns
            )
        ]

    def _describe_spread_parts(self, alpha: float) -> list[str]:
        """Say how much of the spread comes back, and how much is price impact.

        A part counts only if its interval excludes zero. The list has one paragraph, or
        none if there are no standard errors.
        """
        if math.isnan(self.realized_half_spread_stderr):
            return []
        # Each of these notes says that the quotes or the sides may be wrong.
        if has_code(self.notes, "early-quotes", "reversed-sides", "outside-quotes"):
            return ["How much of the spread comes back is unclear: see the notes."]
        (low, high), (impact_low, impact_high) = self._intervals(alpha)
        comes_back = low > _ROUNDING
        has_impact = impact_low > _ROUNDING
        if comes_back and has_impact:
            meaning = "Part of the spread comes back, and part is price impact."
        elif comes_back and impact_high < -_ROUNDING:
            meaning = "More than the spread comes back: the midquote turns as well."
        elif comes_back:
            meaning = "The spread comes back, with no clear price impact."
        elif high < -_ROUNDING:
            meaning = "None of the spread comes back: the price impact exceeds it."
        elif has_impact:
            meaning = (
                "There is price impact (adverse selection), and no evidence that any "
                "of the spread comes back."
            )
        else:
            meaning = (
                "That is too rough to tell how much of the spread comes back. A "
                "shorter horizon is more precise."
            )
        return [
            f"Of an effective half-spread of {1e4 * self.effective_half_spread:.2f} "
            f"basis points, {1e4 * self.realized_half_spread:.2f} is realised "
            f"{self._after_horizon} ({percent(1 - alpha)} interval {1e4 * low:.2f} to "
            f"{1e4 * high:.2f}). {meaning}"
        ]
