"""A component's view of the run that it is part of."""

import math
from collections.abc import Callable, Hashable
from typing import TypeVar

import numpy as np

from hybridshop.errors import Stop
from hybridshop.running.state import State
from hybridshop_problems.schedule import Schedule

_Value = TypeVar("_Value")


class Run:
    """Random numbers, the clock, and a place to report to. The framework makes one for each step."""

    def __init__(
        self,
        state: State,
        name: str,
        author: str,
        rng: np.random.Generator,
        time_share: float = 1.0,
        stops_at_bound: bool = True,
    ) -> None:
        self.rng = rng
        self._state = state
        self._name = name
        self._author = author
        self._stops_at_bound = stops_at_bound
        used, limit = state.seconds, state.time_limit
        self._deadline = math.inf if limit is None else min(used + time_share * (limit - used), limit - state.reserve)

    @property
    def time_left(self) -> float:
        """Seconds until this step must end. Infinite without a limit."""
        return max(0.0, self._deadline - self._state.seconds)

    @property
    def should_stop(self) -> bool:
        """Whether time is up, Ctrl-C was pressed, or the best schedule is proved optimal."""
        state = self._state
        if state.interrupted or (self._stops_at_bound and state.proved):
            return True
        late = self.time_left <= 0
        state.out_of_time |= late
        return late

    @property
    def makespan(self) -> float:
        """The best so far. Infinite before the first schedule."""
        return self._state.makespan

    @property
    def lower_bound(self) -> float:
        """The greatest proven bound so far."""
        return self._state.lower_bound

    def checkpoint(self) -> None:
        """End the step here, by raising `Stop`, if it should stop."""
        if self.should_stop:
            raise Stop

    def report(self, schedule: Schedule) -> None:
        """Hand in a schedule. It is checked, and kept if it is shorter, or as short and less interrupted.

        That of a finishing refiner is also kept if it ties on both.
        """
        self._state.offer(schedule, self._author, wins_ties=not self._stops_at_bound)

    def report_bound(self, value: float, name: str | None = None) -> None:
        """Hand in a proven lower bound, under the component's name or another."""
        self._state.raise_bound(name or self._name, float(value), self._author)

    def trace(self, *, visited: int = 0, makespan: float = math.inf) -> None:
        """Count visited solutions, or trace a makespan that is reached but has no schedule built yet."""
        self._state.visited += int(visited)
        self._state.observe(float(makespan))

    def note(self, text: str) -> None:
        """Add a sentence to the result's notes, once."""
        self._state.notes[str(text)] = None

    def shared(self, key: Hashable, compute: Callable[[], _Value]) -> _Value:
        """Compute something once for this instance. It must depend on the key alone, and never be changed."""
        value: _Value = self._state.sharing.get(key, compute)
        return value
