"""The parts of the spread and of the reversal, and the test of the midquote."""

from __future__ import annotations

import datetime
import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from vrtests._checks import boolean, integer
from vrtests._notes import NAME, Note, Remedy, refusal, warn
from vrtests.core import bounce, distributions
from vrtests.core.autocorr import robust_z
from vrtests.core.lagged import Floats, autocorrelations, centred
from vrtests.data.attrs import Key
from vrtests.data.sample import MIN_RETURNS, Sessions, prepare
from vrtests.data.sessions.grids import Interval, as_step, step_name
from vrtests.data.sessions.labels import number_runs
from vrtests.data.ticks.matched import Horizon, Matched
from vrtests.data.ticks.matching import matched_trades
from vrtests.inference._pvalue_notes import few_periods, skewness
from vrtests.inference.bounce import checks
from vrtests.inference.bounce.results import BounceResults
from vrtests.inference.model import AsymptoticModel, require_defined
from vrtests.inference.resampler import Resampler

_SIDE_LAGS = 50
_FEWEST_BLOCKS = 8
_HORIZON = "5min"


class BounceDecomposition(AsymptoticModel[BounceResults]):
    """Measure the bid-ask bounce, and test what is left without it.

    A trade's price is the midquote plus its distance from it. That splits the lag-1
    autocorrelation of returns from trade to trade into four parts, of which the bounce
    is one. The test is the two-sided robust z of the midquote's returns at lag 1.
    With quotes, the spread is also split into what comes back and what stays.
    :doc:`/ticks` has the formulas.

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
    horizon : str, timedelta or int, default "5min"
        How long after a trade the midquote is read for the realised half-spread. A
        whole number counts trades. A shorter horizon is more precise, but misses slow
        impact. It needs quotes.
    quote_lag : str or timedelta, optional
        Take each quote to come this long after its stamp, such as ``"1ms"``, if quotes
        are stamped before the trades that moved them. Quotes in the trades' own rows
        then serve later trades.
    merge_fills : bool, default False
        Make one trade of adjacent ones that share a stamp and a side, at their mean
        price by size and with the first one's quote.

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

    def __init__(
        self,
        trades: object,
        quotes: object = None,
        *,
        sessions: Sessions = "auto",
        symbol: str | None = None,
        venue: str | None = None,
        horizon: Interval | int = _HORIZON,
        quote_lag: Interval | None = None,
        merge_fills: bool = False,
    ) -> None:
        self._horizon = _as_horizon(horizon)
        lag = None if quote_lag is None else as_step("quote_lag", quote_lag, low=0)
        self._lag = None if lag is None else step_name(lag)
        self._merge = boolean("merge_fills", merge_fills)
        found = matched_trades(trades, quotes, sessions, symbol, venue, lag)
        if found.mid is None and self._horizon != _as_horizon(_HORIZON):
            remedy = Remedy("Pass them, or leave out {}.", horizon=NAME)
            raise refusal("option", "The realised half-spread needs quotes.", remedy)
        self._trades = found = found.merged() if merge_fills else found
        self._repeats = 1 - len(found.orders) / len(found.rows)
        prices = found.rows["price"].rename(found.name)
        prices.attrs = {Key.NOTES: found.notes, Key.REPEATS: "keep"}
        labels = None if sessions is None else found.sessions
        sample = prepare(prices, "prices", "raise", labels)
        notes = checks.for_trades(sample, found, fills=self._repeats > 0)
        super().__init__(replace(sample, notes=notes), "prices", "raise")
        for note in self._sample.warnings:
            warn(note)

    @property
    def matched(self) -> pd.DataFrame:
        """The trades used, by time: ``session, price, side`` and any ``mid``."""
        rows, mid = self._trades.rows[["session", "price", "side"]], self._trades.mid
        frame = rows.copy() if mid is None else rows.assign(mid=mid)
        frame.attrs = {}
        return frame

    def _fit(self, resampler: Resampler | None) -> BounceResults:
        trades, sample = self._trades, self._sample
        n, sessions = sample.nobs, sample.sessions
        r, regression, m, z = _midquote(trades)
        require_defined(m, "the sides never change, or always do")
        require_defined(z, "the midquote does not move")

        def statistic(returns: Floats) -> Floats:
            return robust_z(returns, 1, sessions)[..., 0]

        draws = resampler.wild(statistic, m) if resampler else None
        parts = bounce.autocorrelation_parts(r, m, sessions)
        autocorr = float(parts.sum())
        persistence = _persistence(trades, min(_SIDE_LAGS, n // 2))
        split = _split(trades, self._horizon)
        early = checks.early_quotes(trades, split.effective)
        half_spread = regression if trades.mid is None else split.effective
        one_sided = checks.one_sided(trades)
        grave = early or (one_sided if one_sided and one_sided.warns else None)
        grave = grave or (checks.REVERSED if half_spread < 0 else None)
        if grave:
            warn(grave)
        few = few_periods(n, 2) if draws is None else None
        notes = grave, one_sided, self._fills(z), split.note, few, skewness(m)
        reverses, length = autocorr < 0, self._horizon.length
        return BounceResults(
            **self._common(z, distributions.pvalue(z, draws=draws), resampler, *notes),
            autocorr=autocorr,
            mid_autocorr=float(autocorrelations(centred(m), 1, sessions)[0]),
            z_robust=float(statistic(r)),
            side_autocorr=persistence[0],
            side_autocorrs=persistence,
            quoted_half_spread=trades.quoted_half_spread(),
            effective_half_spread=split.effective,
            regression_half_spread=regression,
            roll_half_spread=math.sqrt(-autocorr * r.var()) if reverses else math.nan,
            bounce_share=float(parts[0]) / autocorr if reverses else math.nan,
            realized_half_spread=split.realized,
            realized_half_spread_stderr=split.realized_stderr,
            price_impact=split.effective - split.realized,
            price_impact_stderr=split.impact_stderr,
            horizon=length if self._horizon.in_trades else step_name(length),
            quote_lag=self._lag,
            merge_fills=self._merge,
            _blocks=split.blocks,
            _parts=parts,
            _sides=trades.sides,
        )

    def _fills(self, z: float) -> Note | None:
        if not self._repeats:
            return None
        orders = self._trades.merged()
        enough = len(orders.rows) - orders.sessions[-1] > MIN_RETURNS
        merged_z = _midquote(orders)[-1] if enough else np.nan
        return checks.fills(self._repeats, z, merged_z)


def _as_horizon(horizon: object) -> Horizon:
    if isinstance(horizon, (str, datetime.timedelta, np.timedelta64)):
        return Horizon(as_step("horizon", horizon), in_trades=False)
    why = f' that counts trades, or a length of time such as "{_HORIZON}"'
    return Horizon(integer("horizon", horizon, 1, 10**9, why), in_trades=True)


def _midquote(trades: Matched) -> tuple[Floats, float, Floats, float]:
    """Return the returns, the regression half-spread, the midquote's returns and z."""
    side, sessions = trades.side, trades.sessions
    r = bounce.changes(np.log(trades.price), sessions)
    regression = float(bounce.slopes_on_sides(r, side, sessions)[0][0])
    if trades.mid is None:
        m = r - regression * bounce.changes(side, sessions)
    else:
        m = bounce.changes(np.log(trades.mid), sessions)
    # Where only rounding is left, its z would be a number all the same.
    if not m.std() > 1e-8 * r.std():
        return r, regression, m, math.nan
    own = sessions[1:][np.diff(sessions) == 0]
    return r, regression, m, float(robust_z(m, 1, number_runs(own))[0])


