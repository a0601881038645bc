"""The driver monitor: signal stages, the engine that joins them, and its outputs.

Modules that have moved can still be imported from their old places.
"""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "monitor.activity": "monitor.daemon.activity",
    "monitor.baseline": "monitor.engine.baseline",
    "monitor.health": "monitor.common.health",
    "monitor.heart": "monitor.engine.heart",
    "monitor.pipeline": "monitor.daemon.pipeline",
    "monitor.spreadsheet": "monitor.common.spreadsheet",
    "monitor.supervisor": "monitor.daemon.supervisor",
    "monitor.systemd": "monitor.common.systemd",
    "monitor.topics": "monitor.events.topics",
    "monitor.trip": "monitor.daemon.trip",
    "monitor.warmup": "monitor.engine.warmup",
    "monitor.worker": "monitor.common.worker",
}


class _OldPlaces:
    """An import hook that answers an old name with the very module that took its place."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])


sys.meta_path.append(_OldPlaces())
