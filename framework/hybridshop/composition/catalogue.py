"""The algorithms that can be run by name."""

import re
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

from hybridshop.shapes import BY_NAME, Shape
from hybridshop_problems.documents import Document, read_document
from hybridshop_problems.instance import Instance

CONFIGS = Path(str(resources.files("hybridshop_configs")))


@cache
def named_algorithms() -> dict[str, Path]:
    """The file of each name, in reading order."""
    root = CONFIGS / "algorithms"
    files = {path.relative_to(root).with_suffix("").as_posix(): path for path in root.rglob("*.yaml")}
    return dict(sorted(files.items(), key=lambda item: ("/" in item[0], item[0])))


@cache
def named_document(name: str) -> Document:
    """The document of a named algorithm. It is shared, so copy it before changing it."""
    document = read_document(named_algorithms()[name])
    return Document(document.data, name, document.lines)


def description(name: str) -> str:
    """What a named algorithm says about itself. Parsing every file whole would slow the listing down."""
    plain = re.match(r"description: (\w[^#\n]*)\n(?!\s)", named_algorithms()[name].read_text("utf-8", "replace"))
    return plain[1] if plain else str(named_document(name).data.get("description", ""))


@cache
def _naming() -> Any:
    return read_document(CONFIGS / "names.yaml").data


def default_name() -> str:
    """The algorithm that runs when none is named."""
    return str(_naming()["default"])


def shape_of(name: str) -> Shape:
    """The shops that a named algorithm says it takes."""
    return BY_NAME.get(named_document(name).data.get("takes"), BY_NAME["any"])


def full_names(name: str) -> list[str]:
    """The algorithms that a name can mean, the preferred one first."""
    known = named_algorithms()
    if name in known:
        return [name]
    return [full for family in _naming()["families"] if (full := f"{family}/{name}") in known]


def full_name(name: str, instance: Instance | None) -> str | None:
    """The algorithm that a name means for this shop."""
    names = full_names(name)
    fitting = [full for full in names if instance is None or shape_of(full).fits(instance)]
    return next(iter(fitting or names), None)
