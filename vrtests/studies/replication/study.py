"""`replicate`: compute the paper's tables, and compare them with the printed ones."""

from __future__ import annotations

from typing import Any

from vrtests._checks import Seed, fixed_seed, generator
from vrtests._limits import count
from vrtests._notes import Note
from vrtests.studies.replication.cells import PAPER_REPS, read_printed
from vrtests.studies.replication.comparison import compare
from vrtests.studies.replication.figures import (
    CONVENTIONS,
    empirical_figures,
    simulated_figures,
)
from vrtests.studies.replication.prices import Prices
from vrtests.studies.replication.results import ReplicationResults


def replicate(
    prices: Any = None,
    *,
    n_reps: int = 1000,
    rng: Seed = 0,
    n_jobs: int | None = 1,
    progress: bool | None = None,
) -> ReplicationResults:
    """Compute every table of Portnaya (2026), and compare it with the printed one.

    Parameters
    ----------
    prices : DataFrame, or mapping of tickers to Series, optional
        Adjusted daily closes, indexed by date. They are cut to the paper's dates,
        1993-01-01 through 2026-06-19. BTC and ETH may be named BTC-USD and ETH-USD,
        case does not matter, and other names are ignored. A ticker that is absent or
        unusable is reported, and the rest is produced. By default the paper's 27
        tickers are fetched with :func:`download`.
    n_reps : int, default 1000
        The number of samples behind each simulated rate. The default is the paper's.
    rng, n_jobs, progress
        For the simulations, as in :func:`monte_carlo`.

    Returns
    -------
    ReplicationResults

    Raises
    ------
    ValueError
        If none of the paper's tickers has usable prices.
    DownloadError
        If no ticker could be downloaded.

    Notes
    -----
    A difference gets its known explanation only if the ticker's variance ratios match
    the paper's and the difference is the one that was looked into. Any other is marked
    as unexplained.

    Examples
    --------
    >>> from vrtests import replicate
    >>> print(replicate().summary())  # doctest: +SKIP

    Twenty years of the S&P 500 index are not the paper's SPY, and the result says so:

    >>> from arch.data import sp500
    >>> result = replicate({"SPY": sp500.load()["Adj Close"]}, n_reps=5)
    >>> result.table("weekly").status["SPY"].tolist()
    ['unexplained', 'unexplained']
    """
    n_reps = count("n_reps", n_reps)
    draws = generator(rng)
    data = Prices(prices)
    figures, problems = empirical_figures(data)
    figures |= simulated_figures(n_reps, draws, n_jobs, progress)
    printed = read_printed()
    notes = [*(Note("convention", text) for text in CONVENTIONS), *data.notes]
    if n_reps < PAPER_REPS:
        text = (
            f"With n_reps below the paper's {PAPER_REPS:,}, the simulated rates have "
            "wide tolerances, so their agreement shows little."
        )
        notes.append(Note("few-draws", text, "Raise n_reps."))
    return ReplicationResults(
        missing=data.missing,
        n_reps=n_reps,
        seed=fixed_seed(rng),
        notes=tuple(notes),
        _frame=compare(printed, figures, problems, n_reps),
        _printed=tuple(printed.values()),
    )
