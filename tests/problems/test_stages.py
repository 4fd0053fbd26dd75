"""Tables of any number of stages, DataFrames, and the options that shape a shop in every format."""

import pandas as pd
import pytest

import hybridshop
from support.shops import ROOT

LINE = ROOT / "examples" / "line-3.csv"
THREE = "job,stage1:saw,stage2:a,stage2:b,stage3:pack,need3:crew\ncapacity,,,,,2\nx,1,2,,4,1\ny,5,0,0,8,2\n"


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, **options):
        (tmp_path / "shop.csv").write_text(text)
        return hybridshop.load(tmp_path / "shop.csv", **options)

    return write_and_load


def test_a_third_stage_goes_on_as_the_first_two_do(load):
    shop = load(THREE)
    assert [stage.fastest.tolist() for stage in shop.stages] == [[1, 5], [2, 0], [4, 8]]
    assert (shop.stages[2].needs.tolist(), shop.preemption) == ([[[1, 2]]], False)


@pytest.mark.parametrize("above", ["", "Stage 1\n\n", "Week 12\n"])
@pytest.mark.parametrize("jobs", [2, 150])
def test_a_table_of_one_stage_loses_no_row(load, above, jobs):
    shop = load(above + "job;stage1:a;stage1:b\n" + "".join(f"j{job};1;2\n" for job in range(jobs)))
    assert (len(shop.jobs), [stage.machines for stage in shop.stages]) == (jobs, [("a", "b")])


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("stages", [1, 3, 30])
def test_a_long_shop_survives_a_table(tmp_path, suffix, stages):
    shop = hybridshop.generate("hybrid_flow_shop", n=5, k=stages, skip=0.2)
    hybridshop.save(shop, tmp_path / f"shop{suffix}")
    assert hybridshop.load(tmp_path / f"shop{suffix}").digest == shop.digest


def test_a_table_cannot_say_that_two_stages_have_no_preemption(cli):
    status, _, err = cli("convert", LINE, "--no-preemption", "-o", "shop.csv")
    assert (status, "Write JSON" in err) == (2, True)


def test_convert_maps_any_number_of_stages(cli):
    stages = ["--stage", "turning*2,milling", "--stage", "testing", "--stage", "testing*3"]
    needs = ["--need", "3:operator=crew", "--capacity", "operator=2"]
    status, out, _ = cli("convert", ROOT / "examples/orders.csv", "-o", "shop.json", *stages, *needs)
    assert (status, out) == (0, "Wrote shop.json: 3 jobs, 3 + 1 + 3 machines.\n")
    assert hybridshop.load("shop.json").stages[2].needs[0, 2].tolist() == [1, 2, 0]
    assert len(hybridshop.load(ROOT / "examples/orders.csv", stage="turning").stages) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--stage", "turning", "--stage1", "a", "--stage2", "b"], "not both"),
        (["--stage", "turning", "--stage", "tasting"], 'Did you mean "testing"'),
        (["--stage", "turning", "--need", "2:operator=crew"], "no machine for stage 2"),
        (["--stage", "turning", "--need", "operator=crew"], "STAGE:RESOURCE=COLUMN"),
        (["--stage", "turning", "--objective", "makspan"], 'Did you mean "makespan"'),
        (["--rows", "columns"], '"jobs" or "stages"'),
    ],
)
def test_a_bad_option_is_named(cli, arguments, message):
    status, _, err = cli("convert", ROOT / "examples/orders.csv", "-o", "shop.json", *arguments)
    assert (status, message in err) == (2, True), err


@pytest.mark.parametrize("name", ["instance-1.json", "instance-1.csv", "instance-1.xlsx"])
def test_options_shape_a_shop_as_its_keys_would(cli, name):
    path = ROOT / "tests" / "formats" / name
    assert hybridshop.load(path, preemption=False).features == {"no_preemption"}
    assert cli("convert", path, "-o", "shop.yaml", "--objective", "total_flow_time")[0] == 0
    assert hybridshop.load("shop.yaml").features == {"no_preemption", "objective"}
    assert hybridshop.load("shop.yaml", preemption=True).features == {"objective"}


def test_a_data_frame_is_read_as_its_file_would_be():
    frame = pd.read_csv(LINE)
    frames = [frame, frame.set_index("job"), frame.set_index("job").rename_axis(None), frame.convert_dtypes()]
    assert {hybridshop.load(own).digest for own in frames} == {hybridshop.load(LINE).digest}
    frame.loc[2, "stage2:test"] = -1
    with pytest.raises(hybridshop.InputError, match='the DataFrame, row 4, column "stage2:test"'):
        hybridshop.load(frame)
    with pytest.raises(hybridshop.InputError, match="from_dict"):
        hybridshop.load({"stages": []})
