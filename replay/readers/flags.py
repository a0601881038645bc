"""The reading flags, checked once, with a record of which of them some input has used."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from drivers import units
from drivers.chunk import CHANNELS
from drivers.errors import InputError
from replay.readers.files import quoted
from replay.readers.limits import MAX_RATE_HZ
from replay.readers.signals.names import BY_FLAG, Meaning, Role
from replay.recording import ReadOptions

DATE_ORDERS = ("dmy", "mdy")
_ROLES: dict[str, Role] = {"time": "time", "date": "date", **{name: name for name in CHANNELS}}
_MOST_LISTED = 24
_SCALED_UNIT = re.compile(r"(?=[\d.]*[1-9])(\d{1,9}(?:\.\d{1,15})?) ?(\D.*)")


@dataclass(frozen=True, slots=True)
class ColumnRule:
    """One `--column`. Without a meaning, it says to ignore the column."""

    flag: str
    name: str
    meaning: Meaning | None

    def matches(self, label: str) -> bool:
        return is_called(label, self.name) or is_called(label, f"column {self.name}")


class Flags:
    """Inputs that play side by side share their flags, so one flag need not suit them all."""

    def __init__(self, options: ReadOptions, is_shared: bool = False) -> None:
        if options.rate_hz is not None and not 0 < options.rate_hz <= MAX_RATE_HZ:
            raise InputError(f"--rate {options.rate_hz:g}: give a rate up to {MAX_RATE_HZ:g} Hz.")
        self.options = options
        self.is_shared = is_shared
        self._rules = [_parse_rule(text) for text in options.columns]
        self._used: set[str] = set()
        self._offered: list[str] = []

    def rule_for(self, label: str) -> ColumnRule | None:
        return next((rule for rule in self._rules if rule.matches(label)), None)

    def use(self, flag: str) -> None:
        self._used.add(flag)

    def offer(self, path: Path, labels: Sequence[str]) -> None:
        """Remember an input's signals, for the message about a flag that names none."""
        self._offered.append(f"{path} has {listing(labels)}")

    def unused_names(self) -> list[str]:
        """The flags that name a signal which no input so far has."""
        flags = [rule.flag for rule in self._rules if rule.flag not in self._used]
        if self.options.channel is not None and "--channel" not in self._used:
            flags.insert(0, f"--channel {self.options.channel}")
        return flags

    def require_all_used(self, paths: Sequence[Path]) -> None:
        inputs = ", ".join(map(str, paths))
        if unused := self.unused_names():
            offered = "; ".join(self._offered) or f"{inputs} has no named signals"
            raise InputError(f"{unused[0]} matches no signal: {offered}. Name one of those.")
        if self.options.rate_hz is not None and "--rate" not in self._used:
            raise InputError(
                f"{inputs}: --rate is for a table with no time column, and there is none here. "
                "Leave it out, or set a time column aside with --column NAME=ignore."
            )
        if self.options.vehicle_profile is not None and "--vehicle-profile" not in self._used:
            raise InputError(
                f"{inputs}: --vehicle-profile is for a CAN log, and there is none here. "
                "Leave it out."
            )


def is_called(label: str, name: str) -> bool:
    """Whether a name is the label, with or without its unit in brackets, in any letter case."""
    spellings = (label, re.split(r"[(\[]", label)[0])
    return any(name.casefold().split() == text.casefold().split() for text in spellings)


def listing(labels: Sequence[str]) -> str:
    """Signals with the indices that `--channel` takes."""
    shown = [f"{quoted(label)} ({index})" for index, label in enumerate(labels[:_MOST_LISTED])]
    if len(labels) > _MOST_LISTED:
        shown.append(f"and {len(labels) - _MOST_LISTED} more")
    return ", ".join(shown) or "no column but the time"


def column_flag(label: str, target: str) -> str:
    """The flag that would settle a column, ready to paste into a shell."""
    return "--column " + shlex.quote(f"{label.removeprefix('column ')}={target}")


def _parse_rule(text: str) -> ColumnRule:
    flag = f"--column {text}"
    name, _, target = text.rpartition("=")
    if not name.strip():
        raise InputError(f"{flag}: write it as NAME=CHANNEL:UNIT, such as v=speed:km/h.")
    try:
        return ColumnRule(flag, name, parse_target(target, BY_FLAG))
    except ValueError as error:
        raise InputError(f"{flag}: {error}.") from None


def parse_target(target: str, rank: int) -> Meaning | None:
    """Read `speed:km/h`, `steering:-deg` or `steering:450deg`. None stands for `ignore`."""
    role_name, _, unit = (part.strip() for part in target.partition(":"))
    if role_name.lower() == "ignore":
        return None
    role = _ROLES.get(role_name.lower())
    if role is None:
        raise ValueError(
            f"{role_name!r} is not a channel. Use one of {', '.join(_ROLES)} or ignore"
        )
    gain = 1.0
    if role == "time" or role == "date":
        choices = (*units.SECONDS.names, *DATE_ORDERS)
        known = unit in DATE_ORDERS or units.SECONDS.factor(unit) is not None
    else:
        if unit.startswith("-"):
            gain, unit = -1.0, unit[1:]
        if units.factor(role, unit) is None and (scaled := _SCALED_UNIT.fullmatch(unit)):
            gain, unit = gain * float(scaled[1]), scaled[2]
        choices = units.units_of(role)
        known = units.factor(role, unit) is not None
    if unit and not known:
        raise ValueError(f"{unit!r} is not a unit of {role}. Use {', '.join(choices)}")
    return Meaning(role, unit, rank, gain)
