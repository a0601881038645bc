"""What the config's keys are, read off its structs."""

import difflib
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from msgspec import inspect

from drivers.toml import MAX_WORD
from monitor.config.shape import Config

KeyPath = tuple[str | int, ...]


class BadKeyError(Exception):
    """Something is wrong with the key at `path`."""

    def __init__(self, path: KeyPath, message: str) -> None:
        super().__init__(message)
        self.path = path


def dotted(path: KeyPath) -> str:
    return ".".join(map(str, path))


@cache
def root() -> inspect.StructType:
    info = inspect.type_info(Config)
    assert isinstance(info, inspect.StructType)
    return info


def alternatives(info: inspect.Type) -> list[inspect.Type]:
    """The plain types that a value may have."""
    if isinstance(info, inspect.Metadata):
        return alternatives(info.type)
    if isinstance(info, inspect.UnionType):
        return [plain for option in info.types for plain in alternatives(option)]
    return [info]


def tables(info: inspect.Type) -> list[inspect.StructType]:
    """The structs that a key's table, or each table of its array, may be."""
    found = []
    for option in alternatives(info):
        if isinstance(option, inspect.VarTupleType):
            found += tables(option.item_type)
        elif isinstance(option, inspect.StructType):
            found.append(option)
    return found


def leaves(
    table: dict[str, Any], shape: inspect.StructType, path: KeyPath = ()
) -> Iterator[tuple[KeyPath, dict[str, Any], inspect.Type]]:
    """Each plain key in use, with the table that holds it and its type.

    Raises `BadKeyError` at a key that the shape does not have.
    """
    fields = {field.encode_name: field.type for field in shape.fields}
    for key, value in table.items():
        here = (*path, key)
        if key == shape.tag_field:
            continue
        if key not in fields:
            raise BadKeyError(here, f"unknown key '{dotted(here)}'. {_hint(key, fields, path)}")
        shapes = tables(fields[key])
        is_array = isinstance(alternatives(fields[key])[0], inspect.VarTupleType)
        if shapes and isinstance(value, dict):
            if is_array:
                raise BadKeyError(here, f"write [[{key}]] with two brackets, once for each {key}")
            yield from leaves(value, shapes[0], here)
        elif shapes and isinstance(value, list) and is_array:
            for index, item in enumerate(value):
                if isinstance(item, dict):
                    yield from leaves(item, _kind(item, shapes, (*here, index)), (*here, index))
        else:
            yield here, table, fields[key]


def nearest(word: str, known: Iterable[str]) -> str | None:
    matches = difflib.get_close_matches(word[:MAX_WORD].lower(), list(known), n=1, cutoff=0.6)
    return matches[0] if matches else None


def _kind(
    table: dict[str, Any], shapes: list[inspect.StructType], path: KeyPath
) -> inspect.StructType:
    if shapes[0].tag_field is None:
        return shapes[0]
    kinds = {str(shape.tag): shape for shape in shapes}
    choices = f"Choose from {', '.join(kinds)}."
    if "kind" not in table:
        raise BadKeyError(path, f"'{dotted(path)}' has no 'kind'. {choices}")
    kind = str(table["kind"])
    if kind not in kinds:
        guess = nearest(kind, kinds)
        hint = f"Did you mean '{guess}'?" if guess else choices
        raise BadKeyError((*path, "kind"), f"unknown kind '{kind}'. {hint}")
    return kinds[kind]


def _hint(key: str, siblings: Iterable[str], path: KeyPath) -> str:
    if path and any(field.encode_name == key for field in root().fields):
        return f"Move '{key}' to the top of the file, above the first [table]."
    if guess := nearest(key, siblings):
        return f"Did you mean '{dotted((*path, guess))}'?"
    for field in root().fields:
        for shape in tables(field.type):
            if shape.tag is None and any(inner.encode_name == key for inner in shape.fields):
                return f"Did you mean '{field.encode_name}.{key}'?"
    return f"The keys here are {', '.join(siblings)}."
