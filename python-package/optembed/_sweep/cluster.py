"""A sweep on a Dask cluster.

Dask would hand a case that kills its worker to one worker after another. So a case leaves a mark on the scheduler when
it starts, and does not start twice. Those that lost their worker get one more try at the end, each on its own.
"""

import concurrent.futures
import contextlib
import math
import time
from collections.abc import Iterator
from typing import Any

import distributed

from optembed._sweep.job import POLL, Shipment, Station, crashed, received

#: Seconds for which a second try waits for a cluster that has no worker left.
_PATIENCE = 20


class _Common(distributed.WorkerPlugin):
    """Reaches each worker once, those that join later too."""

    def __init__(self, common: bytes) -> None:
        self.station = Station(common)


def run(executor: Any, client: Any, shipment: Shipment) -> Iterator[dict[int, Any]]:
    options = {**getattr(executor, "_kwargs", {}), "pure": False}
    client.register_plugin(_Common(shipment.common), name=shipment.token)
    waiting: dict[int, Any] = {}
    lost: list[int] = []

    def submit(index: int, attempt: int) -> None:
        waiting[index] = client.submit(_answer, shipment.token, f"{index}.{attempt}", shipment.cases[index], **options)

    try:
        for index in shipment.cases:
            submit(index, 1)
        while waiting:
            yield _collect(waiting, lost)
        deserted = math.inf
        for index in sorted(lost):
            submit(index, 2)
            lost_again: list[int] = []
            while waiting:
                yield _collect(waiting, lost_again)
                deserted = math.inf if client.nthreads() else min(deserted, time.monotonic())
                if waiting and time.monotonic() - deserted > _PATIENCE:
                    client.cancel(waiting.pop(index))
                    lost_again.append(index)
            yield {index: crashed(index) for index in lost_again}
    finally:
        with contextlib.suppress(Exception):  # The cluster itself may be gone.
            client.cancel(list(waiting.values()))
            client.set_metadata([shipment.token], None)
            client.unregister_worker_plugin(shipment.token)


def _collect(waiting: dict[int, Any], lost: list[int]) -> dict[int, Any]:
    """Takes the cases that are done out of ``waiting``; those that lost their worker go into ``lost``."""
    with contextlib.suppress(TimeoutError, distributed.TimeoutError, concurrent.futures.CancelledError):
        distributed.wait(list(waiting.values()), POLL, "FIRST_COMPLETED")
    finished: dict[int, Any] = {}
    for index in [index for index, future in waiting.items() if future.done()]:
        try:
            answer = waiting[index].result()
        except distributed.KilledWorker:
            answer = None
        except (Exception, concurrent.futures.CancelledError) as error:
            answer = error
        del waiting[index]
        if answer is None:
            lost.append(index)
        else:
            finished[index] = answer if isinstance(answer, BaseException) else received(index, answer)
    return finished


def _answer(token: str, attempt: str, case: bytes) -> bytes | None:
    client = distributed.get_client()
    if client.get_metadata([token, attempt], default=False):
        return None
    client.set_metadata([token, attempt], True)
    return distributed.get_worker().plugins[token].station.answer(case)
