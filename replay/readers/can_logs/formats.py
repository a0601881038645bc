"""Each format of CAN log: how its first bytes show it, what reads it, and what its times are."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from replay.readers.can_logs import plain, vendors
from replay.readers.can_logs.lines import LoggedFrame

__all__ = ["NAMES", "LogFormat", "format_of"]


@dataclass(frozen=True, slots=True)
class LogFormat:
    name: str
    sign: bytes  # a pattern, searched for in the file's first bytes
    frames: Callable[[Path], Iterator[LoggedFrame]]  # data frames only
    # Times that are dates are Unix times. `local` ones came through this computer's time zone.
    zone: Literal["known", "local", "unknown"] = "known"
    if_empty: str = "Record it with the car on."


_REMARKS = rb"(?:[ \t\r\0]*+(?:#[^\n]*+)?\n)*+"
_FORMATS = (
    LogFormat("Vector BLF", rb"\ALOGG.{0,3}\0", vendors.blf_frames, "unknown"),
    LogFormat(
        "MF4",
        rb"\A(?:MDF {5}|UnFinMF )\d",
        vendors.mf4_frames,
        if_empty="If it holds decoded signals, export them as CSV.",
    ),
    LogFormat("Vector ASC", rb"^base\s+(?:hex|dec)\s+timestamps\s", vendors.asc_frames, "local"),
    # PEAK's programs write the local time, and python-can writes UTC.
    LogFormat("PCAN TRC", rb"\A;\$FILEVERSION=.*python-can TRCWriter", vendors.trc_frames),
    LogFormat(
        "PCAN TRC",
        rb"\A(?:\xef\xbb\xbf)?(?:;\$FILEVERSION=|(?:;[^\n]*+\n)++ *\d+\) +\d+ +[0-9A-F]{4,8} )",
        vendors.local_trc_frames,
        "local",
    ),
    LogFormat("SavvyCAN", rb"\A(?:\xef\xbb\xbf)?Time Stamp,ID,Extended,", plain.savvycan_frames),
    LogFormat(
        "candump",
        rb"\A" + _REMARKS + rb"[ \t]*(?:\(\d+\.?\d*\)\s+\S+\s+[0-9A-F]{3,8}#"
        rb"|(?:\([^)\n]*\)\s+)?\w+\s+[0-9A-F]{3,8}\s+\[\d+\])",
        plain.candump_frames,
    ),
)
NAMES = tuple(dict.fromkeys(log.name for log in _FORMATS))


def format_of(head: bytes) -> LogFormat | None:
    flags = re.IGNORECASE | re.MULTILINE | re.DOTALL
    return next((log for log in _FORMATS if re.search(log.sign, head, flags)), None)
