"""The ways in which a run ends early."""

from hybridshop.results import Result


class RunError(RuntimeError):
    """A plugin or a solver failed. The message names it."""


class Stop(BaseException):
    """A step's budget is spent. Components let this pass, and the framework carries on with the best so far."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a run. `result` holds the best schedule so far."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result