def _persistence(trades: Matched, lags: int) -> tuple[float, ...]:
    if np.ptp(trades.side) == 0:
        return (math.nan,) * lags
    return tuple(autocorrelations(centred(trades.side), lags, trades.sessions).tolist())


@dataclass(frozen=True, slots=True)
class _Split:
    """The effective half-spread and what comes back of it, as far as they are known."""

    effective: float = math.nan
    realized: float = math.nan
    realized_stderr: float = math.nan
    impact_stderr: float = math.nan
    blocks: int = 0
    note: Note | None = None  # why the rest is not


def _split(trades: Matched, horizon: Horizon) -> _Split:
    price, side, mid = trades.price, trades.side, trades.mid
    if mid is None:
        return _Split(note=checks.NO_QUOTES)
    paid = bounce.half_spreads(price, side, mid, mid)
    kept = bounce.half_spreads(price, side, mid, trades.later_mid(horizon))
    effective, followed = float(paid.mean()), ~np.isnan(kept)
    if not followed.any():
        return _Split(effective, note=checks.long_horizon(0))
    realized = float(kept[followed].mean())
    blocks = bounce.blocks(trades.clock(horizon), horizon.length, trades.sessions)
    count = len(np.unique(blocks[followed]))
    if count < _FEWEST_BLOCKS:
        note = checks.long_horizon(int(followed.sum()))
        return _Split(effective, realized, note=note)
    errors = bounce.errors_of_mean(kept)
    of_realized = bounce.block_stderr(errors, blocks, count)
    of_impact = bounce.block_stderr(bounce.errors_of_mean(paid) - errors, blocks, count)
    return _Split(effective, realized, of_realized, of_impact, count)
