"""Listens to each source for a while, and judges what it gave."""

import asyncio
import time
from collections.abc import Sequence
from contextlib import aclosing
from typing import NamedTuple

import numpy as np

from drivers.chunk import Channel, Chunk, Floats
from drivers.errors import InputError, SourceError
from drivers.source import Source, SourceSettings
from drivers.units import STANDARD_GRAVITY
from monitor.config import Config
from monitor.doctor.finding import FaultError
from monitor.engine.heart import HeartLane

_LEAST_ECG_SHARE = 0.9
_GRAVITY_TOLERANCE = 0.2
_IMU: tuple[Channel, ...] = ("imu_x", "imu_y", "imu_z")
_WEAR_IT = "Put the sensor on, moisten its electrodes, sit still and try again."
_NOTHING_CURES = {
    "can": "Start the engine and try again. If it runs, check the bit rate and `profile`; "
    "most cars give OBD-II values only with poll = true.",
    "elm327": "Start the engine and try again.",
    "gpsd": "It has no fix yet. Give the receiver a view of the sky; a first fix can take minutes.",
}


class Hearing(NamedTuple):
    kind: str
    chunks: list[Chunk]
    notes: list[str]
    failure: str | None

    @property
    def channels(self) -> set[Channel]:
        """Those that gave a valid sample."""
        return {chunk.channel for chunk in self.chunks if np.isfinite(chunk.values).any()}


async def listen(settings: SourceSettings, listen_s: float) -> Hearing:
    chunks: list[Chunk] = []
    notes: list[str] = []
    try:
        await _collect(settings.create(), listen_s, chunks, notes)
    except (InputError, SourceError, OSError) as error:
        failure = str(error) or "It does not answer. Check its power, range and connection."
        return Hearing(settings.kind, chunks, notes, failure)
    return Hearing(settings.kind, chunks, notes, None)


async def _collect(source: Source, listen_s: float, chunks: list[Chunk], notes: list[str]) -> None:
    """Read for `listen_s` from the first sample, or until it is plain that none will come."""
    patience_s = source.first_data_s
    end = time.monotonic() + patience_s
    async with aclosing(source.stream()) as stream:
        while time.monotonic() < end:
            async with asyncio.timeout(patience_s):
                arrived = await anext(stream, None)
            if arrived is None:
                raise SourceError("It closed the connection. Check its power and its connection.")
            if not chunks and any(map(len, arrived)):
                end = time.monotonic() + listen_s
            chunks += filter(len, arrived)
            patience_s = source.silence_s
        details = {"lost": source.lost(), **source.details()}
    shown = (f"{key}: {value}" for key, value in details.items() if value is not None)
    notes.append(", ".join(shown))


def check_source(hearing: Hearing, config: Config) -> list[str]:
    if hearing.failure:
        raise FaultError(hearing.failure)
    cure = _NOTHING_CURES.get(hearing.kind, "Check that it is switched on and sending.")
    if not hearing.chunks:
        raise FaultError("It is connected, but no sample came.", *hearing.notes, cure)
    signals = _joined(hearing.chunks)
    lines = [", ".join(map(_rate_of, signals.values())), *hearing.notes]
    try:
        lines += _check_heart(signals, config) + _check_gravity(signals)
        if not hearing.channels - {"utc"}:
            raise FaultError("Every value is an error code or unknown.", cure)
    except FaultError as fault:
        raise FaultError(*lines, *fault.args) from None
    return lines


def _joined(chunks: Sequence[Chunk]) -> dict[Channel, Chunk]:
    rates = {chunk.channel: chunk.rate_hz for chunk in chunks}
    return {
        channel: Chunk(
            channel,
            np.concatenate([chunk.times for chunk in chunks if chunk.channel == channel]),
            np.concatenate([chunk.values for chunk in chunks if chunk.channel == channel]),
            rate_hz,
        )
        for channel, rate_hz in rates.items()
    }


def _measured_hz(times: Floats) -> float:
    span = float(times[-1] - times[0])
    return (len(times) - 1) / span if span else 0.0


def _rate_of(signal: Chunk) -> str:
    if not np.isfinite(signal.values).any():
        return f"{signal.channel} invalid"
    rate_hz = _measured_hz(signal.times)
    return f"{signal.channel} {f'{rate_hz:.1f} Hz' if rate_hz else 'once'}"


def _check_heart(signals: dict[Channel, Chunk], config: Config) -> list[str]:
    signal = signals.get("ecg") or signals.get("rr")
    if signal is None:
        if "contact" in signals and "hr" not in signals:
            raise FaultError("It is connected, but no heartbeat came.", _WEAR_IT)
        return []
    if signal.rate_hz and _measured_hz(signal.times) < _LEAST_ECG_SHARE * signal.rate_hz:
        raise FaultError(
            f"It should give {signal.rate_hz:.1f} Hz. Bring it nearer, or lower its rate."
        )
    heart = HeartLane(config.ecg, config.hrv, config.driver.age, waveform=False)
    beats, _ = heart.push([signal.shifted(-signal.times[0])])
    vitals = heart.vitals(float(signal.times[-1] - signal.times[0]))
    if vitals is None or vitals.signal != "good" or not beats:
        quality = vitals.signal if vitals else "lost"
        raise FaultError(f"{len(beats)} beats, signal {quality}.", _WEAR_IT)
    rate = f" at {vitals.hr_bpm:.0f} bpm" if vitals.hr_bpm else ""
    return [f"{len(beats)} beats{rate}, signal good."]


def _check_gravity(signals: dict[Channel, Chunk]) -> list[str]:
    axes = [signals[axis].values for axis in _IMU if axis in signals]
    if len(axes) < len(_IMU) or not all(np.isfinite(axis).any() for axis in axes):
        return []
    gravity = float(np.linalg.norm([np.nanmean(axis) for axis in axes]))
    if abs(gravity / STANDARD_GRAVITY - 1) > _GRAVITY_TOLERANCE:
        raise FaultError(
            f"Its accelerometer feels {gravity:.1f} m/s² of gravity, not 9.8.",
            "Hold it still; then check its unit, scale and calibration.",
        )
    return [f"Its accelerometer feels {gravity:.1f} m/s² of gravity."]
