"""How good the data are, and what the monitor said."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import get_args

import numpy as np
from msgspec import Struct

from monitor.events import Alert, Fatigue, Hrv, Stress, Vehicle, Vitals
from monitor.events.driving import Context
from monitor.events.fatigue import FATIGUE_LEVELS, FatigueState
from monitor.events.heart import Rhythm, SignalQuality
from monitor.events.stress import STRESS_LEVELS, StressLevel
from monitor.events.words import WITNESS_FIELDS
from monitor.fusion.stress.body import STEP_S
from monitor.study.analysis.statistics import known, mean, median, number
from monitor.study.drive import Drive
from monitor.study.labels import Section
from monitor.study.stress.windows import segment_end

UNKNOWN = "unknown"
SHORTEST_GAP_S = 10


class Quality(Struct, frozen=True, kw_only=True):
    beats: int
    good_share: float | None  # of the beats, those whose interval is fit for HRV
    signal_s: dict[str, int]
    gaps: list[tuple[float, float]]  # when the heart signal was lost
    coverage: dict[str, float]  # for each channel, the share of seconds with a valid sample
    rhythm_s: dict[str, int] = {}


class Heart(Struct, frozen=True, kw_only=True):
    """The mean rate, and the medians of the sliding windows."""

    mean_hr_bpm: float
    sdnn_ms: float | None
    rmssd_ms: float | None
    lf_hf: float | None


class Car(Struct, frozen=True, kw_only=True):
    distance_km: float | None
    top_speed_mps: float | None
    context_s: dict[str, int]


class FatigueTimes(Struct, frozen=True, kw_only=True):
    level_s: dict[str, int]
    state_s: dict[str, int]
    unjudged: tuple[str, ...]  # the commonest reasons for having no level
    witness_s: dict[str, int] = {}  # for how long each witness had a say
    witness_peak: dict[str, float | None] = {}  # its highest score alone
    peak_expected_kss: float | None = None


class StressCheck(Struct, frozen=True):
    """The live level at the end of a labelled section's five-minute segment."""

    section: str
    end_s: int
    labelled: StressLevel
    found: StressLevel | None


class StressTimes(Struct, frozen=True, kw_only=True):
    level_s: dict[str, int]
    baseline: str | None  # the commonest, like `sensors`
    sensors: tuple[str, ...]
    segments: list[StressCheck]


def quality(drive: Drive) -> Quality:
    vitals = drive.of(Vitals)
    runs = (list(run) for lost, run in groupby(vitals, lambda v: v.signal == "lost") if lost)
    seconds = max(np.ceil(drive.duration_s), 1)
    return Quality(
        beats=len(drive.intervals.times),
        good_share=mean(drive.intervals.good),
        signal_s=_seconds([each.signal for each in vitals], get_args(SignalQuality)),
        rhythm_s=_seconds([each.rhythm for each in vitals], get_args(Rhythm)),
        gaps=[(run[0].t - 1, run[-1].t) for run in runs if len(run) >= SHORTEST_GAP_S],
        coverage={
            channel: number(min(heard / seconds, 1)) or 0.0
            for channel, heard in sorted(drive.seconds_heard.items())
            if channel != "marker"
        },
    )


def heart(drive: Drive) -> Heart | None:
    rate = mean(drive.column(Vitals, "hr_bpm"))
    if rate is None:
        return None
    medians = {name: median(drive.column(Hrv, name)) for name in ("sdnn_ms", "rmssd_ms", "lf_hf")}
    return Heart(mean_hr_bpm=rate, **medians)


def car(drive: Drive) -> Car | None:
    if not drive.of(Vehicle):
        return None
    speed = np.abs(drive.column(Vehicle, "speed_mps"))
    speed = speed[np.isfinite(speed)]
    return Car(
        distance_km=number(speed.sum() / 1000) if len(speed) else None,
        top_speed_mps=number(speed.max()) if len(speed) else None,
        context_s=_seconds([each.context for each in drive.of(Vehicle)], get_args(Context)),
    )


def fatigue(drive: Drive) -> FatigueTimes:
    events = drive.of(Fatigue)
    reasons = Counter(tuple(each.reasons) for each in events if each.level is None)
    alone = {name: known(drive.column(Fatigue, field)) for name, field in WITNESS_FIELDS.items()}
    return FatigueTimes(
        level_s=_seconds([each.level for each in events], FATIGUE_LEVELS),
        state_s=_seconds([each.state for each in events], get_args(FatigueState)),
        unjudged=max(reasons, key=reasons.__getitem__, default=()),
        witness_s={name: len(scores) for name, scores in alone.items()},
        witness_peak={name: number(max(scores, default=None)) for name, scores in alone.items()},
        peak_expected_kss=number(max(known(drive.column(Fatigue, "expected_kss")), default=None)),
    )


def stress(drive: Drive, sections: Sequence[Section]) -> StressTimes | None:
    events = drive.of(Stress)
    judged = [each for each in events if each.level]
    if not judged:
        return None
    levels = {event.t: event.level for event in events}
    ends = ((section, segment_end(section)) for section in sections)
    return StressTimes(
        level_s=_seconds(list(levels.values()), STRESS_LEVELS),
        baseline=Counter(each.baseline for each in judged).most_common(1)[0][0],
        sensors=Counter(each.sensors for each in judged).most_common(1)[0][0],
        segments=[
            StressCheck(section.name, end - end % STEP_S, section.stress, levels[end])
            for section, end in ends
            if section.stress and end is not None and end in levels
        ],
    )


def raised_alerts(drive: Drive) -> list[Alert]:
    return [alert for alert in drive.of(Alert) if alert.state == "raised"]


def _seconds(readings: Sequence[str | None], names: Sequence[str]) -> dict[str, int]:
    counts = Counter(readings)
    return {name: counts[name] for name in names} | (
        {UNKNOWN: counts[None]} if counts[None] else {}
    )
