"""A shop's decoders, for callers in Python."""

import numpy as np

from hybridshop import Instance, Schedule
from hybridshop_plugins.interpreting import without_compiling
from hybridshop_plugins.nonpreemptive.decoding.evaluation import decoded
from hybridshop_plugins.nonpreemptive.decoding.plain import decode_plain
from hybridshop_plugins.nonpreemptive.decoding.tables import is_plain, pack, schedule_of, tables_of
from hybridshop_problems.arrays import Floats, Ints

_INTERPRETED_PAIRS = 1000
"""A decoder tries so many pairs of a machine and a job before its kernel is worth compiling, which takes seconds.

Python needs about ten milliseconds for them. A small shop that is proved without a search then compiles nothing.
"""


class Decoder:
    """Turns orders into schedules and back. `machines` is [stage, job], and without it the decoder chooses."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.packed = pack(instance)
        self.stage_of, self.job_of = np.nonzero([stage.fastest > 0 for stage in instance.stages])
        """Of each operation."""
        self._is_plain = all(map(is_plain, instance.stages))
        self._pairs, self._tried = sum(stage.times.size for stage in instance.stages), 0

    def tables(self, order: Ints, is_list: bool, machines: Ints | None = None) -> tuple[Ints, Floats, Floats]:
        """The machines and starts [stage, job], and the completion times. They hold until the next decoding."""
        if self._is_plain and not is_list and machines is None:
            return decode_plain(self.instance, np.array(order, dtype=np.int64))
        chosen = np.empty((0, 0), dtype=np.int64) if machines is None else machines
        self._tried += self._pairs
        decode = without_compiling(decoded) if self._tried <= _INTERPRETED_PAIRS else decoded
        return decode(np.array(order, dtype=np.int64), is_list, chosen, *self.packed)

    def completion(self, order: Ints, is_list: bool, machines: Ints | None = None) -> Floats:
        """The completion times, as an array of their own."""
        return self.tables(order, is_list, machines)[2].copy()

    def schedule(self, order: Ints, is_list: bool, machines: Ints | None = None) -> Schedule:
        """The schedule of an order of all jobs, or of a list of all operations."""
        return schedule_of(self.instance, *self.tables(order, is_list, machines)[:2])

    def job_order(self, schedule: Schedule) -> Ints:
        """The jobs as they start."""
        _, start = tables_of(self.instance, schedule)
        return np.lexsort(start[::-1])

    def operation_order(self, schedule: Schedule) -> tuple[Ints, Ints]:
        """The operations as they begin to hold their resources, and their machines. These decode to no later times."""
        instance, (machines, start) = self.instance, tables_of(self.instance, schedule)
        jobs = {name: job for job, name in enumerate(instance.jobs)}
        for setup, _ in schedule.setups(instance):
            rules = instance.stages[setup.stage - 1].setup
            if rules is not None and rules.attached:
                start[setup.stage - 1, jobs[setup.job]] = setup.start
        return np.argsort(start[self.stage_of, self.job_of], kind="stable"), machines
