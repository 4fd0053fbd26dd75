"""One read-only type for every shape of shop."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hybridshop_problems.arrays import Bools, Floats, Ints, read_only


@dataclass(frozen=True, eq=False)
class Stage:
    """The machines of one stage, and what each job asks of them."""

    machines: tuple[str, ...]
    times: Floats
    """[machine, job]. Infinite where the machine cannot run the job, also for want of a resource."""
    needs: Ints
    """[resource, machine, job]."""
    stated_times: Floats
    """[machine, job], as in the file: infinite only where the file says null."""

    @cached_property
    def fastest(self) -> Floats:
        """Each job's shortest time. A job with 0 here has no work at this stage."""
        fastest: Floats = self.times.min(axis=0)
        return read_only(fastest)

    @cached_property
    def usable(self) -> Bools:
        """[machine, job]: whether the job has work here, and the machine can do it."""
        return read_only(np.isfinite(self.times) & (self.fastest > 0))

    @cached_property
    def has_needs(self) -> bool:
        """Whether any work at this stage holds a resource."""
        return bool((self.needs.any(axis=0) & self.usable).any())


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A two-stage flow shop. Make one with `Instance.from_dict` or `load`, which validate it."""

    name: str
    jobs: tuple[str, ...]
    resources: Mapping[str, int]
    """The capacity of each resource, in the order of the first axis of `Stage.needs`."""
    stages: tuple[Stage, Stage]

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> "Instance":
        """Build an instance from the keys of the instance file."""
        from hybridshop_problems.instance_format import parse_instance

        return parse_instance(data)

    def to_dict(self) -> dict[str, Any]:
        """The content of the instance file."""
        from hybridshop_problems.instance_format import instance_document

        return instance_document(self)

    @cached_property
    def capacities(self) -> Ints:
        """The capacities as an array."""
        return read_only(np.array(list(self.resources.values()), dtype=np.int64))

    @cached_property
    def digest(self) -> str:
        """A hash of everything but the instance's name."""
        names = [self.jobs, list(self.resources.items()), [stage.machines for stage in self.stages]]
        content = hashlib.sha256(json.dumps(names).encode())
        for stage in self.stages:
            content.update(stage.stated_times.astype("<f8").tobytes() + stage.needs.astype("<i8").tobytes())
        return content.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and (self.name, self.digest) == (other.name, other.digest)

    def __hash__(self) -> int:
        return hash(self.digest)

    def __reduce__(self) -> tuple[Any, ...]:
        return Instance.from_dict, (self.to_dict(),)

    def __repr__(self) -> str:
        first, second = (len(stage.machines) for stage in self.stages)
        return (
            f"<Instance {self.name!r}: {len(self.jobs)} jobs, {first} + {second} machines, "
            f"{len(self.resources)} resources>"
        )
