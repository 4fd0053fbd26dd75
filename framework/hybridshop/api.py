"""The functions that a Python user calls."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from hybridshop.composition.algorithms import AlgorithmLike, resolve_algorithm
from hybridshop.composition.components import BUILTIN, Component
from hybridshop.composition.parameters import Binder
from hybridshop.composition.registry import Registry, registry_with
from hybridshop.results import Result
from hybridshop.running import pipeline
from hybridshop.running.fallback import list_schedule
from hybridshop.running.state import Progress
from hybridshop_problems import files
from hybridshop_problems.checker import check
from hybridshop_problems.disk import PathLike
from hybridshop_problems.documents import Document
from hybridshop_problems.errors import InputError, quoted
from hybridshop_problems.instance import Instance
from hybridshop_problems.options import ReadOptions
from hybridshop_problems.schedule import Schedule


def load(path: PathLike, *, plugins: Iterable[PathLike] = (), **options: Any) -> Instance:
    """Read an instance from JSON, YAML, CSV, TSV, xlsx, or a format that a reader plugin knows.

    The options settle what a file leaves in doubt (encoding, decimal, time_unit, sheet, ignore), or map the columns of
    a foreign table (job, stage1, stage2, need1, need2, capacity).
    """
    path, reading, registry = Path(path), ReadOptions.of(options), registry_with(plugins)
    if path.is_file() and os.access(path, os.R_OK) and not reading.maps_columns:
        binder = Binder(registry, Document({}, "load"))
        readers = [entry for entry in registry.of_kind("reader") if not entry.requires_parameters]
        for entry in sorted(readers, key=lambda entry: entry.source == BUILTIN):
            instance: Instance | None = binder.fill(entry, None, ())(path)
            if instance is not None:
                return instance
    return files.read_instance(path, reading)


def save(item: Instance | Result, path: PathLike) -> None:
    """Write an instance or a result, whole or not at all, in the format that the ending names."""
    if isinstance(item, Instance):
        files.write_instance(item, Path(path))
    elif isinstance(item, Result):
        files.write_result(item, Path(path))
    else:
        raise InputError(f"save takes an instance or a result, not {quoted(item)}.")


def solve(
    instance: Instance,
    algorithm: AlgorithmLike | None = None,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    start: Result | Schedule | PathLike | None = None,
    overrides: Mapping[str, Any] | None = None,
    plugins: Iterable[PathLike] = (),
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Run an algorithm, given as a name, a path or a dict, and return a checked schedule.

    `time_limit` in seconds replaces the algorithm's own, and infinity lifts it. The result is never worse than
    `start`. `overrides` maps keys such as "improvers.0.evaluations" to values. Ctrl-C raises `Interrupted`, which
    holds the best result so far.
    """
    _require_instance(instance)
    resolved = resolve_algorithm(algorithm, instance, overrides or {}, plugins).limited_to(time_limit)
    schedule = None if start is None else checked_start(instance, start, ReadOptions())
    return pipeline.run_algorithm(instance, resolved, checked_seed(seed), schedule, progress)


def bounds(instance: Instance, *, plugins: Iterable[PathLike] = ()) -> dict[str, float]:
    """The value of every lower bound that fits the instance."""
    _require_instance(instance)
    registry = registry_with(plugins)
    binder = Binder(registry, Document({}, "bounds"))
    fitting = [
        binder.bind("bound", registry.spelling(entry), ())
        for entry in registry.of_kind("bound")
        if entry.takes.fits(instance) and not entry.requires_parameters
    ]
    return pipeline.compute_bounds(instance, fitting, list_schedule(instance))


def generate(generator: str, /, *, seed: int = 0, plugins: Iterable[PathLike] = (), **parameters: Any) -> Instance:
    """Draw a random instance. One seed gives one instance."""
    return generated(bind_generator(registry_with(plugins), generator, parameters), checked_seed(seed))


def bind_generator(registry: Registry, generator: str, parameters: Mapping[str, Any]) -> Component:
    """A generator with its parameters validated."""
    return Binder(registry, Document({}, "generate")).bind("generator", {**parameters, "use": generator}, ())


def generated(generator: Component, seed: int) -> Instance:
    """The instance of a seed, named after the generator and its parameters."""
    instance: Instance = generator(np.random.default_rng(seed))
    return replace(instance, name=f"{cell_name(generator.name, generator.parameters)}-seed{seed}")


def cell_name(generator: str, parameters: Mapping[str, Any]) -> str:
    """Such as parallel_both-n100-m1_4."""
    values = (f"{key}{'_' * key[-1].isdigit()}{value}" for key, value in parameters.items() if value is not None)
    return "-".join([generator, *values])


def checked_seed(seed: object) -> int:
    """A seed that numpy accepts."""
    if isinstance(seed, bool) or not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"the seed is {quoted(seed)}, but it must be a whole number, and not negative.")
    return int(seed)


def _require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"{quoted(instance)} is not an instance. Use hybridshop.load or Instance.from_dict.")


def checked_start(instance: Instance, start: Result | Schedule | PathLike, options: ReadOptions) -> Schedule:
    """The schedule of a warm start, if it is valid."""
    if isinstance(start, Result | Schedule):
        place, schedule = "start", start.schedule if isinstance(start, Result) else start
    else:
        place, schedule = str(start), files.read_schedule(Path(start), instance, options)[0]
    if violations := check(instance, schedule):
        raise InputError(f"{place}: this is not a valid schedule for the instance. {violations[0]}")
    return schedule
