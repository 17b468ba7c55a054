"""The public functions that make one series from another, for a test to take.

They are `on_grid`, `standardized_returns`, `log_returns` and `weekly_prices`.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any, Protocol, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from vrtests._checks import choice
from vrtests._notes import InputError, InputTypeError, Note, extended, note_of, refusal
from vrtests.core.lagged import Floats, centred
from vrtests.data.attrs import (
    FoundKind,
    Key,
    carried_attrs,
    frame_notes,
    with_added_notes,
)
from vrtests.data.sample import Kind, Missing, Sample, Sessions, as_sample
from vrtests.data.screens.dates import scrambled
from vrtests.data.selection import with_kind
from vrtests.data.series.axis import local_dates
from vrtests.data.series.cleaning import clean
from vrtests.data.series.column import Column, column_of
from vrtests.data.series.rows import input_labels
from vrtests.data.sessions.grids import Interval, Stamp, as_step, session_prices
from vrtests.data.sessions.hours import GivenHours
from vrtests.data.tables.frames import as_column, frame_series, has_rows_of, names_index

_Transform = Callable[[Column], pd.Series]

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WEEKLY = Note(
    "weekly",
    "Weekly: the last price up to each Wednesday. Horizons and lags are in weeks.",
)
# The variance forecast of `standardized_returns`; docs/methods.rst has the formula.
_START_MOVES = 20  # the first forecast is the mean square of this many price moves
_DECAY = 0.94  # of the exponentially weighted average
# The weight of the mean square of the whole past. It keeps the forecast from falling to
# nearly zero in a calm stretch.
_LONG_RUN_WEIGHT = 0.05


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
    return session_prices(prices, hours, tz, stamp, kind).grid(step)


def standardized_returns(
    data: object,
    *,
    kind: Kind = "returns",
    missing: Missing = "raise",
    sessions: Sessions = None,
) -> pd.Series:
    """Return (return - mean) / forecast volatility, for each return.

    In a test of plain returns, the most volatile days decide the result. Here every day
    counts alike. A random walk stays a random walk, since the forecast uses only the
    past. Tests then have more power against dependence that is present throughout, and
    less against dependence that lies in the most volatile days.

    Parameters
    ----------
    data : array_like or Series
        One series, of the given `kind`.
    kind, missing, sessions
        As for :class:`VarianceRatioTest`. With `sessions`, the returns that span a
        closure are left out, so give the test the same sessions, such as each return's
        date. A test with ``sessions="auto"`` would leave out each session's first
        return as well.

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
        **carried_attrs(data),
        Key.NOTES: sample.notes,
        Key.KIND: "returns",
        Key.SOURCE: "standardized",
    }
    return series


def standardized(sample: Sample) -> Sample:
    """Return the sample with each deviation divided by its forecast volatility."""
    variance = _variance_forecasts(sample)
    mean = np.average(sample.values, weights=1 / variance)
    values = (sample.values - mean) / np.sqrt(variance)
    if sample.excluded is not None:
        values[sample.excluded] = values[~sample.excluded].mean()
    return replace(sample, values=values, scale=1.0)


def _variance_forecasts(sample: Sample) -> Floats:
    """Forecast each return's variance from the price moves before it.

    A move is a nonzero return. The forecast does not change while the price stands
    still. Otherwise it would decay during a trading halt, and the first return after
    the halt would be an outlier. Excluded returns are skipped in the same way.
    """
    layout = sample.layout("skip")  # marks the moves; `kept` selects them
    squares = layout.kept(centred(sample.values) ** 2)
    first_forecast = squares[:_START_MOVES].mean() or squares.mean()
    # Entry k of each array is for a date with k moves before it.
    past = np.append(first_forecast, squares)
    recent = pd.Series(past).ewm(alpha=1 - _DECAY, adjust=False).mean().to_numpy()
    # In the mean of the whole past, the first forecast counts as _START_MOVES moves.
    total = past.cumsum() + (_START_MOVES - 1) * first_forecast
    long_run = total / (np.arange(len(past)) + _START_MOVES)
    forecasts: Floats = (1 - _LONG_RUN_WEIGHT) * recent + _LONG_RUN_WEIGHT * long_run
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
        labels = input_labels(column.index, column.input_rows)
        return pd.Series(np.diff(np.log(column.values)), labels[1:])

    return _transform_each(difference, prices, "returns")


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
    return _transform_each(partial(_last_price_of_each_week, day), prices, "prices")


def weekly_values(series: pd.Series, kind: Kind) -> pd.Series:
    """Return Wednesdays' values of prices, levels or log prices, with a note.

    Levels are the values of a rate or a spread, which may be zero or negative.
    """
    wednesdays = partial(_last_price_of_each_week, "wednesday")
    return _transform_series(
        wednesdays, with_added_notes(series, _WEEKLY), kind, result_kind=kind
    )


