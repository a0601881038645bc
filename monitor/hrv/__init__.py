"""Beats to heart rate variability, DDFA and stationary segments. See docs/methods/hrv.md."""

from monitor.hrv.artefacts import ArtefactWarning
from monitor.hrv.dynamic import ddfa
from monitor.hrv.measures import FEATURES_33, MEASURES, features
from monitor.hrv.segments import stationary_segments
from monitor.hrv.tracker import HrvTracker

__all__ = [
    "FEATURES_33",
    "MEASURES",
    "ArtefactWarning",
    "HrvTracker",
    "ddfa",
    "features",
    "stationary_segments",
]
