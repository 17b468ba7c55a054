"""The autocorrelation of returns beside that of their signs, lag by lag.

The formulas are in `core/autocorr.py` and `core/fri.py`.

"The paper" is Portnaya (2026). A `rule` chooses the two tests behind each lag's
verdict. The "paper" rule assumes constant volatility and no drift. The "calibrated"
rule does not: its "robust" z allows for changing volatility, and its test of signs
allows any share of ups. A size is an absolute return.
"""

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
from vrtests.inference._pvalue_notes import few_periods_note, skewness_note
from vrtests.inference._signs import ZEROS, checked_signs, has_few_zeros, sign_notes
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

# Each rule's test of the returns and of the signs, as the names of columns end.
_TESTS = {"calibrated": ("robust", "sign_adjusted"), "paper": ("bartlett", "sign")}
_SIGN_AUTOCORR = {"calibrated": "sign_autocorr_adjusted", "paper": "sign_autocorr"}
# By whether the test of the returns rejects, and whether that of the signs does.
_VERDICTS = {
    (False, False): "none",
    (True, False): "magnitude",
    (False, True): "direction",
    (True, True): "both",
}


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
    _stderr: tuple[Floats, Floats]  # of autocorr, and of sign_autocorr_adjusted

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
        """Build the page of facts, tables and notes that `summary()` shows."""
        by_lag = self._columns
        split = [
            texts("Lag", range(1, self.lags + 1)),
            numbers("Direction part", by_lag["direction_part"], 4),
            numbers("Size part", by_lag["size_part"], 4),
            numbers("Sign autocorr. if Gaussian", by_lag["sign_benchmark"], 4),
        ]
        other_rule: Rule = "paper" if self.rule == "calibrated" else "calibrated"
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
                lag_table(self, self.rule, alpha),
                lag_table(self, other_rule, alpha),
                Table("The autocorrelation, split exactly", split),
            ],
            rejected="returns are autocorrelated, most clearly at lag "
            f"{np.abs(by_lag['z_robust']).argmax() + 1}",
            not_rejected=f"no evidence of autocorrelation at {span} together",
        )


def lag_table(result: LagDecompositionResults, rule: Rule, alpha: float) -> Table:
    """Return the summary's table of one rule's two tests and verdicts, by lag."""
    by_lag = result._columns
    returns_test, sign_test = _TESTS[rule]
    titles = {
        "calibrated": "Calibrated tests: robust z; drift-adjusted signs",
        "paper": "The paper's tests: Bartlett's z; signs against a fair coin",
    }
    columns = [
        texts("Lag", range(1, result.lags + 1)),
        numbers("Autocorr.", by_lag["autocorr"], 4),
        numbers("z", by_lag[f"z_{returns_test}"], 2),
        stars(by_lag[f"pvalue_{returns_test}"]),
        numbers("Sign autocorr.", by_lag[_SIGN_AUTOCORR[rule]], 4),
        numbers("z", by_lag[f"z_{sign_test}"], 2),
        stars(by_lag[f"pvalue_{sign_test}"]),
        texts(f"Verdict at {percent(alpha)}", _verdicts(by_lag, rule, alpha)),
    ]
    return Table(titles[rule], columns)


VERDICT_KEY = (
    '"magnitude" if only the autocorrelation is significant, "direction" if only the '
    "sign's is; each lag is judged alone"
)


def _verdicts(columns: dict[str, Floats], rule: Rule, alpha: float) -> list[str]:
    """Return each lag's verdict: which of the rule's two tests reject at alpha."""
    returns_test, sign_test = _TESTS[rule]
    returns_reject = (columns[f"pvalue_{returns_test}"] <= alpha).tolist()
    signs_reject = (columns[f"pvalue_{sign_test}"] <= alpha).tolist()
    return [_VERDICTS[pair] for pair in zip(returns_reject, signs_reject, strict=True)]


