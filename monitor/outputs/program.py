"""Runs another program, which never outlives the wish to run it."""

import asyncio
import contextlib
import os
import signal
from collections.abc import AsyncIterator, Sequence
from typing import Any


@contextlib.asynccontextmanager
async def running(
    command: Sequence[str], timeout_s: float, **options: Any
) -> AsyncIterator[asyncio.subprocess.Process]:
    """On leaving, or with `TimeoutError` after `timeout_s`, it is killed with its children."""
    process = await asyncio.create_subprocess_exec(
        *command, stdin=asyncio.subprocess.PIPE, start_new_session=True, **options
    )
    try:
        async with asyncio.timeout(timeout_s):
            yield process
    finally:
        if process.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            await process.wait()
