"""The test results that findings.py and causes.py put into words."""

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
    joint: JointVRResults
    weighted: JointVRResults | None
    lags: LagDecompositionResults | None
    sign: FRISignResults | None
    sign_channel: FRIChannelResults | None
    size_channel: FRIChannelResults | None
    pvalue_direction: float
    pvalue_direction_mean: float
    checks: Checks

    @property
    def sample(self) -> Sample:
        return self.checks.sample

    @property
    def signs_predictable(self) -> bool:
        return self.pvalue_direction <= self.alpha
