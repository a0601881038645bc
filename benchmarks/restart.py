"""What a restart does to simulated drivers: `python -m benchmarks.restart`.

Each tires over half an hour and stops for two minutes, during which the monitor is restarted. Then
they drive on, still exhausted. The same stored drive is also given to them rested, as next morning.
"""

from collections.abc import Iterable
from datetime import datetime
from math import inf
from statistics import median

from msgspec import json, structs

from benchmarks.support import print_table
from drivers.chunk import Batch
from monitor.engine import Engine, Setup
from monitor.engine.baseline import Baseline
from monitor.events import Alert
from replay.player import merge
from replay.simulator import Leg, Scenario, simulate

TIRING = (Leg("motorway", 12), Leg("motorway", 8, 1.0), Leg("motorway", 10, 1.0))
FUEL_STOP = Scenario((*TIRING, Leg("parked", 2, 1.0), Leg("motorway", 10, 1.0)))
MORNING = Scenario((Leg("motorway", 20),))
OFF_S, ON_S, DRIVING_ON_S = 1830, 1910, 1920
KITS = {"heart and car": ("rr", True), "car only": (None, True), "heart only": ("rr", False)}
CLOCKS = {"set": datetime.fromisoformat("2026-03-02T14:00"), "none": None}
DRIVERS = 16


def first_sounds(engine: Engine, batches: Iterable[Batch]) -> dict[str, float]:
    """When each subject was first raised."""
    alerts = [event for event in engine.run(batches) if isinstance(event, Alert)]
    return {alert.subject: alert.t for alert in reversed(alerts) if alert.state == "raised"}


def trial(heart: str | None, vehicle: bool, clock: datetime | None) -> list[object]:
    setup, again, mornings = Setup.load(), [], []
    for seed in range(DRIVERS):
        drive = simulate(FUEL_STOP, seed, heart=heart, vehicle=vehicle).recording()
        before = Engine(setup)
        if "fatigue" not in first_sounds(before, merge([drive], 0, OFF_S, clock=clock)):
            continue
        stored = json.decode(json.encode(before.baseline()), type=Baseline)
        after = Engine(structs.replace(setup, baseline=stored, start=ON_S))
        again.append(first_sounds(after, merge([drive], ON_S, clock=clock)))
        rested = simulate(MORNING, seed, heart=heart, vehicle=vehicle).recording()
        morning = merge([rested], clock=clock and clock.replace(day=3, hour=9))
        mornings.append(first_sounds(Engine(structs.replace(setup, baseline=stored)), morning))
    delays_s = [sounds.get("fatigue", inf) - DRIVING_ON_S for sounds in again]
    return [
        len(again),
        sum(delay_s <= 120 for delay_s in delays_s),
        f"{median(delays_s):.0f}, {max(delays_s):.0f}",
        sum(sounds.get("blind", inf) - DRIVING_ON_S <= 120 for sounds in again),
        *(sum(subject in sounds for sounds in mornings) for subject in ("fatigue", "blind")),
    ]


if __name__ == "__main__":
    header = ["kit", "clock", f"of {DRIVERS}, warned before", "again in 2 min", "median, most s"]
    print_table(
        [*header, "notice in 2 min", "morning alarms", "morning notices"],
        [(kit, name, *trial(*KITS[kit], CLOCKS[name])) for kit in KITS for name in CLOCKS],
    )
