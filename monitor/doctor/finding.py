"""What one check found."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from drivers.errors import InputError


class Finding(NamedTuple):
    subject: str
    ok: bool
    lines: Sequence[str]  # what was found; after a failure, the cure too
    caution: bool = False  # it works, with a limit that the user must know of


class FaultError(Exception):
    """Its arguments are the lines of a failed finding."""


def judged(subject: str, check: Callable[[], list[str]]) -> Finding:
    try:
        return Finding(subject, True, check())
    except (FaultError, InputError) as fault:
        return Finding(subject, False, [str(line) for line in fault.args])
