"""A hash of the code behind a user's component, so that editing it reruns its runs and no others."""

import ast
import hashlib
import inspect
import marshal
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from hybridshop.composition.components import BUILTIN, Entry


def fingerprint(entries: Iterable[Entry], sources: Mapping[str, bytes]) -> list[str]:
    """One hash for each component that is not built in. `sources` holds the plugin files as they were loaded."""
    return sorted({_hash(_code_behind(entry, sources)) for entry in entries if entry.source != BUILTIN})


def _hash(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:24]


def _code_behind(entry: Entry, sources: Mapping[str, bytes]) -> list[bytes]:
    home = sys.modules.get(entry.module)
    file = getattr(home, "__file__", None)
    if home is None or file is None or not (file in sources or file.endswith(".py")):
        return _live_code(entry.function, set())
    tree = ast.parse(sources.get(file) or Path(file).read_bytes())
    parts = [_reachable(tree, entry.function, vars(home))]
    if home.__package__:
        package = sys.modules[home.__package__.partition(".")[0]]
        helpers = [path for folder in package.__path__ for path in sorted(Path(folder).rglob("*.py"))]
    else:
        imported = [node.module or "" for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
        imported += [alias.name for node in ast.walk(tree) if isinstance(node, ast.Import) for alias in node.names]
        helpers = [Path(file).parent / f"{name.replace('.', '/')}.py" for name in imported]
    return parts + [path.read_bytes() for path in helpers if path.is_file() and path != Path(file)]


def _reachable(tree: ast.Module, function: Any, namespace: Mapping[str, Any]) -> bytes:
    """The module without the functions that this one never names. Comments and layout do not count."""
    functions = {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}
    name = getattr(function, "__name__", "")
    if name not in functions or namespace.get(name) is not function:
        return ast.unparse(tree).encode()
    kept = {name}
    pending = [functions[name], *(node for node in tree.body if not isinstance(node, ast.FunctionDef))]
    while pending:
        for node in ast.walk(pending.pop()):
            if isinstance(node, ast.Name) and node.id in functions and node.id not in kept:
                kept.add(node.id)
                pending.append(functions[node.id])
    body = [node for node in tree.body if not isinstance(node, ast.FunctionDef) or node.name in kept]
    return "\n".join([name, *map(ast.unparse, body)]).encode()


def _live_code(function: Any, seen: set[int]) -> list[bytes]:
    """A function with no file of its own, as in a notebook: its code, and the helpers and values that it names."""
    function = getattr(function, "py_func", function)
    if id(function) in seen or inspect.ismodule(function):
        return []
    seen.add(id(function))
    if not inspect.isfunction(function):
        import cloudpickle

        try:
            return [cloudpickle.dumps(function)]
        except Exception:  # Whatever cannot be pickled cannot reach a worker either, and the plan says so.
            return [type(function).__qualname__.encode()]
    if (
        function.__module__ in sys.modules
        and function.__module__ != "__main__"
        and "<locals>" not in function.__qualname__
    ):
        return [f"{function.__module__}.{function.__qualname__}".encode(), *_bytecode(function.__code__)[0]]
    parts, names = _bytecode(function.__code__)
    named = [function.__globals__[name] for name in names if name in function.__globals__]
    for value in (*named, *(cell.cell_contents for cell in function.__closure__ or ()), function.__defaults__):
        parts += _live_code(value, seen)
    return parts


def _bytecode(code: Any) -> tuple[list[bytes], list[str]]:
    parts, names = [code.co_code, repr(code.co_names).encode()], list(code.co_names)
    for constant in code.co_consts:
        if inspect.iscode(constant):
            inner = _bytecode(constant)
            parts, names = parts + inner[0], names + inner[1]
        else:
            parts.append(marshal.dumps(sorted(constant, key=repr) if isinstance(constant, frozenset) else constant, 2))
    return parts, names
