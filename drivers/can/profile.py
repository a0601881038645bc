"""Vehicle profiles: which signals of a DBC file feed which channel."""

import difflib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, get_args

import msgspec

from drivers import units
from drivers.can.dbc import Message, Signal, read_dbc
from drivers.can.decoder import Decoder, ObdDecoder, Rule, SignalDecoder, pgn_of
from drivers.can.fields import FLOATS, Field
from drivers.can.frames import EXTENDED
from drivers.errors import InputError
from drivers.toml import MAX_BYTES, parse_toml
from drivers.vehicle_values import Quantity

__all__ = ["BUILT_IN", "STANDARDS", "Profile", "load_profile"]

STANDARDS = ("obd2", "j1939")
BUILT_IN = (*STANDARDS, "toyota-rav4", "vw-mqb", "hyundai", "honda", "ford", "gm", "subaru")
_VERSION = 2  # added `sign_bit`, `fault` and the channel `yaw_rate`

_Signals = dict[str, tuple[Message, Signal]]  # by MESSAGE.SIGNAL


class _SignalTable(msgspec.Struct, forbid_unknown_fields=True):
    channel: Quantity
    sum: Annotated[list[str], msgspec.Meta(min_length=1, max_length=64)]
    unit: str | None = None
    scale: float = 1.0
    offset: float = 0.0
    sign: Literal[1, -1] = 1
    on: list[float] | None = None
    invalid: list[int] = []
    sign_bit: str | None = None
    fault: dict[str, list[int]] = {}


class _ProfileFile(msgspec.Struct, forbid_unknown_fields=True):
    dbc: str
    signal: Annotated[list[_SignalTable], msgspec.Meta(min_length=1)]
    version: Literal[1, 2] = 2
    protocol: Literal["can", "j1939"] = "can"


@dataclass(frozen=True, slots=True)
class Profile:
    name: str
    quantities: frozenset[Quantity]
    decoder: Callable[[], Decoder]  # each call gives a fresh one


def load_profile(name: str) -> Profile:
    """A built-in profile by its name, or any other by its path."""
    if name == "obd2":
        return Profile(name, frozenset(("speed", "throttle", "engine_rpm")), ObdDecoder)
    path = Path(__file__).parent / "profiles" / f"{name}.toml" if name in BUILT_IN else Path(name)
    described = _read(path)
    signals = _read_signals(path.parent / described.dbc, path)
    j1939 = described.protocol == "j1939"
    rules: dict[int, list[Rule]] = {}
    for index, table in enumerate(described.signal):
        try:
            message, rule = _compile(table, index, signals, j1939)
        except InputError as error:
            raise InputError(f"{path}, [[signal]] {index + 1} ({table.channel}): {error}") from None
        key = pgn_of(message.identifier) if j1939 else message.identifier
        rules.setdefault(key, []).append(rule)
    quantities = frozenset(table.channel for table in described.signal)
    return Profile(name, quantities, lambda: SignalDecoder(rules, j1939))


def _read(path: Path) -> _ProfileFile:
    see = "docs/devices/can.md describes the format"
    if path.suffix.lower() == ".dbc":
        raise InputError(f"{path} is a DBC file; give a TOML profile that names it. {see}")
    try:
        with path.open(encoding="utf-8-sig") as file:
            text = file.read(MAX_BYTES + 1)
        if len(text) > MAX_BYTES:
            raise ValueError("it is too large for a profile")
        content = parse_toml(text)
        version = content.get("version", _VERSION)
        if isinstance(version, int) and version > _VERSION:
            raise ValueError(f"version {version} is newer than this wakeful reads, so upgrade it")
        return msgspec.convert(content, _ProfileFile)
    except OSError as error:
        raise InputError(
            f"vehicle profile {path}: {error.strerror}; "
            f"give {', '.join(BUILT_IN)} or the path of a TOML file"
        ) from error
    except (ValueError, msgspec.ValidationError) as error:
        if str(error).endswith(".channel`"):
            see = f"choose from {', '.join(get_args(Quantity))}"
        problem = str(error)[:300].rstrip(".")
        raise InputError(f"vehicle profile {path}: {problem}; {see}") from error


