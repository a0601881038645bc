"""Events about the heartbeat itself."""

from typing import Literal

from monitor.events.base import Event

SignalQuality = Literal["good", "noisy", "lost"]
Rhythm = Literal["regular", "irregular", "invariant", "fast", "chaotic", "slow", "pauses"]
EMERGENCY_RHYTHMS: tuple[Rhythm, ...] = ("fast", "chaotic", "slow", "pauses")
# Why HRV, DDFA, stress and SDI are null. No other text in an event names a rhythm.
RHYTHM_REASONS: dict[Rhythm, str] = {
    "irregular": "the heart's rhythm is irregular",
    "invariant": "the heart's rate barely varies",
    "fast": "the heart's rate is very high",
    "chaotic": "the heart's rhythm is fast and chaotic",
    "slow": "the heart's rate is very low",
    "pauses": "the heartbeat has long pauses",
}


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


def rhythm_reason(vitals: Vitals | None) -> str | None:
    """Why this heart cannot be judged, if its rhythm forbids it."""
    return RHYTHM_REASONS.get(vitals.rhythm) if vitals and vitals.rhythm else None
