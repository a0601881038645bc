"""XDF files from LabRecorder, also those that a crash has cut off."""

import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from drivers.chunk import CHANNELS, Batch
from drivers.errors import InputError
from replay.readers.batching import BATCH_S
from replay.readers.files import quoted
from replay.readers.flags import Flags, column_flag
from replay.readers.limits import MAX_COLUMNS, MAX_GAP_S
from replay.readers.signals.names import meaning_of
from replay.readers.signals.picks import Offer, Pick
from replay.readers.signals.selection import Selection
from replay.readers.signals.stamped import NO_SAMPLES, Series, head_size, survey
from replay.readers.text import tidy
from replay.readers.waveforms.xdf_chunks import MARK
from replay.readers.waveforms.xdf_streams import Stream, contents_of, read_channel, text_of
from replay.recording import Recording

_LARGEST_REORDERING_S = 1.0


def is_xdf(head: bytes) -> bool:
    return head.startswith(MARK)


def open_xdf(path: Path, flags: Flags) -> Recording:
    contents = contents_of(path)
    every = (
        (offer, stream, channel)
        for stream in contents.streams.values()
        for channel, offer in enumerate(_offers(stream))
    )
    found = list(itertools.islice(every, MAX_COLUMNS + 1))
    if not 0 < len(found) <= MAX_COLUMNS:
        raise InputError(
            f"{path}: it must hold 1 to {MAX_COLUMNS:,} signals, and is cut off, damaged or holds "
            "more. Copy it again, or record fewer streams."
        )
    selection = Selection(path, [offer for offer, *_ in found], flags)
    if contents.first_damage:
        selection.notes.append(
            f"It is cut off or damaged at byte {contents.first_damage:,}. What cannot be read of "
            f"{contents.damaged_bytes:,} bytes is left out."
        )

    def read(pick: Pick) -> Iterator[Series]:
        return read_channel(path, *found[pick.index][1:])

    heads = {pick.index: _head(read(pick), head_size(pick.channel)) for pick in selection.picks}
    selection.drop_empty(lambda index: heads[index].values)
    selection.settle(lambda index: heads[index].values)
    origin = min((heads[pick.index].stamps[0] for pick in selection.picks), default=0.0)
    for pick in selection.picks:
        heads[pick.index] = next(_from_zero(path, pick, [heads[pick.index]], origin))
    start = survey(selection, heads)

    def pieces() -> Iterator[Batch]:
        stream, now = start(), 0.0
        readers = {
            pick.index: _by_minute(_from_zero(path, pick, read(pick), origin))
            for pick in selection.picks
        }
        for minute in itertools.zip_longest(*readers.values(), fillvalue=NO_SAMPLES):
            now = max([now, *(float(each.stamps[-1]) for each in minute if len(each.stamps))])
            yield stream.push(dict(zip(readers, minute, strict=True)), now)
        yield stream.finish()

    return selection.recording("XDF", pieces, contents.start)


def _offers(stream: Stream) -> Iterator[Offer]:
    name = text_of(stream.info, "name")
    if stream.kind is None:
        yield from (Offer(tidy(key)) for key in stream.keys or [name])
        return
    described = stream.info.findall("desc/channels/channel")
    for index in range(stream.channels):
        about = described[index] if index < len(described) else Element("channel")
        label = text_of(about, "label") or name + f" {index + 1}" * (index > 0)
        kind = meaning_of(text_of(about, "type") or text_of(stream.info, "type") * (index == 0))
        presumed = next((channel for channel in CHANNELS if kind and channel == kind.role), None)
        yield Offer(label, text_of(about, "unit"), presumed=presumed)


def _head(parts: Iterable[Series], size: int) -> Series:
    head = NO_SAMPLES
    for part in parts:
        if len((head := head.followed_by(part)).values) >= size:
            break
    return head[:size]


def _from_zero(path: Path, pick: Pick, parts: Iterable[Series], origin: float) -> Iterator[Series]:
    now = 0.0
    for part in parts:
        stamps = part.stamps - origin
        latest = np.maximum.accumulate(np.append(now, stamps))
        steps, now = stamps - latest[:-1], float(latest[-1])
        if (wrong := np.flatnonzero((steps < -_LARGEST_REORDERING_S) | (steps > MAX_GAP_S))).size:
            raise InputError(
                f"{path}: the clock of {quoted(pick.label)} jumps by {steps[wrong[0]]:+.1f} s at "
                f"{latest[wrong[0]]:.1f} s. Set it aside with {column_flag(pick.label, 'ignore')}."
            )
        yield Series(latest[1:], part.values)


def _by_minute(parts: Iterable[Series]) -> Iterator[Series]:
    """Streams lie in a file in any order, so each is read on its own and they meet here."""
    waiting, until = NO_SAMPLES, BATCH_S
    for part in parts:
        waiting = waiting.followed_by(part)
        while waiting.stamps[-1] >= until:
            count = int(waiting.stamps.searchsorted(until))
            yield waiting[:count]
            waiting, until = waiting[count:], until + BATCH_S
    yield waiting