class LagDecomposition(AsymptoticModel[LagDecompositionResults]):
    """Ask at each lag whether autocorrelation comes from direction or from size.

    This is the central table of Portnaya (2026). Beside the paper's tests, it has
    tests that keep their false rejection rate under changing volatility and drift.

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
    The bootstrap applies to the calibrated tests. The paper's stay asymptotic.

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
        self._signs = checked_signs(self._sample, zeros)
        self._layout = self._sample.layout(zeros)

    def _calibrated_z(self, x: Floats) -> Floats:
        """Return the robust z and the drift-adjusted sign z of each lag.

        The shape is (2, lags), or (draws, 2, lags) for a batch of resamples.
        """
        lags, layout = self._lags, self._layout
        s = layout.masked(signs(x, self._zeros))
        z_sign = independent_signs(s, lags, layout).z
        z_robust = autocorr.robust_z(x, lags, layout.sessions)
        return np.stack([z_robust, z_sign], axis=-2)

    def _fit(self, resampler: Resampler | None) -> LagDecompositionResults:
        """Do the work of `fit()`: compute the statistic, its p-value and the notes."""
        x, n, lags = self._sample.values, self._sample.nobs, self._lags
        layout = self._layout

        # The calibrated tests. Row 0 is for the returns, and row 1 for their signs.
        z = self._calibrated_z(x)
        require_defined(z)
        draws = resampler.wild(self._calibrated_z, x) if resampler else None
        sums_of_squares = (z**2).sum(axis=-1)
        if draws is None:
            joint_p = np.array(
                [distributions.chi2_pvalue(total, lags) for total in sums_of_squares]
            )
        else:
            joint_p = distributions.pvalue(
                sums_of_squares, "greater", (draws**2).sum(axis=-1)
            )
        p = distributions.pvalue(z, draws=draws)

        # The estimates, and the paper's tests.
        e = centred(x)
        rho = autocorrelations(e, lags, layout.sessions)
        fair = fair_coin(self._signs, lags, layout)
        adjusted = independent_signs(self._signs, lags, layout)
        # Sessions leave only a share of each lag's pairs, so rescale Bartlett's z.
        coverage = self._sample.layout().coverage(n, lags)
        bartlett = autocorr.bartlett_z(rho, n) / np.sqrt(coverage)

        # Unless zeros are few, a pair that holds one has no direction.
        direction_layout = layout if has_few_zeros(x) else self._sample.layout("skip")
        direction = autocorr.direction_part(e, lags, direction_layout)
        columns = {
            "autocorr": rho,
            "z_bartlett": bartlett,
            "z_robust": z[0],
            "sign_autocorr": fair.autocorr,
            "sign_autocorr_adjusted": adjusted.autocorr,
            "z_sign": fair.z,
            "z_sign_adjusted": z[1],
            "pvalue_bartlett": distributions.pvalue(bartlett),
            "pvalue_robust": p[0],
            "pvalue_sign": distributions.pvalue(fair.z),
            "pvalue_sign_adjusted": p[1],
            "direction_part": direction,
            "size_part": rho - direction,
            "sign_benchmark": autocorr.arcsine_benchmark(rho),
        }
        notes = [
            _rules_disagree_note(columns),
            few_periods_note(n, lags) if draws is None else None,
            skewness_note(x),
            *sign_notes(self._sample, self._zeros, resampler),
        ]
        return LagDecompositionResults(
            **self._common(sums_of_squares[0], joint_p[0], resampler, *notes),
            statistic_sign=float(sums_of_squares[1]),
            pvalue_sign=float(joint_p[1]),
            lags=lags,
            rule=self._rule,
            zeros=self._zeros,
            _columns=columns,
            _stderr=(autocorr.robust_stderr(e, lags, layout.sessions), adjusted.stderr),
        )


def _rules_disagree_note(columns: dict[str, Floats]) -> Note | None:
    """Note the lags at which the two rules give different verdicts at 5%."""
    calibrated = np.array(_verdicts(columns, "calibrated", 0.05))
    paper = np.array(_verdicts(columns, "paper", 0.05))
    differing_lags = np.flatnonzero(calibrated != paper) + 1
    if not len(differing_lags):
        return None
    lags = "lag" if len(differing_lags) == 1 else "lags"
    return Note(
        "disagreement",
        f"At {lags} {listing(differing_lags)}, the calibrated tests and "
        "the paper's disagree at 5%. The paper's assume constant volatility "
        "and no drift.",
    )
