"""One session's row of the table."""

from __future__ import annotations

import math
from typing import NamedTuple

from vrtests._notes import (
    InputError,
    Note,
    note_of,
    refusal,
)
from vrtests._wording import counted
from vrtests.core import laws
from vrtests.core.lagged import Floats, autocorrelations, centred
from vrtests.core.ratios import variance_ratios
from vrtests.core.tails import null_mean
from vrtests.data.sample import prepare
from vrtests.data.screens.stale import thin
from vrtests.data.sessions.hours import DAY
from vrtests.data.ticks.stream import Session
from vrtests.inference.model import require_defined


class Row(NamedTuple):
    symbol: str
    session: int
    nobs: int = 0
    vr: float = math.nan
    statistic: float = math.nan
    pvalue: float = math.nan
    autocorr: float = math.nan
    zero_share: float = math.nan
    error: Note | None = None
    vr_null: float = math.nan
    doubts: tuple[Note, ...] = ()
    span: tuple[int, int] = (0, 0)  # this and the next as in `Session`
    unbroken: bool = False

    @property
    def day(self) -> tuple[str, int]:
        return self.symbol, self.session // DAY


def row_of(session: Session, q: int, *, demean: bool) -> Row:
    """Test a session, or say why that cannot be done."""
    row = Row(
        session.symbol, session.label, span=session.span, unbroken=session.unbroken
    )
    if isinstance(grid := session.prices, Note):
        return row._replace(error=grid)
    prices = grid.to_numpy()
    moves = prices[1:] != prices[:-1]
    row = row._replace(nobs=len(moves), zero_share=1 - float(moves.mean()))
    try:
        _require_moves(moves * 1.0, q)
        sample = prepare(prices, "prices", "raise")
        ratios = variance_ratios(sample.values, [q], "fejer", demean=demean)
        require_defined(z := ratios.z)
    except InputError as error:
        return row._replace(error=note_of(error))
    e = centred(sample.values) if demean else sample.values
    # Dates make the screens far slower, so they serve only to word a doubt.
    doubts = prepare(grid, "prices", "raise").cautions if sample.cautions else ()
    return row._replace(
        vr=float(ratios.vr[0]),
        statistic=float(z[0]),
        pvalue=float(laws.pvalue(z[0])),
        autocorr=float(autocorrelations(e, 1)[0]),
        vr_null=null_mean(e, q) if demean else 1.0,
        doubts=doubts,
    )


def _require_moves(moves: Floats, q: int) -> None:
    """Refuse a session too thin to test."""
    if len(moves) < 2 * q:
        text = f"Too short: {counted(len(moves), 'return')}, and q = {q} needs {2 * q}."
        raise refusal("too-short", text, "Use a shorter interval or horizon.")
    if note := thin(moves, q):
        raise InputError(note)
