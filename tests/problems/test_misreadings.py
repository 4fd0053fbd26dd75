"""Files that a plain reading gets wrong without a word are read right, or get a warning that names the place."""

import datetime
import re
import zipfile

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import hybridshop
from support.shops import ROOT

HEADER = ["job", "stage1:saw", "stage2:paint"]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, name="shop.csv", **options):
        (tmp_path / name).write_bytes(text.encode())
        return hybridshop.load(tmp_path / name, **options)

    return write_and_load


@pytest.fixture
def saved(tmp_path):
    def save(book, changes=()):
        """Each change is a part of the archive, a pattern, and what another program would have written there."""
        book.save(path := tmp_path / "book.xlsx")
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name).decode() for name in archive.namelist()}
        for name, pattern, replacement in changes:
            parts[name], count = re.subn(pattern, replacement, parts[name])
            assert count
        with zipfile.ZipFile(path, "w") as archive:
            for name, text in parts.items():
                archive.writestr(name, text)
        return path

    return save


def book_of(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def times(instance):
    return [stage.stated_times.tolist() for stage in instance.stages]


def with_notes(notes, column=3):
    rows = [[*HEADER], *([job, str(time), "2"] for time, job in enumerate("abcd", 1))]
    for row, note in zip(rows, ["note", *notes], strict=True):
        row.insert(column, note)
    return "".join(",".join(row) + "\n" for row in rows)


@pytest.mark.parametrize(
    "notes",
    [
        ['"rush', "", "", ""],
        ["", "", '"rush', ""],
        ["red", '"', '"', '"'],
        ['"', "red", '"', ""],
        ['"rush', "", '"red, matt"', ""],
        ['"rush', '3" pipe', "", ""],
    ],
)
@pytest.mark.parametrize("column", [0, 2, 3])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_stray_quotation_mark_loses_no_job(load, caplog, notes, column, line_end):
    shop = load(with_notes(notes, column).replace("\n", line_end), ignore="note")
    assert (shop.jobs, times(shop)) == (tuple("abcd"), [[[1, 2, 3, 4]], [[2, 2, 2, 2]]])
    first = 2 + next(index for index, note in enumerate(notes) if note.startswith('"'))
    assert f"line {first}: a quotation mark" in caplog.text


def test_valid_quoting_that_seems_to_hold_rows_is_kept_and_named(load, caplog):
    assert load(with_notes(['"rush', "", 'pipe 3"', ""]), ignore="note").jobs == ("a", "d")
    assert "lines 2 to 4 are read as one row" in caplog.text


@pytest.mark.parametrize("note", ['"two\nlines"', '"sizes:\n10, 20, 30"', '"say ""no"",\nthen go"', '3" pipe', '"a" b'])
def test_ordinary_quoting_gets_no_warning(load, caplog, note):
    assert (load(with_notes([note] * 4), ignore="note").jobs, caplog.text) == (tuple("abcd"), "")


@pytest.mark.parametrize(
    "changes",
    [
        [],
        [(SHEET, 'hidden="1"', 'hidden="true"')],
        [(SHEET, '<row r="3" hidden="1"', '<row r="3" ht="0"')],
        [(SHEET, r'<row r="\d"', "<row")],
    ],
)
def test_hidden_rows_and_columns_are_read_and_named(saved, caplog, changes):
    book = book_of(HEADER, ["a", 1, 2], ["b", 3, 4], ["c", 5, 6])
    book.active.row_dimensions[3].hidden = True
    book.active.column_dimensions.group("B", "C", hidden=True)
    assert hybridshop.load(saved(book, changes)).jobs == ("a", "b", "c")
    assert "row 3: rows that are hidden or filtered out" in caplog.text
    assert 'columns B ("stage1:saw") and C ("stage2:paint"): hidden' in caplog.text


def test_hiding_what_is_not_used_gets_no_warning(saved, caplog):
    book = book_of(["Week 12"], [*HEADER, "note"], ["a", 1, 2, "red"], [], ["b", 3, 4])
    book.active.row_dimensions[1].hidden = book.active.row_dimensions[4].hidden = True
    book.active.column_dimensions["D"].hidden = True
    book.active.auto_filter.ref = "A2:D5"
    assert (hybridshop.load(saved(book), ignore="note").jobs, caplog.text) == (("a", "b"), "")


def test_a_hidden_sheet_is_named_unless_it_was_asked_for(saved, caplog):
    book = book_of(HEADER, ["a", 1, 2])
    book.create_sheet("Notes")
    book["Sheet"].sheet_state, book.active = "hidden", 1
    hybridshop.load(saved(book), sheet="Sheet")
    assert caplog.text == ""
    hybridshop.load(saved(book))
    assert "this sheet is hidden" in caplog.text


@pytest.mark.parametrize(("stored", "uncalculated", "warned"), [(0, True, True), (0, False, False), (6, True, False)])
def test_a_formula_stored_as_zero_is_doubted_in_an_uncalculated_workbook(saved, caplog, stored, uncalculated, warned):
    book = book_of(HEADER, ["a", 3, "=B2*2"], ["b", 0, 1])
    book.calculation.fullCalcOnLoad = uncalculated
    shop = hybridshop.load(saved(book, [(SHEET, "<v ?/>|<v></v>", f"<v>{stored}</v>")]))
    assert times(shop) == [[[3, 0]], [[stored, 1]]]
    assert ["(cell C2): the formula is read as 0" in message for message in caplog.messages] == [True] * warned


def with_format(saved, days, code, mac=False):
    book = book_of(HEADER, ["a", days, 0])
    if mac:
        book.epoch = CALENDAR_MAC_1904
    book.active["B2"].number_format = code if isinstance(code, str) else "h:mm"
    return saved(book, [] if isinstance(code, str) else [("xl/styles.xml", 'numFmtId="20"', f'numFmtId="{code}"')])


@pytest.mark.parametrize("code", [18, 20, 21, 22, 32, 33, 34, 35, 45, 46, 55, 56, 75, 79, "[H]:MM", 'h"時"mm"分"'])
@pytest.mark.parametrize("hours", [1.5, 25.5, 1500])
@pytest.mark.parametrize("mac", [False, True])
def test_a_duration_is_read_whole_in_every_time_format(saved, code, hours, mac):
    """1500 hours pass the 29 February 1900 that spreadsheets count, and that never was."""
    assert times(hybridshop.load(with_format(saved, hours / 24, code, mac), time_unit="hours"))[0] == [[hours]]


@pytest.mark.parametrize(("days", "code", "warned"), [(45, "h:mm", True), (45, "[h]:mm", False), (0.5, "h:mm", False)])
def test_days_that_the_format_does_not_show_are_named(saved, caplog, days, code, warned):
    """Someone who types 45 into a cell formatted as h:mm sees 0:00, and has stored 45 days."""
    hybridshop.load(with_format(saved, days, code), time_unit="hours")
    assert ["(cell B2): the time is read with its whole days" in text for text in caplog.messages] == [True] * warned


@pytest.mark.parametrize("code", [14, 20, 22, 31, 56, 57])
def test_a_date_is_no_duration_in_any_format(saved, code):
    with pytest.raises(hybridshop.InputError, match="2024-05-01 is a date"):
        hybridshop.load(with_format(saved, 45413, code), time_unit="hours")


@pytest.mark.parametrize("code", ['0.0 "hours"', r"0.0\h", "[Red]0.0", "General"])
def test_letters_in_a_number_format_make_no_time(saved, code):
    assert times(hybridshop.load(with_format(saved, 1.5, code)))[0] == [[1.5]]


def test_durations_as_other_programs_print_them(load, caplog):
    shop = load('job,stage1:a,stage2:b\nx,1時30分,"1 day, 1:30:00"\ny,0,0 days 02:15:00\n', time_unit="hours")
    assert (times(shop), caplog.text) == ([[[1.5, 0]], [[25.5, 2.25]]], "")


def test_a_plain_number_among_clock_times_is_named(load, saved, caplog):
    load("job,stage1:a,stage2:b\nx,1:30,2:00\ny,45,1:00\n", time_unit="hours")
    hybridshop.load(saved(book_of(HEADER, ["a", datetime.time(1, 30), 20])), time_unit="minutes")
    assert re.search(r'row 3, column "stage1:a": "45" is a plain number.* read as hours', caplog.messages[0])
    assert re.search(r"C2\): 20 is a plain number.* read as minutes", caplog.messages[1])


@pytest.mark.parametrize(("text", "time"), [("4", 4), ("4,5", 4.5), (" 4 ", 4), ("0:04", 4)])
def test_a_merged_number_stored_as_text_reaches_each_cell(saved, text, time):
    book = book_of(["2026"], HEADER, ["a", text])
    book.active.merge_cells("A1:C1")
    book.active.merge_cells("B3:C3")
    assert times(hybridshop.load(saved(book), time_unit="minutes")) == [[[time]], [[time]]]


def test_a_heading_of_digits_across_a_row_gives_no_times(saved):
    book = book_of(HEADER, ["2026"], ["a", 1, 2])
    book.active.merge_cells("A2:C2")
    with pytest.raises(hybridshop.InputError, match='"2026" has no time'):
        hybridshop.load(saved(book))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("job,stage1:cnc,stage2:CNC\na,4,4", 'machine "cnc": a name at several stages'),
        ("job,stage1:M1,stage1:M2,stage2:M1\na,4,4,4", None),
        ("job,stage1:a,stage1:b,stage2:c\nx,90,20,1\ny,120,999,1", '999 of job "y" on machine "b"'),
        ("job,stage1:a,stage1:b,stage2:c\nx,9,1e6,1\ny,1e6,8,1", "1000000 of job .* 1 more"),
        ("job,stage1:a,stage1:b,stage2:c\nx,9,2,1\ny,12,88888,1", "88888"),
        ("job,stage1:a,stage1:b,stage2:c\nx,900,20,1\ny,120,999,1", None),
        ("job,stage1:a,stage1:b,stage2:c\nx,9,2,1000\ny,12,1400,1000", None),
        ("job,stage1:saw (min),stage2:oven [h]\na,30,2", "different units.*minutes.*hours"),
        ("job,stage1:saw_sec,stage2:oven in Hours\na,30,2", "different units.*seconds.*hours"),
        ("job,stage1:saw (min),stage2:oven minutes\na,30,2", None),
        ("job,stage1:press s,stage1:press (S),stage2:h,stage2:admin\na,3,3,2,2", None),
    ],
)
def test_a_shop_that_may_mean_something_else_gets_one_warning(load, caplog, text, warning):
    load(text)
    assert [bool(re.search(warning or "", message)) for message in caplog.messages] == [True] * bool(warning)


