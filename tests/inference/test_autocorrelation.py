"""The lag table, the Roll spread and the persistence diagnostic."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats
from statsmodels.tsa.stattools import acf

from tests import literal
from tests.codes import refused
from vrtests import (
    FRISignTest,
    LagDecomposition,
    PersistenceDiagnostic,
    RollSpread,
    simulate,
)


def test_the_lag_table_equals_its_definitions(sp500):
    result = LagDecomposition(sp500, 4).fit()
    frame, x = result.to_frame(), sp500.to_numpy()
    n, e, rho = len(x), x - x.mean(), acf(x, nlags=4)
    for m, row in frame.iterrows():
        p = e[m:] * e[:-m]
        direction = (n - m) * np.sign(p).mean() * np.abs(p).mean() / (e @ e)
        signs = FRISignTest(x, m).fit().to_frame()
        expected = {
            "autocorr": rho[m],
            "z_bartlett": rho[m] / np.sqrt((1 + 2 * (rho[1:m] ** 2).sum()) / n),
            "z_robust": p.sum() / np.sqrt(p @ p),
            "direction_part": direction,
            "size_part": rho[m] - direction,
            "sign_benchmark": 2 / np.pi * np.arcsin(rho[m]),
            "sign_autocorr": signs.autocorr["fair"],
            "z_sign": signs.statistic["fair"],
            "z_sign_adjusted": signs.statistic["independent"],
        }
        assert row[list(expected)].to_dict() == approx(expected)
    for test in ("bartlett", "robust", "sign", "sign_adjusted"):
        assert_allclose(
            frame[f"pvalue_{test}"], 2 * stats.norm.sf(frame[f"z_{test}"].abs())
        )
    assert result.pvalue == approx(stats.chi2.sf((frame.z_robust**2).sum(), 4))
    assert result.pvalue_sign == approx(
        stats.chi2.sf((frame.z_sign_adjusted**2).sum(), 4)
    )


def test_verdicts_follow_their_rule():
    def verdict(x, rule="calibrated"):
        return LagDecomposition(x, 1, rule=rule).fit().to_frame(alpha=1e-4).verdict[1]

    n = 20_000
    noise, ar = simulate.iid(n, rng=0), simulate.ar1(n, 0.2, rng=1)
    assert (verdict(noise), verdict(ar)) == ("none", "both")
    assert verdict(noise + 0.005, "paper") == "direction"  # drift fools the fair coin
    assert verdict(noise + 0.005) == "none"
    # Independent signs, and large moves wherever the sign has just flipped.
    s = np.sign(noise)
    assert verdict(np.abs(ar) * s * np.where(s == np.roll(s, 1), 1, 3)) == "magnitude"


def test_roll_spread(sp500):
    result, e = RollSpread(sp500).fit(), (sp500 - sp500.mean()).to_numpy()
    covariance = literal.products(e, 1) / len(e)
    assert result.half_spread == approx((-covariance) ** 0.5)
    assert RollSpread(sp500 * 1e150).fit().half_spread == approx(
        result.half_spread * 1e150
    )
    assert result.bounce_share(2e-4) == approx(4e-8 / -covariance)
    z = LagDecomposition(sp500, 1).fit().to_frame().z_robust[1]
    assert (result.statistic, result.pvalue) == approx((z, stats.norm.cdf(z)))
    with refused("option", "actual_half_spread"):
        result.bounce_share(-1)


def test_roll_spread_is_undefined_without_a_reversal():
    result = RollSpread(simulate.ar1(1000, 0.3, rng=0)).fit()
    assert np.isnan([result.half_spread, result.bounce_share(0.001)]).all()
    assert result.notes[0].code == "undefined"
    assert result.to_dict()["half_spread"] is None


@pytest.mark.parametrize(("split", "n"), [("half", 5030), ("dyadic", 4096)])
def test_persistence_equals_its_definitions(sp500, split, n):
    def g(size):
        return np.abs(acf(sp500.to_numpy()[:size], nlags=64)[1:]).max()

    result = PersistenceDiagnostic(sp500, split=split).fit(n_resamples=1)
    sizes = [512, 1024, 2048, 4096]
    slope = stats.linregress(np.log(sizes), np.log([*map(g, sizes)])).slope
    assert result.statistic == result.ratio == approx(g(n // 2) / g(n))
    assert (result.g_max, result.decay) == approx((g(5030), -slope))
    assert result.to_frame().g.to_dict() == approx({size: g(size) for size in sizes})


def test_short_samples_start_the_decay_lower():
    result = PersistenceDiagnostic(simulate.iid(600, rng=0)).fit(n_resamples=1)
    assert result.to_frame().index.tolist() == [128, 256, 512]


@pytest.mark.filterwarnings("ignore::vrtests.InputWarning")
def test_a_flat_start_is_reported():
    x = simulate.iid(4000, rng=0)
    x[:600] = 0.001
    result = PersistenceDiagnostic(x).fit(n_resamples=1)
    assert np.isnan(result.decay)
    assert result.notes[0].code == "undefined"
    x[:2000] = 0.001
    with refused("undefined"):
        PersistenceDiagnostic(x).fit()
