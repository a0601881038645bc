"""wakeful's packages have everyday names, so a user's own module can hide one."""

import sys
from importlib.util import find_spec
from pathlib import Path


def require_own_packages() -> None:
    installed = Path(__file__).resolve().parents[1]
    for name in ("drivers", "monitor", "replay"):
        if name in sys.modules:
            origin = getattr(sys.modules[name], "__file__", None) or repr(sys.modules[name])
        else:
            origin = getattr(find_spec(name), "origin", None)
        if origin and Path(origin).resolve() != installed / name / "__init__.py":
            raise ImportError(
                f"{origin} hides wakeful's own package '{name}'. Rename it, or work in another "
                "folder, and then restart Python.",
                name=name,
                path=origin,
            )
