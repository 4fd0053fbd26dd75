import hybridshop


def uniform_machines(rng, *, n: int = 30, m: int = 3):
    """Stage-1 machines that differ only in speed, then one machine."""
    work, speeds = rng.integers(10, 100, n), rng.uniform(0.5, 2, (m, 1))
    return {"stages": [{"times": (work / speeds).round(1)}, {"times": [rng.integers(5, 30, n)]}]}


@hybridshop.hookimpl
def register_generators(register):
    register(uniform_machines)
