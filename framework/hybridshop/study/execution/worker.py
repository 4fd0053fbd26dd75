"""The inside of a worker process: one run, or one bound, a call."""

import faulthandler
import json
import os
import platform
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np

from hybridshop.composition.algorithms import Algorithm, rebuilt_algorithm
from hybridshop.composition.components import BUILTIN, Component, describe, entries_within, entry_of
from hybridshop.composition.loading import inherited_by_inner_runs, registry_from
from hybridshop.composition.parameters import bind_alone
from hybridshop.errors import RunError
from hybridshop.running import clock
from hybridshop.running.pipeline import bound_key, compute_bounds, run_algorithm
from hybridshop.running.sharing import SharedWork, Work, total_seconds
from hybridshop.study.planning.plan import Recipe, unpack_instance
from hybridshop.study.records import FAILED, REFUSED, BoundRecord, RunRecord, record_of
from hybridshop.version import __version__
from hybridshop_problems.errors import InputError
from hybridshop_problems.instance import Instance
from hybridshop_problems.parts import part_of

_GRACE_SECONDS = 5.0
_PACKAGES = ("numpy", "numba", "highspy", "pyomo", "deap", "pymoo")
_WARM_UP_JOBS = 10


@dataclass
class _Desk:
    """What a worker keeps between calls."""

    log: int = 2
    instance: Instance | None = None
    shared: SharedWork = field(default_factory=dict)
    algorithms: dict[str, Algorithm] = field(default_factory=dict)
    warm: set[str] = field(default_factory=set)


_desk = _Desk()


class Replaced(Exception):
    """This process has taken the place of one whose memory grew, so it has not been given the instance yet."""


def start(log: str, parent: int) -> None:
    """Write crashes and hangs to `log`. Leave Ctrl-C to the coordinator, and do not outlive it."""
    _desk.log = os.open(log, os.O_WRONLY | os.O_APPEND)
    faulthandler.enable(_desk.log)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)
    _drop_pyomos_semaphore()

    def follow() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        with suppress(OSError):
            os.unlink(log)
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


def _drop_pyomos_semaphore() -> None:
    """Pyomo guards the process's output with a named semaphore, which is reported as leaked if the worker is killed.

    Ctrl-C, a crash and a hang all end a worker that way. A worker makes one solve at a time, so a plain lock will do.
    """
    from pyomo.common import dependencies

    if hasattr(dependencies, "capture_output_lock"):
        dependencies.multiprocessing.Lock  # noqa: B018 - Pyomo makes the semaphore at its first use of this module.
        dependencies.capture_output_lock = threading.Lock()


@cache
def environment() -> str:
    """The versions and the hardware of this process, as JSON."""
    processor = platform.processor()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    machine = {"system": platform.platform(terse=True), "processor": processor, "cores": os.cpu_count()}
    versions = {name: metadata.version(name) for name in _PACKAGES}
    return json.dumps({"hybridshop": __version__, "python": platform.python_version(), **versions, **machine})


def take_instance(packed: bytes, known: list[tuple[Recipe, BoundRecord]], version: str) -> int:
    """Turn to another instance, with the bounds that are already known for it. Returns the id of this process."""
    if version != __version__:
        raise RunError(f"A worker has hybridshop {__version__}, but the coordinator has {version}.")
    _desk.instance, _desk.shared = unpack_instance(packed), {}
    for recipe, record in known:
        _desk.shared[bound_key(_bound(recipe))] = Work(record.value, record.seconds)
    return os.getpid()


def _present_instance() -> Instance:
    if _desk.instance is None:
        raise Replaced
    return _desk.instance


