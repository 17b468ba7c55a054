"""Plots of plain series. Each takes and returns axes, and none calls `show`.

"The null" is the null hypothesis. A "pointwise" band holds at each point alone, and not
at all points together.
"""

from __future__ import annotations

import io
import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vrtests._checks import optional
from vrtests._notes import refusal
from vrtests.report.document import one_line, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes = Any  # matplotlib is optional, and slow to import
AxesArray: TypeAlias = NDArray[np.object_]  # of a figure with several panels

# From the Okabe-Ito palette. Line styles and hatching repeat what colour says.
_COLOURS = ("#0072B2", "#D55E00")
_HATCHES = ("", "////")
_GREY = "#555555"
_BAND = "#E0E0E0"
_NAMED_ROWS = 50  # the most names beside a heat map
_LOWEST_PVALUE = 1e-16  # a p-value can be zero, which a log axis lacks
_LEGEND_POINTS = 34  # the height of a legend of two rows, in points (1/72 inch)


def mosaic(ax: Any, layout: str, size: tuple[float, float], title: str) -> AxesArray:
    """Return the given axes, or those of a new figure with a panel for each letter.

    `layout` is matplotlib's: "AB;CC" puts panels A and B above a wide panel C.
    """
    letters = sorted(set(layout) - {";"})
    if ax is None:
        figure, panels = _pyplot().subplot_mosaic(
            layout, figsize=size, layout="constrained"
        )
        figure.suptitle(_label_text(title, 90))
        ax = [panels[letter] for letter in letters]
    if np.size(ax) != len(letters):
        raise refusal("option", f"ax must hold {len(letters)} axes, or be left out.")
    return np.ravel(ax)


def placeholder(ax: Axes, text: str) -> None:
    """Fill a panel that has no plot with a line of text."""
    ax.text(0.5, 0.5, text, ha="center", va="center", color=_GREY)
    ax.set_axis_off()


def png(ax: Any) -> bytes:
    """Render and close the figure that holds some axes."""
    figure, buffer = np.ravel(ax)[0].figure, io.BytesIO()
    figure.savefig(buffer, format="png", dpi=130)
    _pyplot().close(figure)
    return buffer.getvalue()


def against_null(
    ax: Axes | None,
    values: pd.Series,
    null: Any,
    margin: Any,
    *,
    title: str,
    ylabel: str,
    null_label: str,
    band_label: str = "95% band, pointwise",
    points: bool = True,
) -> Axes:
    """Plot estimates, their value under the null and the band around that."""
    ax = _axes(ax)
    x = edges = _x_values(values)
    null = np.broadcast_to(null, len(values))
    low, high = null - margin, null + margin
    low = np.where(null > 0, np.maximum(low, 0), low)  # a ratio is never negative
    if points and len(x) == 1:  # a band needs some width
        edges, null = x[0] + np.array([-0.5, 0.5]), null.repeat(2)
    ax.fill_between(edges, low, high, color=_BAND, lw=0, label=band_label)
    ax.plot(edges, null, color=_GREY, ls="--", lw=1, label=null_label)
    style: dict[str, Any] = {"marker": "o", "ms": 4} if points else {"lw": 1}
    ax.plot(x, values.to_numpy(), color=_COLOURS[0], label=values.name, **style)
    if points:
        _use_integer_ticks(ax)
    if null.min() > 0 and values.min() >= 0:
        ax.set_ylim(bottom=max(0, ax.get_ylim()[0]), auto=None)
    return _finish(ax, title, values.index.name, ylabel)


def bars(
    ax: Axes | None,
    values: pd.DataFrame,
    margins: Mapping[str, Any],
    *,
    title: str,
    ylabel: str,
) -> Axes:
    """Plot two columns side by side, each on its own band around zero."""
    ax = _axes(ax)
    ax.use_sticky_edges = False  # or the lowest band would touch the axis
    for i, name in enumerate(values):
        # Each bar is 0.28 wide, on a band 0.38 wide. The two bands meet at the x value.
        x = _x_values(values) + 0.38 * (i - 0.5)
        style: dict[str, Any] = {"color": _COLOURS[i], "hatch": _HATCHES[i]}
        ax.bar(x, values[name], 0.28, label=name, edgecolor="white", lw=0, **style)
        margin = margins[name]
        label = "95% band, pointwise" if i else "_"  # once in the legend
        ax.bar(x, 2 * margin, 0.38, -margin, color=_BAND, zorder=0.5, label=label)
    ax.axhline(0, color="black", lw=0.6)
    ax.set_xlim(x[0] - 0.8, x[-1] + 0.4)
    _use_integer_ticks(ax)
    return _finish(ax, title, values.index.name, ylabel)


