"""The whole config file as one struct."""

from typing import Annotated

from msgspec import Meta

from drivers.can.settings import CanSettings
from drivers.elm327.settings import Elm327Settings
from drivers.equivital.settings import EquivitalSettings
from drivers.gpsd.settings import GpsdSettings
from drivers.iio.settings import IioSettings
from drivers.lsl.settings import LslInletSettings
from drivers.polar.settings import PolarSettings
from drivers.shimmer3.settings import Shimmer3Settings
from drivers.source import SourceSettings
from monitor.events.commands import Name
from monitor.settings.daemon import HookSettings, TripSettings
from monitor.settings.engine import EngineSettings
from monitor.settings.lsl import LslSettings
from monitor.settings.mqtt import MqttSettings
from monitor.settings.sound import SoundSettings

AnySource = (
    Shimmer3Settings
    | EquivitalSettings
    | PolarSettings
    | LslInletSettings
    | CanSettings
    | Elm327Settings
    | IioSettings
    | GpsdSettings
)


class Config(EngineSettings, frozen=True, kw_only=True):
    vehicle: Annotated[Name, Meta(description="The name in topics and events.")] = "car"
    state_dir: Annotated[
        str | None,
        Meta(description="The folder for the journal, baselines and recordings."),
    ] = None
    mqtt: MqttSettings = MqttSettings()
    trips: TripSettings = TripSettings()
    sound: SoundSettings = SoundSettings()
    hook: HookSettings = HookSettings()
    lsl: LslSettings = LslSettings()
    source: tuple[AnySource, ...] = ()

    def __post_init__(self) -> None:
        if self.trips.record and not self.state_dir:
            raise ValueError("trips.record needs state_dir, the folder to record to")
        names = [source.name for source in self.source if source.name]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"two sources are named {name!r}; give each its own name")

    def engine_settings(self) -> EngineSettings:
        """The part that a trip recording may keep: no addresses and no credentials."""
        return EngineSettings(
            **{table: getattr(self, table) for table in EngineSettings.__struct_fields__}
        )

    def named_sources(self) -> dict[str, SourceSettings]:
        """Each source by its name, or by its kind and a number where that is taken."""
        taken = {source.name for source in self.source}
        named: dict[str, SourceSettings] = {}
        for source in self.source:
            name, number = source.name or source.kind, 1
            while not source.name and (name in named or name in taken):
                number += 1
                name = f"{source.kind}-{number}"
            named[name] = source
        return named
