"""A plan that someone edited in a spreadsheet is read whole, and each violation leads to its rows."""

from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import hybridshop
from hybridshop.api import result_of
from hybridshop.running.fallback import list_schedule
from hybridshop_problems.checker import Violation
from support.plant import CALENDAR, plant_result

SHOP = "job,stage1:saw,stage2:paint,need1:op,need2:op\ncapacity,,,1,1\n007,2,1,0,1\nb,3,1,1,0\n"
PLAN = "job,stage,machine,start,end\n007,1,saw,0,2\nb,1,saw,3,6\n\n007,2,paint,2,3\nb,2,paint,6,7\n"
OVERLAP = PLAN.replace("saw,3,6", "saw,1,4").replace("paint,2,3", "paint,4,5")


@pytest.fixture
def shop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("shop.csv").write_text(SHOP)
    return hybridshop.load("shop.csv")


def written(text, suffix=".csv", hidden=()):
    if suffix == ".csv":
        Path("plan.csv").write_text(text)
    else:
        book = openpyxl.Workbook()
        book.active.title = "Schedule"
        for number, line in enumerate(text.splitlines(), 1):
            book.active.append(line.split(","))
            book.active.row_dimensions[number].hidden = number in hidden
        book.save("plan.xlsx")
    return "plan" + suffix


@pytest.mark.parametrize(
    ("text", "kind", "rows"),
    [
        (OVERLAP, "machine", ", rows 2 and 3"),
        (PLAN.replace("saw,3,6", "saw,2,5"), "resource", ", rows 3 and 5"),
        (PLAN.replace("6,7", "5,6"), "precedence", ", rows 3 and 6"),
        (PLAN.replace("6,7", "6,8"), "work", ", row 6"),
        (PLAN.replace("6,7", "7,6"), "time", ", row 6"),
        (PLAN.replace("b,2", "c,2"), "name", ", row 6"),
        (PLAN.replace("3,6", "3,4\nb,1,saw,5,7").replace("paint,6,7", "paint,7,8"), "split", ", rows 3 and 4"),
        (PLAN + "b,2,paint,6,7\n", "job", ", rows 6 and 7"),
        (PLAN.replace("b,2,paint,6,7\n", ""), "work", ""),
    ],
)
@pytest.mark.parametrize(("suffix", "place"), [(".csv", "plan.csv"), (".xlsx", 'plan.xlsx, sheet "Schedule"')])
def test_a_violation_names_its_rows(shop, text, kind, rows, suffix, place):
    (violation,) = (found for found in hybridshop.check(shop, written(text, suffix)) if found.kind == kind)
    assert str(violation) == f"{place}{rows}: {violation.message}"


def test_the_rows_do_not_count_in_comparisons(shop):
    read = hybridshop.load_schedule(written(OVERLAP), shop)
    built = hybridshop.Schedule(read.operations)
    expected = Violation("machine", 'Machine "saw" of stage 1 runs "007", "b" at once from 1 to 2.')
    assert (read, hash(read)) == (built, hash(built))
    assert hybridshop.check(shop, read) == hybridshop.check(shop, built) == [expected]
    assert str(hybridshop.check(shop, built)[0]) == expected.message


def test_check_and_a_start_name_the_rows(shop, cli):
    plan, place = written(OVERLAP), "plan.csv, rows 2 and 3: "
    assert place in cli("check", "shop.csv", plan)[1]
    assert place in cli("solve", "shop.csv", "--start", plan)[2]
    with pytest.raises(hybridshop.InputError, match=place):
        hybridshop.solve(shop, start=plan)


@pytest.mark.parametrize(
    ("text", "suffix", "hidden", "warning"),
    [
        (PLAN, ".csv", (), None),
        (PLAN, ".xlsx", (4,), None),
        (PLAN, ".xlsx", (3, 5), "rows 3 and 5: rows that are hidden"),
        (PLAN.replace("end", "end,note").replace("0,2", '0,2,"rush'), ".csv", (), "line 2: a quotation mark"),
        (PLAN.replace("3,6", "3:00,6:00"), ".csv", (), "plain number among clock times"),
        (PLAN.replace("007", "7"), ".csv", (), '"7" to "007"'),
    ],
)
def test_a_plan_is_read_whole_with_the_warnings_of_a_shop(shop, caplog, text, suffix, hidden, warning):
    plan = hybridshop.load_schedule(written(text, suffix, hidden), shop, time_unit="hours")
    assert (hybridshop.check(shop, plan), plan.makespan) == ([], 7)
    assert [str(warning) in message for message in caplog.messages] == [True] * bool(warning)


