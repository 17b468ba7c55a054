"""Series made from other series, for a test to take."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any, Protocol, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from vrtests._checks import choice
from vrtests._notes import Note, extended, note_of, refusal
from vrtests.core.lagged import Floats, centred
from vrtests.data.attrs import FoundKind, Key, carried, frame_notes, with_added_notes
from vrtests.data.sample import Kind, Missing, Sample, Sessions, as_sample
from vrtests.data.screens.dates import scrambled
from vrtests.data.selection import with_kind
from vrtests.data.series.axis import local_dates
from vrtests.data.series.cleaning import clean
from vrtests.data.series.column import Column, column_of
from vrtests.data.series.rows import input_labels
from vrtests.data.sessions.grids import Interval, Stamp, as_step, trading_of
from vrtests.data.sessions.hours import GivenHours
from vrtests.data.tables.frames import as_column, frame_series, has_rows_of, names_index

_Transform = Callable[[Column], pd.Series]

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WEEKLY = Note(
    "weekly",
    "Weekly: the last price up to each Wednesday. Horizons and lags are in weeks.",
)
_START = 20  # moves, from which the first forecast is made
_DECAY = 0.94
_LONG_RUN = 0.05  # the weight of the whole past, which a calm stretch cannot erase


class _Frame(Protocol):
    """A frame of another library, such as polars."""

    @property
    def columns(self) -> Any: ...
    @property
    def shape(self) -> tuple[int, int]: ...


def on_grid(
    prices: Any,
    interval: Interval,
    *,
    hours: GivenHours = None,
    tz: Any = None,
    stamp: Stamp = "end",
    kind: Kind = "prices",
) -> pd.Series:
    """Sample bars or ticks at a fixed interval within each trading session.

    The grid steps from a session's open to its close, and each point takes the last
    price at or before it in that session. Points before the first price are dropped,
    so no price is carried across a night or a lunch break. At the bars' own interval, a
    last bar that the close cuts short is kept.

    Parameters
    ----------
    prices : Series
        Prices, indexed by time. Of ticks that share a stamp, the last counts.
    interval : str or timedelta
        The step, such as ``"10s"``, ``"5min"`` or ``"1h"``: a multiple of the bars'
        length or at least ten times it, and at most 12 hours.
    hours : str or list of str, optional
        ``"09:30-16:00"``, a list of such spans, or an exchange's code such as
        ``"XNYS"``, which knows half days and needs the ``calendars`` extra. A span may
        cross midnight. It is read on the stamps' clock unless a zone follows it, as in
        ``"09:30-16:00 America/New_York"``. A price is kept if open < its time <= close.
        By default the sessions are found from the stamps, extended hours included, and
        each runs from its first price to its last.
    tz : str, optional
        The zone of stamps that have none; by default, that of `hours`. Stamps that
        have one, or whose file stated one, are converted to it.
    stamp : {"end", "start"}, default "end"
        Which end of a bar its stamp marks. Yahoo's mark the start. Ticks are "end".
    kind : {"prices", "log_prices", "levels", "auto"}, default "prices"
        Prices must be positive. Levels, such as a spread, may cross zero.

    Returns
    -------
    Series
        Prices by time, in the exchange's zone if that is known. ``attrs["notes"]`` says
        what was dropped, and ``attrs["grid"]``, the step in nanoseconds, tells
        ``sessions="auto"`` that every longer step ends a session.

    Raises
    ------
    InputError
        If the hours miss most of the trading and would fit it in another time zone.

    Examples
    --------
    >>> from vrtests import on_grid, simulate
    >>> grid = on_grid(simulate.intraday(2, rng=0), "2h", hours="10:00-16:00")
    >>> grid.index.strftime("%d %H:%M").tolist()
    ['02 12:00', '02 14:00', '02 16:00', '03 12:00', '03 14:00', '03 16:00']
    >>> print(grid.attrs["notes"][0])
    Dropped 60 prices (8%) outside the hours 10:00-16:00.
    """
    step = as_step("interval", interval)
    choice("kind", kind, ("prices", "log_prices", "levels", "auto"))
    if kind == "auto":
        prices, kind = with_kind(prices)
    if kind == "returns":
        problem = "A grid takes each step's last value, and these seem to be returns."
        raise refusal("kind", problem, "Pass the prices.")
    return trading_of(prices, hours, tz, stamp, kind).grid(step)


def standardized_returns(
    data: object,
    *,
    kind: Kind = "returns",
    missing: Missing = "raise",
    sessions: Sessions = None,
) -> pd.Series:
    """Return each return's deviation from the mean, over its forecast volatility.

    A plain test lets the stormy days decide. On these, every day counts alike, and a
    random walk is still one, since the forecast uses only the past. Tests then find far
    more of the dependence that lasts, and less of that which lives in crises alone.

    Parameters
    ----------
    data : array_like or Series
        One series, of the given `kind`.
    kind, missing, sessions
        As for :class:`VarianceRatioTest`. With `sessions`, the returns that span a
        closure are left out, so give the test the same sessions, such as each return's
        date. With ``"auto"`` it would leave out each session's first return as well.

    Returns
    -------
    Series
        Returns with a variance near 1 on the days that the price moves; the forecast
        skips the other days. ``attrs["notes"]`` has the notes on the data. Test signs
        on the plain returns: a zero return is not zero here. The index has the
        labels of the input's rows.

    Examples
    --------
    >>> from vrtests import JointVRTest, simulate, standardized_returns
    >>> shocks = simulate.garch(5001, rng=0)
    >>> weighted = standardized_returns(shocks[1:] - 0.1 * shocks[:-1])
    >>> JointVRTest(weighted, method="max-z", estimator="fejer").fit().reject()
    True
    """
    sample = standardized(as_sample(data, kind, missing, sessions))
    series = pd.Series(sample.values, sample.input_labels, name=sample.name)
    series.attrs = {
        **carried(data),
        Key.NOTES: sample.notes,
        Key.KIND: "returns",
        Key.SOURCE: "standardized",
    }
    return series


def standardized(sample: Sample) -> Sample:
    """Return the sample with each deviation divided by its forecast volatility."""
    x = sample.values
    variance = _variance_forecasts(sample)
    values = (x - np.average(x, weights=1 / variance)) / np.sqrt(variance)
    if sample.excluded is not None:
        values[sample.excluded] = values[~sample.excluded].mean()
    return replace(sample, values=values, scale=1.0)


def _variance_forecasts(sample: Sample) -> Floats:
    """Forecast each return's variance from the price moves before it.

    The forecast stands still while the price does. If it learnt from the zeros of a
    trading halt, it would decay, and the return that catches up would be an outlier.
    Excluded returns are skipped in the same way.
    """
    layout = sample.layout("skip")
    squares = layout.kept(centred(sample.values) ** 2)
    start = squares[:_START].mean() or squares.mean()
    # Entry k of each array is for a date with k moves before it.
    past = np.append(start, squares)
    recent = pd.Series(past).ewm(alpha=1 - _DECAY, adjust=False).mean().to_numpy()
    whole = (past.cumsum() + (_START - 1) * start) / (np.arange(len(past)) + _START)
    forecasts: Floats = (1 - _LONG_RUN) * recent + _LONG_RUN * whole
    if layout.present is None:
        return forecasts[:-1]
    moves_before = layout.present.cumsum() - layout.present
    return np.asarray(forecasts[moves_before.astype(int)])


@overload
def log_returns(prices: pd.Series[Any]) -> pd.Series[float]: ...
@overload
def log_returns(prices: pd.DataFrame) -> pd.DataFrame: ...
@overload
def log_returns(prices: _Frame) -> pd.Series[float] | pd.DataFrame: ...
@overload
def log_returns(prices: Collection[Any] | ArrayLike) -> pd.Series[float]: ...
def log_returns(prices: Any) -> Any:
    """Return the differences of log prices, each series on its own calendar.

    Parameters
    ----------
    prices : array_like, Series or DataFrame
        Positive prices. Dates are sorted, and missing prices are dropped before
        differencing, so the return after a holiday spans it. A frame's dates,
        volumes and identifiers are left out, and a long frame becomes a wide one.

    Returns
    -------
    Series or DataFrame
        One return fewer than there are prices, each under the label of its later
        price; ``attrs["notes"]`` says what was dropped or sorted. A frame has NaN
        where a series did not trade, so test it with ``missing="drop"``.

    Examples
    --------
    >>> from vrtests import log_returns
    >>> log_returns([100, 110, None, 99]).round(4).tolist()
    [0.0953, -0.1054]
    """

    def difference(column: Column) -> pd.Series:
        labels = input_labels(column.index, column.rows)
        return pd.Series(np.diff(np.log(column.values)), labels[1:])

    return _by_series(difference, prices, "returns")


@overload
def weekly_prices(prices: pd.Series[Any], day: str = ...) -> pd.Series[float]: ...
@overload
def weekly_prices(prices: pd.DataFrame, day: str = ...) -> pd.DataFrame: ...
@overload
def weekly_prices(
    prices: _Frame, day: str = ...
) -> pd.Series[float] | pd.DataFrame: ...
def weekly_prices(prices: Any, day: str = "wednesday") -> Any:
    """Return the last price up to each Wednesday, or another day of the week.

    Parameters
    ----------
    prices : Series or DataFrame
        Positive prices, indexed by date.
    day : str, default "wednesday"
        The day that ends a week. If it is a holiday, the last close before it is used.

    Returns
    -------
    Series or DataFrame
        Prices indexed by each week's closing day. Weeks without a price are left out,
        as is a last week whose closing day lies beyond the data; ``attrs["notes"]``
        says so.

    Examples
    --------
    >>> import pandas as pd
    >>> from vrtests import weekly_prices
    >>> dates = pd.bdate_range("2024-01-01", "2024-01-19")
    >>> weekly_prices(pd.Series(range(100, 115), dates)).tolist()
    [102.0, 107.0, 112.0]
    """
    day = choice("day", str(day).lower(), _DAYS)
    return _by_series(partial(_weekly, day), prices, "prices")


def weekly_values(series: pd.Series, kind: Kind) -> pd.Series:
    """As `weekly_prices`, but also of levels and log prices, which may be negative."""
    wednesdays = partial(_weekly, "wednesday")
    return _one_series(wednesdays, with_added_notes(series, _WEEKLY), kind, gives=kind)


def _weekly(day: str, column: Column) -> pd.Series:
    dates = local_dates(column.index, "weekly_prices").normalize()
    wait = (_DAYS.index(day) - dates.day_of_week) % 7
    closing = dates + pd.to_timedelta(wait, unit="D")
    last = ~closing.duplicated(keep="last")
    complete = closing <= dates.max()
    weekly = pd.Series(column.values, closing)[last & complete]
    notes = []
    if not complete.all():
        notes.append(Note("unfinished", "Left out the unfinished last week."))
    if empty := (closing.max() - closing.min()).days // 7 + 1 - last.sum():
        notes.append(Note("missing", f"Left out weeks without a price: {empty}."))
    weekly.attrs[Key.NOTES] = tuple(notes)
    return weekly


def _one_series(transform: _Transform, data: Any, kind: Kind, gives: Kind) -> pd.Series:
    """Clean and transform one series."""
    column = clean(as_column(data), kind, "drop")
    if not len(column.values):
        remedy = "Check the dates and the column."
        raise refusal("empty", "There are no prices.", remedy)
    series = transform(column).rename(getattr(data, "name", None))
    notes = (*column.notes, *series.attrs.get(Key.NOTES, ()))
    given = column.given_order  # sorting leaves no trace for a test to screen
    if given is not None and (swapped := scrambled(given, kind)):
        notes = (swapped, *notes)
    series.attrs = {**carried(data), Key.KIND: _kind(gives, series), Key.NOTES: notes}
    return series


def _kind(gives: Kind, values: pd.Series | pd.DataFrame) -> str:
    """Return a result's kind for ``attrs``. Returns stay returns in any unit."""
    return gives if gives == "returns" else FoundKind(gives, values)


