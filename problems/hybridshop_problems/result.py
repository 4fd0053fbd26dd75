"""What a run returns, and the result document, format hybridshop-result/1."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from hybridshop_problems import fields
from hybridshop_problems.errors import InputError, quoted
from hybridshop_problems.instance import Instance
from hybridshop_problems.schedule import Operation, Schedule
from hybridshop_problems.tolerances import OPTIMALITY_TOLERANCE

KIND, VERSION = "hybridshop-result", 1


def meets(makespan: float, bound: float) -> bool:
    """Whether a bound proves a makespan optimal."""
    return makespan - bound <= OPTIMALITY_TOLERANCE * bound


def relative_gap(makespan: float, bound: float) -> float | None:
    """(makespan − bound) / bound: 0 if both are 0, and None if only the bound is."""
    if bound > 0:
        return max(0.0, (makespan - bound) / bound)
    return None if makespan > 0 else 0.0


class TracePoint(NamedTuple):
    """The state of a run at a moment when its makespan or its bound improved."""

    seconds: float
    evaluations: int
    """Orders that improvers have evaluated."""
    visited: int
    """Solutions that pricers and refiners have visited."""
    makespan: float
    lower_bound: float


@dataclass(frozen=True, repr=False)
class Result:
    """A checked schedule, with what is proved about it and how it was found."""

    instance: Instance
    schedule: Schedule
    algorithm: str
    version: str
    seed: int
    time_limit: float | None
    bounds: Mapping[str, float]
    evaluations: int
    seconds: float
    notes: tuple[str, ...]
    config: Mapping[str, Any]
    trace: tuple[TracePoint, ...] = field(default=(), compare=False)
    stand_in: bool = False
    """Whether the schedule is the framework's list schedule, since the algorithm was stopped before it had a better."""

    @property
    def makespan(self) -> float:
        """The length of the schedule."""
        return self.schedule.makespan

    @property
    def lower_bound(self) -> float:
        """The greatest proven bound. Rounding never lifts it above the makespan."""
        return min(max(self.bounds.values(), default=0.0), self.makespan)

    @property
    def gap(self) -> float | None:
        """(makespan − bound) / bound."""
        return relative_gap(self.makespan, self.lower_bound)

    @property
    def status(self) -> str:
        """`optimal` if the makespan is within a relative 1e-6 of the bound, and `feasible` otherwise."""
        return "optimal" if meets(self.makespan, self.lower_bound) else "feasible"

    @property
    def operations(self) -> tuple[Operation, ...]:
        """The pieces of the schedule."""
        return self.schedule.operations

    @property
    def interruptions(self) -> int:
        """Pieces beyond the first of each operation."""
        return self.schedule.interruptions

    def to_dict(self) -> dict[str, Any]:
        """The content of the result file."""
        return {
            "format": f"{KIND}/{VERSION}",
            "algorithm": self.algorithm,
            "version": self.version,
            "seed": self.seed,
            "time_limit": self.time_limit,
            "status": self.status,
            "makespan": self.makespan,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "bounds": dict(self.bounds),
            "interruptions": self.interruptions,
            "evaluations": self.evaluations,
            "seconds": self.seconds,
            "stand_in": self.stand_in,
            "notes": list(self.notes),
            "config": copy.deepcopy(dict(self.config)),
            "operations": [piece._asdict() for piece in self.operations],
        }

    def __repr__(self) -> str:
        return f"<Result of {self.algorithm}: {self.status}, makespan {self.makespan:g}, bound {self.lower_bound:g}>"


def parse_schedule(data: object) -> Schedule:
    """The schedule in a result document. Only `operations` is required, so other programs can write one."""
    fields.check_format(data, KIND, VERSION)
    document = fields.mapping(data, "the result", required=("operations",))
    pieces = []
    for index, entry in enumerate(fields.listed(document["operations"], '"operations"'), 1):
        what = f"operation {index}"
        fields.mapping(entry, what, Operation._fields, Operation._fields)
        if isinstance(entry["stage"], bool) or entry["stage"] not in (1, 2):
            raise InputError(f'"stage" of {what} is {quoted(entry["stage"])}, but it must be 1 or 2.')
        job, machine = (fields.name(entry[key], f'"{key}" of {what}') for key in ("job", "machine"))
        start, end = (fields.number(entry[key], f'"{key}" of {what}') for key in ("start", "end"))
        pieces.append((job, entry["stage"], machine, start, end))
    return Schedule(pieces)


def false_claims(document: Mapping[str, Any], schedule: Schedule) -> list[str]:
    """Where the figures of a result document contradict its own schedule."""
    claims = {
        key: fields.number(document[key], f'"{key}"')
        for key in ("makespan", "lower_bound")
        if document.get(key) is not None
    }
    makespan, bound = schedule.makespan, claims.get("lower_bound", 0.0)
    faults = []
    if abs(claims.get("makespan", makespan) - makespan) > OPTIMALITY_TOLERANCE * makespan:
        faults.append(
            f"The file states a makespan of {claims['makespan']:.10g}, but its schedule ends at {makespan:.10g}."
        )
    if not meets(bound, makespan):
        faults.append(f"The file states a lower bound of {bound:.10g}, above its makespan of {makespan:.10g}.")
    if document.get("status") == "optimal" and not meets(makespan, bound):
        faults.append(f'The file states "optimal", but its bound of {bound:.10g} does not prove {makespan:.10g}.')
    return faults
