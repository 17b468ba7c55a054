"""The tests that `battery` accepts by name, each with the heading of its column.

The "martingale" null is that past returns do not predict the mean return, though
volatility may change. "Independence" is stricter, so a random walk may fail it. z* is a
z that is robust to changing volatility. `FRISignTest` is named after the
Fourier-Residue Identity of Portnaya (2026).
"""

from dataclasses import replace
from functools import partial
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from vrtests._notes import refusal
from vrtests.core import distributions, unit_root
from vrtests.core.lagged import autocorrelations, centred
from vrtests.data.sample import Sample
from vrtests.data.transforms import standardized
from vrtests.inference._sessions import refuse_sessions
from vrtests.inference._signs import checked_signs
from vrtests.inference.automatic import AutoVRTest
from vrtests.inference.chen_deo import ChenDeoTest
from vrtests.inference.hurst import HurstTest
from vrtests.inference.joint import JointVRTest
from vrtests.inference.martingale import MartingaleTest
from vrtests.inference.model import require_defined
from vrtests.inference.portmanteau import PortmanteauTest
from vrtests.inference.sign import FRISignResults, FRISignTest
from vrtests.inference.wright import WrightTest
from vrtests.studies._callables import Function

# A test's null hypothesis. Only the tests of the martingale null are combined.
Null: TypeAlias = Literal["martingale", "independence", "unit root"]

_LJUNG_BOX_LAGS = 10


class Heading(NamedTuple):
    """A test's column in the report. Its `null` decides which table it is in."""

    short: str
    meaning: str
    digits: int = 2
    null: Null = "martingale"


class _TextbookResult(NamedTuple):
    """The result of a textbook test that has no results class in this library."""

    statistic: float
    pvalue: float


def weighted_vr(sample: Sample, q: Any = None) -> JointVRTest:
    """Return the joint test of the returns divided by their forecast volatility.

    All periods then count alike. In the plain test, volatile periods count most.
    """
    return JointVRTest(standardized(sample), q, method="max-z", estimator="fejer")


def _sign_test(sample: Sample, n_resamples: int, rng: int) -> FRISignResults:
    """Test whether consecutive signs are independent, by the bootstrap."""
    test = FRISignTest(sample, null="independent", zeros="skip")
    result = test.fit("bootstrap", n_resamples=n_resamples, rng=rng)
    # The "disagreement" note is about the test of signs against a fair coin, which the
    # table does not show.
    notes = tuple(note for note in result.notes if note.code != "disagreement")
    return replace(result, notes=notes)


def _runs_test(sample: Sample) -> _TextbookResult:
    """Test the number of runs of ups and downs, with zero returns left out."""
    from statsmodels.sandbox.stats.runs import runstest_1samp

    refuse_sessions("runs", sample.sessions)
    signs = checked_signs(sample, "skip")
    moves = signs[signs != 0]
    if len(moves) < 3:
        raise refusal("too-short", "Under 3 returns move.", "Use a longer series.")
    return _TextbookResult(*runstest_1samp(moves, cutoff=0, correction=False))


def _ljung_box_test(sample: Sample) -> _TextbookResult:
    """Run the test of Ljung and Box (1978), on 10 lags or n / 2 if that is fewer."""
    refuse_sessions("ljung-box", sample.sessions)
    n = sample.nobs
    lags = min(_LJUNG_BOX_LAGS, n // 2)
    rho = autocorrelations(centred(sample.values), lags)
    pairs = n - np.arange(1, lags + 1)
    statistic = float(n * (n + 2) * (rho**2 / pairs).sum())
    return _TextbookResult(statistic, distributions.chi2_pvalue(statistic, lags))


def _adf_test(sample: Sample) -> _TextbookResult:
    """Run the augmented Dickey-Fuller test on the cumulated returns, with a trend."""
    from statsmodels.tsa.adfvalues import mackinnonp

    refuse_sessions("adf", sample.sessions)
    if sample.nobs < unit_root.FEWEST_RETURNS:
        problem = f"The ADF test needs {unit_root.FEWEST_RETURNS} returns."
        raise refusal("too-short", problem, "Use a longer series.")
    statistic = unit_root.dickey_fuller(sample.values)
    require_defined(statistic, "the returns are too regular for its regression")
    return _TextbookResult(statistic, mackinnonp(statistic, regression="ct"))


KNOWN: dict[str, tuple[Function, Heading]] = {
    "joint-vr": (
        partial(JointVRTest, method="max-z"),
        Heading(
            "VR",
            "largest |z*| of the variance ratios at q = 2 to 60, or to half of a short "
            "sample or session",
        ),
    ),
    "automatic-vr": (AutoVRTest, Heading("AVR", "automatic variance ratio")),
    "wright": (
        WrightTest,
        Heading("R1", "Wright's variance ratio of ranks at q = 2", null="independence"),
    ),
    "portmanteau": (PortmanteauTest, Heading("AQ", "automatic portmanteau")),
    "martingale": (
        MartingaleTest,
        Heading("GS", "generalized spectral test, which sees nonlinearity", 3),
    ),
    "hurst": (HurstTest, Heading("H", "Hurst exponent, from the variance ratios", 3)),
    "signs": (
        _sign_test,
        Heading(
            "Sign",
            "drift-adjusted z of consecutive signs, zeros skipped",
            null="independence",
        ),
    ),
    "weighted-vr": (
        weighted_vr,
        Heading("WVR", "as VR, on returns over their forecast volatility"),
    ),
    "chen-deo": (ChenDeoTest, Heading("CD", "Chen and Deo's joint variance ratio")),
    "runs": (
        _runs_test,
        Heading(
            "Runs",
            "z of the number of runs of ups and downs, zeros left out; assumes that "
            "the chance of an up never changes",
            null="independence",
        ),
    ),
    "ljung-box": (
        _ljung_box_test,
        Heading(
            "LB",
            f"Ljung-Box Q of up to {_LJUNG_BOX_LAGS} lags; assumes constant "
            "volatility, and rejects far too often when it clusters",
            1,
            "independence",
        ),
    ),
    "adf": (
        _adf_test,
        Heading(
            "ADF",
            "augmented Dickey-Fuller t of the cumulated returns, with a trend and lags "
            "by AIC; assumes constant volatility. A predictable price can have a unit "
            "root too, so not rejecting is no evidence of a random walk",
            null="unit root",
        ),
    ),
}
DEFAULT = tuple(
    name for name in KNOWN if name not in ("chen-deo", "runs", "ljung-box", "adf")
)
# The default tests that refuse a series of several sessions.
NOT_WITHIN_SESSIONS = "wright", "martingale"
