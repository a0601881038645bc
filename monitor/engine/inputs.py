"""What an engine is given besides samples: its setup, and notices on the way."""

from msgspec import Struct

from monitor.engine.baseline import Baseline
from monitor.events import SourceStatus
from monitor.events.commands import Acknowledge, ReportKss, Slept, Snooze
from monitor.fusion.fatigue import FatigueModel, load_fatigue_model
from monitor.fusion.stress import StressModel, load_stress_models
from monitor.settings.engine import DriverSettings, EngineSettings


class Setup(Struct, frozen=True, kw_only=True):
    """Everything besides its inputs that decides what an engine says."""

    settings: EngineSettings
    fatigue_model: FatigueModel
    stress_models: tuple[StressModel, ...]
    baseline: Baseline = Baseline()
    start: float = 0.0
    waveform: bool = False
    alert_prefix: str = ""  # keeps alert ids unique across trips

    @classmethod
    def load(cls, settings: EngineSettings | None = None) -> "Setup":
        """Read the models that the settings name. The engine itself opens no file."""
        settings = settings or EngineSettings()
        return cls(
            settings=settings,
            fatigue_model=load_fatigue_model(settings.fatigue.profile),
            stress_models=load_stress_models(settings.stress),
        )


class NewDriver(Struct, frozen=True, kw_only=True, tag_field="command", tag="driver"):
    """A change of driver, with what is stored about the new one."""

    driver: DriverSettings
    baseline: Baseline = Baseline()


class SourceChange(Struct, frozen=True, tag_field="command", tag="source"):
    """A live source began or ceased to deliver."""

    source: SourceStatus


Notice = Acknowledge | Snooze | ReportKss | Slept | NewDriver | SourceChange
