"""The `[[source]]` table of kind `gpsd`."""

from typing import Annotated

from msgspec import Meta

from drivers.source import SourceSettings


class GpsdSettings(SourceSettings, frozen=True, kw_only=True, tag="gpsd"):
    host: Annotated[str, Meta(min_length=1, description="Where gpsd runs.")] = "127.0.0.1"
    port: Annotated[int, Meta(ge=1, le=65535, description="gpsd's TCP port.")] = 2947
