"""Chunks in, events out, with no I/O and no clock.

Samples wait in an inbox until time passes them, and every stage is read at whole seconds. So the
events depend on the samples alone, not on how they were cut into chunks or how fast they came.
"""

import math
from collections.abc import Iterable, Iterator

from msgspec import Struct, field

from drivers.chunk import Batch, Chunk
from drivers.inbox import Inbox
from monitor.common.clock import CLOCK_CHANNELS, Clock
from monitor.engine.baseline import Baseline, DriveMemory
from monitor.engine.heart import HeartLane
from monitor.engine.inputs import NewDriver, Notice, Setup, SourceChange
from monitor.events import Beat, Ddfa, Event, Hrv, Kss, Vehicle, Vitals
from monitor.events.commands import Acknowledge, ReportKss, Slept, Snooze
from monitor.fusion.alerts import AlertPolicy
from monitor.fusion.alerts.sensors import HEART_KINDS
from monitor.fusion.fatigue import FatigueMonitor
from monitor.fusion.sdi import SdiTracker
from monitor.fusion.stress import STRESS_CHANNELS, StressMonitor
from monitor.fusion.stress.body import STEP_S
from monitor.settings.engine import DriverSettings
from monitor.vehicle import VehicleTracker

# These are only read every STEP_S, so they need not be cut into seconds.
_SLOW_CHANNELS = STRESS_CHANNELS - {"hr"} | {"marker"}
_CLOCK_SLACK_S = 60.0


class _Step(Struct):
    """The samples up to a whole second or a batch's end, and what the stages have made of them."""

    chunks: list[Chunk]
    second: float | None = None  # if it ends at one
    beats: list[Beat] = field(default_factory=list)
    vitals: Vitals | None = None
    hrv: Hrv | None = None
    ddfa: Ddfa | None = None
    vehicle: Vehicle | None = None
    excess: tuple[float, float] | None = None
    events: list[Event | None] = field(default_factory=list)


