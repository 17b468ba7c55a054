"""What a variance ratio's predictability would be worth to a trader.

The trading rule is in `core/trading.py`. This module turns its gains into the cost per
trade at which they would vanish.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vrtests._checks import Integer, integer, level, one_horizon
from vrtests._notes import NAME, Note, Remedy, refusal
from vrtests._wording import counted
from vrtests.core import distributions
from vrtests.core.lagged import Floats, centred
from vrtests.core.trading import follow_signal, timing_gains
from vrtests.data.sample import Kind, Missing, Sample, Sessions
from vrtests.inference.model import Model
from vrtests.inference.page import compose, returns_are_fractions
from vrtests.inference.results import Results
from vrtests.report import plots
from vrtests.report.document import (
    Report,
    Table,
    numbers,
    percent,
    pvalues,
    texts,
    titled,
)
from vrtests.report.plots import Axes

_MIN_TRADED_RETURNS = 50
_BASIS_POINTS = 1e4  # in one unit of the price


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class BreakEvenResults(Results):
    """The results of :class:`BreakEvenCost`, beyond those of :class:`Results`.

    `statistic` is `cost` over `stderr`, and `pvalue` tests that the rule gains.

    Attributes
    ----------
    cost, stderr : float
        The cost of one purchase or sale at which the rule earns nothing, as a fraction
        of the price. For levels (such as a yield, which is differenced), or returns in
        percent, it is in their units.
    turnover : float
        The mean absolute change in position each period: 2 if it always reverses.
    sharpe : float
        The mean gain over its standard deviation, for one period and before costs.
    q, delay, burn_in
        As given.

    Examples
    --------
    >>> from vrtests import BreakEvenCost, simulate
    >>> result = BreakEvenCost(simulate.ar1(5000, -0.2, rng=0)).fit()
    >>> low, high = result.conf_int()
    >>> 0 < low < result.cost < high, sorted(set(result.positions))
    (True, [-1.0, 1.0])
    """

    cost: float
    stderr: float
    turnover: float
    sharpe: float
    q: int
    delay: int
    burn_in: int
    _positions: pd.Series  # by date, or by position in the input
    _labels: pd.Index  # of the same rows, as the input had them
    _gains: Floats  # of each period, before costs
    _in_fractions: bool  # whether costs are fractions of the price

    @property
    def positions(self) -> pd.Series:
        """The position held during each return after the burn-in: -1, 0 or 1.

        It has the labels of the input's rows.
        """
        return self._positions.copy().set_axis(self._labels.copy())

    def conf_int(self, alpha: float = 0.05) -> tuple[float, float]:
        """Return a two-sided 1 - alpha interval for `cost`.

        It is for this rule on these dates, not for the future or for the best rule.
        """
        margin = float(distributions.critical_value(level(alpha))) * self.stderr
        return self.cost - margin, self.cost + margin

    def to_frame(self) -> pd.DataFrame:
        """Return ``cost, stderr, statistic, pvalue, turnover, sharpe`` by ``q``."""
        names = "cost", "stderr", "statistic", "pvalue", "turnover", "sharpe"
        return self._row(("q", self.q), *names)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot the cumulative gain before costs, and return the axes."""
        dates = self._positions.index
        gain = pd.Series(self._gains.cumsum(), dates, name="Rule")
        return plots.against_null(
            ax,
            gain.rename_axis(dates.name.title()),
            0.0,
            distributions.critical_value(0.05) * np.sqrt((self._gains**2).cumsum()),
            title=titled("Gain from timing", self.sample.name),
            ylabel="Sum of gains, before costs",
            null_label="Random walk",
            points=False,
        )

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        interval = " to ".join(amount(self, end) for end in self.conf_int(alpha))
        cost = [
            texts("q", [self.q]),
            texts("Cost", [amount(self, self.cost)]),
            texts(f"{percent(1 - alpha)} interval", [interval]),
            numbers("z", [self.statistic], 2),
            *pvalues([self.pvalue]),
        ]
        rule = [
            texts("Periods", [f"{len(self._gains):,}"]),
            numbers("Turnover", [self.turnover], 2),
            numbers("Sharpe ratio", [self.sharpe]),
        ]
        if self.delay:
            timing = f"acts {counted(self.delay, 'period')} later"
        else:
            timing = "acts at the last price"
        return compose(
            self,
            alpha,
            title="Break-even cost",
            facts=[
                ("Rule", f"long or short on the signal of VR({self.q}); {timing}"),
                ("Learning", f"from the past alone, after {self.burn_in:,} returns"),
                ("Cost", f"of one purchase or sale{in_units(self)}"),
            ],
            null="the rule gains nothing from timing, even at no cost",
            distribution="standard normal, one-sided",
            tables=[Table("", cost), Table("The rule, per period", rule)],
            rejected=(
                f"the rule gained, until each trade costs {amount(self, self.cost)}. "
                "Compare that with the half-spread plus fees"
            ),
            not_rejected="no evidence that the rule would gain, even at no cost",
        )