def test_a_document_gets_the_warnings_that_a_table_would(load, caplog):
    load("stages: [{machines: [cnc], times: [[2, 3, 9999]]}, {machines: [cnc], times: [[1, 1, 1]]}]", "shop.yaml")
    assert ['"cnc": a name' in caplog.text, "the time 9999" in caplog.text] == [True, True]


@pytest.mark.parametrize(
    ("title", "count", "warned"),
    [
        *((title, 40, True) for title in ("Pieces", "order_qty", "LotSize", "No. of parts", "Stückzahl")),
        ("Pieces", 1, False),
        ("account", 40, False),
        ("country", 40, False),
    ],
)
@pytest.mark.parametrize("mapping", [{}, {"stage1": "stage1:a", "stage2": "stage2:b"}])
def test_a_quantity_is_named_as_one(load, caplog, title, count, warned, mapping):
    text = f"job,{title},stage1:a,stage2:b\nx,{count},2,1\n"
    load(text, ignore=title, **mapping)
    assert caplog.text == ""
    load(text, **mapping)
    assert ("looks like a quantity" in caplog.text) == warned


@pytest.mark.parametrize(
    "name", ["examples/line-3.csv", "tests/formats/instance-1.xlsx", "tests/formats/instance-1.json"]
)
def test_the_samples_get_no_warning(caplog, name):
    hybridshop.load(ROOT / name, time_unit="hours")
    assert caplog.text == ""


