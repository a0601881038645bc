"""Beats, heart rate variability, stress and fatigue from a driver's ECG and the car's signals.

    drive = wakeful.process("ecg.csv", "car.csv")  # or process(ecg_mv=array, rate_hz=496)
    drive.hrv, drive.fatigue, drive.plot("ddfa"), drive.report("report")

Each name is imported when it is first used. docs/library.md lists them.
"""

import importlib
from typing import TYPE_CHECKING

from wakeful._shadowing import require_own_packages

require_own_packages()

_NAMES = {
    "drivers.chunk": ("Batch", "Chunk"),
    "drivers.errors": ("InputError",),
    "monitor.config": ("load_config",),
    "monitor.ecg": ("BeatDetector", "detect_beats"),
    "monitor.engine": ("Engine", "Setup"),
    "monitor.hrv": ("ArtefactWarning", "HrvTracker", "ddfa", "features", "stationary_segments"),
    "monitor.settings.hrv": ("HrvSettings",),
    "monitor.study.library.beats": ("BeatStream",),
    "monitor.study.library.processing": ("process",),
    "monitor.study.library.results": ("ProcessedDrive",),
    "replay.player": ("merge",),
    "replay.readers": ("open_recording",),
    "replay.simulator": ("simulate",),
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names}

__all__ = [
    "ArtefactWarning",
    "Batch",
    "BeatDetector",
    "BeatStream",
    "Chunk",
    "Engine",
    "HrvSettings",
    "HrvTracker",
    "InputError",
    "ProcessedDrive",
    "Setup",
    "ddfa",
    "detect_beats",
    "features",
    "load_config",
    "merge",
    "open_recording",
    "process",
    "simulate",
    "stationary_segments",
]

if TYPE_CHECKING:
    from drivers.chunk import Batch, Chunk
    from drivers.errors import InputError
    from monitor.config import load_config
    from monitor.ecg import BeatDetector, detect_beats
    from monitor.engine import Engine, Setup
    from monitor.hrv import ArtefactWarning, HrvTracker, ddfa, features, stationary_segments
    from monitor.settings.hrv import HrvSettings
    from monitor.study.library.beats import BeatStream
    from monitor.study.library.processing import process
    from monitor.study.library.results import ProcessedDrive
    from replay.player import merge
    from replay.readers import open_recording
    from replay.simulator import simulate
else:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return importlib.import_module("importlib.metadata").version(__name__)
        if name not in _HOMES:
            raise AttributeError(f"module 'wakeful' has no attribute {name!r}")
        return getattr(importlib.import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return __all__
