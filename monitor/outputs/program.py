"""Runs another program, which never outlives the wish to run it."""

import asyncio
import contextlib
import os
import signal
from collections.abc import AsyncIterator, Sequence
from typing import Any

_DYING_S = 1.0  # one that is stuck in a driver is left behind


@contextlib.asynccontextmanager
async def running(
    command: Sequence[str], timeout_s: float, **options: Any
) -> AsyncIterator[asyncio.subprocess.Process]:
    """On leaving, or with `TimeoutError` after `timeout_s`, it is killed with its children."""
    starting = asyncio.create_task(
        asyncio.create_subprocess_exec(
            *command, stdin=asyncio.subprocess.PIPE, start_new_session=True, **options
        )
    )
    try:
        async with asyncio.timeout(timeout_s):
            yield await asyncio.shield(starting)  # a start that is cut short can hang
    finally:
        await asyncio.wait([starting])
        if not starting.exception() and (process := starting.result()).returncode is None:
            with contextlib.suppress(ProcessLookupError, TimeoutError):
                os.killpg(process.pid, signal.SIGKILL)
                async with asyncio.timeout(_DYING_S):
                    await process.wait()
