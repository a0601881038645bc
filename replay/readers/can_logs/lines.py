"""What the formats share: a frame, its date, and lines that keep their place for a message."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from drivers.errors import InputError
from replay.readers.files import open_bytes, quoted
from replay.readers.limits import MAX_LINE_CHARS

__all__ = ["LoggedFrame", "date_of", "read_lines"]

LoggedFrame = tuple[float, str, int, bytes]  # time, bus, identifier, data

_MOST_BLANK_LINES = 100_000


def date_of(time: float) -> datetime | None:
    """None for a time too small to be a date, which counts from a boot."""
    return datetime.fromtimestamp(time, UTC) if 1e9 < time < 1e10 else None


@contextmanager
def read_lines(path: Path, problem: str) -> Iterator[Iterator[str]]:
    """The lines that are not blank. A `ValueError` inside says that the newest has `problem`."""
    number, line = 0, ""

    def lines() -> Iterator[str]:
        nonlocal number, line
        filled = 0
        for line in iter(partial(file.readline, MAX_LINE_CHARS), ""):
            number += 1
            if line.strip(" \t\n\0"):
                filled = number
                yield line if number > 1 else line.removeprefix("\xef\xbb\xbf")
            elif number - filled > _MOST_BLANK_LINES:
                raise InputError(f"{path}, line {filled}: only blank lines follow. Remove them.")

    with open_bytes(path) as raw, io.TextIOWrapper(raw, "latin-1") as file:
        try:
            yield lines()
        except InputError:
            raise
        except (ValueError, LookupError, OverflowError):
            # A logger that loses power leaves its last line unfinished.
            if number == 1 or line.endswith("\n") or file.read(1):
                raise InputError(
                    f"{path}, line {number}: {quoted(line.strip())} {problem}, or remove the line."
                ) from None
