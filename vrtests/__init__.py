"""Is a price a random walk? If not, is its direction or its size predictable?"""

from vrtests import simulate
from vrtests._notes import InputError, InputTypeError, InputWarning, Note
from vrtests._version import __version__
from vrtests.data.files import read_panel, read_series
from vrtests.data.ticks.reading import read_ticks
from vrtests.data.transforms import (
    log_returns,
    on_grid,
    standardized_returns,
    weekly_prices,
)
from vrtests.data.yahoo import (
    DownloadError,
    NetworkError,
    RateLimitError,
    UnknownSymbolError,
    download,
)
from vrtests.inference.automatic import AutoVRResults, AutoVRTest
from vrtests.inference.bounce import BounceDecomposition, BounceResults
from vrtests.inference.break_even import BreakEvenCost, BreakEvenResults
from vrtests.inference.breaks import VRBreakResults, VRBreakTest
from vrtests.inference.channel import FRIChannelResults, FRIChannelVR
from vrtests.inference.chen_deo import ChenDeoResults, ChenDeoTest
from vrtests.inference.functions import fejer_sum, fri_autocorr, residue_probabilities
from vrtests.inference.hurst import HurstResults, HurstTest
from vrtests.inference.joint import JointVRResults, JointVRTest
from vrtests.inference.lags import LagDecomposition, LagDecompositionResults
from vrtests.inference.martingale import MartingaleResults, MartingaleTest
from vrtests.inference.multivariate import MultivariateVRResults, MultivariateVRTest
from vrtests.inference.persistence import PersistenceDiagnostic, PersistenceResults
from vrtests.inference.pooled import PooledVRResults, PooledVRTest
from vrtests.inference.portmanteau import PortmanteauResults, PortmanteauTest
from vrtests.inference.results import Results
from vrtests.inference.roll import RollSpread, RollSpreadResults
from vrtests.inference.sign import FRISignResults, FRISignTest
from vrtests.inference.variance_ratio import VarianceRatioResults, VarianceRatioTest
from vrtests.inference.wright import WrightResults, WrightTest
from vrtests.studies.battery.results import BatteryResults
from vrtests.studies.battery.study import battery
from vrtests.studies.diagnosis.results import DiagnosisResults
from vrtests.studies.diagnosis.study import diagnose
from vrtests.studies.influence import InfluenceResults, influence
from vrtests.studies.monte_carlo import monte_carlo
from vrtests.studies.panel.results import PanelVRResults
from vrtests.studies.panel.study import PanelVRTest
from vrtests.studies.periods.study import subperiods
from vrtests.studies.replication.results import ReplicationResults
from vrtests.studies.replication.study import replicate
from vrtests.studies.rolling.any_test import RollingTestResults, rolling_test
from vrtests.studies.rolling.path import PathTestResults
from vrtests.studies.rolling.ratios import RollingVRResults, rolling_vr
from vrtests.studies.screening import screen
from vrtests.studies.sessions.study import by_session
from vrtests.studies.signature import SignatureResults, signature
from vrtests.studies.time_of_day import TimeOfDayResults, time_of_day

# Tracebacks then name them as users import them.
InputError.__module__ = InputTypeError.__module__ = InputWarning.__module__ = __name__

__all__ = [
    "AutoVRResults",
    "AutoVRTest",
    "BatteryResults",
    "BounceDecomposition",
    "BounceResults",
    "BreakEvenCost",
    "BreakEvenResults",
    "ChenDeoResults",
    "ChenDeoTest",
    "DiagnosisResults",
    "DownloadError",
    "FRIChannelResults",
    "FRIChannelVR",
    "FRISignResults",
    "FRISignTest",
    "HurstResults",
    "HurstTest",
    "InfluenceResults",
    "InputError",
    "InputTypeError",
    "InputWarning",
    "JointVRResults",
    "JointVRTest",
    "LagDecomposition",
    "LagDecompositionResults",
    "MartingaleResults",
    "MartingaleTest",
    "MultivariateVRResults",
    "MultivariateVRTest",
    "NetworkError",
    "Note",
    "PanelVRResults",
    "PanelVRTest",
    "PathTestResults",
    "PersistenceDiagnostic",
    "PersistenceResults",
    "PooledVRResults",
    "PooledVRTest",
    "PortmanteauResults",
    "PortmanteauTest",
    "RateLimitError",
    "ReplicationResults",
    "Results",
    "RollSpread",
    "RollSpreadResults",
    "RollingTestResults",
    "RollingVRResults",
    "SignatureResults",
    "TimeOfDayResults",
    "UnknownSymbolError",
    "VRBreakResults",
    "VRBreakTest",
    "VarianceRatioResults",
    "VarianceRatioTest",
    "WrightResults",
    "WrightTest",
    "__version__",
    "battery",
    "by_session",
    "diagnose",
    "download",
    "fejer_sum",
    "fri_autocorr",
    "influence",
    "log_returns",
    "monte_carlo",
    "on_grid",
    "read_panel",
    "read_series",
    "read_ticks",
    "replicate",
    "residue_probabilities",
    "rolling_test",
    "rolling_vr",
    "screen",
    "signature",
    "simulate",
    "standardized_returns",
    "subperiods",
    "time_of_day",
    "weekly_prices",
]
