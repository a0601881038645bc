"""gpsd's reports, one JSON object a line, as speed and time. Positions are never decoded."""

import math
from datetime import datetime
from typing import Annotated

import msgspec
import numpy as np

from drivers.chunk import Channel, Chunk
from drivers.errors import SourceError
from drivers.records import LONGEST, Splitter
from drivers.source import Detail

WATCH = b'?WATCH={"enable":true,"json":true}\n'

_FIX = 2  # the least `mode` that is one
_STALE_S = 1.5  # one second's reports can be several, and not all hold the speed
_UTC_EVERY_S = 0.9
_FASTEST_MPS = 150


class _Report(msgspec.Struct):
    kind: str = msgspec.field(name="class")
    mode: int = 0
    time: Annotated[datetime, msgspec.Meta(tz=True)] | None = None
    speed: float = math.nan
    devices: list[msgspec.Raw] | None = None


_DECODE = msgspec.json.Decoder(_Report).decode


class ReportDecoder:
    """One connection's bytes in, chunks out."""

    def __init__(self) -> None:
        self.lost = 0  # reports
        self.details: dict[str, Detail] = {"fix": False}
        self._splitter = Splitter(b"\n")
        self._speed_s = self._utc_s = -math.inf  # when each was last known

    def push(self, data: bytes, now: float) -> list[Chunk] | None:
        """None if the bytes held no sign of life from a receiver."""
        reports = self._reports(data)
        if any(report.devices == [] for report in reports):
            raise SourceError(
                "gpsd has no receiver; plug it in, or name its port in /etc/default/gpsd and "
                "restart gpsd"
            )
        if not any(report.kind in ("TPV", "SKY") for report in reports):
            return None
        values: dict[Channel, float] = {}
        for report in reports:
            if report.kind != "TPV" or report.mode < _FIX:
                continue  # until it has a fix, a receiver only guesses the time too
            if 0 <= report.speed < _FASTEST_MPS:
                values["speed"], self._speed_s = report.speed, now
            if report.time and ("utc" in values or now - self._utc_s >= _UTC_EVERY_S):
                values["utc"], self._utc_s = report.time.timestamp(), now
        self.details["fix"] = now - self._speed_s < _STALE_S
        if not self.details["fix"]:
            values["speed"] = math.nan
        return [Chunk(name, np.array([now]), np.array([value])) for name, value in values.items()]

    def _reports(self, data: bytes) -> list[_Report]:
        reports = []
        for line in self._splitter.push(data):
            try:
                reports.append(_DECODE(line))
            except (msgspec.DecodeError, UnicodeDecodeError):
                self.lost += len(line) <= LONGEST  # a longer one is a list of satellites
        return reports
