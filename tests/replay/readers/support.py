"""Write a small file, read it back, and hold every reader to the contract of `Batch`."""

import tracemalloc
from collections import defaultdict, deque
from dataclasses import dataclass

import numpy as np
import pytest

from drivers.errors import InputError
from replay.readers import open_recording
from replay.recording import ReadOptions, Recording

RR_MS = [812, 790, 1016, 998, 1204, 856, 901, 877, 765, 843, 1100, 950]


@dataclass
class Read:
    recording: Recording
    times: dict
    values: dict
    length: float

    def signal(self, channel):
        return next(signal for signal in self.recording.signals if signal.channel == channel)

    @property
    def notes(self):
        return " ".join(self.recording.notes)


def wave(count):
    """Millivolts with a spike every 57 samples, to three decimals."""
    return np.round(1.2 * np.sin(np.arange(count) / 9) ** 9, 3)


def write(folder, content, name="drive.csv", encoding="utf-8"):
    if not isinstance(content, str | bytes):
        content = "".join(f"{line}\n" for line in content)
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def read(path, **options):
    return drain(open_recording(path, ReadOptions(**options)))


def drain(recording):
    chunks, before = defaultdict(list), 0.0
    for batch in recording.batches():
        assert before <= batch.until <= before + 60
        for chunk in batch.chunks:
            assert before <= chunk.times[0]
            assert chunk.times[-1] < batch.until
            assert chunk.times.dtype == chunk.values.dtype == np.float64
            assert chunk.rate_hz or chunk.channel != "ecg"
            chunks[chunk.channel].append(chunk)
        before = batch.until
    times = {name: np.concatenate([c.times for c in parts]) for name, parts in chunks.items()}
    values = {name: np.concatenate([c.values for c in parts]) for name, parts in chunks.items()}
    assert all(np.all(np.diff(each) >= 0) for each in times.values())
    return Read(recording, times, values, before)


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        read(path, **options)
    return str(caught.value)


def peak_bytes(path):
    """The most memory that opening a recording and reading it through takes."""
    tracemalloc.start()
    try:
        deque(open_recording(path).batches(), maxlen=0)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def local_start(result):
    return str(result.recording.local_start)
