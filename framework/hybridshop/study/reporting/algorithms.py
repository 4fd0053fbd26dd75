"""The table of the algorithms as they were run."""

import json
from collections.abc import Mapping
from typing import Any

from hybridshop.study.reporting.tables import Table
from hybridshop.study.storage.store import CURRENT, Store

_PARTS = ("constructor", "improvers", "bounds")
_UNSAID = ("description", "plugins", "takes")
"""Keys of a nested algorithm that say nothing of what it does."""


def algorithm_table(store: Store, formulas: Mapping[str, str]) -> Table:
    """A row for each label. One that has other steps on another class of shop has a row for each, with its instances.

    `formulas` has the time limit of each label for which it is a formula.
    """
    query = f"""
        SELECT label, configs.config, count(DISTINCT cases.id), cases.name, min(planned.rowid) {CURRENT}
        JOIN configs ON key = runs.config GROUP BY label, key ORDER BY 5
    """
    uses: dict[str, dict[tuple[str, ...], list[tuple[float | None, int, str]]]] = {}
    for label, text, count, first, _ in store.connection.execute(query).fetchall():
        config = json.loads(text)
        steps = tuple(_shown(config[key]) or "–" for key in _PARTS)
        uses.setdefault(label, {}).setdefault(steps, []).append((config["time_limit"], count, first))
    rows = []
    for label, own in uses.items():
        for steps, configs in own.items():
            limits, counts, names = zip(*configs, strict=True)
            instances = names[0] + f" and {sum(counts) - 1:,} more" * (sum(counts) > 1)
            limit = "–" if limits[0] is None else limits[0]
            if label in formulas:
                span = dict.fromkeys(f"{seconds:g}" for seconds in (min(limits), max(limits)))
                limit = f"{formulas[label]} ({' to '.join(span)})"
            rows.append([f"{label}, on {instances}" if len(own) > 1 else label, *steps, limit])
    header = ["Algorithm", "Constructor", "Improvers", "Bounds", "Time limit, s"]
    return Table("algorithms", "Their steps", header, rows)


def _shown(spec: Any) -> str:
    """A component as `name(key=value)`. Loops, portfolios and the algorithms in them keep their own keys."""
    if isinstance(spec, list):
        return ", ".join(map(_shown, spec))
    if not isinstance(spec, dict):
        return str(spec)
    settings = {key: value for key, value in spec.items() if (key, value) != ("time_share", 1)}
    if "use" in settings:
        name = settings.pop("use")
        return f"{name}({', '.join(f'{k}={_shown(v)}' for k, v in settings.items())})" if settings else str(name)
    said = {key: value for key, value in settings.items() if key not in _UNSAID and value not in (None, [])}
    texts = (f"{k}=[{_shown(v)}]" if isinstance(v, list) else f"{k}={_shown(v)}" for k, v in said.items())
    return f"{{{', '.join(texts)}}}"
