"""Remarks on how far a p-value can be trusted. Faults of the data are screens."""

import numpy as np

from vrtests._notes import Note, Remedy, as_warning, extended, problem
from vrtests.core.autocorr import robust_z
from vrtests.core.lagged import Floats, centred
from vrtests.data.sample import Sample
from vrtests.data.screens.leaps import START_UP
from vrtests.data.series.axis import as_times
from vrtests.report.document import p_equals

BOOTSTRAP = Remedy("Prefer {}.", inference="bootstrap")
_EDGE_REMEDIES = (
    BOOTSTRAP,
    Remedy("{} weighs the ends in full.", estimator="fejer"),
)
EDGE_TERMS = Note(
    "edge-terms",
    "Large returns at an end of the sample move VR by more than a standard error, "
    "which the asymptotic p-value does not allow for.",
    *_EDGE_REMEDIES,
)


def few_periods(n: int, q: int) -> Note | None:
    if n >= max(10 * q, 50):
        return None
    text = (
        f"{n} returns are few for a horizon of {q}, so the asymptotic p-value is rough."
    )
    return Note("few-periods", text, BOOTSTRAP)


def short_sessions(sample: Sample, q: int) -> Note | None:
    if sample.sessions is None or 4 * q <= sample.span:
        return None
    return Note(
        "short-sessions",
        f"A session has about {sample.span} returns, so VR({q}) is drawn toward its "
        "null value. The p-value holds, but the ratio understates any dependence.",
    )


def edge_terms(sample: Sample) -> Note:
    """The asymptotic law ignores them. If a screen saw the cause, that is a warning."""
    if any(fault.what == START_UP for fault in sample.faults):
        # The usual remedies would hide real dependence behind that one value.
        return Note("edge-terms", problem(EDGE_TERMS), "Drop the start-up residual.")
    for note in sample.notes:
        if note.code == "heavy-ends":
            return as_warning(extended(note, "", *_EDGE_REMEDIES))
    return EDGE_TERMS


def averaged(sample: Sample) -> Note | None:
    """Weekly or coarser prices are often averages, and those continue at lag 1."""
    dates = as_times(sample.index)
    if dates is None:
        return None
    first, last = dates.asi8[[0, -1]].tolist()
    step = np.timedelta64((last - first) // len(dates), dates.unit)
    if step < np.timedelta64(6, "D") or not robust_z(sample.values, 1)[0] > 1.64:
        return None
    return Note(
        "averaged",
        "If each price is an average over its period, that alone gives a random walk "
        "a lag-1 autocorrelation of 0.25, which passes for momentum.",
        "Use each period's last price.",
    )


def skewness(x: Floats) -> Note | None:
    """Lagged products have the square of the returns' skewness, and z inherits it."""
    e = centred(x)
    if np.mean(e * e * e) ** 2 / np.mean(e * e) ** 3 < 0.2 * len(x) ** 0.5:
        return None
    return Note(
        "skewed",
        "The returns are very skewed for their number, which can make the robust z and "
        "its bootstrap reject too often.",
        "Check with a test of signs, or with WrightTest.",
    )


def disagreement(
    first: tuple[str, float], second: tuple[str, float], advice: str
) -> Note | None:
    """Say so if just one of two named p-values rejects at 5%."""
    if (first[1] <= 0.05) == (second[1] <= 0.05):
        return None
    (name, p), (other, other_p) = sorted([first, second], key=lambda pair: pair[1])
    return Note(
        "disagreement",
        f"The two disagree at 5%: {name} rejects ({p_equals(p)}) and {other} does not "
        f"({p_equals(other_p)}).",
        advice,
    )
