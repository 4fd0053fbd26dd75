"""The refiner `time_indexed_search`, for wide shops."""

from typing import Annotated

from annotated_types import Ge

from hybridshop import Instance, Run, Schedule, shapes
from hybridshop_plugins.preemptive.shop.workload import is_wide

_CELLS_TIMES_JOBS = 2400
"""Over the number of jobs, the cells of a period. Few jobs are long beside the schedule, and gain most from fine cells.

More give a stronger bound, and slower rounds.
"""
_ROOT_ROUNDS = 240
"""The rounds before the first branching. The bound rises slowly after half of them, but no slower than by branching."""
_NODES_TIMES_JOBS = 4000
"""Over the number of jobs, the most branchings. Each open node holds every job's plans, so this limits the memory."""


def time_indexed_search(
    instance: Instance, schedule: Schedule, run: Run, *, gap: Annotated[float, Ge(0)] = 0.003
) -> None:
    """Branch and dive on the jobs' crossing times in a time-indexed relaxation, until the relative gap is `gap`.

    It runs on shops with parallel machines at both stages, 12 or more in all, 16 to 200 jobs and up to 8 resources.
    """
    if is_wide(instance) and not shapes.ONE_MACHINE_STAGE.fits(instance) and run.makespan > (1 + gap) * run.lower_bound:
        from hybridshop_plugins.preemptive.relaxations.search_state import searching
        from hybridshop_plugins.preemptive.time_indexed.search import search_windows, solved_root

        n = len(instance.jobs)
        with searching(instance, run) as state:
            search_windows(solved_root(state, _CELLS_TIMES_JOBS // n, _ROOT_ROUNDS), state, _NODES_TIMES_JOBS // n, gap)
