"""An algorithm's document, resolved into components."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeAlias

from annotated_types import Ge, Gt, Le

from hybridshop.composition import catalogue
from hybridshop.composition.components import BUILTIN, Component, Entry, entries_within
from hybridshop.composition.loading import RESERVED, registry_with
from hybridshop.composition.overrides import apply_override
from hybridshop.composition.parameters import Binder, spec_of, validated
from hybridshop.composition.registry import Registry
from hybridshop.composition.sections import check_keys, plugins_of, section
from hybridshop.composition.time_limits import Formula, parse_time_limit
from hybridshop.shapes import BY_NAME, FREE_STAGE2
from hybridshop_problems import documents, fields, limits
from hybridshop_problems.disk import PathLike
from hybridshop_problems.documents import Document, Key
from hybridshop_problems.errors import InputError, located, quoted, suggestion
from hybridshop_problems.instance import Instance

AlgorithmLike: TypeAlias = PathLike | Mapping[str, Any]
KIND, VERSION = "hybridshop-algorithm", 1
_STEP_KEYS = ("takes", "constructor", "improvers", "bounds")
_KEYS = ("format", "name", "description", "plugins", *_STEP_KEYS, "time_limit", "otherwise")
DEFAULT_EVALUATIONS = 3000
"""The budget of the 2011 paper's metaheuristics."""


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
    otherwise: tuple["Algorithm", ...] = ()
    """The steps for shops that these steps do not take. An algorithm that is resolved for a shop has none."""
    formula: Formula | None = None
    """The time limit, if it is a formula. `time_limit` then has its seconds once the algorithm has met a shop."""

    def to_dict(self) -> dict[str, Any]:
        """The document with every default filled in, which repeats the run."""
        others = [{key: other.to_dict()[key] for key in _STEP_KEYS} for other in self.otherwise]
        return {
            "description": self.description,
            "plugins": [str(path) for path in self.plugins],
            "takes": self.takes,
            "constructor": self.constructor.to_dict(),
            "improvers": [step.to_dict() for step in self.steps],
            "bounds": [spec_of(bound) for bound in self.bounds],
            "time_limit": self.formula.text if self.formula and self.time_limit is None else self.time_limit,
        } | ({"otherwise": others} if others else {})

    def limited_to(self, time_limit: float | str | Formula | None, instance: Instance | None = None) -> "Algorithm":
        """The same with the caller's time limit, if there is one. Given a shop, a formula becomes its seconds there."""
        limit = (self.formula or self.time_limit) if time_limit is None else parse_time_limit(time_limit)
        if not isinstance(limit, Formula):
            return replace(self, time_limit=limit, formula=None)
        if instance is None:
            return self if time_limit is None else replace(self, time_limit=None, formula=limit)
        return replace(self, time_limit=limit.seconds(instance), formula=limit)

    def entries(self, with_bounds: bool = True) -> list[Entry]:
        """Every registered function that the algorithm names."""
        steps = [[step.component, step.space] for step in (self.constructor, *self.steps)]
        return list(entries_within([steps, self.bounds if with_bounds else ()]))

    def misfit(self, instance: Instance) -> str | None:
        """Why the algorithm does not take this shop. A bound that does not fit is only left out."""
        causes = [f"its {entry} {cause}" for entry in self.entries(False) if (cause := entry.misfit(instance))]
        if not (shape := BY_NAME[self.takes]).fits(instance):
            causes.insert(len(causes) if instance.features else 0, f"it takes only shops with {shape.description}")
        return next(iter(causes), None)

    def branch_for(self, instance: Instance) -> int:
        """0 if its own steps take the shop, and k for the k-th entry of `otherwise`. If none does, the last."""
        fitting = (k for k, branch in enumerate((self, *self.otherwise)) if not branch.misfit(instance))
        return next(fitting, len(self.otherwise))


def default_space(instance: Instance | None) -> str:
    """Partial schedules where the shop has them, and else jobs."""
    has_them = instance is None or (not instance.features and FREE_STAGE2.fits(instance))
    return f"{BUILTIN}:{'partial_schedules' if has_them else 'jobs'}"