def test_a_number_that_could_be_two_names_is_matched_to_neither(shop):
    both = hybridshop.Instance.from_dict(shop.to_dict() | {"jobs": ["007", "07"]})
    plan = hybridshop.load_schedule(written(PLAN.replace("007", "7")), both)
    assert {piece.job for piece in plan.operations} == {"7", "b"}


def test_a_total_below_a_plan_is_refused_as_such(shop):
    with pytest.raises(hybridshop.InputError, match='row 7: "Total" is no piece of work'):
        hybridshop.load_schedule(written(PLAN + "Total,6,,11,18\n"), shop)


@pytest.mark.parametrize("stages", [1, 3, 30])
@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_plan_of_any_number_of_stages_comes_back_as_it_was_written(tmp_path, caplog, stages, suffix):
    stage = {"machines": ["0.10", "=x"], "times": [1 / 3, 2, 0.7]}
    shop = hybridshop.Instance.from_dict({"stages": [stage] * stages})
    result = result_of(shop, list_schedule(shop), "list", ())
    hybridshop.save(result, plan := tmp_path / f"plan{suffix}")
    assert sorted(hybridshop.load_schedule(plan, shop).operations) == sorted(result.operations)
    assert (hybridshop.check(shop, plan), caplog.text) == ([], "")


def test_a_stage_that_the_shop_lacks_is_refused_with_its_cell(shop):
    with pytest.raises(hybridshop.InputError, match=r'row 6, column "stage": the stage is "3", but .* stages 1 to 2'):
        hybridshop.load_schedule(written(PLAN.replace("b,2", "b,3")), shop)


@pytest.fixture
def dated(tmp_path, monkeypatch):
    """The plant with its calendar, and its plan in both formats."""
    monkeypatch.chdir(tmp_path)
    result = plant_result(calendar=CALENDAR)
    for name in ("plan.csv", "plan.xlsx"):
        hybridshop.save(result, name)
    return result.instance


def edited(suffix, sheet="Schedule", **cells):
    """The plan with other values in some cells, such as D4=540."""
    if suffix == ".xlsx":
        book = openpyxl.load_workbook("plan.xlsx")
        for cell, value in cells.items():
            book[sheet][cell] = value
        book.save("plan.xlsx")
    else:
        rows = [line.split(",") for line in Path("plan.csv").read_text().splitlines()]
        for cell, value in cells.items():
            rows[int(cell[1:]) - 1][ord(cell[0]) - ord("A")] = "" if value is None else str(value)
        Path("plan.csv").write_text("\n".join(map(",".join, rows)))
    return "plan" + suffix


def friday(hour, minute=0):
    return datetime(2027, 1, 8, hour, minute)


def monday(hour, minute=0):
    return datetime(2027, 1, 11, hour, minute)


