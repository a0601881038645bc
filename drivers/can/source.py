"""A live CAN bus."""

import asyncio
import math
import time
from collections.abc import AsyncGenerator, Mapping, Sequence
from contextlib import closing

from drivers.can.bus import Bus, check_interface, explained, open_bus
from drivers.can.decoder import ObdDecoder
from drivers.can.frames import ERROR, EXTENDED, REMOTE, Frame
from drivers.can.profile import load_profile
from drivers.can.settings import CanSettings
from drivers.chunk import Chunk
from drivers.errors import SourceError
from drivers.obd.ignition import read_ignition
from drivers.obd.polling import Poller
from drivers.source import Detail, until_next_read

__all__ = ["CanSource"]

_RUBBISH_FRAMES = 100
_ACTIVE_S = 10.0
_RETURN_S = 5.0  # how long a new connection waits for a car that was lost on the move
_REQUEST, _LONG_REQUEST = 0x7DF, EXTENDED | 0x18DB33F1
_NO_SIGN = 'CAN does not show whether the car is locked; set ignition = "power" or a path'


class CanSource:
    first_data_s = 10.0
    silence_s = 30.0  # `stream` tells a parked car from a cut wire itself, and sooner

    def __init__(self, settings: CanSettings) -> None:
        check_interface(settings.interface)
        self._settings = settings
        self._decoder = load_profile(settings.profile).decoder()
        self._poller = Poller() if settings.poll else None
        if self._poller and isinstance(self._decoder, ObdDecoder):
            self._decoder.listener = self._poller.hear
        self._error_frames = 0
        self._bad_in_a_row = 0
        self._long_request = True  # flipped before the first request
        self._heard_at = self._read_until = -math.inf

    def lost(self) -> int:
        return self._error_frames + self._decoder.malformed

    def details(self) -> Mapping[str, Detail]:
        now = time.monotonic()
        details: dict[str, Detail] = {
            "bus": "active" if now - self._heard_at < _ACTIVE_S else "silent",
            "engine_rpm": self._decoder.values.current("engine_rpm", now),
        }
        if self._poller:
            details["polling"] = self._poller.state
            if self._poller.state == "parked" and self._settings.ignition == "auto":
                details["advice"] = _NO_SIGN
        return details

    async def stream(self) -> AsyncGenerator[Sequence[Chunk], None]:
        with explained(self._settings.channel):
            bus = await asyncio.to_thread(open_bus, self._settings, self._decoder.filters())
            self._read_until = time.monotonic()
            patient_until = self._read_until + _RETURN_S
            with closing(bus):
                while True:
                    now = self._decode(bus.read())
                    self._poll(bus, now)
                    if self._decoder.values.silent_on_the_move_s(now) < self._decoder.pause_s:
                        patient_until = now
                        yield self._decoder.values.take()
                    elif now > patient_until:
                        raise SourceError(
                            f"{self._settings.channel} fell silent while the car was moving; "
                            "check the plug"
                        )
                    await asyncio.sleep(until_next_read())

    def _decode(self, frames: Sequence[Frame]) -> float:
        now, stamp = time.monotonic(), self._read_until
        self._read_until = now
        if not frames:
            return now

        # Frames carry the wall clock, which can step, or an adapter's own. Whichever it is,
        # they came since the last read, and that bounds the error.
        offset = now - time.time()
        if not stamp <= frames[-1][0] + offset <= now:
            offset = now - frames[-1][0]
        feed, lost, heard = self._decoder.feed, self.lost(), False
        for at, identifier, data in frames:
            at += offset
            if at > stamp:
                stamp = at if at < now else now
            if not identifier & (ERROR | REMOTE):
                heard |= feed(stamp, identifier, data)
            elif identifier & ERROR:
                self._error_frames += 1
        if heard:
            self._heard_at = now
        self._bad_in_a_row = 0 if heard else self._bad_in_a_row + self.lost() - lost
        if self._bad_in_a_row >= _RUBBISH_FRAMES:
            self._bad_in_a_row = 0
            raise SourceError(
                f"{self._settings.channel} gives only errors; "
                "check the bit rate, the wiring and `profile`"
            )
        return now

    def _poll(self, bus: Bus, now: float) -> None:
        if self._poller is None or not isinstance(self._decoder, ObdDecoder):
            return
        pid = self._poller.request(now, read_ignition(self._settings.ignition))
        if pid is None:
            return
        self._decoder.asked()
        # A car answers one of the two identifiers, so they take turns until it does.
        long = self._decoder.extended if self._poller.answered else not self._long_request
        self._long_request = long
        bus.send(_LONG_REQUEST if long else _REQUEST, bytes((2, 1, pid, 0, 0, 0, 0, 0)))
