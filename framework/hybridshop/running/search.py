"""The permutation problem between a space and an improver. The framework stands in the middle and counts."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hybridshop.errors import RunError, Stop
from hybridshop.running.state import State
from hybridshop.spaces import Space, checked_orders
from hybridshop_problems.arrays import Floats, Ints, read_only
from hybridshop_problems.schedule import Schedule
from hybridshop_problems.tolerances import OPTIMALITY_TOLERANCE

_BURST_POSITIONS = 1_000_000
"""Evaluations in a burst times the length of an order: a few milliseconds, so that the clock and Ctrl-C are heard."""


class Search:
    """All that an improver sees. Once the budget is spent or the bound is met, evaluating raises `Stop`."""

    def __init__(
        self,
        space: Space,
        space_name: str,
        evaluations: int,
        rng: np.random.Generator,
        checkpoint: Callable[[], None],
        state: State,
    ) -> None:
        self.instance = state.instance
        self.rng = rng
        self.size = len(space.start)
        try:
            self.start = read_only(checked_orders([space.start], self.size)[0])
        except ValueError as error:
            raise RunError(f"The {space_name} failed: {error}.") from None
        self._space = space
        self._space_name = space_name
        self._remaining = evaluations
        self._checkpoint = checkpoint
        self._state = state
        self._best_value = math.inf
        self._best: Ints | None = None
        self._target = state.lower_bound + abs(state.lower_bound) * OPTIMALITY_TOLERANCE / 2

    @property
    def remaining(self) -> int:
        """Evaluations left in the budget."""
        return self._remaining

    @cached_property
    def start_value(self) -> float:
        """The value of `start`. The first look costs one evaluation."""
        return self.evaluate(self.start)

    def evaluate(self, order: ArrayLike) -> float:
        """The value of one order."""
        return float(self.evaluate_batch([order])[0])

    def evaluate_batch(self, orders: Any) -> Floats:
        """The values of several orders. Of a batch that passes the budget, the part that fits still counts."""
        if not len(orders):
            return np.empty(0)
        table = checked_orders(orders, self.size)
        values = np.empty(len(table))
        if self._space.compiled:
            from hybridshop.running.bursts import batch_walk

            done = 0
            while done < len(table):
                done += self._burst(batch_walk(), table[done:], values[done:])
        else:
            for row, order in enumerate(table):
                values[row] = self._evaluate_plainly(order)
        return values

    def evaluate_moves(self, order: ArrayLike, moves: ArrayLike) -> Floats:
        """The values after each move (x, y), which takes the item at position x and inserts it at position y."""
        base = checked_orders([order], self.size)[0]
        pairs = np.asarray(moves).reshape(-1, 2)
        if pairs.size and (pairs.dtype.kind not in "iu" or pairs.min() < 0 or pairs.max() >= self.size):
            raise ValueError(f"a move must be two positions from 0 to {self.size - 1}")
        x, y, at = pairs[:, :1].astype(int), pairs[:, 1:].astype(int), np.arange(self.size)
        source = at + ((x <= at) & (at < y)) - ((y < at) & (at <= x))
        return self.evaluate_batch(base[np.where(at == y, x, source)])

    def evaluate_partial(self, order: ArrayLike) -> float:
        """The value of some of the items alone. It is counted, but never kept as the best."""
        items = self._checked_items(order)
        self._allowance()
        value = self._partial_value(items)
        self._count(1)
        return value

    def insertions(self, order: ArrayLike, item: int) -> Floats:
        """The value with `item` at each of the len(order) + 1 places. Each counts, and a complete order may be kept."""
        items = self._checked_items(order, item)
        base, is_complete = items[:-1], len(items) == self.size
        if self._space.insertions is None:
            evaluate = self.evaluate if is_complete else self.evaluate_partial
            return np.array([evaluate(np.insert(base, place, item)) for place in range(len(items))])
        self._allowance()
        with _blaming(self._space_name):
            values = np.asarray(self._space.insertions(base, int(item)), dtype=float).reshape(len(items))
        counted = values[: self._remaining]
        self._count(len(counted))
        if is_complete and counted[place := counted.argmin()] < self._best_value:
            self._keep(np.insert(base, place, item), float(counted[place]))
        if len(counted) < len(values):
            raise Stop
        return values

    def schedule(self, order: ArrayLike) -> Schedule:
        """The schedule of a complete order."""
        items = checked_orders([order], self.size)[0]
        with _blaming(self._space_name):
            return self._space.decode(items)

    def run_kernel(self, walk: Callable[..., None], *memory: Any) -> None:
        """Call the kernel `walk(evaluate, data, allowance, *memory)` in bursts, until the search ends.

        The kernel calls `evaluate(order, data)` up to `allowance` times, and keeps its place in `memory`. Over a
        space with no compiled evaluator, the same function runs as plain Python.
        """
        used = 1
        while used:
            if self._space.compiled:
                used = self._burst(walk, *memory)
            else:
                used = self._allowance()
                getattr(walk, "py_func", walk)(lambda order, _: self.evaluate(order), None, used, *memory)

    def _checked_items(self, order: Any, *more: int) -> Ints:
        """Some of the items, each once, as a fresh array. Compiled code would read past its arrays otherwise."""
        items = np.concatenate([order, more] if len(order) and more else [more or order])
        if not len(items):
            return np.empty(0, dtype=np.int64)
        in_range = items.ndim == 1 and items.dtype.kind in "iu" and items.min() >= 0 and items.max() < self.size
        if not in_range or np.bincount(items := items.astype(np.int64, copy=False)).max() > 1:
            raise ValueError(f"a partial order must hold integers from 0 to {self.size - 1}, none of them twice")
        return items

    def _partial_value(self, items: Ints) -> float:
        with _blaming(self._space_name):
            if self._space.partial is not None:
                return float(self._space.partial(items))
            return float(self._space.evaluate(np.concatenate([items, self.start[~np.isin(self.start, items)]])))

    def _keep(self, order: Ints, value: float) -> None:
        self._best_value, self._best = value, order
        self._state.observe(value)

    def _allowance(self) -> int:
        if self._remaining <= 0 or self._best_value <= self._target:
            raise Stop
        self._checkpoint()
        return min(self._remaining, max(1, _BURST_POSITIONS // max(self.size, 50)))

    def _evaluate_plainly(self, order: Ints) -> float:
        self._allowance()
        with _blaming(self._space_name):
            value = float(self._space.evaluate(read_only(order)))
        if math.isnan(value):
            raise RunError(f"The {self._space_name} gave an order the value NaN.")
        self._count(1)
        if value < self._best_value:
            self._keep(order, value)
        return value

    def _burst(self, walk: Callable[..., None], *memory: Any) -> int:
        from hybridshop.running.bursts import run_burst

        allowance = self._allowance()
        assert self._space.compiled is not None
        burst = run_burst(walk, memory, self._space.compiled, self.size, allowance, self._best_value, self._target)
        counted = 0
        for used, value in burst.records:
            self._count(used - counted)
            self._state.observe(value)
            self._best_value, counted = value, used
        self._count(burst.used - counted)
        if burst.records:
            self._best = checked_orders([burst.best], self.size)[0]
        return burst.used

    def _count(self, evaluations: int) -> None:
        self._remaining -= evaluations
        self._state.evaluations += evaluations


@contextmanager
def _blaming(space_name: str) -> Iterator[None]:
    """A space's functions run inside an improver, which would otherwise get the blame for them."""
    try:
        yield
    except RunError:
        raise
    except Exception as error:
        raise RunError(f"The {space_name} failed: {type(error).__name__}: {error}") from error


def report_best(search: Search) -> None:
    """Decode the best order of a search that has ended, and hand its schedule in."""
    state, name = search._state, search._space_name
    if search._best is None or search._best_value >= state.value:
        return
    with _blaming(name):
        schedule = search._space.decode(search._best)
    state.offer(schedule, name)
    if (value := state.value_of(schedule)) > search._best_value + 10 * OPTIMALITY_TOLERANCE * abs(value):
        raise RunError(f"The {name} valued an order at {search._best_value:.10g}, but it takes {value:.10g}.")
