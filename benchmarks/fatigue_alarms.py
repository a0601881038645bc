"""How often real drivers who are taken to be alert are told that they are tired."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import msgspec

from benchmarks.support import data_set, print_table
from drivers.chunk import Batch
from monitor.engine import Engine, Setup
from monitor.events import Alert, Event, Fatigue
from monitor.settings.engine import DriverSettings, EngineSettings
from monitor.settings.fatigue import FatigueSettings
from monitor.study.labels import read_sections
from replay.player import merge
from replay.readers import open_recording
from replay.recording import Recording

DAY, NIGHT = map(datetime.fromisoformat, ("2026-03-02T14:00", "2026-03-03T02:00"))
_LOOPS = 3


class Trial(NamedTuple):
    recordings: Sequence[Recording]
    start: float = 0.0
    counted: tuple[float, float] = (0.0, math.inf)


def run(data: Path) -> None:
    hearts = _open(data_set(data, "drivedb").glob("*.hea"))
    cars = _open(data_set(data, "kit-obd2").glob("*.csv.gz"))
    wheels = _open(data_set(data, "human-steering").glob("*.csv"))
    rates = _open(data_set(data, "drivedb-15hz").glob("*.csv.gz"))
    # The stretches of steering are too short to learn a baseline, so they are also joined up.
    looped = _joined(list(wheels.values()) * _LOOPS)
    driving = {
        name: (sections[1].start_s, sections[-1].start_s)
        for name, sections in read_sections(data / "drivedb" / "sections.csv").rows.items()
    }

    def from_town(recordings: dict[str, Recording]) -> list[Trial]:
        return [
            Trial([recording], driving[name][0], driving[name])
            for name, recording in recordings.items()
            if name in driving
        ]

    driven = [Trial([hearts[name]], 0.0, driving.get(name, (0.0, math.inf))) for name in hearts]
    pairs = itertools.product(hearts.values(), [*cars.values(), looped])
    sets = {
        "drivedb ECG, driving sections": driven,
        "drivedb ECG, whole": [Trial([heart]) for heart in hearts.values()],
        "drivedb ECG from the first town section": from_town(hearts),
        "drivedb heart rate from the first town section": from_town(rates),
        f"human-steering, joined, {_LOOPS} times over": [Trial([looped])],
        "kit-obd2": [Trial([car]) for car in cars.values()],
    }
    rows = [_row(f"{title}, by day", trials, DAY) for title, trials in sets.items()]
    rows += [_row(f"{title}, at 02:00", trials, NIGHT) for title, trials in sets.items()]
    rows += [
        _row("Each heart beside each car, by day", [Trial(pair) for pair in pairs], DAY),
        _row("`wang2026`: drivedb ECG, driving sections", driven, DAY, "wang2026"),
    ]
    print("## Warnings to drivers who are taken to be awake\n")
    print_table(("Input", "Runs", "Hours", "With a level", "Mild", "Higher", "Runs warned"), rows)


def events_from(
    recordings: Sequence[Recording],
    start: float,
    clock: datetime,
    profile: str = "adaptive",
    duration: float | None = None,
) -> Iterator[Event]:
    """`clock` is the time at `start`, for a driver who has been awake since 07:00."""
    settings = EngineSettings(
        driver=DriverSettings(awake_since="07:00"), fatigue=FatigueSettings(profile=profile)
    )
    engine = Engine(msgspec.structs.replace(Setup.load(settings), start=start))
    return engine.run(merge(recordings, start, duration, 60, clock - timedelta(seconds=start)))


def is_warning(event: Event) -> bool:
    """The clock's advice to take a break is none, since it needs no sensor."""
    return isinstance(event, Alert) and event.subject == "fatigue" and event.state == "raised"


def _row(
    title: str, trials: Sequence[Trial], clock: datetime, profile: str = "adaptive"
) -> tuple[object, ...]:
    levels, warned = Counter[str | None](), 0
    for recordings, start, (begin, end) in trials:
        events = [e for e in events_from(recordings, start, clock, profile) if begin <= e.t < end]
        levels.update(event.level for event in events if isinstance(event, Fatigue))
        warned += any(map(is_warning, events))
    seconds = levels.total()
    return (
        title,
        len(trials),
        f"{seconds / 3600:.1f}",
        f"{1 - levels[None] / seconds:.0%}",
        f"{levels['mild'] / seconds:.1%}",
        f"{(levels['moderate'] + levels['severe']) / seconds:.1%}",
        warned,
    )


def _open(paths: Iterable[Path]) -> dict[str, Recording]:
    return {
        path.name.partition(".")[0]: replace(open_recording(path), started=None)
        for path in sorted(paths)
    }


def _joined(recordings: Sequence[Recording]) -> Recording:
    def batches() -> Iterator[Batch]:
        offset = 0.0
        for recording in recordings:
            for batch in recording.batches():
                yield Batch([chunk.shifted(offset) for chunk in batch.chunks], offset + batch.until)
            offset += batch.until + 1  # a gap, so that the seam is not taken for a jolt

    return replace(recordings[0], batches=batches)
