"""Autocorrelation beside sign autocorrelation, lag by lag."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from vrtests._checks import choice, level
from vrtests._notes import Note
from vrtests._wording import listing
from vrtests.core import autocorr, distributions
from vrtests.core.codings import Zeros, signs
from vrtests.core.fri import fair_coin, independent_signs
from vrtests.core.lagged import Floats, autocorrelations, centred
from vrtests.data.sample import Kind, Missing, Sessions
from vrtests.inference._pvalue_notes import few_periods, skewness
from vrtests.inference._signs import ZEROS, both_signs, few_zeros, sign_notes
from vrtests.inference.model import AsymptoticModel, require_defined
from vrtests.inference.page import compose
from vrtests.inference.resampler import Resampler
from vrtests.inference.results import Results
from vrtests.report import plots
from vrtests.report.document import (
    Report,
    Table,
    numbers,
    percent,
    stars,
    texts,
    titled,
)
from vrtests.report.plots import Axes

Rule: TypeAlias = Literal["calibrated", "paper"]

# The tests of the autocorrelation and of the sign that each rule reads.
_TESTS = {"calibrated": ("robust", "sign_adjusted"), "paper": ("bartlett", "sign")}
_VERDICTS = np.array(["none", "magnitude", "direction", "both"])


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class LagDecompositionResults(Results):
    """The results of :class:`LagDecomposition`, beyond those of :class:`Results`.

    `statistic` is the sum of the squared robust z, and `pvalue` tests all lags at once.

    Attributes
    ----------
    statistic_sign, pvalue_sign : float
        The same test of the drift-adjusted sign autocorrelations.
    lags, rule, zeros
        As given to the test.

    Examples
    --------
    >>> from vrtests import LagDecomposition, simulate
    >>> frame = LagDecomposition(simulate.roll(5000, rng=0)).fit().to_frame()
    >>> parts = frame.direction_part + frame.size_part
    >>> bool((parts - frame.autocorr).abs().max() < 1e-15)
    True
    """

    statistic_sign: float
    pvalue_sign: float
    lags: int
    rule: Rule
    zeros: Zeros
    _columns: dict[str, Floats]
    _stderr: tuple[Floats, Floats]

    def to_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the table by ``lag``, with verdicts at the level `alpha`.

        - ``autocorr``, with ``z_bartlett`` and ``z_robust``;
        - ``sign_autocorr`` (2p - 1) with ``z_sign``, and the centred
          ``sign_autocorr_adjusted`` with ``z_sign_adjusted``;
        - ``pvalue_bartlett``, ``pvalue_robust``, ``pvalue_sign`` and
          ``pvalue_sign_adjusted``, each for its lag alone;
        - ``direction_part`` and ``size_part``, which add up to ``autocorr``. A pair
          that holds a zero has no direction, if zeros are skipped or exceed 1%;
        - ``sign_benchmark``, the sign autocorrelation of a Gaussian process;
        - ``verdict``: ``"magnitude"`` if only the autocorrelation is significant,
          ``"direction"`` if only the sign is, ``"both"`` or ``"none"``.
        """
        verdicts = _verdicts(self._columns, self.rule, level(alpha))
        index = pd.RangeIndex(1, self.lags + 1, name="lag")
        return pd.DataFrame({**self._columns, "verdict": verdicts}, index)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot both autocorrelations as bars by lag, and return the axes."""
        names = {"autocorr": "Returns", "sign_autocorr_adjusted": "Signs, centred"}
        values = self.to_frame()[list(names)].rename(columns=names).rename_axis("Lag")
        margins = [
            distributions.critical_value(0.05) * stderr for stderr in self._stderr
        ]
        return plots.bars(
            ax,
            values,
            dict(zip(values, margins, strict=True)),
            title=titled("Autocorrelation by lag", self.sample.name),
            ylabel="Autocorrelation",
        )

    def _report(self, alpha: float) -> Report:
        c = self._columns
        split = [
            texts("Lag", range(1, self.lags + 1)),
            numbers("Direction part", c["direction_part"], 4),
            numbers("Size part", c["size_part"], 4),
            numbers("Sign autocorr. if Gaussian", c["sign_benchmark"], 4),
        ]
        rules = sorted(get_args(Rule), key=lambda rule: rule != self.rule)
        span = "lag 1" if self.lags == 1 else f"lags 1 to {self.lags}"
        return compose(
            self,
            alpha,
            title="Lag decomposition",
            facts=[
                ("Estimator", "autocorrelations of returns and of their signs"),
                ("Zero returns", ZEROS[self.zeros]),
                ("Verdict", VERDICT_KEY),
            ],
            null=f"returns are uncorrelated at {span}",
            distribution=f"chi-squared({self.lags}) on the sum of squared robust z",
            tables=[
                *(lag_table(self, rule, alpha) for rule in rules),
                Table("The autocorrelation, split exactly", split),
            ],
            rejected="returns are autocorrelated, most clearly at lag "
            f"{np.abs(c['z_robust']).argmax() + 1}",
            kept=f"no evidence of autocorrelation at {span} together",
        )


def lag_table(result: LagDecompositionResults, rule: Rule, alpha: float) -> Table:
    c, (size, sign) = result._columns, _TESTS[rule]
    title = {
        "calibrated": "Calibrated tests: robust z; drift-adjusted signs",
        "paper": "The paper's tests: Bartlett's z; signs against a fair coin",
    }
    columns = [
        texts("Lag", range(1, result.lags + 1)),
        numbers("Autocorr.", c["autocorr"], 4),
        numbers("z", c[f"z_{size}"], 2),
        stars(c[f"pvalue_{size}"]),
        numbers("Sign autocorr.", c[sign.replace("sign", "sign_autocorr")], 4),
        numbers("z", c[f"z_{sign}"], 2),
        stars(c[f"pvalue_{sign}"]),
        texts(f"Verdict at {percent(alpha)}", _verdicts(c, rule, alpha)),
    ]
    return Table(title[rule], columns)


VERDICT_KEY = (
    '"magnitude" if only the autocorrelation is significant, "direction" if only the '
    "sign's is; each lag is judged alone"
)


def _verdicts(columns: dict[str, Floats], rule: Rule, alpha: float) -> list[str]:
    size, sign = (columns[f"pvalue_{test}"] <= alpha for test in _TESTS[rule])
    return list(map(str, _VERDICTS[size + 2 * sign]))


class LagDecomposition(AsymptoticModel[LagDecompositionResults]):
    """Ask at each lag whether autocorrelation comes from direction or from size.

    This is the central table of Portnaya (2026), with tests that keep their size
    under changing volatility and drift beside the paper's.

    Parameters
    ----------
    data : array_like or Series
        One series, of the given `kind`.
    lags : int, default 10
        The largest lag.
    rule : {"calibrated", "paper"}, default "calibrated"
        Which tests give the verdicts: the robust z and the drift-adjusted sign test,
        or Bartlett's z and the fair coin.
    zeros
        As for :class:`FRISignTest`.
    kind, missing, sessions
        As for :class:`VarianceRatioTest`.

    Notes
    -----
    The bootstrap applies to the calibrated tests. The paper's keep their normal law.

    Examples
    --------
    A bid-ask bounce moves signs as well:

    >>> from vrtests import LagDecomposition, simulate
    >>> result = LagDecomposition(simulate.roll(20_000, rng=0), lags=3).fit()
    >>> result.to_frame().verdict[1]
    'both'
    """

    def __init__(
        self,
        data: object,
        lags: int = 10,
        *,
        rule: Rule = "calibrated",
        zeros: Zeros = "down",
        kind: Kind = "returns",
        missing: Missing = "raise",
        sessions: Sessions = None,
    ) -> None:
        super().__init__(data, kind, missing, sessions, zeros, signed=True)
        self._lags = self._sample.lag("lags", lags)
        self._rule = choice("rule", rule, get_args(Rule))
        self._signs = both_signs(self._sample, zeros)
        self._layout = self._sample.layout(zeros)

    def _calibrated(self, x: Floats) -> Floats:
        """Return the robust z and the adjusted sign z, on the last axis but one."""
        lags, layout = self._lags, self._layout
        sign = independent_signs(layout.masked(signs(x, self._zeros)), lags, layout).z
        return np.stack([autocorr.robust_z(x, lags, layout.sessions), sign], axis=-2)

    def _fit(self, resampler: Resampler | None) -> LagDecompositionResults:
        x, n, lags = self._sample.values, self._sample.nobs, self._lags
        layout, z = self._layout, self._calibrated(x)
        require_defined(z)
        draws = resampler.wild(self._calibrated, x) if resampler else None
        sums = (z**2).sum(axis=-1)
        if draws is None:
            joint = np.array([distributions.chi2_pvalue(total, lags) for total in sums])
        else:
            joint = distributions.pvalue(sums, "greater", (draws**2).sum(axis=-1))
        p, e = distributions.pvalue(z, draws=draws), centred(x)
        rho = autocorrelations(e, lags, layout.sessions)
        sign = fair_coin(self._signs, lags, layout)
        adjusted = independent_signs(self._signs, lags, layout)
        coverage = self._sample.layout().coverage(n, lags)
        bartlett = autocorr.bartlett_z(rho, n) / np.sqrt(coverage)
        undirected = layout if few_zeros(x) else self._sample.layout("skip")
        direction = autocorr.direction_part(e, lags, undirected)
        columns = {
            "autocorr": rho,
            "z_bartlett": bartlett,
            "z_robust": z[0],
            "sign_autocorr": sign.autocorr,
            "sign_autocorr_adjusted": adjusted.autocorr,
            "z_sign": sign.z,
            "z_sign_adjusted": z[1],
            "pvalue_bartlett": distributions.pvalue(bartlett),
            "pvalue_robust": p[0],
            "pvalue_sign": distributions.pvalue(sign.z),
            "pvalue_sign_adjusted": p[1],
            "direction_part": direction,
            "size_part": rho - direction,
            "sign_benchmark": autocorr.arcsine_benchmark(rho),
        }
        notes = [
            _rule_note(columns),
            few_periods(n, lags) if draws is None else None,
            skewness(x),
            *sign_notes(self._sample, self._zeros, resampler),
        ]
        return LagDecompositionResults(
            **self._common(sums[0], joint[0], resampler, *notes),
            statistic_sign=float(sums[1]),
            pvalue_sign=float(joint[1]),
            lags=lags,
            rule=self._rule,
            zeros=self._zeros,
            _columns=columns,
            _stderr=(autocorr.robust_stderr(e, lags, layout.sessions), adjusted.stderr),
        )


def _rule_note(columns: dict[str, Floats]) -> Note | None:
    calibrated, paper = (_verdicts(columns, rule, 0.05) for rule in get_args(Rule))
    differ = np.flatnonzero(np.array(calibrated) != np.array(paper)) + 1
    if not len(differ):
        return None
    lags = "lag" if len(differ) == 1 else "lags"
    return Note(
        "disagreement",
        f"At {lags} {listing(differ)}, the calibrated tests and "
        "the paper's disagree at 5%. The paper's assume constant volatility "
        "and no drift.",
    )
