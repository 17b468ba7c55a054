"""What every test shares: its input, its `fit` and its results."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeAlias, TypeVar, get_args

import numpy as np
import pandas as pd

from vrtests._checks import Seed, choice, fixed_seed, generator, integer, level
from vrtests.core import resampling
from vrtests.core.lagged import Floats
from vrtests.core.resampling import Statistic, Weights
from vrtests.data.column import label
from vrtests.data.sample import Kind, Missing, Origin, Sample, as_sample
from vrtests.report.document import Report, Table, p_equals, percent
from vrtests.report.reportable import Reportable

Inference: TypeAlias = Literal["asymptotic", "bootstrap"]
Facts: TypeAlias = list[tuple[str, str]]
R = TypeVar("R", bound="Results")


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


class Resampler:
    """Checked resampling options, and the draws that they give."""

    def __init__(self, n_resamples: int, weights: Weights, rng: Seed) -> None:
        self.n_resamples = integer("n_resamples", n_resamples, 1)
        self.weights = choice("weights", weights, get_args(Weights))
        self.generator = generator(rng)
        self.seed = fixed_seed(rng)

    def wild(self, statistic: Statistic, x: Floats, *, demean: bool = True) -> Floats:
        options = self.n_resamples, self.weights, self.generator
        return resampling.wild_draws(statistic, x, *options, demean=demean)

    def multiplier(self, statistic: Statistic, n: int, footprint: int = 0) -> Floats:
        options = self.n_resamples, self.weights, self.generator, footprint
        return resampling.multiplier_draws(statistic, n, *options)

    def permutation(self, statistic: Statistic, x: Floats) -> Floats:
        options = self.n_resamples, self.generator
        return resampling.permutation_draws(statistic, x, *options)

    def record(self, method: str) -> Resampling:
        weights = None if method == "permutation" else self.weights
        return Resampling(method, self.n_resamples, weights, self.seed)


def resampler_for(
    inference: Inference, n_resamples: int, weights: Weights, rng: Seed
) -> Resampler | None:
    """Return None for asymptotic inference, which takes no resampling options."""
    if choice("inference", inference, get_args(Inference)) == "bootstrap":
        return Resampler(n_resamples, weights, rng)
    if (n_resamples, weights, rng) != (999, "rademacher", 0):
        raise ValueError(
            "n_resamples, weights and rng apply to the bootstrap only. Pass "
            'inference="bootstrap", or leave them out.'
        )
    return None


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class Results(Reportable):
    """What the results of every test hold.

    Attributes
    ----------
    statistic : float
        The test statistic.
    pvalue : float
        Its p-value. A resampled one is (1 + count) / (1 + draws).
    nobs : int
        The number of returns used.
    notes : tuple of str
        What was done to the data, and what to bear in mind.
    sample
        The series' ``name``, input ``kind``, and the ``start`` and ``end`` dates of
        its returns.
    resampling
        The ``method``, ``n_resamples``, ``weights`` and ``seed`` of a resampled
        p-value; None for an asymptotic one.

    Examples
    --------
    >>> from vrtests import VarianceRatioTest, simulate
    >>> result = VarianceRatioTest(simulate.ar1(2000, 0.2, rng=0)).fit()
    >>> result.nobs, result.reject(alpha=0.01)
    (2000, True)
    """

    statistic: float
    pvalue: float
    nobs: int
    notes: tuple[str, ...]
    sample: Origin
    resampling: Resampling | None
    _draws: Floats | None = None

    def reject(self, alpha: float = 0.05) -> bool:
        """Return whether the p-value is at most `alpha`."""
        return self.pvalue <= level(alpha)

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}(statistic={self.statistic:.4g}, "
            f"pvalue={self.pvalue:.4g}, nobs={self.nobs})"
        )

    def _row(self, index: tuple[str, int] | None, *names: str) -> pd.DataFrame:
        """Return some fields as a frame of one row, with a named label."""
        labels = None if index is None else pd.Index([index[1]], name=index[0])
        return pd.DataFrame({name: [getattr(self, name)] for name in names}, labels)

    def _compose(
        self,
        alpha: float,
        *,
        title: str,
        facts: Facts,
        null: str,
        tables: list[Table],
        rejected: str,
        kept: str,
        law: str = "standard normal",
        notes: Sequence[str] = (),
    ) -> Report:
        """Lay out the page; `rejected` and `kept` end its concluding sentence."""
        source = str(self.resampling or f"asymptotic, {law}")
        verdict, meaning = ("Rejected", rejected)
        if not self.reject(alpha):
            verdict, meaning = "Not rejected", kept
        return Report(
            title=title,
            facts=[
                *sample_facts(self.sample, self.nobs),
                *facts,
                ("Null hypothesis", null),
                ("P-value", source),
            ],
            tables=tables,
            conclusion=(
                f"{verdict} at the {percent(alpha)} level ({p_equals(self.pvalue)}): "
                f"{meaning}."
            ),
            notes=[*notes, *self._notes_at(alpha)],
        )

    @property
    def _floor(self) -> float:
        """The smallest p-value that the test could have given."""
        return 1 / (1 + self.resampling.n_resamples) if self.resampling else 0.0

    def _notes_at(self, alpha: float) -> tuple[str, ...]:
        if alpha < self._floor:
            few = f"So few draws cannot reject at {percent(alpha)}: raise n_resamples."
            return (*self.notes, few)
        return self.notes


def sample_facts(origin: Origin, nobs: int) -> Facts:
    given = {
        "returns": "returns",
        "prices": "prices, tested as log returns",
        "log_prices": "log prices, tested as their differences",
    }
    return [
        ("Series", origin.name or "unnamed"),
        ("Sample", f"{nobs:,} returns{_dates(origin.start, origin.end)}"),
        ("Input", given[origin.kind]),
    ]


def _dates(start: Hashable | None, end: Hashable | None) -> str:
    return "" if start is None else f", {label(start)} to {label(end)}"


def disagreement(first: tuple[str, float], second: tuple[str, float]) -> str:
    """Say so if just one of two named p-values rejects at 5%; else return ""."""
    if (first[1] <= 0.05) == (second[1] <= 0.05):
        return ""
    (name, p), (other, other_p) = sorted([first, second], key=lambda pair: pair[1])
    return (
        f"The two disagree at 5%: {name} rejects ({p_equals(p)}) and {other} does not "
        f"({p_equals(other_p)})."
    )


class Model:
    """A test's validated sample."""

    def __init__(
        self, data: object, kind: Kind, missing: Missing, *, signs: bool = False
    ) -> None:
        self._sample: Sample = as_sample(data, kind, missing, signs=signs)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self._sample.nobs:,} returns; call fit()>"

    def _common(
        self,
        statistic: Floats | float,
        pvalue: Floats | float,
        resampler: Resampler | None,
        *notes: str,
        method: str = "wild bootstrap",
    ) -> dict[str, Any]:
        """Return the fields of `Results`; empty notes are left out."""
        return {
            "statistic": float(statistic),
            "pvalue": float(pvalue),
            "nobs": self._sample.nobs,
            "notes": (*self._sample.notes, *filter(None, notes)),
            "sample": self._sample.origin,
            "resampling": resampler.record(method) if resampler else None,
        }


