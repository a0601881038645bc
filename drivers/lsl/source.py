"""An LSL stream as a live source."""

import asyncio
import time
from collections.abc import AsyncGenerator, Mapping, Sequence
from contextlib import aclosing
from typing import Any

from drivers.chunk import Chunk
from drivers.errors import SourceError
from drivers.lsl.decoding import Decoder
from drivers.lsl.library import import_pylsl
from drivers.lsl.mapping import Column, Selection, checked, json_columns
from drivers.lsl.settings import LslInletSettings
from drivers.source import Detail, until_next_read

_SEARCH_S = 1.0
_OPEN_S = 3.0
_BUFFER_S = 10


class LslSource:
    first_data_s = 15.0

    def __init__(self, settings: LslInletSettings) -> None:
        self.silence_s = 2.0
        self._wishes = checked(settings.channels)
        self._pylsl = import_pylsl("An LSL source")
        self._name = settings.stream
        self._type = settings.type or (None if settings.stream else "ECG")
        self._lost = 0
        self._details: dict[str, Detail] = {}

    async def stream(self) -> AsyncGenerator[Sequence[Chunk], None]:
        self._details = {}
        found = await asyncio.to_thread(self._find)
        self._name = name = found.name()  # after a break, take no other person's stream
        self._details = {"stream": name, "host": found.hostname()}
        inlet = self._pylsl.StreamInlet(found, _BUFFER_S, recover=False, as_numpy=True)
        try:
            async with aclosing(self._read(inlet)) as stream:
                async for chunks in stream:
                    yield chunks
        except (self._pylsl.util.LostError, self._pylsl.util.TimeoutError) as error:
            raise SourceError(
                f"the LSL stream {name!r} has gone or does not answer; check the program that "
                "sends it, and any firewall"
            ) from error
        except SourceError as error:
            raise SourceError(f"LSL stream {name!r}: {error}") from error
        finally:
            inlet.close_stream()

    def lost(self) -> int:
        return self._lost

    def details(self) -> Mapping[str, Detail]:
        return dict(self._details)

    def _find(self) -> Any:
        streams = sorted(self._pylsl.resolve_streams(_SEARCH_S), key=lambda info: info.name())
        for info in streams:
            right_type = self._type is None or self._type.casefold() == info.type().casefold()
            if right_type and self._name in (None, info.name()):
                return info
        wanted = f"named {self._name!r}" if self._name else f"of type {self._type!r}"
        others = ", ".join(f"{info.name()!r} of type {info.type()!r}" for info in streams[:10])
        raise SourceError(
            f"found no LSL stream {wanted}{f' (only {others})' if others else ''}; "
            "start the program that sends it, or correct `stream` and `type`"
        )

    async def _read(self, inlet: Any) -> AsyncGenerator[Sequence[Chunk], None]:
        info = await asyncio.to_thread(_open, inlet)
        rate_hz, lost_before = info.nominal_srate(), self._lost
        self.silence_s = max(2.0, 2.5 / rate_hz) if rate_hz else 5.0
        most = max(round(rate_hz), 256)
        decoder = None
        while True:
            samples, stamps = inlet.pull_chunk(max_samples=most)
            if len(stamps):
                decoder = decoder or Decoder(self._select(info, samples), rate_hz)
                correction_s = inlet.time_correction(0.0) - self._pylsl.local_clock()
                now = time.monotonic()
                chunks = decoder.push(samples, stamps, correction_s + now, now)
                self._lost = lost_before + decoder.lost
                yield chunks
            await asyncio.sleep(until_next_read() if len(stamps) < most else 0)

    def _select(self, info: Any, samples: Any) -> Selection:
        columns = json_columns(samples[0, 0]) if samples.dtype == object else _columns(info)
        selection = Selection(self._wishes, columns, info.type())
        self._details["channels"] = ", ".join(selection.channels)
        if selection.assumed:
            self._details["assumed"] = ", ".join(selection.assumed)
        return selection


def _open(inlet: Any) -> Any:
    """Do all that can block. Later clock corrections are measured in the background."""
    info = inlet.info(_OPEN_S)
    inlet.open_stream(_OPEN_S)
    inlet.time_correction(_OPEN_S)
    return info


def _columns(info: Any) -> list[Column]:
    columns = []
    channel = info.desc().child("channels").child("channel")
    for _ in range(info.channel_count()):
        columns.append(Column(*(channel.child_value(key) for key in ("label", "unit", "type"))))
        channel = channel.next_sibling("channel")
    return columns
