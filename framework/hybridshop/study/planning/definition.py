"""The study file, format hybridshop-study/1."""

import csv
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from annotated_types import Ge, Le, MinLen

from hybridshop.composition.algorithms import parse_time_limit
from hybridshop.composition.catalogue import CONFIGS
from hybridshop.composition.components import Component
from hybridshop.composition.loading import registry_with
from hybridshop.composition.parameters import Binder
from hybridshop.composition.sections import check_keys, plugins_of, section
from hybridshop.study.planning.grids import MOST_RUNS, Source, Variant, sources_of, variants_of
from hybridshop_problems import documents, fields, limits
from hybridshop_problems.disk import PathLike
from hybridshop_problems.documents import Document
from hybridshop_problems.errors import InputError, located, quoted, suggestion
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
    paths = plugins_of(document, folder, plugins)
    binder = Binder(registry_with(paths), document)
    check_keys(binder, "the study", _KEYS, ("instances", "algorithms"))
    value, entries = partial(section, binder), Annotated[list[Any], MinLen(1)]
    shops = "quick" if quick and "quick" in data else "instances"
    sources = [
        source
        for index, entry in enumerate(value(shops, entries))
        for source in sources_of(binder, entry, (shops, index), folder, paths, quick and shops != "quick")
    ]
    variants = [
        variant
        for index, entry in enumerate(value("algorithms", entries))
        for variant in variants_of(entry, document.place(("algorithms", index)))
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
