"""A clock that stands still while kernels compile."""

import time
from collections.abc import Callable
from dataclasses import dataclass

listeners: list[Callable[[bool], None]] = []
"""Each is told when the clock stops (true) and goes on."""


@dataclass
class _Pauses:
    """The seconds of all finished pauses, how many are open now, and when the outermost of those began."""

    total: float = 0.0
    depth: int = 0
    since: float = 0.0


_pauses = _Pauses()


def now() -> float:
    """Monotonic seconds, without the pauses."""
    return (_pauses.since if _pauses.depth else time.perf_counter()) - _pauses.total


def pause() -> None:
    """Stop the clock. Pauses nest."""
    if not _pauses.depth:
        _pauses.since = time.perf_counter()
        for listener in listeners:
            listener(True)
    _pauses.depth += 1


def resume() -> None:
    """End one pause."""
    if _pauses.depth == 1:
        _pauses.total += time.perf_counter() - _pauses.since
    _pauses.depth -= 1
    if not _pauses.depth:
        for listener in listeners:
            listener(False)
