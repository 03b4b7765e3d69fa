"""A sweep on a Dask cluster.

Dask would hand a case that kills its worker to one worker after another. So a case leaves a mark on the scheduler when
it starts, and does not start twice; those that lost their worker get one more try at the end, each on its own. The
answer takes the place of the mark, so that it outlives its worker.
"""

import concurrent.futures
import contextlib
import time
from collections.abc import Iterable, Iterator
from typing import Any

import distributed

from optembed._errors import SolverError
from optembed._sweep.job import POLL, Shipment, Station, crashed, received

#: Seconds for which a sweep waits when the last worker has gone from a cluster that does not scale itself.
_PATIENCE = 60


class _Common(distributed.WorkerPlugin):
    """Reaches each worker once, those that join later too."""

    def __init__(self, common: bytes) -> None:
        self.station = Station(common)


def run(executor: Any, client: Any, shipment: Shipment) -> Iterator[dict[int, Any]]:
    sweep = _Sweep(client, shipment, {**getattr(executor, "_kwargs", {}), "pure": False})
    client.register_plugin(_Common(shipment.common), name=shipment.token)
    try:
        lost: list[int] = []
        for finished in sweep.attempt(shipment.cases, "first"):
            lost += [index for index, result in finished.items() if result is None]
            yield {index: result for index, result in finished.items() if result is not None}
        for suspect in sorted(lost):
            for finished in sweep.attempt([suspect], "second"):
                yield {index: crashed(index) if result is None else result for index, result in finished.items()}
    finally:
        with contextlib.suppress(Exception):  # The cluster itself may be gone.
            client.cancel(list(sweep.waiting.values()))
            client.set_metadata([shipment.token], None)
            client.unregister_worker_plugin(shipment.token)


class _Sweep:
    def __init__(self, client: Any, shipment: Shipment, options: dict[str, Any]) -> None:
        self.waiting: dict[int, Any] = {}
        self._client, self._shipment, self._options = client, shipment, options
        self._last_staffed: float | None = None

    def attempt(self, indices: Iterable[int], name: str) -> Iterator[dict[int, Any]]:
        """Yields the results that are new; None for a case that lost its worker."""
        marks = {index: [self._shipment.token, f"{name}-{index}"] for index in indices}
        for index, mark in marks.items():
            self.waiting[index] = self._client.submit(_answer, mark, self._shipment.cases[index], **self._options)
        while self.waiting:
            with contextlib.suppress(TimeoutError, distributed.TimeoutError, concurrent.futures.CancelledError):
                distributed.wait(list(self.waiting.values()), POLL, "FIRST_COMPLETED")
            done = [index for index, future in self.waiting.items() if future.status != "pending"]
            yield {index: self._result(index, marks[index]) for index in done}
            if self._is_deserted():
                self._client.cancel(list(self.waiting.values()))
                yield {index: SolverError("The Dask cluster has lost all of its workers.") for index in self.waiting}
                self.waiting.clear()

    def _result(self, index: int, mark: list[str]) -> Any:
        future = self.waiting.pop(index)
        answer = self._client.get_metadata(mark, default=None)
        if isinstance(answer, bytes):
            self._client.set_metadata(mark, True)
            return received(index, answer)
        if future.status == "cancelled":
            return concurrent.futures.CancelledError()
        error = future.exception() if future.status == "error" else None
        return None if isinstance(error, distributed.KilledWorker) else error

    def _is_deserted(self) -> bool:
        if self._client.nthreads() or getattr(self._client.cluster, "_adaptive", None):
            self._last_staffed = time.monotonic()
        return self._last_staffed is not None and time.monotonic() - self._last_staffed > _PATIENCE


def _answer(mark: list[str], case: bytes) -> None:
    client = distributed.get_client()
    if not client.get_metadata(mark, default=False):
        client.set_metadata(mark, True)
        client.set_metadata(mark, distributed.get_worker().plugins[mark[0]].station.answer(case))
