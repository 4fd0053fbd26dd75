"""An instance as a table: a row a job, and one row for the capacities."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np

from hybridshop_problems import limits
from hybridshop_problems.arrays import Floats
from hybridshop_problems.errors import InputError, located, quoted, suggestion
from hybridshop_problems.formats.values import column_letters, parse_time, parse_units, plain_time
from hybridshop_problems.instance import Instance
from hybridshop_problems.options import ReadOptions
from hybridshop_problems.shaping import instance_keys
from hybridshop_problems.tables.doubts import TimeUnits, quantity_columns, warn_of_findings
from hybridshop_problems.tables.headers import Table, find_table, folded, label
from hybridshop_problems.tables.layout import Layout, header_score, layout_of, matching
from hybridshop_problems.tables.numbers import Ambiguous, Numbers
from hybridshop_problems.tables.sheets import Sheet, Unevaluated
from hybridshop_problems.tables.totals import Verdict, is_named_total, verdicts

logger = logging.getLogger("hybridshop")
_EXPECTED = (
    'columns such as "stage1:lathe" and "stage2:test". If this is a shop and not a plan, `hybridshop convert` can map '
    "other columns. A benchmark file starts with its numbers of jobs and of stages."
)
_MOST_FAULTS = 3


def read_instance_table(sheets: list[Sheet], path: object, name: str | None, options: ReadOptions) -> Instance:
    """The instance in the one sheet that fits."""
    expected = (
        f"the columns {', '.join(map(quoted, chain(*options.stage_columns)))}." if options.maps_columns else _EXPECTED
    )
    table = find_table(sheets, path, lambda titles: header_score(titles, options), expected)
    layout = layout_of(table, options)
    body = _Body(table, layout, options)
    resources = body.capacities()
    stages = [body.stage(stage, resources) for stage in range(len(layout.machines))]
    jobs = body.jobs()
    with located(table.sheet.place):
        data = {"name": name, "jobs": jobs, "resources": resources, "stages": stages}
        instance = Instance.from_dict(data | instance_keys(options))
    for warning in body.warnings:
        logger.warning("%s: %s", table.sheet.place, warning)
    return instance


class _Body:
    """The rows below the header, as numbers. NaN is an empty cell."""

    def __init__(self, table: Table, layout: Layout, options: ReadOptions) -> None:
        self._table, self._layout, self._options = table, layout, options
        self._time_columns = layout.time_columns
        self._columns = sorted({*self._time_columns, *(need.column for need in layout.needs)})
        self._slot = {column: slot for slot, column in enumerate(self._columns)}
        self._names: list[str] = []
        self._numbers: list[int] = []
        self._total_words: list[str] = []
        """For each row, the text that calls it a total, or nothing."""
        self.warnings: list[str] = []
        self._time_units = TimeUnits(table, options.time_unit)
        values = self._read()
        # At once, since a hidden row or a placeholder may be the cause of an error further on.
        warn_of_findings(table, self._numbers, self._columns + ([] if layout.job is None else [layout.job]))
        self._time_units.warn()
        timeless: Any = np.isnan(values[:, [self._slot[column] for column in self._time_columns]]).all(axis=1)
        roles = [folded(name).rstrip(":") for name in self._names]
        self._capacity_rows = [
            row for row, role in enumerate(roles) if role in ("capacity", "capacities") and timeless[row]
        ]
        self._job_rows = sorted(set(range(len(roles))) - set(self._capacity_rows))
        self._values, self._timeless = values, timeless
        self._drop_totals()
        if not self._job_rows:
            raise InputError(f"{table.sheet.place}: there are no jobs below the header in row {table.header_row}.")

    def _read(self) -> Floats:
        table, job, numbers = self._table, self._layout.job, Numbers(self._options, self._table.sheet.delimiter)
        rows: list[Floats] = []
        open_cells: list[tuple[int, int, Any]] = []
        faults: list[str] = []
        untitled, width = set(), len(table.titles)
        blank = [column for column, title in enumerate(table.titles) if not title]
        time_slots = [(column, self._slot[column]) for column in self._time_columns]
        quantities, above_one = quantity_columns(table, self._layout.unused), set[int]()
        for number, cells in table.rows:
            for column in (column for column in range(width, len(cells)) if cells[column] is not None):
                if table.sheet.delimiter:
                    raise InputError(
                        f"{table.cell(number, column)}: {quoted(cells[column])} stands beyond the last title. "
                        f"Put a name or a number that holds {quoted(table.sheet.delimiter)} in quotes."
                    )
                untitled.add(column)
            cells += [None] * (width - len(cells))
            untitled.update(column for column in blank if cells[column] is not None)
            name = "" if job is None else label(cells[job])
            if job is not None and isinstance(cells[job], Unevaluated):
                with located(table.cell(number, job)):
                    numbers.read(cells[job])
            if (not name and all(cells[c] is None for c in self._columns)) or self._repeats_header(cells):
                continue
            with located(table.sheet.place):
                limits.require_at_most(len(rows) - 1, limits.JOBS, "or more jobs")
            row: list[float | None] = []
            for column in self._columns:
                try:
                    row.append(numbers.read(cells[column]))
                except Ambiguous:
                    row.append(None)
                    open_cells.append((len(rows), column, cells[column]))
                    limits.require_at_most(
                        len(open_cells), limits.ROWS, f"numbers in {table.sheet.place} that need --decimal"
                    )
                except InputError as error:
                    row.append(None)
                    faults.append(f"{table.cell(number, column)}: {error}")
            if len(faults) >= _MOST_FAULTS:
                break
            for column, slot in time_slots:
                self._time_units.note(number, column, cells[column], row[slot])
            above_one.update(column for column in quantities if label(cells[column]) not in ("", "1"))
            rows.append(np.array(row, dtype=float))
            self._names.append(name)
            self._numbers.append(number)
            texts = [name] if name else [label(cell) for cell in cells if isinstance(cell, str)]
            self._total_words.append(next(filter(is_named_total, texts), ""))
        if faults:
            warn_of_findings(table, [number], self._columns)
            raise InputError(" ".join(faults[:_MOST_FAULTS]))
        values = np.array(rows).reshape(len(rows), len(self._columns))
        for index, column, cell in open_cells:
            with located(table.cell(self._numbers[index], column)):
                value = values[index, self._slot[column]] = numbers.read(cell, last_try=True)
            if column in self._time_columns:
                self._time_units.note(self._numbers[index], column, cell, value)
        self._note_unused(untitled, above_one)
        return values

    def _note_unused(self, untitled: set[int], quantities: set[int]) -> None:
        titles = self._table.titles
        for title in (quoted(titles[column]) for column in sorted(quantities)):
            self.warnings.append(
                f"the column {title} looks like a quantity, but each time is taken as that of the whole job. If the "
                f"times are for one piece, multiply them by it. If they are not, pass --ignore {title}."
            )
        unused = [quoted(titles[column]) for column in self._layout.unused] + [
            column_letters(c) for c in sorted(untitled)
        ]
        if unused:
            self.warnings.append(f"these columns are not used: {', '.join(unused[:20])}{', …' * (len(unused) > 20)}.")
        if self._layout.job is None and unused:
            self.warnings.append(
                'the jobs are called J1, J2, …, since no column is titled "job". `convert --job` can name another.'
            )

    def _repeats_header(self, cells: list[Any]) -> bool:
        return all(label(cells[column]) == self._table.titles[column] for column in self._time_columns)

    def _drop_totals(self) -> None:
        if len(rows := self._job_rows) < 2:
            return
        times = self._values[rows][:, [self._slot[column] for column in self._time_columns]]
        words, dropped = [self._total_words[row] for row in rows], set()
        for index, verdict in verdicts(times, words, self._layout.job is not None and not self._names[rows[-1]]):
            word = self._total_words[row := rows[index]] or self._names[row]
            sentence = f"row {self._numbers[row]}{f', {quoted(word)},' if word else ''} {verdict.value}"
            if verdict is Verdict.STALE:
                raise InputError(f"{self._table.sheet.place}: {sentence}")
            self.warnings.append(sentence)
            if verdict is Verdict.TOTAL:
                dropped.add(row)
        self._job_rows = [row for row in rows if row not in dropped]

    def _checked(self, rows: list[int], column: int, are_times: bool) -> Floats:
        values: Floats = self._values[rows, self._slot[column]]
        fine = (values >= limits.SHORTEST_TIME) & (values <= (limits.LONGEST_TIME if are_times else limits.UNITS))
        for index in np.flatnonzero(
            ~((fine & (are_times | (values == np.floor(values)))) | (values == 0) | np.isnan(values))
        ):
            with located(self._table.cell(self._numbers[rows[index]], column)):
                what = "the time" if are_times else "the number of units"
                (parse_time if are_times else parse_units)(float(values[index]), what)
        return values

    def jobs(self) -> list[str] | None:
        if (column := self._layout.job) is None:
            return None
        first_row: dict[str, int] = {}
        for row in self._job_rows:
            name, number = self._names[row], self._numbers[row]
            if not name or first_row.setdefault(name, number) != number:
                fault = (
                    f"duplicate name: {quoted(name)} also stands in row {first_row[name]}"
                    if name
                    else "the job has no name"
                )
                raise InputError(f"{self._table.cell(number, column)}: {fault}.")
        return list(first_row)

    def capacities(self) -> dict[str, Any]:
        stated: dict[str, Any] = dict.fromkeys(need.resource for need in self._layout.needs)
        for need in self._layout.needs:
            for row, value in zip(
                self._capacity_rows, self._checked(self._capacity_rows, need.column, False), strict=True
            ):
                if not np.isnan(value):
                    if stated[need.resource] not in (None, value):
                        raise InputError(
                            f"{self._table.cell(self._numbers[row], need.column)}: the capacity of "
                            f"{quoted(need.resource)} is {value:g} here, but {stated[need.resource]:g} in another cell."
                        )
                    stated[need.resource] = float(value)
        names = list(stated)
        for name, value in self._options.capacity.items():
            if not (found := matching(name, names)):
                raise InputError(f"--capacity: no column holds needs for {quoted(name)}. {suggestion(name, names)}")
            with suppress(ValueError):
                value = float(value) if isinstance(value, str) else value
            stated[names[found[0]]] = value
        for name in (name for name, value in stated.items() if value is None):
            misnamed = [row for row in self._job_rows if self._timeless[row]] if not self._capacity_rows else []
            hints = (f" Is row {self._numbers[row]}, {quoted(self._names[row])}, meant to be it?" for row in misnamed)
            raise InputError(
                f"{self._table.sheet.place}: {quoted(name)} has no capacity. Give it in a row whose job is called "
                f'"capacity" and has no times, or with `convert --capacity`.{next(hints, "")}'
            )
        return stated

    def stage(self, stage: int, resources: dict[str, Any]) -> dict[str, Any]:
        machines, rows = self._layout.machines[stage], self._job_rows
        with located(self._table.sheet.place):
            limits.require_at_most(len(resources) * len(machines) * len(rows), limits.NEEDS, "needs at one stage")
        times = np.array([self._checked(rows, column, True) for column in machines.values()])
        for row in (rows[index] for index in np.flatnonzero(np.isnan(times).all(axis=0))):
            raise InputError(
                f"{self._table.sheet.place}, row {self._numbers[row]}: job {quoted(self._names[row])} has no time on "
                f"any machine of stage {stage + 1}. Write 0 if it skips the stage, or remove the row if it is no job."
            )
        if len(mixed := np.flatnonzero((times == 0).any(axis=0) & (times > 0).any(axis=0))):
            more = f" and {len(mixed) - 1} more" * (len(mixed) > 1)
            self.warnings.append(
                f"row {self._numbers[rows[mixed[0]]]}{more}: a 0 beside other times makes the job skip stage "
                f"{stage + 1}. If the machine cannot run the job, leave the cell empty."
            )
        needs: dict[str, Any] = {}
        for need in sorted((n for n in self._layout.needs if n.stage == stage), key=lambda n: n.machine is not None):
            own, table = self._checked(rows, need.column, False), needs.setdefault(need.resource, np.zeros(times.shape))
            np.copyto(table if need.machine is None else table[need.machine], own, where=~np.isnan(own))
        masked: Any = np.ma.masked_invalid
        return {
            "machines": list(machines),
            "times": [masked(row) for row in times],
            "needs": {k: list(v) for k, v in needs.items()},
        }


def instance_rows(instance: Instance) -> Iterator[list[Any]]:
    """The table that `read_instance_table` reads."""
    columns: list[tuple[str, Any, list[Any]]] = [("job", "capacity", list(instance.jobs))]
    for number, stage in enumerate(instance.stages, 1):
        for machine, times in zip(stage.machines, stage.stated_times.tolist(), strict=True):
            columns.append((f"stage{number}:{machine}", None, [plain_time(time) for time in times]))
    for index, (resource, capacity) in enumerate(instance.resources.items()):
        using = [number for number, stage in enumerate(instance.stages, 1) if stage.needs[index].any()]
        for number in using or [1]:
            stage = instance.stages[number - 1]
            needs, title = stage.needs[index], f"need{number}:{resource}"
            if (needs == needs[0]).all():
                columns.append((title, capacity, needs[0].tolist()))
            else:
                columns += [
                    (f"{title}:{m}", capacity, row) for m, row in zip(stage.machines, needs.tolist(), strict=True)
                ]
    yield [title for title, _, _ in columns]
    if instance.resources:
        yield [capacity for _, capacity, _ in columns]
    yield from map(list, zip(*(cells for _, _, cells in columns), strict=True))
