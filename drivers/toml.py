"""TOML for configs and vehicle profiles, within limits that no real one comes near."""

import re
import tomllib
from typing import Any

__all__ = ["MAX_BYTES", "MAX_DEPTH", "MAX_WORD", "LimitError", "parse_toml"]

MAX_BYTES = 1 << 20
MAX_DEPTH = 10  # of brackets, and of the parts of a dotted key
MAX_WORD = 100  # characters of a number or a bare key

# Closing quotes are optional and nothing is given back, so that broken text takes linear time.
_TOKEN = re.compile(
    r'''"""(?:\\.|[^"\\]|"(?!""))*+"{0,5}|"(?:\\.|[^"\\\n])*+"?'''
    r"""|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?"""
    r"|#[^\n]*+|(?P<word>[\w-]++)|[][{}.,=\n]",
    re.DOTALL,
)


class LimitError(ValueError):
    def __init__(self, line: int, problem: str) -> None:
        super().__init__(f"line {line}: {problem}")
        self.problem = problem


def parse_toml(text: str) -> dict[str, Any]:
    """Raises `LimitError` where tomllib would overflow its stack or run on and on."""
    depth = dots = 0
    for match in _TOKEN.finditer(text):
        token = match[0]
        depth += (token in "[{") - (token in "]}")
        dots = 0 if token in ",=\n" else dots + (token == ".")
        if depth > MAX_DEPTH:
            problem = f"brackets are nested over {MAX_DEPTH} deep. Remove the extra ones."
        elif dots >= MAX_DEPTH:
            problem = f"a key has over {MAX_DEPTH} parts. Shorten it, or put text in quotes."
        elif len(match["word"] or "") > MAX_WORD:
            problem = f"a number or key has over {MAX_WORD} characters. Shorten it."
        else:
            continue
        raise LimitError(text.count("\n", 0, match.start()) + 1, problem)
    return tomllib.loads(text)
