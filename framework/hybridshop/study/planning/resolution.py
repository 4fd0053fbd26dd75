"""An algorithm of a study, resolved once for each class of shop.

What a name or a file stands for depends on the shop: the paper that a bare name means, the branch of `otherwise`, the
default of `over` and the default bounds. Resolving takes milliseconds, which is too long for each of 100,000 runs. But
it sees a shop only through its features and through the shapes that it fits, so shops that agree in those form a class.
"""

import json
from collections.abc import Hashable
from dataclasses import dataclass, replace

from hybridshop.composition.algorithms import Algorithm, resolve_algorithm
from hybridshop.composition.components import Entry
from hybridshop.composition.parameters import spec_of
from hybridshop.shapes import BY_NAME
from hybridshop.study.planning.definition import Study
from hybridshop.study.planning.grids import Variant
from hybridshop.study.planning.packing import PackedConfig, pack_algorithm
from hybridshop_problems.errors import InputError, located, quoted
from hybridshop_problems.instance import Instance


@dataclass(frozen=True, eq=False)
class Resolution:
    """What an algorithm is on one class of shop."""

    algorithm: Algorithm
    config: PackedConfig


class Resolver:
    """Resolves one of a study's algorithms, and remembers the outcome for each class of shop."""

    def __init__(self, variant: Variant, study: Study) -> None:
        self._variant, self._study = variant, study
        self._known: dict[Hashable, Resolution] = {}
        self._with_own_shapes: list[Entry] = []

    def resolve(self, instance: Instance) -> Resolution:
        """The algorithm for a shop, under the study's time limit. A shop that it does not take is refused."""
        if (known := self._known.get(self._class_of(instance))) is not None:
            return known
        variant, study = self._variant, self._study
        with located(variant.place):
            algorithm = resolve_algorithm(variant.algorithm, instance, variant.overrides, study.plugins, study.folder)
            algorithm = algorithm.limited_to(study.time_limit)
            resolution = Resolution(algorithm, pack_algorithm(algorithm))
        if not self._known:  # Only now is it known which plugins the algorithm's own file brings.
            shapes = BY_NAME.values()
            self._with_own_shapes = [entry for entry in algorithm.registry.entries if entry.takes not in shapes]
        self._known[self._class_of(instance)] = resolution
        return resolution

    def _class_of(self, instance: Instance) -> Hashable:
        named = (shape.fits(instance) for shape in BY_NAME.values())
        return instance.features, *named, *(entry.misfit(instance) for entry in self._with_own_shapes)


def joined(algorithms: list[Algorithm], shops: list[Instance]) -> Algorithm:
    """One algorithm that, through `otherwise`, has on each of some shops the steps that were resolved for it.

    Algorithms with the same steps pool their bounds, since a bound that does not fit a shop is only left out.
    """

    def steps(algorithm: Algorithm) -> str:
        return json.dumps([step.to_dict() for step in (algorithm.constructor, *algorithm.steps)])

    branches: dict[str, Algorithm] = {}
    for algorithm in algorithms:
        known = branches.get(steps(algorithm), algorithm)
        bounds = {json.dumps(spec_of(bound)): bound for bound in (*known.bounds, *algorithm.bounds)}
        branches[steps(algorithm)] = replace(known, bounds=tuple(bounds.values()))
    ordered = sorted(branches.values(), key=lambda branch: sum(not branch.misfit(shop) for shop in shops))
    whole = replace(ordered[0], otherwise=tuple(ordered[1:]))
    for algorithm, shop in zip(algorithms, shops, strict=True):
        if steps(ordered[whole.branch_for(shop)]) != steps(algorithm):
            raise InputError(
                f"{algorithm.name} has other steps on {quoted(shop.name)} than on the other shops, and one file cannot "
                "tell them apart. Tune it on one kind of shop at a time."
            )
    return whole
