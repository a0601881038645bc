"""Whose axes three accelerations are in: gravity tells a loose sensor's from the car's."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from drivers import units
from drivers.chunk import Channel, Floats
from replay.readers.signals.picks import Pick
from replay.readers.signals.unit_checks import is_stated

CAR_AXES: tuple[Channel, ...] = ("accel_x", "accel_y", "accel_z")
SENSOR_AXES: tuple[Channel, ...] = ("imu_x", "imu_y", "imu_z")
# A phone's x points to its right, y to its top and z out of its screen.
_FLAT_PHONE: tuple[tuple[Channel, float], ...] = (("accel_y", -1), ("accel_x", 1), ("accel_z", 1))
_WITH_GRAVITY = (
    "The accelerations add up to 1 g, so they include gravity and are taken along the sensor's "
    "own axes."
)
_WITHOUT_GRAVITY = (
    "The accelerations have gravity removed, so they cannot show how the phone was mounted. It is "
    "taken to lie face up with its top to the front. If not, give the file that includes gravity, "
    "or name each axis, as in --column z=accel_x:-m/s2."
)


def settle_axes(
    picks: Mapping[Channel, Pick], first_values: Callable[[int], Floats]
) -> tuple[dict[Pick, Pick], str]:
    """The picks to change, and a note that says why."""
    family = SENSOR_AXES if "imu_x" in picks else CAR_AXES
    axes = [picks[channel] for channel in family if channel in picks]
    if len(axes) < len(family):
        return {}, ""
    readings = [axis.in_stated_unit(first_values(axis.index)) for axis in axes]
    if not any(map(np.any, readings)):
        return {}, ""
    size = float(np.linalg.norm([np.median(each) if len(each) else 0.0 for each in readings]))
    is_known = is_stated(axes[0].unit)
    in_g = {
        unit: size * factor / units.STANDARD_GRAVITY
        for unit in ([axes[0].unit] if is_known else ("m/s²", "g", "mg"))
        if (factor := units.factor("imu_x", unit))
    }
    if unit := next((unit for unit in in_g if 0.7 < in_g[unit] < 1.3), None):
        changes = {
            axis: replace(axis, channel=channel, unit=axis.unit if is_stated(axis.unit) else unit)
            for axis, channel in zip(axes, SENSOR_AXES, strict=True)
        }
        return changes, "" if family is SENSOR_AXES and is_known else _WITH_GRAVITY
    is_phones = family is SENSOR_AXES and not any(
        axis.is_by_flag or axis.label.casefold().startswith("imu") for axis in axes
    )
    if is_phones and in_g.get(axes[0].unit, 1.0) < 0.5 and picks.keys().isdisjoint(CAR_AXES):
        return {
            axis: replace(axis, channel=channel, gain=axis.gain * sign)
            for axis, (channel, sign) in zip(axes, _FLAT_PHONE, strict=True)
        }, _WITHOUT_GRAVITY
    return {}, ""
