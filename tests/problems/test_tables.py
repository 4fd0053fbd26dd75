"""A table as people really save it gives the same instance as a clean one, or a message that settles it."""

import datetime
import json

import openpyxl
import pytest

import hybridshop
from support.shops import ROOT

CLEAN = (ROOT / "examples/line-3.csv").read_text().replace("gear,6", "gear,6.5").replace("14", "1400")
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
LINES = CLEAN.splitlines()
EXPECTED = json.loads((ROOT / "tests/formats/instance-1.json").read_text().replace("6, 14,", "6.5, 1400,"))


@pytest.fixture
def load(tmp_path):
    def write_and_load(content, name="line-3.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return hybridshop.load(tmp_path / name, **options)

    return write_and_load


def workbook(path, *, edit=None, sheets=("Shop",)):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for name in sheets:
        sheet = book.create_sheet(name)
        for line in LINES:
            sheet.append([float(cell) if cell[:1].isdigit() else cell or None for cell in line.split(",")])
        if edit:
            edit(sheet)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        SEMICOLONS,
        SEMICOLONS.replace("1400", "1.400"),
        SEMICOLONS.replace("1400", "1\xa0400,00"),
        "sep=;\r\n" + SEMICOLONS,
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\r\n") + "\x1a",
        CLEAN.replace("job,stage1:lathe", " JOB , Stage 1 : lathe ").replace("need1", "Need_1").replace("cap", " Cap"),
        'Week 12; "plan, final"\n\n' + CLEAN,
        "\n,,,\n".join("," + line.replace(",", ",,", 1) + ",," for line in LINES),
        "\n".join([LINES[0], *LINES[2:], LINES[1]]),
        CLEAN.replace("1400,,", '"1,400", - ,').replace("10", "'10"),
        CLEAN + "Total,1418.5,18,13,\n",
        CLEAN.replace("hub", LINES[0] + "\nhub"),
    ],
    ids=lambda _: "",
)
@pytest.mark.parametrize("name", ["line-3.csv", "line-3.txt"])
def test_the_same_instance_however_it_is_saved(load, content, name):
    assert load(content, name).to_dict() == EXPECTED


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Gehäuse", "cp1252"),
        ("Pièce à café", "cp1252"),
        ("Wał żółty", "cp1250"),
        ("Hřídel", "cp1250"),
        ("Шестерня", "cp1251"),
    ],
)
def test_windows_code_pages_in_tables_and_documents(load, caplog, name, page):
    assert load(CLEAN.replace("gear", name).encode(page)).jobs[0] == name
    assert "--encoding" in caplog.text
    document = json.dumps(EXPECTED).replace("gear", name)
    assert (
        load(document.encode(page), "shop.json").jobs[0] == load(document.encode("utf-16"), "shop.yaml").jobs[0] == name
    )


@pytest.mark.parametrize(
    ("content", "words", "options", "time"),
    [
        (CLEAN.replace("6.5", '"1,234"'), ["row 3", "stage1:lathe", "--decimal"], {"decimal": ","}, 1.234),
        (SEMICOLONS.replace("6,5", "1.234"), ["row 3", "--decimal"], {"decimal": ","}, 1234),
        (CLEAN.replace("6.5", "1:30"), ["row 3", "--time-unit"], {"time_unit": "minutes"}, 90),
        (CLEAN.replace("operator", "operator,Due week"), ["Due week", "--ignore"], {"ignore": ["due week"]}, 6.5),
        (CLEAN.replace("operator", "operator,set-up"), ["set-up", "--ignore"], {"ignore": "set-up"}, 6.5),
        (CLEAN.replace("stage1:mill", "stag1:mill"), ['"stage1:name"'], {"ignore": "stag1:mill"}, 6.5),
        (CLEAN.replace("capacity,,,,2\n", ""), ["operator", "no capacity"], {"capacity": {"operator": 2}}, 6.5),
    ],
    ids=lambda _: "",
)
def test_a_doubt_names_the_cell_and_the_option_that_settles_it(load, content, words, options, time):
    with pytest.raises(hybridshop.InputError) as error:
        load(content)
    assert [word for word in ["line-3.csv", *words] if word not in str(error.value)] == []
    assert load(content, **options).stages[0].times[0, 0] == time


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("10", "12 min", 'row 3, column "stage1:mill": "12 min" is not a number'),
        ("10", "nan", "not a number"),
        ("10", "-10", 'row 3, column "stage1:mill": .*negative'),
        ("8,2", "8,1.5", 'row 4, column "need1:operator": .*whole number'),
        ("6.5", "6,5", "row 3, column F: .*beyond the last title"),
        ("hub", "gear", "row 5.*also stands in row 3"),
        ("capacity", "capacité", 'no capacity.*Is row 2, "capacité", meant'),
        ("hub", "", "row 5.*no name"),
        ("1400", "", 'row 4: job "shaft" has no time on any machine of stage 1'),
        ("stage2:test", "stage3:test", "no machine for stage 2"),
        ("need1:operator", "need1:operator:drill", "not one machine of stage 1"),
    ],
)
def test_a_bad_cell_is_placed(load, old, new, message):
    with pytest.raises(hybridshop.InputError, match=message):
        load(CLEAN.replace(old, new))


