"""Ctrl-C as a request to stop, which becomes an exception only if nobody listens."""

import _thread
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from hybridshop.running.state import State

_GRACE_SECONDS = 2.0


@contextmanager
def heeding_interrupts(state: State) -> Iterator[None]:
    """Turn the first Ctrl-C into a flag, so that a solver ends in good order. A second one, or silence, raises."""
    on_main = threading.current_thread() is threading.main_thread()
    if not on_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    insist = threading.Timer(_GRACE_SECONDS, _interrupt_main)
    insist.daemon = True

    def handle(*_: object) -> None:
        if state.interrupted:
            raise KeyboardInterrupt
        state.interrupted = True
        insist.start()

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        insist.cancel()
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _interrupt_main() -> None:
    """A real signal also wakes a plugin that sleeps."""
    if hasattr(signal, "pthread_kill"):
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    else:
        _thread.interrupt_main()
