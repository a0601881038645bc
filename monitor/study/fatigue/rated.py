"""One person's rated drive, and how to make one by playing its samples through the engine."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from drivers.chunk import Batch
from monitor.engine import Engine, Notice, Setup
from monitor.events import Alert, Event, Fatigue, Kss
from monitor.events.commands import Acknowledge, ReportKss, Snooze


class Stretch(NamedTuple):
    """What the monitor made of the `seconds` that end at `t`."""

    t: float
    seconds: float
    moving: bool
    score: float | None
    sleep: float | None = None
    behaviour: float | None = None
    physio: float | None = None


@dataclass
class RatedDrive:
    """Unless it was `replayed`, its course and alerts are those of the model that ran then."""

    name: str
    replayed: bool
    ratings: list[Kss] = field(default_factory=list)
    course: list[Stretch] = field(default_factory=list)  # empty if only the ratings were kept
    alerts: list[Alert] = field(default_factory=list)  # of fatigue, raised and cleared
    notes: list[str] = field(default_factory=list)

    @property
    def driver(self) -> str:
        return self.ratings[0].driver

    def add(self, event: Event) -> None:
        match event:
            case Kss():
                self.ratings.append(event)
            case Alert(subject="fatigue"):
                self.alerts.append(event)
            case Fatigue():
                witnesses = event.sleep, event.behaviour, event.physio
                moving = event.state != "paused"
                self.course.append(Stretch(event.t, 1.0, moving, event.score, *witnesses))


def replay(name: str, setup: Setup, inputs: Iterable[Batch | Notice]) -> RatedDrive:
    """The engine is not told the ratings, as they would move the model that they are to test.

    Nor is an alert acknowledged or snoozed: the ones that the driver answered were another run's.
    """
    drive, engine = RatedDrive(name, replayed=True), Engine(setup)
    for item in inputs:
        if isinstance(item, ReportKss):
            t, known = round(engine.now, 3), engine.indicators()
            drive.add(Kss(t=t, kss=item.value, driver=engine.driver.name, indicators=known))
        elif not isinstance(item, Acknowledge | Snooze):
            for event in engine.feed(item) if isinstance(item, Batch) else engine.notify(item):
                drive.add(event)
    return drive


def with_ratings(
    batches: Iterable[Batch], ratings: Sequence[tuple[float, int]]
) -> Iterator[Batch | ReportKss]:
    """Each rating at its time. Those from after the last batch come at the end."""
    waiting = sorted(ratings, reverse=True)
    for batch in batches:
        chunks = batch.chunks
        while waiting and waiting[-1][0] <= batch.until:
            t, kss = waiting.pop()
            yield from (Batch(chunks, t), ReportKss(value=kss))
            chunks = []
        yield Batch(chunks, batch.until)
    yield from (ReportKss(value=kss) for _, kss in reversed(waiting))
