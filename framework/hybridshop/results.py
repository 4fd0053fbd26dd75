"""The result as users get it: one that a notebook can show."""

import base64
from html import escape

from hybridshop_problems import result


class Result(result.Result):
    """A checked schedule, with what is proved about it and how it was found."""

    def _repr_html_(self) -> str:
        from hybridshop.plots.canvas import pictures
        from hybridshop.plots.gantt import gantt_figure

        rows = "".join(f"<tr><th>{name}</th><td>{escape(value)}</td></tr>" for name, value in summary_rows(self))
        chart = base64.b64encode(pictures(lambda: gantt_figure(self), ".png")[0]).decode()
        return (
            f'<table>{rows}</table><img alt="Gantt chart" style="max-width: 100%" src="data:image/png;base64,{chart}">'
        )


def percent(gap: float | None) -> str:
    """A gap as people read it."""
    return "unknown" if gap is None else f"{100 * gap:.2f}%" if gap >= 1e-3 or gap < 5e-7 else f"{100 * gap:.4f}%"


def summary_rows(outcome: result.Result) -> list[tuple[str, str]]:
    """The notes and the figures of a result, each with its label."""
    digits = 7 if outcome.status == "optimal" and outcome.lower_bound < outcome.makespan else 10
    return [
        *(("Note", note) for note in outcome.notes),
        ("Algorithm", outcome.algorithm),
        ("Status", f"{outcome.status} (the schedule passed the checker)"),
        ("Makespan", f"{outcome.makespan:.10g}"),
        ("Lower bound", f"{outcome.lower_bound:.{digits}g}"),
        ("Gap", percent(outcome.gap)),
        ("Interruptions", str(outcome.interruptions)),
        ("Time", f"{outcome.seconds:.2f} s"),
    ]
