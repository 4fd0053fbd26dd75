"""Components described for people."""

import json

from hybridshop.composition.components import Entry


def default_text(entry: Entry, name: str) -> str:
    """A parameter's default as YAML would give it."""
    parameter = entry.parameters[name]
    default = parameter.default
    if default is parameter.empty:
        return "required"
    if isinstance(default, dict) and set(default) == {"use"}:
        default = default["use"]
    return default if isinstance(default, str) else json.dumps(default, default=repr)
