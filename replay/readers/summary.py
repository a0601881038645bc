"""What a recording was understood to hold, as text for `wakeful inspect`."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from drivers.chunk import Channel, Chunk
from drivers.elapsed import h_mm_ss
from drivers.units import own_unit
from replay.recording import Recording, Signal

_GAP_PERIODS = 1.5
_UNEVEN_GAP_S = 5.0


@dataclass(slots=True)
class _Tally:
    gap_s: float  # the longest step that is no gap, if the samples are uneven
    period_s: float
    samples: int = 0
    low: float = math.inf
    high: float = -math.inf
    gaps: int = 0
    missing_s: float = 0.0
    last_time: float | None = None

    def add(self, chunk: Chunk) -> None:
        is_there = np.isfinite(chunk.values)
        times, values = chunk.times[is_there], chunk.values[is_there]
        if not len(values):
            return
        self.samples += len(values)
        self.low, self.high = min(self.low, values.min()), max(self.high, values.max())
        steps = np.diff(times, prepend=times[0] if self.last_time is None else self.last_time)
        gaps = steps[steps > (_GAP_PERIODS / chunk.rate_hz if chunk.rate_hz else self.gap_s)]
        self.gaps += len(gaps)
        self.missing_s += float((gaps - self.period_s).sum())
        self.last_time = float(times[-1])


def summarise(recording: Recording) -> Iterator[str]:
    """Read the whole recording, so that a fault anywhere in it shows, and yield lines of text."""
    tallies: dict[Channel, _Tally] = defaultdict(lambda: _Tally(_UNEVEN_GAP_S, 0.0))
    for signal in recording.signals:
        if signal.rate_hz:
            period_s = 1 / signal.rate_hz
            tallies[signal.channel] = _Tally(max(_UNEVEN_GAP_S, 3 * period_s), period_s)
    length_s = 0.0
    for batch in recording.batches():
        length_s = batch.until
        for chunk in batch.chunks:
            tallies[chunk.channel].add(chunk)
    heading = f"{recording.name}: {recording.format}, {length_s:.1f} s ({h_mm_ss(length_s)})"
    if recording.started:
        heading += f", from {recording.started.isoformat(' ', 'seconds')}"
    if recording.local_start:
        heading += f", at {recording.local_start:%H:%M} local time"
    yield heading
    yield from _aligned(
        [
            ("channel", "from", "in", "rate", "samples", "range", "gaps"),
            *(_row(signal, tallies[signal.channel]) for signal in recording.signals),
        ]
    )
    by_reason: dict[str, list[str]] = defaultdict(list)
    for entry in recording.ignored:
        label, _, reason = entry.rpartition(": ")
        by_reason[reason].append(label)
    for reason, labels in by_reason.items():
        yield f"Ignored ({reason}): {', '.join(labels)}"
    for note in recording.notes:
        yield f"Note: {note}"


def _row(signal: Signal, tally: _Tally) -> Sequence[str]:
    span = f"{tally.low:.4g} to {tally.high:.4g} {own_unit(signal.channel)}"
    return (
        signal.channel,
        signal.name,
        signal.unit or "-",
        f"{signal.rate_hz:.5g} Hz" if signal.rate_hz else "-",
        f"{tally.samples:,}",
        span.removesuffix("fraction").strip() if tally.samples else "-",
        f"{tally.gaps:,} ({tally.missing_s:.2f} s)" if tally.gaps else "-",
    )


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  " + "  ".join(map(str.ljust, row, widths)).rstrip()
