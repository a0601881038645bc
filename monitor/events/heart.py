"""Events about the heartbeat itself."""

from typing import Literal

from monitor.events.base import Event

SignalQuality = Literal["good", "noisy", "lost"]
Rhythm = Literal["regular", "irregular", "invariant", "fast", "chaotic", "slow", "pauses"]
EMERGENCY_RHYTHMS: tuple[Rhythm, ...] = ("fast", "chaotic", "slow", "pauses")


class Beat(Event, frozen=True, kw_only=True, tag="beat"):
    """An R peak at `t`, and the interval that it ends."""

    rr_ms: float | None  # None for the first beat, and the first after a gap
    ok: bool  # the interval is fit for HRV
    delay_ms: float  # from the peak to the last sample needed to report it


class Vitals(Event, frozen=True, kw_only=True, tag="vitals"):
    """Heart rate and signal quality, each second."""

    hr_bpm: float | None
    sdrr30_ms: float | None
    signal: SignalQuality
    rhythm: Rhythm | None = None  # None while it cannot be told
    contact: bool | None = None  # the device's own word on whether it is worn


class Waveform(Event, frozen=True, kw_only=True, tag="waveform"):
    """The last second of ECG, thinned for display. The first sample is at `start_t`."""

    start_t: float
    rate_hz: float
    ecg_mv: list[float | None]
