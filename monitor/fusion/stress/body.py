"""Body signals in, measures of the last five minutes out. Training runs this same code."""

from typing import cast

import numpy as np

from drivers.chunk import Chunk
from monitor.events import Beat
from monitor.events.stress import STRESS_SENSORS, StressSensor
from monitor.fusion.stress.measures import Measures, measure
from monitor.fusion.stress.pulse import Pulse
from monitor.fusion.stress.spectrum import SlidingSpectrum
from monitor.fusion.stress.window import WINDOW_S, SignalWindow

STRESS_CHANNELS = frozenset({"resp", "emg", "eda_hand", "eda_foot", "hr"})
STEP_S = 10  # between measurements; five minutes of signal change little in less
SHORT_WINDOW_S = 100
_HEART_BANDS_HZ = (0.08, 0.15, 0.5)  # the tops of the paper's LF, MF and HF

Ratios = tuple[float, float] | tuple[None, None]


class BodyTracker:
    """Call `tick` every second, and `measure` at least every `STEP_S`."""

    def __init__(self) -> None:
        self.heard = False
        self.short: Ratios = (None, None)  # L100 and M100
        self.long: Ratios = (None, None)
        self._seconds = 0
        self._windows: dict[StressSensor, SignalWindow] = {}
        self.forget_heart()

    def forget_heart(self) -> None:
        """Start the heart's windows afresh, since their last beats may be of another rhythm."""
        self._pulse = Pulse()
        self._beats: list[tuple[float, float]] = []
        self._short = SlidingSpectrum(SHORT_WINDOW_S, _HEART_BANDS_HZ)
        self._long = SlidingSpectrum(WINDOW_S, _HEART_BANDS_HZ)
        self._windows.pop("heart", None)

    def push(self, chunk: Chunk) -> None:
        self.heard = True
        if chunk.channel == "hr":
            self._pulse.push(chunk)
        else:
            self._window(cast(StressSensor, chunk.channel)).push(chunk.times, chunk.values)

    def beat(self, beat: Beat) -> None:
        self.heard = True
        self._pulse.beat(beat)

    def tick(self, t: float) -> None:
        self._seconds += self.heard
        beats = self._pulse.take(t)
        self._beats += beats
        for beat_t, bpm in beats:
            self._short.add(beat_t, bpm, 60 / bpm)
            self._long.add(beat_t, bpm, 60 / bpm)
        self.short = _ratios(self._short.bands(t))
        self.long = _ratios(self._long.bands(t))

    def measure(self, t: float) -> dict[StressSensor, Measures]:
        """The measures of each sensor that has a usable window ending at the last tick."""
        if self._beats:
            self._window("heart").push(*np.array(self._beats).T)
            self._beats = []
        body: dict[StressSensor, Measures] = {}
        for sensor in STRESS_SENSORS:
            signal = self._windows[sensor].read(t) if sensor in self._windows else None
            if signal is None or self._seconds < WINDOW_S - STEP_S:
                continue
            if sensor != "heart":
                body[sensor] = measure(sensor, signal)
            elif self.long[0] is not None:
                body[sensor] = measure(sensor, signal) | {"lf_hf": self.long[0]}
        return body

    def _window(self, sensor: StressSensor) -> SignalWindow:
        if sensor not in self._windows:
            self._windows[sensor] = SignalWindow(sensor)
        return self._windows[sensor]


def _ratios(bands: list[float] | None) -> Ratios:
    if bands is None or bands[2] == 0:
        return None, None
    low, middle, high = bands
    return round(low / high, 3), round((low + middle) / high, 3)
