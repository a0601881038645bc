"""FIT activities from Garmin and others: speed, heart rate and any RR intervals."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from drivers.errors import InputError, import_extra
from replay.readers.files import open_bytes
from replay.readers.flags import Flags
from replay.readers.tracks.track import Track
from replay.recording import Recording

_FIT_EPOCH_S = 631_065_600
_FIRST_DATE_S = 0x10000000  # smaller times count from when the device was switched on
_DEGREES = 180 / 2**31


def is_fit(head: bytes) -> bool:
    return head[8:12] == b".FIT" and head[0] < 32


def open_fit(path: Path, flags: Flags) -> Recording:
    track, now = Track(path), None
    for name, fields in _messages(path, track):
        if name == "record" and (stamp := _number(fields, "timestamp")) is not None:
            now = stamp + _FIT_EPOCH_S * (stamp >= _FIRST_DATE_S)
            north, east = _number(fields, "position_lat"), _number(fields, "position_long")
            track.add(
                time=now,
                speed=_number(fields, "enhanced_speed", "speed"),
                hr=_number(fields, "heart_rate"),
                latitude=north and north * _DEGREES,
                longitude=east and east * _DEGREES,
            )
        elif name == "hrv" and now is not None:
            # Intervals have no time of their own, but lie between the records of their second.
            times = fields.get("time")
            for seconds in times if isinstance(times, tuple) else [times]:
                if isinstance(seconds, float | int):
                    track.add(time=now, rr=seconds * 1000)
        elif name == "activity":
            utc, local = _number(fields, "timestamp"), _number(fields, "local_timestamp")
            if utc and local:
                track.offset_s = local - utc
    return track.recording("FIT activity", flags)


def _messages(path: Path, track: Track) -> Iterator[tuple[str, dict[str, Any]]]:
    fitdecode = import_extra("fitdecode", "formats", f"{path}: reading FIT")
    with open_bytes(path) as file:
        frames = fitdecode.FitReader(
            file,
            processor=None,
            check_crc=fitdecode.CrcCheck.RAISE,
            error_handling=fitdecode.ErrorHandling.IGNORE,
        )
        try:
            for frame in frames:
                if frame.frame_type == fitdecode.FIT_FRAME_DATA:
                    values = ((each.name, each.value) for each in frame.fields)
                    yield frame.name, {name: value for name, value in values if value is not None}
        except InputError:
            raise
        except fitdecode.FitCRCError:
            track.notes.append("Its checksum is wrong, so some of its values may be.")
        except Exception as error:  # noqa: BLE001 - fitdecode meets damage with whatever comes first
            track.notes.append(f"It is cut off or damaged ({error}); the rest is left out.")


def _number(fields: dict[str, Any], *names: str) -> float | None:
    return next((x for name in names if isinstance(x := fields.get(name), float | int)), None)