def test_a_dated_workbook_has_date_cells_jobs_and_work_lists_with_set_ups(dated):
    sheets = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook("plan.xlsx")}
    assert list(sheets) == ["Schedule", "Summary", "Jobs", "1 lathe", "2 oven"]
    assert sheets["Schedule"][5][:8] == ("hub", 2, "oven", 390, 480, 90, friday(12, 30), friday(14))
    assert sheets["Jobs"] == [
        ("job", "family", "due", "due_at", "completion", "completion_at", "lateness", "late"),
        ("gear", "steel", 600, monday(8), 180, friday(9), -420, "no"),
        ("hub", "brass", 420, friday(13), 480, friday(14), 60, "yes"),
        ("shaft", "steel", None, None, 600, monday(8), None, None),
    ]
    assert [(*row[:2], *row[5:]) for row in sheets["1 lathe"]] == [
        ("step", "job", "start_at", "end_at", "activity", "family", "fitter"),
        (1, "gear", friday(6), friday(8), "run", "steel", 1),
        (None, "hub", friday(8), friday(8, 30), "set-up", "brass", 1),
        (2, "hub", friday(8, 30), friday(12, 30), "run", "brass", 1),
        (None, None, friday(12, 30), friday(14), "down", None, None),
        (None, "shaft", monday(6), monday(6, 30), "set-up", "steel", 0),
        (3, "shaft", monday(6, 30), monday(7, 30), "run", "steel", 0),
    ]
    assert "hub,2,oven,390,480,90,2027-01-08T12:30:00,2027-01-08T14:00:00," in Path("plan.csv").read_text()


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize(
    ("cells", "times", "warning"),
    [
        ({}, (570, 600), None),
        ({"D7": 600, "E7": 630}, (600, 630), None),
        ({"G7": monday(8), "H7": monday(8, 30)}, (600, 630), "row 7: the dates or the calendar have changed"),
        ({"G7": "11.01.2027 08:00", "E7": 630}, (600, 630), "so the dates count"),
        ({"D7": 600, "E7": 630, "G7": monday(8), "H7": monday(8, 30)}, (600, 630), None),
        ({"D7": None, "E7": None, "G7": monday(8), "H7": monday(8, 30)}, (600, 630), None),
        ({"D7": 600, "E7": 630, "G7": None, "H7": None, "I7": None}, (600, 630), None),
        ({"D7": None, "E7": 990, "G7": monday(20)}, (960, 990), "20:00:00 is read as 2027-01-12 06:00:00"),
    ],
)
def test_of_a_number_and_its_date_the_edited_one_counts(dated, caplog, suffix, cells, times, warning):
    plan = hybridshop.load_schedule(edited(suffix, **cells), dated)
    assert (plan.operations[-1][3:], hybridshop.check(dated, plan)) == (times, [])
    said = [message for message in caplog.messages if not cells or "the work lists differ" not in message]
    assert [str(warning) in message for message in said] == [True] * bool(warning)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"D7": 600, "G7": monday(9)}, "start of 600 falls on 2027-01-11 08:00:00. Clear"),
        ({"G7": monday(9), "I7": None}, "start of 570 falls on"),
        ({"G7": "soon"}, '"soon" is not a date'),
        ({"G7": "11/01/2027 08:00"}, "--date-order"),
    ],
)
def test_a_date_that_cannot_be_settled_is_refused_with_its_cell(dated, suffix, cells, message):
    with pytest.raises(hybridshop.InputError, match=f'row 7, column "start_at".*{message}'):
        hybridshop.load_schedule(edited(suffix, **cells), dated)


@pytest.mark.parametrize(
    ("sheet", "cell", "value"), [("1 lathe", "F4", friday(9)), ("1 lathe", "C3", 100), ("Jobs", "C3", 900)]
)
def test_an_edit_on_a_sheet_that_is_not_read_back_gets_a_warning(dated, caplog, sheet, cell, value):
    assert hybridshop.check(dated, edited(".xlsx", sheet, **{cell: value})) == []
    (message,) = caplog.messages
    assert f'sheet "{sheet}", cell {cell}: this is not what the shop' in message


def test_dates_are_not_passed_over_in_silence_when_the_calendar_is_forgotten(dated, caplog):
    assert hybridshop.check(plant_result().instance, "plan.csv") == []
    assert "the shop has no calendar" in caplog.text


def test_a_table_of_dates_alone_is_read_although_dates_round_the_times(tmp_path):
    """The job takes 10.01 minutes, which is 0.4 s less than its dates span."""
    shop = hybridshop.Instance.from_dict({"calendar": CALENDAR, "stages": [{"times": [[10.01]]}]})
    plan = tmp_path / "plan.csv"
    plan.write_text("job,stage,machine,start_at,end_at\nJ1,1,A1,2027-01-08 07:00,2027-01-08 07:10:01\n")
    assert (hybridshop.check(shop, plan), hybridshop.load_schedule(plan, shop).makespan) == ([], 70.01)
