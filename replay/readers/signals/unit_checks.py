"""The unit of a signal: as stated if its values bear that out, else as its values show."""

import re

import numpy as np

from drivers import units
from drivers.chunk import Channel, Floats
from replay.readers.signals.names import Role

_NO_UNIT = ("", "-", "no_units", "none", "n/a", "na", "nu", "au", "a.u.", "adu", "raw", "counts")
_SHARES: tuple[Channel, ...] = ("throttle", "brake", "autosteer")
MAX_SHARE = 1.05

# Where a signal's typical size lies, in the channel's unit. No two units of a channel that are
# tried in turn below can both fit.
_PLAUSIBLE: dict[Channel, tuple[float, float]] = {
    "ecg": (0.03, 30.0),
    "rr": (200.0, 3000.0),
    "hr": (0.0, 300.0),
    "speed": (0.0, 110.0),
    "steering": (0.0, 20.0),
    "yaw_rate": (0.0, 2.0),
    "lane_offset": (0.0, 20.0),
    **dict.fromkeys(_SHARES, (0.0, MAX_SHARE)),
}
_TOLD_BY_SIZE: tuple[Channel, ...] = ("ecg", "rr", "hr", *_SHARES)


class UnitError(Exception):
    """Says what is wrong with the unit; the caller adds the place and the cure."""


def is_stated(unit: str) -> bool:
    return unit.casefold() not in _NO_UNIT and not re.fullmatch(r"(?i)[\d. ]+hz", unit)


def agreed_unit(role: Role, in_label: str, beside: str) -> str:
    """One unit from a label and from a row or field of units. A conflict gives no known one."""
    if not (is_stated(in_label) and is_stated(beside)):
        return beside if is_stated(beside) else in_label
    if role == "time" or role == "date":
        factors = [units.SECONDS.factor(unit) for unit in (in_label, beside)]
    else:
        factors = [units.factor(role, unit) for unit in (in_label, beside)]
    return beside if factors[0] in (None, factors[1]) else f"{in_label} or {beside}"


def settle_unit(channel: Channel, unit: str, values: Floats) -> str:
    """Check a stated unit against the first values, or find the only one that fits them."""
    if not units.units_of(channel):
        return unit
    if is_stated(unit):
        if units.factor(channel, unit) is None:
            raise UnitError(f"is in {unit!r}, which is not a known unit of {channel}")
        # An ECG may start flat or noisy, so its size proves nothing against a stated unit.
        if channel != "ecg" and not _fits(channel, unit, values):
            size = _size(channel, values)
            raise UnitError(f"has values around {size:g}, which cannot be {channel} in {unit}")
        return units.usual_name(channel, unit)
    if channel not in _TOLD_BY_SIZE:
        raise UnitError("does not say its unit")
    for candidate in units.units_of(channel):
        if _fits(channel, candidate, values):
            return candidate
    size = _size(channel, values)
    raise UnitError(f"has values around {size:g}, which fit no unit of {channel}")


def _fits(channel: Channel, unit: str, values: Floats) -> bool:
    size = _size(channel, values) * (units.factor(channel, unit) or 0.0)
    low, high = _PLAUSIBLE.get(channel, (0.0, np.inf))
    return low <= size <= high or not np.any(values)


def _size(channel: Channel, values: Floats) -> float:
    if not np.any(values):
        return 0.0
    if channel == "ecg":
        return float(np.ptp(np.percentile(values, [0.5, 99.5])))
    if channel in _SHARES:
        return float(np.max(np.abs(values)))
    in_use = values[values != 0]  # a parked car and a strap out of touch both give zeros
    return float(np.median(in_use if channel == "rr" else np.abs(in_use)))
