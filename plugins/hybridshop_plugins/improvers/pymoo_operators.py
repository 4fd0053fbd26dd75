"""Crossovers and mutations that are components, as pymoo's operators. Importing this module loads pymoo."""

from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation

from hybridshop import Component
from hybridshop_problems.arrays import Ints


class ComponentCrossover(Crossover):  # type: ignore[misc]
    """Crosses each pair of parents with a probability."""

    def __init__(self, operator: Component, probability: float, rng: np.random.Generator) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=probability)
        self._operator, self._rng = operator, rng

    def _do(self, problem: Any, parents: Ints, *_: Any, **__: Any) -> Ints:
        """Parents and children are both [first or second, pair, position]."""
        pairs = zip(*parents.astype(np.int64), strict=True)
        return np.stack([self._operator(a, b, self._rng) for a, b in pairs], axis=1)


class ComponentMutation(Mutation):  # type: ignore[misc]
    """Mutates each child with a probability."""

    def __init__(self, operator: Component, probability: float, rng: np.random.Generator) -> None:
        super().__init__(prob=probability)
        self._operator, self._rng = operator, rng

    def _do(self, problem: Any, children: Ints, *_: Any, **__: Any) -> Ints:
        return np.array([self._operator(child, self._rng) for child in children.astype(np.int64)])
