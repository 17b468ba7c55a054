"""A study keeps a note for bad data, but must not report a bug of ours as one."""

import pytest

import vrtests
from vrtests import simulate

RETURNS = simulate.iid(300, rng=0)


def plant_bug(monkeypatch, target, error=ValueError):
    def broken(*args, **kwargs):
        raise error("planted")

    monkeypatch.setattr(f"vrtests.studies.{target}", broken)


@pytest.mark.parametrize("target", ["battery.study.prepare", "battery.known.centred"])
def test_battery(monkeypatch, target):
    plant_bug(monkeypatch, target)
    with pytest.raises(ValueError, match=r"^planted$"):
        vrtests.battery(RETURNS, ["joint-vr", "ljung-box"])


def test_a_users_own_test_may_still_fail_with_any_usual_error():
    tests = {"fails": lambda x: 1 / 0, "passes": lambda x: 0.5}
    errors = vrtests.battery(RETURNS, tests).to_frame().error
    assert errors.notna().tolist() == [True, False]


@pytest.mark.parametrize("target", ["prices.prepare", "figures.JointVRTest"])
def test_replicate(monkeypatch, sp500, target):
    plant_bug(monkeypatch, f"replication.{target}")
    with pytest.raises(ValueError, match=r"^planted$"):
        vrtests.replicate({"SPY": (1 + sp500).cumprod()}, n_reps=1)


def test_by_session_on_several_files(monkeypatch, tmp_path):
    trades, _ = simulate.trades(200, days=1, rng=0)
    for name in ("A.csv", "B.csv"):
        trades.to_csv(tmp_path / name)
    plant_bug(monkeypatch, "sessions.job.session_row", KeyError)
    with pytest.raises(KeyError, match="planted"):
        vrtests.by_session(tmp_path, hours="09:30-16:00")
