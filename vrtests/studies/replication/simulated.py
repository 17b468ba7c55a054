"""The size and power tables."""

from __future__ import annotations

from functools import partial

from vrtests import simulate
from vrtests._checks import Seed
from vrtests.inference.variance_ratio import VarianceRatioTest
from vrtests.studies._parallel import spawn_seeds
from vrtests.studies.monte_carlo import Function, monte_carlo
from vrtests.studies.replication.recomputed import Key, Recomputed

_SIZES = (512, 2048, 8192)
_TESTS = {
    "z": partial(VarianceRatioTest, q=5, robust=False),
    "z*": partial(VarianceRatioTest, q=5),
}
_NULLS: dict[str, tuple[Function, tuple[int, ...]]] = {
    "IID": (simulate.iid, (512, 8192)),
    "GARCH": (partial(simulate.garch, omega=5e-6, alpha=0.09, beta=0.90), _SIZES),
}
_ALTERNATIVES = {
    "AR(1)": partial(simulate.ar1, phi=0.10),
    "MA(1)": partial(simulate.ma1, theta=-0.15),
    "Roll": partial(simulate.roll, half_spread=0.003, sigma=0.01),
    "Roll, halved": partial(simulate.roll, half_spread=0.0015, sigma=0.01),
}


def simulated_figures(
    n_reps: int, rng: Seed, n_jobs: int | None, progress: bool | None
) -> dict[Key, Recomputed]:
    run = partial(monte_carlo, n_reps=n_reps, n_jobs=n_jobs, progress=progress)
    *seeds, last = spawn_seeds(rng, len(_NULLS) + 1)
    figures = {}
    for (name, (process, sizes)), seed in zip(_NULLS.items(), seeds, strict=True):
        size = run(_TESTS, {name: process}, sizes, rng=seed).rejection_rate
        for (_, n, test), rate in size.items():
            figures["size", f"{name} n={n}", test] = Recomputed(rate)
    power = run(_TESTS["z*"], _ALTERNATIVES, _SIZES, rng=last).rejection_rate
    rates = power.droplevel("test").to_dict()
    for (name, n), rate in rates.items():
        figures["power", name, f"n={n}"] = Recomputed(
            rate, rates.get((f"{name}, halved", n))
        )
    return figures
