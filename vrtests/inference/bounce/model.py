"""`BounceDecomposition`: the bid-ask bounce, and a test of the midquote without it.

The trades are matched with their quotes in `data/ticks`. This module splits their
autocorrelation and their spread into parts, by the formulas in `core/bounce.py`. A
trade's "side" is +1 for a buy and -1 for a sell.

The "midquote" is the mean of the bid and the ask. The "fills" of one order are adjacent
trades with the same time stamp and side. The "regression half-spread" is the slope of a
trade's return on its side, given the side before. A "robust" z allows for changing
volatility.
"""

from __future__ import annotations

import datetime
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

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
from vrtests.data.ticks.matched import Horizon, MatchedTrades
from vrtests.data.ticks.matching import matched_trades
from vrtests.inference._pvalue_notes import few_periods_note, skewness_note
from vrtests.inference.bounce import checks
from vrtests.inference.bounce.results import BounceResults
from vrtests.inference.model import AsymptoticModel, require_defined
from vrtests.inference.resampler import Resampler

_SIDE_LAGS = 50  # of the autocorrelation of the sides
_MIN_BLOCKS = 8  # of trades, for a standard error of the realised half-spread
_DEFAULT_HORIZON = "5min"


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
        Without any quotes the sides are needed, and the log midquote is inferred as
        ``log(price) - side * regression_half_spread``.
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
        price by trade size and with the first one's quote.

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
        horizon: Interval | int = _DEFAULT_HORIZON,
        quote_lag: Interval | None = None,
        merge_fills: bool = False,
    ) -> None:
        self._horizon = _as_horizon(horizon)
        lag = None if quote_lag is None else as_step("quote_lag", quote_lag, low=0)
        self._quote_lag = None if lag is None else step_name(lag)
        self._merge_fills = boolean("merge_fills", merge_fills)
        matched = matched_trades(trades, quotes, sessions, symbol, venue, lag)
        if matched.mid is None and self._horizon != _as_horizon(_DEFAULT_HORIZON):
            remedy = Remedy("Pass them, or leave out {}.", horizon=NAME)
            raise refusal("option", "The realised half-spread needs quotes.", remedy)
        if merge_fills:
            matched = matched.merged()
        self._trades = matched
        # The share of trades that are a later fill of an order, and not its first.
        self._repeat_share = 1 - len(matched.orders) / len(matched.rows)
        prices = matched.rows["price"].rename(matched.name)
        prices.attrs = {Key.NOTES: matched.notes, Key.REPEATS: "keep"}
        labels = None if sessions is None else matched.sessions
        sample = prepare(prices, "prices", "raise", labels)
        notes = checks.sample_notes(sample, matched, has_fills=self._repeat_share > 0)
        super().__init__(replace(sample, notes=notes), "prices", "raise")
        # Model issues no warnings for a ready Sample, so issue them here.
        for note in self._sample.warnings:
            warn(note)

    @property
    def matched(self) -> pd.DataFrame:
        """The trades used, by time: ``session, price, side`` and any ``mid``."""
        rows = self._trades.rows[["session", "price", "side"]]
        mid = self._trades.mid
        frame = rows.copy() if mid is None else rows.assign(mid=mid)
        frame.attrs = {}
        return frame

    def _fit(self, resampler: Resampler | None) -> BounceResults:
        """Do the work of `fit()`: compute the statistic, its p-value and the notes."""
        trades, sample = self._trades, self._sample
        n, sessions = sample.nobs, sample.sessions
        returns, mid_returns, regression_half_spread, z = _test_midquote(trades)
        require_defined(mid_returns, "the sides never change, or always do")
        require_defined(z, "the midquote does not move")

        def statistic(x: Floats) -> Floats:
            return robust_z(x, 1, sessions)[..., 0]

        draws = resampler.wild(statistic, mid_returns) if resampler else None
        parts = bounce.autocorrelation_parts(returns, mid_returns, sessions)
        autocorr = float(parts.sum())
        side_autocorrs = _side_autocorrelations(trades, min(_SIDE_LAGS, n // 2))
        spread = _split_spread(trades, self._horizon)
        if autocorr < 0:
            roll_half_spread = math.sqrt(-autocorr * returns.var())
            bounce_share = float(parts[0]) / autocorr  # part 0 is the bounce
        else:
            roll_half_spread = bounce_share = math.nan

        half_spread = regression_half_spread if trades.mid is None else spread.effective
        early_quotes = checks.early_quotes_note(trades, spread.effective)
        one_sided = checks.one_sided_note(trades)
        warning = _first_warning(early_quotes, one_sided, half_spread)
        if warning:
            warn(warning)
        notes = [
            warning,
            one_sided,
            self._fills_note(z),
            spread.note,
            few_periods_note(n, 2) if draws is None else None,
            skewness_note(mid_returns),
        ]
        length = self._horizon.length
        return BounceResults(
            **self._common(z, distributions.pvalue(z, draws=draws), resampler, *notes),
            autocorr=autocorr,
            mid_autocorr=float(autocorrelations(centred(mid_returns), 1, sessions)[0]),
            z_robust=float(statistic(returns)),
            side_autocorr=side_autocorrs[0],
            side_autocorrs=side_autocorrs,
            quoted_half_spread=trades.quoted_half_spread(),
            effective_half_spread=spread.effective,
            regression_half_spread=regression_half_spread,
            roll_half_spread=roll_half_spread,
            bounce_share=bounce_share,
            realized_half_spread=spread.realized,
            realized_half_spread_stderr=spread.realized_stderr,
            price_impact=spread.effective - spread.realized,
            price_impact_stderr=spread.impact_stderr,
            horizon=length if self._horizon.in_trades else step_name(length),
            quote_lag=self._quote_lag,
            merge_fills=self._merge_fills,
            _blocks=spread.blocks,
            _parts=parts,
            _sides=trades.sides,
        )

    def _fills_note(self, z: float) -> Note | None:
        """Repeat the test with each order's fills merged, and note what that does.

        The verdict can depend on whether an order counts as one trade or as several.
        Return None if no order has several fills, or if they are few and do not matter.
        """
        if not self._repeat_share:
            return None
        orders = self._trades.merged()
        n_sessions = orders.sessions[-1] + 1
        n_returns = len(orders.rows) - n_sessions
        merged_z = _test_midquote(orders).z if n_returns >= MIN_RETURNS else np.nan
        return checks.fills_note(self._repeat_share, z, merged_z)


def _first_warning(
    early_quotes: Note | None, one_sided: Note | None, half_spread: float
) -> Note | None:
    """Choose at most one warning about the quotes and the sides.

    Early quotes come first, then wrong sides that are all the same, and then a negative
    half-spread, which suggests that buys and sells are reversed.
    """
    if early_quotes:
        return early_quotes
    if one_sided and one_sided.warns:
        return one_sided
    if half_spread < 0:
        return checks.REVERSED_SIDES
    return None


def _as_horizon(horizon: object) -> Horizon:
    """Check the `horizon` option: a time such as "5min", or a number of trades."""
    if isinstance(horizon, (str, datetime.timedelta, np.timedelta64)):
        return Horizon(as_step("horizon", horizon), in_trades=False)
    why = f' that counts trades, or a length of time such as "{_DEFAULT_HORIZON}"'
    return Horizon(integer("horizon", horizon, 1, 10**9, why), in_trades=True)


class _MidquoteTest(NamedTuple):
    """Log returns from trade to trade within sessions, and the test of the midquote."""

    returns: Floats  # of the trades' prices
    mid_returns: Floats
    regression_half_spread: float
    z: float  # the robust z of `mid_returns` at lag 1; NaN if they do not vary


def _test_midquote(trades: MatchedTrades) -> _MidquoteTest:
    """Compute the midquote's returns, and the z of their lag-1 autocorrelation.

    This z shows what dependence is left once the bounce is taken out of the price.
    Without quotes, the log midquote is inferred as log(price) - side * half_spread.
    """
    side, sessions = trades.side, trades.sessions
    returns = bounce.changes(np.log(trades.price), sessions)
    slopes, _ = bounce.slopes_on_sides(returns, side, sessions)
    half_spread = float(slopes[0])  # the slope on the trade's own side
    if trades.mid is None:
        mid_returns = returns - half_spread * bounce.changes(side, sessions)
    else:
        mid_returns = bounce.changes(np.log(trades.mid), sessions)
    # If only rounding errors are left, their z would look like a real one.
    if mid_returns.std() > 1e-8 * returns.std():
        # Number the returns' sessions from 0. A session's first trade has no return.
        sessions_of_returns = number_runs(sessions[1:][np.diff(sessions) == 0])
        z = float(robust_z(mid_returns, 1, sessions_of_returns)[0])
    else:
        z = math.nan
    return _MidquoteTest(returns, mid_returns, half_spread, z)


def _side_autocorrelations(trades: MatchedTrades, lags: int) -> tuple[float, ...]:
    """Return the sides' autocorrelations from lag 1, or NaNs if all are on one side.

    Roll's estimate of the spread assumes that they are zero.
    """
    if np.ptp(trades.side) == 0:
        return (math.nan,) * lags
    return tuple(autocorrelations(centred(trades.side), lags, trades.sessions).tolist())


@dataclass(frozen=True, slots=True)
class _SpreadParts:
    """The effective half-spread, and the realised part of it. NaN where unknown."""

    effective: float = math.nan
    realized: float = math.nan
    realized_stderr: float = math.nan
    impact_stderr: float = math.nan
    blocks: int = 0  # how many the standard errors are taken over
    note: Note | None = None  # why some fields are NaN


def _split_spread(trades: MatchedTrades, horizon: Horizon) -> _SpreadParts:
    """Split the effective half-spread into the realised part and the price impact.

    The effective half-spread is a trade's distance from its own midquote, and the
    realised one its distance from the midquote a horizon later. The horizons of nearby
    trades overlap, so the standard errors are taken over blocks of trades.
    """
    price, side, mid = trades.price, trades.side, trades.mid
    if mid is None:
        return _SpreadParts(note=checks.NO_QUOTES)
    each_effective = bounce.half_spreads(price, side, mid, mid)
    each_realized = bounce.half_spreads(price, side, mid, trades.later_mid(horizon))
    effective = float(each_effective.mean())
    has_later_mid = ~np.isnan(each_realized)
    if not has_later_mid.any():
        return _SpreadParts(effective, note=checks.long_horizon_note(0))
    realized = float(each_realized[has_later_mid].mean())

    blocks = bounce.blocks(trades.clock(horizon), horizon.length, trades.sessions)
    n_blocks = len(np.unique(blocks[has_later_mid]))
    if n_blocks < _MIN_BLOCKS:
        note = checks.long_horizon_note(int(has_later_mid.sum()))
        return _SpreadParts(effective, realized, note=note)
    realized_errors = bounce.errors_of_mean(each_realized)
    impact_errors = bounce.errors_of_mean(each_effective) - realized_errors
    return _SpreadParts(
        effective,
        realized,
        realized_stderr=bounce.block_stderr(realized_errors, blocks, n_blocks),
        impact_stderr=bounce.block_stderr(impact_errors, blocks, n_blocks),
        blocks=n_blocks,
    )
