"""What can go wrong between a device and its host."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drivers.chunk import Batch, Chunk
from replay.emulators.device import Device

Spans = Sequence[tuple[float, float]]  # each a start and a length, in seconds of playing


def during(spans: Spans, now: float) -> bool:
    return any(start <= now < start + length for start, length in spans)


@dataclass(frozen=True, slots=True)
class Faults:
    burst_s: float = 0.0  # data is held back, and sent this often
    clock_ppm: float = 0.0  # how fast the device's clock runs
    byte_loss: float = 0.0  # the chance that any one byte is dropped
    unplug: Spans = ()  # the port is gone
    silence: Spans = ()  # the port stays, and nothing passes
    rubbish: Spans = ()  # every byte is replaced by a random one
    seed: int = 0


class FaultyDevice:
    """A device as its host sees it through a bad link. Times count from the start of play."""

    def __init__(self, device: Device, faults: Faults) -> None:
        self._device = device
        self._faults = faults
        self._random = np.random.default_rng(faults.seed)
        self._now = -math.inf
        self._next_burst = 0.0
        self._held = b""

    @property
    def started(self) -> bool:
        return self._device.started

    @property
    def unplugged(self) -> bool:
        return self._during(self._faults.unplug)

    def receive(self, data: bytes) -> bytes:
        if self._during(self._faults.silence):
            return b""
        self._held += self._device.receive(data)
        return self._release()  # as on Bluetooth, traffic from the host wakes the link

    def advance(self, batch: Batch) -> bytes:
        self._now = batch.until
        pace = 1 + self._faults.clock_ppm / 1e6
        chunks = [Chunk(c.channel, c.times * pace, c.values, c.rate_hz) for c in batch.chunks]
        self._held += self._device.advance(Batch(chunks, batch.until * pace))
        if self._now < self._next_burst:
            return b""
        self._next_burst = self._now + self._faults.burst_s
        return self._release()

    def disconnect(self) -> None:
        self._held = b""
        self._device.disconnect()

    def _release(self) -> bytes:
        data, self._held = self._held, b""
        if self._during(self._faults.silence):
            return b""
        if self._during(self._faults.rubbish):
            return self._random.bytes(len(data))
        if self._faults.byte_loss:
            kept = self._random.random(len(data)) >= self._faults.byte_loss
            return np.frombuffer(data, np.uint8)[kept].tobytes()
        return data

    def _during(self, spans: Spans) -> bool:
        return during(spans, self._now)
