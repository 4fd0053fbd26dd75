"""DEAP's operators, on random numbers of the run's own."""

import random
from types import FunctionType, SimpleNamespace


def deap_tools(draws: random.Random) -> SimpleNamespace:
    """The selections, crossovers and mutations of `deap.tools`, bound to one generator.

    DEAP draws from the global `random` module, which other threads and the user's own program share. Each function is
    therefore bound anew, to a copy of its module's names in which `random` is the generator.
    """
    from deap.tools import crossover, mutation, selection

    tools = {}
    for module in (crossover, mutation, selection):
        scope = vars(module) | {"random": draws}
        for name, function in vars(module).items():
            if isinstance(function, FunctionType) and function.__module__ == module.__name__:
                tools[name] = scope[name] = FunctionType(function.__code__, scope, name, function.__defaults__)
    return SimpleNamespace(**tools)
