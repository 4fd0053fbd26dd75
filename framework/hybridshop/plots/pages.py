"""HTML from the templates. Everything that a template shows is escaped."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from hybridshop_problems.errors import printable


def render(template: str, **values: Any) -> str:
    """The HTML of a file in `templates/`, filled with some values."""
    environment = Environment(
        loader=PackageLoader("hybridshop.plots"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters["plain"] = lambda value: printable(str(value))
    return environment.get_template(template).render(**values)
