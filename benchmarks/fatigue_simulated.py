"""Simulated drivers who are alert for about an hour and then tire. It tests logic, not accuracy."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from benchmarks.support import print_table
from drivers.chunk import CHANNELS, Batch, clock_chunks
from monitor.engine import Engine, Setup
from monitor.events import Alert
from replay.simulator import Leg, Scenario, simulate

KITS = {
    "Heart": {"rr"},
    "Heart and speed": {"rr", "speed"},
    "Speed and gyroscope": {"speed", "gyro_x", "gyro_y", "gyro_z"},
    "All": set(CHANNELS),
}
_CLOCK = datetime.fromisoformat("2026-03-02T14:00")  # by day, when the clock helps least
_MILD_FROM, _SEVERE_FROM = 0.25, 0.75


class Outcome(NamedTuple):
    alert_hours: float
    false_alerts: int
    delay_s: float  # from the start of severe fatigue to an alert; negative if one already stood
    severe_delay_s: float


def run(drivers: int, first_seed: int) -> None:
    setup = Setup.load()
    outcomes = [_drive(seed, setup) for seed in range(first_seed, first_seed + drivers)]
    print(f"## {drivers} simulated drivers, by day\n")
    print_table(
        ("Kit", "Warned within 2 minutes", "Within 5", "`severe` within 5", "False alerts"),
        [_row(kit, [each[kit] for each in outcomes]) for kit in KITS],
    )


def _scenario(seed: int) -> Scenario:
    rng = np.random.default_rng(seed)
    middle = [
        Leg("jam", rng.uniform(3, 8)),
        Leg("winding", rng.uniform(4, 10)),
        Leg("town", rng.uniform(3, 8)),
        Leg("brisk", rng.uniform(5, 10)),
        Leg("motorway", rng.uniform(8, 15)),
    ]
    legs = (
        Leg("town", rng.uniform(3, 12)),
        Leg("motorway", rng.uniform(10, 20)),
        *(middle[i] for i in rng.permutation(len(middle))),
        Leg("motorway", rng.uniform(5, 10)),
        Leg("motorway", rng.uniform(4, 30), fatigue=1.0),
        Leg("motorway", 5, fatigue=1.0),
    )
    return Scenario(legs, clear_signs=False)


def _drive(seed: int, setup: Setup) -> dict[str, Outcome]:
    drive = simulate(_scenario(seed), seed, heart="rr")
    fatigue = drive.fatigue(np.arange(drive.duration_s))
    mild_t, severe_t = np.searchsorted(fatigue, [_MILD_FROM, _SEVERE_FROM]).tolist()
    batches = list(drive.recording().batches())
    outcomes = {}
    for kit, channels in KITS.items():
        engine = Engine(setup)
        engine.feed(Batch(clock_chunks(0, _CLOCK), 0))
        events = engine.run(
            Batch([chunk for chunk in batch.chunks if chunk.channel in channels], batch.until)
            for batch in batches
        )
        alerts = [e for e in events if isinstance(e, Alert) and e.subject == "fatigue"]
        outcomes[kit] = Outcome(
            alert_hours=mild_t / 3600,
            false_alerts=sum(alert.state == "raised" and alert.t < mild_t for alert in alerts),
            delay_s=_delay(alerts, severe_t, level_code=2),
            severe_delay_s=_delay(alerts, severe_t, level_code=3),
        )
    return outcomes


def _delay(alerts: Sequence[Alert], onset_t: float, level_code: int) -> float:
    standing = [alert for alert in alerts if alert.t <= onset_t][-1:]
    for alert in (*standing, *(alert for alert in alerts if alert.t > onset_t)):
        if alert.state == "raised" and alert.level_code >= level_code:
            return alert.t - onset_t
    return math.inf


def _row(title: str, outcomes: Sequence[Outcome]) -> tuple[object, ...]:
    hours = sum(outcome.alert_hours for outcome in outcomes)
    return (
        title,
        sum(outcome.delay_s <= 120 for outcome in outcomes),
        sum(outcome.delay_s <= 300 for outcome in outcomes),
        sum(outcome.severe_delay_s <= 300 for outcome in outcomes),
        f"{sum(outcome.false_alerts for outcome in outcomes)} in {hours:.0f} h",
    )
