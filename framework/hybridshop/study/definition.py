"""The study file, format hybridshop-study/1."""

import csv
import dataclasses
import glob
import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Annotated, Any

from annotated_types import Ge, Le, MinLen

from hybridshop import api
from hybridshop.composition.algorithms import AlgorithmLike, parse_time_limit
from hybridshop.composition.catalogue import CONFIGS
from hybridshop.composition.components import Component
from hybridshop.composition.parameters import Binder, validated
from hybridshop.composition.registry import plugin_paths, registry_with
from hybridshop_problems import documents, fields, limits
from hybridshop_problems.disk import PathLike
from hybridshop_problems.documents import Document, Key
from hybridshop_problems.errors import InputError, located, quoted, suggestion
from hybridshop_problems.instance import Instance
from hybridshop_problems.options import ReadOptions
from hybridshop_problems.text import read_text

KIND, VERSION = "hybridshop-study", 1
_KEYS = (
    "format",
    "name",
    "description",
    "plugins",
    "instances",
    "algorithms",
    "seeds",
    "time_limit",
    "bounds",
    "report",
    "quick",
)
MOST_RUNS = 5_000_000


@dataclass(frozen=True)
class Source:
    """An instance that can be made again, so that a large study need not hold them all."""

    name: str
    factors: Mapping[str, Any]
    place: str
    make: "partial[Instance]"


@dataclass(frozen=True)
class Variant:
    """An algorithm with one setting of its swept parameters."""

    algorithm: AlgorithmLike
    overrides: Mapping[str, Any]
    label: str | None
    suffix: str
    group: str
    place: str


@dataclass(frozen=True)
class Study:
    """A study file, with its grids and sweeps spelled out."""

    folder: Path
    plugins: list[Path]
    sources: list[Source]
    variants: list[Variant]
    seeds: list[int]
    time_limit: float | None
    """None leaves each algorithm its own, and infinity lifts it."""
    bounds: list[Component]
    presentation: Mapping[str, Any]
    """The name, the description and the report's settings, as plain data."""


def shipped_studies() -> dict[str, Path]:
    """The file of each study that can be run by name."""
    return {path.stem: path for path in sorted((CONFIGS / "studies").glob("*.yaml"))}


def _find(study: PathLike | Mapping[str, Any]) -> tuple[Document, Path, str]:
    if isinstance(study, Mapping):
        return Document(study, "the study"), Path(), "study"
    path, shipped = Path(study), shipped_studies()
    if not path.is_file() and path.suffix.lower() not in documents.SUFFIXES:
        name = next((name for name in shipped if str(study) in (name, name.removeprefix("figielska"))), None)
        if name is None:
            raise InputError(f"there is no study {quoted(str(study))}. {suggestion(study, shipped)}")
        path = shipped[name]
    return documents.read_document(path), path.parent, path.stem


def read_study(study: PathLike | Mapping[str, Any], quick: bool = False, plugins: Iterable[PathLike] = ()) -> Study:
    """Validate a study. With `quick`, its `quick` instances stand in, or else one instance from each cell."""
    document, folder, name = _find(study)
    with located(document.source):
        fields.check_format(document.data, KIND, VERSION)
        data = fields.mapping(document.data, "the study")
    for key in data:
        with located(document.place((key,))):
            fields.mapping({key: None}, "the study", _KEYS)
    with located(document.source):
        fields.mapping(data, "the study", required=("instances", "algorithms"))

    def value(key: str, hint: Any, default: Any = None) -> Any:
        with located(document.place((key,))):
            return default if key not in data and default is not None else validated(hint, data.get(key), quoted(key))

    entries = Annotated[list[Any], MinLen(1)]
    with located(document.place(("plugins",))):
        own = [folder / fields.name(item, "a plugin") for item in fields.listed(data.get("plugins", []), '"plugins"')]
    paths = plugin_paths([*own, *plugin_paths(plugins)])
    binder = Binder(registry_with(paths), document)
    section = "quick" if quick and "quick" in data else "instances"
    sources = [
        source
        for index, entry in enumerate(value(section, entries))
        for source in _sources(binder, entry, (section, index), folder, paths, quick and section != "quick")
    ]
    variants = [
        variant
        for index, entry in enumerate(value("algorithms", entries))
        for variant in _variants(entry, document.place(("algorithms", index)))
    ]
    seeds = list(dict.fromkeys(value("seeds", Annotated[list[Annotated[int, Ge(0), Le(2**62)]], MinLen(1)], [0])))
    with located(document.source):
        limits.require_at_most(len(sources) * len(variants) * len(seeds), MOST_RUNS, "runs")
    with located(document.place(("time_limit",))):
        limit = None if data.get("time_limit") is None else parse_time_limit(data["time_limit"], float("inf"))
    bounds = [binder.bind("bound", spec, ("bounds", index)) for index, spec in enumerate(value("bounds", list, []))]
    with located(document.place(("report",))):
        report = _report(data.get("report", {}), {factor for source in sources for factor in source.factors}, folder)
    presentation = {"name": value("name", str, name), "description": value("description", str, ""), **report}
    return Study(folder, paths, sources, variants, seeds, limit, bounds, presentation)


