"""Whether real hearts are warned as they fall asleep, and tell stage 1 sleep from wake."""

import csv
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sklearn.metrics import roc_auc_score

from benchmarks.fatigue_alarms import DAY, NIGHT, events_from, is_warning
from benchmarks.support import data_set, print_table
from monitor.events import Fatigue
from replay.readers import open_recording

_EPOCH_S = 30
_WAKING_EPOCHS = 10
_WITHIN_S = 600


class Sleeper(NamedTuple):
    name: str
    asleep_s: float  # from the start to the first epoch of sleep
    night_s: float  # from then to the first warning
    day_s: float
    auc: float


def run(data: Path) -> None:
    paths = sorted(data_set(data, "slpdb-rr").glob("*.rr.csv.gz"))
    people = [person for path in paths if (person := _follow(path))]
    print("## Falling asleep in bed\n")
    print_table(
        ("Record", "Asleep after, min", "Warned then, at 02:00", "By day", "AUC of `physio`"),
        [
            (
                name,
                f"{asleep_s / 60:.0f}",
                f"{night_s / 60:+.1f}",
                f"{day_s / 60:+.1f}",
                f"{auc:.2f}",
            )
            for name, asleep_s, night_s, day_s, auc in people
        ],
    )
    aucs = np.array([person.auc for person in people])
    draws = np.random.default_rng(0).choice(aucs, (1000, len(aucs))).mean(1)
    low, high = np.percentile(draws, [2.5, 97.5])
    print(
        f"Of {len(people)}, warned by ten minutes into sleep: "
        f"{sum(person.night_s <= _WITHIN_S for person in people)} at night, "
        f"{sum(person.night_s < -_WITHIN_S for person in people)} of them over ten minutes before "
        f"it, and {sum(person.day_s <= _WITHIN_S for person in people)} by day. "
        f"Mean AUC, stage 1 against wake: {aucs.mean():.2f} ({low:.2f} to {high:.2f}).\n"
    )


def _follow(path: Path) -> Sleeper | None:
    """The monitor starts at the first five minutes of unbroken wake, if there are any."""
    with path.with_name(path.name.replace(".rr.csv.gz", ".stages.csv")).open() as file:
        stages = {float(row["start_s"]): row["stage"] for row in csv.DictReader(file)}
    waking = (
        t for t in stages if all(stages.get(t + i * _EPOCH_S) == "W" for i in range(_WAKING_EPOCHS))
    )
    if (start := next(waking, None)) is None:
        return None
    asleep = next(t for t, stage in stages.items() if t > start and stage not in ("W", "MT"))
    recordings = [open_recording(path)]
    night = list(events_from(recordings, start, NIGHT))
    day = events_from(recordings, start, DAY, duration=asleep - start + 3 * _WITHIN_S)
    epochs = [
        (stage == "1", event.physio)
        for event in night
        if isinstance(event, Fatigue)
        and event.physio is not None
        and (stage := stages.get(event.t - _EPOCH_S)) in ("W", "1")
    ]
    night_s, day_s = (
        next((event.t - asleep for event in events if is_warning(event)), math.inf)
        for events in (night, day)
    )
    auc = float(roc_auc_score(*zip(*epochs, strict=True)))
    return Sleeper(path.name.partition(".")[0], asleep - start, night_s, day_s, auc)
