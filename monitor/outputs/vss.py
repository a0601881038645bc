"""The two signals that COVESA's Vehicle Signal Specification has for what wakeful measures."""

import msgspec

from monitor.events import Event, Fatigue, Vitals
from monitor.events.topics import topic

__all__ = ["values"]


def values(vehicle: str, event: Event) -> list[tuple[str, bytes]]:
    """The topic and payload of each signal in the event: a bare number, or `null` if unknown."""
    value: float | None
    match event:
        case Fatigue(level=level, score=score):
            path = "Vehicle.Driver.FatigueLevel"
            value = None if level is None or score is None else round(100 * score, 1)
        case Vitals(hr_bpm=hr_bpm):
            path = "Vehicle.Driver.HeartRate"
            value = None if hr_bpm is None else round(hr_bpm)
        case _:
            return []
    return [(topic(vehicle, f"vss/{path}"), msgspec.json.encode(value))]
