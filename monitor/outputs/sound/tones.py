"""The tones. The worse the news, the higher, louder, quicker and longer they are."""

from typing import Literal, NamedTuple

import numpy as np

from monitor.events import Alert

Tone = Literal["ready", "notice", "mild", "fault", "moderate", "severe", "emergency"]
RATE_HZ = 22050  # espeak-ng's, so that speech can follow in the same stream
_LEAD_IN_S = 0.2  # HDMI and Bluetooth speakers swallow the start while they wake
_FADE_S = 0.01


class Pattern(NamedTuple):
    pitches_hz: tuple[float, ...]  # 0 is a rest
    note_s: float
    loudness: float


# The least urgent first.
PATTERNS: dict[Tone, Pattern] = {
    "ready": Pattern((523, 784), 0.11, 0.3),
    "notice": Pattern((587, 440), 0.22, 0.4),
    "mild": Pattern((659, 659), 0.25, 0.5),
    "fault": Pattern((784, 587, 440), 0.25, 0.6),
    "moderate": Pattern((880, 880, 880, 0) * 2, 0.18, 0.75),
    "severe": Pattern((1319, 1760, 1319, 1760, 1319, 1760, 0) * 3, 0.11, 1.0),
    "emergency": Pattern((2093, 1047) * 5, 0.3, 1.0),
}


def tone_of(alert: Alert) -> Tone:
    if alert.kind == "emergency":
        return "emergency"
    if alert.kind == "fatigue":
        return alert.level
    return "notice" if alert.level == "mild" else "fault"


def urgency(tone: Tone) -> int:
    return list(PATTERNS).index(tone)


def samples(tone: Tone, volume: float) -> bytes:
    """Mono, 16 bits, little-endian."""
    pitches_hz, note_s, loudness = PATTERNS[tone]
    t = np.arange(round(note_s * RATE_HZ)) / RATE_HZ
    envelope = np.clip(np.minimum(t, 0.8 * note_s - t) / _FADE_S, 0, 1)
    phase = 2 * np.pi * np.outer(pitches_hz, t)
    # An overtone carries through road noise, and through a speaker too small for the note itself.
    notes = envelope * (0.75 * np.sin(phase) + 0.25 * np.sin(3 * phase))
    wave = np.concatenate([np.zeros(round(_LEAD_IN_S * RATE_HZ)), notes.ravel()])
    return bytes((32767 * volume * loudness * wave / np.abs(wave).max()).astype("<i2"))
