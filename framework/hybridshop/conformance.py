"""Trying components on edge cases. Runs are made in a study's supervised worker, so a hang or a crash is a verdict."""

import json
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Any

from hybridshop import api
from hybridshop.composition.algorithms import resolve_algorithm
from hybridshop.composition.catalogue import CONFIGS
from hybridshop.composition.components import Entry
from hybridshop.composition.generating import generated
from hybridshop.composition.loading import plugin_paths, registry_with
from hybridshop.composition.parameters import bind_alone
from hybridshop.composition.registry import Registry
from hybridshop.errors import RunError
from hybridshop.study.execution.slots import Batch, Slot
from hybridshop.study.planning.plan import pack_instance, recipe_of
from hybridshop.study.records import REFUSED, RunRecord, unpack_schedule
from hybridshop_problems.disk import PathLike
from hybridshop_problems.documents import read_document
from hybridshop_problems.errors import InputError, quoted, suggestion
from hybridshop_problems.instance import Instance
from hybridshop_problems.result import meets

_PATIENT_LIMIT = 10.0
_SHORT_LIMIT, _OVERRUN = 0.2, 2.0


def verdicts(target: PathLike, plugins: Iterable[PathLike] = ()) -> Iterator[tuple[Entry, str | None]]:
    """Each component of a file, an installed plugin or a name, with its first fault or None."""
    is_file = Path(target).suffix == ".py" or Path(target).is_file()
    paths = plugin_paths([*plugin_paths(plugins), *[target] * is_file])
    registry, name = registry_with(paths), Path(target).stem if is_file else str(target)
    entries = [entry for entry in registry.entries if entry.source in (name, name.replace("-", "_"))] or [
        entry for entry in registry.entries if name in (entry.name, entry.qualified)
    ]
    if not entries:
        known = {word for entry in registry.entries for word in (entry.name, entry.source)}
        raise InputError(f"there is no plugin or component {quoted(name)}. {suggestion(name, sorted(known))}")
    with closing(Slot()) as slot:
        for entry in entries:
            if entry.requires_parameters:
                yield entry, "it has a parameter with no default, so it cannot be tried."
            elif entry.kind in ("generator", "reader"):
                yield entry, _source_fault(entry, registry)
            else:
                yield entry, next(_Trial(entry, paths, slot).faults(), None)


@cache
def _cases() -> list[tuple[Instance, float]]:
    rows = read_document(CONFIGS / "edge_cases.json").data
    return [(Instance.from_dict(row["instance"]), row["optimum"]) for row in rows]


