"""The test results that findings.py and causes.py put into words.

A "channel" is the variance ratio of the returns' signs, or of their sizes. FRI is the
Fourier-Residue Identity of Portnaya (2026), on which the tests of signs rest.
"""

from __future__ import annotations

from dataclasses import dataclass

from vrtests.data.sample import Sample
from vrtests.inference.channel import FRIChannelResults
from vrtests.inference.joint import JointVRResults
from vrtests.inference.lags import LagDecompositionResults
from vrtests.inference.sign import FRISignResults
from vrtests.studies.diagnosis.faults import Checks


@dataclass(frozen=True, slots=True, kw_only=True)
class DiagnosisFacts:
    """The parts of a diagnosis, to be read at the level `alpha`."""

    alpha: float
    joint: JointVRResults  # the variance ratios of all horizons at once
    weighted: JointVRResults | None  # the same, of returns / forecast volatility
    lags: LagDecompositionResults | None
    sign: FRISignResults | None
    sign_channel: FRIChannelResults | None
    size_channel: FRIChannelResults | None
    pvalue_direction: float  # whether past signs predict later signs
    pvalue_direction_mean: float  # whether they predict the mean return
    checks: Checks

    @property
    def sample(self) -> Sample:
        return self.checks.sample

    @property
    def signs_predictable(self) -> bool:
        return self.pvalue_direction <= self.alpha
