"""DEAP's operators, on random numbers of the run's own."""

import random
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np


def generator_from(rng: np.random.Generator) -> random.Random:
    """A generator of the kind that DEAP draws from, seeded by one of numpy's."""
    return random.Random(int(rng.integers(2**63)))


def deap_tool(name: str, draws: random.Random) -> Callable[..., Any]:
    """A selection, crossover or mutation of `deap.tools`, bound to one generator.

    DEAP draws from the global `random` module, which other threads and the user's own program share. The function is
    therefore bound anew, to a copy of its module's names in which `random` is the generator. So are the other
    functions of that module that it calls.
    """
    from deap import tools

    return _rebound(getattr(tools, name), draws)


def _rebound(function: FunctionType, draws: random.Random) -> FunctionType:
    scope = function.__globals__ | {"random": draws}
    for name in function.__code__.co_names:
        if isinstance(called := scope.get(name), FunctionType) and called.__module__ == function.__module__:
            scope[name] = _rebound(called, draws)
    return FunctionType(function.__code__, scope, function.__name__, function.__defaults__)
