"""The Gantt chart as a matplotlib figure."""

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from hybridshop.plots.chart import (
    BOUND_COLOUR,
    MOST_RESOURCES,
    USE_COLOUR,
    bar_names,
    common_start,
    headline,
    job_colour,
    label,
    lane_names,
    resource_use,
    time_title,
)
from hybridshop_problems.arrays import Floats
from hybridshop_problems.result import Result

_STAGE_GAP = 0.5
_BAR = 0.8
_POINTS = 72


def gantt_figure(result: Result) -> Figure:
    """A lane a machine and a colour a job, with resource use against capacity below."""
    instance = result.instance
    use = resource_use(result)
    shown = list(use)[:MOST_RESOURCES]
    lanes = sum(len(stage.machines) for stage in instance.stages)
    heights = [min(0.45, 40 / lanes) * (lanes + _STAGE_GAP), *[0.55 if len(shown) < 5 else 0.4] * len(shown)]
    width = min(22.0, max(10.0, 6 + len(instance.jobs) / 10))
    figure = Figure(figsize=(width, sum(heights) + 1 + 0.1 * len(shown)), layout="constrained")
    chart, *panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]

    rows = _draw_lanes(chart, result)
    for panel, name in zip(panels, shown, strict=True):
        _draw_use(panel, name, *use[name], instance.resources[name])
    if result.lower_bound > 0:
        style = {"color": BOUND_COLOUR, "linestyle": "--", "linewidth": 1.2}
        chart.axvline(result.lower_bound, label=f"lower bound {result.lower_bound:.7g}", **style)
        chart.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0).set_in_layout(False)
    chart.set_title(headline(result))
    hidden = f" ({len(use) - len(shown)} more resources are not drawn)" if len(use) > len(shown) else ""
    title = (panels or [chart])[-1].set_xlabel(time_title(""))
    figure.draw_without_rendering()
    choices = {
        start: _labels(chart, result, rows, bar_names(instance, start))
        for start in dict.fromkeys(("", common_start(instance)))
    }
    start = max(choices, key=lambda start: len(choices[start]))
    title.set_text(time_title(start) + hidden)
    for x, y, name, size, angle in choices[start]:
        chart.text(x, y, name, size=size, rotation=angle, ha="center", va="center", in_layout=False)
    return figure


def _draw_lanes(axes: Axes, result: Result) -> list[list[float]]:
    """Draw the bars, and return the height of each stage's lanes."""
    instance = result.instance
    first, second = (len(stage.machines) for stage in instance.stages)
    rows = [[float(lane) for lane in range(first)], [first + _STAGE_GAP + lane for lane in range(second)]]
    boxes, colours = [], []
    for job, stage, machine, start, end in result.schedule.to_indices(instance):
        top, bottom = rows[stage][machine] - _BAR / 2, rows[stage][machine] + _BAR / 2
        boxes.append([(start, top), (end, top), (end, bottom), (start, bottom)])
        colours.append(job_colour(job))
    edge = min(0.6, 100 / max(1, len(instance.jobs)))
    axes.add_collection(PolyCollection(boxes, facecolors=colours, edgecolors="#333333", linewidths=edge))
    axes.set_yticks(rows[0] + rows[1], lane_names(instance))
    axes.tick_params(axis="y", length=0)
    axes.axhline(first - 0.5 + _STAGE_GAP / 2, color="#bbbbbb", linewidth=0.8)
    axes.set(xlim=(0, 1.01 * result.makespan or 1), ylim=(rows[1][-1] + 0.6, -0.6))
    return rows


def _draw_use(axes: Axes, name: str, times: Floats, units: Floats, capacity: int) -> None:
    axes.stairs(units, times, fill=True, color=USE_COLOUR)
    axes.axhline(capacity, color="#333333", linestyle=":", linewidth=1)
    axes.set(ylim=(0, 1.2 * capacity or 1), yticks=[0, capacity])
    axes.set_ylabel(label(name), rotation=0, ha="right", va="center")


def _labels(
    axes: Axes, result: Result, rows: list[list[float]], names: list[str]
) -> list[tuple[float, float, str, float, int]]:
    """The place, text, size and angle for each bar that has room for its name: along the lane, or else upright."""
    box = axes.get_window_extent()
    scale = _POINTS / axes.figure.dpi
    per_time = box.width * scale / axes.get_xlim()[1]
    bar = _BAR * box.height * scale / axes.get_ylim()[0]
    labels = []
    font, widths = FontProperties(size=1), {}
    for job, stage, machine, start, end in result.schedule.to_indices(result.instance):
        room = (end - start) * per_time
        if room < 6:
            continue
        if job not in widths:
            widths[job] = text_to_path.get_text_width_height_descent(names[job], font, ismath=False)[0] + 0.3
        for size, angle in ((8, 0), (6.5, 0), (6, 90)):
            along, across = (bar, room) if angle else (room, bar)
            if widths[job] * size <= along and size <= across:
                labels.append(((start + end) / 2, rows[stage][machine], names[job], size, angle))
                break
    return labels
