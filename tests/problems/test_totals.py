"""A row that sums up other rows is never scheduled in silence."""

import pytest

import hybridshop

HEAD = "job,stage1:a,stage2:b\n"
JOBS = "x,2,1\ny,4,2\nz,6,6\n"


@pytest.fixture
def load(tmp_path):
    def write_and_load(text):
        (tmp_path / "shop.csv").write_text(text)
        return hybridshop.load(tmp_path / "shop.csv")

    return write_and_load


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "Total,12,9\n" + JOBS,
        HEAD + JOBS + "Week total:,12,\nAverage,4,3.01\n",
        HEAD + "x,2,1\ny,4,2\nSubtotal North,6,3\nz,6,6\nSubtotal South,6,6\nGrand total,12,9\n",
        HEAD + JOBS + ",12,9\n",
        HEAD + JOBS + "Subtotal,12,9\nTotal,24,18\n",
        HEAD.replace("job", "order") + JOBS + "Summe,12,9\n",
    ],
)
def test_a_total_is_left_out_with_a_warning(load, text, caplog):
    assert load(text).stages[0].times.tolist() == [[2, 4, 6]]
    assert "is left out" in caplog.text


def test_a_stale_total_is_refused_with_its_row(load):
    with pytest.raises(hybridshop.InputError, match=r'row 5, "Total", is nearly the sum'):
        load(HEAD + JOBS + "Total,11,9\n")


@pytest.mark.parametrize("rows", [JOBS + "Total 5W-30,3,3\n", "total,2,1\nx,2,1\nsum,2,1\ny,2,1\n", JOBS + "w,12,9\n"])
def test_a_job_that_only_resembles_a_total_stays(load, rows, caplog):
    assert len(load(HEAD + rows).jobs) == 4
    assert "is read as a job" in caplog.text
