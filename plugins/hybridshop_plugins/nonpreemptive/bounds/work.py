"""The least that each job asks of each stage: its work there, and its heads and tails."""

from typing import NamedTuple

import numpy as np

from hybridshop import Instance, Stage
from hybridshop_problems.arrays import Bools, Floats
from hybridshop_problems.stage import Setups


class Work(NamedTuple):
    """Tables [stage, job]."""

    times: Floats
    """How long the job itself is at the stage: its shortest time, with its least set-up if that is attached."""
    setups: Floats
    """Its least set-up that is not attached, unless it is the first job of a machine."""
    heads: Floats
    """The earliest time at which it can arrive."""
    tails: Floats
    """The least time that it needs after the stage."""
    changeovers: Floats
    """[stage]: what entering each family at least once adds to all of the above."""

    @property
    def completion(self) -> Floats:
        """The earliest time at which each job can complete."""
        earliest: Floats = self.heads[-1] + self.times[-1]
        return earliest


def least_work(instance: Instance) -> Work:
    """Each job gets its fastest machine and its best predecessor."""
    times = np.array([stage.fastest for stage in instance.stages])
    setups, changeovers = np.zeros(times.shape), np.zeros(len(times))
    for index, stage in enumerate(instance.stages):
        visits = stage.fastest > 0
        if stage.setup is not None and visits.any():
            following, entering = _least_setups(stage.setup, visits, instance.family)
            first = stage.setup.first.min(axis=0)
            if stage.setup.attached:
                following, entering = np.minimum(following, first), np.minimum(entering, first)
            following = np.where(visits & np.isfinite(following), following, 0)
            (times if stage.setup.attached else setups)[index] += following
            changeovers[index] = _changeovers(stage, np.maximum(entering - following, 0), visits, instance.family)
    passed = np.cumsum(times, axis=0)
    return Work(times, setups, instance.release + passed - times, passed[-1] - passed, changeovers)


def _least_setups(setup: Setups, visits: Bools, family: tuple[str | None, ...] | None) -> tuple[Floats, Floats]:
    """Each job's least set-up after any other job of the stage, and after one of another family."""
    if setup.always is not None:
        return setup.always.min(axis=0), setup.always.min(axis=0)
    if setup.between is not None:
        others = visits[:, None] & ~np.eye(len(visits), dtype=bool)
        least = setup.between.min(axis=0).min(axis=0, where=others, initial=np.inf)
        return least, least
    names = family or (None,) * len(visits)
    present = {name for name, there in zip(names, visits, strict=True) if there}
    into: dict[str | None, list[float]] = {}
    for old, row in (setup.families or {}).items():
        for new in row.keys() - {old} if old in present else ():
            into.setdefault(new, []).append(row[new])
    entering, within = {}, {}
    for name in set(names):
        given = into.get(name, [])
        entering[name] = min(given + [setup.other_family] * (not given or len(given) < len(present - {name})))
        within[name] = np.inf if name is None else (setup.families or {}).get(name, {}).get(name, setup.same_family)
    entries = np.array([entering[name] for name in names])
    return np.minimum(entries, [within[name] for name in names]), entries


def _changeovers(stage: Stage, extra: Floats, visits: Bools, family: tuple[str | None, ...] | None) -> float:
    """Some job of each family follows one of another, or is a machine's first. `extra` is what that adds to a job."""
    least: dict[str | None, float] = {}
    for name, time, counts in zip(family or (), extra.tolist(), visits & np.isfinite(extra), strict=False):
        if counts:
            least[name] = min(time, least.get(name, np.inf))
    spared = 0 if stage.setup is not None and stage.setup.attached else len(stage.machines)
    return float(sum(sorted(least.values(), reverse=True)[spared:]))
