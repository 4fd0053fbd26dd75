"""Simulated annealing and tabu search (Figielska 2011, sections 3.2 and 3.3)."""

import math
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from hybridshop import Search
from hybridshop_plugins.improvers.moves import random_moves
from hybridshop_plugins.improvers.parameters import Count, Fraction
from hybridshop_problems.tolerances import ROUNDING


def sa(
    search: Search,
    *,
    acceptance: Fraction = 0.9,
    samples: Count = 30,
    cooling: Fraction = 0.98,
    chain_accepted: Count = 10,
    chain_length: Count = 30,
) -> None:
    """Simulated annealing with insert moves (Figielska 2011, section 3.2).

    At the first temperature, the mean rise among `samples` neighbours is accepted with probability `acceptance`.
    The temperature falls by `cooling` after `chain_accepted` accepted moves or `chain_length` tried ones.
    """
    from hybridshop_plugins.improvers import walks

    value = search.start_value
    rises = search.evaluate_moves(search.start, random_moves(search, samples)) - value
    rises = rises[(rises > ROUNDING * value) & np.isfinite(rises)]
    temperature = rises.mean() / math.log(1 / acceptance) if len(rises) else 0.0
    memory = np.array([value, temperature, 0.0, 0.0])
    search.run_kernel(walks.anneal, search.start.copy(), memory, cooling, chain_accepted, chain_length, search.rng)


def tabu(search: Search, *, neighbours: Count = 30, tenure: Annotated[int, Ge(0), Le(1_000_000)] = 6) -> None:
    """Tabu search with insert moves (Figielska 2011, section 3.3).

    Each step goes to the best of `neighbours` random moves. Undoing one of the last `tenure` steps is forbidden.
    """
    from hybridshop_plugins.improvers import walks

    forbidden = np.full((tenure, 3), -1)
    counters, best_value = np.zeros(4, dtype=np.int64), np.full(1, np.inf)
    search.run_kernel(walks.tabu_walk, search.start.copy(), forbidden, counters, best_value, neighbours, search.rng)
