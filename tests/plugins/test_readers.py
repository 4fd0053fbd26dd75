"""Each benchmark format gives the same small shop, and a file that fits none is told where it stopped fitting."""

import random
import shutil

import pytest

import hybridshop
from support.shops import ROOT

TIMES = [[54, 83, 15], [79, 3, 11]]
BY_JOB, BY_STAGE, PAIRS = "54 79|83 3|15 11", "54 83 15|79 3 11", "0 54 1 79|0 83 1 3|0 15 1 11"
SETUPS = "0 1 2|3 0 4|5 6 0|0 7 8|9 0 1|2 3 0"
TAILLARD = (
    "number of jobs, number of machines, initial seed, upper bound and lower bound :|"
    "   3   2   873654221   163   160|processing times :|{}|"
)
OR_LIBRARY = " ++++++++|| instance {}|| ++++++++| A 3x2 instance| 3 2| {}|"
UPMR = "2 2 1|2| 0 40 1 66| 1 16 0 52|Resources|1|R0|10| 0 9 1 8| 0 2 1 7|"


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, name="shop.txt", encoding_used="ascii", **options):
        (tmp_path / name).write_bytes(text.replace("|", "\n").encode(encoding_used))
        return hybridshop.load(tmp_path / name, **options)

    return write_and_load


def times(shop):
    return [stage.fastest.tolist() for stage in shop.stages]


def machines(shop):
    return [len(stage.machines) for stage in shop.stages]


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        (f"3|2|2 1|{BY_JOB}", [2, 1]),
        (f"3 2|2 1|{BY_STAGE}", [2, 1]),
        (f"3 2 4 1|{BY_JOB}", [4, 1]),
        (f"3|2|{BY_JOB}", [1, 1]),
        (f"# jobs, stages|3 2||{BY_STAGE}", [1, 1]),
        (f"3 2 873654221 163 160|{BY_STAGE}", [1, 1]),
        (f"3 2|{PAIRS}", [1, 1]),
        ("3 2|1 54 2 79|1 83 2 3|1 15 2 11", [1, 1]),
        (TAILLARD.format(BY_STAGE), [1, 1]),
        ("This file has 1 instance.|" + OR_LIBRARY.format("car1", PAIRS) + " +++ EOF +++", [1, 1]),
    ],
)
@pytest.mark.parametrize(("space", "line_end", "encoding"), [(" ", "|", "ascii"), ("\t", "\t\r\n", "utf-16")])
def test_every_format_gives_the_same_times(load, caplog, text, counts, space, line_end, encoding):
    text = text if text[0].isalpha() else text.replace(" ", space)
    shop = load(text.replace("|", line_end), encoding_used=encoding)
    assert (shop.name, times(shop), machines(shop), shop.features) == ("shop", TIMES, counts, {"no_preemption"})
    assert caplog.text == ""


@pytest.mark.parametrize("matrix", [BY_JOB, BY_STAGE, PAIRS])
def test_due_dates_make_total_tardiness_the_objective(load, matrix):
    shop = load(f"3|2|100 -5 0|{matrix}")
    assert (times(shop), shop.due.tolist(), shop.objective) == (TIMES, [100, -5, 0], "total_tardiness")
    other = load(f"3|2|100 -5 0|{matrix}", objective="makespan")
    assert (other.objective, other.preemption) == ("makespan", False)


@pytest.mark.parametrize("text", [f"3|2|{BY_JOB}|{SETUPS}", f"3 2|{PAIRS}|SSD|M0|{SETUPS[:17]}|M1|{SETUPS[18:]}"])
def test_a_line_of_set_ups_is_the_job_before_and_a_first_job_needs_none(load, text):
    first, second = (stage.setup for stage in load(text).stages)
    assert [first.time(0, 0, 2, None), first.time(0, 2, 0, None), second.time(0, 1, 0, None)] == [2, 5, 9]
    assert (first.first.any(), first.attached) == (False, False)


