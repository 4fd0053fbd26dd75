"""A schedule as a table: a row a piece, machine by machine."""

import logging
import math
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from hybridshop_problems import fields
from hybridshop_problems.errors import InputError, located, quoted
from hybridshop_problems.formats.values import plain_time
from hybridshop_problems.instance import Instance
from hybridshop_problems.options import ReadOptions
from hybridshop_problems.result import Result
from hybridshop_problems.schedule import Operation, Origin, Schedule
from hybridshop_problems.tables.doubts import TimeUnits, warn_of_findings
from hybridshop_problems.tables.headers import Table, find_table, folded, label
from hybridshop_problems.tables.numbers import Ambiguous, Numbers
from hybridshop_problems.tables.sheets import Findings, Row, Sheet
from hybridshop_problems.tables.totals import is_named_total

logger = logging.getLogger("hybridshop")

WHOLE = "Schedule"
_WORK_LIST = ["step", "job", "start", "end", "duration", "share of the job"]


def schedule_sheets(result: Result) -> list[tuple[str, Iterable[list[Any]]]]:
    """The whole schedule first, then a summary, then a work list for each machine."""
    instance = result.instance
    whole: list[list[Any]] = [[*Operation._fields, "duration"]]
    lists: dict[tuple[int, int], list[list[Any]]] = {
        (stage, machine): [[*_WORK_LIST, *instance.resources]]
        for stage, data in enumerate(instance.stages)
        for machine in range(len(data.machines))
    }
    for job, stage, machine, start, end in sorted(result.schedule.to_indices(instance), key=lambda piece: piece[1:4]):
        data, own = instance.stages[stage], lists[stage, machine]
        times = [plain_time(time) for time in (start, end, float(f"{end - start:.12g}"))]
        share = round((end - start) / float(data.times[machine, job]), 4) if end > start else 1
        whole.append([instance.jobs[job], stage + 1, data.machines[machine], *times])
        own.append([len(own), instance.jobs[job], *times, share, *data.needs[:, machine, job].tolist()])
    keys = ["algorithm", "status", "makespan", "lower_bound", "gap", "interruptions", "seconds", "seed", "version"]
    keys[2:2] = ["objective", "value"] if instance.features else []
    figures = {key: getattr(result, key) for key in keys} | {"gap": result.gap and round(result.gap, 6)}
    summary: list[list[Any]] = [
        ["instance", instance.name],
        *map(list, figures.items()),
        *(["note", n] for n in result.notes),
    ]
    work_lists = [
        (f"{stage + 1} {instance.stages[stage].machines[machine]}", rows) for (stage, machine), rows in lists.items()
    ]
    return [(WHOLE, whole), ("Summary", summary), *work_lists]


def read_schedule_table(sheets: list[Sheet], path: Path, instance: Instance, options: ReadOptions) -> Schedule:
    """The pieces in a table with the columns job, stage, machine, start and end."""
    keys = Operation._fields
    main = [sheet for sheet in sheets if sheet.name == WHOLE]
    table = find_table(
        main or sheets, path, lambda titles: 2 * set(map(folded, titles)).issuperset(keys), f"{', '.join(keys)}."
    )
    columns = [list(map(folded, table.titles)).index(key) for key in keys]
    known = {*instance.jobs, *(machine for stage in instance.stages for machine in stage.machines)}
    spelled = {label(name): name for name in known} | {name: name for name in known}
    if table.sheet.delimiter != ";":  # As this project writes them, whatever the instance's decimal mark is.
        options = replace(options, decimal=None)
    numbers = Numbers(options, table.sheet.delimiter, optional_columns=False)
    body = list(table.rows)
    rows = [(number, _picked(cells, columns)) for number, cells in body]
    for number, (job, _, machine, _, _) in rows:
        if machine is None and is_named_total(label(job)) and label(job) not in spelled:
            raise InputError(f"{table.sheet.place}, row {number}: {quoted(job)} is no piece of work. Remove the row.")
    origin = Origin(table.sheet.place, tuple(number for number, _ in rows))
    warn_of_findings(table, origin.rows, columns)

    def value(number: int, key: int, cell: Any, last_try: bool) -> Any:
        with located(table.cell(number, columns[key])):
            if keys[key] in ("job", "machine"):
                return spelled.get(cell) or spelled.get(label(cell)) or fields.name(label(cell), "the name")
            try:
                read = numbers.read(cell, last_try)
            except Ambiguous:
                return None
            if read is None:
                raise InputError("the cell is empty.")
            if keys[key] == "stage" and read not in range(1, len(instance.stages) + 1):
                raise InputError(f"the stage is {quoted(cell)}, but the shop has {_stages(instance)}.")
            return fields.number(read, "the time")

    pieces: list[Any] = []
    for last_try in (False, True):  # The first pass shows the decimal mark.
        pieces = [[value(number, key, cell, last_try) for key, cell in enumerate(cells)] for number, cells in rows]
    schedule = Schedule(pieces, origin)
    time_units = TimeUnits(table, options.time_unit)
    for (number, cells), piece in zip(rows, pieces, strict=True):
        for key in map(keys.index, ("start", "end")):
            time_units.note(number, columns[key], cells[key], piece[key])
    time_units.warn()
    _warn_of_durations(table, body, schedule, numbers)
    if main:
        _warn_of_work_lists(sheets, path, schedule)
    return schedule


def _stages(instance: Instance) -> str:
    return "only stage 1" if len(instance.stages) == 1 else f"the stages 1 to {len(instance.stages)}"


def _picked(cells: list[Any], columns: Iterable[int]) -> list[Any]:
    return [cells[column] if column < len(cells) else None for column in columns]


def _warn_of_durations(table: Table, body: list[Row], schedule: Schedule, numbers: Numbers) -> None:
    """An edit that would have no effect must not pass in silence."""
    for column in (column for column, title in enumerate(table.titles) if folded(title) == "duration"):
        for (number, cells), piece in zip(body, schedule.operations, strict=True):
            with suppress(InputError):
                stated = numbers.read(_picked(cells, [column])[0], last_try=True)
                if stated is not None and not math.isclose(piece.start + stated, piece.end, rel_tol=1e-6):
                    logger.warning(
                        "%s: this is not the end less the start, and only those count.", table.cell(number, column)
                    )
                    return


def _warn_of_work_lists(sheets: list[Sheet], path: Path, schedule: Schedule) -> None:
    listed, found = [], False
    with suppress(InputError):
        for rows in (sheet.read(Findings()) for sheet in sheets):
            if next(rows, (0, []))[1][:4] == _WORK_LIST[:4]:
                listed += [_picked(cells, (1, 2, 3)) for _, cells in rows]
                found = True
    own = Counter((label(piece.job), piece.start, piece.end) for piece in schedule.operations)
    if found and own != Counter((label(job), start, end) for job, start, end in listed):
        logger.warning('%s: the work lists differ from the sheet "%s", which alone counts.', path, WHOLE)
