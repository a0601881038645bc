"""Writes one trip's recording, a second at a time."""

from pathlib import Path

from drivers.chunk import Batch
from monitor.common.health import Health
from monitor.common.worker import Worker
from monitor.storage.capture import Header, Input, encode_frame, encode_header
from monitor.storage.files import open_private, private_folder, sync_folder, write_durably

FRAME_S = 1.0
MAX_BACKLOG = 120


class Recorder:
    """When the disk fails, the file keeps its whole frames and goes on once it can."""

    def __init__(self, path: Path, header: Header, health: Health) -> None:
        self._path = path
        self._header = header
        self._health = health
        self._worker = Worker("recorder")
        self._inputs: list[Input] = []
        self._flushed_at = header.setup.start
        self._whole_bytes = 0

    def add(self, item: Input) -> None:
        self._inputs.append(item)
        if isinstance(item, Batch) and item.until >= self._flushed_at + FRAME_S:
            self._flushed_at = item.until
            self._flush()

    async def drain(self) -> None:
        if self._worker.backlog > MAX_BACKLOG / 2:
            await self._worker.flush()

    async def close(self, patience_s: float | None) -> None:
        self._flush()
        await self._worker.flush(patience_s)
        self._worker.stop()

    def _flush(self) -> None:
        inputs, self._inputs = self._inputs, []
        if self._worker.backlog < MAX_BACKLOG:
            self._worker.submit(lambda: self._append(inputs))
        else:
            self._lose("the disk is too slow")

    def _append(self, inputs: list[Input]) -> None:
        is_new = self._whole_bytes == 0
        data = (encode_header(self._header) if is_new else b"") + encode_frame(inputs)
        try:
            private_folder(self._path.parent)
            with open_private(self._path, "ab") as file:
                if file.tell() < self._whole_bytes:
                    self._whole_bytes = 0  # it was deleted meanwhile: begin it again
                    return self._append(inputs)
                if file.tell() > self._whole_bytes:
                    file.truncate(self._whole_bytes)
                write_durably(file, data)
            if is_new:
                sync_folder(self._path.parent)
        except OSError as error:
            return self._lose(error.strerror or str(error))
        self._whole_bytes += len(data)
        return self._health.resolve("recording")

    def _lose(self, reason: str) -> None:
        self._health.lost["recording_frames"] += 1
        self._health.report(
            "recording", f"Cannot record to {self._path.parent}: {reason}. Monitoring goes on."
        )
