"""A run from start to end: constructor, bounds, improvers and refiners, result."""

import gc
import json
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from hybridshop.composition.algorithms import Algorithm, Step
from hybridshop.composition.components import Component, entry_of, takes_shop
from hybridshop.composition.loading import inherited_by_inner_runs
from hybridshop.composition.parameters import spec_of
from hybridshop.errors import Interrupted, Stop
from hybridshop.results import Result
from hybridshop.running.fallback import list_schedule
from hybridshop.running.interrupts import heeding_interrupts
from hybridshop.running.run import Run, close_searches, open_search
from hybridshop.running.sharing import SharedWork
from hybridshop.running.state import START, Progress, State
from hybridshop.version import __version__
from hybridshop_problems.instance import Instance
from hybridshop_problems.objectives import OBJECTIVES
from hybridshop_problems.result import meets
from hybridshop_problems.schedule import Schedule

_MANY_OPERATIONS = 4000
"""With more, even the list schedule takes too long to be made and checked after the time limit."""
_RESERVE_SECONDS, _RESERVE_A_JOB, _RESERVE_SHARE = 0.6, 3e-4, 0.3
"""What is kept for a finishing refiner: seconds, more for each job, and at most this share of the time limit.

That is twice what `tidy` needs to load its kernels and remove nine interruptions in ten. The search loses as much.
"""


def run_algorithm(
    instance: Instance,
    algorithm: Algorithm,
    seed: int,
    start: Schedule | None = None,
    progress: Callable[[Progress], None] | None = None,
    shared: SharedWork | None = None,
) -> Result:
    """Run an algorithm on a shop that it takes. Runs on one instance may be given the same `shared`."""
    with inherited_by_inner_runs(algorithm.registry):
        state = State(instance, algorithm.time_limit, progress, shared)
    state.notes.update(dict.fromkeys(algorithm.notes))
    finishing = [position for position, step in enumerate(algorithm.steps, 1) if entry_of(step.component).finishing]
    if finishing and algorithm.time_limit is not None:
        wanted = _RESERVE_SECONDS + _RESERVE_A_JOB * len(instance.jobs)
        state.reserve = min(wanted, _RESERVE_SHARE * algorithm.time_limit)
    with heeding_interrupts(state), _few_full_collections(), inherited_by_inner_runs(algorithm.registry):
        if start is not None:
            state.offer(start, START)
        plain = _construct(state, algorithm.constructor, np.random.default_rng([seed, 0]))
        _bound(state, algorithm.bounds)
        for position, step in enumerate(algorithm.steps, 1):
            if position in finishing:
                state.reserve = 0.0
            _improve(state, step, np.random.default_rng([seed, position]))
    state.mark()
    stand_in = plain is not None and meets(state.value_of(plain), state.value)
    if stand_in:
        cause = f"The {algorithm.constructor.component} was stopped before it had a good schedule"
        state.notes = {f"{cause}, so a plain list schedule stands in.": None} | state.notes
    if state.interrupted:
        state.notes["The run was interrupted. This is the best schedule so far."] = None
    elif state.out_of_time and not state.proved:
        state.notes["The time limit ended the run."] = None
    assert state.schedule is not None
    result = Result(
        instance=instance,
        schedule=state.schedule,
        algorithm=algorithm.name,
        version=__version__,
        seed=seed,
        time_limit=algorithm.time_limit,
        bounds=state.bounds,
        evaluations=state.evaluations,
        seconds=state.seconds,
        notes=tuple(state.notes),
        config=algorithm.to_dict(),
        trace=tuple(state.trace),
        stand_in=stand_in,
        stated_value=None if instance.objective in OBJECTIVES else state.value,
    )
    if state.interrupted:
        raise Interrupted(result)
    return result


def compute_bounds(
    instance: Instance,
    bounds: Iterable[Component],
    beside: Schedule | None = None,
    shared: SharedWork | None = None,
    time_limit: float | None = None,
) -> dict[str, float]:
    """The values of some bounds. A schedule may stand beside them, to expose one that is too high."""
    state = State(instance, time_limit, shared=shared)
    if beside is not None:
        state.offer(beside, "list schedule")
    _bound(state, bounds)
    if state.interrupted:
        raise KeyboardInterrupt
    return state.bounds


def bound_key(bound: Component) -> Hashable:
    """Where shared work keeps a bound's value."""
    return entry_of(bound), json.dumps(spec_of(list(bound.parameters.values())))


@contextmanager
def _few_full_collections() -> Iterator[None]:
    """Each walks through all that numba and Pyomo have loaded, which takes tenths of a second from a time limit."""
    young, middle, old = gc.get_threshold()
    gc.set_threshold(young, middle, max(old, 1000))
    try:
        yield
    finally:
        if old < 1000:  # Otherwise another run has raised it, and will put it back.
            gc.set_threshold(young, middle, old)


@contextmanager
def _until_stopped(state: State) -> Iterator[None]:
    try:
        yield
    except Stop:
        pass
    except KeyboardInterrupt:
        state.interrupted = True


def _construct(state: State, step: Step, rng: np.random.Generator) -> Schedule | None:
    """Run the constructor. Returns the list schedule if that had to take the place of its own."""
    constructor = step.component
    run = Run(state, constructor.name, str(constructor), rng, step.time_share)
    state.begin(constructor.name)
    early = state.time_limit is not None and len(state.instance.jobs) * len(state.instance.stages) > _MANY_OPERATIONS
    plain = _plain_schedule(state) if early else None
    with _until_stopped(state):
        run.report(constructor(state.instance, run))
    with _until_stopped(state):
        close_searches(run)
    if state.schedule is None or (run.should_stop and not state.proved):
        plain = plain or _plain_schedule(state)
        if state.value_of(plain) < state.value:
            state.consider(plain, "list schedule")
            return plain
    return None


def _plain_schedule(state: State) -> Schedule:
    return state.checked(list_schedule(state.instance), "list schedule")


def _bound(state: State, bounds: Iterable[Component]) -> None:
    for bound in bounds:
        if takes_shop(bound, state.instance):
            # A bound does not depend on the seed, so that the runs of a study can share it.
            run = Run(state, bound.name, str(bound), np.random.default_rng(0), stops_at_bound=False)
            state.begin(f"{bound.name} bound")
            with _until_stopped(state):
                run.report_bound(run.shared(bound_key(bound), partial(bound, state.instance, run)))
            if bound.name not in state.bounds:
                run.note(f"The {bound} was stopped before it had its value.")


def _improve(state: State, step: Step, rng: np.random.Generator) -> None:
    component = step.component
    run = Run(state, component.name, str(component), rng, step.time_share, not entry_of(component).finishing)
    if run.should_stop:
        return
    state.begin(component.name)
    with _until_stopped(state):
        if step.space is None:
            if (schedule := component(state.instance, state.schedule, run)) is not None:
                run.report(schedule)
        elif (search := open_search(run, step.space, step.evaluations)).size > 1:
            component(search)
    with _until_stopped(state):
        close_searches(run)
