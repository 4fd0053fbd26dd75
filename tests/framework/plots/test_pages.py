"""The interactive chart in a browser, and a result in a notebook."""

import hybridshop
from support.browser import opened

NAME = "<img src=x onerror=alert(1)></script><b>&amp;"


def test_hover_click_and_zoom(example, tmp_path):
    instance = hybridshop.Instance.from_dict(
        example.to_dict() | {"name": NAME, "jobs": [*example.jobs[:3], NAME, *example.jobs[4:]]}
    )
    result = hybridshop.solve(instance, "2011/A3")
    hybridshop.plots.save_gantt(result, tmp_path / "plan.html")
    own = [index for index, piece in enumerate(result.schedule.operations) if piece.job == NAME]
    with opened(tmp_path / "plan.html") as page:
        bars = page.locator(".bars .point path")
        assert bars.count() == len(result.schedule.operations)
        assert page.locator("h1").inner_text().startswith(NAME)
        box = bars.nth(own[-1]).bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        page.mouse.move(x, y)
        assert page.locator(".hovertext").text_content().startswith(f"{NAME}stage 2, B1")
        page.mouse.click(x, y)
        page.wait_for_function("Array.isArray(chart.data[0].marker.opacity)")
        opacities = bars.evaluate_all(
            "bars => bars.map(bar => getComputedStyle(bar.parentNode).opacity * getComputedStyle(bar).opacity)"
        )
        assert [index for index, opacity in enumerate(opacities) if opacity == 1] == own
        page.mouse.wheel(0, -400)
        page.wait_for_function(f"chart.layout.xaxis.range[1] - chart.layout.xaxis.range[0] < {result.makespan}")


def test_a_result_shows_its_summary_and_chart_in_a_notebook(example):
    html = hybridshop.solve(example, {"name": NAME, "constructor": "lpsr"})._repr_html_()
    assert "<th>Lower bound</th><td>50</td>" in html
    assert html.count("<img") == html.count("data:image/png;base64,iVBOR") == 1
