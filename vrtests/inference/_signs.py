"""What the tests of signs and sizes share: the rule for zero returns, and cautions."""

from vrtests._checks import choice
from vrtests._notes import Note, Remedy, refusal
from vrtests.core.codings import Zeros, signs
from vrtests.core.lagged import Floats
from vrtests.data.sample import Sample
from vrtests.data.screens.stale import clustered_zeros
from vrtests.inference._pvalue_notes import BOOTSTRAP
from vrtests.inference.resampler import Resampler

ZEROS = {
    "down": "count as down",
    "up": "count as up",
    "drop": "dropped",
    "skip": "skipped",
}


def counts_zeros(zeros: Zeros) -> bool:
    """Tell whether zero returns are given a sign."""
    return zeros in ("down", "up")


def few_zeros(x: Floats) -> bool:
    """Tell whether zeros are so few that giving them a sign does no harm."""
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


def both_signs(sample: Sample, zeros: Zeros = "down") -> Floats:
    """Return the signs, which must not all be the same; 0 where there is none."""
    layout = sample.layout(zeros)
    s = layout.masked(signs(sample.values, zeros))
    if abs(total := s.sum()) == layout.count(len(s)):
        raise refusal(
            "one-sign",
            f"Every return counts as {'up' if total > 0 else 'down'}, so there are no "
            "signs to test.",
            Remedy("If these are prices, pass {}.", kind="prices"),
            "If they are gross returns, subtract 1.",
        )
    return s


def about_zeros(zeros: Zeros, *, signed: bool = True) -> str:
    """End an estimator's description with the rule for zeros, if it has any effect."""
    return f"; zeros {ZEROS[zeros]}" if signed or not counts_zeros(zeros) else ""


def zeros_note(sample: Sample, zeros: Zeros) -> Note | None:
    return clustered_zeros(sample.values) if counts_zeros(zeros) else None


def sign_notes(
    sample: Sample, zeros: Zeros, resampler: Resampler | None, span: int = 1
) -> list[Note | None]:
    """Return cautions for a test that adds up the signs' dependence at `span` lags."""
    x, notes = sample.values, [zeros_note(sample, zeros)]
    ups, downs = int((x > 0).sum()), int((x < 0).sum())
    n = len(x) if counts_zeros(zeros) else ups + downs
    counted = downs if zeros == "up" else ups
    if resampler is None and (rare := min(counted, n - counted)) ** 2 < 5 * n:
        text = (
            f"Only {rare} returns have the rarer sign, so the asymptotic p-value of a "
            "sign test is rough."
        )
        notes.append(Note("rare-sign", text, BOOTSTRAP))
    # The bias grows with this product. At 3.6 it doubles the size under GARCH.
    drift = (ups - downs) / (ups + downs)  # zeros are no sign of one
    if resampler is None and drift**2 * ((ups + downs) * span) ** 0.5 > 3:
        text = (
            "With a drift this strong, volatility clustering alone makes signs "
            "persist. Only the bootstrap allows for that."
        )
        notes.append(Note("strong-drift", text, BOOTSTRAP))
    if resampler is not None and resampler.weights == "mammen":
        text = (
            "Mammen weights are skewed, so resampled signs keep a fifth of the sign "
            "autocorrelation and the test loses power."
        )
        notes.append(Note("skewed-weights", text, "Prefer the default weights."))
    return notes
