"""One drive's ratings set against what the monitor said: hits, misses and false alerts."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

from monitor.events import Alert, Kss
from monitor.events.fatigue import FATIGUE_LEVELS, AlertLevel
from monitor.fusion.fatigue.decision import fuse, level_of
from monitor.fusion.fatigue.model import FatigueModel
from monitor.study.fatigue.rated import RatedDrive

AWAKE_UP_TO_KSS = 5
SLEEPY_FROM_KSS = 7
RATED_S = 300  # a rating is of the five minutes before it
LONGEST_GAP_S = 1800  # between two ratings that still speak for the time between them
# The model, each witness alone, and the two baselines that need no sensor.
JUDGES = ("model", "sleep", "driving", "heart", "clock", "time_at_wheel")

Span = tuple[float, float]


@dataclass(frozen=True)
class Rules:
    model: FatigueModel
    warns_from: AlertLevel = "moderate"
    sleepy_from: int = SLEEPY_FROM_KSS


class Judged(NamedTuple):
    t: float
    kss: int
    scores: dict[str, float | None]  # by judge
    warned: bool


class Spell(NamedTuple):
    """A run of sleepy ratings."""

    start_s: float
    end_s: float
    time_to_warn_s: float | None  # negative if the warning came first; None if none came


@dataclass(frozen=True)
class Outcome:
    drive: RatedDrive
    ratings: list[Judged]  # but for those given in a break
    spells: list[Spell]  # none where the alerts were not kept
    warnings: list[Span]
    awake: list[Span]
    awake_h: float  # of that, the time on the move
    false_alerts: list[Alert]


def scores_of(model: FatigueModel, rating: Kss) -> dict[str, float | None]:
    """The model has a score only where a sensor had a say, or it would be the clock again."""
    scores = fuse(model, rating.indicators)
    values = (
        scores.fused if scores and scores.sensed else None,
        *((scores.sleep, scores.behaviour, scores.physio) if scores else (None, None, None)),
        rating.indicators.get("expected_kss"),
        rating.indicators.get("driving_h"),
    )
    return dict(zip(JUDGES, values, strict=True))


def in_a_break(rating: Kss) -> bool:
    """Minutes after the car has stopped, the monitor judges nothing, and so misses nothing."""
    return rating.indicators.get("driving_h", 0) is None


def level_at(model: FatigueModel, rating: Kss) -> int | None:
    scores = fuse(model, rating.indicators)
    return None if scores is None else level_of(model, scores)


def outcome_of(drive: RatedDrive, rules: Rules) -> Outcome:
    least = FATIGUE_LEVELS.index(rules.warns_from)
    warnings = list(_warnings(drive, least))

    def warned(rating: Kss) -> bool:
        if drive.replayed:
            return _first_warning(warnings, rating.t, rating.t) is not None
        return (level_at(rules.model, rating) or 0) >= least

    ratings = [rating for rating in drive.ratings if not in_a_break(rating)]
    awake = list(_awake(drive.ratings)) if drive.course else []
    moving_s = sum(
        max(min(end, stretch.t) - max(start, stretch.t - stretch.seconds), 0)
        for start, end in awake
        for stretch in drive.course
        if stretch.moving and stretch.t > start and stretch.t - stretch.seconds < end
    )
    return Outcome(
        drive=drive,
        ratings=[Judged(r.t, r.kss, scores_of(rules.model, r), warned(r)) for r in ratings],
        spells=list(_spells(ratings, warnings, rules.sleepy_from)) if drive.course else [],
        warnings=warnings,
        awake=awake,
        awake_h=moving_s / 3600,
        false_alerts=[
            alert
            for alert in drive.alerts
            if _warns(alert, least) and any(start < alert.t <= end for start, end in awake)
        ],
    )


def _warns(alert: Alert, least: int) -> bool:
    return alert.state == "raised" and alert.level_code >= least


def _warnings(drive: RatedDrive, least: int) -> Iterator[Span]:
    """From the first alert that is grave enough until it is cleared, however often it repeats."""
    start = None
    for alert in drive.alerts:
        if start is None and _warns(alert, least):
            start = alert.t
        elif start is not None and not _warns(alert, least):
            yield start, alert.t
            start = None
    if start is not None:
        yield start, math.inf


def _first_warning(warnings: Sequence[Span], first_t: float, last_t: float) -> float | None:
    """When the first warning began that stood in the time which these ratings describe."""
    return next(
        (start for start, end in warnings if start <= last_t and end > first_t - RATED_S), None
    )


def _awake(ratings: Sequence[Kss]) -> Iterator[Span]:
    """The time between two awake ratings, or else the five minutes before one."""
    for before, rating in pairwise([None, *ratings]):
        if rating is None or rating.kss > AWAKE_UP_TO_KSS:
            continue
        if before is None or rating.t - before.t > LONGEST_GAP_S:
            yield max(rating.t - RATED_S, 0), rating.t
        elif before.kss <= AWAKE_UP_TO_KSS:
            yield before.t, rating.t
        # After a sleepier rating nobody knows when it passed, and a warning rightly lingers.


def _spells(ratings: Sequence[Kss], warnings: Sequence[Span], sleepy_from: int) -> Iterator[Spell]:
    for sleepy, run in groupby(ratings, lambda rating: rating.kss >= sleepy_from):
        if sleepy:
            times = [rating.t for rating in run]
            began = _first_warning(warnings, times[0], times[-1])
            yield Spell(times[0], times[-1], None if began is None else began - times[0])
