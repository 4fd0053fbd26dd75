"""What a Gantt chart shows, whatever draws it."""

import colorsys
import re
from itertools import takewhile

import numpy as np

from hybridshop.summary import percent
from hybridshop_problems.arrays import Floats
from hybridshop_problems.errors import printable
from hybridshop_problems.instance import Instance
from hybridshop_problems.result import Result
from hybridshop_problems.tolerances import TIME_TOLERANCE

BOUND_COLOUR = "#b3261e"
USE_COLOUR = "#5b7fa6"
MOST_RESOURCES = 12
"""The resources that get a panel below the lanes."""


def label(name: str, most: int = 28) -> str:
    """A name that is safe and short enough to draw."""
    return printable(name if len(name) <= most else name[: most - 1] + "…")


def headline(result: Result) -> str:
    """The figures of a result in one line."""
    proof = "optimal" if result.status == "optimal" else f"gap {percent(result.gap)}" if result.gap else "no bound"
    author = "list schedule in place of " * result.stand_in + label(result.algorithm)
    return (
        f"{label(result.instance.name, 60)}, {author}: makespan {result.makespan:.7g}, {proof}, "
        f"{result.interruptions} interruption{'s' * (result.interruptions != 1)}"
    )


def common_start(instance: Instance) -> str:
    """What all jobs' names begin with, such as "FA-2026-", if it is long enough that bars should leave it out."""
    shared = takewhile(
        lambda letters: len(set(letters)) == 1, zip(*(name[:-1] for name in instance.jobs), strict=False)
    )
    match = re.match(r".*\D", "".join(letters[0] for letters in shared), re.DOTALL)
    return match[0] if match and len(match[0]) >= 3 and len(instance.jobs) > 1 else ""


def bar_names(instance: Instance, start: str) -> list[str]:
    """The jobs' names without their common start."""
    return [label(name.removeprefix(start)) for name in instance.jobs]


def time_title(start: str) -> str:
    """The title of the time axis, which also says what the bars leave out."""
    return f'time (each job\'s name begins with "{label(start)}")' if start else "time"


def lane_names(instance: Instance, most: int = 28) -> list[str]:
    """The machines of both stages."""
    numbered = enumerate(instance.stages, 1)
    return [f"{label(name, most)} (stage {number})" for number, stage in numbered for name in stage.machines]


def job_colour(job: int) -> str:
    """Light colours under dark text. Steps of the golden angle keep any run of jobs apart."""
    red, green, blue = colorsys.hls_to_rgb((0.58 + job * 0.381966) % 1, (0.74, 0.84, 0.67)[job % 3], 0.6)
    return f"#{round(255 * red):02x}{round(255 * green):02x}{round(255 * blue):02x}"


def resource_use(result: Result) -> dict[str, tuple[Floats, Floats]]:
    """For each resource that is used: the times at which its use changes, and the units in use between them."""
    instance = result.instance
    pieces = result.schedule.to_indices(instance)
    if not pieces:
        return {}
    needs = np.array([instance.stages[stage].needs[:, machine, job] for job, stage, machine, _, _ in pieces])
    times, at = np.unique([piece[3:] for piece in pieces], return_inverse=True)
    lasting = np.diff(times) > TIME_TOLERANCE * result.makespan  # Overlaps from rounding would draw as spikes.
    use: dict[str, tuple[Floats, Floats]] = {}
    for name, units in zip(instance.resources, needs.T, strict=True):
        if units.any():
            level = np.cumsum(np.bincount(at.ravel(), np.column_stack([units, -units]).ravel()))
            use[name] = np.append(times[:-1][lasting], times[-1]), level[:-1][lasting].astype(float)
    return use
