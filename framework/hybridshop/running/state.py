"""What the framework keeps during a run: the clock, the best schedule, the bounds and the trace."""

import math
from collections.abc import Callable
from typing import NamedTuple

from hybridshop.errors import RunError
from hybridshop.running.clock import now
from hybridshop.running.sharing import SharedWork, Sharing
from hybridshop_problems.checker import check
from hybridshop_problems.errors import InputError
from hybridshop_problems.instance import Instance
from hybridshop_problems.result import TracePoint, meets
from hybridshop_problems.schedule import Schedule
from hybridshop_problems.tolerances import TIME_TOLERANCE, WORK_TOLERANCE

START = "start"
"""The author of a warm start."""


class Progress(NamedTuple):
    """What a progress display is told, at each new step and each improvement."""

    step: str
    makespan: float
    """Infinite before the first schedule."""
    lower_bound: float
    time_limit: float | None


class State:
    """One run. Plugins reach it only through `Run` and `Search`."""

    def __init__(
        self,
        instance: Instance,
        time_limit: float | None = None,
        progress: Callable[[Progress], None] | None = None,
        shared: SharedWork | None = None,
    ) -> None:
        self.instance = instance
        self.time_limit = time_limit
        self.reserve = 0.0
        """The seconds at the end of the limit that a step which starts now must leave to a later one."""
        self.schedule: Schedule | None = None
        self.bounds: dict[str, float] = {}
        self.lower_bound = 0.0
        self.evaluations = 0
        self.visited = 0
        self.notes: dict[str, None] = {}
        self.trace: list[TracePoint] = []
        self.interrupted = False
        self.out_of_time = False
        self.sharing = Sharing({} if shared is None else shared)
        self._started = now()
        self._progress = progress
        self._step = ""
        self._seen = math.inf
        self._bound_author = self._schedule_author = ""

    @property
    def seconds(self) -> float:
        """The time used, with that of work taken over from other runs."""
        return now() - self._started + self.sharing.borrowed_seconds

    @property
    def makespan(self) -> float:
        """That of the best checked schedule."""
        return math.inf if self.schedule is None else self.schedule.makespan

    @property
    def proved(self) -> bool:
        """Whether the best schedule meets the bound."""
        return meets(self.makespan, self.lower_bound)

    def begin(self, step: str) -> None:
        """Tell the display which step runs now."""
        self._step = step
        self._show()

    def offer(self, schedule: Schedule, author: str, wins_ties: bool = False) -> None:
        """Check a schedule, and keep it if it is better."""
        self.consider(self.checked(schedule, author), author, wins_ties)

    def checked(self, schedule: Schedule, author: str) -> Schedule:
        """The schedule, if it is valid."""
        if not isinstance(schedule, Schedule):
            raise RunError(f"The {author} reported something that is not a hybridshop.Schedule.")
        if violations := check(self.instance, schedule):
            raise RunError(f"The {author} made a schedule that fails the checker. {violations[0]}")
        return schedule

    def consider(self, schedule: Schedule, author: str, wins_ties: bool = False) -> None:
        """Keep a checked schedule if it is shorter, or no longer and less interrupted."""
        best = self.schedule
        if (
            best is None
            or schedule.makespan < best.makespan * (1 - 1e-12)
            or (schedule.makespan <= best.makespan and schedule.interruptions < best.interruptions + wins_ties)
        ):
            self.schedule, self._schedule_author = schedule, author
            self._require_true_bound()
            self.observe(schedule.makespan)

    def raise_bound(self, name: str, value: float, author: str) -> None:
        """Record a proven bound. Twelve digits hide the noise of floating point."""
        if not math.isfinite(value):
            raise RunError(f"The {author} reported a bound of {value}.")
        value = float(f"{value:.12g}")
        self.bounds[name] = max(value, self.bounds.get(name, value))
        if value > self.lower_bound:
            self.lower_bound, self._bound_author = value, author
            self._require_true_bound()
            self.mark()

    def observe(self, makespan: float) -> None:
        """Trace a makespan that has been reached, even if its schedule is not built yet."""
        if makespan < self._seen * (1 - 1e-12):
            self._seen = makespan
            self.mark()

    def mark(self) -> None:
        """Add the present state to the trace."""
        if self._seen < math.inf:
            self.trace.append(TracePoint(self.seconds, self.evaluations, self.visited, self._seen, self.lower_bound))
        self._show()

    def _show(self) -> None:
        if self._progress:
            self._progress(Progress(self._step, self._seen, self.lower_bound, self.time_limit))

    def _require_true_bound(self) -> None:
        if self.schedule is not None and not meets(self.lower_bound, self.makespan):
            if self._schedule_author == START and self.lower_bound <= self.makespan * (1 + _slack(self.schedule)):
                raise InputError(
                    f"the start schedule ends at {self.makespan:.10g}, below the proven bound of "
                    f"{self.lower_bound:.10g}. Its overlaps are each within the tolerance, but they add up."
                )
            raise RunError(
                f"The {self._bound_author} gave a lower bound of {self.lower_bound:.10g}, "
                f"but a checked schedule has a makespan of {self.makespan:.10g}."
            )


def _slack(schedule: Schedule) -> float:
    """The share by which the checker's tolerances can shorten a schedule."""
    return WORK_TOLERANCE + TIME_TOLERANCE * len(schedule.operations)
