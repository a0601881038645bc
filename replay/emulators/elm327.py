"""An ELM327 in a car whose speed and pedal come from a recording.

It shares no code with the driver, so that the two cannot share a mistake.
"""

import math

from drivers.chunk import Batch, Channel

_BANNER = "ELM327 v1.5"
_LONGEST_COMMAND = 64
_OFF_AFTER_S = 10.0  # a recording without speed for this long is a car switched off
_RELEASED_PEDAL = 36  # of 255, as real cars read
_IDLE_RPM, _RPM_PER_MPS = 800, 60
_PIDS = (0x0C, 0x0D, 0x1F, 0x20, 0x40)
_PEDAL_PID = 0x49


class Elm327Emulator:
    needs: tuple[Channel, ...] = ("speed",)

    def __init__(self) -> None:
        self.started = False
        self.requests_while_off = 0  # each could set off a locked car's alarm
        self._latest: dict[Channel, float] = {}
        self._now = self._speed_at = self._on_since = 0.0
        self._typed = b""
        self._reset()

    def receive(self, data: bytes) -> bytes:
        answer = b""
        *commands, rest = (self._typed + data).split(b"\r")
        self._typed = rest[-_LONGEST_COMMAND:]
        for command in commands:
            command = command[-_LONGEST_COMMAND:]
            echo = command + b"\r" if self._switches["E"] else b""
            lines = self._answer("".join(command.decode("ascii", "replace").upper().split()))
            end = "\r\n" if self._switches["L"] else "\r"
            answer += echo + ("".join(line + end for line in lines) + end + ">").encode()
        return answer

    def advance(self, batch: Batch) -> bytes:
        self._now = batch.until
        if not self._is_on():
            self._on_since = self._now
        for chunk in batch.chunks:
            if len(chunk) and math.isfinite(value := float(chunk.values[-1])):
                self._latest[chunk.channel] = value
                if chunk.channel == "speed":
                    self._speed_at = self._now
        return b""

    def disconnect(self) -> None:
        self._typed = b""

    def _reset(self) -> None:
        self._switches = {"E": True, "L": False, "S": True, "H": False}
        self._connected = False
        self._previous = ""

    def _is_on(self) -> bool:
        return self._now - self._speed_at < _OFF_AFTER_S

    def _volts(self) -> float:
        """Charging, or sinking to rest: a battery holds a surface charge for some minutes."""
        off_s = self._now - self._speed_at - _OFF_AFTER_S
        return 14.1 if self._is_on() else 12.5 + 0.7 * math.exp(-off_s / 120)

    def _answer(self, command: str) -> list[str]:
        command = self._previous = command or self._previous  # a bare return repeats
        if command.startswith("AT"):
            return self._at_command(command[2:])
        try:
            request = bytes.fromhex(command)
        except ValueError:
            return ["?"]
        if not request:
            return ["?"]
        self.started = True
        searching = [] if self._connected else ["SEARCHING..."]
        if not self._is_on():
            self.requests_while_off += 1
            return [*searching, "UNABLE TO CONNECT" if searching else "NO DATA"]
        self._connected = True
        value = self._value(request[1]) if len(request) == 2 and request[0] == 1 else None
        return [*searching, "NO DATA" if value is None else self._line(request[1], value)]

    def _at_command(self, command: str) -> list[str]:
        if command in ("Z", "WS"):
            self._reset()
            return ["", _BANNER]
        if command[:1] in self._switches and command[1:] in ("0", "1"):
            self._switches[command[0]] = command[1] == "1"
            return ["OK"]
        if command in ("PC", "SP0", "SP6"):
            self._connected = False
            return ["OK"]
        answers = {"I": _BANNER, "DPN": "A6", "RV": f"{self._volts():.1f}V"}
        return [answers.get(command, "?")]

    def _value(self, pid: int) -> bytes | None:
        supported = (*_PIDS, *([_PEDAL_PID] if self._has_pedal() else []))
        if pid in (0x00, 0x20, 0x40):
            bits = sum(1 << pid + 32 - other for other in supported if pid < other <= pid + 32)
            return bits.to_bytes(4)
        if pid not in supported or "speed" not in self._latest:
            return None
        speed = abs(self._latest["speed"])
        pedal = _RELEASED_PEDAL + self._latest.get("throttle", 0) * (255 - _RELEASED_PEDAL)
        number, size = {
            0x0C: (4 * (_IDLE_RPM + _RPM_PER_MPS * speed), 2),
            0x0D: (3.6 * speed, 1),
            0x1F: (self._now - self._on_since, 2),
            _PEDAL_PID: (pedal, 1),
        }[pid]
        return round(min(max(number, 0), 256**size - 1)).to_bytes(size)

    def _has_pedal(self) -> bool:
        # The host asks what is supported before the recording has begun to play.
        return "throttle" in self._latest or not self._latest

    def _line(self, pid: int, value: bytes) -> str:
        payload = bytes((0x41, pid)) + value
        header = f"7E8 {len(payload):02X} " if self._switches["H"] else ""
        line = f"{header}{payload.hex(' ').upper()} "
        return line if self._switches["S"] else line.replace(" ", "")
