"""Decides when a person should hear of fatigue, hard driving or a failed sensor."""

from monitor.fusion.alerts.policy import AlertMemory, AlertPolicy

__all__ = ["AlertMemory", "AlertPolicy"]
