import json
import pickle
from functools import partial

import numpy as np
import pytest

import vrtests as v
from tests.codes import refused, warned
from tests.unscreened import unscreened
from vrtests import diagnose, simulate
from vrtests.core.distributions import simes_pvalue

quick = partial(diagnose, n_resamples=199)


def test_the_parts_are_the_tests_themselves(sp500):
    result = quick(sp500, [2, 5], lags=3, rng=4)
    draws = {"n_resamples": 199, "rng": 4}
    expected = {
        "joint": v.JointVRTest(sp500, [2, 5], method="max-z").fit(),
        "lags": v.LagDecomposition(sp500, 3).fit(),
        "sign": v.FRISignTest(sp500, null="independent").fit(),
        "sign_channel": v.FRIChannelVR(sp500).fit("bootstrap", **draws),
        "size_channel": v.FRIChannelVR(sp500, coding="size").fit(),
        "persistence": v.PersistenceDiagnostic(sp500).fit(**draws),
        "roll": v.RollSpread(sp500).fit(),
    }
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    for name, part in expected.items():
        assert record[name] == part.to_dict()
        assert result.to_frame().pvalue[name] == part.pvalue
    assert result.pvalue == result.joint.pvalue
    assert pickle.loads(pickle.dumps(result)).to_dict() == record
    assert max(map(len, str(result.summary()).splitlines())) <= 80


def lag_3_signs(n, rng):
    x = simulate.iid(n + 3, rng=rng)
    return x[3:] - 0.3 * x[:-3]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("process", "said", "unsaid"),
    [
        (
            simulate.iid,
            ["do not reject", "no firm evidence", "none of those"],
            ["Consistent"],
        ),
        (simulate.garch, ["do not reject", "volatility clustering"], ["bounce"]),
        (partial(simulate.iid, mu=0.004), ["no firm evidence"], ["Consistent"]),
        (
            partial(simulate.roll, half_spread=0.005),
            ["Not a random", "reverse", "bounce"],
            ["momentum"],
        ),
        (
            partial(simulate.ar1, phi=0.15),
            ["momentum", "signs help", "gradual"],
            ["bounce"],
        ),
        (partial(simulate.ar1, phi=0.6), ["relates sizes by itself"], ["clustering"]),
        (lag_3_signs, ["related at lag 3", "none of those"], ["bounce", "q = 2"]),
    ],
)
def test_the_findings_fit_the_process(process, said, unsaid):
    # At this level a false finding is rare, whatever the seed.
    text = " ".join(quick(process(6000, rng=0)).findings(alpha=0.002))
    assert [words for words in said if words not in text] == []
    assert [words for words in unsaid if words in text] == []


@pytest.mark.simulation
def test_the_verdict_on_direction_keeps_its_size():
    def direction(returns, rng):
        x = unscreened(returns)
        sign = v.FRISignTest(x, null="independent").fit().pvalue
        channel = v.FRIChannelVR(x).fit("bootstrap", n_resamples=119, rng=rng).pvalue
        return simes_pvalue([sign, channel, v.LagDecomposition(x).fit().pvalue_sign])

    process = partial(simulate.garch, mu=0.001)
    x = process(1000, rng=0)
    assert diagnose(x, n_resamples=119).pvalue_direction == direction(x, 0)
    rate = v.monte_carlo(direction, process, 1000, n_reps=2000).rejection_rate.item()
    assert 0.03 <= rate <= 0.07  # four standard errors


@pytest.mark.parametrize("n", [4, 5, 19, 255])
def test_a_short_sample_gets_the_parts_it_allows(n):
    result = quick(simulate.iid(n, rng=0))
    assert result.persistence is None
    assert result.joint.resampling.n_resamples == 199
    assert any(note.code == "too-short" and "256" in note for note in result.notes)
    assert np.isnan(result.to_frame().pvalue["persistence"])
    assert "Roll spread" in str(result.summary())


def test_returns_of_one_sign_lose_only_the_sign_tests():
    result = quick(0.1 + simulate.iid(300, rng=0))
    assert (result.lags, result.sign, result.sign_channel) == (None, None, None)
    assert "Direction could not be tested" in str(result.summary())
    assert result.size_channel.nobs == 300


def test_a_warning_comes_once():
    returns = simulate.iid(300, rng=0)
    returns[100] = -1.4
    with warned("jump", "4:1") as caught:
        result = quick(returns)
    assert len(caught) == [note.code for note in result.notes].count("jump") == 1


@pytest.mark.parametrize(
    "option", [{"lags": 0}, {"q": 200}, {"n_resamples": 0}, {"rng": -1}]
)
def test_a_bad_option_is_an_error_not_a_missing_part(option):
    with refused("option", f"^{next(iter(option))} "):
        diagnose(simulate.iid(300, rng=0), **option)


def test_the_summary_says_which_part_took_which_distribution():
    x = simulate.iid(50_000, rng=0) / 10
    x[900] = 40 * x.std()  # which keeps persistence from the normal limit
    text = " ".join(str(quick(x).summary()).split())
    assert (
        "asymptotic; for sign channel, normal limit of the wild bootstrap, 199 draws, "
        "Rademacher weights, seed 0; for persistence, wild bootstrap, 199 draws"
    ) in text
