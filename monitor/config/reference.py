"""Writes the manual's page of config keys: `python -m monitor.config.reference FILE`."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import msgspec
from msgspec import inspect

from monitor.config.keys import alternatives, root, tables

_INTRODUCTION = """\
# Configuration

<!-- Generated from the settings structs by `make docs`. -->

The config is one TOML file, given with `--config`. `wakeful setup` writes one for your devices,
and `wakeful doctor --config FILE` checks it. A replay needs none.

```toml
vehicle = "van-12"
state_dir = "/var/lib/wakeful"

[driver]
sleep = "23:00-07:00"

[mqtt]
url = "mqtt://localhost:1883"

[[source]]
kind = "shimmer3"
port = "/dev/rfcomm0"
```

- `--set KEY=VALUE` overrides one key, as in `--set driver.age=45` or
  `--set source.0.port=/dev/ttyUSB0`. `--mqtt URL` is short for `--set mqtt.url=URL`.
- An unknown key is an error that names the line and the nearest known key.
- Relative paths to folders, secrets, models and profiles start from the config file's folder.
- A config or vehicle profile may hold 1 MB, brackets and dotted keys 10 deep, and numbers and
  keys of 100 characters.
"""


def reference() -> str:
    return "\n".join([_INTRODUCTION, *_section("Top level", "", root())])


def _section(heading: str, prefix: str, shape: inspect.StructType) -> Iterator[str]:
    yield f"## {heading}\n\n| Key | Default | Takes | Meaning |\n|---|---|---|---|"
    for field in shape.fields:
        if not tables(field.type):
            cells = (f"`{field.encode_name}`", _default(field), _takes(field.type), _meaning(field))
            yield f"| {' | '.join(cells)} |"
    yield ""
    for field in shape.fields:
        name = prefix + field.encode_name
        for table in tables(field.type):
            title = f'`[[{name}]]` with `kind = "{table.tag}"`' if table.tag else f"`[{name}]`"
            yield from _section(title, f"{name}.", table)


def _default(field: inspect.Field) -> str:
    if field.required:
        return "required"
    value = field.default_factory() if field.default is msgspec.NODEFAULT else field.default
    text = json.dumps(value)
    return "" if value is None or (len(text) > 90 and "Default" in _meaning(field)) else f"`{text}`"


def _meaning(field: inspect.Field) -> str:
    if not isinstance(field.type, inspect.Metadata) or not field.type.extra_json_schema:
        raise ValueError(f"the key {field.name} needs a Meta(description=...)")
    return str(field.type.extra_json_schema["description"])


def _takes(info: inspect.Type) -> str:
    return " or ".join(dict.fromkeys(filter(None, map(_words, alternatives(info)))))


def _words(info: inspect.Type) -> str:
    match info:
        case inspect.IntType() | inspect.FloatType():
            bounds = {">": info.gt, "≥": info.ge, "<": info.lt, "≤": info.le}
            limits = [f"{sign} {bound:.10g}" for sign, bound in bounds.items() if bound is not None]
            return ", ".join(
                ["integer" if isinstance(info, inspect.IntType) else "number", *limits]
            )
        case inspect.LiteralType():
            return ", ".join(f"`{value}`" for value in info.values)
        case inspect.VarTupleType() | inspect.ListType():
            return f"list of {_takes(info.item_type)}"
        case inspect.TupleType():
            return f"list of {len(info.item_types)}"
    names = {inspect.StrType: "text", inspect.BoolType: "`true`, `false`", inspect.NoneType: ""}
    return names.get(type(info), "table")


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(reference(), encoding="utf-8")
