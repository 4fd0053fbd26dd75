"""The papers' genetic algorithm (Figielska 2011, section 3.1): compiled, or on DEAP if an operator is a component."""

from itertools import chain

import numpy as np

from hybridshop import Component, Crossover, Mutation, Search
from hybridshop_plugins.improvers.deap_tools import deap_tool, generator_from
from hybridshop_plugins.improvers.moves import start_and_neighbours
from hybridshop_plugins.improvers.parameters import Population, Probability


class Chromosome(list[int]):
    """An order. DEAP's tournament takes the greatest fitness, so that is the negated makespan."""

    fitness: float


def ga(
    search: Search,
    *,
    population: Population = 20,
    crossover: Probability = 0.8,
    mutation: Probability = 0.05,
    crossover_operator: Crossover | None = None,
    mutation_operator: Mutation | None = None,
) -> None:
    """Genetic algorithm with binary tournaments, PMX and insert mutation (Figielska 2011, section 3.1).

    It starts from the given order and its neighbours. `crossover` is the probability for a pair of parents, and
    `mutation` for a gene. The best order so far replaces the worst of each generation.

    `crossover_operator` takes the place of PMX. `mutation_operator` takes that of the insert move, so it is applied to
    a child once for each gene that is drawn.
    """
    if crossover_operator or mutation_operator:
        evolve_on_deap(search, population, crossover, mutation, crossover_operator, mutation_operator)
        return
    from hybridshop_plugins.improvers import generations

    orders = np.array([*start_and_neighbours(search, population), search.start])
    memory = orders, np.empty(len(orders)), np.zeros(1, np.int64)
    draws = generations.for_kernels(generator_from(search.rng))
    search.run_kernel(generations.evolve, *memory, float(crossover), float(mutation), draws, search.rng)


def evolve_on_deap(
    search: Search,
    population: int,
    crossover: float,
    mutation: float,
    crossover_operator: Component | None,
    mutation_operator: Component | None,
) -> None:
    """The loop of `ga` in Python, which can call any operator."""
    parents = [Chromosome(order) for order in start_and_neighbours(search, population)]
    _evaluate(search, parents)
    draws = generator_from(search.rng)
    fittest, tournament, pmx = (deap_tool(name, draws) for name in ("selBest", "selTournament", "cxPartialyMatched"))

    def cross(first: Chromosome, second: Chromosome) -> None:
        if crossover_operator is None:
            pmx(first, second)
        else:
            children = crossover_operator(np.array(first), np.array(second), search.rng)
            first[:], second[:] = (child.tolist() for child in children)

    (best,) = fittest(parents, 1)
    while True:
        offspring = [Chromosome(parent) for parent in tournament(parents, population, tournsize=2)]
        for first, second in zip(offspring[::2], offspring[1::2], strict=False):
            if draws.random() < crossover and first != second:
                cross(first, second)
        _mutate(search, offspring, mutation, mutation_operator)
        _evaluate(search, offspring)
        (best,) = fittest([best, *offspring], 1)
        offspring[min(range(population), key=lambda index: offspring[index].fitness)] = best
        parents = offspring


def _mutate(search: Search, chromosomes: list[Chromosome], probability: float, operator: Component | None) -> None:
    rows, taken = np.nonzero(search.rng.random((len(chromosomes), search.size)) < probability)
    if operator is not None:
        for row in rows.tolist():
            chromosomes[row][:] = operator(np.array(chromosomes[row]), search.rng).tolist()
        return
    put = (taken + search.rng.integers(1, search.size, size=len(taken))) % search.size
    for row, x, y in zip(rows.tolist(), taken.tolist(), put.tolist(), strict=True):
        chromosomes[row].insert(y, chromosomes[row].pop(x))


def _evaluate(search: Search, chromosomes: list[Chromosome]) -> None:
    genes = np.fromiter(chain.from_iterable(chromosomes), np.int64, len(chromosomes) * search.size)
    for chromosome, makespan in zip(
        chromosomes, search.evaluate_batch(genes.reshape(-1, search.size)).tolist(), strict=True
    ):
        chromosome.fitness = -makespan
