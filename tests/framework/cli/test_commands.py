"""The commands, their exit codes and their files."""

import json
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import hybridshop
from support.shops import EXAMPLE, ROOT


def test_solve_ends_with_the_figures_and_its_file_passes_check(cli):
    code, out, _ = cli("solve", EXAMPLE, "-a", "A3T", "-o", "result.json", "--trace", "trace.csv")
    assert code == 0
    assert [line.split()[0] for line in out.splitlines()[-5:]] == ["Makespan", "Lower", "Gap", "Interruptions", "Time"]
    assert cli("check", EXAMPLE, "result.json")[0] == 0
    assert Path("trace.csv").read_text().startswith("seconds,evaluations,visited,makespan,lower_bound\n")


def test_the_first_result_format_still_opens_and_has_the_same_keys(cli):
    sample = ROOT / "tests" / "formats" / "result-1.json"
    assert cli("check", EXAMPLE, sample)[0] == 0
    code, out, _ = cli("solve", EXAMPLE, "-a", "2011/A1", "--start", sample, "--json")
    assert (code, json.loads(out)["makespan"]) == (0, 50)
    assert json.loads(out).keys() >= json.loads(sample.read_text()).keys()
    assert cli("solve", EXAMPLE, "-a", ROOT / "tests" / "formats" / "algorithm-1.yaml")[0] == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [({"operations": []}, "is missing"), ({"makespan": 49}, "states a makespan"), ({"lower_bound": 40}, '"optimal"')],
)
def test_check_fails_a_false_result(cli, change, message):
    result = json.loads((ROOT / "tests" / "formats" / "result-1.json").read_text())
    Path("false.json").write_text(json.dumps(result | change))
    code, out, _ = cli("check", EXAMPLE, "false.json")
    assert code == 1
    assert message in out


def test_json_output_stays_clean_when_a_plugin_prints(cli, plugin):
    noisy = plugin("rules", "import os\ndef mine(jobs):\n    print('a'), os.write(1, b'b')\n    return jobs.index")
    code, out, _ = cli("solve", EXAMPLE, "-a", "A3", "--plugin", noisy, "--set", "constructor.rule=mine", "--json")
    assert (code, json.loads(out)["format"]) == (0, "hybridshop-result/1")


@pytest.mark.parametrize(
    "arguments",
    [
        ["missing.json"],
        [EXAMPLE, "-a", "nothing"],
        [EXAMPLE, "--set", "tenure"],
        [EXAMPLE, "--gantt", "plan.bmp"],
        [EXAMPLE, "--gantt", "no/folder/plan.svg"],
        [EXAMPLE, "--plugin", "missing.py"],
        [EXAMPLE, "--start", EXAMPLE],
        [EXAMPLE, "--time-limit", "nan"],
        ["result.json"],
    ],
)
def test_bad_input_gets_code_2_and_one_line_and_touches_no_file(cli, arguments):
    Path("result.json").write_text(EXAMPLE.read_text())
    code, out, err = cli("solve", *arguments, "-o", "result.json")
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert Path("result.json").read_text() == EXAMPLE.read_text()
    assert [path.name for path in Path().iterdir()] == ["result.json"]


def test_generate_bounds_and_the_listings(cli):
    assert cli("generate", "figielska2011", "n=12", "m=3", "--seed", "4", "-o", "shop.yaml")[0] == 0
    assert hybridshop.load("shop.yaml") == hybridshop.generate("figielska2011", n=12, m=3, seed=4)
    assert 'Did you mean "pi"' in cli("generate", "figielska2011", "pii=3", "-o", "shop.json")[2]
    assert json.loads(cli("bounds", EXAMPLE, "--json")[1])["paper"] == 50
    assert "2011/A5T" in cli("algorithms")[1]
    assert "tenure: 6" in cli("algorithms", "2011/A3T")[1]
    assert "tabu(neighbours=30, tenure=6)" in cli("plugins", "list")[1]


