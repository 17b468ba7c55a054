"""The Chen-Deo, portmanteau and Hurst plots draw the estimates."""

import pytest
from pytest import approx

import vrtests as v
from vrtests import simulate

X = simulate.garch(600, rng=0)
pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")


def test_plots_show_the_estimates():
    def drawn(result):
        return {line.get_label(): line.get_ydata() for line in result.plot().lines}

    result = v.ChenDeoTest(X).fit()
    assert drawn(result)["Estimate"] == approx(result.to_frame().statistic.to_numpy())
    z = v.LagDecomposition(X, 40).fit().to_frame().z_robust.to_numpy()
    assert drawn(v.PortmanteauTest(X, method="spectral").fit())["Estimate"] == approx(z)
    result = v.HurstTest(X).fit(n_resamples=19)
    vr = v.JointVRTest(X, result.q).fit().to_frame().vr.to_numpy()
    assert drawn(result)["Observed"] == approx(vr)