class Engine:
    """The whole monitor for one trip."""

    def __init__(self, setup: Setup | None = None) -> None:
        self._setup = setup = setup or Setup.load()
        self.now = setup.start
        self._next_second = math.floor(setup.start) + 1
        self._inbox = Inbox()
        self._slow_inbox = Inbox()
        self._clock = Clock()
        self._vehicle = VehicleTracker(setup.settings.behaviour)
        self._alerts = AlertPolicy(setup.settings.alerts, setup.alert_prefix)
        self._seat(setup.settings.driver, setup.baseline)

    def feed(self, batch: Batch) -> list[Event]:
        """Take the batch's samples, and let time pass up to its `until`."""
        for chunk in batch.chunks:
            (self._slow_inbox if chunk.channel in _SLOW_CHANNELS else self._inbox).put(chunk)
        steps = []
        while self._next_second <= batch.until:
            second = float(self._next_second)
            slow = self._slow_inbox.take(before=second) if second % STEP_S == 0 else []
            steps.append(_Step(slow + self._inbox.take(before=second), second))
            self._next_second += 1
        steps.append(_Step(self._inbox.take(before=batch.until)))
        self.now = max(self.now, batch.until)
        return self._advance(steps)

    def notify(self, notice: Notice) -> list[Event]:
        """Act on a command or a change of a source, at the present time."""
        t = round(self.now, 3)
        match notice:
            case Acknowledge():
                return [*self._alerts.acknowledge(t, notice.id)]
            case Snooze():
                return [*self._alerts.snooze(t, notice.minutes)]
            case ReportKss():
                indicators = self.indicators()
                self._fatigue.rate(t, notice.value)
                return [Kss(t=t, kss=notice.value, driver=self.driver.name, indicators=indicators)]
            case Slept():
                self._fatigue.slept(t, notice)
                return []
            case SourceChange():
                if notice.source.state == "retrying" and notice.source.kind not in HEART_KINDS:
                    self._vehicle.source_failed()
                return [*self._alerts.source_changed(t, notice.source)]
            case NewDriver():
                closing: list[Event] = [*self._sdi.finish(t), *self._alerts.change_driver(t)]
                self._vehicle.change_driver()
                self._seat(notice.driver, notice.baseline)
                return closing

    def finish(self) -> list[Event]:
        """End the trip with the figures that cover all of it."""
        last_instant = self._inbox.take(before=math.nextafter(self.now, math.inf))
        return [*self._advance([_Step(last_instant)]), *self._sdi.finish(round(self.now, 3))]

    def clear_alerts(self) -> list[Event]:
        """End the alerts that stand, before another engine takes over for the next trip."""
        return [*self._alerts.end_trip(round(self.now, 3))]

    def run(self, batches: Iterable[Batch]) -> Iterator[Event]:
        """The events of a whole recording."""
        for batch in batches:
            yield from self.feed(batch)
        yield from self.finish()

    def baseline(self) -> Baseline:
        """What is worth keeping about this driver for the next trip."""
        now = self._clock.read(self.now)
        drive = DriveMemory(
            utc=now.utc if now else None,
            fatigue=self._fatigue.memory(),
            alerts=self._alerts.memory(),
        )
        return Baseline(
            fatigue=self._fatigue.baseline(), stress=self._stress.baseline(), drive=drive
        )

    def indicators(self) -> dict[str, float | None]:
        """What a `kss` event would carry now, without giving a rating."""
        return self._fatigue.indicators()

    def gradient_histogram(self) -> dict[float, int]:
        """Tense beats by the acceleration that came before them, for reports."""
        return self._sdi.gradient_histogram()

    def _seat(self, driver: DriverSettings, baseline: Baseline) -> None:
        setup, settings = self._setup, self._setup.settings
        self.driver = driver
        self._heart = HeartLane(settings.ecg, settings.hrv, driver.age, setup.waveform)
        self._fatigue = FatigueMonitor(
            settings.fatigue, setup.fatigue_model, baseline.fatigue, driver
        )
        self._stress = StressMonitor(settings.stress, setup.stress_models, baseline.stress)
        self._sdi = SdiTracker(settings.sdi)
        self._seated_t = self.now
        self.gap_s: float | None = None  # since this driver's last drive, once a clock has told
        self._left_utc = baseline.drive.utc if baseline.drive else None
        if baseline.drive:
            self._fatigue.resume(baseline.drive.fatigue)
            self._alerts.resume(baseline.drive.alerts)

    def _measure_gap(self, seated_utc: float) -> None:
        """Once a clock is set, it tells how long the driver was away."""
        if self._left_utc is None:
            return
        gap_s = seated_utc - self._left_utc
        self._left_utc = None
        if gap_s >= -_CLOCK_SLACK_S:  # or one of the two clocks was wrong, and it stays unknown
            self.gap_s = max(gap_s, 0.0)
            self._fatigue.rested(self.gap_s)
            self._alerts.rested(self.gap_s)

    def _advance(self, steps: list[_Step]) -> list[Event]:
        """As the flow is one way, each stage can take every step before the next stage begins.

        That keeps its code and tables in the processor's cache.
        """
        for stage in (self._hear_heart, self._watch_driving, self._judge_stress, self._decide):
            for step in steps:
                stage(step)
        return [event for step in steps for event in step.events if event is not None]

    def _hear_heart(self, step: _Step) -> None:
        heart = self._heart
        step.beats, events = heart.push(step.chunks)
        step.events += events
        if step.second is not None:
            step.vitals = heart.vitals(step.second)
            step.hrv, step.ddfa = heart.hrv, heart.ddfa
            step.events += heart.waveform(), step.vitals

    def _watch_driving(self, step: _Step) -> None:
        for chunk in step.chunks:
            self._vehicle.push(chunk)
        for beat in step.beats:
            self._sdi.beat(beat)
        if step.second is not None:
            step.vehicle = self._vehicle.tick(step.second)
            sdi = self._sdi.tick(step.second, self._vehicle.horizontal_accel, step.vitals)
            step.excess = self._sdi.excess
            step.events += step.vehicle, sdi

    def _judge_stress(self, step: _Step) -> None:
        for chunk in step.chunks:
            self._stress.push(chunk)
        for beat in step.beats:
            self._stress.beat(beat)
        if step.second is not None:
            step.events.append(self._stress.tick(step.second, step.vitals, step.vehicle))

    def _decide(self, step: _Step) -> None:
        for chunk in step.chunks:
            if chunk.channel in CLOCK_CHANNELS:
                self._clock.push(chunk)
        for beat in step.beats:
            self._fatigue.beat(beat)
        if (t := step.second) is not None:
            if now := self._clock.read(t):
                self._measure_gap(now.utc - (t - self._seated_t))
            fatigue = self._fatigue.tick(t, step.vitals, step.hrv, step.ddfa, step.vehicle, now)
            alerts = self._alerts.tick(t, fatigue, step.vitals, step.excess, step.vehicle)
            step.events += fatigue, *alerts