def test_the_chart_is_drawn_in_each_format_and_names_stay_text(cli, example):
    names = ["$x^$", "<b>&", *example.jobs[2:]]
    hybridshop.save(hybridshop.Instance.from_dict(example.to_dict() | {"jobs": names}), "shop.json")
    for suffix, start in {"svg": b"<?xml", "png": b"\x89PNG", "pdf": b"%PDF"}.items():
        assert cli("solve", "shop.json", "-a", "A3T", "--gantt", f"plan.{suffix}", "--trace", f"trace.{suffix}")[0] == 0
        assert Path(f"plan.{suffix}").read_bytes().startswith(start)
    texts = set(ElementTree.parse("plan.svg").getroot().itertext())
    assert {"$x^$", "<b>&", "A1 (stage 1)", "R3", "lower bound 50"} <= texts


@pytest.mark.parametrize("waiting", ["search.evaluate(search.start)", "time.sleep(100)"])
def test_ctrl_c_writes_the_best_schedule_so_far(hard, tmp_path, plugin, waiting):
    source = f"""
    import time
    def mine(search):
        search.evaluate_moves(search.start, list(np.ndindex(search.size, search.size)))
        print("searching", flush=True)
        while True:
            {waiting}
    """
    hybridshop.save(hard, tmp_path / "shop.json")
    options = ["--plugin", plugin("improvers", source), "--set", "improvers=[{use: mine, evaluations: 1e12}]"]
    command = [sys.executable, "-m", "hybridshop", "solve", "shop.json", "-a", "2011/A1", "-o", "out.json", *options]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "searching\n" in process.stderr
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    assert json.loads((tmp_path / "out.json").read_text())["makespan"] < hybridshop.solve(hard, "2011/A1").makespan


def modules_loaded_by(*arguments):
    """`-X importtime` would miss what `import_module` loads."""
    code = (
        "import atexit, runpy, sys; atexit.register(lambda: print(*sys.modules)); "
        "runpy.run_module('hybridshop', run_name='__main__')"
    )
    command = [sys.executable, "-c", code, *arguments]
    done = subprocess.run(command, cwd=ROOT / "tests" / "formats", capture_output=True, text=True, check=True)
    return set(done.stdout.splitlines()[-1].split())


@pytest.mark.parametrize("arguments", [["--help"], ["algorithms"], ["check", EXAMPLE, "result-1.json"]])
def test_light_commands_import_no_solver(arguments):
    imported = modules_loaded_by(*arguments)
    assert "numpy" in imported
    assert not imported & {"numba", "pyomo", "highspy", "matplotlib", "deap", "pymoo", "scipy", "pandas"}


def test_solving_the_example_loads_only_what_it_uses():
    imported = modules_loaded_by("solve", EXAMPLE)
    assert "highspy" in imported
    assert not imported & {"pyomo", "matplotlib", "deap", "pymoo", "pandas", "openpyxl", "plotly", "jinja2"}


def test_each_repeated_output_is_written_and_check_draws_a_plan(cli):
    assert (
        cli("solve", EXAMPLE, "-a", "A3", "-o", "a.json", "-o", "a.csv", "--gantt", "a.svg", "--gantt", "a.pdf")[0] == 0
    )
    assert cli("check", EXAMPLE, "a.csv", "--gantt", "b.svg")[0] == 0
    assert sorted(path.name for path in Path().iterdir()) == ["a.csv", "a.json", "a.pdf", "a.svg", "b.svg"]


@pytest.mark.parametrize(("count", "shown"), [(2, "FA-2026-4101"), (30, "4101")])
def test_bars_leave_out_the_common_start_of_long_names_only_for_want_of_room(tmp_path, count, shown):
    jobs = [f"FA-2026-{4100 + number}" for number in range(count)]
    shop = hybridshop.Instance.from_dict({"jobs": jobs, "stages": [{"times": [[1] * count]}] * 2})
    hybridshop.plots.save_gantt(hybridshop.solve(shop), tmp_path / "plan.svg")
    assert [element.text for element in ElementTree.parse(tmp_path / "plan.svg").iter()].count(shown) == 2
