"""A worker goes on from another's state only if that was better at the same progress."""

from types import SimpleNamespace

from hybridshop_plugins.nonpreemptive.population import _SELECTIONS, Population


def test_states_are_compared_at_the_same_selection():
    inbox, sent = [], []
    run = SimpleNamespace(
        workers=2, post=lambda _, value: sent.append(value), posts=lambda _: [inbox.pop()] if inbox else []
    )
    population = Population(run, "round")

    def step(selection, energy, rival=None):
        inbox.extend([rival] if rival else [])
        return population.survivor((selection + 0.5) / _SELECTIONS, energy, "own")

    assert step(0, 10, (0, 11, "worse")) == "own"
    assert step(1, 10, (0, 1, "stale")) == "own"
    assert step(1, 10, (2, 9, "ahead")) == "own"
    assert step(2, 10) == "ahead"
    assert step(2, 10) == "own"
    assert sent == [(selection, 10, "own") for selection in range(3)]
