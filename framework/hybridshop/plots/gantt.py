"""The Gantt chart as a matplotlib figure."""

from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from hybridshop.plots.chart import (
    BAND_COLOUR,
    BAR,
    BOUND_COLOUR,
    MOST_RESOURCES,
    USE_COLOUR,
    bar_names,
    common_start,
    edge_width,
    headline,
    job_colour,
    label,
    lane_positions,
    lane_ticks,
    makespan_bound,
    resource_use,
    stage_bands,
    time_title,
)
from hybridshop_problems.arrays import Floats
from hybridshop_problems.instance import Instance
from hybridshop_problems.result import Result

_POINTS = 72
"""In an inch."""
_LANE, _THIN_LANE = 0.45, 0.26
"""Inches a lane: with few machines, and with many. A thinner lane has no room for an upright name on its bars."""
_PAGE, _TALLEST = 12.0, 40.0
"""Inches. Lanes get thinner to fit the first, down to `_THIN_LANE`, and below that only to fit the second."""
_NARROWEST, _WIDEST = 10.0, 22.0
"""Inches. The width grows with the jobs. A wider picture would name more bars, but fit no screen or sheet."""
_LANE_NAME = 0.14
"""Inches that a machine's name needs. Thinner lanes are named by their stage alone."""
_NAME_STYLES = ((8, 0), (6.5, 0), (6, 90))
"""The sizes in points and the angles that a job's name may have, best first. Smaller type cannot be read in print."""
_MOST_NAMES = 3000
"""Bars that get a name, the longest first. Each takes about a millisecond to draw, and more only blur the picture."""

_Name = tuple[float, float, str, float, int]
"""The place, text, size and angle of a job's name on a bar."""


def gantt_figure(result: Result) -> Figure:
    """A lane a machine and a colour a job, with resource use against capacity below."""
    instance, use = result.instance, resource_use(result)
    shown, lanes = list(use)[:MOST_RESOURCES], lane_positions(instance)
    count = lanes[-1][-1] + 1
    lane = min(_LANE, max(_THIN_LANE, _PAGE / count), _TALLEST / count)
    heights = [lane * count, *[0.55 if len(shown) < 5 else 0.4] * len(shown)]
    width = min(_WIDEST, max(_NARROWEST, 6 + len(instance.jobs) / 10))
    figure = Figure(figsize=(width, sum(heights) + 1 + 0.1 * len(shown)), layout="constrained")
    chart, *panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]

    _draw_lanes(chart, instance, lanes, heights[0])
    _draw_bars(chart, result, lanes)
    for panel, name in zip(panels, shown, strict=True):
        _draw_use(panel, name, *use[name], instance.resources[name])
    if bound := makespan_bound(result):
        chart.axvline(bound, label=f"lower bound {bound:.7g}", color=BOUND_COLOUR, linestyle="--", linewidth=1.2)
    if heights[0] >= _PAGE:  # The axis at the foot is then far from the first stages.
        chart.tick_params(axis="x", top=True, labeltop=True)
        chart.grid(axis="x", color="#dddddd", linewidth=0.6)
        chart.set_axisbelow(True)
    chart.set_title(headline(result))
    if handles := chart.get_legend_handles_labels()[0]:
        figure.legend(handles=handles, loc="outside lower right")
    hidden = f" ({len(use) - len(shown)} more resources are not drawn)" if len(use) > len(shown) else ""
    title = (panels or [chart])[-1].set_xlabel(time_title(""))
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # The names below change no layout, and would each be drawn once more for it.
    choices = {
        start: _fitting_names(chart, result, lanes, bar_names(instance, start))
        for start in dict.fromkeys(("", common_start(instance)))
    }
    start = max(choices, key=lambda start: len(choices[start]))
    title.set_text(time_title(start) + hidden)
    for x, y, name, size, angle in choices[start]:
        chart.text(x, y, name, size=size, rotation=angle, ha="center", va="center", in_layout=False)
    return figure


def _draw_lanes(axes: Axes, instance: Instance, lanes: list[list[float]], inches: float) -> None:
    """Name the lanes, which are so many inches high in all, and shade every second stage."""
    axes.set_yticks(*lane_ticks(instance, inches / _LANE_NAME))
    axes.tick_params(axis="y", length=0)
    for top, bottom in stage_bands(lanes):
        axes.axhspan(top, bottom, color=BAND_COLOUR, linewidth=0, zorder=0)
    axes.set_ylim(lanes[-1][-1] + 0.6, -0.6)


def _draw_bars(axes: Axes, result: Result, lanes: list[list[float]]) -> None:
    instance, pieces = result.instance, result.schedule.to_indices(result.instance)
    spans = [(lanes[stage][machine], start, end) for _, stage, machine, start, end in pieces]
    colours = [job_colour(piece[0]) for piece in pieces]
    _draw_boxes(axes, spans, BAR, facecolors=colours, edgecolors="#333333", linewidths=edge_width(instance))
    axes.set_xlim(0, 1.01 * result.makespan or 1)


def _draw_boxes(axes: Axes, spans: Iterable[tuple[float, float, float]], height: float, **style: Any) -> None:
    """A box of some height in lanes for each (lane, start, end)."""
    half = height / 2
    boxes = [[(start, y - half), (end, y - half), (end, y + half), (start, y + half)] for y, start, end in spans]
    axes.add_collection(PolyCollection(boxes, **style), autolim=False)


def _draw_use(axes: Axes, name: str, times: Floats, units: Floats, capacity: int) -> None:
    axes.stairs(units, times, fill=True, color=USE_COLOUR)
    axes.axhline(capacity, color="#333333", linestyle=":", linewidth=1)
    axes.set(ylim=(0, 1.2 * capacity or 1), yticks=[0, capacity])
    axes.set_ylabel(label(name), rotation=0, ha="right", va="center")


def _fitting_names(axes: Axes, result: Result, lanes: list[list[float]], names: list[str]) -> list[_Name]:
    """A name for each bar that has room for it: along the lane, or else upright."""
    box = axes.get_window_extent()
    scale = _POINTS / axes.figure.dpi
    per_time = box.width * scale / axes.get_xlim()[1]
    bar = BAR * box.height * scale / abs(axes.get_ylim()[0] - axes.get_ylim()[1])
    fitting: list[_Name] = []
    font, widths = FontProperties(size=1), {}
    for job, stage, machine, start, end in sorted(result.schedule.to_indices(result.instance), key=_shortness):
        room = (end - start) * per_time
        if room < _NAME_STYLES[-1][0] or len(fitting) == _MOST_NAMES:
            break
        if job not in widths:
            widths[job] = text_to_path.get_text_width_height_descent(names[job], font, ismath=False)[0] + 0.3
        for size, angle in _NAME_STYLES:
            along, across = (bar, room) if angle else (room, bar)
            if widths[job] * size <= along and size <= across:
                fitting.append(((start + end) / 2, lanes[stage][machine], names[job], size, angle))
                break
    return fitting


def _shortness(piece: tuple[int, int, int, float, float]) -> float:
    return piece[3] - piece[4]
