"""The one shape in which every sample travels, from a device or a file to the engine."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Literal, get_args

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

Floats = NDArray[np.float64]

Channel = Literal[
    "ecg",  # mV
    "rr",  # ms, stamped with the beat that ends the interval
    "hr",  # bpm
    "resp",  # as recorded, like the next four
    "emg",
    "eda_hand",
    "eda_foot",
    "marker",
    "speed",  # m/s
    "accel_x",  # m/s², forward, gravity removed
    "accel_y",  # m/s², left
    "accel_z",  # m/s², up
    "imu_x",  # m/s² along the sensor's own right-handed axes, gravity included
    "imu_y",
    "imu_z",
    "steering",  # rad at the wheel, left positive
    "throttle",  # 0 to 1
    "brake",  # 0 to 1
    "autosteer",  # 1 while the car steers itself, else 0
    "yaw_rate",  # rad/s, left positive
    "gyro_x",  # rad/s about the sensor's own right-handed axes, bias included
    "gyro_y",
    "gyro_z",
    "lane_offset",  # m from the lane's centre, left positive
    "contact",  # the heart sensor's own flag: 1 on the skin, 0 off it
    "utc",  # Unix time in seconds, from a clock that is known to be set
    "utc_offset",  # seconds by which the driver's local time is ahead of `utc`
]
CHANNELS: tuple[Channel, ...] = get_args(Channel)


class Chunk(Struct, frozen=True, eq=False):
    """Consecutive samples of one channel, each with its own time in seconds.

    Times never decrease, within a chunk or from one to the next. A sample that is known to be
    bad (a lead off, an error code) is NaN; samples that never came are a hole in `times`.

    `rate_hz` is the nominal rate of an evenly sampled signal, and is required for `ecg`. Such a
    signal's times must be free of jitter, since a step of over 1.5 periods counts as a gap.
    """

    channel: Channel
    times: Floats
    values: Floats
    rate_hz: float | None = None

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, part: slice) -> "Chunk":
        return Chunk(self.channel, self.times[part], self.values[part], self.rate_hz)

    def shifted(self, seconds: float) -> "Chunk":
        return Chunk(self.channel, self.times + seconds, self.values, self.rate_hz)


class Batch(Struct, frozen=True, eq=False):
    """Chunks, and how far time has come with them.

    From a file, every sample before `until` is in this batch or an earlier one. From a device,
    samples can still come late.
    """

    chunks: Sequence[Chunk]
    until: float


def clock_chunks(t: float, local: datetime) -> list[Chunk]:
    """Says that the driver's clock shows `local` at `t`. A time with no zone is taken as UTC."""
    utc = (local if local.tzinfo else local.replace(tzinfo=UTC)).timestamp()
    offset_s = (local.utcoffset() or timedelta()).total_seconds()
    return [
        Chunk("utc", np.array([float(t)]), np.array([utc])),
        Chunk("utc_offset", np.array([float(t)]), np.array([offset_s])),
    ]
