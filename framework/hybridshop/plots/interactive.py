"""The Gantt chart as one offline page, drawn by plotly."""

from html import escape
from typing import Any

from plotly.offline import get_plotlyjs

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
from hybridshop.plots.pages import render
from hybridshop_problems.result import Result

_LANE, _PANEL, _GAP, _MARGINS = 38, 54, 18, 90
"""Heights in pixels."""


def _text(name: str) -> str:
    """plotly reads its labels as a subset of HTML."""
    return escape(label(name, 60), quote=False)


def gantt_page(result: Result) -> str:
    """Zoom, details on hover, and one job's pieces highlighted on a click."""
    instance = result.instance
    lanes = [escape(name, quote=False) for name in lane_names(instance, 60)]
    use = dict(list(resource_use(result).items())[:MOST_RESOURCES])
    height = _LANE * len(lanes) + (_PANEL + _GAP) * len(use)
    axis = {"fixedrange": True, "zeroline": False, "automargin": True}
    layout: dict[str, Any] = {
        "height": height + _MARGINS,
        "margin": {"t": 40, "b": _MARGINS - 40, "r": 30},
        "showlegend": False,
        "hovermode": "closest",
        "uniformtext": {"mode": "hide", "minsize": 9},
        "xaxis": {
            "title": {"text": escape(time_title(common_start(instance)), quote=False)},
            "range": [0, 1.01 * result.makespan or 1],
            "anchor": "free",
            "position": 0,
        },
        "yaxis": axis
        | {"domain": [1 - _LANE * len(lanes) / height, 1], "range": [len(lanes) - 0.5, -0.5], "showgrid": False}
        | {"tickvals": list(range(len(lanes))), "ticktext": lanes},
        "shapes": [],
        "annotations": [],
    }
    traces = [_bars(result)]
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
    if bound := result.lower_bound:
        line = {"color": BOUND_COLOUR, "dash": "dash", "width": 1.5}
        layout["shapes"].append(
            {"type": "line", "x0": bound, "x1": bound, "y0": 0, "y1": 1, "yref": "paper", "line": line}
        )
        place = {"x": bound, "y": 1, "yref": "paper", "xanchor": "right", "yanchor": "bottom", "showarrow": False}
        layout["annotations"].append(place | {"text": f"lower bound {bound:.7g}", "font": {"color": BOUND_COLOUR}})
    return render("gantt.html", title=headline(result), library=get_plotlyjs(), traces=traces, layout=layout)


def _bars(result: Result) -> dict[str, Any]:
    instance, pieces = result.instance, result.schedule.to_indices(result.instance)
    details, names = [], bar_names(instance, common_start(instance))
    for job, stage, machine, start, end in pieces:
        data = instance.stages[stage]
        needs = zip(instance.resources, data.needs[:, machine, job].tolist(), strict=True)
        share = (end - start) / data.times[machine, job] if end > start else 1
        lines = [
            f"<b>{_text(instance.jobs[job])}</b>",
            f"stage {stage + 1}, {_text(data.machines[machine])}",
            f"{start:.7g} to {end:.7g} ({share:.0%} of the work)",
            *(f"{_text(name)}: {units}" for name, units in needs if units),
        ]
        details.append("<br>".join(lines))
    return {
        "type": "bar",
        "orientation": "h",
        "width": 0.8,
        "base": [piece[3] for piece in pieces],
        "x": [piece[4] - piece[3] for piece in pieces],
        "y": [piece[2] + piece[1] * len(instance.stages[0].machines) for piece in pieces],
        "customdata": [piece[0] for piece in pieces],
        "text": [escape(names[piece[0]], quote=False) for piece in pieces],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "hovertext": details,
        "hoverinfo": "text",
        "marker": {"color": [job_colour(piece[0]) for piece in pieces], "line": {"color": "#333", "width": 0.6}},
    }
