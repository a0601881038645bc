"""XDF files from LabRecorder. pyxdf loads them whole, as it needs every clock offset first."""

import io
import json
import logging
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from drivers.chunk import CHANNELS, Batch, Floats
from drivers.errors import InputError, import_extra
from replay.readers.batching import BATCH_S
from replay.readers.files import open_bytes, quoted
from replay.readers.flags import Flags
from replay.readers.limits import MAX_GAP_S, MAX_XDF_BYTES
from replay.readers.signals.names import meaning_of
from replay.readers.signals.selection import Offer, Selection
from replay.readers.signals.stamped import Series, head_size, survey
from replay.readers.text import tidy
from replay.recording import Recording

_MARK = b"XDF:"
_LARGEST_REORDERING_S = 1.0


def is_xdf(head: bytes) -> bool:
    return head.startswith(_MARK)


def open_xdf(path: Path, flags: Flags) -> Recording:
    found = [signal for stream in _load(path) for signal in _signals(stream)]
    selection = Selection(path, [offer for offer, _ in found], flags)
    selection.drop_empty(lambda index: found[index][1].values)
    selection.settle(lambda index: found[index][1].values[: head_size("ecg")])
    origin = min((found[pick.index][1].stamps[0] for pick in selection.picks), default=0.0)
    series = {
        pick.index: _from_zero(path, pick.label, found[pick.index][1], origin)
        for pick in selection.picks
    }
    heads = {pick.index: series[pick.index][: head_size(pick.channel)] for pick in selection.picks}
    start = survey(selection, heads)

    def pieces() -> Iterator[Batch]:
        stream, length = start(), max(each.stamps[-1] for each in series.values())
        for minute in range(int(length // BATCH_S) + 1):
            span = (minute * BATCH_S, (minute + 1) * BATCH_S)
            parts = {i: each[slice(*each.stamps.searchsorted(span))] for i, each in series.items()}
            yield stream.push(parts, min(span[1], float(length)))
        yield stream.finish()

    return selection.recording("XDF", pieces, None)


class _Complaints(logging.Handler):
    """pyxdf logs damage and reads on, which would lose samples without a word."""

    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


def _load(path: Path) -> list[dict[str, Any]]:
    pyxdf = import_extra("pyxdf", "formats", f"{path}: reading XDF")
    _require_whole(path)
    log, complaints = logging.getLogger("pyxdf"), _Complaints()
    log.addHandler(complaints)
    try:
        with open_bytes(path) as file:
            streams: list[dict[str, Any]] = pyxdf.load_xdf(file, dejitter_timestamps=False)[0]
    except Exception as error:  # noqa: BLE001 - pyxdf meets a bad file with whatever comes first
        complaints.messages.append(str(error))
    finally:
        log.removeHandler(complaints)
    if complaints.messages:
        raise InputError(f"{path}: it is damaged ({complaints.messages[0]}). Copy it again.")
    return streams


def _require_whole(path: Path) -> None:
    """Walk the chunks, each of which starts with the width of its length and then that length."""
    with open_bytes(path) as file:
        whole = file.seek(len(_MARK))
        while width := file.read(1):
            length = int.from_bytes(file.read(width[0]), "little")
            if width[0] in (1, 4, 8) and whole + length > MAX_XDF_BYTES:
                raise InputError(
                    f"{path}: it is over the limit of {MAX_XDF_BYTES / 1e9:g} GB for XDF, or "
                    "damaged. Export the streams that you need as EDF or CSV."
                )
            if width[0] in (1, 4, 8) and length:
                file.seek(length - 1, io.SEEK_CUR)
                if file.read(1):
                    whole = file.tell()
                    continue
            raise InputError(
                f"{path}: it is cut off or damaged after byte {whole}. Copy it again, or keep "
                f"the sound part with `head -c {whole}`."
            )


def _signals(stream: dict[str, Any]) -> Iterator[tuple[Offer, Series]]:
    info, stamps = stream["info"], np.asarray(stream["time_stamps"], np.float64)
    if _text(info, "channel_format") == "string":
        objects = [_json_object(sample[0]) for sample in stream["time_series"]]
        for key in objects[0] if objects and objects[0] else [_text(info, "name")]:
            values = np.array([_number(each.get(key)) for each in objects], np.float64)
            yield Offer(tidy(key)), _finite(stamps, values)
        return
    table = np.asarray(stream["time_series"])
    described = _first(_first(info, "desc"), "channels").get("channel", [])
    for index in range(table.shape[1]):
        about = (described[index] if index < len(described) else None) or {}
        label = _text(about, "label") or _text(info, "name") + f" {index + 1}" * (index > 0)
        kind = meaning_of(_text(about, "type") or _text(info, "type") * (index == 0))
        presumed = next((name for name in CHANNELS if kind and name == kind.role), None)
        offer = Offer(label, _text(about, "unit"), presumed=presumed)
        yield offer, _finite(stamps, table[:, index].astype(np.float64))


def _first(element: dict[str, Any], name: str) -> Any:
    """A child of an XML element, which pyxdf gives as a list of children by name."""
    children = element.get(name) if isinstance(element, dict) else None
    return children[0] if children and children[0] else {}


def _text(element: dict[str, Any], name: str) -> str:
    child = _first(element, name)
    return tidy(child) if isinstance(child, str) else ""


def _json_object(text: str) -> dict[str, Any]:
    """The Equivital bridge sends each sample as one JSON object."""
    try:
        found = json.loads(text, parse_int=float)
    except (ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) else {}


def _number(value: object) -> float:
    return value if isinstance(value, float) else math.nan


def _finite(stamps: Floats, values: Floats) -> Series:
    is_there = np.isfinite(values) & np.isfinite(stamps)
    return Series(stamps, values) if is_there.all() else Series(stamps[is_there], values[is_there])


def _from_zero(path: Path, label: str, series: Series, origin: float) -> Series:
    stamps = series.stamps - origin
    latest = np.maximum.accumulate(np.append(0.0, stamps))
    steps = stamps - latest[:-1]
    if (wrong := np.flatnonzero((steps < -_LARGEST_REORDERING_S) | (steps > MAX_GAP_S))).size:
        raise InputError(
            f"{path}: the clock of {quoted(label)} jumps by {steps[wrong[0]]:+.1f} s at "
            f"{latest[wrong[0]]:.1f} s. Set it aside with --column NAME=ignore, or split the file."
        )
    return Series(latest[1:], series.values)
