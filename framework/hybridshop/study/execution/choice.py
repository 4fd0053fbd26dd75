"""Which backend makes the runs of a study."""

from loky import cpu_count

from hybridshop.study.execution.backends import Backend, LocalBackend
from hybridshop_problems.errors import InputError, quoted


def backend_for(workers: int | None, scheduler: str | None) -> Backend:
    """Dask if there is an address, and else local workers, by default one a core."""
    if scheduler is not None:
        if workers is not None:
            raise InputError("give either a number of workers or a scheduler, not both.")
        from hybridshop.study.execution.cluster import DaskBackend

        return DaskBackend(scheduler)
    if workers is not None and (isinstance(workers, bool) or not isinstance(workers, int) or not 1 <= workers <= 1024):
        raise InputError(f"the number of workers is {quoted(workers)}, but it must be from 1 to 1024.")
    return LocalBackend(workers or cpu_count())
