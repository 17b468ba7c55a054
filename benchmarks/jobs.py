"""Time whole jobs, with their peak memory, and print the tables for the docs."""

import time
from functools import partial
from itertools import count

from speed import DAILY, duration, peak_megabytes, show

import vrtests as v
from vrtests import simulate

_SEEDS = count()


def max_z(horizons):
    # New data each time, since the critical value of a sample is remembered.
    x = simulate.garch(DAILY, rng=next(_SEEDS))
    str(v.JointVRTest(x, horizons, method="max-z").fit().summary())


def jobs():
    daily, long = simulate.garch(DAILY, rng=0), simulate.garch(200_000, rng=0)
    yield "max-z, 100 horizons, and its summary", partial(max_z, range(2, 102))
    for channel, q, window in [
        ("returns", 2_000, 20_000),
        ("returns", 2, 4),
        ("returns", 20_000, 100_000),
        ("sign", 200, 20_000),
        ("size", 200, 20_000),
    ]:
        name = f"rolling {channel}, n = 200,000, q = {q:,}, window {window:,}"
        yield name, partial(v.rolling_vr, long, q, window, channel=channel)
    for channel in ("returns", "sign", "size"):
        rolled = v.rolling_vr(daily, 20, 250, channel=channel)
        yield f"path_test, {channel}, n = {DAILY:,}, q = 20", rolled.path_test
    yield (
        f"rolling_test, JointVRTest, n = {DAILY:,}, window 500",
        partial(v.rolling_test, v.JointVRTest, daily, 500, progress=False),
    )


def main():
    max_z([2, 3])  # pays for the imports
    rows = []
    for name, work in jobs():
        start = time.process_time()
        work()
        spent = time.process_time() - start
        rows.append([name, duration(spent), f"{peak_megabytes(work):.0f}"])
    show("Whole jobs", ["work", "CPU time", "peak MB"], rows)


if __name__ == "__main__":
    main()
