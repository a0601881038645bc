"""The tables that decide what the engine says. A trip recording keeps a copy of them."""

from typing import Annotated

from msgspec import Meta

from monitor.events.commands import HH_MM, Age, Name, TimeOfDay
from monitor.settings import Settings
from monitor.settings.alerts import AlertSettings
from monitor.settings.behaviour import BehaviourSettings
from monitor.settings.ecg import EcgSettings
from monitor.settings.fatigue import FatigueSettings
from monitor.settings.hrv import HrvSettings
from monitor.settings.sdi import SdiSettings
from monitor.settings.stress import StressSettings


class DriverSettings(Settings, frozen=True, kw_only=True):
    name: Annotated[Name, Meta(description="Whose baseline to use and keep.")] = "default"
    age: Annotated[Age | None, Meta(description="In years, for the age-aware detector.")] = None
    sleep: Annotated[
        str,
        Meta(pattern=f"^{HH_MM} ?- ?{HH_MM}$", description="Usual sleeping hours, in local time."),
    ] = "23:00-07:00"
    awake_since: Annotated[
        TimeOfDay | None,
        Meta(description="For one run: awake since the clock last showed this, such as `07:00`."),
    ] = None


class EngineSettings(Settings, frozen=True, kw_only=True):
    driver: DriverSettings = DriverSettings()
    ecg: EcgSettings = EcgSettings()
    hrv: HrvSettings = HrvSettings()
    behaviour: BehaviourSettings = BehaviourSettings()
    fatigue: FatigueSettings = FatigueSettings()
    alerts: AlertSettings = AlertSettings()
    sdi: SdiSettings = SdiSettings()
    stress: StressSettings = StressSettings()
