"""The `[[source]]` table of an ELM327 adapter."""

from typing import Annotated

from msgspec import Meta

from drivers.obd.settings import Ignition, check_ignition
from drivers.source import SourceSettings


class Elm327Settings(SourceSettings, frozen=True, kw_only=True, tag="elm327"):
    port: Annotated[
        str,
        Meta(min_length=1, description="The serial port, best by its `/dev/serial/by-id` name."),
    ] = "/dev/ttyUSB0"
    baud: Annotated[
        int,
        Meta(ge=1200, le=2_000_000, description="Usually 38400; some adapters use 9600 or 115200."),
    ] = 38_400
    ignition: Ignition = "auto"

    def __post_init__(self) -> None:
        check_ignition(self.ignition)
