"""`--set KEY=VALUE`: changes to an algorithm's document, before it is validated."""

from collections.abc import Iterable
from typing import Any

from hybridshop.composition.components import BUILTIN
from hybridshop.composition.parameters import Binder, annotation, kind_named_by
from hybridshop_problems.documents import Key, parse_yaml
from hybridshop_problems.errors import InputError, located, quoted, suggestion

_KINDS = {"constructor": ("constructor",), "improvers": ("improver", "refiner"), "bounds": ("bound",)}


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """KEY=VALUE pairs from the command line. Each value is YAML."""
    parsed = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{quoted(setting)} must have the form KEY=VALUE.")
        parsed[key.strip()] = parse_yaml(text, f"the value of {quoted(key)}").data
    return parsed


def apply_override(binder: Binder, dotted: str, value: Any) -> None:
    """Set one value in the binder's document."""
    parts = str(dotted).split(".")
    holder = binder.document.data
    key: Key = ()
    kinds: tuple[str, ...] = ()
    for depth, part in enumerate(parts):
        with located(f"override {quoted(dotted)}"):
            target: Any = _position(holder, part, key) if isinstance(holder, list) else part
        if depth == len(parts) - 1:
            holder[target] = value
            binder.overridden[(*key, target)] = dotted
            return
        if not key:
            if target not in _KINDS:
                raise InputError(
                    f"override {quoted(dotted)}: there is no section {quoted(target)}. {suggestion(target, _KINDS)}"
                )
            kinds = _KINDS[str(target)]
            holder.setdefault(target, None if target == "constructor" else [])
        elif isinstance(holder, dict) and kinds:
            kinds = _open_parameter(binder, holder, str(target), kinds, key)
        child = holder[target] if isinstance(holder, list) else holder.get(target)
        if isinstance(child, str) and kinds:
            child = holder[target] = {"use": child}
        if not isinstance(child, dict | list):
            raise InputError(f"override {quoted(dotted)}: {quoted(part)} is not a component, so it has no parameters.")
        holder, key = child, (*key, target)


def _open_parameter(
    binder: Binder, spec: dict[str, Any], name: str, kinds: tuple[str, ...], key: Key
) -> tuple[str, ...]:
    """Write out the default of a parameter that names a component, so that its own parameters can be set."""
    entry = binder.entry(kinds, spec, key)
    if entry.kind == "improver" and name == "over":
        spec.setdefault(name, binder.default_space)
        return ("space",)
    if name not in entry.parameters or not (kind := kind_named_by(annotation(entry, name))):
        return ()
    default = entry.parameters[name].default
    if name not in spec and isinstance(default, str | dict):
        spec[name] = {"use": default} if isinstance(default, str) else dict(default)
        if entry.source == BUILTIN:
            spec[name]["use"] = f"{BUILTIN}:{spec[name]['use']}"
    return (kind,)


def _position(items: list[Any], part: str, key: Key) -> int:
    """The step that a position or a component's name means."""
    names = [str(item.get("use") if isinstance(item, dict) else item) for item in items]
    if part.isdecimal():
        if int(part) >= len(items):
            raise InputError(f"{quoted(key[-1])} has no position {part}: it has {len(items)} entries, counted from 0.")
        return int(part)
    matches = [index for index, name in enumerate(names) if part in (name, name.rpartition(":")[2])]
    if not matches:
        raise InputError(f"{quoted(key[-1])} has no step {quoted(part)}. {suggestion(part, names)}")
    if len(matches) > 1:
        raise InputError(
            f"{quoted(part)} stands at positions {', '.join(map(str, matches))}. Name one by its position."
        )
    return matches[0]
