"""An accelerometer and a gyroscope, read through the files that every IIO driver offers."""

import asyncio
import math
import os
import time
from collections.abc import AsyncGenerator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from drivers.chunk import Channel, Chunk, Floats
from drivers.errors import SourceError
from drivers.iio.settings import IioSettings
from drivers.iio.sysfs import Quantity, Sensor, find_chip, name_of
from drivers.iio.tuning import RATE, tune
from drivers.source import Detail

__all__ = ["IioSource"]

_CHANNELS: dict[Quantity, tuple[Channel, ...]] = {
    "accel": ("imu_x", "imu_y", "imu_z"),
    "anglvel": ("gyro_x", "gyro_y", "gyro_z"),
}
_LEAST_CHIP_HZ = 10
_BLOCK_S = 0.2
_FAILED_BLOCKS = 5


class IioSource:
    first_data_s = 5.0
    silence_s = 2.0

    def __init__(self, settings: IioSettings) -> None:
        self._settings = settings
        self._details: dict[str, Detail] = {"device": None}
        self._lost = 0

    def lost(self) -> int:
        return self._lost

    def details(self) -> Mapping[str, Detail]:
        return dict(self._details)

    async def stream(self) -> AsyncGenerator[Sequence[Chunk], None]:
        # Each reading waits for an I²C or SPI transfer, which the event loop must not.
        sensors, calibrations = await asyncio.to_thread(self._prepare)
        files = [file for sensor in sensors for file in sensor.raw_files]
        period_s, failures = 1 / self._settings.rate_hz, 0
        while True:
            times, raw = await asyncio.to_thread(_read_block, files, period_s)
            if sensors[0].quantity == "accel":  # no gravity: a chip that lost power wakes up asleep
                raw[~raw[:, :3].any(axis=1)] = np.nan
            unread = int(np.isnan(raw).any(axis=1).sum())
            self._lost += unread
            failures = failures + 1 if unread == len(times) else 0
            if failures >= _FAILED_BLOCKS:
                raise SourceError(
                    f"{sensors[0].folder} gives no readings; check its wiring, and stop any "
                    "program that has its buffer on, such as iio-sensor-proxy"
                )
            parts = zip(calibrations, np.hsplit(raw, len(sensors)), strict=True)
            yield [chunk for each, counts in parts for chunk in each.chunks(times, counts)]

    def _prepare(self) -> tuple[list[Sensor], list["_Calibration"]]:
        chip = find_chip(self._settings.device)
        sensors = [s for s in chip if s.quantity == "accel" or self._settings.gyroscope]
        if not sensors:
            raise SourceError(f"{chip[0].folder} is only a gyroscope; leave `gyroscope` out")
        self._details = {
            "device": name_of(chip[0].folder),
            "gyroscope": sensors[-1].quantity == "anglvel",
        }
        try:
            for sensor in sensors:
                tune(sensor)
                _check_rate(sensor)
            return sensors, [_Calibration(sensor) for sensor in sensors]
        except ValueError as error:
            raise SourceError(
                f"{chip[0].folder} has a rate, scale, offset or mount matrix that cannot be read "
                f"({error}); check its driver and device tree overlay"
            ) from error


def _check_rate(sensor: Sensor) -> None:
    rate_hz = float(sensor.read(RATE) or math.inf)
    if rate_hz < _LEAST_CHIP_HZ:
        raise SourceError(
            f"{name_of(sensor.folder)} samples at {rate_hz:g} Hz, which is too slow; install the "
            f"service and reboot, or run: echo 400 | sudo tee {sensor.file(RATE)}"
        )


class _Calibration:
    """From a sensor's counts to m/s² or rad/s on its board's axes."""

    def __init__(self, sensor: Sensor) -> None:
        self._channels = _CHANNELS[sensor.quantity]
        self._offset = np.array([float(sensor.read("offset", axis) or 0) for axis in "xyz"])
        self._scale = np.array([float(sensor.read("scale", axis) or "no scale") for axis in "xyz"])
        rows = (sensor.read("mount_matrix") or "1,0,0;0,1,0;0,0,1").split(";")
        self._mounting = np.array([row.split(",") for row in rows], np.float64).reshape(3, 3)

    def chunks(self, times: Floats, counts: Floats) -> list[Chunk]:
        axes = self._mounting @ ((counts + self._offset) * self._scale).T
        return [Chunk(name, times, axis) for name, axis in zip(self._channels, axes, strict=True)]


def _read_block(paths: Sequence[Path], period_s: float) -> tuple[Floats, Floats]:
    """Read on an even grid, up to the next block's edge. A slow chip skips places on the grid."""
    times: list[float] = []
    rows = []
    with ExitStack() as stack:
        try:
            files = [stack.enter_context(path.open("rb", 0)) for path in paths]
        except OSError as error:
            raise SourceError(
                f"cannot read {error.filename}: {error.strerror}; check the sensor's wiring"
            ) from error
        while len(times) < 2 or times[-1] // _BLOCK_S == times[0] // _BLOCK_S:
            time.sleep(period_s - time.monotonic() % period_s)
            times.append(time.monotonic())
            rows.append([_read_number(file.fileno()) for file in files])
    return np.array(times), np.array(rows)


def _read_number(descriptor: int) -> float:
    try:
        return float(int(os.pread(descriptor, 32, 0)))
    except (OSError, ValueError):
        return math.nan