class _Trial:
    """One component, inside the smallest algorithm that uses it."""

    def __init__(self, entry: Entry, plugins: list[Path], slot: Slot) -> None:
        self._entry, self._plugins, self._slot = entry, plugins, slot

    def _algorithm(self, evaluations: int, name: str | None = None) -> dict[str, Any]:
        name = name or self._entry.qualified
        start = {"use": "builtin:sequence", "priority": "builtin:P1"}
        search = {"use": "builtin:tabu", "evaluations": evaluations}
        parts: dict[str, dict[str, Any]] = {
            "rule": {"constructor": {"use": "builtin:lpsr", "rule": name}},
            "priority": {"constructor": start | {"priority": name}},
            "constructor": {"constructor": name},
            "pricer": {"constructor": start | {"pricer": name}},
            "improver": {"improvers": [search | {"use": name, "over": "builtin:jobs"}]},
            "space": {"improvers": [search | {"over": name}]},
            "refiner": {"improvers": [name]},
            "bound": {"bounds": [name]},
        }
        return {"constructor": start, "bounds": [], **parts[self._entry.kind]}

    def _run(
        self, instance: Instance, limit: float, evaluations: int = 30, name: str | None = None
    ) -> RunRecord | None:
        """None if the component does not take the shop."""
        algorithm = resolve_algorithm(self._algorithm(evaluations, name), plugins=self._plugins).limited_to(limit)
        if algorithm.misfit(instance) or not self._entry.takes.fits(instance):
            return None
        records: list[Any] = []
        batch = Batch(instance.digest, pack_instance(instance), (), (), (("", recipe_of(algorithm), 1),), None)
        self._slot.forget()
        self._slot.work(batch, records.append)
        return None if records[0].details == REFUSED else records[0]

    def faults(self) -> Iterator[str]:
        tried = False
        for instance, optimum in _cases():
            if (record := self._run(instance, _PATIENT_LIMIT)) is not None:
                tried = True
                yield from (
                    f"on {quoted(instance.name)}: {fault}" for fault in self._case_faults(instance, optimum, record)
                )
        if not tried:
            yield "it takes none of the edge cases, so it cannot be tried."
        for generator in ("builtin:figielska2011", "builtin:figielska2014"):
            larger = api.generate(generator, n=30, m=3)
            for budget in (1, 7) * (self._entry.kind == "improver"):
                if (record := self._run(larger, _PATIENT_LIMIT, budget)) and (
                    record.error or (record.evaluations or 0) > budget
                ):
                    yield f"with a budget of {budget}: {record.error or 'it went past the budget.'}"
            if (record := self._run(larger, _SHORT_LIMIT, 10**9)) and (
                record.error or (record.seconds or 0) > _SHORT_LIMIT + _OVERRUN
            ):
                cause = record.error or f"it took {record.seconds:.1f} s. Call run.checkpoint() in long loops."
                yield f"with a time limit of {_SHORT_LIMIT} s: {cause}"

    def _case_faults(self, instance: Instance, optimum: float, record: RunRecord) -> Iterator[str]:
        if record.error or record.schedule is None or record.details is None:
            yield record.error or "there is no result."
            return
        details = json.loads(record.details)
        if details["stand_in"]:
            yield f"it had no good schedule after {_PATIENT_LIMIT:g} s, so a list schedule stood in."
        if not meets(bound := max(details["bounds"].values(), default=0.0), optimum):
            yield f"its bound of {bound:.10g} passes the optimum, {optimum:.10g}."
        again = self._run(instance, _PATIENT_LIMIT)
        if max(record.seconds or 0, (again and again.seconds) or 0) < _PATIENT_LIMIT / 2 and (
            again is None
            or again.schedule is None
            or (unpack_schedule(again.schedule, instance), again.details)
            != (unpack_schedule(record.schedule, instance), record.details)
        ):
            yield "one seed gave two results. Draw random numbers only from the `rng` that it is given."
        exact = self._run(instance, _PATIENT_LIMIT, name="builtin:exact") if self._entry.exact else None
        if exact and not meets(record.makespan or 0.0, exact.makespan or 0.0):
            yield f"it is registered as exact, but gives {record.makespan:.10g} for {exact.makespan:.10g}."


def _source_fault(entry: Entry, registry: Registry) -> str | None:
    """A generator must follow its seed. A reader must leave other formats alone."""
    component = bind_alone(registry, entry.kind, entry.qualified, "check")
    try:
        if entry.kind == "generator":
            repeatable = all(generated(component, seed) == generated(component, seed) for seed in range(5))
            return None if repeatable else "one seed gave two instances. Draw random numbers only from `rng`."
        with tempfile.TemporaryDirectory() as folder:
            for suffix in (".json", ".yaml", ".csv", ".xlsx"):
                api.save(_cases()[-1][0], path := Path(folder, f"shop{suffix}"))
                if (found := component(path)) is not None and found.digest != _cases()[-1][0].digest:
                    return f"it misreads a standard {suffix} instance, for which it should return None."
            for content in (b"", b"\xff\x00\x80", b"1 2 3\n"):
                (path := Path(folder, "other.txt")).write_bytes(content)
                try:
                    component(path)
                except InputError:
                    continue
    except (RunError, InputError) as error:
        return str(error)
    return None
