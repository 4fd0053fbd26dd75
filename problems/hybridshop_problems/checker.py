"""Whether a schedule obeys its instance. This module shares no logic with any solver."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from hybridshop_problems.errors import enumerated, quoted, suggestion
from hybridshop_problems.instance import Instance
from hybridshop_problems.schedule import Operation, Schedule
from hybridshop_problems.tolerances import TIME_TOLERANCE, WORK_TOLERANCE

_MOST_HINTS = 5
"""A search for a similar name is slow, and a schedule of another shop has many unknown ones."""


@dataclass(frozen=True)
class Violation:
    """One broken rule."""

    kind: str
    """One of name, time, barred, work, split, precedence, job, machine and resource."""
    message: str
    place: str = field(default="", compare=False)
    """The file, the sheet and the rows of the pieces at fault, if the schedule was read from a table."""

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class _Fault(NamedTuple):
    """A violation with the pieces that cause it."""

    kind: str
    message: str
    pieces: list[Operation]


def check(instance: Instance, schedule: Schedule) -> list[Violation]:
    """Every way in which the schedule breaks the instance's rules. An empty list means that it is valid."""
    faults = list(_unreadable(instance, schedule)) or _broken_rules(instance, schedule)
    if schedule.origin is None:
        return [Violation(kind, message) for kind, message, _ in faults]
    rows_of = defaultdict(list)
    for piece, row in zip(schedule.operations, schedule.origin.rows, strict=True):
        rows_of[piece].append(row)
    violations = []
    for kind, message, pieces in faults:
        rows = sorted(row for piece in set(pieces) for row in rows_of[piece])
        place = f"{schedule.origin.place}, {enumerated('row', rows)}" if rows else schedule.origin.place
        violations.append(Violation(kind, message, place))
    return violations


def _broken_rules(instance: Instance, schedule: Schedule) -> list[_Fault]:
    slack = TIME_TOLERANCE * schedule.makespan
    by_operation = defaultdict(list)
    by_machine = defaultdict(list)
    by_resource = defaultdict(list)
    violations = []
    needs = [stage.needs.transpose(1, 2, 0) for stage in instance.stages]
    for piece, (job, stage, machine, _, _) in zip(schedule.operations, schedule.to_indices(instance), strict=True):
        time = float(instance.stages[stage].stated_times[machine, job])
        if math.isinf(time):
            violations.append(_Fault("barred", f"{_describe(piece)}: this machine cannot run the job.", [piece]))
        by_operation[job, stage].append((piece, time))
        by_machine[piece.stage, piece.machine].append((piece, 1))
        for resource, units in zip(instance.resources, needs[stage][machine, job].tolist(), strict=True):
            if units:
                by_resource[resource].append((piece, units))

    for job in range(len(instance.jobs)):
        violations += _job_violations(instance, job, by_operation[job, 0], by_operation[job, 1], slack)
    for (number, name), uses in by_machine.items():
        for when, _, pieces in _overloads(uses, 1, slack):
            message = f"Machine {quoted(name)} of stage {number} runs {_jobs(pieces)} at once {when}."
            violations.append(_Fault("machine", message, pieces))
    for resource, uses in by_resource.items():
        capacity = instance.resources[resource]
        for when, peak, pieces in _overloads(uses, capacity, slack):
            jobs = _jobs(pieces)
            message = f"{peak} of {quoted(resource)} are held {when} by {jobs}, but the capacity is {capacity}."
            violations.append(_Fault("resource", message, pieces))
    return violations


def _describe(piece: Operation) -> str:
    return (
        f"Job {quoted(piece.job)} on machine {quoted(piece.machine)} of stage {piece.stage}, "
        f"from {piece.start:.10g} to {piece.end:.10g}"
    )


def _jobs(pieces: list[Operation]) -> str:
    return ", ".join([quoted(piece.job) for piece in pieces[:6]] + ["…"] * (len(pieces) > 6))


