"""The `[[source]]` table of kind `equivital`."""

from typing import Annotated, Literal

from msgspec import Meta

from drivers.source import SourceSettings


class EquivitalSettings(SourceSettings, frozen=True, kw_only=True, tag="equivital"):
    port: Annotated[
        str,
        Meta(description="A serial device, or an `rfcomm://`, `tcp://` or `listen://` address."),
    ] = "listen://127.0.0.1:5001"
    protocol: Annotated[
        Literal["lines", "eqview"],
        Meta(description="Our line protocol, or eqView's TCP forwarding."),
    ] = "lines"
    baud: Annotated[
        int, Meta(ge=1200, le=4_000_000, description="The speed of a wired serial port.")
    ] = 115200
    lead: Annotated[Literal[1, 2], Meta(description="For `lines`: which ECG lead to use.")] = 1
    accelerometer: Annotated[
        bool, Meta(description="For `lines`: also read the vest's accelerometer.")
    ] = True
    sensor: Annotated[
        str | None,
        Meta(description="For `eqview`: the id of the driver's sensor, if it forwards several."),
    ] = None
