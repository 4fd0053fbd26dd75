"""Which backend makes the runs of a study."""

import logging

from loky import cpu_count

from hybridshop.running.workers import checked_workers
from hybridshop.study.execution.backends import Backend, LocalBackend
from hybridshop_problems.errors import InputError


def backend_for(workers: int | None, scheduler: str | None) -> Backend:
    """Dask if there is an address, and else local workers, at most one a core."""
    if scheduler is not None:
        if workers is not None:
            raise InputError("give either a number of workers or a scheduler, not both.")
        from hybridshop.study.execution.cluster import DaskBackend

        return DaskBackend(scheduler)
    cores = cpu_count()
    if workers is not None and checked_workers(workers) > cores:
        logging.getLogger("hybridshop").warning(
            "Starting %d workers and not %d: one for each core, so that every run has its time.", cores, workers
        )
    return LocalBackend(min(workers or cores, cores))
