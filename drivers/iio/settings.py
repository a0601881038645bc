"""The `[[source]]` table of a Linux IIO accelerometer or gyroscope."""

from typing import Annotated

from msgspec import Meta

from drivers.source import SourceSettings


class IioSettings(SourceSettings, frozen=True, kw_only=True, tag="iio"):
    device: Annotated[
        str | None,
        Meta(description="Its name, such as `mpu6050`, or its folder. Default: the only one."),
    ] = None
    gyroscope: Annotated[bool, Meta(description="Also read its gyroscope, if it has one.")] = True
    rate_hz: Annotated[float, Meta(ge=10, le=100, description="Readings a second.")] = 50.0
