"""The `[sound]` table."""

from typing import Annotated

from msgspec import Meta

from monitor.settings import Settings


class SoundSettings(Settings, frozen=True, kw_only=True):
    enabled: Annotated[
        bool, Meta(description="Play alerts on this machine's speaker, through `aplay`.")
    ] = False
    device: Annotated[
        str, Meta(min_length=1, description="An ALSA device, as `aplay -L` names it.")
    ] = "default"
    volume: Annotated[
        float, Meta(ge=0.05, le=1, description="The loudest alert, as a share of full scale.")
    ] = 1.0
    speech: Annotated[
        bool, Meta(description="Say the alert after its tone, where `espeak-ng` is installed.")
    ] = True
