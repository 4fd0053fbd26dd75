"""The figures of a report."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from hybridshop.plots.chart import label
from hybridshop.study.reporting import statistics
from hybridshop.study.reporting.curves import Curve

_DASHES = ("-", "--", "-.", ":")
_THETA_BINS = 16
"""The most points along θ. More show finer detail, but each is then a noisier mean of fewer instances."""


def _style(labels: Sequence[str], name: str) -> dict[str, Any]:
    """An algorithm looks the same in every figure. Many come in families of four, which then share a colour."""
    index = labels.index(name)
    colour, dash = (index, 0) if len(labels) <= 10 else divmod(index, 4)
    return {"color": colormaps["tab10"](colour % 10), "linestyle": _DASHES[dash], "linewidth": 1.4}


def _lines(
    labels: Sequence[str], lines: Iterable[tuple[str, Any, Any]], x: str, y: str, **options: Any
) -> tuple[Figure, Axes]:
    """A figure with a line for each (label, xs, ys), and the axes' titles. All `labels` decide the styles."""
    figure = Figure(figsize=(8.5, 4.4), layout="constrained")
    axes = figure.subplots()
    drawn = {name: axes.plot(xs, ys, **_style(labels, name), **options)[0] for name, xs, ys in lines}
    axes.set(xlabel=x, ylabel=y)
    axes.grid(color="#eeeeee")
    names = [label(name, 48) for name in drawn]
    figure.legend(drawn.values(), names, loc="outside right upper", ncols=1 + (len(drawn) - 1) // 22, fontsize=8)
    return figure, axes


def _plain_numbers(*axes: Any) -> None:
    """Logarithmic ticks are formulas by default, and the style has switched those off."""
    for axis in axes:
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        axis.set_minor_formatter(FuncFormatter(lambda *_: ""))


def against_theta(deviations: pd.DataFrame, theta: pd.Series) -> Figure:
    """Mean deviation in bins of equal size, as in Figure 2 of Figielska 2011."""
    bins = theta.rank(method="first") * min(_THETA_BINS, max(2, len(theta) // 3)) // (len(theta) + 1)
    x, means = theta.groupby(bins).mean(), deviations.loc[theta.index].groupby(bins).mean()
    lines = ((name, x, means[name]) for name in deviations)
    figure, axes = _lines(
        list(deviations), lines, "θ: the optimum of stage 1 over the work of stage 2", "deviation, %", marker="."
    )
    if not (means < 0).any(axis=None):
        axes.set_ylim(bottom=0)
    return figure


def convergence(labels: Sequence[str], curves: Mapping[str, Curve], axis: str, measure: str = "deviation") -> Figure:
    """Mean deviation along one axis of the trace."""
    right = max(curve.x[-1] for curve in curves.values())
    lines = (
        (name, np.append(x, right), np.append(deviation, deviation[-1])) for name, (x, deviation) in curves.items()
    )
    figure, axes = _lines(labels, lines, axis, f"mean {measure}, %")
    axes.set_xscale("log")
    values = np.concatenate([curve.deviation for curve in curves.values()])
    if values.max(initial=0) > 30 * max(0.1, values.min(initial=np.inf)):
        axes.set_yscale("symlog", linthresh=1)
    if values.min(initial=0) >= 0:  # Otherwise runs have beaten the best known values.
        axes.set_ylim(bottom=0)
    _plain_numbers(axes.xaxis, axes.yaxis)
    if right < 10 * min(curve.x[0] for curve in curves.values()):  # At most one power of ten would have a label.
        axes.xaxis.set_minor_formatter(axes.xaxis.get_major_formatter())
    return figure


def profile(labels: Sequence[str], table: pd.DataFrame, what: str, logarithmic: bool) -> Figure:
    """Dolan and Moré's performance profile: for each factor, the share of instances within it of the best.

    A missing result is within no factor. Where the best is 0 or less, only a tie with it is within any.
    """
    best = table.min(axis=1)
    ratios = table.div(best.where(best > 0), axis=0).mask(table.eq(best, axis=0), 1.0).fillna(np.inf).round(7)
    finite = ratios.to_numpy()[np.isfinite(ratios.to_numpy())]
    right = max(1.0001, float(np.quantile(finite, 0.995))) if len(finite) else 2.0
    x = np.geomspace(1, right, 500)
    lines = ((name, x, np.sort(ratios[name]).searchsorted(x, "right") / len(ratios)) for name in table)
    figure, axes = _lines(
        labels, lines, f"{what} over the best on the instance", "share of instances", drawstyle="steps-post"
    )
    axes.set(xlim=(1, right), ylim=(0, 1.02))
    if logarithmic and right > 10:
        axes.set_xscale("log")
        _plain_numbers(axes.xaxis)
    return figure


def critical_difference(table: pd.DataFrame) -> Figure:
    """Average ranks. A bar joins algorithms that Nemenyi's test does not tell apart."""
    from scikit_posthocs import critical_difference_diagram

    ranks = statistics.average_ranks(table)
    names = [label(name, 48) for name in ranks.index]
    ranks.index = pd.Index(
        names if len(set(names)) == len(names) else [f"{k + 1}: {name}" for k, name in enumerate(names)]
    )
    apart = statistics.critical_difference(*table.shape)
    alike = np.abs(ranks.to_numpy()[:, None] - ranks.to_numpy()) < apart
    figure = Figure(figsize=(8.5, 1.5 + 0.2 * len(ranks)), layout="constrained")
    axes = figure.subplots()
    palette = {name: _style(list(ranks.index), name)["color"] for name in ranks.index}
    critical_difference_diagram(
        ranks,
        pd.DataFrame(alike * 1.0, ranks.index, ranks.index),
        ax=axes,
        color_palette=palette,
        label_fmt_left="{label} ({rank:.2f}) ",
        label_fmt_right=" ({rank:.2f}) {label}",
    )
    axes.spines["top"].set_visible(True)
    axes.set_title(f"Average rank; the critical difference is {apart:.2f}", loc="center")
    return figure
