"""The `[[source]]` table of kind `shimmer3`."""

from typing import Annotated, Literal

from msgspec import Meta

from drivers.source import SourceSettings

Lead = Literal["LL-RA", "LA-RA", "LL-LA"]
Gain = Literal[1, 2, 3, 4, 6, 8, 12]


class Shimmer3Settings(SourceSettings, frozen=True, kw_only=True, tag="shimmer3"):
    port: Annotated[
        str, Meta(description="A serial device, or `rfcomm://` and the Bluetooth address.")
    ] = "/dev/rfcomm0"
    rate_hz: Annotated[
        float,
        Meta(ge=100, le=1024, description="The sampling rate; the nearest 16384 / n is used."),
    ] = 512
    lead: Annotated[Lead, Meta(description="Which pair of electrodes is the ECG.")] = "LL-RA"
    gain: Annotated[Gain, Meta(description="The gain of the ECG amplifier.")] = 4
    lead_off: Annotated[
        bool, Meta(description="Detect a loose electrode, and discard the ECG meanwhile.")
    ] = True
    accelerometer: Annotated[bool, Meta(description="Also read the unit's accelerometer.")] = True
    crc: Annotated[
        bool, Meta(description="Have each packet carry a checksum, if the firmware can.")
    ] = True
