"""Where a study's work is done: the interface that the coordinator uses, and worker processes on this machine."""

from abc import ABC, abstractmethod
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from queue import SimpleQueue
from typing import Any, Self

from hybridshop.study.execution.supervision import Batch, Record, Supervisor

Event = Record | tuple[Batch, Any] | BaseException
"""A finished piece of work; the rest of a batch, with the place where it ran; or the failure of the backend."""


class Backend(ABC):
    """Takes batches, and puts what comes of them on `events`."""

    def __init__(self) -> None:
        self.events: SimpleQueue[Event] = SimpleQueue()

    @abstractmethod
    def capacity(self) -> int:
        """How many batches may be out at once."""

    @abstractmethod
    def submit(self, batch: Batch, place: Any = None) -> None:
        """Start a batch, if possible in the place that has its instance."""

    @abstractmethod
    def close(self) -> None:
        """End all work, and every process that was started for it."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class LocalBackend(Backend):
    """Worker processes on this machine."""

    def __init__(self, workers: int) -> None:
        super().__init__()
        self._supervisors = [Supervisor() for _ in range(workers)]
        self._idle = self._supervisors.copy()
        self._threads = ThreadPoolExecutor(workers)

    def capacity(self) -> int:
        return len(self._supervisors)

    def submit(self, batch: Batch, place: Any = None) -> None:
        supervisor = place if place in self._idle else self._idle[-1]
        self._idle.remove(supervisor)
        self._threads.submit(supervisor.work, batch, self.events.put).add_done_callback(partial(self._done, supervisor))

    def _done(self, supervisor: Supervisor, future: Future[Batch]) -> None:
        self._idle.append(supervisor)
        self.events.put(future.exception() or (future.result(), supervisor))

    def close(self) -> None:
        for supervisor in self._supervisors:
            supervisor.interrupt()
        self._threads.shutdown()
        for supervisor in self._supervisors:
            supervisor.close()
