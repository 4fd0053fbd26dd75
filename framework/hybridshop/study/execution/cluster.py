"""Running batches on a Dask cluster. Each thread of a Dask worker supervises one process of ours."""

import sys
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, Self

from hybridshop.errors import RunError
from hybridshop.study.execution.backends import Backend
from hybridshop.study.execution.supervision import Batch, Record, Supervisor
from hybridshop_problems.errors import InputError, quoted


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


_supervisors: dict[tuple[str, int], Supervisor] = {}
"""On a Dask worker, by the id of the coordinator's client and the thread."""
_busy: dict[tuple[str, int], threading.Lock] = {}
"""Under the same keys: held while that supervisor works, so that it is not closed in the middle of a call."""


def _work_on_dask(batch: Batch, client: str) -> tuple[list[Record], Batch, str]:
    from distributed import get_worker

    key = client, threading.get_ident()
    for other in [other for other in _supervisors if other[1] == key[1] and other != key]:
        _supervisors.pop(other).close()  # Left by a coordinator that was killed.
    records: list[Record] = []
    with _busy.setdefault(key, threading.Lock()):
        rest = _supervisors.setdefault(key, Supervisor()).work(batch, records.append)
    return records, rest, get_worker().address


def _close_on_dask(client: str) -> None:
    """Cancelling does not stop a running task, so end its process."""
    for key in [key for key in _supervisors if key[0] == client]:
        supervisor = _supervisors.pop(key)
        supervisor.interrupt()
        with _busy.pop(key):
            supervisor.close()
