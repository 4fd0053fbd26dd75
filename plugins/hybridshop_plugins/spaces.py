"""The space `jobs`, which every shop has."""

from hybridshop import Instance, Pricer, Run, Schedule, Space, use
from hybridshop_plugins.nonpreemptive.spaces import job_orders
from hybridshop_plugins.preemptive.spaces.crossing_orders import crossing_orders


def jobs(instance: Instance, schedule: Schedule, run: Run, *, pricer: Pricer = use("exact")) -> Space:
    """An order of the jobs. Item i is job i.

    On the papers' preemptive shops it is the order in which jobs cross from stage 1 to stage 2, and each order gets its
    schedule by column generation with `pricer`. On all others it is the order of stage 1, and each later stage takes
    the jobs as they arrive.
    """
    return (
        job_orders(instance, schedule, run) if instance.features else crossing_orders(instance, schedule, run, pricer)
    )
