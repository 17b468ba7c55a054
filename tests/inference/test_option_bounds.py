"""The options and lengths that Chen-Deo, portmanteau, martingale and Hurst accept."""

import pytest

import vrtests as v
from tests.codes import refused
from vrtests import simulate

X = simulate.garch(600, rng=0)
TESTS = v.ChenDeoTest, v.PortmanteauTest, v.MartingaleTest, v.HurstTest
pytestmark = pytest.mark.filterwarnings("ignore::vrtests.InputWarning")


LONG = simulate.iid(10_001, rng=0)


@pytest.mark.parametrize(
    ("test", "data", "options", "code"),
    [
        (v.PortmanteauTest, X, {"lags": 10, "method": "spectral"}, "option"),
        (v.PortmanteauTest, X, {"lags": 10, "method": "exponential"}, "option"),
        (v.HurstTest, X, {"q": 16, "method": "dfa"}, "option"),
        (v.HurstTest, X, {"q": [3, 16], "method": "dfa"}, "option"),
        *((test, X, {"method": "other"}, "option") for test in TESTS[1:]),
        (v.ChenDeoTest, X, {"alternative": "other"}, "option"),
        *((test, X, {"sessions": "daily"}, "option") for test in TESTS),
        (v.ChenDeoTest, X[:15], {}, "too-short"),
        (v.HurstTest, X[:31], {"method": "dfa"}, "too-short"),
        (v.ChenDeoTest, X, {"q": range(2, 103)}, "limit"),
        (v.HurstTest, X, {"q": range(2, 103)}, "limit"),
        (v.PortmanteauTest, LONG, {"lags": 501}, "limit"),
        (v.MartingaleTest, LONG, {"lags": 1001}, "limit"),
        (v.MartingaleTest, X, {"lags": 11, "method": "cramer-von-mises"}, "limit"),
        (v.MartingaleTest, LONG, {"lags": 2, "method": "kolmogorov-smirnov"}, "limit"),
    ],
)
def test_refusals_come_before_any_work(test, data, options, code):
    with refused(code) as caught:
        test(data, **options)
    assert caught.value.remedy


@pytest.mark.parametrize(
    ("test", "n", "options"),
    [
        (v.ChenDeoTest, 16, {}),
        (v.PortmanteauTest, 4, {}),
        (v.PortmanteauTest, 4, {"method": "exponential"}),
        (v.MartingaleTest, 4, {}),
        (v.MartingaleTest, 4, {"method": "cramer-von-mises", "lags": 2}),
        (v.HurstTest, 8, {}),
        (v.HurstTest, 32, {"method": "dfa"}),
    ],
)
def test_the_shortest_samples(test, n, options):
    result = test(X[:n], **options).fit()
    assert 0 < result.pvalue <= 1
    assert "ejected at" in str(result.summary())