def resolve_algorithm(
    algorithm: AlgorithmLike | None,
    instance: Instance | None = None,
    overrides: Mapping[str, Any] | None = None,
    plugins: Iterable[PathLike] = (),
    folder: Path = Path(),
) -> Algorithm:
    """Find, override and validate an algorithm. Relative paths start at `folder`. Given a shop, a misfit is refused."""
    resolved = _resolved(algorithm, instance, overrides, plugins, folder)
    if instance is not None:
        require_fit(resolved, instance)
    return resolved.limited_to(None, instance)


def _resolved(
    algorithm: AlgorithmLike | None,
    instance: Instance | None,
    overrides: Mapping[str, Any] | None = None,
    plugins: Iterable[PathLike] = (),
    folder: Path = Path(),
) -> Algorithm:
    document, name, folder, shipped = _find(
        catalogue.default_name() if algorithm is None else algorithm, instance, folder
    )
    with located(document.source):
        fields.check_format(document.data, KIND, VERSION)
        data = _copied(fields.mapping(document.data, "the algorithm"))
    document = replace(document, data=data)
    paths = plugins_of(document, folder, plugins)
    binder = Binder(registry_with(paths), document, shipped, default_space=default_space(instance))
    if instance is not None:
        if data.get("otherwise"):
            branch = _build(replace(binder, notes=[]), name, ()).branch_for(instance)
            binder.document = _branch(document, branch)
        if instance.features and binder.document.data.get("bounds") is None:
            binder.document.data["bounds"] = [f"{BUILTIN}:stage_load"]
    for key, value in (overrides or {}).items():
        if key == "plugins":
            raise InputError('override "plugins": give plugin files with --plugin, or with plugins= in Python.')
        apply_override(binder, key, _copied(value))
    return _build(binder, name, tuple(paths))


def _branch(document: Document, number: int) -> Document:
    """A document with its own steps or, from 1 on, with those of an entry of `otherwise` in their place."""
    data = {key: value for key, value in document.data.items() if key != "otherwise"}
    if not number:
        return replace(document, data=data)
    place = ("otherwise", number - 1)
    with located(document.place(place)):
        steps = fields.mapping(document.data["otherwise"][number - 1], 'an entry of "otherwise"', _STEP_KEYS)
    data = {key: value for key, value in data.items() if key not in _STEP_KEYS} | steps
    lines = {key[2:]: line for key, line in document.lines.items() if key[:2] == place and key[2:]}
    return Document(data, document.source, {**document.lines, **lines})


def rebuilt_algorithm(name: str, config: Mapping[str, Any], registry: Registry) -> Algorithm:
    """The algorithm of a resolved config, from a registry that already has its plugins."""
    return _build(Binder(registry, Document(config, name)), name, tuple(map(Path, config["plugins"])))


def require_fit(algorithm: Algorithm, instance: Instance) -> None:
    """Refuse a shop that the algorithm does not take, and name the algorithms that do."""
    if cause := algorithm.misfit(instance):
        fitting = [name for name in catalogue.named_algorithms() if _takes(name, instance)]
        advice = f"These fit: {', '.join(fitting)}." if fitting else "No named algorithm takes this shape."
        raise InputError(f"{algorithm.name} cannot solve {quoted(instance.name)}: {cause}. {advice}")


def _takes(name: str, instance: Instance) -> bool:
    """A plugin's broken algorithm must not spoil the message about another."""
    try:
        return catalogue.shape_of(name).fits(instance) and not _resolved(name, instance).misfit(instance)
    except InputError:
        return False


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
    others = (_branch(binder.document, k + 1) for k in range(len(value("otherwise", list, []))))
    return Algorithm(
        value("name", str, name),
        value("description", str, ""),
        plugins,
        takes,
        constructor,
        tuple(steps),
        tuple(bounds),
        None if isinstance(time_limit, Formula) else time_limit,
        tuple(dict.fromkeys(binder.notes)),
        binder.registry,
        tuple(_build(replace(binder, document=other, overridden={}, notes=[]), name, plugins) for other in others),
        time_limit if isinstance(time_limit, Formula) else None,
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
    space = binder.bind("space", given.get("over", binder.default_space), (*key, "over"))
    return Step(component, share, space, value("evaluations", Annotated[int, Ge(0)], DEFAULT_EVALUATIONS))