@pytest.mark.parametrize("name", ["0012", "2026_01", "1e3", "0x1F", "1.10", "+7", "2026-01-05", "2026-13-45", "true"])
def test_names_in_yaml_keep_their_spelling(load, tmp_path, name):
    text = """
    name: N
    jobs: [N]
    resources: {<<: {N: 02}}
    stages: [{machines: [N], times: [[1e1]], needs: {N: [0x2]}}, {times: [[0]]}]
    """
    shop = load(text.replace("N", name), "shop.yaml")
    assert (shop.name, shop.jobs, shop.stages[0].machines, shop.resources) == (name, (name,), (name,), {name: 2})
    assert (times(shop)[0], shop.stages[0].needs.tolist()) == ([[10]], [[[2]]])
    (tmp_path / "plan.yaml").write_text(f"operations: [{{job: {name}, stage: 1, machine: {name}, start: 0, end: 010}}]")
    assert hybridshop.load_schedule(tmp_path / "plan.yaml", shop).operations == ((name, 1, name, 0, 10),)


def test_an_alias_can_be_a_name_here_and_a_number_there(load):
    shop = load("jobs: &both [01, 02]\nstages: [{times: [*both]}, {times: [*both]}]", "shop.yaml")
    assert (shop.jobs, times(shop)) == (("01", "02"), [[[1, 2]], [[1, 2]]])


def test_a_key_may_override_a_yaml_merge_but_not_stand_twice(load):
    text = "stages: [{times: [[1]]}, {times: [[1]]}]\nresources: "
    assert load(text + "{<<: {op: 1}, op: 2}", "shop.yaml").resources == {"op": 2}
    for resources in ("{<<: {crane: 1}, op: 2, op: 3}", "{<<: {op: 2, op: 3}}"):
        with pytest.raises(hybridshop.InputError, match=r'line 2: .*duplicate key "op"'):
            load(text + resources, "shop.yaml")
