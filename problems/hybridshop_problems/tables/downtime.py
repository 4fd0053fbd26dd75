"""A table of the spans in which machines are out."""

from typing import Any

from hybridshop_problems.errors import InputError, located, quoted, suggestion
from hybridshop_problems.formats.calendar import parse_moment, parse_span
from hybridshop_problems.instance import Instance
from hybridshop_problems.options import ReadOptions
from hybridshop_problems.tables.doubts import warn_of_findings
from hybridshop_problems.tables.headers import find_table, label
from hybridshop_problems.tables.mapping import matching, stage_named
from hybridshop_problems.tables.moments import read_moments
from hybridshop_problems.tables.numbers import Numbers
from hybridshop_problems.tables.sheets import Sheet, cell_at
from hybridshop_problems.tables.titles import columns_for

_KEYS = ("machine", "from", "to")


def read_downtime(
    sheets: list[Sheet], path: object, instance: Instance, options: ReadOptions
) -> list[tuple[int, str, tuple[float, float]]]:
    """The index of the stage, the machine and the span of each row. Other columns, such as a reason, are notes."""
    expected = 'the columns "machine", "from" and "to".'
    table = find_table(sheets, path, lambda titles: 2 * all(columns_for(key, titles) for key in _KEYS), expected)
    found = {key: columns_for(key, table.titles) for key in (*_KEYS, "stage")}
    for key, own in (pair for pair in found.items() if len(pair[1]) > 1):
        raise InputError(
            f"{table.cell(table.header_row, own[1])}: {quoted(table.titles[own[0]])} means {quoted(key)} too. Keep one "
            "such column, with the day and the time in one cell."
        )
    columns = {key: own[0] for key, own in found.items() if own}
    cells: dict[int, dict[int, Any]] = {column: {} for column in columns.values()}
    for number, row in table.rows:
        table.refuse_surplus(number, row)
        picked = {column: cell_at(row, column) for column in cells}
        if any(cell is not None and label(cell) != table.titles[column] for column, cell in picked.items()):
            for column, cell in picked.items():
                cells[column][number] = cell
    warn_of_findings(table, cells[columns["machine"]], cells)
    ends = {column: cells[column] for column in (columns["from"], columns["to"])}
    numbers = Numbers(options, table.sheet.delimiter, optional_columns=False)
    moments = read_moments(table, ends, numbers, instance.calendar, options.date_order)
    spans = []
    for number, machine in cells[columns["machine"]].items():
        stages = list(range(len(instance.stages)))
        if "stage" in columns and (stage := label(cells[columns["stage"]][number])):
            with located(table.cell(number, columns["stage"])):
                stages = [stage_named(stage, instance)]
        with located(table.cell(number, columns["machine"])):
            index, name = _machine(label(machine), stages, instance)
        for column in ends:
            with located(table.cell(number, column)):
                if moments[column][number] is None:
                    raise InputError("the cell is empty.")
                parse_moment(moments[column][number], "this", instance.calendar)
        with located(table.cell(number, columns["to"])):
            spans.append(
                (index, name, parse_span([moments[c][number] for c in ends], "the downtime", instance.calendar))
            )
    return spans


def _machine(name: str, stages: list[int], instance: Instance) -> tuple[int, str]:
    machines = [(stage, own) for stage in stages for own in instance.stages[stage].machines]
    names = [own for _, own in machines]
    if not (found := matching(name, names)):
        where = f"stage {stages[0] + 1}" if len(stages) < len(instance.stages) else "the shop"
        raise InputError(f"{where} has no machine {quoted(name)}. {suggestion(name, names)}")
    if len(found) > 1:
        raise InputError(f'{len(found)} machines are called {quoted(name)}. Say which in a column "stage".')
    return machines[found[0]]
