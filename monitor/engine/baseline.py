"""What is kept about a driver from one trip to the next."""

from msgspec import Struct

from monitor.fusion.alerts import AlertMemory
from monitor.fusion.fatigue import FatigueBaseline, FatigueMemory
from monitor.fusion.stress import StressBaseline

BASELINE_VERSION = 2


class DriveMemory(Struct, frozen=True, kw_only=True):
    """The drive as it last stood, so that it outlives the process."""

    utc: float | None  # when that was, if a clock was set
    fatigue: FatigueMemory
    alerts: AlertMemory


class Baseline(Struct, frozen=True, kw_only=True):
    version: int = BASELINE_VERSION
    fatigue: FatigueBaseline | None = None
    stress: StressBaseline | None = None
    drive: DriveMemory | None = None
