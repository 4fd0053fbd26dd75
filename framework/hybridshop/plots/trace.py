"""The makespan and the bound over time."""

import numpy as np
from matplotlib.figure import Figure

from hybridshop.plots.chart import BOUND_COLOUR, USE_COLOUR, headline
from hybridshop_problems.result import Result


def trace_figure(result: Result) -> Figure:
    """Two staircases that close in on the optimum."""
    seconds, _, _, makespan, bound = np.array(result.trace, dtype=float).reshape(-1, 5).T
    bound[bound <= 0] = np.nan
    figure = Figure(figsize=(8, 4), layout="constrained")
    axes = figure.subplots()
    axes.fill_between(seconds, bound, makespan, step="post", color="#eeeeee")
    axes.step(seconds, makespan, ".-", where="post", color=USE_COLOUR, label="makespan")
    axes.step(seconds, bound, ".-", where="post", color=BOUND_COLOUR, label="lower bound")
    axes.set(xlabel="seconds", ylabel="makespan", title=headline(result))
    axes.legend()
    return figure
