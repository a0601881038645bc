"""The `[[source]]` table of kind `lsl`."""

from typing import Annotated

from msgspec import Meta, Struct, field

from drivers.source import SourceSettings


class LslChannel(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Where in a stream one of our channels is."""

    label: Annotated[
        str | Annotated[int, Meta(ge=0)],
        Meta(description="The stream's label for it, its index from 0, or its key in JSON."),
    ] = 0
    unit: Annotated[
        str | None, Meta(description="Its unit. Default: the one that the stream declares.")
    ] = None


class LslInletSettings(SourceSettings, frozen=True, kw_only=True, tag="lsl"):
    stream: Annotated[
        str | None, Meta(description="The stream's name. Default: any stream of `type`.")
    ] = None
    type: Annotated[
        str | None, Meta(description="The stream's type. Default: `ECG`, unless `stream` is set.")
    ] = None
    channels: Annotated[
        dict[str, LslChannel],
        Meta(
            description='What to take, such as `{ecg = {label = "II", unit = "uV"}}`. '
            "Default: the channels labelled with one of our names, or else the first as ECG."
        ),
    ] = field(default_factory=dict)