def _last_price_of_each_week(day: str, column: Column) -> pd.Series:
    """Return the last price of each week that ends on `day`, dated by that day."""
    dates = local_dates(column.index, "weekly_prices").normalize()
    days_to_week_end = (_DAYS.index(day) - dates.day_of_week) % 7
    week_ends = dates + pd.to_timedelta(days_to_week_end, unit="D")
    is_last = ~week_ends.duplicated(keep="last")
    week_is_over = week_ends <= dates.max()
    weekly = pd.Series(column.values, week_ends)[is_last & week_is_over]
    notes = []
    if not week_is_over.all():
        notes.append(Note("unfinished", "Left out the unfinished last week."))
    weeks_spanned = (week_ends.max() - week_ends.min()).days // 7 + 1
    empty_weeks = weeks_spanned - is_last.sum()
    if empty_weeks:
        notes.append(Note("missing", f"Left out weeks without a price: {empty_weeks}."))
    weekly.attrs[Key.NOTES] = tuple(notes)
    return weekly


def _transform_series(
    transform: _Transform, data: Any, kind: Kind, result_kind: Kind
) -> pd.Series:
    """Clean one series, apply `transform`, and put the kind and notes in its attrs."""
    column = clean(as_column(data), kind, "drop")
    if not len(column.values):
        remedy = "Check the dates and the column."
        raise refusal("empty", "There are no prices.", remedy)
    series = transform(column).rename(getattr(data, "name", None))
    notes = (*column.notes, *series.attrs.get(Key.NOTES, ()))
    # A later test sees only sorted dates, so check now that sorting has not scrambled
    # the prices, as it does if the dates were misread.
    if column.given_order is not None:
        order_note = scrambled(column.given_order, kind)
        if order_note:
            notes = (order_note, *notes)
    series.attrs = {
        **carried_attrs(data),
        Key.KIND: _kind_for_attrs(result_kind, series),
        Key.NOTES: notes,
    }
    return series


def _kind_for_attrs(kind: Kind, values: pd.Series | pd.DataFrame) -> str:
    """Return a result's kind, tied to its values so that a later change is noticed.

    Returns need no such tie, since they stay returns in any unit.
    """
    return kind if kind == "returns" else FoundKind(kind, values)


def _transform_each(transform: _Transform, prices: Any, result_kind: Kind) -> Any:
    """Transform one series of prices, or each series of a frame."""
    width = len(getattr(prices, "columns", ()))
    if not isinstance(prices, pd.DataFrame) and width < 2:
        return _transform_series(transform, prices, "prices", result_kind)

    def transform_by_date(column: Column) -> pd.Series:
        # Join the results on their dates: the input's labels may not sort by time.
        return transform(replace(column, input_rows=None))

    named_series = frame_series(prices, "prices", every=True)
    names = []
    results = []
    notes_by_name = {}
    for name, series in named_series:
        try:
            result = _transform_series(transform_by_date, series, "prices", result_kind)
        except (InputError, InputTypeError) as error:
            raise type(error)(extended(note_of(error), f"Column {name!r}:")) from None
        notes_by_name[name] = result.attrs[Key.NOTES]
        result.attrs = {}
        names.append(name)
        results.append(result)

    frame = pd.concat(results, axis=1, sort=True, ignore_index=True)
    inputs = [series for _, series in named_series]
    if result_kind == "returns" and has_rows_of(prices, inputs):
        frame.index = _labels_at(frame.index, prices.index)
    levels = getattr(prices.columns, "names", [None])
    if len(levels) > 1 and all(isinstance(name, tuple) for name in names):
        frame.columns = pd.MultiIndex.from_tuples(names, names=levels)
    else:
        frame.columns = names_index(names, levels[0])
    frame.attrs = {**carried_attrs(prices), Key.NOTES: frame_notes((), notes_by_name)}
    frame.attrs[Key.KIND] = _kind_for_attrs(result_kind, frame)
    # This key tells later code that `read_panel` chose the columns, so all are series.
    if Key.COLUMNS in getattr(prices, "attrs", {}):
        frame.attrs[Key.COLUMNS] = prices.attrs[Key.COLUMNS]
    return frame


def _labels_at(dates: pd.Index, index: pd.Index) -> pd.Index:
    """Return the labels that `index` has at some of its dates or positions.

    An index of text such as "2024-01-31" was read as dates. This gives the text back,
    so that the user can assign the result to the original frame.
    """
    column = column_of(pd.Series(0.0, index))
    if column.input_rows is None:
        return dates
    return input_labels(dates, column.input_rows[column.index.get_indexer(dates)])
