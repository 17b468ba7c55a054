"""Plots of plain series. Each takes and returns axes, and none calls `show`."""

from __future__ import annotations

import io
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from vrtests._checks import optional

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From the Okabe-Ito palette. Line styles and hatching repeat what colour says.
_COLOURS = ("#0072B2", "#D55E00")
_HATCHES = ("", "////")
_GREY = "#555555"
_NAMED_ROWS = 60


def mosaic(ax: Any, layout: str, size: tuple[float, float], title: str) -> Any:
    """Return the given axes, or those of a new figure with a panel for each letter."""
    letters = sorted(set(layout) - {";"})
    if ax is None:
        figure, panels = _pyplot().subplot_mosaic(
            layout, figsize=size, layout="constrained"
        )
        figure.suptitle(_literal(title))
        ax = [panels[letter] for letter in letters]
    if np.size(ax) != len(letters):
        raise ValueError(f"ax must hold {len(letters)} axes, or be left out.")
    return np.ravel(ax)


def placeholder(ax: Axes, text: str) -> None:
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
    x, null = _positions(values), np.broadcast_to(null, len(values))
    edges, low, high = x, null - margin, null + margin
    if points and len(x) == 1:  # a band needs some width
        edges, null = x[0] + np.array([-0.5, 0.5]), null.repeat(2)
    ax.fill_between(edges, low, high, color=_GREY, alpha=0.18, lw=0, label=band_label)
    ax.plot(edges, null, color=_GREY, ls="--", lw=1, label=null_label)
    style: dict[str, Any] = {"marker": "o", "ms": 4} if points else {"lw": 1}
    ax.plot(x, values.to_numpy(), color=_COLOURS[0], label=values.name, **style)
    if points:
        _whole_ticks(ax)
    return _finish(ax, title, values.index.name, ylabel)


def bars(
    ax: Axes | None,
    values: pd.DataFrame,
    margins: Mapping[str, Any],
    *,
    title: str,
    ylabel: str,
) -> Axes:
    """Plot two columns side by side, each with its own limits around zero."""
    ax = _axes(ax)
    for i, name in enumerate(values):
        x = _positions(values) + 0.38 * (i - 0.5)
        style: dict[str, Any] = {"color": _COLOURS[i], "hatch": _HATCHES[i]}
        ax.bar(x, values[name], 0.36, label=name, edgecolor="white", lw=0, **style)
        limits = np.concatenate([margins[name], -margins[name]])
        label = "95% limits, pointwise" if i else "_"
        both = np.tile(x, 2)
        ax.hlines(limits, both - 0.18, both + 0.18, color=_GREY, lw=1, label=label)
    ax.axhline(0, color="black", lw=0.6)
    _whole_ticks(ax)
    return _finish(ax, title, values.index.name, ylabel)


def log_log(
    ax: Axes | None, values: pd.Series, slope: float, *, title: str, slope_label: str
) -> Axes:
    """Plot on log axes, beside a line of the given slope through the first point."""
    ax = _axes(ax)
    x, y = _positions(values), values.to_numpy()
    ax.loglog(x, y, color=_COLOURS[0], marker="o", ms=4, label="Observed")
    ax.loglog(x, y[0] * (x / x[0]) ** slope, color=_GREY, ls="--", label=slope_label)
    ax.set_xticks(x, [f"{size:,}" for size in x])
    ax.set_xticks([], minor=True)
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_major_locator(_pyplot().LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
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
) -> Axes:
    """Plot a statistic over time, with its critical value and one date marked."""
    ax = _axes(ax)
    x = _positions(values)
    ax.plot(x, values.to_numpy(), color=_COLOURS[0], lw=1, label=values.name)
    ax.axhline(threshold, color=_GREY, ls="--", lw=1, label=threshold_label)
    at = x[values.index.get_loc(mark)]
    ax.axvline(at, color=_COLOURS[1], ls=":", label=mark_label)
    ax.set_ylim(bottom=0)
    return _finish(ax, title, values.index.name, str(values.name))


def heat_map(
    ax: Axes | None, values: pd.DataFrame, *, title: str, xlabel: str, scale_label: str
) -> Axes:
    """Plot a table of z statistics on a scale centred on zero."""
    rows, columns = values.shape
    ax = _axes(ax, height=min(1.8 + 0.22 * rows, 14))
    z = values.to_numpy(dtype=float)
    limit = max(3.0, np.abs(z[np.isfinite(z)]).max(initial=0))
    image = ax.imshow(z, cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto")
    ax.set_facecolor("#BBBBBB")  # shows through where a value is missing
    ax.figure.colorbar(image, ax=ax, label=scale_label)
    ax.set_xticks(range(columns), map(_literal, values.columns))
    if rows <= _NAMED_ROWS:
        ax.set_yticks(range(rows), map(_literal, values.index))
        for i, j in np.argwhere(np.isfinite(z)):
            colour = "white" if abs(z[i, j]) > 0.6 * limit else "black"
            ax.text(j, i, f"{z[i, j]:.1f}", ha="center", va="center", c=colour, size=8)
    else:
        ax.set_ylabel("Series, by position")
    ax.set(title=_literal(title), xlabel=xlabel)
    return ax


def _pyplot() -> Any:
    return optional("matplotlib.pyplot", "plot", "Plotting")


def _axes(ax: Axes | None, height: float = 3.8) -> Axes:
    if ax is None:
        ax = _pyplot().subplots(figsize=(6.4, height), layout="constrained")[1]
    return ax


def _positions(values: pd.Series | pd.DataFrame) -> Any:
    index = values.index
    index = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    return index.to_numpy()


def _whole_ticks(ax: Axes) -> None:
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)


def _literal(text: object) -> str:
    """Keep matplotlib from reading dollar signs as mathematics."""
    return str(text).replace("$", r"\$")


def _finish(ax: Axes, title: str, xlabel: object, ylabel: str) -> Axes:
    ax.set(title=_literal(title), xlabel=xlabel, ylabel=ylabel)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(fontsize="small", framealpha=0.8, edgecolor="none")
    return ax
