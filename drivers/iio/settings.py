"""The `[[source]]` table of a Linux IIO accelerometer."""

from typing import Annotated

from msgspec import Meta

from drivers.source import SourceSettings


class IioSettings(SourceSettings, frozen=True, kw_only=True, tag="iio"):
    device: Annotated[
        str | None,
        Meta(description="Its name, such as `mpu6050`, or its folder. Default: the only one."),
    ] = None
    rate_hz: Annotated[float, Meta(ge=10, le=100, description="Readings a second.")] = 50.0