def _unreadable(instance: Instance, schedule: Schedule) -> Iterator[_Fault]:
    jobs = set(instance.jobs)
    machines = {(number, name) for number, stage in enumerate(instance.stages, 1) for name in stage.machines}
    hints = iter(range(_MOST_HINTS))

    def hint(name: str, choices: Collection[str]) -> str:
        return "" if next(hints, None) is None else f" {suggestion(name, choices)}"

    for piece in schedule.operations:
        if piece.job not in jobs:
            yield _Fault(
                "name", f"{_describe(piece)}: the instance has no such job.{hint(piece.job, instance.jobs)}", [piece]
            )
        elif (piece.stage, piece.machine) not in machines:
            known = [name for number, name in machines if number == piece.stage]
            yield _Fault(
                "name",
                f"{_describe(piece)}: the instance has no such machine.{hint(piece.machine, sorted(known))}",
                [piece],
            )
        elif not 0 <= piece.start <= piece.end < math.inf:
            yield _Fault("time", f"{_describe(piece)}: times must be finite, with 0 ≤ start ≤ end.", [piece])


def _job_violations(
    instance: Instance,
    job: int,
    first: list[tuple[Operation, float]],
    second: list[tuple[Operation, float]],
    slack: float,
) -> Iterator[_Fault]:
    name = instance.jobs[job]
    counts = [len(stage.machines) for stage in instance.stages]
    in_one_piece = (counts[0] == 1, counts[1] == 1 and counts[0] > 1)
    for stage, pieces in enumerate((first, second)):
        own = [piece for piece, _ in pieces]
        if fault := _work_fault(pieces, instance.stages[stage].stated_times[:, job].tolist(), stage + 1):
            yield _Fault("work", f"Job {quoted(name)} {fault}.", own)
        if len(pieces) > 1:
            for when, _, both in _overloads(((piece, 1) for piece in own), 1, slack):
                yield _Fault("job", f"Job {quoted(name)} runs twice at once at stage {stage + 1} {when}.", both)
            spans = sorted((piece.start, piece.end) for piece, _ in pieces if piece.end > piece.start)
            if in_one_piece[stage] and any(start - end > slack for (_, end), (start, _) in pairwise(spans)):
                yield _Fault(
                    "split", f"Job {quoted(name)} is interrupted at stage {stage + 1}, which has one machine.", own
                )
    if first and second:
        leaves, enters = max(piece.end for piece, _ in first), min(piece.start for piece, _ in second)
        if leaves - enters > slack:
            message = f"Job {quoted(name)} starts stage 2 at {enters:.10g}, before it ends stage 1 at {leaves:.10g}."
            late = [piece for piece, _ in first if piece.end - enters > slack]
            early = [piece for piece, _ in second if leaves - piece.start > slack]
            yield _Fault("precedence", message, late + early)


def _work_fault(pieces: list[tuple[Operation, float]], times: list[float], stage: int) -> str | None:
    if any(time == 0 and piece.end > piece.start for piece, time in pieces):
        return f"holds a machine on which it takes no time at stage {stage}"
    timed = [(piece, time) for piece, time in pieces if time > 0]
    done = sum((piece.end - piece.start) / time for piece, time in timed)
    # A float cannot place a very short piece late in a very long schedule more finely than this.
    resolution = max((2 * math.ulp(piece.end) / time for piece, time in timed), default=0.0)
    if (done == 0 and 0 in times) or (timed and abs(done - 1) <= max(WORK_TOLERANCE, resolution)):
        return None
    if not timed:
        return f"is missing at stage {stage}"
    fault, (last, time) = (
        f"gets {100 * done:.8g}% of its work done at stage {stage}",
        max(timed, key=lambda pair: pair[0].end),
    )
    if math.isinf(time):
        return fault
    return f"{fault}: {abs(1 - done) * time:.6g} too {'little' if done < 1 else 'much'} on {quoted(last.machine)}"


def _overloads(
    uses: Iterable[tuple[Operation, int]], capacity: int, slack: float
) -> Iterator[tuple[str, int, list[Operation]]]:
    """Each stretch longer than `slack` in which use exceeds the capacity: when, the peak, and the pieces."""
    uses = list(uses)
    changes: dict[float, int] = defaultdict(int)
    for piece, units in uses:
        changes[piece.start] += units
        changes[piece.end] -= units
    level = peak = 0
    since = 0.0
    for time in sorted(changes):
        level += changes[time]
        if level > capacity:
            since, peak = since if peak else time, max(peak, level)
        elif peak:
            if time - since > slack:
                pieces = [piece for piece, _ in uses if piece.start < time and piece.end > since]
                yield f"from {since:.10g} to {time:.10g}", peak, pieces
            peak = 0
