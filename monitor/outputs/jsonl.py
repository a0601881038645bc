"""Events as JSON Lines, to a file or to standard output."""

import os
import stat
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import msgspec

from drivers.errors import InputError
from monitor.common.health import Health
from monitor.common.worker import Worker
from monitor.events import Event
from monitor.outputs import Output

MAX_BACKLOG = 2000
REPLAY_GATHER_S = 0.04
CLOSE_PATIENCE_S = 3.0


class JsonLinesOutput(Output):
    """A live run appends, and outlives a failing file. A replay overwrites, and fails with it."""

    stamped_in_replay = False  # so that two replays of a recording give the same bytes

    def __init__(self, target: str, health: Health, live: bool) -> None:
        self._target = target
        self._health = health
        self._live = live
        self._encode = msgspec.json.Encoder().encode_lines
        self._descriptor = -1
        self._failure: OSError | None = None
        self._mid_line = False
        self._pending: list[bytes] = []
        self._submitted_at = 0.0
        self._worker = Worker("jsonl")

    async def open(self) -> None:
        if self._target == "-":
            self._descriptor = os.dup(sys.stdout.fileno())
            return
        flags = os.O_WRONLY | os.O_CREAT | (os.O_APPEND if self._live else os.O_TRUNC)
        try:
            self._descriptor = os.open(self._target, flags, 0o600)
            self._mid_line = _ends_mid_line(Path(self._target))
        except OSError as error:
            raise InputError(
                f"{self._target}: {error.strerror}. Give --jsonl a file that can be written."
            ) from None

    def write(self, events: Sequence[Event]) -> None:
        if self._worker.backlog >= MAX_BACKLOG:
            self._lose(len(events), "its reader is too slow")
            return
        self._pending.append(self._encode(events))
        if self._live:
            self._submit()

    async def drain(self) -> None:
        # A thread that is woken for every batch keeps contending with the engine for the GIL.
        if time.monotonic() >= self._submitted_at + REPLAY_GATHER_S:
            self._submit()
            await self._worker.flush()
        if self._failure:
            raise self._failure

    async def close(self) -> None:
        self._submit()
        await self._worker.call(
            lambda: os.close(self._descriptor), CLOSE_PATIENCE_S if self._live else None
        )
        self._worker.stop()
        if self._failure:
            raise self._failure

    def _submit(self) -> None:
        lines, self._pending = b"".join(self._pending), []
        self._submitted_at = time.monotonic()
        if lines:
            self._worker.submit(lambda: self._put(lines))

    def _put(self, lines: bytes) -> None:
        rest = b"\n" + lines if self._mid_line else lines
        try:
            while rest:
                written = os.write(self._descriptor, rest)
                self._mid_line = not rest[:written].endswith(b"\n")
                rest = rest[written:]
        except OSError as error:
            error.filename = self._target
            if self._live:
                self._lose(rest.count(b"\n"), error.strerror)
            else:
                self._failure = error
        else:
            self._health.resolve("JSON Lines output")

    def _lose(self, count: int, reason: str | None) -> None:
        self._health.lost["jsonl_events"] += count
        message = f"Cannot write events to {self._target}: {reason}. Monitoring goes on."
        self._health.report("JSON Lines output", message)


def _ends_mid_line(path: Path) -> bool:
    """A power cut can leave half a line, which must not spoil the next one."""
    status = path.stat()
    if not stat.S_ISREG(status.st_mode) or status.st_size == 0:
        return False
    with path.open("rb") as file:
        file.seek(-1, os.SEEK_END)
        return file.read() != b"\n"
