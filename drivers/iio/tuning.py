"""Set a chip's rate and range for a car.

The source does this where it may. The service may not write to sysfs, so udev runs this module
for it, with the chip's folder, whenever one appears.
"""

import re
import sys
import time
from contextlib import suppress
from pathlib import Path

from drivers.iio.sysfs import Sensor, sensors_in

RATE = "sampling_frequency"

_LEAST_HZ = 50.0  # as often as it is read. A chip's filter follows its rate, so faster would alias
_SLOWEST_READING_S = 0.04
_FINEST_RADPS = 6e-5  # a count; 16 bits then span 110 deg/s each way, twice a car's tightest turn


def tune(sensor: Sensor) -> None:
    """Choose the lowest rate that serves, and a gyroscope's finest range. Does what it may."""
    with suppress(OSError):
        scales = [scale for scale in _offered(sensor, "scale") if float(scale) >= _FINEST_RADPS]
        if sensor.quantity == "anglvel" and scales:
            _write(sensor, "scale", scales[0])
    with suppress(OSError):
        rates = _offered(sensor, RATE)
        for rate in [rate for rate in rates if float(rate) >= _LEAST_HZ] or rates[-1:]:
            _write(sensor, RATE, rate)
            # ST's drivers wait for two periods in each read. Others wait only in the first.
            if any(_reading_s(sensor) < _SLOWEST_READING_S for _ in range(2)):
                break


def _offered(sensor: Sensor, attribute: str) -> list[str]:
    return sorted(re.findall(r"\d+(?:\.\d+)?", sensor.read(f"{attribute}_available")), key=float)


def _write(sensor: Sensor, attribute: str, value: str) -> None:
    for file in {sensor.file(attribute, axis) for axis in "xyz"}:
        if file:
            file.write_text(value)


def _reading_s(sensor: Sensor) -> float:
    began = time.monotonic()
    for file in sensor.raw_files:
        file.read_bytes()
    return time.monotonic() - began


if __name__ == "__main__":
    for found in sensors_in(Path(sys.argv[1])):
        tune(found)
