"""Every run of a study, with its key. Making the plan finds every mistake before the first run."""

import hashlib
import json
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle

from hybridshop.composition import catalogue
from hybridshop.composition.algorithms import Algorithm, require_fit, resolve_algorithm
from hybridshop.composition.components import BUILTIN, Component, Entry, entries_within, takes_shop
from hybridshop.composition.loading import LOCAL, registry_with
from hybridshop.composition.parameters import bind_alone, spec_of
from hybridshop.study.planning.definition import Study
from hybridshop.study.planning.fingerprints import fingerprint, named_in_strings
from hybridshop.study.planning.grids import Variant
from hybridshop.study.records import storable
from hybridshop_problems.disk import read_bytes
from hybridshop_problems.errors import InputError, located, quoted
from hybridshop_problems.instance import Instance

REFERENCE_BOUNDS = ("paper", "lb2_2011")
"""Computed for every instance that they fit: for the deviation, and for the stage dominance θ."""


class Recipe(NamedTuple):
    """An algorithm or a bound, in a form that a worker on another machine can build."""

    key: str
    """A hash of everything that decides its results."""
    name: str
    spec: Mapping[str, Any]
    files: tuple[tuple[str, bytes], ...]
    """The plugin files, with their content at the start of the study."""


class Contender(NamedTuple):
    """An algorithm under its label."""

    label: str
    group: str
    recipe: Recipe


@dataclass(frozen=True)
class Case:
    """An instance, with what is to be computed on it."""

    name: str
    factors: Mapping[str, Any]
    digest: str
    packed: bytes
    contenders: tuple[Contender, ...]
    bounds: tuple[Recipe, ...]
    shortest: float
    """The shortest stage-2 time."""
    total: float
    """The sum of the stage-2 times."""


@dataclass(frozen=True)
class Plan:
    """A study that is ready to run."""

    cases: list[Case]
    seeds: list[int]
    presentation: Mapping[str, Any]

    def runs(self, case: Case) -> Iterator[tuple[str, Contender, int]]:
        """Each run on an instance. Its identity is its key without the product's version."""
        for contender in case.contenders:
            for seed in self.seeds:
                yield _hash(case.digest, contender.recipe.key, seed), contender, seed


def _hash(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def pack_instance(instance: Instance) -> bytes:
    """The instance file, compressed."""
    return zlib.compress(json.dumps(instance.to_dict(), separators=(",", ":")).encode(), 1)


def unpack_instance(packed: bytes) -> Instance:
    """The instance of `pack_instance`."""
    return Instance.from_dict(json.loads(zlib.decompress(packed)))


def make_plan(study: Study) -> Plan:
    """Make every instance once, and resolve every algorithm for it."""
    planner = _Planner(study)
    cases: dict[str, Case] = {}
    for source in study.sources:
        if source.name not in cases:
            with located(source.place):
                instance = replace(source.make(), name=source.name)
            contenders, bounds = planner.work_on(instance)
            times = instance.stages[1].fastest
            sizes = float(times.min()), float(times.sum())
            cases[source.name] = Case(
                source.name, source.factors, instance.digest, pack_instance(instance), contenders, bounds, *sizes
            )
    presentation = {**study.presentation, "bounds": {b.name: planner.bound(b, study.plugins).key for b in study.bounds}}
    presentation["references"] = {name: planner.bound(bound, []).key for name, bound in planner.references.items()}
    return Plan(list(cases.values()), study.seeds, presentation)


class _Planner:
    def __init__(self, study: Study) -> None:
        self._study = study
        registry = registry_with()
        self.references = {
            name: bind_alone(registry, "bound", f"{BUILTIN}:{name}", "the study") for name in REFERENCE_BOUNDS
        }
        self._resolved: dict[tuple[int, str | None], tuple[Algorithm, Contender]] = {}
        self._bounds: dict[Component, Recipe] = {}
        self._labels: dict[str, str] = {}

    def work_on(self, instance: Instance) -> tuple[tuple[Contender, ...], tuple[Recipe, ...]]:
        contenders = {}
        bounds: list[tuple[Component, Sequence[Path]]] = [(bound, []) for bound in self.references.values()]
        bounds += [(bound, self._study.plugins) for bound in self._study.bounds]
        for index, variant in enumerate(self._study.variants):
            name = catalogue.full_name(variant.algorithm, instance) if isinstance(variant.algorithm, str) else None
            with located(variant.place):
                if (index, name) not in self._resolved:
                    self._resolved[index, name] = self._resolve(variant, name)
                algorithm, contender = self._resolved[index, name]
                require_fit(algorithm, instance)
            contenders[contender.label] = contender
            bounds += [(bound, algorithm.plugins) for bound in algorithm.bounds]
        fitting = (self.bound(bound, paths) for bound, paths in bounds if takes_shop(bound, instance))
        return tuple(contenders.values()), tuple({recipe.key: recipe for recipe in fitting}.values())

    def bound(self, bound: Component, plugins: Sequence[Path]) -> Recipe:
        if bound not in self._bounds:
            entries = list(entries_within(bound))
            spec = spec_of(bound) | {"use": entries[0].qualified}
            self._bounds[bound] = _recipe(entries[0].name, spec, spec, entries, plugins)
        return self._bounds[bound]

    def _resolve(self, variant: Variant, name: str | None) -> tuple[Algorithm, Contender]:
        study = self._study
        algorithm = resolve_algorithm(name or variant.algorithm, None, variant.overrides, study.plugins, study.folder)
        algorithm = algorithm.limited_to(study.time_limit)
        recipe = recipe_of(algorithm)
        wanted = label = storable((variant.label or algorithm.name) + variant.suffix)
        number = 1
        while self._labels.setdefault(label, recipe.key + variant.group) != recipe.key + variant.group:
            if variant.label:
                raise InputError(f"two different algorithms have the label {quoted(label)}.")
            number += 1
            label = f"{wanted} ({number})"
        return algorithm, Contender(label, variant.group, recipe)


def recipe_of(algorithm: Algorithm) -> Recipe:
    """An algorithm, ready to be sent to a worker."""
    config = algorithm.to_dict()
    decisive = {key: value for key, value in config.items() if key not in ("description", "plugins", "takes")}
    return _recipe(algorithm.name, config, decisive, algorithm.entries(), algorithm.plugins)


def _recipe(name: str, spec: Mapping[str, Any], decisive: Any, entries: list[Entry], plugins: Sequence[Path]) -> Recipe:
    files = {str(path): read_bytes(path) for path in plugins}
    entries = entries + named_in_strings(entries, decisive, registry_with(plugins), files)
    if local := [entry for entry in dict.fromkeys(entries) if entry.source == LOCAL]:
        try:
            files[LOCAL] = cloudpickle.dumps(local)
        except Exception as error:
            raise InputError(f"{name} cannot be sent to a worker, since it cannot be pickled: {error}") from None
    return Recipe(_hash(_unqualified(decisive), fingerprint(entries, files)), name, spec, tuple(files.items()))


def _unqualified(spec: Any) -> Any:
    """A key must not change because some other plugin has made a name ambiguous."""
    if isinstance(spec, Mapping):
        return {
            k: v.rpartition(":")[2] if k == "use" and isinstance(v, str) else _unqualified(v) for k, v in spec.items()
        }
    return [_unqualified(item) for item in spec] if isinstance(spec, list) else spec
