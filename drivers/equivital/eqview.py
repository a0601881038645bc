"""eqView Professional's TCP forwarding: summary records, with RR intervals and no waveform.

A record is `KEY=value` fields between commas, and ends with `;`. The first field is the sensor's
id and the third is the time. Whether `RRI` is blank between beats or repeats its last value is
not documented in public, so both are read.
"""

import math
from dataclasses import dataclass
from datetime import datetime

from drivers.chunk import Chunk
from drivers.clock import BeatClock
from drivers.contact import Contact
from drivers.errors import SourceError
from drivers.records import LONGEST, Splitter
from drivers.source import Detail

_ALARMS = ("low_battery", "lead_off", "sensor_fault", "belt_off")  # `DAI`, from bit 0
_NO_HEART = 0b1110
_LONGEST_RR_MS = 5000
_SLACK_MS = 300  # records come every 200 ms, so a beat's own time is known no better
_MOST_REPEATS = 3  # a value that stands for longer is stale, not a steady heart


@dataclass(frozen=True, slots=True)
class Record:
    sensor: str
    time_s: float
    rr_ms: float | None
    alarms: int | None


class RecordParser:
    """Bytes in, records out."""

    def __init__(self) -> None:
        self.lost = 0  # records
        self._splitter = Splitter(b";")

    def push(self, data: bytes) -> list[Record]:
        records = []
        for text in self._splitter.push(data):
            try:
                records.append(_parse(text))
            except (ValueError, OverflowError):
                self.lost += 1
        return records


def _parse(text: bytes) -> Record:
    pairs = [field.strip().partition("=")[::2] for field in text.decode("ascii").split(",")]
    if len(text) > LONGEST or len(pairs) < 3:
        raise ValueError("not a record")
    fields = dict(pairs[3:])
    time = datetime.strptime(f"{pairs[2][1]}Z", "%d:%m:%Y:%H:%M:%S:%f%z")
    rr_ms = float(fields.get("RRI") or 0)
    alarms = int(fields["DAI"], 16) if fields.get("DAI") else None
    return Record(
        pairs[0][1], time.timestamp(), rr_ms if 0 < rr_ms < _LONGEST_RR_MS else None, alarms
    )


class EqViewDecoder:
    """One connection's bytes in, RR intervals out."""

    def __init__(self, sensor: str | None, clock: BeatClock) -> None:
        self.details: dict[str, Detail] = {}
        self._parser = RecordParser()
        self._clock = clock
        self._chosen = self._sensor = sensor
        self._standing: float | None = None  # the last record's interval
        self._beat_s = -math.inf  # when that was first reported
        self._alarms: int | None = None
        self._contact = Contact()

    @property
    def lost(self) -> int:
        return self._parser.lost

    def push(self, data: bytes, now: float) -> list[Chunk] | None:
        """None if the bytes held no record of our sensor."""
        records = [record for record in self._parser.push(data) if self._is_ours(record)]
        chunks = []
        for record in records:
            arrived = now - max(records[-1].time_s - record.time_s, 0)
            chunks += self._clock.chunks(self._intervals(record), arrived)
        if not records:
            return None
        touching = None if self._alarms is None else not self._alarms & _NO_HEART
        return chunks + self._contact.chunks(touching, now)

    def _is_ours(self, record: Record) -> bool:
        self._sensor = self._sensor or record.sensor
        if record.sensor != self._sensor and not self._chosen:
            raise SourceError(
                f"eqView forwards both {self._sensor!r} and {record.sensor!r}; "
                "set `sensor` to the driver's"
            )
        return record.sensor == self._sensor

    def _intervals(self, record: Record) -> list[float]:
        if record.alarms is not None:
            self._alarms = record.alarms
            self.details = {name: bool(record.alarms >> n & 1) for n, name in enumerate(_ALARMS)}
        rr_ms = None if (self._alarms or 0) & _NO_HEART else record.rr_ms
        before, self._standing = self._standing, rr_ms
        if rr_ms is None or rr_ms == before:
            return []
        spare_ms = (record.time_s - self._beat_s) * 1000 - rr_ms
        self._beat_s = record.time_s
        # Equal intervals in a row look like one that stands; the time that it stood tells.
        for repeats in range(_MOST_REPEATS + 1 if before else 1):
            if abs(spare_ms - repeats * (before or 0)) <= _SLACK_MS:
                return [before or 0] * repeats + [rr_ms]
        self._clock.restart()
        return [rr_ms]
