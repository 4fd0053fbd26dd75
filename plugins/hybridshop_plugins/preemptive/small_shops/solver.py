"""One dense LP with its pricer and its bases, tied to a search state's incumbent and its count of effort."""

import numpy as np

from hybridshop_plugins.preemptive.relaxations.search_state import SearchState
from hybridshop_plugins.preemptive.small_shops.pricing import generate_columns, pricer_of
from hybridshop_plugins.preemptive.small_shops.simplex import bases_of, lp_of, unit_of
from hybridshop_problems.arrays import Ints

_PIVOTS_AN_EFFORT = 15
"""So many pivots take as long as a pricing pass from Python, which is the search state's unit of effort."""


class DenseSolver:
    """The kernels know a makespan as the *length* of the free interval, in the LP's unit."""

    def __init__(self, state: SearchState, slots: int) -> None:
        self.state, self.unit = state, unit_of(state.shop)
        self.lp, self.pricer = lp_of(state.shop), pricer_of(state.shop)
        self.bases = bases_of(self.lp, slots)
        self._counted = 0

    @property
    def cutoff(self) -> float:
        """The search state's, as a length."""
        return (self.state.cutoff - self.state.shop.one_machine_load) / self.unit

    def makespan(self, length: float) -> float:
        """That of a length."""
        return self.state.shop.one_machine_load + self.unit * length

    def bound(self, earlier: Ints) -> float:
        """The Lagrangian bound on the length, for a set of orders. It is solved in slot 0."""
        return generate_columns(self.lp, self.pricer, self.bases, 0, earlier, np.inf, False)[1]

    def account(self, visited: int) -> None:
        """Add the work since the last call to the effort, and end the step if it should stop."""
        pivots = int(self.lp.used[-1])
        self.state.effort += 1 + (pivots - self._counted) / _PIVOTS_AN_EFFORT
        self._counted = pivots
        self.state.run.trace(visited=visited)
        self.state.run.checkpoint()
