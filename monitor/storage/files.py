"""Files that only their owner can read, and that a power cut cannot leave half written."""

import contextlib
import fcntl
import hashlib
import itertools
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO, TypeVar

import msgspec

from drivers.errors import InputError

MAX_JSON_BYTES = 1 << 20
Content = TypeVar("Content")
_PLAIN_NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,63}")


class NewerFormatError(Exception):
    """A later release wrote this file. It is not damaged, and must be left alone."""

    def __init__(self, path: Path, version: int) -> None:
        super().__init__(f"{path} has format version {version}; upgrade wakeful to open it")


class _Versioned(msgspec.Struct):
    version: int


def private_folder(path: Path) -> Path:
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    return path


@contextlib.contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Keep other monitors out of the folder. The kernel lets go however this process ends."""
    with contextlib.ExitStack() as stack:
        try:
            descriptor = os.open(private_folder(folder), os.O_RDONLY)
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"{folder} is in use by another wakeful. Stop that one (the service: sudo "
                "systemctl stop wakeful), or give this one a state_dir of its own."
            ) from None
        except OSError:
            pass  # a broken disk is no reason to stop, and the first write reports it
        yield


def read_versioned(path: Path, shape: type[Content], newest: int) -> Content | None:
    """A small JSON file, or None if there is none. Raises `ValueError` if it is damaged."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_JSON_BYTES)
    except FileNotFoundError:
        return None
    try:
        version = msgspec.json.decode(data, type=_Versioned).version
        if version > newest:
            raise NewerFormatError(path, version)
        return msgspec.json.decode(data, type=shape)
    except RecursionError:
        raise ValueError("it is nested too deeply") from None


def open_private(path: Path, mode: str) -> BinaryIO:
    """Open unbuffered, in a binary `mode`. A new file is readable by its owner alone."""
    return open(path, mode, buffering=0, opener=lambda name, flags: os.open(name, flags, 0o600))  # type: ignore[return-value]


def write_durably(file: BinaryIO, data: bytes) -> None:
    view = memoryview(data)
    while view:  # a nearly full disk takes part of a write before it refuses the rest
        view = view[file.write(view) :]
    os.fsync(file.fileno())


def sync_folder(path: Path) -> None:
    """Make a new or renamed file's name survive a power cut."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def replace_atomically(path: Path, data: bytes) -> None:
    draft = path.with_name(f"{path.name}.draft")
    with open_private(draft, "wb") as file:
        write_durably(file, data)
    draft.replace(path)
    sync_folder(path.parent)


def set_aside(path: Path, companions: Sequence[str] = ()) -> Path:
    """Move a damaged file, and those named like it plus each suffix, to a name not yet taken."""
    names = (path.with_name(f"{path.name}.damaged-{number}") for number in itertools.count(1))
    target = next(name for name in names if not name.exists())
    for suffix in companions:
        if (companion := Path(f"{path}{suffix}")).exists():
            companion.rename(f"{target}{suffix}")
    return path.rename(target)


def file_stem(name: str) -> str:
    """A file name for any text: its own if plain, else a readable part and a digest."""
    if _PLAIN_NAME.fullmatch(name):
        return name
    readable = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:32] or "name"
    return f"{readable}.{hashlib.sha256(name.encode(errors='surrogatepass')).hexdigest()[:16]}"
