"""A schedule as a table: a row a piece, machine by machine."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from hybridshop_problems import fields
from hybridshop_problems.errors import InputError, located, quoted
from hybridshop_problems.instance import Instance
from hybridshop_problems.instance_format import plain_time
from hybridshop_problems.options import ReadOptions
from hybridshop_problems.result import Result
from hybridshop_problems.schedule import Operation, Schedule
from hybridshop_problems.tables.headers import find_table, folded, label
from hybridshop_problems.tables.numbers import Ambiguous, Numbers
from hybridshop_problems.tables.sources import Sheet

WHOLE = "Schedule"


def schedule_sheets(result: Result) -> list[tuple[str, Iterable[list[Any]]]]:
    """The whole schedule first, then a summary, then a work list for each machine."""
    instance = result.instance
    whole: list[list[Any]] = [[*Operation._fields, "duration"]]
    lists: dict[tuple[int, int], list[list[Any]]] = {
        (stage, machine): [["step", "job", "start", "end", "duration", "share of the job", *instance.resources]]
        for stage, data in enumerate(instance.stages)
        for machine in range(len(data.machines))
    }
    for job, stage, machine, start, end in sorted(result.schedule.to_indices(instance), key=lambda piece: piece[1:4]):
        data, own = instance.stages[stage], lists[stage, machine]
        times = [plain_time(time) for time in (start, end, float(f"{end - start:.12g}"))]
        share = round((end - start) / float(data.times[machine, job]), 4) if end > start else 1
        whole.append([instance.jobs[job], stage + 1, data.machines[machine], *times])
        own.append([len(own), instance.jobs[job], *times, share, *data.needs[:, machine, job].tolist()])
    keys = "algorithm", "status", "makespan", "lower_bound", "gap", "interruptions", "seconds", "seed", "version"
    summary = [
        ["instance", instance.name],
        *([key, getattr(result, key)] for key in keys),
        *(["note", n] for n in result.notes),
    ]
    work_lists = [
        (f"{stage + 1} {instance.stages[stage].machines[machine]}", rows) for (stage, machine), rows in lists.items()
    ]
    return [(WHOLE, whole), ("Summary", summary), *work_lists]


def read_schedule_table(sheets: list[Sheet], path: Path, instance: Instance, options: ReadOptions) -> Schedule:
    """The pieces in a table with the columns job, stage, machine, start and end."""
    keys = Operation._fields
    sheets = [sheet for sheet in sheets if sheet.name == WHOLE] or sheets
    table = find_table(
        sheets, path, lambda titles: 2 * set(map(folded, titles)).issuperset(keys), f"{', '.join(keys)}."
    )
    columns = [list(map(folded, table.titles)).index(key) for key in keys]
    known = {*instance.jobs, *instance.stages[0].machines, *instance.stages[1].machines}
    spelled = {label(name): name for name in known} | {name: name for name in known}
    if table.sheet.delimiter != ";":  # As this project writes them, whatever the instance's decimal mark is.
        options = replace(options, decimal=None)
    numbers = Numbers(options, table.sheet.delimiter)
    rows = [
        (number, [cells[column] if column < len(cells) else None for column in columns]) for number, cells in table.rows
    ]

    def value(number: int, key: int, cell: Any, last_try: bool) -> Any:
        with located(table.cell(number, columns[key])):
            if keys[key] in ("job", "machine"):
                return spelled.get(cell) or spelled.get(label(cell)) or fields.name(label(cell), "the name")
            try:
                read = numbers.read(cell, last_try)
            except Ambiguous:
                return None
            if read is None or (keys[key] == "stage" and read not in (1, 2)):
                raise InputError("the cell is empty." if read is None else f"the stage is {quoted(cell)}, not 1 or 2.")
            return fields.number(read, "the time")

    pieces: list[Any] = []
    for last_try in (False, True):  # The first pass shows the decimal mark.
        pieces = [[value(number, key, cell, last_try) for key, cell in enumerate(cells)] for number, cells in rows]
    return Schedule(pieces)
