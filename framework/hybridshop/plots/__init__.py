"""Pictures of a result. matplotlib is imported only when one is drawn."""

from pathlib import Path

from hybridshop_problems.disk import PathLike, check_destination, write_whole
from hybridshop_problems.objectives import MAKESPAN
from hybridshop_problems.result import Result, TracePoint

__all__ = ["save_gantt", "save_trace"]

_PICTURES = (".svg", ".png", ".pdf")
GANTT_SUFFIXES = (*_PICTURES, ".html")
TRACE_SUFFIXES = (*_PICTURES, ".csv")


def save_gantt(result: Result, path: PathLike) -> None:
    """Draw the schedule, in the format that the ending names."""
    suffix = check_destination(Path(path), GANTT_SUFFIXES)
    if suffix == ".html":
        from hybridshop.plots.interactive import gantt_page

        write_whole(Path(path), gantt_page(result))
    else:
        from hybridshop.plots.canvas import pictures
        from hybridshop.plots.gantt import gantt_figure

        write_whole(Path(path), pictures(lambda: gantt_figure(result), suffix)[0])


def save_trace(result: Result, path: PathLike) -> None:
    """Draw the best value and the bound over time, or write them as CSV."""
    suffix = check_destination(Path(path), TRACE_SUFFIXES)
    if suffix == ".csv":
        header = ["value" if key == MAKESPAN != result.objective else key for key in TracePoint._fields]
        write_whole(Path(path), "".join(",".join(map(str, row)) + "\n" for row in (header, *result.trace)))
    else:
        from hybridshop.plots.canvas import pictures
        from hybridshop.plots.trace import trace_figure

        write_whole(Path(path), pictures(lambda: trace_figure(result), suffix)[0])
