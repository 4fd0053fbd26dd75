"""The figures of a result, as people read them."""

from hybridshop_problems import result
from hybridshop_problems.objectives import MAKESPAN


def percent(gap: float | None) -> str:
    """A gap as people read it."""
    return "unknown" if gap is None else f"{100 * gap:.2f}%" if gap >= 1e-3 or gap < 5e-7 else f"{100 * gap:.4f}%"


def objective_name(objective: str) -> str:
    """Such as "total tardiness"."""
    return objective.replace("_", " ")


def objective_title(objective: str) -> str:
    """Such as "Total tardiness"."""
    return objective[:1].upper() + objective_name(objective[1:])


def summary_rows(outcome: result.Result) -> list[tuple[str, str]]:
    """The notes and the figures of a result, each with its label."""
    digits = 7 if outcome.status == "optimal" and outcome.lower_bound < outcome.value else 10
    instance = outcome.instance
    value = [(objective_title(outcome.objective), f"{outcome.value:.10g}")] * (outcome.objective != MAKESPAN)
    makespan = [("Makespan", f"{outcome.makespan:.10g}")]
    preemption = f"{outcome.interruptions} (preemption is allowed)" if instance.preemption else "none (no preemption)"
    return [
        *(("Note", note) for note in outcome.notes),
        ("Algorithm", outcome.algorithm),
        ("Status", f"{outcome.status} (the schedule passed the checker)"),
        *(value or makespan),
        ("Lower bound", f"{outcome.lower_bound:.{digits}g}"),
        ("Gap", percent(outcome.gap)),
        *(value and makespan),
        ("Interruptions", preemption if instance.features else str(outcome.interruptions)),
        ("Time", f"{outcome.seconds:.2f} s"),
    ]