def test_a_diagonal_of_set_ups_is_named_and_not_used(load, caplog):
    assert load(f"3|2|{BY_JOB}|{SETUPS.replace('3 0 4', '3 9 4')}") == load(f"3|2|{BY_JOB}|{SETUPS}")
    assert "line 7: the diagonals" in caplog.text


@pytest.mark.parametrize("text", ["2 2|5 6|7 8", "2 2|2 1|5 6|7 8", "2 2|20 30|5 6|7 8", "2 2|5 6|7 8|0 1|1 0|0 1|1 0"])
def test_a_square_matrix_needs_rows(load, text):
    with pytest.raises(hybridshop.InputError, match="--rows jobs or --rows stages"):
        load(text)
    assert (times(load(text, rows="jobs")), times(load(text, rows="stages"))) == ([[5, 7], [6, 8]], [[5, 6], [7, 8]])


def test_rows_that_contradict_the_shape_are_refused(load):
    with pytest.raises(hybridshop.InputError, match="--rows is jobs, but the file has a line for each stage"):
        load(f"3 2|{BY_STAGE}", rows="jobs")


def test_above_a_square_matrix_the_values_or_the_reader_tell_counts_from_due_dates(load):
    assert machines(load("2 2|2 1|5 6|7 8", rows="jobs")) == [2, 1]
    assert load("2 2|20 30|5 6|7 8", rows="jobs").due.tolist() == [20, 30]
    with pytest.raises(hybridshop.InputError, match=r"line 2: .*--reader"):
        load(text := "2 2|3 4|5 6|7 8", rows="jobs")
    assert machines(load(text, rows="jobs", reader="hybrid_flow_shop")) == [3, 4]
    assert load(text, rows="jobs", reader="flow_shop").due.tolist() == [3, 4]


def test_a_hybrid_flow_shop_that_lacks_its_last_line_is_not_taken_for_a_flow_shop(load):
    text = "6|5|3 3 3 3 3" + "|50 60 70 80 90" * 5
    with pytest.raises(hybridshop.InputError, match=r"line 8: the file ends .* Line 3 looks like machine counts"):
        load(text)
    assert times(load(text, reader="flow_shop"))[0] == [3, *[50] * 5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3 2|2 1|54 83 15|79 3", r"line 4: this line has 2 numbers.* expected 3 numbers \(the times at stage 2\)"),
        ("3 2|2 1|54 83 15", "line 3: the file ends .* for a hybrid flow shop"),
        (f"3 2|{BY_STAGE}|1 2", "line 4: .* the end of the file for a flow shop"),
        (f"3 2|{BY_JOB}|{SETUPS[:-6]}", "line 9: the file ends .*set-ups after job 3 on machine 2"),
        (f"3 2|{BY_JOB}|4 5", "line 2: 79 is many machines"),
        ("3 2|54 79|83 x|15 11", 'line 3: expected a number, but found "x"'),
        ("3 2|54 79|83 -3|15 11", "line 3: -3 is negative"),
        (f"3 2|2 0|{BY_JOB}", "line 2: a stage has 1 to 256 machines, not 0"),
        ("0 2|1 2", "line 1: expected the number of jobs"),
        ("99999999 2|1 2", "line 1: .*the limit is 20,000"),
        ("3 2|0 54 1 79|1 83 0 3|0 15 1 11", "line 3: .*job shop"),
        ("3 2|0 54 1 79|0 83 0 3|0 15 1 11", "line 3: .*each machine from 0 to 1 once"),
        (TAILLARD.format("54 83 15|79 3"), r"line 5: expected 3 numbers \(the times on machine 2\)"),
        (TAILLARD.format(f"{BY_STAGE}|machines :"), "line 6: expected the next instance"),
        (OR_LIBRARY.format("a", PAIRS[:-10]), r"line 9: expected 4 numbers .*job 3\) after this line"),
    ],
)
def test_a_misfit_names_the_line_and_what_was_expected(load, text, message):
    with pytest.raises(hybridshop.InputError, match=f"shop.txt, {message}"):
        load(text)


