"""The options of a resampled p-value.

A test's `fit` checks them by making a `Resampler`, which then draws the resamples with
the methods of `core.resampling.Draws`. The results keep a `Resampling` as the record.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from vrtests._checks import Seed, choice, fixed_seed, generator
from vrtests._limits import count
from vrtests._notes import Remedy, refusal
from vrtests.core.lagged import Floats
from vrtests.core.resampling import Draws, Statistic, Weights

Inference: TypeAlias = Literal["asymptotic", "bootstrap"]

LONG_SAMPLE = 50_000  # from this many returns on, a bootstrap takes seconds


@dataclass(frozen=True, slots=True)
class Resampling:
    """How a p-value was resampled. `seed` is None unless `rng` was an integer."""

    method: str
    n_resamples: int
    weights: Weights | None
    seed: int | None

    def __str__(self) -> str:
        weights = f", {self.weights.title()} weights" if self.weights else ""
        seed = "no fixed seed" if self.seed is None else f"seed {self.seed}"
        return f"{self.method}, {self.n_resamples:,} draws{weights}, {seed}"


def pvalue_floor(resampling: Resampling | None) -> float:
    """Return the smallest p-value that a test could have given."""
    return 1 / (1 + resampling.n_resamples) if resampling else 0.0


class Resampler(Draws):
    """Checked resampling options, and the draws that they give."""

    def __init__(self, n_resamples: int, weights: Weights, rng: Seed) -> None:
        self.n_resamples = count("n_resamples", n_resamples)
        self.weights = choice("weights", weights, get_args(Weights))
        self.generator = generator(rng)
        self.seed = fixed_seed(rng)
        self._used_normal_limit = False

    def allows_normal_limit(self, n: int) -> bool:
        """Tell whether a test of n returns may use `from_normal_limit`.

        The normal limits are derived for Rademacher weights, which are 1 or -1.
        """
        return n >= LONG_SAMPLE and self.weights == "rademacher"

    def from_normal_limit(self, statistic: Statistic, n: int) -> Floats:
        """Draw from the bootstrap's normal limit, which is faster in a long sample.

        `statistic` turns n independent standard normal values into one draw.
        """
        self._used_normal_limit = True
        normals = Draws(self.n_resamples, "normal", self.generator)
        return normals.multiplier(statistic, n)

    def record(self, method: str) -> Resampling:
        """Return the record of how the draws were made, for the results."""
        weights = None if method == "permutation" else self.weights
        if self._used_normal_limit:
            method = f"normal limit of the {method}"
        return Resampling(method, self.n_resamples, weights, self.seed)


def resampler_for(
    inference: Inference, n_resamples: int, weights: Weights, rng: Seed
) -> Resampler | None:
    """Check the options of `fit`. Return a Resampler, or None for "asymptotic".

    Asymptotic inference refuses resampling options that differ from their defaults.
    """
    if choice("inference", inference, ("asymptotic", "bootstrap")) == "bootstrap":
        return Resampler(n_resamples, weights, rng)
    # These are the defaults of `fit`.
    if (n_resamples, weights, rng) != (999, "rademacher", 0):
        raise refusal(
            "option",
            "n_resamples, weights and rng apply to the bootstrap only.",
            Remedy("Pass {}, or leave them out.", inference="bootstrap"),
        )
    return None
