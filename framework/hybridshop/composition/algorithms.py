"""An algorithm's document, resolved into components."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeAlias

from annotated_types import Ge, Gt, Le

from hybridshop.composition import catalogue
from hybridshop.composition.components import Component, Entry, entries_within
from hybridshop.composition.loading import RESERVED, registry_with
from hybridshop.composition.overrides import DEFAULT_SPACE, apply_override
from hybridshop.composition.parameters import Binder, spec_of, validated
from hybridshop.composition.registry import Registry
from hybridshop.composition.sections import check_keys, plugins_of, section
from hybridshop.shapes import BY_NAME
from hybridshop_problems import documents, fields, limits
from hybridshop_problems.disk import PathLike
from hybridshop_problems.documents import Document, Key
from hybridshop_problems.errors import InputError, located, quoted, suggestion
from hybridshop_problems.instance import Instance

AlgorithmLike: TypeAlias = PathLike | Mapping[str, Any]
KIND, VERSION = "hybridshop-algorithm", 1
_KEYS = ("format", "name", "description", "plugins", "takes", "constructor", "improvers", "bounds", "time_limit")
DEFAULT_EVALUATIONS = 3000


@dataclass(frozen=True)
class Step:
    """A constructor, a refiner, or an improver with its space and budget."""

    component: Component
    time_share: float
    """The share of the time left that the step may use."""
    space: Component | None = None
    evaluations: int = 0

    def to_dict(self) -> dict[str, Any]:
        """The step as YAML gives it."""
        search = {"over": spec_of(self.space), "evaluations": self.evaluations} if self.space else {}
        return {**spec_of(self.component), **search, "time_share": self.time_share}


@dataclass(frozen=True)
class Algorithm:
    """Everything that a run needs beside the instance and the seed."""

    name: str
    description: str
    plugins: tuple[Path, ...]
    takes: str
    constructor: Step
    steps: tuple[Step, ...]
    bounds: tuple[Component, ...]
    time_limit: float | None
    notes: tuple[str, ...]
    registry: Registry
    """All that its components may name, if they call `solve` themselves."""

    def to_dict(self) -> dict[str, Any]:
        """The document with every default filled in, which repeats the run."""
        return {
            "description": self.description,
            "plugins": [str(path) for path in self.plugins],
            "takes": self.takes,
            "constructor": self.constructor.to_dict(),
            "improvers": [step.to_dict() for step in self.steps],
            "bounds": [spec_of(bound) for bound in self.bounds],
            "time_limit": self.time_limit,
        }

    def limited_to(self, time_limit: float | None) -> "Algorithm":
        """The same with the caller's time limit, if there is one."""
        return self if time_limit is None else replace(self, time_limit=parse_time_limit(time_limit))

    def entries(self, with_bounds: bool = True) -> list[Entry]:
        """Every registered function that the algorithm names."""
        steps = [[step.component, step.space] for step in (self.constructor, *self.steps)]
        return list(entries_within([steps, self.bounds if with_bounds else ()]))

    def misfit(self, instance: Instance) -> str | None:
        """Why the algorithm does not take this shop. A bound that does not fit is only left out."""
        shapes = [("it", BY_NAME[self.takes]), *((f"its {entry}", entry.takes) for entry in self.entries(False))]
        return next((f"{who} takes only shops with {s.description}" for who, s in shapes if not s.fits(instance)), None)


def parse_time_limit(value: Any, unlimited: float | None = None) -> float | None:
    """Seconds, or `unlimited` for no limit."""
    if value is None or (isinstance(value, str | float) and value in ("inf", math.inf)):
        return unlimited
    if (seconds := fields.number(value, "the time limit")) < 0:
        raise InputError(f"the time limit is {seconds:g}, but it cannot be negative.")
    return seconds


def resolve_algorithm(
    algorithm: AlgorithmLike | None,
    instance: Instance | None = None,
    overrides: Mapping[str, Any] | None = None,
    plugins: Iterable[PathLike] = (),
    folder: Path = Path(),
) -> Algorithm:
    """Find, override and validate an algorithm. Relative paths start at `folder`. Given a shop, a misfit is refused."""
    document, name, folder, shipped = _find(
        catalogue.default_name() if algorithm is None else algorithm, instance, folder
    )
    with located(document.source):
        fields.check_format(document.data, KIND, VERSION)
        data = _copied(fields.mapping(document.data, "the algorithm"))
    document = replace(document, data=data)
    paths = plugins_of(document, folder, plugins)
    binder = Binder(registry_with(paths), document, shipped)
    for key, value in (overrides or {}).items():
        if key == "plugins":
            raise InputError('override "plugins": give plugin files with --plugin, or with plugins= in Python.')
        apply_override(binder, key, _copied(value))
    resolved = _build(binder, name, tuple(paths))
    if instance is not None:
        require_fit(resolved, instance)
    return resolved


