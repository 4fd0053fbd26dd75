"""HiGHS on one thread, under the run's clock."""

from typing import Any

import highspy

from hybridshop import Run, RunError, Stop
from hybridshop_problems.tolerances import LP_ZERO

INFINITY = highspy.kHighsInf
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
PRECISE = {"primal_feasibility_tolerance": LP_ZERO, "dual_feasibility_tolerance": LP_ZERO}
_STATUS = highspy.HighsModelStatus
_LONG_SOLVE = 20_000
"""The non-zeros from which a solve may last long enough that it must listen for Ctrl-C."""


def new_highs(**options: Any) -> Any:
    """A silent solver. HiGHS ignores a misspelt option, so each is confirmed."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise RunError(f"HiGHS does not accept the option {name} = {value}.")
    return highs


def optimise(highs: Any, model: str, run: Run, integer: bool = False) -> None:
    """Solve to optimality. Raises `Stop` if the run must end first, and `RunError` on any other outcome."""
    run.checkpoint()
    status = _attempt(highs, run, integer)
    for strategy in (DUAL_SIMPLEX, PRIMAL_SIMPLEX):  # A stale basis can stall the simplex method, so start afresh.
        if status in (_STATUS.kOptimal, _STATUS.kTimeLimit, _STATUS.kInterrupt):
            break
        usual = highs.getOptionValue("simplex_strategy")[1]
        highs.clearSolver()
        if not integer:
            highs.setOptionValue("solver", "simplex")
        highs.setOptionValue("simplex_strategy", strategy)
        status = _attempt(highs, run, integer)
        highs.setOptionValue("simplex_strategy", usual)
    if status in (_STATUS.kTimeLimit, _STATUS.kInterrupt):
        run.checkpoint()
        raise Stop
    if status != _STATUS.kOptimal:
        raise RunError(f'HiGHS ended the {model} with the status "{highs.modelStatusToString(status)}".')


def _attempt(highs: Any, run: Run, integer: bool) -> Any:
    # An LP's limit counts all the solves on one object.
    highs.setOptionValue("time_limit", run.time_left + 1e-3 + (0 if integer else highs.getRunTime()))
    if not integer and highs.getNumNz() < _LONG_SOLVE:
        return _run(highs)

    def listen(event: Any) -> None:
        if run.should_stop:
            event.interrupt()

    callbacks = [highs.cbMipInterrupt] if integer else [highs.cbSimplexInterrupt, highs.cbIpmInterrupt]
    for callback in callbacks:
        callback.subscribe(listen)
    try:
        return _run(highs)
    finally:
        for callback in callbacks:
            callback.unsubscribe(listen)


def _run(highs: Any) -> Any:
    """Solve, and leave no thread pool behind.

    The first solve fixes the size of the pool, and HiGHS then refuses every model that asks for another. So we join
    a pool that the user has left, and end the pool after each solve, which takes under a microsecond.
    """
    try:
        if highs.run() == highspy.HighsStatus.kError and highs.getOptionValue("threads")[1]:
            highs.setOptionValue("threads", 0)
            highs.run()
    finally:
        highs.resetGlobalScheduler(False)
        highs.setOptionValue("threads", 1)
    return highs.getModelStatus()
