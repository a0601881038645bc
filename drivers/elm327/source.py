"""An ELM327 adapter, polled under the same rules as a CAN bus."""

import asyncio
import math
import time
from collections.abc import AsyncGenerator, Mapping, Sequence
from contextlib import suppress

from drivers.chunk import Chunk
from drivers.elm327.protocol import ReplySplitter, is_known_message, parse_line, supply_volts
from drivers.elm327.settings import Elm327Settings
from drivers.errors import SourceError
from drivers.link import Link, Port
from drivers.obd.ignition import ChargingSign, read_ignition
from drivers.obd.polling import Poller
from drivers.obd.replies import ReplyDecoder, readings
from drivers.source import Detail, until_next_read
from drivers.vehicle_values import LONGEST_PAUSE_S, VehicleValues

__all__ = ["Elm327Source"]

_SET_UP = ("ATE0", "ATL0", "ATS1", "ATH1", "ATSP0")  # no echo or LF; spaces, headers; any protocol
_TRIES = 3
_MUTE_COMMANDS = 2
_RESET_S = 2.0
_REPLY_S = 0.8
_SEARCH_S = 20.0  # trying every protocol includes two slow initialisations
_CLOSING_S = 0.02
_SUPPLY_EVERY_S = 0.5
_GARBLED_IN_A_ROW = 10
_NO_SIGN = 'if the engine runs, the battery does not show it; set ignition = "power" or a path'


class Elm327Source:
    first_data_s = silence_s = _SEARCH_S + 5  # each command has a shorter limit of its own

    def __init__(self, settings: Elm327Settings) -> None:
        self._settings = settings
        self._port = Port.parse(settings.port)
        self._values = VehicleValues()
        self._replies = ReplyDecoder(self._values)
        self._poller = Poller()
        self._charging = ChargingSign()
        self._adapter: str | None = None
        self._volts: float | None = None
        self._volts_at = -math.inf
        self._lost = self._garbled = self._unanswered = 0
        self._has_protocol = False

    def lost(self) -> int:
        return self._lost

    def details(self) -> Mapping[str, Detail]:
        details: dict[str, Detail] = {
            "adapter": self._adapter,
            "polling": self._poller.state,
            "engine_rpm": self._values.current("engine_rpm", time.monotonic()),
            "supply_v": self._volts,
        }
        if self._poller.state == "parked" and self._settings.ignition == "auto":
            details["advice"] = _NO_SIGN
        return details

    async def stream(self) -> AsyncGenerator[Sequence[Chunk], None]:
        async with self._port.open(self._settings.baud) as link:
            await self._set_up(link)
            self._poller.reconnected(time.monotonic())
            self._charging = ChargingSign()
            for _ in range(ChargingSign.READINGS):
                await self._read_supply(link)
            patient_until = time.monotonic() + _SEARCH_S
            try:
                while True:
                    await self._step(link)
                    now = time.monotonic()
                    silent = self._values.silent_on_the_move_s(now) > LONGEST_PAUSE_S
                    if not (silent and self._poller.moving):
                        patient_until = now
                        yield self._values.take()
                    elif now > patient_until:
                        raise SourceError(
                            f"{link.name}: the car stopped answering while moving; check the plug"
                        )
            finally:
                with suppress(SourceError, TimeoutError):
                    async with asyncio.timeout(_CLOSING_S):
                        await link.write(b"ATPC\r")

    async def _set_up(self, link: Link) -> None:
        """Reset and configure the adapter. None of this reaches the car's bus."""
        self._has_protocol = False
        self._garbled = self._unanswered = 0
        banner = await self._insist(link, "ATZ", "ELM", _RESET_S)
        self._adapter = banner[banner.index("ELM") :][:40]
        for command in _SET_UP:
            await self._insist(link, command, "OK", _REPLY_S)

    async def _insist(self, link: Link, command: str, expected: str, limit_s: float) -> str:
        for _ in range(_TRIES):
            for line in await _ask(link, command, limit_s) or ():
                if expected in line:
                    return line
        raise SourceError(
            f"no ELM327 answers {command} on {link.name}; check that it is in the car's OBD "
            "socket, and try baud = 9600, 38400 or 115200"
        )

    async def _step(self, link: Link) -> None:
        if self._poller.state != "running" and time.monotonic() > self._volts_at + _SUPPLY_EVERY_S:
            await self._read_supply(link)
        ignition = read_ignition(self._settings.ignition)
        pid = self._poller.request(time.monotonic(), ignition, self._charging.charging)
        if self._poller.state == "running":
            self._charging, self._volts = ChargingSign(), None
        if pid is None:
            await asyncio.sleep(until_next_read())
        else:
            await self._read_pid(link, pid)

    async def _read_pid(self, link: Link, pid: int) -> None:
        command = f"01{pid:02X}"
        lines = await self._command(link, command, _REPLY_S if self._has_protocol else _SEARCH_S)
        if any(line == command or "ELM" in line or line == "LV RESET" for line in lines):
            await self._set_up(link)  # it restarted, as it may when the engine cranks
            return
        now, garbled = time.monotonic(), 0
        for line in lines:
            if reply := parse_line(line):
                self._has_protocol = True
                address, found = reply[0], readings(reply[1])
                self._replies.offer(now, address, found)
                self._poller.hear(now, address, found)
            elif not is_known_message(line):
                garbled += 1
        self._lost += garbled
        self._garbled = self._garbled + 1 if garbled and garbled == len(lines) else 0
        if self._garbled >= _GARBLED_IN_A_ROW:
            raise SourceError(f"{link.name} sends {lines[0][:40]!r}; check the cable and `baud`")

    async def _read_supply(self, link: Link) -> None:
        if self._has_protocol and self._poller.state == "parked":
            # On the older protocols an adapter keeps the session alive until told to close it.
            await self._command(link, "ATPC", _REPLY_S)
            self._has_protocol = False
        self._volts_at = time.monotonic()
        self._volts = supply_volts(await self._command(link, "ATRV", _REPLY_S))
        if self._volts is not None:
            self._charging.take(self._volts)

    async def _command(self, link: Link, command: str, limit_s: float) -> list[str]:
        lines = await _ask(link, command, limit_s)
        self._unanswered = 0 if lines is not None else self._unanswered + 1
        self._lost += lines is None
        if self._unanswered >= (_MUTE_COMMANDS if limit_s < _SEARCH_S else 1):
            raise SourceError(f"the adapter on {link.name} stopped answering; check its plug")
        return lines or []


async def _ask(link: Link, command: str, limit_s: float) -> list[str] | None:
    """Send a command and read through the prompt. None if no prompt came in time."""
    link.read_now()  # a late answer to an earlier command must not pass for this one's
    splitter = ReplySplitter()
    with suppress(TimeoutError):
        async with asyncio.timeout(limit_s):
            await link.write(f"{command}\r".encode())
            while True:
                if replies := splitter.feed(await link.read()):
                    return replies[-1]
                await asyncio.sleep(0)  # endless rubbish must not starve the loop
    return None
