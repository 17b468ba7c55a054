"""The base classes of the tests.

A test's constructor turns the user's data into a checked `Sample`. Its `fit` checks the
options of the bootstrap and calls `_fit`, which each test defines for itself.

A "study", such as `diagnose`, runs several tests on one `Sample`. A "note" is a coded
remark that the results keep, and a "warning" is a note that is also issued as an
`InputWarning`.
"""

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
    warn_of_zeros,
)
from vrtests.inference._pvalue_notes import averaged_prices_note
from vrtests.inference._sessions import refuse_sessions
from vrtests.inference._signs import apply_zeros, counts_zeros
from vrtests.inference.resampler import Inference, Resampler, resampler_for
from vrtests.inference.results import Results

R = TypeVar("R", bound=Results)  # the class of a test's results


class Model:
    """Hold a test's checked sample, and fill in the fields that all results have.

    A test that uses the signs of the returns passes `signed`. It is then warned of many
    zero returns, if `zeros` gives them a sign.
    """

    # Whether the test can keep within sessions. If not, it refuses `sessions`.
    _within_sessions = True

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
            data_sessions = data.sessions if isinstance(data, Sample) else sessions
            refuse_sessions(type(self).__name__, data_sessions)
        sample = as_sample(data, kind, missing, sessions)
        if signed and counts_zeros(zeros) and not self._in_study:
            sample = warn_of_zeros(sample)
        self._sample = apply_zeros(sample, zeros, signed=signed)
        self._zeros = zeros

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
        """Return the fields that all `Results` have, as keyword arguments.

        `notes` are the test's own, and those that are warnings are issued here.
        `method` names the resampling, if there is a `resampler`.
        """
        return {
            "statistic": float(statistic),
            "pvalue": float(pvalue),
            "nobs": self._sample.nobs,
            "notes": self._all_notes(float(pvalue), *notes),
            "sample": self._sample.origin,
            "resampling": resampler.record(method) if resampler else None,
        }

    def _all_notes(self, pvalue: float, *notes: Note | None) -> tuple[Note, ...]:
        """Join the test's notes to the sample's, and issue the test's warnings.

        The order is the test's warnings, the sample's notes, the test's other notes.
        """
        # Prices that are averages over each period look like momentum. That matters
        # only if the test rejects.
        averaged = averaged_prices_note(self._sample) if pvalue <= 0.05 else None
        test_notes = [note for note in (averaged, *notes) if note]
        test_warnings = [note for note in test_notes if note.warns]
        if not self._in_study:
            for note in test_warnings:
                warn(note)
        sample_notes = self._sample.notes
        if test_warnings:
            # A test's warning replaces the sample's note with the same code.
            sample_notes = without_codes(sample_notes, test_warnings)
        in_order = (*test_warnings, *sample_notes, *test_notes)
        return tuple(dict.fromkeys(in_order))  # without repeats


def require_defined(values: Floats | float, cause: str = "") -> None:
    """Refuse the sample if a statistic is not finite, as when it comes out as 0/0."""
    if isinstance(values, float):
        finite = math.isfinite(values)  # faster than NumPy for one number
    else:
        finite = bool(np.isfinite(values).all())
    if not finite:
        cause = cause or "too few returns near each other differ from the mean"
        remedy = "Use a longer or less stale series."
        raise refusal("undefined", f"The statistic is undefined: {cause}.", remedy)


class AsymptoticModel(Model, ABC, Generic[R]):
    """A test that has both asymptotic and bootstrap p-values."""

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
            The distribution of the bootstrap's multipliers.
        rng : int or numpy.random.Generator, default 0
            The seed. The default makes the p-value repeatable.

        Returns
        -------
        Results
            The test's own subclass.
        """
        return self._fit(resampler_for(inference, n_resamples, weights, rng))

    @abstractmethod
    def _fit(self, resampler: Resampler | None) -> R:
        """Compute the results. `resampler` is None for asymptotic inference."""


class BootstrapModel(Model, ABC, Generic[R]):
    """A test that has only bootstrap p-values."""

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
            This test has no asymptotic p-value.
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
                f"{test} has only bootstrap p-values; got inference={inference!r}.",
                Remedy("Pass {}, or leave it out.", inference="bootstrap"),
            )
        return self._fit(Resampler(n_resamples, weights, rng))

    @abstractmethod
    def _fit(self, resampler: Resampler) -> R:
        """Compute the results, with the bootstrap draws of `resampler`."""
