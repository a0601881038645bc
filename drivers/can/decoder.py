"""CAN frames to chunks, for a live bus and for a log alike. No I/O and no clock."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from drivers.can.fields import Field
from drivers.can.frames import EXTENDED, identifier_of
from drivers.obd.replies import Readings, ReplyDecoder, readings
from drivers.vehicle_values import LONGEST_PAUSE_S, Quantity, VehicleValues

__all__ = ["EXTENDED", "Decoder", "ObdDecoder", "Rule", "SignalDecoder", "identifier_of", "pgn_of"]

_SHARES = ("throttle", "brake", "autosteer")
_SLOWEST_TESTER_S = 15.0  # some loggers ask only every 7 s
_OBD_REPLY, _OBD_MASK = 0x7E8, 0x7F8
_OBD_LONG_REPLY, _OBD_LONG_MASK = EXTENDED | 0x18DAF100, 0x1FFFFF00


def pgn_of(identifier: int) -> int:
    """A J1939 parameter group: the identifier without priority, sender and addressee."""
    return (identifier & _pgn_mask(identifier)) >> 8


def _pgn_mask(identifier: int) -> int:
    return 0x3FFFF00 if identifier >> 16 & 0xFF >= 0xF0 else 0x3FF0000


class Decoder:
    """Takes frames in order of time, and gathers what they say in `values`."""

    def __init__(self) -> None:
        self.values = VehicleValues()
        self.malformed = 0
        self.pause_s = LONGEST_PAUSE_S  # after this much silence on the move, the bus is cut

    def feed(self, time: float, identifier: int, data: bytes) -> bool:
        """Decode one frame. Returns whether the profile had a use for it."""
        raise NotImplementedError

    def filters(self) -> list[tuple[int, int]]:
        """Each identifier and mask that lets useful frames through."""
        raise NotImplementedError


@dataclass(frozen=True, slots=True)
class Rule:
    """One `[[signal]]` table of a profile, ready to apply."""

    quantity: Quantity
    preference: int
    label: tuple[str, str]
    fields: Sequence[Field]  # summed
    selectors: Sequence[tuple[Field, Sequence[range]]]  # the multiplexers that must match
    faults: Sequence[tuple[Field, frozenset[int]]]  # flags, and their values that void the sum
    negative: Field | None  # a sign bit
    scale: float
    offset: float
    on: frozenset[float] | None
    bytes_needed: int

    def value(self, data: bytes) -> float:
        for flag, faulty in self.faults:
            if flag.bits(data) in faulty:
                return math.nan
        total = 0.0
        for field in self.fields:
            total += field.value(data)
        if self.negative and self.negative.bits(data):
            total = -total
        if self.on is not None and not math.isnan(total):
            return float(total in self.on)
        value = total * self.scale + self.offset
        if not math.isfinite(value):
            return math.nan
        return min(max(value, 0.0), 1.0) if self.quantity in _SHARES else value


class SignalDecoder(Decoder):
    """Broadcast signals, by identifier, or by parameter group on J1939."""

    def __init__(self, rules: Mapping[int, Sequence[Rule]], j1939: bool) -> None:
        super().__init__()
        self._rules = rules
        self._j1939 = j1939

    def feed(self, time: float, identifier: int, data: bytes) -> bool:
        sender = 0
        if self._j1939:
            if identifier < EXTENDED:
                return False
            identifier, sender = pgn_of(identifier), identifier & 0xFF
        rules = self._rules.get(identifier)
        if rules is None:
            return False
        short, given = False, None
        for rule in rules:
            if rule.quantity == given:
                continue  # a second choice, and the first has just served
            if rule.selectors and not all(
                len(data) < field.end or any(field.bits(data) in span for span in pages)
                for field, pages in rule.selectors
            ):
                continue
            if len(data) < rule.bytes_needed:
                short = True
                continue
            value, rank = rule.value(data), 256 * rule.preference + sender
            self.values.offer(rule.quantity, rank, rule.label, time, value)
            given = None if math.isnan(value) else rule.quantity
        self.malformed += short
        return not short

    def filters(self) -> list[tuple[int, int]]:
        if self._j1939:
            return [(EXTENDED | pgn << 8, _pgn_mask(pgn << 8)) for pgn in self._rules]
        return [(identifier, 0x1FFFFFFF) for identifier in self._rules]


class ObdDecoder(Decoder):
    """Single-frame mode 01 replies, whoever asked for them."""

    def __init__(self) -> None:
        super().__init__()
        self.listener: Callable[[float, int, Readings], None] | None = None
        self.extended = False  # whether the newest reply had a 29-bit identifier
        self._replies = ReplyDecoder(self.values)
        self.pause_s = _SLOWEST_TESTER_S
        self._replied_at = -math.inf
        self._watched_s = self._longest_gap_s = 0.0

    def asked(self) -> None:
        """The requests are ours, so there is no other tester's pace to learn."""
        self._watched_s, self._longest_gap_s, self.pause_s = math.inf, 0.0, LONGEST_PAUSE_S

    def feed(self, time: float, identifier: int, data: bytes) -> bool:
        if identifier & ~0x7 != _OBD_REPLY and identifier & ~0xFF != _OBD_LONG_REPLY:
            return False
        if data and data[0] > 7:
            return False  # part of a long reply, such as the VIN
        if not data or data[0] >= len(data):
            self.malformed += 1
            return False
        found = readings(data[1 : 1 + data[0]])
        if found:
            self.extended = identifier >= EXTENDED
            self._learn_pace(time)
            self._replies.offer(time, identifier & 0xFF, found)
            if self.listener:
                self.listener(time, identifier & 0xFF, found)
        return bool(found)

    def _learn_pace(self, time: float) -> None:
        gap_s, self._replied_at = time - self._replied_at, time
        if gap_s < self.pause_s:  # a longer one was an outage
            self._watched_s += gap_s
            self._longest_gap_s = max(self._longest_gap_s, gap_s)
        if self._watched_s > _SLOWEST_TESTER_S:
            self.pause_s = max(LONGEST_PAUSE_S, 2 * self._longest_gap_s)

    def filters(self) -> list[tuple[int, int]]:
        return [(_OBD_REPLY, _OBD_MASK), (_OBD_LONG_REPLY, _OBD_LONG_MASK)]
