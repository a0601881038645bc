"""Joins the stages: chunks in, events out, with no I/O and no clock."""

from monitor.engine.baseline import Baseline
from monitor.engine.flow import Engine
from monitor.engine.inputs import NewDriver, Notice, Setup, SourceChange

__all__ = ["Baseline", "Engine", "NewDriver", "Notice", "Setup", "SourceChange"]