def test_of_several_instances_the_first_is_read_with_a_warning_and_any_can_be_chosen(load, caplog):
    two = TAILLARD.format("1 2 3|4 5 6") + TAILLARD.format(BY_STAGE)
    named = OR_LIBRARY.format("car1", PAIRS.replace("54", "1")) + OR_LIBRARY.format("reC05", PAIRS)
    chosen = [load(two, instance=2), load(named, instance="rec05"), load(named, instance=2)]
    assert [(shop.name, times(shop)) for shop in chosen] == [("shop-2", TIMES), *[("shop-reC05", TIMES)] * 2]
    assert caplog.text == ""
    assert times(load(two))[0] == [1, 2, 3]
    assert "2 instances, and the first is read. --instance" in caplog.text
    with pytest.raises(hybridshop.InputError, match='no instance "3"'):
        load(two, instance=3)


def test_a_chosen_reader_is_the_only_one(load):
    with pytest.raises(hybridshop.InputError, match='not the format of the reader "taillard"'):
        load(f"3 2|{BY_JOB}", reader="taillard")
    with pytest.raises(hybridshop.InputError, match=r"line 2: .*the machine counts"):
        load(f"3 2|{BY_STAGE}", reader="hybrid_flow_shop")
    with pytest.raises(hybridshop.InputError, match='Did you mean "flow_shop"'):
        load(f"3 2|{BY_JOB}", reader="flowshop")


def test_no_break_spaces_from_a_web_page_are_spaces(load):
    for text in (f"3 2|{BY_JOB}", TAILLARD.format(BY_STAGE)):
        assert times(load(text.replace(" ", "\xa0"), encoding_used="utf-8")) == TIMES


def test_a_table_below_a_title_of_numbers_stays_a_table(load):
    assert load("2026 12|job,stage1:a,stage2:b|x,1,2").jobs == ("x",)


def test_upmr_keeps_its_preemptive_shop_unless_told_otherwise(load):
    text = UPMR.replace(" ", "\t").replace("|", "\r\n")
    stage = load(text).stages[0]
    assert (stage.times.tolist(), stage.needs.tolist()) == ([[40, 52], [66, 16]], [[[9, 2], [8, 7]]])
    assert (load(text).features, load(text, preemption=False).features) == (set(), {"no_preemption"})
    with pytest.raises(hybridshop.InputError, match="ends where the need of job 2"):
        load(text[:-3])


def test_a_plugin_gets_only_the_path_whatever_the_options(load, tmp_path):
    shutil.copy(ROOT / "examples/plugins/reader.py", tmp_path)
    options = {"plugins": [tmp_path / "reader.py"], "rows": "jobs", "reader": "pairs", "preemption": False}
    shop = load("3 4|1 2|", "two.pairs", **options)
    assert (times(shop), shop.preemption) == ([[3, 1], [4, 2]], False)


def test_damaged_files_give_an_instance_or_an_error_that_names_them(load):
    rng, outcomes = random.Random(0), set()
    seeds = [f"3|2|2 1|{BY_JOB}", f"3 2|{PAIRS}|{SETUPS}", TAILLARD.format(BY_STAGE), OR_LIBRARY.format("a", PAIRS)]
    for text in seeds * 150:
        for _ in range(rng.randint(1, 3)):
            at, splice = (
                rng.randrange(len(text) + 1),
                rng.choice(["", "|", " ", "0", "-", ".", "#", "1e99", "\0", "M1"]),
            )
            text = text[:at] + splice + text[at + rng.choice([0, 1, 4, 40]) :]
        try:
            outcomes.add(type(load(text)))
        except hybridshop.InputError as error:
            outcomes.add("shop.txt" in str(error))
    assert outcomes == {hybridshop.Instance, True}
