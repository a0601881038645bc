"""Which built-in profile fits the frames heard on a bus, or read from a log."""

from collections.abc import Iterable, Sequence

import numpy as np

from drivers.can.frames import ERROR, REMOTE, Frame
from drivers.can.profile import BUILT_IN, STANDARDS, load_profile

__all__ = ["suggest_profile"]

# Makers reuse 11-bit identifiers, so a car's profile must give both, and at values a car can have.
_LARGEST = {"speed": 75.0, "steering": 13.0}  # 270 km/h; two turns of the wheel


def suggest_profile(frames: Iterable[Frame]) -> str | None:
    """The name of the profile that gives the most, or None. Two seconds of a car's bus suffice."""
    heard = [frame for frame in frames if not frame[1] & (ERROR | REMOTE)]
    counts = {name: _quantities_found(name, heard) for name in BUILT_IN}
    # On a tie a car's own profile wins, as it has the steering.
    best = max(reversed(BUILT_IN), key=counts.__getitem__)
    return best if counts[best] else None


def _quantities_found(name: str, frames: Sequence[Frame]) -> int:
    decoder = load_profile(name).decoder()
    for frame in frames:
        decoder.feed(*frame)
    found = {chunk.channel: chunk.values for chunk in decoder.values.take()}
    if name in STANDARDS:
        return len(found) if "speed" in found else 0
    fits = all(
        channel in found and not (np.abs(found[channel]) > largest).any()
        for channel, largest in _LARGEST.items()
    )
    return len(found) if fits else 0
