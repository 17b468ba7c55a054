"""Measure the size and power of every test, and print the tables for the docs.

Run it from the project's root, as ``python -m benchmarks.calibration``.
"""

import argparse
from functools import partial
from inspect import signature

import numpy as np
from tabulate import tabulate

import vrtests as v
from tests.nulls import crash_risk, halts, real_walks
from vrtests import simulate
from vrtests.core.sign_mean import sign_mean_pvalue

SIZES = (256, 2048, 8192)
# A resampled p-value keeps its size with any number of draws for which
# 0.05 (draws + 1) is whole. So few cost a little power.
DRAWS = 39


def resampled(test, *inference, field="pvalue", **options):
    def run(x, rng):
        result = test(x, **options).fit(*inference, n_resamples=DRAWS, rng=rng)
        return getattr(result, field)

    return run


def weighted(x):
    return v.JointVRTest(v.standardized_returns(x), method="max-z", estimator="fejer")


def in_battery(name):
    return lambda x: v.battery(x, [name], progress=False).to_frame().pvalue.item()


def direction_mean(x):
    signs = np.where(x > 0, 1.0, -1.0)
    return sign_mean_pvalue(x - x.mean(), signs - signs.mean(), 10, 20)


def ar1_from_midway(n, rng):
    return np.append(
        simulate.iid(n // 2, rng=rng), simulate.ar1(n // 2, -0.25, rng=rng)
    )


TESTS = {
    "z, q = 5": partial(v.VarianceRatioTest, q=5, robust=False),
    "z*, q = 5": partial(v.VarianceRatioTest, q=5),
    "z*, q = 60": partial(v.VarianceRatioTest, q=60),
    "z*, q = 60, bootstrap": resampled(v.VarianceRatioTest, "bootstrap", q=60),
    "z*, q = 5, blocks": partial(v.VarianceRatioTest, q=5, estimator="blocks"),
    **{
        f"joint, {method}": partial(v.JointVRTest, method=method)
        for method in ("bonferroni", "chow-denning", "max-z", "wald")
    },
    "joint, max-z, bootstrap": resampled(v.JointVRTest, "bootstrap", method="max-z"),
    "joint, wald, bootstrap": resampled(v.JointVRTest, "bootstrap", method="wald"),
    "sign, fair": v.FRISignTest,
    "sign, independent": partial(v.FRISignTest, null="independent"),
    "sign channel": v.FRIChannelVR,
    "sign channel, bootstrap": resampled(v.FRIChannelVR, "bootstrap"),
    "size channel": partial(v.FRIChannelVR, coding="size"),
    "lags 1 to 10": v.LagDecomposition,
    "Roll": v.RollSpread,
    "persistence, R": resampled(v.PersistenceDiagnostic),
    "persistence, G": resampled(v.PersistenceDiagnostic, field="pvalue_max"),
    **{
        f"Wright, {scores}": resampled(v.WrightTest, scores=scores)
        for scores in ("ranks", "normal", "signs")
    },
    "automatic": resampled(v.AutoVRTest),
    **{
        f"break, {channel}": resampled(v.VRBreakTest, channel=channel)
        for channel in ("returns", "sign", "size")
    },
}
NULLS = {
    "iid": simulate.iid,
    "heavy tails": partial(simulate.iid, df=3),
    "GARCH": simulate.garch,
    "drift": partial(simulate.iid, mu=0.003),
    "GARCH, drift": partial(simulate.garch, mu=0.005),
}
# The last column of the tables of size. It is drawn apart, so that it can be run alone.
HALTS = {"halts": lambda n, rng: halts(n, 1, rng)[0]}
ALTERNATIVES = {
    "iid": lambda n, rng: reverting(simulate.iid(n + 1, rng=rng)),
    "heavy tails": lambda n, rng: reverting(simulate.iid(n + 1, df=3, rng=rng)),
    "GARCH": lambda n, rng: reverting(simulate.garch(n + 1, rng=rng)),
    "drift": lambda n, rng: reverting(simulate.iid(n + 1, rng=rng)) + 0.003,
    "break": ar1_from_midway,
}


def pvalue_of(field, test):
    return lambda panel: getattr(test(panel).fit(), field)


def strongest_lead(panel):
    return v.MultivariateVRTest(panel).fit().pairs().pvalue_adjusted.min()


def combined(x, rng):
    # The fewest draws with which one test in six can reject by itself.
    return v.battery(x, n_resamples=119, rng=rng, progress=False)


# These cost more, so they have shorter and fewer samples.
MORE_SIZES = (256, 2048)
MORE_TESTS = {
    "Chen-Deo": v.ChenDeoTest,
    "Chen-Deo, less": partial(v.ChenDeoTest, alternative="less"),
    "Chen-Deo, q = 60": partial(v.ChenDeoTest, q=60),
    **{
        f"portmanteau, {method}": partial(v.PortmanteauTest, method=method)
        for method in ("automatic", "box-pierce", "spectral", "exponential")
    },
    **{
        f"martingale, {method}": resampled(v.MartingaleTest, method=method)
        for method in ("spectral", "cramer-von-mises", "kolmogorov-smirnov")
    },
    **{
        f"Hurst, {method}": resampled(v.HurstTest, method=method)
        for method in ("variance", "dfa")
    },
    "weighted max-z": weighted,
    "signs and the mean": direction_mean,
    "runs": in_battery("runs"),
    "Ljung-Box": in_battery("ljung-box"),
    "battery, combined": combined,
}
PANEL_TESTS = {
    **{
        f"pooled, {method}": resampled(v.PooledVRTest, method=method)
        for method in ("squares", "max", "mean")
    },
    "multivariate, trace": v.MultivariateVRTest,
    "multivariate, cross": pvalue_of("pvalue_cross", v.MultivariateVRTest),
    "multivariate, any lead": strongest_lead,
}
MORE_ALTERNATIVES = {
    "iid": ALTERNATIVES["iid"],
    "GARCH": ALTERNATIVES["GARCH"],
    "nonlinear": lambda n, rng: after_large_moves(simulate.iid(n + 1, rng=rng)),
}


# A GJR-GARCH with skewed t shocks, fitted to SPY's returns of 1993 to 2026.
SHARES = {
    "leverage, skew": partial(
        simulate.garch,
        omega=1.93e-6,
        alpha=0,
        beta=0.885,
        gamma=0.2,
        df=7,
        skew=-0.145,
        mu=0.00039,
    ),
    "real walks": real_walks,
    "crash risk": crash_risk,
}
_SIDES = "less", "greater"
SHARE_TESTS = {
    **{
        name: (TESTS | MORE_TESTS)[name]
        for name in (
            *("z*, q = 5", "z*, q = 60", "z*, q = 60, bootstrap", "Chen-Deo, q = 60"),
            *("Chen-Deo", "joint, max-z", "joint, max-z, bootstrap", "automatic"),
            *("lags 1 to 10", "portmanteau, automatic", "martingale, spectral", "Roll"),
            *("Hurst, variance", "Wright, ranks", "Wright, signs", "sign, independent"),
            *("sign channel, bootstrap", "persistence, G", "break, returns"),
            *("weighted max-z", "signs and the mean", "runs", "Ljung-Box"),
        )
    },
    "battery, combined": combined,
    **{
        f"z*, q = 20, {side}": partial(v.VarianceRatioTest, q=20, alternative=side)
        for side in _SIDES
    },
    **{
        f"z*, q = 20, {side}, bootstrap": resampled(
            v.VarianceRatioTest, "bootstrap", q=20, alternative=side
        )
        for side in _SIDES
    },
    **{
        f"Chen-Deo, q = 20, {side}": partial(v.ChenDeoTest, q=20, alternative=side)
        for side in _SIDES
    },
}


def after_large_moves(shocks):
    return shocks[1:] + 0.2 * np.abs(shocks[:-1])


def in_threes(process):
    """Lay three correlated series of a process end to end, as monte_carlo needs."""

    def draw(n, rng):
        a, b, c = (process(n // 3, rng=rng) for _ in range(3))
        return np.concatenate([a, a + b, a + c])

    return draw


def of_threes(test):
    def run(x, rng):
        panel = x.reshape(3, -1).T
        return test(panel, rng) if "rng" in signature(test).parameters else test(panel)

    return run


def reverting(shocks):
    return shocks[1:] - 0.1 * shocks[:-1]


def rows(tests, processes, sizes, n_reps, n_jobs):
    """Return a row for each test. All see the same samples, and share a Generator."""
    if not tests:
        return []
    frame = v.monte_carlo(tests, processes, sizes, n_reps=n_reps, n_jobs=n_jobs)
    rate = 100 * frame.rejection_rate
    return [
        [
            test,
            *(" / ".join(f"{rate[p, n, test]:.0f}" for n in sizes) for p in processes),
        ]
        for test in tests
    ]


def more_rows(names, processes, n_reps, n_jobs):
    """Run each test by itself, so that its row does not depend on the others."""
    for name in names:
        tests, drawn, sizes = {name: MORE_TESTS.get(name)}, processes, MORE_SIZES
        if name in PANEL_TESTS:
            tests, sizes = {name: of_threes(PANEL_TESTS[name])}, [3 * n for n in sizes]
            drawn = {key: in_threes(process) for key, process in processes.items()}
        share = 2 if name.startswith(("battery", "pooled")) else 1
        yield from rows(tests, drawn, sizes, n_reps // share, n_jobs)


def share_rows(names, processes, n_reps, n_jobs):
    for name in names:
        row, reps = [name], n_reps // (4 if name.startswith("battery") else 1)
        for process in processes.values():
            frame = v.monte_carlo(
                SHARE_TESTS[name], process, MORE_SIZES, n_reps=reps, n_jobs=n_jobs
            )
            row.append(" / ".join(f"{100 * r:.1f}" for r in frame.rejection_rate))
        yield row


def show(title, sizes, groups, rows_of):
    """Print a table with a column for each process. Each group is drawn by itself."""
    parts = [list(rows_of(processes)) for processes in groups]
    body = [
        [row[0][0], *(cell for part in row for cell in part[1:])]
        for row in zip(*parts, strict=True)
    ]
    if body:
        header = ["test", *(name for processes in groups for name in processes)]
        print(f"\n{title}: % rejected at n = {sizes}\n")
        print(tabulate(body, header, "rst", disable_numparse=True), flush=True)


def arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help="only the rows whose names start so")
    parser.add_argument("--reps", type=int, default=2000, help="samples for each size")
    parser.add_argument("--jobs", type=int, default=-1, help="workers")
    only = parser.add_mutually_exclusive_group().add_argument
    only("--shares", action="store_true", help="only the table on shares")
    only("--halts", action="store_true", help="only the column on trading halts")
    given = parser.parse_args()
    for start in given.rows:
        if not any(
            n.startswith(start) for n in TESTS | MORE_TESTS | PANEL_TESTS | SHARE_TESTS
        ):
            parser.error(f"no row starts with {start!r}")
    return given


def main():
    given = arguments()
    reps, jobs, starts = given.reps, given.jobs, tuple(given.rows) or ""
    shares = [name for name in SHARE_TESTS if name.startswith(starts)]
    tests = {name: test for name, test in TESTS.items() if name.startswith(starts)}
    more = [name for name in MORE_TESTS | PANEL_TESTS if name.startswith(starts)]

    if not given.halts:
        of_shares = partial(share_rows, shares, n_reps=reps, n_jobs=jobs)
        show("Size for shares", MORE_SIZES, [SHARES], of_shares)
    if given.shares:
        return
    nulls = [HALTS] if given.halts else [NULLS, HALTS]
    first = partial(rows, tests, sizes=SIZES, n_jobs=jobs)
    further = partial(more_rows, more, n_jobs=jobs)
    show("Size", SIZES, nulls, partial(first, n_reps=reps))
    show("Size of further tests", MORE_SIZES, nulls, partial(further, n_reps=reps // 2))
    if given.halts:
        return
    show("Power", SIZES, [ALTERNATIVES], partial(first, n_reps=reps // 4))
    power = partial(further, n_reps=reps // 8)
    show("Power of further tests", MORE_SIZES, [MORE_ALTERNATIVES], power)


if __name__ == "__main__":
    main()
