"""CP-SAT on one worker, under the run's clock."""

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from hybridshop import Run, RunError

_POLL_SECONDS = 0.01
"""How soon a time limit or Ctrl-C reaches the solver."""


def load_cp_model() -> Any:
    """ortools' modelling module. It carries a HiGHS of its own, which clashes with some versions of highspy.

    highspy is loaded first, so that a clash costs CP-SAT alone. Raises ImportError then.
    """
    import highspy  # noqa: F401
    from ortools.sat.python import cp_model

    return cp_model


def solve(model: Any, run: Run, **parameters: Any) -> tuple[Any, str]:
    """The solver when it has ended or has been stopped, and its status: OPTIMAL, FEASIBLE or UNKNOWN.

    It runs in a thread, so that this one can hear Ctrl-C. One worker repeats its search from the same seed.
    """
    solver = load_cp_model().CpSolver()
    settings = {"num_workers": 1, "catch_sigint_signal": False, "random_seed": int(run.rng.integers(2**31))}
    for name, value in (settings | parameters).items():
        setattr(solver.parameters, name, value)
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solver.solve, model)
        try:
            while not wait([solving], _POLL_SECONDS).done and not run.should_stop:
                pass
        finally:
            while not solving.done():  # A request that comes before the search has begun is lost.
                solver.stop_search()
                wait([solving], _POLL_SECONDS)
    if (status := solver.status_name(solving.result())) in ("INFEASIBLE", "MODEL_INVALID"):
        raise RunError(f'CP-SAT ended with the status "{status}", although it was given a schedule. {model.validate()}')
    return solver, status
