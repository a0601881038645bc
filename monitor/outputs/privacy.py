"""What `mqtt.private_rhythm` keeps off the broker.

Each thing is withheld whatever the rhythm is, since a gap that only one rhythm left would name it.
"""

from msgspec.structs import replace

from monitor.events import Alert, Event, Fatigue, Status, Vitals
from monitor.events.heart import EMERGENCY_RHYTHMS

BEAT_BY_BEAT = frozenset({"beat", "waveform"})  # the rhythm can be read straight from these
_UNJUDGED = "The heart is not judged"


def without_rhythm(event: Event) -> Event:
    """An emergency is still told of."""
    match event:
        case Vitals(rhythm=rhythm):
            shown = rhythm if rhythm in EMERGENCY_RHYTHMS else None
            return replace(event, rhythm=shown, sdrr30_ms=None)
        case Fatigue(physio=None):
            reasons = (_UNJUDGED if "heart" in why.lower() else why for why in event.reasons)
            return replace(event, reasons=list(dict.fromkeys(reasons)))
        case Alert():
            return _without_reason(event)
        case Status():
            return replace(event, alerts=list(map(_without_reason, event.alerts)))
    return replace(event, reason=None) if "reason" in event.__struct_fields__ else event


def _without_reason(alert: Alert) -> Alert:
    """A fatigue alert quotes a reason after what was seen and what to do."""
    seen, advice, *details = (*alert.message.split(". "), "")
    if alert.kind != "fatigue" or not any(details):
        return alert
    return replace(alert, message=f"{seen}. {advice}.")