def test_a_stray_byte_in_utf8_is_placed_rather_than_taken_for_a_code_page(load):
    with pytest.raises(hybridshop.InputError, match=r"line 5: .*--encoding"):
        load(CLEAN.replace("gear", "Größenträger").encode().replace(b"hub", b"hub\xe9"))


def test_unused_columns_are_named_and_a_machines_need_overrides_the_stages(load, caplog):
    instance = load(
        "job,colour,stage1:a,stage1:b,stage2:c,need1:R,need1:r:B\ncapacity,,,,,3\nx,red,1,1,1,1,3\ny,red,1,1,1,2,"
    )
    assert instance.stages[0].needs.tolist() == [[[1, 2], [3, 2]]]
    assert 'not used: "colour"' in caplog.text


def test_workbooks(tmp_path):
    path = tmp_path / "line-3.xlsx"
    assert (
        hybridshop.load(workbook(path, edit=lambda s: (s.cell(3, 2, "6,5"), s.insert_rows(1, 2)))).to_dict() == EXPECTED
    )
    assert hybridshop.load(workbook(path, edit=lambda s: s.merge_cells("E3:E5"))).stages[0].needs[0, 0].tolist() == [
        1,
        1,
        1,
    ]
    with pytest.raises(hybridshop.InputError, match=r'"May", "June".*--sheet'):
        hybridshop.load(workbook(path, sheets=("May", "June")))
    assert hybridshop.load(path, sheet="june").to_dict() == EXPECTED
    for value, message in [
        ("=1+1", "no stored value"),
        (datetime.time(1, 30), "--time-unit"),
        (datetime.date(2020, 5, 1), "a date"),
        ("#N/A", "not a number"),
    ]:
        with pytest.raises(hybridshop.InputError, match=rf"\(cell B3\).*{message}"):
            hybridshop.load(workbook(path, edit=lambda sheet, value=value: sheet.cell(3, 2, value)))


def test_the_first_table_layouts_still_open(cli):
    formats = ROOT / "tests" / "formats"
    for suffix in ("csv", "xlsx"):
        assert (
            hybridshop.load(formats / f"instance-1.{suffix}").digest
            == hybridshop.load(formats / "instance-1.json").digest
        )
        assert cli("check", formats / "instance-1.json", formats / f"schedule-1.{suffix}")[0] == 0


def test_convert_maps_a_foreign_table_and_counts_as_ignoring_the_rest(cli, tmp_path):
    (tmp_path / "orders.csv").write_text((ROOT / "examples/orders.csv").read_text().replace("customer", "due date"))
    mapping = ["--job", "order", "--stage1", "turning*2,milling", "--stage2", "testing", "--need1", "crew:milling=crew"]
    assert cli("convert", "orders.csv", "-o", "shop.xlsx", *mapping, "--capacity", "crew=2")[0] == 0
    instance = hybridshop.load("shop.xlsx")
    assert (instance.jobs[0], instance.stages[0].machines) == ("1001", ("turning-1", "turning-2", "milling"))
    assert instance.stages[0].needs[0, :, 0].tolist() == [0, 0, 1]
    assert 'Did you mean "testing"' in cli("convert", "orders.csv", "-o", "x.json", *mapping[:5], "testng")[2]


def test_a_zero_beside_a_time_and_nameless_jobs_get_a_warning(load, caplog):
    load("order,stage1:a,stage1:b,stage2:c\nx,3,4,1\ny,0,5,1\n")
    assert "row 3: a 0 beside other times makes the job skip stage 1" in caplog.text
    assert "the jobs are called J1" in caplog.text


def test_several_bad_cells_are_named_at_once_and_the_file_only_once_each(load):
    with pytest.raises(hybridshop.InputError, match=r'row 2.*"n/a".*row 3.*"tbd"'):
        load("job,stage1:a,stage2:b\nx,n/a,1\ny,1,tbd\n")
    with pytest.raises(hybridshop.InputError, match="duplicate") as caught:
        load("job,stage1:a,stage2:b\nx,1,1\nx,1,1\n")
    assert str(caught.value).count("line-3.csv") == 1


def test_a_title_with_a_comma_can_stand_in_a_list(load):
    shop = load('lathe,"mill, 5-axis",paint\n1,2,3\n', stage1="lathe,mill, 5-axis*2", stage2="paint")
    assert shop.stages[0].times.tolist() == [[1], [2], [2]]


@pytest.mark.parametrize(
    ("sheet", "cell", "warning"),
    [("Schedule", "F2", "not the end less the start"), ("2 B1", "C2", "work lists differ"), ("Summary", "B1", None)],
)
def test_an_edit_that_has_no_effect_on_a_plan_gets_a_warning(tmp_path, caplog, sheet, cell, warning):
    shop = hybridshop.generate("figielska2011", n=6)
    result = hybridshop.solve(shop, "2011/A3")
    hybridshop.save(result, path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    book[sheet][cell] = 99
    book.save(path)
    assert hybridshop.load_schedule(path, shop).makespan == pytest.approx(result.makespan)
    assert [warning in message for message in caplog.messages if "Compiling" not in message] == [True] * bool(warning)
