"""The recent past of one trip, in memory that is allocated once."""

import math
from array import array
from collections import deque
from collections.abc import Sequence

from monitor.events import Beat, Ddfa, Event, Fatigue, Waveform

SPAN_S = 3600
ECG_SPAN_S = 12
MOST_BEATS = 4 * ECG_SPAN_S
MOST_SCALES = 200  # as many as the config allows

# Per event type: the seconds between chart points, and the fields that are charted.
CHARTED = {
    "vitals": (5, ("hr_bpm",)),
    "hrv": (15, ("sdnn_ms", "rmssd_ms")),
    "stress": (5, ("score",)),
    "fatigue": (5, ("score", "sleep", "physio", "behaviour")),
    "vehicle": (5, ("accel_mps2",)),
    "sdi": (30, ("sdi_mps2",)),
}
DDFA_STEP_S = 15

Column = list[float | None]


class Track:
    """Rows of numbers on a time grid. A step in which nothing arrived stays a gap."""

    def __init__(self, step_s: int, width: int, peaks: bool = False) -> None:
        self._step_s = step_s
        self._peaks = peaks
        self._size = SPAN_S // step_s
        self._steps = array("q", [-1]) * self._size
        self._columns = [array("f", [math.nan]) * self._size for _ in range(width)]

    def put(self, t: float, row: Sequence[float | None]) -> None:
        """Keep the step's newest row or, with `peaks`, its largest magnitudes."""
        step = int(t // self._step_s)
        slot = step % self._size
        revisited = self._steps[slot] == step
        self._steps[slot] = step
        for column, value in zip(self._columns, row, strict=True):
            number = math.nan if value is None else value
            if not self._peaks:
                column[slot] = number
            elif not (revisited and (value is None or column[slot] > abs(number))):
                column[slot] = abs(number)

    def read(self, until: float) -> list[Column]:
        """The times of the last hour's steps, and then each column."""
        last = int(until // self._step_s)
        steps = range(max(0, last - self._size + 1), last + 1)
        slots = [s % self._size if self._steps[s % self._size] == s else None for s in steps]
        return [
            [step * self._step_s for step in steps],
            *([_plain(column, slot) for slot in slots] for column in self._columns),
        ]


def _plain(column: "array[float]", slot: int | None) -> float | None:
    if slot is None or not math.isfinite(column[slot]):
        return None
    return round(column[slot], 3)


class History:
    """What the bench view draws: an hour of measures, and a few seconds of ECG."""

    def __init__(self) -> None:
        self._tracks = {
            name: Track(step_s, len(fields), peaks=name == "vehicle")
            for name, (step_s, fields) in CHARTED.items()
        }
        self._limits: tuple[float, ...] = ()
        self._scales: list[int] = []
        self._ddfa = Track(DDFA_STEP_S, 0)
        self._waveforms: deque[Waveform] = deque(maxlen=ECG_SPAN_S)
        self._beats: deque[tuple[float, bool]] = deque(maxlen=MOST_BEATS)

    def add(self, event: Event) -> None:
        if isinstance(event, Fatigue):
            self._limits = event.limits
        match event:
            case Waveform():
                self._waveforms.append(event)
            case Beat():
                self._beats.append((event.t, event.ok))
            case Ddfa():
                alpha = dict(zip(event.scales, event.alpha, strict=False))
                scales = sorted(scale for scale in alpha if scale > 0)[:MOST_SCALES]
                if scales != self._scales:
                    self._scales, self._ddfa = scales, Track(DDFA_STEP_S, len(scales))
                self._ddfa.put(event.t, [alpha[scale] for scale in scales])
            case _ if event.type in CHARTED:
                _, fields = CHARTED[event.type]
                self._tracks[event.type].put(event.t, [getattr(event, name) for name in fields])

    def read(self, until: float) -> dict[str, object]:
        tracks = {
            name: dict(zip(("t", *fields), self._tracks[name].read(until), strict=True))
            for name, (_, fields) in CHARTED.items()
        }
        times, *alpha = self._ddfa.read(until)
        return {
            **tracks,
            "limits": self._limits,
            "ddfa": {"t": times, "step_s": DDFA_STEP_S, "scales": self._scales, "alpha": alpha},
            "waveforms": list(self._waveforms),
            "beats": list(self._beats),
        }
