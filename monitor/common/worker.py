"""A thread for blocking I/O, so that a stalled disk or pipe cannot stall the loop."""

import asyncio
import contextlib
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

Result = TypeVar("Result")


class Worker:
    """Runs jobs in order. Unlike an executor's, its thread cannot hold up the process's exit."""

    def __init__(self, name: str) -> None:
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None]
        self._jobs = queue.SimpleQueue()
        threading.Thread(target=self._work, name=name, daemon=True).start()

    @property
    def backlog(self) -> int:
        return self._jobs.qsize()

    def submit(self, job: Callable[[], Result]) -> Future[Result]:
        future: Future[Result] = Future()
        future.set_running_or_notify_cancel()  # giving up on the wait must not cancel the job
        self._jobs.put((job, future))
        return future

    async def call(self, job: Callable[[], Result], patience_s: float | None) -> Result | None:
        """The job's result, or None if it is still waiting or running after `patience_s`."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(patience_s):  # Python 3.11's wait_for can lose a cancel
                return await asyncio.wrap_future(self.submit(job))
        return None

    async def flush(self, patience_s: float | None = None) -> None:
        await self.call(lambda: None, patience_s)

    def stop(self) -> None:
        self._jobs.put(None)

    def _work(self) -> None:
        while entry := self._jobs.get():
            job, future = entry
            try:
                future.set_result(job())
            except Exception as error:  # noqa: BLE001 - handed to whoever waits
                future.set_exception(error)
