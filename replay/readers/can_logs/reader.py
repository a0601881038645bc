"""From a log's frames and a vehicle profile to a recording."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from drivers.can.decoder import Decoder
from drivers.can.frames import Frame
from drivers.can.profile import BUILT_IN, Profile, load_profile
from drivers.can.suggest import suggest_profile
from drivers.chunk import Batch
from drivers.errors import InputError
from replay.readers.batching import BATCH_S, in_batches
from replay.readers.can_logs.formats import NAMES, LogFormat, format_of
from replay.readers.can_logs.lines import date_of
from replay.readers.files import bare_name, open_bytes
from replay.readers.limits import MAX_GAP_S
from replay.readers.start import LOCAL_TIME_NOTE
from replay.recording import ReadOptions, Recording, Signal

__all__ = ["is_can_log", "open_can_log"]

_SURVEY_S = 15.0  # two rounds of the slowest OBD loggers
_LARGEST_REORDERING_S = 1.0
_FRAMES_FOR_ADVICE = 30_000
_MOST_BUSES = 16
_ZONE_NOTES = {"local": LOCAL_TIME_NOTE, "unknown": "Its date has no time zone, so UTC is assumed."}


def is_can_log(head: bytes) -> bool:
    return format_of(head) is not None


def open_can_log(path: Path, options: ReadOptions) -> Recording:
    with open_bytes(path) as file:
        log = format_of(file.read(8192))
    if log is None:
        raise InputError(f"{path}: this is no CAN log. Convert it to one of {', '.join(NAMES)}.")
    origin = next((time for time, *_ in log.frames(path)), None)
    if origin is None:
        raise InputError(f"{path}: the log holds no data frame. {log.if_empty}")
    if options.vehicle_profile is None:
        raise InputError(f"{path}: a CAN log needs a vehicle profile. {_advice(path, log)}")
    profile = load_profile(options.vehicle_profile)
    decoders = _survey(path, log, profile)
    bus = max(decoders, key=lambda name: len(decoders[name].values.labels()))
    labels = decoders[bus].values.labels()
    if not labels.keys() - {"engine_rpm"}:
        raise InputError(f"{path}: no frame fits the profile {profile.name}. {_advice(path, log)}")

    started = date_of(origin)
    local = started.astimezone() if started and log.zone == "local" else None
    notes = [_ZONE_NOTES[log.zone]] if started and log.zone in _ZONE_NOTES else []
    if len(decoders) > 1:
        notes.append(f"It has several buses; {bus} fits the profile best and is the one read.")
    if unseen := sorted(profile.quantities - labels.keys() - {"engine_rpm"}):
        notes.append(f"No {', '.join(unseen)} in its first {_SURVEY_S:g} s of known frames.")
    return Recording(
        name=bare_name(path),
        format=f"{log.name} log, profile {profile.name}",
        signals=[Signal(name, *label) for name, label in labels.items() if name != "engine_rpm"],
        batches=lambda: in_batches(path, _decode(path, log, profile.decoder(), bus, origin)),
        started=started,
        local_start=local and local.replace(tzinfo=None),
        notes=notes,
    )


def _survey(path: Path, log: LogFormat, profile: Profile) -> dict[str, Decoder]:
    """Decode each bus until a little after the first frame that the profile knows."""
    decoders: dict[str, Decoder] = defaultdict(profile.decoder)
    until = math.inf
    for time, bus, identifier, data in log.frames(path):
        if time > until:
            break
        if decoders[bus].feed(time, identifier, data):
            until = min(until, time + _SURVEY_S)
    return decoders


def _advice(path: Path, log: LogFormat) -> str:
    buses: dict[str, list[Frame]] = defaultdict(list)
    for time, bus, identifier, data in itertools.islice(log.frames(path), _FRAMES_FOR_ADVICE):
        buses[bus].append((time, identifier, data))
    for frames in sorted(buses.values(), key=len, reverse=True)[:_MOST_BUSES]:
        if name := suggest_profile(frames):
            return f"Its frames match a built-in one: add --vehicle-profile {name}"
    return (
        f"None of the built-in ones ({', '.join(BUILT_IN)}) matches its frames. Write one from "
        "the car's DBC file (docs/devices/can.md), and add --vehicle-profile FILE"
    )


def _decode(
    path: Path, log: LogFormat, decoder: Decoder, wanted: str, origin: float
) -> Iterator[Batch]:
    now, due = 0.0, BATCH_S
    for stamp, bus, identifier, data in log.frames(path):
        time = stamp - origin
        if not -_LARGEST_REORDERING_S < time - now < MAX_GAP_S:
            raise InputError(
                f"{path}: its clock jumps by {time - now:+.1f} s at the frame stamped {stamp:.6f}. "
                "Split the log there."
            )
        if time > now:
            now = time
        if now >= due:
            yield Batch(decoder.values.take(), now)
            due = now + BATCH_S
        if bus == wanted:
            decoder.feed(now, identifier, data)
    yield Batch(decoder.values.take(), now)