def require_defined(values: Floats | float, cause: str = "") -> None:
    """Refuse a sample on which a statistic comes out as 0/0."""
    if not np.isfinite(values).all():
        cause = cause or "too few returns near each other differ from the mean"
        raise ValueError(
            f"The statistic is undefined: {cause}. Use a longer or less stale series."
        )


class AsymptoticModel(Model, ABC, Generic[R]):
    """A test with an asymptotic law and a bootstrap."""

    def fit(
        self,
        inference: Inference = "asymptotic",
        *,
        n_resamples: int = 999,
        weights: Weights = "rademacher",
        rng: Seed = 0,
    ) -> R:
        """Run the test.

        Parameters
        ----------
        inference : {"asymptotic", "bootstrap"}, default "asymptotic"
            Where the p-value comes from. Prefer the wild bootstrap in short samples.
            The other arguments apply to it alone.
        n_resamples : int, default 999
            The number of draws.
        weights : {"rademacher", "normal", "mammen"}, default "rademacher"
            The law of the bootstrap's multipliers.
        rng : int or numpy.random.Generator, default 0
            The seed. The default makes the p-value repeatable.

        Returns
        -------
        Results
            The test's own subclass.
        """
        return self._fit(resampler_for(inference, n_resamples, weights, rng))

    @abstractmethod
    def _fit(self, resampler: Resampler | None) -> R: ...


class BootstrapModel(Model, ABC, Generic[R]):
    """A test whose only law is a bootstrap."""

    def fit(
        self, *, n_resamples: int = 999, weights: Weights = "rademacher", rng: Seed = 0
    ) -> R:
        """Run the test.

        Parameters
        ----------
        n_resamples : int, default 999
            The number of bootstrap draws.
        weights : {"rademacher", "normal", "mammen"}, default "rademacher"
            The law of the bootstrap's multipliers.
        rng : int or numpy.random.Generator, default 0
            The seed. The default makes the p-value repeatable.

        Returns
        -------
        Results
            The test's own subclass.
        """
        return self._fit(Resampler(n_resamples, weights, rng))

    @abstractmethod
    def _fit(self, resampler: Resampler) -> R: ...
