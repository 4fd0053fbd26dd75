"""The optimum by brute force: every crossing order, and one LP over every assignment.

It lets every stage interrupt, which can only shorten a schedule. So no true bound is above its value, and a checked
schedule that reaches it is optimal. It shares nothing with the solvers.
"""

from itertools import permutations, product

import numpy as np
from scipy.optimize import linprog


def _assignments(instance):
    """Each set of operations that can run together: its rates by (stage, job), and the jobs at each stage."""
    n = len(instance.jobs)
    machines = [(s, i) for s, stage in enumerate(instance.stages) for i in range(len(stage.machines))]
    options = [
        [None, *(j for j in range(n) if _has_work(instance, s, j) and instance.stages[s].stated_times[i, j] < np.inf)]
        for s, i in machines
    ]
    for choice in product(*options):
        running = [(s, i, j) for (s, i), j in zip(machines, choice, strict=True) if j is not None]
        used = sum(instance.stages[s].needs[:, i, j] for s, i, j in running)
        if running and len({j for _, _, j in running}) == len(running) and np.all(used <= instance.capacities):
            rates = np.zeros((2, n))
            for s, i, j in running:
                rates[s, j] = 1 / instance.stages[s].stated_times[i, j]
            yield rates


def _has_work(instance, stage, job):
    return instance.stages[stage].stated_times[:, job].min() > 0


def order_optima(instance, orders=None):
    """The least makespan of each order in which the jobs may cross from stage 1 to stage 2."""
    n = len(instance.jobs)
    orders = [tuple(order) for order in (permutations(range(n)) if orders is None else orders)]
    rates = np.array(list(_assignments(instance)))
    if not len(rates):
        return dict.fromkeys(orders, 0.0)
    unit = 1 / rates[rates > 0].mean()
    rows = np.array([[_has_work(instance, s, j) for j in range(n)] for s in (0, 1)])
    optima = {}
    for order in orders:
        position = np.argsort(order)
        crossed = np.where(rates[:, 1] > 0, position, -1).max(axis=1)
        waiting = np.where(rates[:, 0] > 0, position, n).min(axis=1)
        matrix = rates[crossed < waiting][:, rows].T * unit
        solved = linprog(np.ones(matrix.shape[1]), A_eq=matrix, b_eq=np.ones(len(matrix)))
        assert solved.status == 0
        optima[order] = solved.fun * unit
    return optima


def optimum(instance):
    return min(order_optima(instance).values())