def log_log(
    ax: Axes | None, values: pd.Series, slope: float, *, title: str, slope_label: str
) -> Axes:
    """Plot on log axes, beside a line of the given slope through the first point."""
    ax = _axes(ax)
    x, y = _x_values(values), values.to_numpy()
    ax.loglog(x, y, color=_COLOURS[0], marker="o", ms=4, label="Observed")
    ax.loglog(x, y[0] * (x / x[0]) ** slope, color=_GREY, ls="--", label=slope_label)
    # At most 5 ticks, or 4 if their labels are long.
    ticks = x[:: math.ceil(len(x) / (5 if x[-1] < 100_000 else 4))]
    ax.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
    ax.set_xticks([], minor=True)
    ax.yaxis.set_major_formatter("{x:g}")
    low, high = ax.get_ylim()
    ax.set_ylim(low / 1.1, high * 1.1, auto=None)  # a single point gets some ticks too
    steps = (1, 1.5, 2, 3, 5, 7) if high < 10 * low else (1, 2, 5)
    ax.yaxis.set_major_locator(_pyplot().LogLocator(subs=steps))
    ax.set_yticks([], minor=True)
    return _finish(ax, title, values.index.name, str(values.name))


def path(
    ax: Axes | None,
    values: pd.Series,
    threshold: float,
    mark: Any,
    *,
    title: str,
    threshold_label: str,
    mark_label: str,
    everywhere: bool = True,
) -> Axes:
    """Plot a statistic over time, with its critical value and one date marked.

    Unless it holds `everywhere`, the critical value is drawn at that date alone.
    """
    ax = _axes(ax)
    x = _x_values(values)
    ax.plot(x, values.to_numpy(), color=_COLOURS[0], lw=1, label=values.name)
    place = values.index.get_loc(mark)
    at, height = x[place], values.to_numpy()[place]
    if everywhere:
        ax.axhline(threshold, color=_GREY, ls="--", lw=1, label=threshold_label)
    else:
        ax.plot([at], [threshold], "_", color=_GREY, ms=18, label=threshold_label)
    # The stem ends at the statistic, so that a gap to the critical value shows.
    stem: dict[str, Any] = {"ls": ":", "marker": "o", "ms": 4, "markevery": [1]}
    ax.plot([at, at], [0, height], color=_COLOURS[1], label=mark_label, **stem)
    ax.set_ylim(bottom=0, auto=None)
    return _finish(ax, title, values.index.name, str(values.name))


def pvalue_paths(
    ax: Axes | None,
    paths: Sequence[pd.Series],
    marked: Sequence[Any],
    alpha: float,
    *,
    title: str,
) -> Axes:
    """Plot p-values on a log axis, with dots where `marked` is true."""
    ax = _axes(ax)
    ax.set_yscale("log")
    styles = zip(cycle((*_COLOURS, "#009E73")), cycle(("-", "--", ":", "-.")))
    for values, dots, (colour, line) in zip(paths, marked, styles, strict=False):
        x, p = _x_values(values), values.clip(lower=_LOWEST_PVALUE).to_numpy()
        ax.plot(x, p, color=colour, ls=line, lw=1, label=_legend_label(values.name))
        ax.plot(x[dots], p[dots], "o", color=colour, ms=3.5)
    ax.axhline(alpha, color=_GREY, ls="--", lw=1, label=f"{percent(alpha)}, pointwise")
    if any(dots.any() for dots in marked):
        ax.plot([], [], "o", color=_GREY, ms=3.5, label="Rejects after adjustment")
    _finish(ax, title, paths[0].index.name, "p-value")
    low = ax.get_ylim()[0]
    ax.set_yticks([tick for tick in ax.get_yticks() if low <= tick <= 1])
    ax.set_yticks([], minor=True)
    return ax


