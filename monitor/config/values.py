"""Checks of single values, where msgspec would let one pass or explain it badly."""

import math
import re
from typing import Any

from msgspec import inspect

from drivers.toml import LimitError
from monitor.config.keys import BadKeyError, KeyPath, alternatives, dotted, leaves, nearest, root

# For each key that must match a pattern, which is nothing to show a user.
_EXAMPLES = {"driver.sleep": "23:00-07:00", "driver.awake_since": "07:00"}


def check_values(table: dict[str, Any], typed: dict[KeyPath, str]) -> None:
    """`typed` holds the text of each `--set`, which a key that takes text gets as it was typed."""
    for path, holder, info in leaves(table, root()):
        key, options = str(path[-1]), alternatives(info)
        takes_text = any(isinstance(option, inspect.StrType) for option in options)
        if takes_text and path in typed and not isinstance(holder[key], str):
            holder[key] = typed[path]  # --set vehicle=12 means the name "12"
        if holder[key] is not None and (problem := _problem(dotted(path), holder[key], options)):
            raise BadKeyError(path, f"'{dotted(path)}'{problem}")


def _problem(key: str, value: object, options: list[inspect.Type]) -> str | None:
    if isinstance(value, LimitError):
        return f": {value.problem}"
    for number in value if isinstance(value, list) else [value]:
        if isinstance(number, float) and not math.isfinite(number):
            return " must be a finite number"
    if text := next((option for option in options if isinstance(option, inspect.StrType)), None):
        if text.pattern and not (isinstance(value, str) and re.search(text.pattern, value)):
            example = f' Write it like "{_EXAMPLES[key]}".' if key in _EXAMPLES else ""
            return f" cannot be '{value}'.{example}"
        return None
    choices = [v for o in options if isinstance(o, inspect.LiteralType) for v in o.values]
    if choices and value not in choices:
        guess = nearest(str(value), map(str, choices))
        listed = ", ".join(map(repr, choices))
        hint = f"Did you mean '{guess}'?" if guess else f"Choose from {listed}."
        return f" cannot be {value!r}. {hint}"
    return None
