"""What a column or signal holds, going by its usual names."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from drivers import units
from drivers.chunk import Channel

Role = Channel | Literal["time", "date"]

BY_FLAG, LAST_RANK = -1, 100

_ACCEL = "(acc|accel|acceleration|accelerometer)"
_GYRO = "(gyr|gyro|gyroscope|angular(velocity|rate)|rotationrate)"
_LEAD = "(ecg|ekg)?(lead)?"
_SHIMMER = "(16bit|24bit)?(cal)?"


def _axis(letter: str, direction: str) -> tuple[str, ...]:
    return (f"{_ACCEL}({letter}|{direction})|({letter}|{direction}){_ACCEL}|a{letter}",)


def _sensor_axis(letter: str) -> tuple[str, ...]:
    return (f"imu{_ACCEL}?{letter}|gf{letter}|.*accelln{letter}(cal)?", f".*accelwr{letter}(cal)?")


def _turn_axis(letter: str) -> tuple[str, ...]:
    return (f"{_GYRO}{letter}|{letter}{_GYRO}|.*gyro{letter}cal|imugyro{letter}",)


# Patterns for a name in lower case with only its letters and digits, the preferred ones first.
_NAMES: dict[Role, tuple[str, ...]] = {
    "time": (
        "sensortimestamp",
        "t|time|zeit|temps|tiempo|elapsed(time)?|(relative|session)time|timeelapsed|secondselapsed",
        "(unix|epoch|utc|local|lsl)?(timestamps?|time)(unix|utc|local)?|unix|epoch|ts|clock(time)?",
        "datetime(utc|local)?|dateandtime|timeanddate|timeofday|devicetime|sincestart",
        ".*timestamp(sync)?(unix)?cal|.*timestamp(sync)?unix",
        "phone(datarx)?timestamp|.*timestamp(sync)?formattedunix(cal)?",
        "gpstime",
        "(rri?|nn|ibi|beat|r?peak)(time|timestamp)s?",
    ),
    "date": ("date|datum|day",),
    "ecg": (
        "ecg|ekg|(raw)?ecg(raw|signal|waveform|data|values?)?|electrocardiogram",
        f"{_LEAD}(ml)?ii|.*ecgllra{_SHIMMER}",
        "(ecg|ekg|lead|ecglead)(ch|channel)?(1|one)",
        f"{_LEAD}((ml)?(i|iii)|av[rlf]|m?v[1-6]|mcl[1-6]|cm[25]|cc5)|.*ecg(lara|llla|vxrl){_SHIMMER}"
        r"|(ecg|ekg|lead|ecglead)(ch|channel)?(\d{1,2}|two|[lr])",
    ),
    "rr": (
        "(rr|nn|rtor)(i|s|intervals?)?|ibis?|interbeatintervals?",
        "ppi|ppinterval",
    ),
    "hr": ("hr|hre|heartrate", "pulse(rate)?"),
    "resp": (
        "resp|respiration|breathing|resp(sum|chest|thorax|abdomen|abdominal|nasal)|.*ecgresp(24bit)?cal",
    ),
    "emg": ("emg",),
    "eda_hand": ("(eda|gsr)hand|hand(eda|gsr)", "eda|gsr|.*gsrskinconductance(cal)?"),
    "eda_foot": ("(eda|gsr)foot|foot(eda|gsr)",),
    "marker": ("marker",),
    "speed": (
        "(obd|vehicle|car)?speed(obd|sensor)?|vss|vego|geschwindigkeit|vitesse|velocidad",
        "velocity|wheel(based)?(vehicle)?speed",
        "gpsspeed|speedgps|groundspeed",
    ),
    "accel_x": _axis("x", "long|lon|longitudinal"),
    "accel_y": _axis("y", "lat|lateral"),
    "accel_z": _axis("z", "vert|vertical"),
    "imu_x": _sensor_axis("x"),
    "imu_y": _sensor_axis("y"),
    "imu_z": _sensor_axis("z"),
    "steering": ("steer(ing)?(wheel)?(angle|position)?|swa|lenkwinkel",),
    "throttle": (
        "throttle(pedal)?|(relative)?(accelerator|accel|gas)pedal(position|pos)?|accelerator|pedal",
        "(absolute)?acceleratorpedal(position|pos)d",
        "(absolute)?acceleratorpedal(position|pos)[ef]",
        "(absolute|relative)?throttle(position|pos)(manifold)?|tps",
    ),
    "brake": ("brake(pedal)?(position|pos|pressed|switch)?",),
    "autosteer": ("autosteer",),
    # As `trips export` writes them. Other files mean other things by `contact` and `utc`.
    "contact": ("sensorcontact",),
    "utc": ("clockutc",),
    "utc_offset": ("clockutcoffset",),
    "yaw_rate": ("(vehicle)?yaw(rate|velocity|speed)|gierrate",),
    "gyro_x": _turn_axis("x"),
    "gyro_y": _turn_axis("y"),
    "gyro_z": _turn_axis("z"),
    "lane_offset": (
        "(lateral)?lane(cent(er|re))?(offset|position|pos|deviation|gap)",
        "lateral(offset|position|pos|deviation)|latpos",
    ),
}
# These say too little alone: `X [mg]` is an accelerometer's axis, but `X [G]` a magnetometer's.
_NAMES_WITH_UNIT: dict[Role, str] = {
    "imu_x": "x(mg|ms2)|lateralmg",
    "imu_y": "y(mg|ms2)|longitudinalmg",
    "imu_z": "z(mg|ms2)|verticalmg",
    "accel_x": "(long|lon|longitudinal|inline)(gs?|gforce)",
    "accel_y": "(lat|lateral)(gs?|gforce)",
    "accel_z": "(vert|vertical)(gs?|gforce)",
    "gyro_x": "[gw]?x(dps|rads|degs)",
    "gyro_y": "[gw]?y(dps|rads|degs)",
    "gyro_z": "[gw]?z(dps|rads|degs)",
}
_WORD_END = re.compile(r"(?<=[^\W_])(?=[\W_]|$)|(?<=[a-z])(?=[A-Z])")
_BRACKETED = re.compile(r"[(\[{](.*)[)\]}]")
_LONGEST_LABEL = 120


@dataclass(frozen=True, slots=True)
class Meaning:
    role: Role
    unit: str  # as the label spells it, which may be no known unit; "" if it has none
    rank: int = 0  # of several signals for one role, the lowest is used
    gain: float = 1.0  # how much of the unit a 1 in the file is
    zero: float = 0.0  # what the file writes for none of it


@lru_cache(maxsize=4096)
def meaning_of(label: str) -> Meaning | None:
    """Read labels such as `speed_kmh`, `ECG (µV)` and `Speed (OBD)(mph)`."""
    if len(label) > _LONGEST_LABEL:
        return None
    for end in reversed([match.start() for match in _WORD_END.finditer(label)]):
        name = _letters(label[:end])
        rest = label[end:].lstrip(" _-/,.:)]").removeprefix("in ").removeprefix("in_")
        bracketed = _BRACKETED.fullmatch(rest)
        unit = bracketed[1].strip() if bracketed else rest
        for role, patterns in _NAMES.items():
            if bracketed or not unit or _is_unit(role, unit):
                for rank, pattern in enumerate(patterns):
                    if re.fullmatch(pattern, name):
                        return Meaning(role, unit, rank)
        for role, pattern in _NAMES_WITH_UNIT.items():
            if re.fullmatch(pattern, name + _letters(unit)) and _is_unit(role, unit):
                return Meaning(role, unit)
    if _letters(label) in ("seconds", "sec", "secs", "millis", "milliseconds"):
        return Meaning("time", label, LAST_RANK)
    return Meaning("hr", label) if _letters(label) == "bpm" else None


def rests_above_zero(label: str) -> bool:
    """Whether this is one of OBD-II's sensor positions, which read about 14% with the foot off."""
    pattern = "absolute|acceleratorpedal(position|pos)[def]|throttlepositionmanifold"
    return re.match(pattern, _letters(label)) is not None


def unit_in(label: str) -> str:
    """The unit in the brackets that end a label of any meaning."""
    match = re.search(r"[(\[]([^()\[\]]*)[)\]]$", label)
    return match[1].strip() if match else ""


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold().replace("²", "2"))


def _is_unit(role: Role, unit: str) -> bool:
    if role == "time" or role == "date":
        return units.SECONDS.factor(unit) is not None
    # A channel that is kept as recorded takes any unit, but `resp_rate` is not `resp`.
    known = role if units.units_of(role) else "ecg"
    return units.factor(known, unit) is not None
