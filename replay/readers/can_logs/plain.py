"""The logs with one frame a line and no more to them: candump's and SavvyCAN's."""

import re
from collections.abc import Iterator
from pathlib import Path

from drivers.can.frames import ERROR, EXTENDED
from replay.readers.can_logs.lines import LoggedFrame, read_lines

__all__ = ["candump_frames", "savvycan_frames"]

# `candump -L` writes `(time) can0 123#0102`, and `candump -ta` `(time) can0 123 [2] 01 02`.
_COMPACT = re.compile(
    r"\s*\((\d+\.?\d*)\)\s+(\S+)\s+([0-9a-f]{3}|[0-9a-f]{8})"
    r"(?:#(?:#[0-9a-f])?([0-9a-f]*)(?:_[0-9a-f])?|#r[0-8]?(?:_[0-9a-f])?)(?: [rt])?\s*",
    re.IGNORECASE | re.ASCII,
)
_SPACED = re.compile(
    r"\s*\((\d+\.?\d*)\)\s+(\S+)\s+([0-9a-f]{3}|[0-9a-f]{8})\s+\[\d+\]"
    r"(?:\s+remote request|((?:\s+[0-9a-f]{2}\b)*)(?:\s+'.*'|\s+ERRORFRAME)?)\s*",
    re.IGNORECASE | re.ASCII,
)


def candump_frames(path: Path) -> Iterator[LoggedFrame]:
    """Not python-can's reader, which is slower and reads one layout."""
    problem = "is not a frame with a time in seconds. Record with `candump -L`"
    with read_lines(path, problem) as lines:
        for line in lines:
            if match := _COMPACT.fullmatch(line) or _SPACED.fullmatch(line):
                time, bus, digits, data = match.groups()
                identifier = int(digits, 16)
                if data is not None and identifier < ERROR:
                    flag = EXTENDED * (len(digits) > 3)
                    yield float(time), bus, identifier | flag, bytes.fromhex(data)
            elif not line.lstrip().startswith("#"):
                raise ValueError(line)


def savvycan_frames(path: Path) -> Iterator[LoggedFrame]:
    """Its own CSV, also called GVRET. Times are in microseconds; newer files have a `Dir`."""
    with read_lines(path, "is not a frame. Save the log again in SavvyCAN's own format") as lines:
        at_bus = next(lines).lower().split(",").index("bus")
        for line in lines:
            cells = line.split(",")
            bus, length, *octets = cells[at_bus:]
            data = bytes.fromhex(" ".join(octets[: int(length)]))
            if len(data) != int(length):
                raise ValueError(line)
            flag = {"true": EXTENDED, "false": 0}[cells[2].lower()]
            yield int(cells[0]) / 1e6, bus, int(cells[1], 16) | flag, data
