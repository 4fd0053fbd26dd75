"""One read-only type for every shop."""

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hybridshop_problems.arrays import Floats, Ints, read_only
from hybridshop_problems.calendars import Calendar
from hybridshop_problems.formats import instances
from hybridshop_problems.objectives import MAKESPAN
from hybridshop_problems.records import by_job, content, record, shop_wide
from hybridshop_problems.stage import Stage

FEATURES = {
    "no_preemption": "operations that run in one piece",
    "stages": "a number of stages other than two",
    "release": "release dates",
    "setups": "set-ups",
    "downtime": "downtime",
    "objective": "an objective other than the makespan",
}
"""All in which a shop can go beyond the papers' problem."""


@record
@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A hybrid flow shop. Make one with `Instance.from_dict` or `load`, which validate it."""

    name: str = shop_wide()
    jobs: tuple[str, ...] = by_job(0)
    resources: Mapping[str, int] = shop_wide()
    """The capacity of each resource, in the order of the first axis of `Stage.needs`."""
    stages: tuple[Stage, ...] = shop_wide()
    preemption: bool = shop_wide(True)
    objective: str = shop_wide(MAKESPAN)
    stated_release: Floats | None = by_job(0, default=None)
    stated_due: Floats | None = by_job(0, default=None)
    stated_weight: Floats | None = by_job(0, default=None)
    family: tuple[str | None, ...] | None = by_job(0, default=None)
    stated_data: Mapping[str, tuple[Any, ...]] | None = by_job(0, default=None)
    calendar: Calendar | None = shop_wide(None)
    """What makes dates of the shop's times. All other fields are in working time, with or without it."""

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> "Instance":
        """Build an instance from the keys of the instance file."""
        return Instance(**instances.parse(data))

    def to_dict(self) -> dict[str, Any]:
        """The content of the instance file: in format 1 if that can hold the shop, so that older releases read it."""
        values = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return instances.document(values, self.format_version)

    def replace(self, **changes: Any) -> "Instance":
        """The shop with other values for some keys of the instance file, validated as a file would be.

        An objective that is only the default follows the changes, and so does the preemption of the papers' problem.
        A shop never gains preemption unless it is asked for.
        """
        data = self.to_dict()
        if not self.features:
            data.pop("preemption", None)
        if self.objective == instances.default_objective(self.stated_due):
            data.pop("objective", None)
        return Instance.from_dict(data | changes)

    @cached_property
    def features(self) -> frozenset[str]:
        """What goes beyond the papers' problem: two stages with preemption, under the makespan."""
        present = {
            "no_preemption": not self.preemption,
            "stages": len(self.stages) != 2,
            "release": self.release.any(),
            "setups": any(stage.setup for stage in self.stages),
            "downtime": any(stage.down for stage in self.stages),
            "objective": self.objective != MAKESPAN,
        }
        return frozenset(name for name in FEATURES if present[name])

    @cached_property
    def release(self) -> Floats:
        """No operation of a job starts earlier."""
        return self._or_all(self.stated_release, 0.0)

    @cached_property
    def due(self) -> Floats:
        """Infinite for a job without a due date."""
        return self._or_all(self.stated_due, np.inf)

    @cached_property
    def weight(self) -> Floats:
        """Each job's weight in the objectives that are sums."""
        return self._or_all(self.stated_weight, 1.0)

    @property
    def data(self) -> Mapping[str, tuple[Any, ...]]:
        """Numbers or text by job, for users' own components."""
        return self.stated_data or {}

    def _or_all(self, stated: Floats | None, default: float) -> Floats:
        return read_only(np.full(len(self.jobs), default)) if stated is None else stated

    @cached_property
    def capacities(self) -> Ints:
        """The capacities as an array."""
        return read_only(np.array(list(self.resources.values()), dtype=np.int64))

    @cached_property
    def format_version(self) -> int:
        """The oldest file format that holds this shop whole."""
        stages = tuple(Stage(stage.machines, stage.times, stage.needs, stage.stated_times) for stage in self.stages)
        plain = Instance(self.name, self.jobs, self.resources, stages)
        return 1 if len(stages) == 2 and list(content(plain)) == list(content(self)) else 2

    @cached_property
    def digest(self) -> str:
        """A hash of everything but the instance's name. Stored studies are keyed by it, so it must never change."""
        if self.format_version > 1:
            return hashlib.sha256(b"".join(content(dataclasses.replace(self, name="")))).hexdigest()
        names = [self.jobs, list(self.resources.items()), [stage.machines for stage in self.stages]]
        digest = hashlib.sha256(json.dumps(names).encode())
        for stage in self.stages:
            digest.update(stage.stated_times.astype("<f8").tobytes() + stage.needs.astype("<i8").tobytes())
        return digest.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and (self.name, self.digest) == (other.name, other.digest)

    def __hash__(self) -> int:
        return hash(self.digest)

    def __reduce__(self) -> tuple[Any, ...]:
        return Instance.from_dict, (self.to_dict(),)

    def __repr__(self) -> str:
        machines = " + ".join(str(len(stage.machines)) for stage in self.stages)
        return f"<Instance {self.name!r}: {len(self.jobs)} jobs, {machines} machines, {len(self.resources)} resources>"
