"""Each printed value set beside the computed one."""

from __future__ import annotations

import math
from collections.abc import Mapping

import pandas as pd

from vrtests.studies.replication.known import explanation
from vrtests.studies.replication.printed import Printed
from vrtests.studies.replication.recomputed import Key, Recomputed

UNEXPLAINED = "Unexplained: not a difference known from the paper's own data."


def compare(
    printed: Mapping[Key, Printed],
    figures: Mapping[Key, Recomputed],
    problems: Mapping[tuple[str, str], str],
    n_reps: int,
) -> pd.DataFrame:
    """Return a row for each printed value; `problems` accounts for absent figures."""
    found = {
        key: figures.get(key) or Recomputed(math.nan, problem=problems[key[:2]])
        for key in printed
    }
    agreeing = {
        key
        for key, figure in found.items()
        if not figure.problem and printed[key].agrees(figure.value, n_reps)
    }
    rows = []
    for key, figure in found.items():
        target, computed = printed[key], float(figure.value)
        if key in agreeing:
            status, why = "agrees", ""
        elif figure.problem:
            status, why = "missing", figure.problem
        elif why := explanation(key, figure, target, n_reps, agreeing):
            status = "known"
        else:
            status, why = "unexplained", UNEXPLAINED
        rows.append(
            {
                **dict(zip(("table", "row", "column"), key, strict=True)),
                "printed": target.value,
                "computed": computed,
                "difference": computed - target.value,
                "tolerance": target.tolerance(computed, n_reps),
                "upper_bound": target.bound,
                "agrees": key in agreeing,
                "status": status,
                "explanation": why,
            }
        )
    return pd.DataFrame(rows).rename_axis("cell")
