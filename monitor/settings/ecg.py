"""The `[ecg]` table."""

from typing import Annotated, Literal

from msgspec import Meta

from monitor.settings import Settings

Detector = Literal["learned", "koh-lee"]
FrontEnd = Literal["none", "hamming"]
Correction = Literal["adaptive", "last-five", "berntson", "none"]


class EcgSettings(Settings, frozen=True, kw_only=True):
    detector: Annotated[
        Detector,
        Meta(description="`learned`, or `koh-lee` for Koh and Lee's age-aware threshold."),
    ] = "learned"
    front_end: Annotated[
        FrontEnd,
        Meta(description="`hamming` puts a 3-40 Hz FIR filter first, which adds 500 ms of delay."),
    ] = "none"
    correction: Annotated[
        Correction,
        Meta(
            description="Which intervals are fit for HRV. `adaptive`: those whose timing and "
            "shape are normal for this heart. "
            "`last-five`: those within 250 ms of the mean of the last five good ones. "
            "`berntson`: ARTiiFACT's limit. `none`: all from 250 to 2,500 ms."
        ),
    ] = "adaptive"
