"""A cache of kernels that loads quickly and is unharmed by a power cut.

numba has no public way to either, so all use of its private parts is here.
"""

import contextlib
import pickle
import zlib
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import llvmlite.binding
from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache
from numba.core.runtime import _nrt_python


def attach_cache(dispatcher: Any) -> None:
    dispatcher._cache = _HealingCache(dispatcher.py_func)


class _HealingCache(NullCache):  # type: ignore[misc]
    """A file can be empty or cut short, and a disk full. Then a kernel is just compiled again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @cached_property
    def _files(self) -> Any:
        files = FunctionCache(self._function)
        depth = max(self._function.__module__.count(".") - 1, 1)
        stamp = _source_stamp(Path(self._function.__code__.co_filename).parents[:depth])
        files._cache_file = _CheckedFile(files.cache_path, files._impl.filename_base, stamp)
        return files

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba's own would first load all that compiling needs: half a second and 70 MB.
        _link_runtime()
        try:
            return self._files._load_overload(signature, context)
        except Exception:  # noqa: BLE001 - unpickling rubbish can raise anything
            with contextlib.suppress(OSError, RuntimeError):
                self._files.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            self._files.save_overload(signature, compiled)


class _CheckedFile(IndexDataCacheFile):  # type: ignore[misc]
    """Garbled machine code would unpickle well and then crash, so it carries a checksum."""

    def save(self, key: Any, data: Any) -> None:
        # Each environment would import its module, though one with no constant has no use.
        *code, environments = data
        packed = self._dump((*code, [each for each in environments if each.consts]))
        super().save(key, (zlib.crc32(packed, self._source_stamp), key, packed))

    def load(self, key: Any) -> Any:
        checksum, saved_key, packed = super().load(key) or (None, None, b"")
        is_sound = saved_key == key and checksum == zlib.crc32(packed, self._source_stamp)
        return pickle.loads(packed) if is_sound else None


@cache
def _source_stamp(folders: Sequence[Path]) -> int:
    """numba watches only a kernel's own file, but the kernels that it calls are built into it.

    Those are in its own folder, or in one above it within the same stage.
    """
    paths = sorted(path for folder in folders for path in folder.glob("*.py"))
    return zlib.crc32(b"".join(map(Path.read_bytes, paths)))


@cache
def _link_runtime() -> None:
    """Finished machine code needs only the C functions of numba's runtime."""
    for name, address in _nrt_python.c_helpers.items():
        llvmlite.binding.add_symbol(name if name.startswith("_") else f"NRT_{name}", address)
