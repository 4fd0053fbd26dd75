"""Where batches run: in local slots, or in slots that Dask's workers hold."""

import sys
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from queue import SimpleQueue
from typing import Any, Self

from loky import cpu_count

from hybridshop.errors import RunError
from hybridshop.study.slots import Batch, Record, Slot
from hybridshop_problems.errors import InputError, quoted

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
        self._slots = [Slot() for _ in range(workers)]
        self._idle = self._slots.copy()
        self._threads = ThreadPoolExecutor(workers)

    def capacity(self) -> int:
        return len(self._slots)

    def submit(self, batch: Batch, place: Any = None) -> None:
        slot = place if place in self._idle else self._idle[-1]
        self._idle.remove(slot)
        self._threads.submit(slot.work, batch, self.events.put).add_done_callback(partial(self._done, slot))

    def _done(self, slot: Slot, future: Future[Batch]) -> None:
        self._idle.append(slot)
        self.events.put(future.exception() or (future.result(), slot))

    def close(self) -> None:
        for slot in self._slots:
            slot.interrupt()
        self._threads.shutdown()
        for slot in self._slots:
            slot.close()


class DaskBackend(Backend):
    """The workers of a Dask scheduler. Plugins never run inside them, so none can take a worker down."""

    def __init__(self, address: str) -> None:
        super().__init__()
        self._address = address
        self._client: Any = None
        self._futures: set[Any] = set()

    def __enter__(self) -> Self:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                '--scheduler needs Dask. Install the extra "cluster", as in pip install ".[cluster]".'
            ) from None
        connect: Callable[..., Any] = Client
        try:
            self._client = connect(self._address, timeout=15, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {quoted(self._address)}: {error}") from None
        if not self._client.nthreads():
            print("The scheduler has no workers yet. Waiting for one.", file=sys.stderr)
        return self

    def capacity(self) -> int:
        return max(1, int(sum(self._client.nthreads().values())))

    def submit(self, batch: Batch, place: Any = None) -> None:
        where = {"workers": [place], "allow_other_workers": True} if place else {}
        future = self._client.submit(partial(_work_on_dask, batch, self._client.id), pure=False, **where)
        self._futures.add(future)
        future.add_done_callback(self._done)

    def _done(self, future: Any) -> None:
        self._futures.discard(future)
        try:
            records, rest, address = future.result()
        except BaseException as error:
            self.events.put(error if isinstance(error, RunError) else RunError(f"Dask lost a task: {error!r}"))
            return
        for record in records:
            self.events.put(record)
        self.events.put((rest, address))

    def close(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            if client.status == "running":
                client.cancel(list(self._futures))
                client.run(_close_on_dask, client.id, on_error="ignore")
            client.close()


_dask_slots: dict[tuple[str, int], Slot] = {}
_dask_busy: dict[tuple[str, int], threading.Lock] = {}


def _work_on_dask(batch: Batch, client: str) -> tuple[list[Record], Batch, str]:
    from distributed import get_worker

    key = client, threading.get_ident()
    for other in [other for other in _dask_slots if other[1] == key[1] and other != key]:
        _dask_slots.pop(other).close()  # Left by a coordinator that was killed.
    records: list[Record] = []
    with _dask_busy.setdefault(key, threading.Lock()):
        rest = _dask_slots.setdefault(key, Slot()).work(batch, records.append)
    return records, rest, get_worker().address


def _close_on_dask(client: str) -> None:
    """Cancelling does not stop a running task, so end its process."""
    for key in [key for key in _dask_slots if key[0] == client]:
        slot = _dask_slots.pop(key)
        slot.interrupt()
        with _dask_busy.pop(key):
            slot.close()


def backend_for(workers: int | None, scheduler: str | None) -> Backend:
    """Dask if there is an address, and else local workers, by default one a core."""
    if scheduler is not None:
        if workers is not None:
            raise InputError("give either a number of workers or a scheduler, not both.")
        return DaskBackend(scheduler)
    if workers is not None and (isinstance(workers, bool) or not isinstance(workers, int) or not 1 <= workers <= 1024):
        raise InputError(f"the number of workers is {quoted(workers)}, but it must be from 1 to 1024.")
    return LocalBackend(workers or cpu_count())
