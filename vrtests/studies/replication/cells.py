"""A printed value and a computed one, and how near the two must come.

A "printed" value is a number in the paper, Portnaya (2026). A "rate" is the share of
simulated samples in which a test rejects.
"""

import csv
import math
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeAlias

from scipy.special import ndtri

Key: TypeAlias = tuple[str, str, str]  # table, row, column

PAPER_REPS = 1000  # simulated samples behind each of the paper's rates
# Two rates agree if they are within this many standard errors. With 2, one of the 19
# rates would disagree by chance in every other run.
STDERRS = 3
# What another vendor's prices may change, by the kind of figure.
ALLOWANCES = {
    "exact": 0.0,
    "autocorr": 0.0002,
    "ratio": 0.001,
    "channel": 0.002,  # a variance ratio of signs, or of signs and sizes
    "persistence": 0.005,
    "z": 0.02,
}


@dataclass(frozen=True, slots=True)
class Recomputed:
    """A value by the library's own definitions.

    `variant` is the value under the convention that the paper seems to have used. It
    only tests an explanation, and never stands in for `value`. `problem` says why the
    value is NaN, or rests on part of its data.
    """

    value: float
    variant: float | None = None
    problem: str = ""


@dataclass(frozen=True, slots=True)
class Printed:
    """A figure as the paper writes it, such as "0.850" or "<1e-12"."""

    text: str
    kind: str  # "rate", "pvalue", or a key of ALLOWANCES

    @property
    def bound(self) -> bool:
        """Whether the paper gives only an upper bound, such as "<1e-12"."""
        return self.text.startswith("<")

    @property
    def value(self) -> float:
        return float(self.text.lstrip("<"))

    @property
    def decimals(self) -> int:
        return -int(Decimal(self.text.lstrip("<")).as_tuple().exponent)

    def tolerance(self, computed: float, n_reps: int) -> float:
        """Return the largest difference that counts as agreement; NaN for a bound."""
        if self.bound:
            return math.nan
        if self.kind == "rate":
            return rate_margin((self.value, PAPER_REPS), (computed, n_reps))
        return self.margin

    @property
    def margin(self) -> float:
        """Half of the last printed digit, plus the allowance for the prices."""
        if self.kind == "pvalue":
            # The allowance for z, times the slope of the two-sided p-value at that z.
            z = ndtri(self.value / 2)
            allowance = ALLOWANCES["z"] * math.sqrt(2 / math.pi) * math.exp(-z * z / 2)
        else:
            allowance = ALLOWANCES[self.kind]
        rounding = 0.0 if self.bound else 0.5 * 10.0**-self.decimals
        return rounding + allowance

    def agrees(self, computed: float, n_reps: int) -> bool:
        if self.bound:
            return bool(computed < self.value)
        return bool(abs(computed - self.value) <= self.tolerance(computed, n_reps))


def rate_margin(first: tuple[float, int], second: tuple[float, int]) -> float:
    """Return how far two studies, each (rate, replications), may differ by chance."""
    rate_1, n_1 = first
    rate_2, n_2 = second
    pooled = (rate_1 * n_1 + rate_2 * n_2) / (n_1 + n_2)
    return STDERRS * math.sqrt(pooled * (1 - pooled) * (1 / n_1 + 1 / n_2))


def read_printed() -> dict[Key, Printed]:
    """Read the paper's values from printed.csv, by table, row and column."""
    from importlib.resources import files  # slow to import

    text = files(__package__).joinpath("printed.csv").read_text(encoding="utf-8")
    _, *rows = csv.reader(text.splitlines())
    return {(table, row, column): Printed(*rest) for table, row, column, *rest in rows}