def rebuilt_algorithm(name: str, config: Mapping[str, Any], registry: Registry) -> Algorithm:
    """The algorithm of a resolved config, from a registry that already has its plugins."""
    return _build(Binder(registry, Document(config, name)), name, tuple(map(Path, config["plugins"])))


def require_fit(algorithm: Algorithm, instance: Instance) -> None:
    """Refuse a shop that the algorithm does not take, and name the algorithms that do."""
    if cause := algorithm.misfit(instance):
        fitting = [name for name in catalogue.named_algorithms() if catalogue.shape_of(name).fits(instance)]
        advice = f"These fit: {', '.join(fitting)}." if fitting else "No named algorithm takes this shape."
        raise InputError(f"{algorithm.name} cannot solve {quoted(instance.name)}: {cause}. {advice}")


def _copied(value: Any, depth: int = 0) -> Any:
    """A copy in which no two places share a list or a mapping, as YAML aliases do."""
    if depth > limits.DEPTH:
        raise InputError(f"the nesting is deeper than the limit of {limits.DEPTH} levels.")
    if isinstance(value, Mapping):
        return {key: _copied(item, depth + 1) for key, item in value.items()}
    return [_copied(item, depth + 1) for item in value] if isinstance(value, list | tuple) else value


def _find(algorithm: AlgorithmLike, instance: Instance | None, folder: Path) -> tuple[Document, str, Path, bool]:
    """The document, its name, the folder that its paths start at, and whether it is the project's own."""
    if isinstance(algorithm, Mapping):
        return Document(algorithm, "the algorithm"), "custom", folder, False
    if isinstance(algorithm, str) and (name := catalogue.full_name(algorithm, instance)):
        file = catalogue.named_algorithms()[name]
        return catalogue.named_document(name), name, file.parent, file.is_relative_to(catalogue.CONFIGS)
    if not isinstance(algorithm, str) and not hasattr(algorithm, "__fspath__"):
        raise InputError(f"an algorithm is a name, a path or a dict, not {quoted(algorithm)}.")
    path = folder / algorithm
    if path.suffix.lower() not in documents.SUFFIXES and not path.is_file():
        hint = suggestion(algorithm, catalogue.named_algorithms())
        raise InputError(f"there is no algorithm {quoted(str(algorithm))}. {hint}")
    return documents.read_document(path), path.stem, path.parent, False


def _build(binder: Binder, name: str, plugins: tuple[Path, ...]) -> Algorithm:
    check_keys(binder, "the algorithm", _KEYS, ("constructor",))
    data, value = binder.document.data, partial(section, binder)
    if (takes := value("takes", str, "any")) not in BY_NAME:
        raise InputError(f"{binder.place(('takes',))}: there is no shape {quoted(takes)}. {suggestion(takes, BY_NAME)}")
    with located(binder.place(("time_limit",))):
        time_limit = parse_time_limit(data.get("time_limit"))
    constructor = _step(binder, data["constructor"], ("constructor",), "constructor")
    steps = [
        _step(binder, spec, ("improvers", index), "improver", "refiner")
        for index, spec in enumerate(value("improvers", list, []))
    ]
    bounds = [
        binder.bind("bound", spec, ("bounds", index)) for index, spec in enumerate(value("bounds", list, ["paper"]))
    ]
    return Algorithm(
        value("name", str, name),
        value("description", str, ""),
        plugins,
        takes,
        constructor,
        tuple(steps),
        tuple(bounds),
        time_limit,
        tuple(dict.fromkeys(binder.notes)),
        binder.registry,
    )


def _step(binder: Binder, spec: Any, key: Key, *kinds: str) -> Step:
    entry = binder.entry(kinds, spec, key)
    component = binder.fill(entry, spec, key, RESERVED[entry.kind][1:])
    given = spec if isinstance(spec, Mapping) else {}

    def value(name: str, hint: Any, default: Any) -> Any:
        with located(binder.place((*key, name))):
            return validated(hint, given[name], f"{quoted(name)} of the {entry}") if name in given else default

    share = value("time_share", Annotated[float, Gt(0), Le(1)], 1.0)
    if entry.kind != "improver":
        return Step(component, share)
    space = binder.bind("space", given.get("over", DEFAULT_SPACE), (*key, "over"))
    return Step(component, share, space, value("evaluations", Annotated[int, Ge(0)], DEFAULT_EVALUATIONS))
