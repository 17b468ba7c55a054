"""What the tests of signs and sizes share.

That is the `zeros` option, which says what a return of exactly zero counts as, and the
notes on when a test of signs is unreliable.

A size is an absolute return. `signed` says whether a test uses the returns' signs. The
"drift" of the signs is (ups - downs) / (ups + downs).
"""

from vrtests._checks import choice
from vrtests._notes import Note, Remedy, refusal
from vrtests.core.codings import Zeros, signs
from vrtests.core.lagged import Floats
from vrtests.data.sample import Sample
from vrtests.data.screens.stale import clustered_zeros_note
from vrtests.inference._pvalue_notes import BOOTSTRAP
from vrtests.inference.resampler import Resampler

# The values of the `zeros` option, as a summary describes them.
ZEROS = {
    "down": "count as down",
    "up": "count as up",
    "drop": "dropped",
    "skip": "skipped",
}
# The bias of a sign test grows with drift^2 * sqrt(signs * lags). At 3.6 it doubles the
# false rejection rate under GARCH.
_MAX_DRIFT_BIAS = 3


def counts_zeros(zeros: Zeros) -> bool:
    """Tell whether zero returns are given a sign."""
    return zeros in ("down", "up")


def has_few_zeros(x: Floats) -> bool:
    """Tell whether at most 1% of the returns are zero, few enough to give a sign."""
    return bool((x == 0).sum() <= 0.01 * len(x))


def apply_zeros(sample: Sample, zeros: Zeros, *, signed: bool) -> Sample:
    """Check the `zeros` option, and drop zero returns if it says so."""
    if choice("zeros", zeros, ZEROS) == "up" and not signed:
        raise refusal(
            "option",
            'zeros="up" would change nothing here, where signs are not used.',
            Remedy("Leave it out, or pass {}.", zeros=("skip", "drop")),
        )
    return sample.without_zeros() if zeros == "drop" else sample


def checked_signs(sample: Sample, zeros: Zeros = "down") -> Floats:
    """Return the signs, and refuse a sample in which they are all the same.

    A sign is +1 or -1. It is 0 for a skipped zero, and for a return that the user
    excluded.
    """
    layout = sample.layout(zeros)
    s = layout.masked(signs(sample.values, zeros))
    total = s.sum()
    if abs(total) == layout.count(len(s)):
        raise refusal(
            "one-sign",
            f"Every return counts as {'up' if total > 0 else 'down'}, so there are no "
            "signs to test.",
            Remedy("If these are prices, pass {}.", kind="prices"),
            "If they are gross returns, subtract 1.",
        )
    return s


def describe_zeros(zeros: Zeros, *, signed: bool = True) -> str:
    """Return words such as "; zeros skipped", to end an estimator's description.

    A test that uses no signs gets none for "down" or "up", which do not affect it.
    """
    if not signed and counts_zeros(zeros):
        return ""
    return f"; zeros {ZEROS[zeros]}"


def zeros_note(sample: Sample, zeros: Zeros) -> Note | None:
    """Note clusters of zeros, if zeros get a sign: they look like persistence."""
    return clustered_zeros_note(sample.values) if counts_zeros(zeros) else None


def sign_notes(
    sample: Sample, zeros: Zeros, resampler: Resampler | None, lags: int = 1
) -> list[Note | None]:
    """Return the notes for a test that adds up the signs' dependence at `lags` lags."""
    notes = [zeros_note(sample, zeros)]
    if resampler is None:
        x = sample.values
        ups = int((x > 0).sum())
        downs = int((x < 0).sum())
        notes.append(_rare_sign_note(len(x), ups, downs, zeros))
        notes.append(_strong_drift_note(ups, downs, lags))
    elif resampler.weights == "mammen":
        text = (
            "Mammen weights are skewed, so resampled signs keep a fifth of the sign "
            "autocorrelation and the test loses power."
        )
        notes.append(Note("skewed-weights", text, "Prefer the default weights."))
    return notes


def _rare_sign_note(n: int, ups: int, downs: int, zeros: Zeros) -> Note | None:
    """Note that one sign is too rare among n returns for an asymptotic p-value."""
    if zeros == "down":
        downs = n - ups
    elif zeros == "up":
        ups = n - downs
    rarer = min(ups, downs)
    # If signs are independent, about this many pairs have the rarer sign twice.
    expected_pairs = rarer**2 / (ups + downs)
    if expected_pairs >= 5:
        return None
    text = (
        f"Only {rarer} returns have the rarer sign, so the asymptotic p-value of a "
        "sign test is rough."
    )
    return Note("rare-sign", text, BOOTSTRAP)


def _strong_drift_note(ups: int, downs: int, lags: int) -> Note | None:
    """Note that ups and downs are so unequal that the asymptotic p-value is biased."""
    moves = ups + downs  # zero returns say nothing about the drift
    drift = (ups - downs) / moves
    if drift**2 * (moves * lags) ** 0.5 <= _MAX_DRIFT_BIAS:
        return None
    text = (
        "With a drift this strong, volatility clustering alone makes signs "
        "persist. Only the bootstrap allows for that."
    )
    return Note("strong-drift", text, BOOTSTRAP)
