"""Four levels of fatigue from heart and driving indicators, after Wang et al. (2026)."""

from monitor.fusion.fatigue.baseline import FatigueBaseline
from monitor.fusion.fatigue.model import FatigueModel
from monitor.fusion.fatigue.monitor import FatigueMemory, FatigueMonitor
from monitor.fusion.fatigue.profiles import load_fatigue_model

__all__ = [
    "FatigueBaseline",
    "FatigueMemory",
    "FatigueModel",
    "FatigueMonitor",
    "load_fatigue_model",
]