def in_units(result: BreakEvenResults) -> str:
    """Return the end of a sentence that says which units a cost is written in."""
    if not result._in_fractions:
        return ", in the data's units"
    if result.sample.kind == "returns":
        return " (taking the returns as fractions, not percent)"
    return ""  # returns computed from prices are certainly fractions


def amount(result: BreakEvenResults, cost: float) -> str:
    """Write a cost: in basis points if the returns are fractions, else as it is."""
    if not result._in_fractions:
        return f"{cost:.2g}"
    decimals = 2 if result.stderr < 1e-5 else 1  # 2 if precise to under 0.1 bp
    return f"{_BASIS_POINTS * cost:.{decimals}f} bp"


class BreakEvenCost(Model):
    """Find the trading cost at which a variance ratio's predictability earns nothing.

    The rule goes long or short on the weighted sum of the last q - 1 returns, which is
    what VR(q) correlates with the next. Whether to follow that signal or go against it,
    it learns from the past alone. This is no backtester: there is one rule, and
    nothing to tune. Compare the cost with the half-spread plus fees.

    Parameters
    ----------
    data : array_like or Series
        One series, of the given `kind`. Prices give simple returns; returns are used as
        they are.
    q : int, default 2
        The horizon.
    delay : int, default 0
        The periods between seeing a price and trading. At 0 the rule trades at the very
        price that gave its signal, so a bid-ask bounce inflates its gain. Try 1 too.
    burn_in : int, default 250
        The first returns, from which the rule only learns.
    kind, missing, sessions
        As for :class:`VarianceRatioTest`. No position is held between sessions.

    Examples
    --------
    A bounce between bid and ask is worth less than its half-spread:

    >>> from vrtests import BreakEvenCost, simulate
    >>> result = BreakEvenCost(simulate.roll(20_000, half_spread=0.005, rng=0)).fit()
    >>> result.reject(), result.cost < 0.005
    (True, True)
    """

    def __init__(
        self,
        data: object,
        q: Integer = 2,
        *,
        delay: int = 0,
        burn_in: int = 250,
        kind: Kind = "returns",
        missing: Missing = "raise",
        sessions: Sessions = None,
    ) -> None:
        super().__init__(data, kind, missing, sessions)
        self._q = self._sample.lag("q", one_horizon(q), 2)
        self._delay = integer("delay", delay, 0, self._sample.span // 2)
        self._burn_in = integer("burn_in", burn_in, 0)
        n = self._sample.nobs
        if n < self._burn_in + _MIN_TRADED_RETURNS:
            raise refusal(
                "too-short",
                f"The rule needs {self._burn_in:,} returns to learn from and "
                f"{_MIN_TRADED_RETURNS} to trade on; there are {n:,}.",
                "Use a longer series.",
                Remedy("Or lower {}.", burn_in=NAME),
            )

    def fit(self) -> BreakEvenResults:
        """Run the rule.

        Returns
        -------
        BreakEvenResults
        """
        sample, start = self._sample, self._burn_in
        r = _simple_returns(sample)
        positions = follow_signal(r, self._q, self._delay, sample.sessions)[start:]
        gains = timing_gains(positions, r[start:])
        amount_traded = np.abs(np.diff(positions, prepend=0)).sum()
        stderr_of_total = np.linalg.norm(centred(gains))  # of the sum of the gains
        if amount_traded == 0 or stderr_of_total == 0:
            text = "The rule's position never changes, or the price never does."
            raise refusal("undefined", text, "Use a longer or less stale series.")
        z = gains.sum() / stderr_of_total
        pvalue = distributions.pvalue(z, "greater")
        unit = sample.scale  # turns the sample's values back into returns
        index = sample.index[start:].rename(sample.axis)
        return BreakEvenResults(
            **self._common(z, pvalue, None, self._few_moves_note(positions)),
            cost=float(unit * gains.sum() / amount_traded),
            stderr=float(unit * stderr_of_total / amount_traded),
            turnover=float(amount_traded / len(gains)),
            sharpe=float(z / len(gains) ** 0.5),
            q=self._q,
            delay=self._delay,
            burn_in=start,
            _positions=pd.Series(positions, index, name="position"),
            _labels=sample.result_index(slice(start, None)),
            _gains=unit * gains,
            _in_fractions=returns_are_fractions(sample),
        )

    def _few_moves_note(self, positions: Floats) -> Note | None:
        """Note that the rule held a position during too few nonzero returns."""
        moves = np.count_nonzero(positions * self._sample.values[self._burn_in :])
        if moves >= _MIN_TRADED_RETURNS:
            return None
        text = f"The rule held a position during just {moves} moves, so z is rough."
        return Note("few-periods", text)


def _simple_returns(sample: Sample) -> Floats:
    """Return what a long position earns each period, divided by `sample.scale`.

    The log returns of prices become simple returns, since those are what a trader
    earns. Other data is used as it is. A return that the user excluded earns nothing.
    `sample.values` times `sample.scale` are the returns.
    """
    x = sample.values
    if sample.kind in ("prices", "log_prices"):
        x = np.expm1(x * sample.scale) / sample.scale
    if sample.excluded is not None:
        x = np.where(sample.excluded, 0, x)
    return x
