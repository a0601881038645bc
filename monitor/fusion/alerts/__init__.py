"""Decides when a person should hear of an emergency, fatigue, hard driving or a failed sensor."""

from monitor.fusion.alerts.fatigue import AlertMemory
from monitor.fusion.alerts.policy import AlertPolicy

__all__ = ["AlertMemory", "AlertPolicy"]
