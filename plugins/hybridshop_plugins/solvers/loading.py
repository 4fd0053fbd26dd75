"""Loading the solvers, which takes about a second in a new process."""

from importlib import import_module

from hybridshop import Run


def load_numba(run: Run) -> None:
    """Import in steps, between which a short time limit is heard. numba's first kernel would import scipy.linalg."""
    for module in ("numba", "scipy.linalg"):
        run.checkpoint()
        import_module(module)
    run.checkpoint()


def load_solvers(run: Run) -> None:
    """The same, and then HiGHS."""
    load_numba(run)
    import_module("highspy")
    run.checkpoint()
