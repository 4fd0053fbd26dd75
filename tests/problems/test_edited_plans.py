"""A plan that someone edited in a spreadsheet is read whole, and each violation leads to its rows."""

from pathlib import Path

import openpyxl
import pytest

import hybridshop
from hybridshop.api import result_of
from hybridshop.running.fallback import list_schedule
from hybridshop_problems.checker import Violation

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
