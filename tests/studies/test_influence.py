import numpy as np
import pytest
from pytest import approx

import vrtests as v
from tests import literal
from tests.codes import refused
from tests.unscreened import unscreened
from vrtests import simulate


def test_each_row_is_the_test_with_that_deviation_put_to_zero(sp500):
    x = sp500[:400]
    result = v.influence(x, 5, top=4)
    order = (x - x.mean()).abs().sort_values(ascending=False).index[:4]
    for cumulative in (False, True):
        frame = result.to_frame(cumulative)
        assert frame.index.equals(order.rename("date"))
        assert list(frame) == [
            "return",
            "variance_share",
            "vr_without",
            "statistic_without",
        ]
        for k, (date, row) in enumerate(frame.iterrows()):
            dates = order[: k + 1] if cumulative else [date]
            y = x.mask(x.index.isin(dates), x.drop(dates).mean()).to_numpy()
            vr = literal.variance_ratio(y, 5, "sample")
            z = (vr - 1) / literal.variance(y, 5, "sample", True) ** 0.5
            share = (x[date] - x.mean()) ** 2 / (x.var() * 399)
            assert row.tolist() == approx([x[date], share, vr, z])
    assert (result.vr_without, result.statistic_without) == approx((vr, z))
    assert result.pvalue == v.VarianceRatioTest(x, 5).fit().pvalue
    labels = [tick.get_text() for tick in result.plot().get_xticklabels()]
    assert labels == ["none", *order.strftime("%Y-%m-%d")]
    assert max(map(len, str(result.summary()).splitlines())) <= 80


def test_a_verdict_that_rests_on_a_few_days_is_told_apart():
    x = simulate.iid(1000, rng=0)
    x[100::200], x[101::200] = 0.06, -0.06
    assert "verdict rests on them" in " ".join(str(v.influence(x).summary(0.1)).split())
    steady = v.influence(simulate.ma1(1000, -0.3, rng=0))
    assert "does not rest on them" in " ".join(str(steady.summary()).split())
    with refused("option", "top .* 1 to 500"):
        v.influence(x, top=501)


@pytest.mark.simulation
def test_the_pvalue_without_the_largest_returns_keeps_its_size():
    samples = simulate.garch(1000, df=5, mu=0.0005, size=1500, rng=0)
    pvalues = np.array(
        [v.influence(unscreened(x), top=3).pvalue_without for x in samples]
    )
    assert 0.03 <= (pvalues <= 0.05).mean() <= 0.07  # 3.5 standard errors
