"""The `[[source]]` table of kind `polar`."""

from typing import Annotated

from msgspec import Meta

from drivers.source import SourceSettings


class PolarSettings(SourceSettings, frozen=True, kw_only=True, tag="polar"):
    device: Annotated[
        str | None,
        Meta(
            description="The strap's Bluetooth address, or part of its name. "
            "Default: the only heart-rate strap in range.",
        ),
    ] = None
    ecg: Annotated[
        bool, Meta(description="Read the ECG if the strap has one; otherwise its RR intervals.")
    ] = True
    accelerometer: Annotated[bool, Meta(description="Also read an H10's accelerometer.")] = True
