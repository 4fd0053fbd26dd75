"""The figures of a result, as people read them."""

from hybridshop_problems import result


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