def compute_bound(recipe: Recipe, time_limit: float | None) -> BoundRecord:
    """One bound on the present instance. The runs that follow take it over, unless it was stopped."""
    instance = _present_instance()
    try:
        bound = _bound(recipe)
        with _watchdog(time_limit), inherited_by_inner_runs(registry_from(recipe.files)):
            if _is_cold(recipe) and _is_builtin(bound):
                compute_bounds(_sample(instance), [bound])
            values = compute_bounds(instance, [bound], None, _desk.shared, time_limit)
        if bound_key(bound) not in _desk.shared:
            cause = "was stopped" if time_limit is None else f"took longer than {time_limit:g} s"
            kept = " Its best value until then is used." if bound.name in values else ""
            return BoundRecord(instance.digest, recipe.key, values.get(bound.name), 0.0, f"The {bound} {cause}.{kept}")
        return BoundRecord(
            instance.digest, recipe.key, values[bound.name], total_seconds(_desk.shared, bound_key(bound))
        )
    except Exception as error:
        return BoundRecord(instance.digest, recipe.key, None, 0.0, _cause(error))


def compute_run(identity: str, recipe: Recipe, seed: int) -> RunRecord:
    """One run on the present instance."""
    instance = _present_instance()
    try:
        if recipe.key not in _desk.algorithms:
            _desk.algorithms[recipe.key] = rebuilt_algorithm(recipe.name, recipe.spec, registry_from(recipe.files))
        algorithm = _desk.algorithms[recipe.key]
        if _is_cold(recipe):
            _warm_up(algorithm, instance)
        with _watchdog(algorithm.time_limit):
            return record_of(run_algorithm(instance, algorithm, seed, shared=_desk.shared), identity, environment())
    except (Exception, KeyboardInterrupt) as error:
        return RunRecord(
            identity, environment(), FAILED, _cause(error), details=REFUSED if isinstance(error, InputError) else None
        )


def _cause(error: BaseException) -> str:
    return str(error) if isinstance(error, RunError | InputError) else describe(error, "")


def _bound(recipe: Recipe) -> Component:
    return bind_alone(registry_from(recipe.files), "bound", recipe.spec, "the study")


def _is_cold(recipe: Recipe) -> bool:
    cold = recipe.key not in _desk.warm
    _desk.warm.add(recipe.key)
    return cold


def _is_builtin(*components: Component | None) -> bool:
    return all(entry.source == BUILTIN for entry in entries_within(components))


def _warm_up(algorithm: Algorithm, instance: Instance) -> None:
    """Try the built-in parts on a few jobs, so that no run pays for imports. A user's code is not run twice."""
    constructor, entry = algorithm.constructor, entry_of(algorithm.constructor.component)
    if entry.source != BUILTIN:
        return
    if not _is_builtin(constructor.component):
        plain = bind_alone(registry_from(()), "constructor", entry.qualified, "the study")
        constructor = replace(constructor, component=plain)
    own = (step for step in algorithm.steps if _is_builtin(step.component, step.space))
    steps = tuple(replace(step, evaluations=min(step.evaluations, 40)) for step in own)
    run_algorithm(
        _sample(instance), replace(algorithm, constructor=constructor, steps=steps, bounds=(), time_limit=5.0), 0
    )


def _sample(instance: Instance) -> Instance:
    return part_of(instance, np.arange(min(_WARM_UP_JOBS, len(instance.jobs))))


@contextmanager
def _watchdog(time_limit: float | None) -> Iterator[None]:
    """End this process if the work runs far past its limit. faulthandler needs no GIL, and logs where it hung."""
    if time_limit is None:
        yield
        return
    deadline = clock.now() + 1.1 * min(time_limit, 1e8) + _GRACE_SECONDS

    def arm(compiling: bool) -> None:
        faulthandler.cancel_dump_traceback_later()
        if not compiling:
            faulthandler.dump_traceback_later(max(0.1, deadline - clock.now()), exit=True, file=_desk.log)

    arm(False)
    clock.listeners.append(arm)
    try:
        yield
    finally:
        clock.listeners.remove(arm)
        faulthandler.cancel_dump_traceback_later()
