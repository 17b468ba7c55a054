"""The options of a resampled p-value, and the draws that they give."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from vrtests._checks import Seed, choice, fixed_seed, generator
from vrtests._limits import count
from vrtests._notes import Remedy, refusal
from vrtests.core.lagged import Floats
from vrtests.core.resampling import Draws, Statistic, Weights

Inference: TypeAlias = Literal["asymptotic", "bootstrap"]

LONG = 50_000  # returns from which a bootstrap takes seconds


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
        self._in_the_limit = False

    def takes_limit(self, n: int) -> bool:
        """Tell whether a test may draw from its bootstrap's normal limit instead."""
        return n >= LONG and self.weights == "rademacher"

    def normal(self, statistic: Statistic, n: int) -> Floats:
        """Draw from that limit, of which a draw takes n normal values."""
        self._in_the_limit = True
        normals = Draws(self.n_resamples, "normal", self.generator)
        return normals.multiplier(statistic, n)

    def record(self, method: str) -> Resampling:
        weights = None if method == "permutation" else self.weights
        if self._in_the_limit:
            method = f"normal limit of the {method}"
        return Resampling(method, self.n_resamples, weights, self.seed)


def resampler_for(
    inference: Inference, n_resamples: int, weights: Weights, rng: Seed
) -> Resampler | None:
    """Return None for asymptotic inference, which takes no resampling options."""
    if choice("inference", inference, ("asymptotic", "bootstrap")) == "bootstrap":
        return Resampler(n_resamples, weights, rng)
    if (n_resamples, weights, rng) != (999, "rademacher", 0):
        raise refusal(
            "option",
            "n_resamples, weights and rng apply to the bootstrap only.",
            Remedy("Pass {}, or leave them out.", inference="bootstrap"),
        )
    return None
