"""Time whole jobs, with their peak memory, and print the tables for the docs."""

import time
from functools import partial
from itertools import count

import numpy as np
from speed import DAILY, HORIZONS, duration, in_turns, panel, peak_megabytes, show

import vrtests as v
from vrtests import simulate
from vrtests.core.ratios import variance_ratios
from vrtests.core.tails import tail_scores
from vrtests.data.sample import prepare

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


def panel_stages():
    frame = panel()
    series = [column for _, column in frame.items()]
    batches = np.array_split(np.ascontiguousarray(frame.to_numpy().T), 32)
    ratios = [variance_ratios(batch, HORIZONS) for batch in batches]
    stages = {
        "finding the frame's series": lambda: v.PanelVRTest(frame),
        "input rules and screens": lambda: [
            prepare(one, "returns", "raise").nobs for one in series
        ],
        "ratios and covariances, in batches": lambda: [
            variance_ratios(batch, HORIZONS) for batch in batches
        ],
        "the tail law": lambda: [
            tail_scores(batch, found, HORIZONS)
            for batch, found in zip(batches, ratios, strict=True)
        ],
        "all": lambda: v.PanelVRTest(frame).fit(progress=False),
    }
    times = dict(zip(stages, in_turns(stages.values(), 5), strict=True))
    whole = times.pop("all")
    times["each series' notes, and the rest"] = whole - sum(times.values())
    rows = [[name, duration(t), f"{t / whole:.0%}"] for name, t in times.items()]
    show("A panel of 500 x 8,400", ["stage", "time", "share"], rows)


def main():
    max_z([2, 3])  # pays for the imports
    rows = []
    for name, work in jobs():
        start = time.process_time()
        work()
        spent = time.process_time() - start
        rows.append([name, duration(spent), f"{peak_megabytes(work):.0f}"])
    show("Whole jobs", ["work", "CPU time", "peak MB"], rows)
    panel_stages()


if __name__ == "__main__":
    main()
