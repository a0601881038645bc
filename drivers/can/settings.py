"""The `[[source]]` table of a CAN bus."""

from typing import Annotated

from msgspec import Meta

from drivers.obd.settings import Ignition, check_ignition
from drivers.source import SourceSettings


class CanSettings(SourceSettings, frozen=True, kw_only=True, tag="can"):
    channel: Annotated[
        str, Meta(min_length=1, description="The network interface, or the adapter's channel.")
    ] = "can0"
    interface: Annotated[
        str, Meta(description="The python-can interface, such as `socketcan` or `slcan`.")
    ] = "socketcan"
    bitrate: Annotated[
        int,
        Meta(ge=10_000, le=1_000_000, description="Bits a second. SocketCAN's is set by `ip`."),
    ] = 500_000
    profile: Annotated[
        str,
        Meta(
            description="`obd2`, `j1939`, `toyota-rav4`, `vw-mqb`, `hyundai`, `honda`, `ford`, "
            "`gm`, `subaru` or the path of a vehicle profile."
        ),
    ] = "obd2"
    poll: Annotated[
        bool, Meta(description="Transmit OBD-II requests while the car runs. Needs `obd2`.")
    ] = False
    ignition: Ignition = "auto"

    def __post_init__(self) -> None:
        check_ignition(self.ignition)
        if self.poll and self.profile != "obd2":
            raise ValueError('poll asks for OBD-II values; set profile = "obd2", or leave poll out')
