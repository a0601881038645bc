"""Every vehicle on the broker. Anyone may publish there, so each message is checked and capped."""

import msgspec

from monitor.dashboard.vehicle import Summary, WatchedVehicle
from monitor.events import EVENT_TYPES, Event, topics

MOST_VEHICLES = 1000
LONGEST_TOPIC = 1024
LONGEST_PAYLOAD = 16_384
LONGEST_TRIP_S = 1e9

# A vehicle that should be heard and is not comes before one that is only mildly tired.
WORST_FIRST = ("emergency", "severe", "moderate", "stale", "mild", None, "alert", "offline")

_DECODERS = {name: msgspec.json.Decoder(kind) for name, kind in EVENT_TYPES.items()}


class Fleet:
    def __init__(self) -> None:
        self.vehicles: dict[str, WatchedVehicle] = {}
        self.ignored = 0

    def receive(self, topic: str, payload: bytes, retained: bool, now: float) -> None:
        name = _sender(topic) if len(payload) <= LONGEST_PAYLOAD else None
        if not (name and self._take(name, topic.rpartition("/")[2], payload, retained, now)):
            self.ignored += 1

    def fall_silent(self) -> None:
        """The broker is gone, so nothing that it said is known to hold."""
        for vehicle in self.vehicles.values():
            vehicle.trip.fall_silent()

    def summaries(self, now: float) -> list[Summary]:
        return sorted((vehicle.summary(now) for vehicle in self.vehicles.values()), key=_urgency)

    def _take(self, name: str, leaf: str, payload: bytes, retained: bool, now: float) -> bool:
        if not payload:  # how a retained message is deleted
            if leaf == "online":
                self.vehicles.pop(name, None)
            return True
        if leaf == "online":
            if payload not in (b"true", b"false") or not (vehicle := self._admit(name, now)):
                return False
            vehicle.set_online(payload == b"true")
            return True
        if not (event := _decode(leaf, payload)) or not (vehicle := self._admit(name, now)):
            return False
        return vehicle.add(event, now, retained)

    def _admit(self, name: str, now: float) -> WatchedVehicle | None:
        """Find the vehicle, or make room for it at the cost of the one silent for longest."""
        if name not in self.vehicles:
            if len(self.vehicles) >= MOST_VEHICLES:
                quietest = min(self.vehicles.values(), key=lambda vehicle: vehicle.heard_at)
                if quietest.presence(now) == "live":
                    return None
                del self.vehicles[quietest.name]
            self.vehicles[name] = WatchedVehicle(name)
        return self.vehicles[name]


def _sender(topic: str) -> str | None:
    """Only a name's own spelling counts, since another would get round an access list."""
    name = topics.vehicle_of(topic) if len(topic) <= LONGEST_TOPIC else None
    leaf = topic.rpartition("/")[2]
    known = leaf == "online" or leaf in _DECODERS
    return name if name and known and topics.topic(name, leaf) == topic else None


def _decode(leaf: str, payload: bytes) -> Event | None:
    try:
        event = _DECODERS[leaf].decode(payload)
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        return None
    return event if 0 <= event.t < LONGEST_TRIP_S else None


def _urgency(summary: Summary) -> tuple[int, str]:
    # Not by score: rows that swap places every second cannot be read or tapped.
    return WORST_FIRST.index(summary.condition), summary.name
