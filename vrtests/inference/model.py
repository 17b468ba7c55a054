"""What every test shares: its input and its `fit`."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any, Generic, Literal, TypeVar

import numpy as np

from vrtests._checks import Seed
from vrtests._notes import Note, Remedy, refusal, warn, without_codes
from vrtests.core.codings import Zeros
from vrtests.core.lagged import Floats
from vrtests.core.resampling import Weights
from vrtests.data.sample import (
    Kind,
    Missing,
    Sample,
    Sessions,
    as_sample,
    warned_of_zeros,
)
from vrtests.inference._pvalue_notes import averaged
from vrtests.inference._sessions import refuse_sessions
from vrtests.inference._signs import apply_zeros, counts_zeros
from vrtests.inference.resampler import Inference, Resampler, resampler_for
from vrtests.inference.results import Results

R = TypeVar("R", bound=Results)


class Model:
    """A test's validated sample. A test that gives returns a sign is `signed`."""

    _within_sessions = True  # a test that cannot keep within them must say so

    def __init__(
        self,
        data: object,
        kind: Kind,
        missing: Missing,
        sessions: Sessions = None,
        zeros: Zeros = "down",
        *,
        signed: bool = False,
    ) -> None:
        # A study that passes its own Sample gathers the warnings itself.
        self._in_study = isinstance(data, Sample)
        if not self._within_sessions:
            given = data.sessions if isinstance(data, Sample) else sessions
            refuse_sessions(type(self).__name__, given)
        sample = as_sample(data, kind, missing, sessions)
        if signed and counts_zeros(zeros) and not self._in_study:
            sample = warned_of_zeros(sample)
        self._sample, self._zeros = apply_zeros(sample, zeros, signed=signed), zeros

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self._sample.nobs:,} returns; call fit()>"

    def _common(
        self,
        statistic: Floats | float,
        pvalue: Floats | float,
        resampler: Resampler | None,
        *notes: Note | None,
        method: str = "wild bootstrap",
    ) -> dict[str, Any]:
        """Return the fields of `Results`, and warn of the grave ones among `notes`."""
        return {
            "statistic": float(statistic),
            "pvalue": float(pvalue),
            "nobs": self._sample.nobs,
            "notes": self._all_notes(float(pvalue), *notes),
            "sample": self._sample.origin,
            "resampling": resampler.record(method) if resampler else None,
        }

    def _all_notes(self, pvalue: float, *notes: Note | None) -> tuple[Note, ...]:
        cause = averaged(self._sample) if pvalue <= 0.05 else None
        own = [note for note in (cause, *notes) if note]
        # A note that the test has found to be grave takes the place of the sample's.
        grave = [note for note in own if note.warns]
        if not self._in_study:
            for note in grave:
                warn(note)
        told = without_codes(self._sample.notes, grave) if grave else self._sample.notes
        return tuple(dict.fromkeys((*grave, *told, *own)))


def require_defined(values: Floats | float, cause: str = "") -> None:
    """Refuse a sample on which a statistic comes out as 0/0."""
    single = isinstance(values, float)  # which math checks sooner
    if not (math.isfinite(values) if single else np.isfinite(values).all()):
        cause = cause or "too few returns near each other differ from the mean"
        remedy = "Use a longer or less stale series."
        raise refusal("undefined", f"The statistic is undefined: {cause}.", remedy)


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
        self,
        inference: Literal["bootstrap"] = "bootstrap",
        *,
        n_resamples: int = 999,
        weights: Weights = "rademacher",
        rng: Seed = 0,
    ) -> R:
        """Run the test.

        Parameters
        ----------
        inference : "bootstrap"
            This test has no asymptotic law.
        n_resamples, weights, rng
            As for :meth:`VarianceRatioTest.fit`.

        Returns
        -------
        Results
            The test's own subclass.
        """
        if not (isinstance(inference, str) and inference == "bootstrap"):
            test = type(self).__name__
            raise refusal(
                "option",
                f"{test} has no law but the bootstrap; got inference={inference!r}.",
                Remedy("Pass {}, or leave it out.", inference="bootstrap"),
            )
        return self._fit(Resampler(n_resamples, weights, rng))

    @abstractmethod
    def _fit(self, resampler: Resampler) -> R: ...
