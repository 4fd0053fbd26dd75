"""Two evolutionary improvers from pymoo. It is driven by ask and tell, so the framework's budget holds exactly."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from hybridshop import Crossover, Mutation, Search
from hybridshop_plugins.improvers.moves import start_and_neighbours
from hybridshop_plugins.improvers.parameters import Count, Population, Probability
from hybridshop_problems.arrays import Ints


def pymoo_ga(
    search: Search,
    *,
    population: Population = 20,
    crossover: Probability = 0.9,
    mutation: Probability = 0.9,
    crossover_operator: Crossover | None = None,
    mutation_operator: Mutation | None = None,
) -> None:
    """pymoo's genetic algorithm with order crossover and inversion, started from the given order and its neighbours.

    `crossover` is the probability for a pair of parents, and `mutation` for a child. `crossover_operator` and
    `mutation_operator` take the place of pymoo's own two.
    """
    _silence_pymoo()
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation

    from hybridshop_plugins.improvers.pymoo_operators import ComponentCrossover, ComponentMutation

    crossing = OrderCrossover(prob=crossover)
    mutating = InversionMutation(prob=math.sqrt(mutation))  # It applies its probability twice.
    algorithm = GA(
        pop_size=population,
        sampling=np.array(start_and_neighbours(search, population)),
        crossover=ComponentCrossover(crossover_operator, crossover, search.rng) if crossover_operator else crossing,
        mutation=ComponentMutation(mutation_operator, mutation, search.rng) if mutation_operator else mutating,
        eliminate_duplicates=search.size > 6,  # A short order has too few permutations to fill a population.
    )
    _evolve(search, algorithm, search.size - 1, lambda genes: genes.astype(np.int64))


def brkga(
    search: Search, *, elites: Count = 6, offspring: Count = 21, mutants: Count = 3, bias: Probability = 0.7
) -> None:
    """pymoo's biased random-key genetic algorithm: an order is the ranking of a vector of keys.

    A child takes each key from its elite parent with probability `bias`.
    """
    _silence_pymoo()
    from pymoo.algorithms.soo.nonconvex.brkga import BRKGA

    ranks = np.argsort(start_and_neighbours(search, elites + offspring + mutants), axis=1)
    keys = (ranks + search.rng.random(ranks.shape)) / search.size
    algorithm = BRKGA(n_elites=elites, n_offsprings=offspring, n_mutants=mutants, bias=bias, sampling=keys)
    _evolve(search, algorithm, 1, lambda genes: genes.argsort(axis=1, kind="stable"))


def _silence_pymoo() -> None:
    from pymoo.config import Config

    Config.warnings["not_compiled"] = False


def _evolve(search: Search, algorithm: Any, greatest_gene: int, decode: Callable[[Any], Ints]) -> None:
    from pymoo.core.problem import Problem
    from pymoo.core.termination import NoTermination

    problem = Problem(n_var=search.size, n_obj=1, xl=0, xu=greatest_gene)
    algorithm.setup(problem, termination=NoTermination(), seed=int(search.rng.integers(2**31)))
    while (generation := algorithm.ask()) is not None and len(generation):
        generation.set("F", search.evaluate_batch(decode(generation.get("X")))[:, None])
        algorithm.tell(infills=generation)
