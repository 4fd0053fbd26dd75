"""The parts that a report is made of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from hybridshop.study.reporting.tables import Table


@dataclass(frozen=True)
class Picture:
    """A figure, not drawn yet."""

    name: str
    caption: str
    draw: Callable[[], Any]


@dataclass(frozen=True)
class Section:
    """A heading, a paragraph, and what follows."""

    title: str
    text: str
    items: Sequence[Table | Picture] = field(default_factory=list)
    trouble: bool = False
    """Whether it warns the reader, and so stands out."""
