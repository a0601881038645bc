"""From a TOML file and `--set` flags to a checked `Config`."""

import codecs
import os
import re
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import msgspec

from drivers.errors import InputError
from drivers.toml import MAX_BYTES, MAX_DEPTH, MAX_WORD, LimitError, parse_toml
from monitor.config.keys import BadKeyError, KeyPath, dotted
from monitor.config.shape import Config
from monitor.config.values import check_values

Table = dict[str, Any]

_LONGEST_MESSAGE = 600


def load_config(
    path: Path | None = None, overrides: Sequence[str] = (), base: Table | None = None
) -> Config:
    """Lay the file over `base`, and each `KEY=VALUE` over that."""
    text = _read(path) if path else ""
    typed: dict[KeyPath, str] = {}
    try:
        table = parse_toml(text)
    except LimitError as error:
        raise InputError(f"{path}, {error}") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: not valid TOML: {_shortened(error)}. Write key = value, with text in "
            '"straight quotes" and numbers with a decimal point.'
        ) from None
    try:
        if path:
            _anchor_paths(table, path.parent)
        table = _merged(base or {}, table)
        for override in overrides:
            key, value = _split(override)
            typed[key] = value
            table = _assign(table, key, value)
        check_values(table, typed)
        return _convert(table)
    except BadKeyError as fault:
        if path is None or any(key[: len(fault.path)] == fault.path for key in typed):
            raise InputError(f"on the command line: {_shortened(fault)}") from None
        line = _line_of(fault.path, text)
        raise InputError(f"{path}{f', line {line}' if line else ''}: {_shortened(fault)}") from None


def _shortened(error: Exception) -> str:
    """Without the middle, if it quotes something long: the place is first, and the cure last."""
    text, half = str(error), _LONGEST_MESSAGE // 2
    return text if len(text) <= _LONGEST_MESSAGE else f"{text[:half]}...{text[-half:]}"


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give --config a TOML file.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: too large for a config. Give --config a TOML file.")
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8 text. Save the file as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{path}: not UTF-8 text. Save the file as UTF-8.")
    return re.sub(r"\r+\n?", "\n", text)


def _anchor_paths(table: Table, folder: Path) -> None:
    """Make the file's relative paths start from its own folder, wherever the command runs."""
    for key, value in table.items():
        for inner in value if isinstance(value, list) else [value]:
            if isinstance(inner, dict):
                _anchor_paths(inner, folder)
        if isinstance(value, str) and value:
            table[key] = _anchored(key, value, folder)
        elif isinstance(value, list):
            table[key] = [_anchored(key, v, folder) if isinstance(v, str) else v for v in value]


def _anchored(key: str, value: str, folder: Path) -> str:
    names_a_file = key in ("profile", "model", "models") and value.endswith((".json", ".toml"))
    if names_a_file or key.endswith(("_file", "_dir")):
        return str(folder / os.path.expanduser(value))  # noqa: PTH111 - Path's fails on "~typo"
    return value


def _merged(base: Table, over: Table) -> Table:
    merged = dict(base)
    for key, value in over.items():
        below = base.get(key)
        both_tables = isinstance(value, dict) and isinstance(below, dict)
        merged[key] = _merged(base[key], value) if both_tables else value
    return merged


def _split(override: str) -> tuple[KeyPath, str]:
    key, equals, value = override.partition("=")
    parts = re.findall(r"[^.\[\]\s]+", key)
    if not equals or not 0 < len(parts) <= MAX_DEPTH or len(key) > MAX_WORD:
        raise InputError(f"--set {key[:MAX_WORD]}: write KEY=VALUE, such as driver.age=45")
    return tuple(int(part) if part.isdecimal() else part for part in parts), value


def _assign(holder: Any, key: KeyPath, text: str, depth: int = 0) -> Any:
    """The table or list, made if need be, with the value put at the rest of `key`."""
    if depth == len(key):
        return _parsed(text)
    part = key[depth]
    if isinstance(part, str) and isinstance(holder, dict | None):
        table = holder or {}
        return {**table, part: _assign(table.get(part), key, text, depth + 1)}
    if isinstance(part, int) and isinstance(holder, list | None):
        items = holder or []
        if part > len(items):
            raise BadKeyError(key, f"'{dotted(key)}': the next free number is {len(items)}")
        item = _assign(items[part] if part < len(items) else None, key, text, depth + 1)
        return [*items[:part], item, *items[part + 1 :]]
    raise BadKeyError(key, f"there is no key '{dotted(key)}'. Sources go by number, from 0.")


def _parsed(text: str) -> Any:
    try:
        return parse_toml(f"value = {text}")["value"]
    except LimitError as error:
        return error  # no fault if the key takes text
    except tomllib.TOMLDecodeError:
        return text


def _convert(table: Table) -> Config:
    try:
        return msgspec.convert(table, Config)
    except msgspec.ValidationError as error:
        problem, _, place = str(error).partition(" - at `$")
        path = tuple(int(p) if p.isdecimal() else p for p in re.findall(r"\w+", place))
        for theirs, ours in _PLAIN_WORDS.items():
            problem = problem.replace(theirs, ours)
        raise BadKeyError(path, f"'{dotted(path)}': {problem}" if path else problem) from None


_PLAIN_WORDS = {
    " | null`": "`",
    "Object missing required field": "it needs the key",
    "Expected": "expected",
    "`str`": '"quoted text"',
    "`int`": "a whole number",
    "`float`": "a number",
    "`bool`": "true or false",
    "`array`": "a [list]",
    "`object`": "a [table]",
}


def _line_of(path: KeyPath, text: str) -> int | None:
    """The line of the key, or failing that of its table. tomllib keeps no positions."""
    section: KeyPath = ()
    seen: dict[KeyPath, int] = {}
    best: tuple[int, int | None] = (0, None)
    for number, line in enumerate(text.split("\n"), start=1):
        if header := re.match(r"\s*(\[+)\s*([\w.-]+)\s*]", line):
            here = section = tuple(header[2].split("."))
            if header[1] == "[[":
                seen[section] = seen.get(section, -1) + 1
                here = section = (*section, seen[section])
        elif entry := re.match(r"""\s*["']?([\w.-]+)["']?\s*=""", line):
            here = (*section, *entry[1].split("."))
        else:
            continue
        if path[: len(here)] == here and len(here) > best[0]:
            best = (len(here), number)
    return best[1]