def _by_series(transform: _Transform, prices: Any, gives: Kind) -> Any:
    """Transform one series of prices, or each series of a frame."""
    width = len(getattr(prices, "columns", ()))
    if not isinstance(prices, pd.DataFrame) and width < 2:
        return _one_series(transform, prices, "prices", gives)

    def by_date(column: Column) -> pd.Series:
        return transform(replace(column, rows=None))  # labels may not sort by time

    found = frame_series(prices, "prices", every=True)
    names, columns, own = [], [], {}
    for name, series in found:
        try:
            columns.append(_one_series(by_date, series, "prices", gives))
        except (TypeError, ValueError) as error:
            raise type(error)(extended(note_of(error), f"Column {name!r}:")) from None
        names.append(name)
        own[name], columns[-1].attrs = columns[-1].attrs[Key.NOTES], {}
    frame = pd.concat(columns, axis=1, sort=True, ignore_index=True)
    if gives == "returns" and has_rows_of(prices, [series for _, series in found]):
        frame.index = _labels_at(frame.index, prices.index)
    levels = getattr(prices.columns, "names", [None])
    if len(levels) > 1 and all(isinstance(name, tuple) for name in names):
        frame.columns = pd.MultiIndex.from_tuples(names, names=levels)
    else:
        frame.columns = names_index(names, levels[0])
    frame.attrs = {**carried(prices), Key.NOTES: frame_notes((), own)}
    frame.attrs[Key.KIND] = _kind(gives, frame)
    if Key.COLUMNS in getattr(prices, "attrs", {}):  # read_panel chose: all count
        frame.attrs[Key.COLUMNS] = prices.attrs[Key.COLUMNS]
    return frame


def _labels_at(dates: pd.Index, index: pd.Index) -> pd.Index:
    """Return the labels of an index at some of its dates, or of its positions."""
    column = column_of(pd.Series(0.0, index))
    if column.rows is None:
        return dates
    return input_labels(dates, column.rows[column.index.get_indexer(dates)])
