"""The Gantt chart as one offline page, drawn by plotly."""

from html import escape
from typing import Any

from plotly.offline import get_plotlyjs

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
from hybridshop.plots.pages import render
from hybridshop_problems.result import Result

_LANE, _THIN_LANE, _SCREEN = 38, 16, 800
"""Pixels. Lanes get thinner so that all fit a screen, down to the height of a line of text. Then the page scrolls."""
_MOST_LANES = 160
"""With more, lanes get thinner still and only the stages are named. plotly takes very long over hundreds of names."""
_PANEL, _GAP, _MARGINS = 54, 18, 110
"""Pixels: a resource's panel, the space above it, and the space for the time axis and the legend."""


def _text(name: str) -> str:
    """plotly reads its labels as a subset of HTML."""
    return escape(label(name, 60), quote=False)


def gantt_page(result: Result) -> str:
    """Zoom, details on hover, and one job's pieces highlighted on a click."""
    instance = result.instance
    lanes = lane_positions(instance)
    count = lanes[-1][-1] + 1
    lanes_height = min(count, _MOST_LANES) * min(_LANE, max(_THIN_LANE, _SCREEN / count))
    places, names = lane_ticks(instance, _MOST_LANES, 60)
    use = dict(list(resource_use(result).items())[:MOST_RESOURCES])
    height = lanes_height + (_PANEL + _GAP) * len(use)
    axis = {"fixedrange": True, "zeroline": False, "automargin": True}
    layout: dict[str, Any] = {
        "height": height + _MARGINS,
        "margin": {"t": _MARGINS / 2, "b": _MARGINS / 2, "r": 30},
        "showlegend": False,
        "hovermode": "closest",
        "barmode": "overlay",
        "xaxis": {
            "title": {"text": escape(time_title(common_start(instance)), quote=False)},
            "range": [0, 1.01 * result.makespan or 1],
            "anchor": "free",
            # The foot of a chart that scrolls is out of sight.
            **({"position": 1, "side": "top"} if lanes_height > _SCREEN else {"position": 0}),
        },
        "yaxis": axis
        | {"domain": [1 - lanes_height / height, 1], "range": [count - 0.5, -0.5], "showgrid": False}
        | {"tickvals": places, "ticktext": [escape(name, quote=False) for name in names]},
        "shapes": [
            {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "y0": top, "y1": bottom}
            | {"fillcolor": BAND_COLOUR, "line": {"width": 0}, "layer": "below"}
            for top, bottom in stage_bands(lanes)
        ],
        "annotations": [],
    }
    names_on_bars = {"mode": "text", "x": [], "y": [], "text": [], "textfont": {"size": 11}, "hoverinfo": "skip"}
    traces = [_bars(result, lanes), names_on_bars]
    for number, (name, (times, units)) in enumerate(use.items(), 2):
        capacity, bottom = instance.resources[name], (len(use) + 1 - number) * (_PANEL + _GAP) / height
        scale = {
            "range": [0, 1.2 * capacity],
            "tickvals": [0, capacity],
            "ticktext": ["0", f"{_text(name)}: {capacity}"],
        }
        layout[f"yaxis{number}"] = axis | scale | {"domain": [bottom, bottom + _PANEL / height], "gridcolor": "#333"}
        steps = {"x": times.tolist(), "y": [*units.tolist(), 0], "line": {"shape": "hv", "width": 0}, "mode": "lines"}
        traces.append(steps | {"yaxis": f"y{number}", "fill": "tozeroy", "fillcolor": USE_COLOUR, "hoverinfo": "x+y"})
    if bound := makespan_bound(result):
        line = {"color": BOUND_COLOUR, "dash": "dash", "width": 1.5}
        layout["shapes"].append(
            {"type": "line", "x0": bound, "x1": bound, "y0": 0, "y1": 1, "yref": "paper", "line": line}
        )
        place = {"x": bound, "y": 1, "yref": "paper", "xanchor": "right", "yanchor": "bottom", "showarrow": False}
        place |= {"yshift": 20 * (lanes_height > _SCREEN)}
        layout["annotations"].append(place | {"text": f"lower bound {bound:.7g}", "font": {"color": BOUND_COLOUR}})
    jobs = [escape(name, quote=False) for name in bar_names(instance, common_start(instance))]
    page = {"traces": traces, "layout": layout, "jobs": jobs, "scrolls": lanes_height > _SCREEN}
    return render("gantt.html", title=headline(result), library=get_plotlyjs(), **page)


def _bars(result: Result, lanes: list[list[float]]) -> dict[str, Any]:
    """The trace of the operations. The page itself names the bars that are wide enough, after each zoom."""
    instance, pieces = result.instance, result.schedule.to_indices(result.instance)
    details = []
    for job, stage, machine, start, end in pieces:
        data = instance.stages[stage]
        needs = zip(instance.resources, data.needs[:, machine, job].tolist(), strict=True)
        share = (end - start) / data.times[machine, job] if end > start else 1
        lines = [
            f"<b>{_text(instance.jobs[job])}</b>",
            f"stage {stage + 1}, {_text(data.machines[machine])}",
            f"{start:.7g} to {end:.7g}" + f" ({share:.0%} of the work)" * instance.preemption,
            *(f"{_text(name)}: {units}" for name, units in needs if units),
        ]
        details.append("<br>".join(lines))
    return {
        "type": "bar",
        "orientation": "h",
        "width": BAR,
        "base": [piece[3] for piece in pieces],
        "x": [piece[4] - piece[3] for piece in pieces],
        "y": [lanes[piece[1]][piece[2]] for piece in pieces],
        "customdata": [piece[0] for piece in pieces],
        "hovertext": details,
        "hoverinfo": "text",
        "marker": {
            "color": [job_colour(piece[0]) for piece in pieces],
            "line": {"color": "#333", "width": edge_width(instance)},
        },
    }
