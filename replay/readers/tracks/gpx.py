"""GPX tracks, and TCX files, which say the same in other words."""

import contextlib
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

from drivers.errors import InputError
from replay.readers.files import open_bytes
from replay.readers.flags import Flags
from replay.readers.limits import MAX_LINE_CHARS
from replay.readers.tracks.track import Track
from replay.recording import Recording

_ROOT = re.compile(rb"<(?:\w+:)?(gpx|TrainingCenterDatabase)[\s>]")
_POINTS = ("trkpt", "trackpoint")
_FIELDS = {
    "time": "time",
    "speed": "speed",
    "hr": "hr",
    "heartrate": "hr",
    "value": "hr",  # in TCX's HeartRateBpm
    "lat": "latitude",
    "lon": "longitude",
    "latitudedegrees": "latitude",
    "longitudedegrees": "longitude",
}
_DEEPEST = 100


def is_gpx(head: bytes) -> bool:
    text = head.replace(b"\0", b"")  # or it may be UTF-16
    return text.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<") and bool(_ROOT.search(text))


def open_gpx(path: Path, flags: Flags) -> Recording:
    points = _Points(path)
    with open_bytes(path) as file:
        try:
            data = file.read(MAX_LINE_CHARS).lstrip()
            while data:
                points.feed(data)
                data = file.read(MAX_LINE_CHARS)
            points.parser.Parse(b"", True)
        except (expat.ExpatError, LookupError, UnicodeError) as error:
            points.track.notes.append(f"It is cut off or damaged ({error}); the rest is left out.")
    if points.untimed:
        points.track.notes.append(f"{points.untimed:,} points have no time, and are left out.")
    return points.track.recording(points.format, flags)


class _Points:
    def __init__(self, path: Path) -> None:
        self.track, self.format, self.untimed = Track(path), "GPX track", 0
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._open
        self.parser.EndElementHandler = self._close
        self.parser.CharacterDataHandler = self._read
        self.parser.EntityDeclHandler = lambda *_: self._refuse("declares entities of its own")
        self._path = path
        self._cells: dict[str, str] = {}
        self._text = ""
        self._depth = self._since_point = 0

    def feed(self, data: bytes) -> None:
        self._since_point += len(data)
        if self._since_point > 100 * MAX_LINE_CHARS:
            self._refuse("runs on for megabytes without a point")
        self.parser.Parse(data)

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        self._text, self._depth = "", self._depth + 1
        if self._depth > _DEEPEST:
            self._refuse(f"nests over {_DEEPEST} levels deep")
        if _bare(tag) in _POINTS:
            self._cells = {
                _FIELDS[name]: attributes[name] for name in attributes if name in _FIELDS
            }
        elif _bare(tag) == "trainingcenterdatabase":
            self.format = "TCX track"

    def _read(self, text: str) -> None:
        self._text = (self._text + text).lstrip()[:64]

    def _close(self, tag: str) -> None:
        name, self._depth = _bare(tag), self._depth - 1
        if name in _FIELDS:
            self._cells[_FIELDS[name]] = self._text
        elif name in _POINTS:
            self._add()

    def _add(self) -> None:
        try:
            moment = datetime.fromisoformat(self._cells.pop("time", "").strip())
        except ValueError:
            self.untimed += 1
            return
        moment = moment if moment.tzinfo else moment.replace(tzinfo=UTC)
        point: dict[str, float | None] = {"time": moment.timestamp()}
        for name, cell in self._cells.items():
            with contextlib.suppress(ValueError):
                point[name] = float(cell.replace(",", "."))
        self.track.add(**point)
        self._since_point = 0
        if self.track.offset_s is None and (offset := moment.utcoffset()):
            self.track.offset_s = offset.total_seconds()

    def _refuse(self, problem: str) -> NoReturn:
        raise InputError(
            f"{self._path}, line {self.parser.CurrentLineNumber}: it {problem}, as no track does. "
            "Export it again."
        )


def _bare(tag: str) -> str:
    return tag.rpartition(":")[2].lower()
