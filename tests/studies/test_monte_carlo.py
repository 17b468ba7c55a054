from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.codes import refused, warned
from vrtests import AutoVRTest, VarianceRatioTest, monte_carlo, simulate


def mean_test(x):
    return stats.norm.sf(x.mean() * len(x) ** 0.5)


@pytest.mark.simulation
def test_rates_equal_the_exact_power_of_a_known_test():
    processes = {
        "null": partial(simulate.iid, sigma=1),
        "shifted": lambda n, rng: rng.normal(0.2, 1, n),
    }
    tests = {"mean": mean_test, "never": lambda x: 1}
    frame = monte_carlo(tests, processes, [100, 25], n_reps=2030, alpha=0.1)
    for name, mean in (("null", 0), ("shifted", 0.2)):
        for n in (25, 100):
            power = stats.norm.sf(stats.norm.isf(0.1) - mean * n**0.5)
            rate, stderr, reps = frame.loc[(name, n, "mean")]
            assert (stderr, reps) == approx((np.sqrt(rate * (1 - rate) / 2030), 2030))
            assert rate == approx(power, abs=4 * stderr)
            assert frame.rejection_rate[name, n, "never"] == 0


def test_every_sample_is_new_and_the_seed_repeats_them():
    def firsts(rng):
        seen = []
        monte_carlo(
            lambda x: seen.append(x[0]) or 1.0, simulate.iid, 5, n_reps=120, rng=rng
        )
        return seen

    assert len({*firsts(0), *firsts(1)}) == 240
    assert firsts(0) == firsts(0)


def test_a_resampling_test_gets_new_draws_for_each_sample():
    x = simulate.iid(30, rng=0)
    alpha = AutoVRTest(x).fit().pvalue
    frame = monte_carlo(AutoVRTest, lambda n, rng: x, 30, n_reps=40, alpha=alpha)
    assert 0 < frame.rejection_rate.item() < 1


@pytest.mark.parametrize(
    ("test", "process", "code", "naming"),
    [
        (lambda x: True, simulate.iid, "no-pvalue", "True"),
        (lambda x: np.nan, simulate.iid, "no-pvalue", "nan"),
        ("z", simulate.iid, "type", "^test "),
        (VarianceRatioTest, lambda n, rng: np.ones(3), "process", r"\(2, 3\)"),
    ],
)
def test_bad_arguments(test, process, code, naming):
    with refused(code, naming):
        monte_carlo(test, process, 50, n_reps=2)


@pytest.mark.parametrize(
    "counts", [{"nobs": 50, "n_reps": 10**9}, {"nobs": [50, 10**12]}]
)
def test_counts_beyond_their_limits_are_refused_at_once(counts):
    with refused("limit"):
        monte_carlo(pytest.fail, pytest.fail, **counts)


def test_only_a_process_that_mostly_has_faults_is_warned_of():
    monte_carlo(VarianceRatioTest, partial(simulate.iid, df=2.1), 250, n_reps=300)
    with warned("levels", "ar1, n = 250") as caught:
        monte_carlo(VarianceRatioTest, partial(simulate.ar1, phi=0.95), 250, n_reps=60)
    assert len(caught) == 1


def test_a_callable_that_cannot_be_hashed_still_gets_its_generator():
    @dataclass
    class Coin:
        seen: list

        def __call__(self, x, rng):
            self.seen.append(rng.random())
            return 1.0

    coin = Coin([])
    monte_carlo(coin, simulate.iid, 5, n_reps=3)
    assert len(set(coin.seen)) == 3
