"""A config in the making, and its file, whose comments are the keys' own descriptions."""

import json
import os
import shutil
import tempfile
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, get_type_hints

import msgspec

from drivers.errors import InputError
from drivers.kinds import SOURCES
from monitor.config import Config, load_config

Table = dict[str, Any]

NONE = "none"

_PLACE_KEYS = {"polar": "device", "iio": "device", "lsl": "stream", "can": "channel"}
_WRITTEN_IN_FULL = ("driver", "sound", "source")
_HEAD = "# Written by `wakeful setup`. Every key is in docs/configuration.md.\n"


def source_table(text: str) -> Table:
    """The `[[source]]` table for `KIND` or `KIND:PLACE`."""
    kind, _, place = text.strip().partition(":")
    if kind not in SOURCES:
        raise InputError(
            f"{text!r} is no source. Write KIND or KIND:PLACE, such as elm327:/dev/ttyUSB0; "
            f"the kinds are {', '.join(SOURCES)}."
        )
    table: Table = {"kind": kind}
    if place and kind == "gpsd":
        host, _, port = place.rpartition(":")
        table |= {"host": host, "port": int(port)} if host and port.isdecimal() else {"host": place}
    elif place:
        table[_PLACE_KEYS.get(kind, "port")] = place
    if kind == "can" and place.startswith("/"):
        table["interface"] = "slcan"
    return table


def with_sources(config: Config, tables: Sequence[Table]) -> Config:
    """In the order of their kinds, so that the car's own speed comes before a satellite's."""
    ordered = sorted(tables, key=lambda table: list(SOURCES).index(table["kind"]))
    return _loaded(_changes(config) | {"source": ordered})


def revised(config: Config, answers: Mapping[str, str]) -> Config:
    """With each dotted key set as `--set` would, and checked. The broker may be `NONE`."""
    table = _changes(config)
    overrides = [f"{key}={value}" for key, value in answers.items()]
    if (no_broker := f"mqtt.url={NONE}") in overrides:
        overrides.remove(no_broker)
        table.get("mqtt", {}).pop("url", None)
    return _loaded(table, overrides)


def _loaded(table: Table, overrides: Sequence[str] = ()) -> Config:
    try:
        return load_config(None, overrides, table)
    except InputError as error:
        raise InputError(str(error).removeprefix("on the command line: ")) from None


def _changes(settings: msgspec.Struct, in_full: bool = False) -> Table:
    """What differs from the defaults, as TOML would hold it."""
    table: Table = {"kind": settings.kind} if hasattr(settings, "kind") else {}
    for field in msgspec.structs.fields(settings):
        value, whole = getattr(settings, field.name), field.name in _WRITTEN_IN_FULL
        if isinstance(value, msgspec.Struct):
            if inner := _changes(value, whole):
                table[field.name] = inner
        elif field.name == "source":
            table[field.name] = [_changes(source, whole) for source in value]
        elif value not in (None, {}) and (in_full or value != field.default):
            table[field.name] = msgspec.json.decode(msgspec.json.encode(value))
    return table


def as_toml(config: Config) -> str:
    return _HEAD + "".join(_lines(config, _changes(config), ""))


def _lines(settings: msgspec.Struct, table: Table, path: str) -> Iterator[str]:
    hints = get_type_hints(type(settings), include_extras=True)
    inner = [key for key in table if key == "source" or _is_table(getattr(settings, key))]
    for key, value in table.items():
        if key not in inner:
            for meta in getattr(hints.get(key), "__metadata__", ()):
                yield from (f"# {line}\n" for line in textwrap.wrap(meta.description or "", 98))
            yield f"{key} = {_literal(value)}\n"
    for key in inner:
        if key == "source":
            for source, keys in zip(getattr(settings, key), table[key], strict=True):
                yield from ("\n[[source]]\n", *_lines(source, keys, ""))
        else:
            yield f"\n[{path}{key}]\n"
            yield from _lines(getattr(settings, key), table[key], f"{path}{key}.")


def _is_table(value: object) -> bool:
    return isinstance(value, msgspec.Struct)


def _literal(value: object) -> str:
    if isinstance(value, dict):
        pairs = (f"{_literal(k)} = {_literal(v)}" for k, v in value.items() if v is not None)
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def check_writable(path: Path) -> None:
    folder = next(folder for folder in path.absolute().parents if folder.exists())
    if path.is_dir() or not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(
            f"Cannot write {path}. Give --config another file; for the installed service, run "
            "`sudo wakeful-service setup`."
        )


def save(config: Config, path: Path) -> Path | None:
    """Write the file whole or not at all. One that was there is kept, under the name returned."""
    path, kept = path.resolve(), None
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=path.parent, prefix=".setup", delete=False) as file:
        try:
            file.write(as_toml(config).encode())
            file.flush()
            os.fsync(file.fileno())
            if path.exists():
                names = (path.with_name(f"{path.name}.{number}.bak") for number in range(1, 10_000))
                kept = next(name for name in names if not name.exists())
                shutil.copy2(path, kept)
                shutil.copymode(path, file.name)
                with suppress(PermissionError):  # the service reads it through its group
                    os.chown(file.name, path.stat().st_uid, path.stat().st_gid)
            Path(file.name).replace(path)
        finally:
            Path(file.name).unlink(missing_ok=True)
    return kept
