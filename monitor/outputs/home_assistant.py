"""MQTT discovery, which makes a vehicle appear in Home Assistant as a device with sensors.

The sensors read the ordinary event topics, so nothing is published twice.
"""

import hashlib
import re
from typing import get_args

import msgspec

from monitor.events.commands import Acknowledge
from monitor.events.fatigue import AlertKind, FatigueState
from monitor.events.heart import SignalQuality
from monitor.events.stress import StressLevel
from monitor.events.topics import topic
from monitor.events.words import LEVEL_WORDS

__all__ = ["STATUS_TOPIC", "discovery"]

STATUS_TOPIC = "homeassistant/status"

_Entity = dict[str, object]


def discovery(vehicle: str) -> list[tuple[str, bytes]]:
    """The topic and payload of each entity's config, to be published retained."""
    node = _node_id(vehicle)
    shared = {
        "device": {"identifiers": [node], "name": vehicle, "model": "wakeful driver monitor"},
        "origin": {"name": "wakeful"},
        "availability_topic": topic(vehicle, "online"),
        "payload_available": "true",
        "payload_not_available": "false",
    }
    components = {
        "sensor": _sensors(vehicle),
        "event": {"alert": _each_alert(vehicle)},
        "binary_sensor": {"alert_standing": _standing_alert(vehicle)},
        "button": _buttons(vehicle),
    }
    return [
        (
            f"homeassistant/{component}/{node}/{key}/config",
            msgspec.json.encode({**entity, "unique_id": f"{node}_{key}", **shared}),
        )
        for component, entities in components.items()
        for key, entity in entities.items()
    ]


def _sensors(vehicle: str) -> dict[str, _Entity]:
    def sensor(name: str, event: str, field: str, expire_s: int = 15, **more: object) -> _Entity:
        # A null renders as "None", which Home Assistant shows as unknown.
        return {
            "name": name,
            "state_topic": topic(vehicle, event),
            "value_template": f"{{{{ value_json.{field} }}}}",
            "expire_after": expire_s,
            **more,
        }

    def word(name: str, event: str, field: str, options: tuple[str, ...]) -> _Entity:
        return sensor(name, event, field, device_class="enum", options=options)

    def number(name: str, event: str, field: str, unit: str = "", expire_s: int = 15) -> _Entity:
        units = {"unit_of_measurement": unit} if unit else {}
        return sensor(name, event, field, expire_s, state_class="measurement", **units)

    return {
        "fatigue_level": word("Fatigue level", "fatigue", "level", tuple(LEVEL_WORDS.values()))
        | {"value_template": f"{{{{ {LEVEL_WORDS}.get(value_json.level) }}}}"},
        "fatigue_score": number("Fatigue score", "fatigue", "score"),
        "fatigue_state": word("Fatigue state", "fatigue", "state", get_args(FatigueState)),
        "heart_rate": number("Heart rate", "vitals", "hr_bpm", "bpm"),
        "heart_signal": word("Heart signal", "vitals", "signal", get_args(SignalQuality)),
        "rmssd": number("RMSSD", "hrv", "rmssd_ms", "ms", expire_s=60),
        "stress_level": word("Stress level", "stress", "level", get_args(StressLevel)),
    }


def _each_alert(vehicle: str) -> _Entity:
    """For automations. Its type is a kind only for an alert that should be sounded now."""
    which = (
        "'cleared' if value_json.state == 'cleared' else "
        "'late' if value_json.late else value_json.kind"
    )
    return {
        "name": "Alert",
        "state_topic": topic(vehicle, "alert"),
        "qos": 1,
        "event_types": (*get_args(AlertKind), "cleared", "late"),
        "value_template": f"{{{{ dict(value_json, event_type=({which})) | tojson }}}}",
    }


def _standing_alert(vehicle: str) -> _Entity:
    """From the retained status, so that it is right after Home Assistant restarts."""
    messages = "value_json.alerts | map(attribute='message') | list"
    return {
        "name": "Alert standing",
        "device_class": "problem",
        "state_topic": topic(vehicle, "status"),
        "value_template": "{{ 'ON' if value_json.alerts else 'OFF' }}",
        "json_attributes_topic": topic(vehicle, "status"),
        "json_attributes_template": f"{{{{ dict(messages={messages}) | tojson }}}}",
    }


def _buttons(vehicle: str) -> dict[str, _Entity]:
    return {
        "acknowledge": {
            "name": "Acknowledge alerts",
            "command_topic": topic(vehicle, "command"),
            "payload_press": msgspec.json.encode(Acknowledge()).decode(),
            "qos": 1,
        }
    }


def _node_id(vehicle: str) -> str:
    """An id in Home Assistant's alphabet. The digest keeps `van 1` apart from `van_1`."""
    digest = hashlib.sha256(vehicle.encode()).hexdigest()[:8]
    return f"wakeful_{re.sub(r'[^A-Za-z0-9-]', '_', vehicle)}_{digest}"