def heat_map(
    ax: Axes | None, values: pd.DataFrame, *, title: str, xlabel: str, scale_label: str
) -> Axes:
    """Plot a table of z statistics on a scale centred on zero."""
    rows, columns = values.shape
    # In inches: 0.2 for each row, and 1.2 for the title and the labels.
    ax = _axes(ax, height=float(np.clip(1.2 + 0.2 * rows, 2.8, 9.5)))
    z = values.to_numpy(dtype=float)
    # The scale reaches at least |z| = 3, so that small values stay pale.
    limit = max(3.0, np.abs(z[np.isfinite(z)]).max(initial=0))
    scale: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}
    image = ax.imshow(z, aspect="auto", interpolation="nearest", **scale)
    ax.set_facecolor("#BBBBBB")  # shows through where a value is missing
    ax.figure.colorbar(image, ax=ax, label=scale_label, aspect=np.clip(rows, 15, 40))
    ax.set_xticks(range(columns), map(_label_text, values.columns))
    step = math.ceil(rows / _NAMED_ROWS)
    names = [_label_text(name, 24) for name in values.index[::step]]
    ax.set_yticks(range(0, rows, step), names, size=9)
    if step == 1:
        for i, j in np.argwhere(np.isfinite(z)):
            colour = "white" if abs(z[i, j]) > 0.6 * limit else "black"
            # Adding 0 turns -0.0 into 0.0.
            text = f"{round(z[i, j], 1) + 0:.1f}".replace("-", "\N{MINUS SIGN}")
            ax.text(j, i, text, ha="center", va="center", c=colour, size=8)
    else:
        ax.set_ylabel(f"{rows:,} series, one in {step} named")
    missing = "" if np.isfinite(z).all() else " (grey: not tested)"
    ax.set(title=_label_text(title), xlabel=xlabel + missing)
    return ax


def _pyplot() -> Any:
    """Import pyplot when it is first needed, or say how to install it."""
    return optional("matplotlib.pyplot", "plot", "Plotting")


def _axes(ax: Axes | None, height: float = 3.8) -> Axes:
    """Return the given axes, or those of a new figure."""
    if ax is None:
        ax = _pyplot().subplots(figsize=(6.4, height), layout="constrained")[1]
    return ax


def _x_values(values: pd.Series | pd.DataFrame) -> Any:
    """Return the index as matplotlib can plot it, with dates in local time."""
    index = values.index
    index = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    # Matplotlib would show the dates in UTC.
    return (index.tz_localize(None) if index.dtype.kind == "M" else index).to_numpy()


def _use_integer_ticks(ax: Axes) -> None:
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)


def _label_text(name: object, longest: int = 56) -> str:
    """Shorten a name to fit, and keep its dollar signs from being read as math."""
    text, half = one_line(name), longest // 2
    if len(text) > longest:
        text = f"{text[:half]}\N{HORIZONTAL ELLIPSIS}{text[1 - half :]}"
    return text.replace("$", r"\$")


def _legend_label(name: object) -> str:
    """Return a name for the legend, which would hide one that begins with `_`."""
    text = _label_text(name, 24)
    return f" {text}" if text.startswith("_") else text


def _finish(ax: Axes, title: str, xlabel: object, ylabel: str) -> Axes:
    """Give a plot its title, labels, date format and legend."""
    ax.set(title=_label_text(title), xlabel=xlabel, ylabel=ylabel)
    ax.spines[["top", "right"]].set_visible(False)
    dates = optional("matplotlib.dates", "plot", "Plotting")
    locator = ax.xaxis.get_major_locator()
    if isinstance(locator, dates.AutoDateLocator):
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    _legend_above_data(ax)
    return ax


def _legend_above_data(ax: Axes) -> None:
    """Raise the top of the y-axis and put the legend there, clear of the data.

    Matplotlib's own choice of place often covers a band.
    """
    # The share of the axes' height that the legend needs, but at most 40%.
    share = min(0.4, _LEGEND_POINTS * ax.figure.dpi / 72 / ax.bbox.height)
    scale = ax.yaxis.get_transform()
    low, high = scale.transform(np.array(ax.get_ylim()))
    top = scale.inverted().transform(np.array([low + (high - low) / (1 - share)]))
    # Autoscaling stays on, so that a second series drawn here is not cut off.
    ax.set_ylim(top=top[0], auto=None)
    ax.legend(
        loc="upper left",
        ncols=2,
        fontsize="small",
        frameon=False,
        borderaxespad=0.1,
        columnspacing=1,
    )
