"""The search space of crossing orders: a permutation of the jobs, whose value is the optimum of its interval LP.

One engine solves all orders, so each starts from the columns of those before and from the duals of the best. Values are
cached, since improvers come back to orders that they have seen.
"""

import math

from hybridshop import Instance, Pricer, Run, Schedule, Space, use
from hybridshop_problems.arrays import Ints


def jobs(instance: Instance, schedule: Schedule, run: Run, *, pricer: Pricer = use("exact")) -> Space:
    """The order in which jobs cross from stage 1 to stage 2. Each order gets its schedule by column generation."""
    from hybridshop_plugins.preemptive.column_generation.engine import Engine, Outcome
    from hybridshop_plugins.preemptive.column_generation.oriented_shop import OrientedShop

    shop = OrientedShop(instance)
    engine = Engine(shop.workload, run, pricer)
    values: dict[bytes, float] = {}
    best: dict[bytes, Outcome] = {}

    def solved(order: Ints) -> Outcome:
        guess = next((outcome.duals for outcome in best.values()), None)
        return best.get(order.tobytes()) or engine.solve(shop.intervals(shop.oriented(order)), guess)

    def evaluate(order: Ints) -> float:
        if (key := order.tobytes()) not in values:
            outcome = solved(order)
            values[key] = outcome.solution.value
            if values[key] < min((known.solution.value for known in best.values()), default=math.inf):
                best.clear()
                best[key] = outcome
        return values[key]

    return Space(shop.oriented(shop.order_of(schedule)), evaluate, lambda order: shop.schedule(solved(order).solution))