def _grid(settings: Mapping[str, Any], most: int) -> Iterator[dict[str, Any]]:
    """Every combination of the values that are lists."""
    axes = {key: list(value) if fields.is_list(value) else [value] for key, value in settings.items()}
    size = 1
    for key, values in axes.items():
        if not values:
            raise InputError(f"{quoted(key)} is an empty list.")
        size *= len(values)
    limits.require_at_most(size, most, "combinations")
    return (dict(zip(axes, values, strict=True)) for values in product(*axes.values()))


def _sources(
    binder: Binder, entry: Any, key: Key, folder: Path, plugins: list[Path], one_each: bool
) -> Iterator[Source]:
    place = binder.place(key)
    with located(place):
        entry = fields.mapping({"files": entry} if isinstance(entry, str) else entry, "an entry of the instances")
        if "generator" not in entry:
            keys = ("files", "generator", *(option.name for option in dataclasses.fields(ReadOptions)))
            fields.mapping(entry, 'an entry without "generator"', keys, ("files",))
            reading = {option: setting for option, setting in entry.items() if option != "files"}
            for path in _files(entry["files"], folder):
                name = (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
                yield Source(name, {}, place, partial(api.load, path, plugins=plugins, **reading))
            return
        count = validated(Annotated[int, Ge(1), Le(100_000)], entry.get("count", 1), '"count"')
        base = validated(Annotated[int, Ge(0)], entry.get("seed", 0), '"seed"')
        cells = list(_grid({k: v for k, v in entry.items() if k not in ("count", "seed")}, MOST_RUNS // count))
    for cell in cells:
        name = cell.pop("generator")
        generator = binder.bind("generator", {**cell, "use": name}, key)
        given = {parameter: generator.parameters[parameter] for parameter in generator.parameters if parameter in cell}
        stem = api.cell_name(generator.name, given | {"seed": base or None})
        for replicate in range(1 if one_each else count):
            # The seed comes from the cell alone, so that reordering or widening the grid changes no instance.
            text = json.dumps([name.rpartition(":")[2], given, base, replicate], sort_keys=True, default=repr)
            seed = int.from_bytes(hashlib.sha256(text.encode()).digest()[:7])
            factors = {
                "generator": generator.name,
                **{k: v if isinstance(v, int | float) else str(v) for k, v in given.items()},
            }
            yield Source(f"{stem}-{replicate + 1}", factors, place, partial(api.generated, generator, seed))


def _files(patterns: Any, folder: Path) -> Iterator[Path]:
    for pattern in patterns if fields.is_list(patterns) else [patterns]:
        text = fields.name(pattern, '"files"')
        matches = [text] if (folder / text).is_file() else sorted(glob.glob(text, root_dir=folder, recursive=True))
        if not (files := [folder / match for match in matches if (folder / match).is_file()]):
            raise InputError(f"no file matches {quoted(text)} in {folder.resolve()}.")
        yield from files


def _variants(entry: Any, place: str) -> Iterator[Variant]:
    with located(place):
        if not isinstance(entry, Mapping):
            entry = {"use": entry}
        own = ("use", "label", "set", "group")
        if "constructor" in entry:
            algorithm: Any = {key: value for key, value in entry.items() if key not in own[1:]}
        else:
            algorithm = fields.mapping(entry, "an algorithm", (*own, "constructor"), ("use",))["use"]
        label = fields.name(entry["label"], '"label"') if "label" in entry else None
        group = fields.name(entry["group"], '"group"') if "group" in entry else ""
        settings = fields.mapping(entry.get("set", {}), '"set"')
        short = [str(key).rpartition(".")[2] for key in settings]
        shown = {
            key: name if short.count(name) == 1 else key
            for key, name in zip(settings, short, strict=True)
            if label is None or (fields.is_list(settings[key]) and len(settings[key]) > 1)
        }
        for overrides in _grid(settings, 10_000):
            texts = {key: v if isinstance(v, str) else json.dumps(v, default=repr) for key, v in overrides.items()}
            suffix = ", ".join(f"{name}={texts[key]}" for key, name in shown.items())
            yield Variant(algorithm, overrides, label, f" [{suffix}]" if suffix else "", group, place)


def _report(settings: Any, factors: set[str], folder: Path) -> dict[str, Any]:
    fields.mapping(settings, '"report"', ("by", "within", "published"))
    result: dict[str, Any] = {}
    for key in ("by", "within"):
        if key in settings:
            result[key] = checked_groupings(fields.listed(settings[key], quoted(key)), factors)
    if "published" in settings:
        path = folder / fields.name(settings["published"], '"published"')
        rows = list(csv.DictReader(read_text(path).splitlines()))
        try:
            result["published"] = [{key: float(text) if text else None for key, text in row.items()} for row in rows]
        except (ValueError, TypeError) as error:
            raise InputError(f"{path}: every value must be a number or empty: {error}.") from None
    return result


def checked_groupings(groupings: Iterable[Any], factors: Iterable[str]) -> list[list[str]]:
    """Each grouping as a list of the grid's factors."""
    known = sorted(factors)
    result = [list(grouping) if fields.is_list(grouping) else [grouping] for grouping in groupings]
    for factor in (factor for grouping in result for factor in grouping or [None] if factor not in known):
        raise InputError(f"the instances have no factor {quoted(factor)}. {suggestion(factor, known)}")
    return [list(dict.fromkeys(grouping)) for grouping in result]
