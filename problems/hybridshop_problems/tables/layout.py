"""What each column of an instance's table means: by its title, or by the caller's mapping."""

import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from hybridshop_problems import limits
from hybridshop_problems.errors import InputError, located, quoted, suggestion
from hybridshop_problems.formats.values import column_letters
from hybridshop_problems.options import ReadOptions
from hybridshop_problems.tables.headers import Table, folded, label

_JOB_TITLES = ("job", "jobs", "jobname", "jobid", "name", "id")
_CONSTRAINT = re.compile(
    r"releas|^ready|arriv|\bdue\b|^due|duedate|deadline|setup|changeover|preced|predeces|earliest|latest|^stage\d|^need\d|^quantity|^qty"
)


class Need(NamedTuple):
    """A column of needs. Without a machine, it holds for all of the stage that have no column of their own."""

    column: int
    stage: int
    resource: str
    machine: int | None


@dataclass
class Layout:
    """The columns that are used."""

    job: int | None = None
    machines: list[dict[str, int]] = field(default_factory=list)
    """For each stage, each machine's column."""
    needs: list[Need] = field(default_factory=list)
    unused: list[int] = field(default_factory=list)

    @property
    def time_columns(self) -> list[int]:
        """Those that hold processing times."""
        return sorted({column for machines in self.machines for column in machines.values()})


def _parsed(title: str) -> tuple[str, int, list[str]] | None:
    """`need1:operator:lathe` as ("need", 0, ["operator", "lathe"])."""
    head, *rest = title.split(":", 2)
    if match := re.fullmatch(r"(stage|need)s?-?([1-9]\d{0,2})", folded(head)):
        return (
            match[1],
            int(match[2]) - 1,
            [label(":".join(rest))] if match[1] == "stage" else [label(part) for part in rest],
        )
    return None


def _copies(specs: list[str], titles: list[str]) -> list[tuple[str, int]]:
    """COLUMN[*COPIES],... as pairs. A title that itself has a comma or a star is taken whole."""
    pairs = []
    for spec in specs:
        for part in _split(spec, titles):
            name, _, count = part.rpartition("*")
            pairs.append(
                (name.strip(), int(count))
                if name and re.fullmatch(r"\s*\d{1,9}\s*", count) and part not in titles
                else (part.strip(), 1)
            )
    return pairs


def _split(spec: str, titles: list[str]) -> Iterator[str]:
    """Split at commas, but not at one inside a title."""
    parts, known = spec.split(","), {folded(title) for title in titles if "," in title}
    while parts:
        runs = (",".join(parts[:count]) for count in range(len(parts) if known else 0, 1, -1))
        whole = next((run for run in runs if known & {folded(run), folded(run.rpartition("*")[0])}), parts[0])
        del parts[: whole.count(",") + 1]
        yield whole


def header_score(titles: list[str], options: ReadOptions) -> int:
    """2 for a row that names two stages, or the only one of a mapping, and 1 for a row that names one."""
    if options.maps_columns:
        present = set(map(folded, titles))
        stages = [_copies(list(specs), titles) for specs in options.stage_columns]
        count = sum(any(folded(name) in present for name, _ in pairs) for pairs in stages)
        return 2 if count == len(stages) else min(count, 2)
    return min(2, len({parsed[1] for parsed in map(_parsed, titles) if parsed and parsed[0] == "stage"}))