def _read_signals(path: Path, profile: Path) -> _Signals:
    try:
        messages = read_dbc(path)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{str(path)[:300]}: {reason}; correct `dbc` in {profile}") from error
    return {
        f"{message.name}.{signal.name}": (message, signal)
        for message in messages
        for signal in message.signals.values()
    }


def _compile(table: _SignalTable, index: int, every: _Signals, j1939: bool) -> tuple[Message, Rule]:
    message, _ = _find(every, table.sum[0])
    if j1939 and message.identifier < EXTENDED:
        raise InputError(f"{message.name} has an 11-bit identifier; leave `protocol` out")
    if not (math.isfinite(table.scale) and math.isfinite(table.offset)):
        raise InputError("`scale` and `offset` must be finite numbers")
    used: list[Signal] = []

    def signal_named(name: str) -> Signal:
        holder, signal = every.get(f"{message.name}.{name}") or _find(every, name)
        if holder is not message:
            raise InputError("the signals of a table must be in one message")
        used.append(signal)
        return signal

    summed = [signal_named(name) for name in table.sum]
    faults = [(_field(signal_named(name)), frozenset(bad)) for name, bad in table.fault.items()]
    negative = _field(signal_named(table.sign_bit)) if table.sign_bit else None
    selectors = [pair for signal in used for pair in _selectors(message, signal)]
    unit, factor = _unit(table, summed)
    return message, Rule(
        quantity=table.channel,
        preference=index,
        label=(f"{message.name}.{' + '.join(signal.name for signal in summed)}", unit),
        fields=[_field(signal, table.invalid, j1939) for signal in summed],
        selectors=selectors,
        faults=faults,
        negative=negative,
        scale=table.sign * table.scale * factor,
        offset=table.sign * table.offset * factor,
        on=None if table.on is None else frozenset(table.on),
        bytes_needed=max(field.end for field in [*map(_field, used), *dict(selectors)]),
    )


def _field(signal: Signal, invalid: Sequence[int] = (), j1939: bool = False) -> Field:
    if signal.length not in (FLOATS if signal.is_float else range(1, 65)):
        raise InputError(f"{signal.name} cannot have {signal.length} bits; mend the DBC file")
    return Field(signal, invalid, j1939)


def _find(every: _Signals, name: str) -> tuple[Message, Signal]:
    matches = [full for full in every if name in (full, full.partition(".")[2])]
    if len(matches) == 1:
        return every[matches[0]]
    if matches:
        raise InputError(f"several messages have {name}; write {' or '.join(matches[:5])}")
    name = name[:100]
    near = difflib.get_close_matches(name, [*every, *(found[1].name for found in every.values())])
    cure = f"did you mean {near[0]}?" if near else "write it as MESSAGE.SIGNAL"
    raise InputError(f"the DBC file has no signal {name}; {cure}")


def _selectors(message: Message, signal: Signal) -> Iterator[tuple[Field, Sequence[range]]]:
    for _ in message.signals:  # multiplexers can nest, but no deeper than this
        multiplexer = signal.multiplexer or message.multiplexer
        if not (multiplexer and signal.pages):
            return
        yield _field(multiplexer), signal.pages
        signal = multiplexer


def _unit(table: _SignalTable, signals: Sequence[Signal]) -> tuple[str, float]:
    unit = table.unit or signals[0].unit or ""
    if table.channel == "engine_rpm" or table.on is not None:
        return unit, 1.0
    is_switch = not unit and all(signal.length == 1 for signal in signals)
    factor = units.factor(table.channel, "fraction" if is_switch else unit)
    if factor is None:
        problem = f"{unit!r} is no unit of {table.channel}" if unit else "the DBC gives no unit"
        raise InputError(f"{problem}; set `unit` to {' or '.join(units.units_of(table.channel))}")
    return unit, factor
