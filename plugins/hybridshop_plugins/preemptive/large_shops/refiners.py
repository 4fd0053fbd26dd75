"""The refiners `window_search`, a rolling horizon, and `end_search`.

Both solve parts of a shop as shops of their own.
"""

from typing import Annotated

from annotated_types import Ge

from hybridshop import Instance, Run, Schedule, shapes
from hybridshop_plugins.preemptive.shop.workload import is_large

_MIN_JOBS_PER_SIZE = 1.5
"""`end_search` runs on shops of more than this many times `size` jobs.

Below that, an end is nearly as hard as the whole.
"""


def window_search(
    instance: Instance,
    schedule: Schedule,
    run: Run,
    *,
    size: Annotated[int, Ge(2)] = 80,
    above: Annotated[int, Ge(0)] | None = None,
) -> None:
    """Solve one window of time after another, each of about `size` jobs.

    It runs on a shop of more than `above` jobs: by default 400, or 200 with parallel machines at both stages.
    """
    if is_large(instance) if above is None else len(instance.jobs) > above:
        from hybridshop_plugins.preemptive.large_shops.rolling_horizon import sweep_windows

        sweep_windows(instance, schedule, size, run)


def end_search(
    instance: Instance,
    schedule: Schedule,
    run: Run,
    *,
    size: Annotated[int, Ge(2)] = 32,
    nodes: Annotated[int, Ge(1)] = 80,
) -> None:
    """Branch and bound on about `size` jobs that decide each end of a long order, each set as a shop of its own.

    It does nothing for a shop of up to 1.5 times that size or of more than 200 jobs, or with a one-machine stage.
    """
    if (
        _MIN_JOBS_PER_SIZE * size < len(instance.jobs)
        and not is_large(instance)
        and not shapes.ONE_MACHINE_STAGE.fits(instance)
    ):
        from hybridshop_plugins.preemptive.large_shops.end_search import search_ends
        from hybridshop_plugins.preemptive.relaxations.search_state import searching

        with searching(instance, run) as state:
            state.warm_start(schedule)
            search_ends(state, size, nodes)
