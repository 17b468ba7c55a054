"""`by_session`: check the options, find the sources, and return their table.

A session is a stretch of trading with no closure in it. The Fejér ratio is the variance
ratio as a weighted sum of autocorrelations. Its z* is robust to changing volatility.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, get_args

import pandas as pd

from vrtests._checks import Integer, choice, integer, one_horizon
from vrtests._notes import InputError, Note, warn
from vrtests.data.attrs import Key
from vrtests.data.files.formats import FileOptions
from vrtests.data.sessions.grids import Interval, Stamp, as_step
from vrtests.data.sessions.hours import GivenHours, as_zone, parse_hours
from vrtests.data.tables.ticks import TickOptions
from vrtests.data.ticks.paths import find_files
from vrtests.data.ticks.stream import Sampling
from vrtests.inference._horizons import Trend
from vrtests.studies._parallel import check_jobs
from vrtests.studies.sessions.job import Job
from vrtests.studies.sessions.many import run_on_files
from vrtests.studies.sessions.table import session_table


def by_session(
    source: Any,
    interval: Interval = "1min",
    q: Integer = 5,
    *,
    trend: Trend = "c",
    hours: GivenHours = None,
    tz: Any = None,
    stamp: Stamp = "end",
    n_jobs: int | None = 1,
    progress: bool | None = None,
    columns: Mapping[str, str | int] | None = None,
    venue: str | None = None,
    dayfirst: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    date_format: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Test each session of each symbol, from any number of trades, quotes or bars.

    A row is the Fejér ratio and the robust z* of :class:`VarianceRatioTest`, on that
    session's prices from :func:`on_grid`. Text and Parquet are read a chunk at a time,
    so they may be larger than memory.

    Parameters
    ----------
    source : DataFrame, Series, path, or iterable of paths
        Rows as :func:`read_ticks` takes them. Quotes give their midpoint. A folder
        stands for its files and partitions. A file without symbols is named after its
        partition, such as ``symbol=A``, or else after itself. See :doc:`/by-session`.
    interval : str or timedelta, default "1min"
        The step of the grid.
    q : int, default 5
        The horizon, in steps.
    trend : {"c", "n"}, default "c"
        Estimate each session's drift, or take it as zero. An estimated one lowers the
        ratio of n returns by about (q - 1) / n, so to average over sessions, pass
        ``"n"`` or compare ``vr`` with ``vr_null``.
    hours, tz, stamp
        As for :func:`on_grid`, except that without `hours` a market that never closes
        has a session a day.
    n_jobs : int, default 1
        The number of joblib workers, or -1 for all. Each takes whole files.
    progress : bool, optional
        Show a bar. By default, only on a terminal or in a notebook.
    columns, venue, dayfirst, decimal, date_format, encoding : optional
        As for :func:`read_ticks`.

    Returns
    -------
    DataFrame
        ``nobs, vr, statistic, pvalue, autocorr, zero_share, error, vr_null`` by
        ``symbol`` and ``session``. ``vr_null`` is the ratio's mean in a random walk.
        The session is its date; one that follows a break on the same day
        also has its time. ``error`` says why a session was not tested, and is missing
        otherwise. Among several files, one that fails has a row under its own name.
        ``attrs["notes"]`` says what was dropped, and ``attrs["doubts"]`` holds what
        the screens found, as notes whose ``at`` is a symbol and a session.

    Raises
    ------
    InputError
        If no source can be read. A garbled line, or a row far from the others of its
        session, makes only that session go untested.

    Examples
    --------
    >>> from vrtests import by_session, simulate
    >>> trades, _ = simulate.trades(5000, days=2, rng=0)
    >>> table = by_session(trades.assign(symbol="ABC"), "5min", hours="09:30-16:00")
    >>> table[["nobs", "zero_share"]]
                       nobs  zero_share
    symbol session
    ABC    2024-01-02    77         0.0
           2024-01-03    77         0.0
    """
    sampling = Sampling(
        as_step("interval", interval),
        None if hours is None else parse_hours(hours),
        None if tz is None else as_zone(tz),
        choice("stamp", stamp, get_args(Stamp)),
    )
    file_options = FileOptions(dayfirst, decimal, date_format, encoding)
    options = TickOptions(
        columns, venue, dayfirst, decimal, date_format, one_price=True, clock="utc"
    )
    demean = choice("trend", trend, ("c", "n")) == "c"
    q = integer("q", one_horizon(q), 2)
    job = Job(sampling, q, demean, options, file_options, progress)
    check_jobs(n_jobs)
    skipped: list[Note] = []
    if isinstance(source, pd.Series) or hasattr(source, "columns"):
        outcomes = [job.run(source)]
    else:
        files = find_files(source, skipped)
        if len(files) == 1:
            outcomes = [job.run(files)]
        else:
            outcomes = run_on_files(job, files, n_jobs)
    if len(outcomes) == 1 and outcomes[0].error:
        raise InputError(outcomes[0].error)
    table = session_table(outcomes, job.q, skipped)
    for note in table.attrs[Key.NOTES]:
        if note.warns:
            warn(note)
    return table