def layout_of(table: Table, options: ReadOptions) -> Layout:
    """Give every column its meaning, and refuse one that looks like a constraint outside the model."""
    layout, titles = Layout(), table.titles
    ignored = {folded(name) for spec in options.ignore for name in (spec, *spec.split(","))}
    columns = [column for column, title in enumerate(titles) if title and folded(title) not in ignored]
    needs = []
    with located(f"{table.sheet.place}, row {table.header_row}"):
        for column in () if options.maps_columns else columns:
            if parsed := _parsed(titles[column]):
                kind, stage, names = parsed
                if kind == "stage":
                    _add_machine(layout, stage, names[0], column)
                else:
                    needs.append((column, stage, names))
        for stage, specs in enumerate(options.stage_columns):
            for name, count in _copies(list(specs), titles):
                column = _column(titles, name)
                for copy in range(count):
                    _add_machine(layout, stage, titles[column] + (f"-{copy + 1}" if count > 1 else ""), column)
        for number, key, name in options.need_columns:
            if not re.fullmatch(r"[1-9]\d{0,2}", number):
                raise InputError(f"--need is for stage {quoted(number)}, but stages are numbered from 1.")
            needs.append((_column(titles, name), int(number) - 1, key.split(":", 1)))
        for stage in range(max(1, len(options.stage_columns), len(layout.machines), *(own + 1 for _, own, _ in needs))):
            if stage >= len(layout.machines) or not layout.machines[stage]:
                raise InputError(f'the header has no machine for stage {stage + 1}, such as "stage{stage + 1}:lathe".')
        layout.needs = _needs(layout, needs, titles)
        if options.job is not None:
            layout.job = _column(titles, options.job)
        elif named := [column for title in _JOB_TITLES for column in columns if folded(titles[column]) == title]:
            layout.job = _column(titles, titles[named[0]])

    used = {layout.job, *layout.time_columns, *(need.column for need in layout.needs)}
    layout.unused = [column for column in columns if column not in used]
    for column in () if options.maps_columns else layout.unused:
        title, escape = titles[column], f"To plan without it, pass --ignore {quoted(titles[column])}."
        head = folded(title.partition(":")[0])
        near = difflib.get_close_matches(head, ["stage1", "stage2", "need1", "need2"], 1, 0.75)
        if (
            _CONSTRAINT.search(folded(title).replace("-", ""))
            or _CONSTRAINT.search(title.casefold().replace("_", " "))
            or near
        ):
            hint = f" Columns are named as in {quoted(near[0] + ':name')}." if near else ""
            raise InputError(
                f"{table.cell(table.header_row, column)}: this looks like a constraint that hybridshop does not model, "
                f"and a plan that ignores it may be wrong.{hint} {escape}"
            )
    return layout


def _add_machine(layout: Layout, stage: int, name: str, column: int) -> None:
    limits.require_at_most(stage + 1, limits.STAGES, "or more stages")
    layout.machines += [{} for _ in range(stage + 1 - len(layout.machines))]
    name = name or f"{column_letters(stage)}{len(layout.machines[stage]) + 1}"
    if name in layout.machines[stage]:
        raise InputError(f"duplicate name: two machines at stage {stage + 1} are called {quoted(name)}.")
    layout.machines[stage][name] = column
    limits.require_at_most(len(layout.machines[stage]), limits.MACHINES, f"or more machines at stage {stage + 1}")


def matching(name: str, names: list[str]) -> list[int]:
    """The positions of a name: as written, or else in any case and spacing."""
    return [k for k, other in enumerate(names) if other == name] or [
        k for k, other in enumerate(names) if folded(other) == folded(name)
    ]


def _column(titles: list[str], name: str) -> int:
    found = matching(name, titles)
    if not found:
        raise InputError(f"there is no column {quoted(name)}. {suggestion(name, [title for title in titles if title])}")
    if len(found) > 1:
        raise InputError(f"duplicate name: {len(found)} columns are called {quoted(name)}.")
    return found[0]


def _needs(layout: Layout, columns: list[tuple[int, int, list[str]]], titles: list[str]) -> list[Need]:
    needs: dict[tuple[int, str, int | None], Need] = {}
    spellings: dict[str, str] = {}
    for column, stage, names in columns:
        if not names or not names[0]:
            raise InputError(
                f'the column {quoted(titles[column])} names no resource, as "need{stage + 1}:operator" does.'
            )
        resource, machine = spellings.setdefault(folded(names[0]), names[0]), None
        limits.require_at_most(len(spellings), limits.RESOURCES, "or more resources")
        if len(names) > 1:
            machines = list(layout.machines[stage])
            if len(found := matching(names[1], machines)) != 1:
                raise InputError(
                    f"the column {quoted(titles[column])} is for {quoted(names[1])}, which is not one machine of stage "
                    f"{stage + 1}. {suggestion(names[1], machines)}"
                )
            machine = found[0]
        if (stage, resource, machine) in needs:
            raise InputError(f"duplicate name: the column {quoted(titles[column])} repeats an earlier one.")
        needs[stage, resource, machine] = Need(column, stage, resource, machine)
    return list(needs.values())
