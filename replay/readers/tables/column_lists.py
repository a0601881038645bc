"""Preambles that list their file's columns in a way of their own."""

import json
import re
from dataclasses import dataclass, field
from typing import Any

from replay.readers.signals.names import Meaning, meaning_of
from replay.readers.text import tidy

_ECG_SPAN_MV = 3.0  # of BITalino's sensor; that of biosignalsplux is 2% less
_SENSOR_NAMES = {"PZT": "resp", "RIP": "resp"}


@dataclass(frozen=True, slots=True)
class Described:
    labels: list[str]
    meanings: dict[str, Meaning] = field(default_factory=dict)


def of_opends(preamble: str) -> Described:
    """`Time (ms): Position (x,y,z) : Speed (km/h)` names five columns."""
    labels: list[str] = []
    for name in preamble.rstrip().rpartition("\n")[2].partition("=")[2].split(":"):
        vector = re.fullmatch(r"(.*)\(((?:[xyzw],)+[xyzw])\)", name := tidy(name))
        labels += [vector[1] + axis for axis in vector[2].split(",")] if vector else [name]
    return Described(labels)


def of_opensignals(preamble: str) -> Described:
    """One JSON object for each device, whose columns stand side by side. Raises `ValueError`."""
    described = Described([])
    try:
        devices = json.loads(preamble[preamble.index("{") : preamble.rindex("}") + 1]).values()
        for number, device in enumerate(sorted(devices, key=lambda d: d.get("position", 0)), 1):
            suffix = f" of device {number}" * (number > 1)
            labels = [tidy(name) + suffix for name in device["column"]]
            described.labels.extend(labels)
            for back, sensor in enumerate(reversed(device["sensor"]), 1):
                if meaning := _plux_sensor(device, sensor, back):
                    described.meanings[labels[-back]] = meaning
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError) as error:
        raise ValueError(f"{type(error).__name__}: {error}") from None
    return described


def _plux_sensor(device: dict[str, Any], sensor: str, back: int) -> Meaning | None:
    """The sensors are the last columns, so `back` counts from the end."""
    name = re.sub(r"BIT(REV)?$", "", sensor.upper())
    meaning = meaning_of(_SENSOR_NAMES.get(name, name))
    if meaning is None or meaning.role != "ecg":
        return meaning
    if device.get("convertedValues"):
        return Meaning("ecg", "mV")
    bits = device["resolution"]
    levels = 2.0 ** (bits[-min(back, len(bits))] if isinstance(bits, list) else bits)
    return Meaning("ecg", "mV", gain=_ECG_SPAN_MV / levels, zero=levels / 2)
