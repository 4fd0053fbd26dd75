"""The types of the improvers' parameters."""

from typing import Annotated, TypeAlias

from annotated_types import Ge, Gt, Le, Lt

Count: TypeAlias = Annotated[int, Ge(1), Le(1_000_000)]
Population: TypeAlias = Annotated[int, Ge(2), Le(100_000)]
Probability: TypeAlias = Annotated[float, Ge(0), Le(1)]
Fraction: TypeAlias = Annotated[float, Gt(0), Lt(1)]
