"""The pricing methods as registered components.

Each takes the public `Pricing`, and gives an assignment an interval.
"""

from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from annotated_types import Ge, Le

from hybridshop import InputError, Pricing, Run
from hybridshop_plugins.preemptive.shop.workload import IDLE, unit_classes
from hybridshop_problems.arrays import Bools, Floats, Ints
from hybridshop_problems.tolerances import OPTIMALITY_TOLERANCE

if TYPE_CHECKING:
    from hybridshop_plugins.preemptive.column_generation.pricing.exact import ExactPricing

_SMALLEST_NEED = 1e-9
"""The floor of a pair's summed shares of the capacities.

Pairs with no needs rank first, and by value among themselves.
"""


def _prepared(pricing: Pricing) -> tuple["ExactPricing", tuple[Floats, Ints, Bools, Ints]]:
    """The methods for this problem, and their arguments. Writable copies spare numba a second compilation."""
    from hybridshop_plugins.preemptive.column_generation.pricing.exact import ExactPricing

    usable = pricing.values > -np.inf
    m = usable.shape[1]
    # The stages are two blocks of machines with no operation in common.
    first, last = usable.argmax(axis=1), m - 1 - usable[:, ::-1].argmax(axis=1)
    splits = [i for i in range(1, m) if not ((first < i) & (last >= i)).any()]
    split = min(splits, key=lambda i: abs(2 * i - m), default=0) if len(pricing.eligible) > 1 else 0
    methods = ExactPricing(pricing.needs.copy(), usable, pricing.capacities.max(axis=0), split)
    limits = np.full((len(pricing.eligible), 2), m)
    return methods, (pricing.values.copy(), pricing.capacities.copy(), pricing.eligible.copy(), limits)


def exact(pricing: Pricing, run: Run) -> Ints:
    """The fastest exact method that fits: a flow, a dynamic programme, or branch and bound backed by the MILP."""
    methods, arguments = _prepared(pricing)
    return methods.price(*arguments, run)[0]


def flow(pricing: Pricing, run: Run) -> Ints:
    """Min-cost flow. It is exact, and takes needs of at most one unit of one resource, the same on every machine."""
    if unit_classes(pricing.needs.T, pricing.values.T > -np.inf) is None:
        raise InputError(
            'the pricer "flow" takes only needs of one unit of one resource a job. Use the pricer "exact".'
        )
    methods, arguments = _prepared(pricing)
    return methods.by_flow(*arguments, run)[0]


def dp(pricing: Pricing, run: Run) -> Ints:
    """A dynamic programme that prices all intervals in one pass. It is exact, for few machines and small capacities."""
    from hybridshop_plugins.preemptive.column_generation.pricing.dynamic_programme import MAX_CELLS, state_count

    n, m = pricing.values.shape
    if (cells := n * state_count(m, pricing.capacities.max(axis=0))) > MAX_CELLS:
        raise InputError(f'the pricer "dp" would need a table of {cells:.2g} cells here. Use the pricer "exact".')
    methods, arguments = _prepared(pricing)
    return methods.by_programme(*arguments, run)[0]


def milp(pricing: Pricing, run: Run, *, solver: str = "highs") -> Ints:
    """One Pyomo MILP for each interval. It is exact, takes anything, and is slow."""
    from hybridshop_plugins.preemptive.column_generation.pricing.milp import solve_milp

    assignments = []
    for interval in zip(pricing.capacities, pricing.eligible, strict=True):
        chosen, upper_bound = solve_milp(pricing.values, pricing.needs, *interval, solver, run)
        if pricing.values[chosen, np.arange(len(chosen))].sum(where=chosen != IDLE) < upper_bound * (
            1 - OPTIMALITY_TOLERANCE
        ):
            run.note(f"{solver} did not prove every assignment optimal, so an order may have a shorter schedule.")
        assignments.append(chosen)
    return np.array(assignments)


def tabu(
    pricing: Pricing,
    run: Run,
    *,
    start: Literal["greedy_needs", "greedy", "random"] = "greedy_needs",
    tenure: Annotated[int, Ge(0), Le(1_000_000)] = 7,
    patience: Annotated[int, Ge(0), Le(10_000)] = 10,
) -> Ints:
    """The tabu search of Figielska 2014, section 3.4. It proves nothing.

    `start` ranks the pairs by value over mean need (equation 18), by value (17), or at random. The search of an
    interval with k jobs ends after `patience` · k solutions without a better one.
    """
    from hybridshop_plugins.preemptive.column_generation.pricing.tabu_search import search_interval

    weights = pricing.values
    if start == "greedy_needs":
        weights = weights / np.maximum(
            pricing.needs @ (1 / np.maximum(pricing.capacities.max(axis=0), 1)), _SMALLEST_NEED
        )
    usable = np.flatnonzero(weights > -np.inf)
    pairs = usable[np.argsort(-weights.ravel()[usable], kind="stable")]
    assignments = np.empty((len(pricing.eligible), weights.shape[1]), dtype=np.int64)
    for capacities, eligible, assignment in zip(pricing.capacities, pricing.eligible, assignments, strict=True):
        run.checkpoint()
        if start == "random":
            run.rng.shuffle(pairs)
        data = pricing.values, pricing.needs, capacities, eligible
        run.trace(visited=search_interval(*data, pairs, tenure, patience, run.rng, assignment))
    return assignments
