"""Notes on how far a test's p-value can be trusted.

A test asks for those that apply to it when it is fitted. Each function returns a note,
or None if there is nothing to say. Faults in the data are found earlier, by the screens
in `data/screens`.

An "asymptotic" p-value comes from a large-sample distribution, and not from a
bootstrap. The "robust z" allows for changing volatility.
"""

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

_WEEKLY_STEP = np.timedelta64(6, "D")  # the least mean step of weekly or coarser data
_ONE_SIDED_Z = 1.64  # the normal critical value at 5%, on one side
_MAX_SKEWNESS_OF_Z = 0.2


def few_periods_note(n: int, q: int) -> Note | None:
    """Note that n returns are too few for an asymptotic p-value at horizon q."""
    # Enough means ten horizons of returns, and at least 50 returns.
    if n >= max(10 * q, 50):
        return None
    text = (
        f"{n} returns are few for a horizon of {q}, so the asymptotic p-value is rough."
    )
    return Note("few-periods", text, BOOTSTRAP)


def short_sessions_note(sample: Sample, q: int) -> Note | None:
    """Note that q is over a quarter of a typical session, which pulls VR toward 1."""
    # `span` is the number of returns in a typical session.
    if sample.sessions is None or 4 * q <= sample.span:
        return None
    return Note(
        "short-sessions",
        f"A session has about {sample.span} returns, so VR({q}) is drawn toward its "
        "null value. The p-value holds, but the ratio understates any dependence.",
    )


def edge_terms_note(sample: Sample) -> Note:
    """Return the note for a ratio that large returns at an end of the sample move.

    A return near an end enters fewer than q of the overlapping sums. The asymptotic
    p-value ignores these "edge terms". If a screen has found the large returns too,
    the screen's note ("heavy-ends") is returned, as a warning. If the large return is a
    model's start-up residual, the note says to drop it.
    """
    if any(fault.what == START_UP for fault in sample.faults):
        # The first value is a fitted model's start-up residual. The usual remedies
        # would hide real dependence behind that one value.
        return Note("edge-terms", problem(EDGE_TERMS), "Drop the start-up residual.")
    for note in sample.notes:
        if note.code == "heavy-ends":
            return as_warning(extended(note, "", *_EDGE_REMEDIES))
    return EDGE_TERMS


def averaged_prices_note(sample: Sample) -> Note | None:
    """Note that momentum in weekly or coarser data may come from averaged prices.

    Such prices are often averages over the period. The note is given only if the lag-1
    autocorrelation is significantly positive, as averaging would make it.
    """
    dates = as_times(sample.index)
    if dates is None:
        return None
    stamps = dates.asi8
    span = stamps.item(-1) - stamps.item(0)
    mean_step = np.timedelta64(span // len(stamps), dates.unit)
    if mean_step < _WEEKLY_STEP:
        return None
    has_momentum = robust_z(sample.values, 1)[0] > _ONE_SIDED_Z
    if not has_momentum:
        return None
    return Note(
        "averaged",
        "If each price is an average over its period, that alone gives a random walk "
        "a lag-1 autocorrelation of 0.25, which looks like momentum.",
        "Use each period's last price.",
    )


def skewness_note(x: Floats) -> Note | None:
    """Note that the returns are too skewed for the robust z to be nearly normal.

    The skewness of a product of two independent returns is the square of theirs. In z,
    a sum of n such products, it is divided by the root of n.
    """
    e = centred(x)
    squared_skewness = np.mean(e * e * e) ** 2 / np.mean(e * e) ** 3
    if squared_skewness < _MAX_SKEWNESS_OF_Z * len(x) ** 0.5:
        return None
    return Note(
        "skewed",
        "The returns are very skewed for their number, which can make the robust z and "
        "its bootstrap reject too often.",
        "Check with a test of signs, or with WrightTest.",
    )


def disagreement_note(
    first: tuple[str, float], second: tuple[str, float], advice: str
) -> Note | None:
    """Note that just one of two tests rejects at 5%.

    Each test is a (name, p-value) pair. `advice` tells the user which one to trust.
    """
    if (first[1] <= 0.05) == (second[1] <= 0.05):
        return None
    rejecting, other = sorted([first, second], key=lambda test: test[1])
    name, p = rejecting
    other_name, other_p = other
    return Note(
        "disagreement",
        f"The two disagree at 5%: {name} rejects ({p_equals(p)}) and {other_name} "
        f"does not ({p_equals(other_p)}).",
        advice,
    )
