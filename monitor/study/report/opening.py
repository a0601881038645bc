"""The plain summary that opens a drive's report."""

from collections import Counter

from drivers.elapsed import h_mm_ss
from monitor.events.fatigue import FATIGUE_LEVELS
from monitor.events.words import LEVEL_WORDS
from monitor.study.analysis.overview import UNKNOWN
from monitor.study.analysis.phases import COMPARED
from monitor.study.analysis.single import DriveSummary
from monitor.study.report.wording import (
    change,
    count,
    duration,
    fixed,
    in_sentence,
    listing,
    percent,
    times,
)

BEYOND_CHANCE = 0.05
_POOR_BEATS = 0.8

WITNESS_NAMES = {"sleep": "sleep", "driving": "the driving", "heart": "the heart"}
RHYTHM_NAMES = {
    "invariant": "unvarying",
    "fast": "very fast",
    "slow": "very slow",
    "pauses": "broken by pauses",
}
_BASELINES = {
    "rest": "against the opening rest",
    "assumed": "against the first 15 minutes, which are assumed to be a rest",
    "driving": "with no rest to compare with, so the opening counts as medium",
}


def highest_fatigue(summary: DriveSummary) -> str | None:
    return next((each for each in FATIGUE_LEVELS[::-1] if summary.fatigue.level_s[each]), None)


def tiles(summary: DriveSummary) -> list[tuple[str, str]]:
    result = [(duration(summary.duration_s), "recorded")]
    if summary.car and summary.car.distance_km is not None:
        result.append((f"{fixed(summary.car.distance_km, 1)} km", "driven"))
    if summary.heart:
        result.append((f"{fixed(summary.heart.mean_hr_bpm)} bpm", "mean heart rate"))
    if summary.quality.beats:
        result.append((percent(summary.quality.good_share), "of beats usable"))
    level = highest_fatigue(summary)
    result.append((LEVEL_WORDS[level] if level else "not judged", "worst level"))
    return [*result, (str(len(summary.alerts)), "alert" if len(summary.alerts) == 1 else "alerts")]


def sentences(summary: DriveSummary) -> list[str]:
    writers = (_fatigue, _witnesses, _alerts, _rhythm, _stress, _rest, _intensity, _signal)
    return [sentence for write in writers if (sentence := write(summary))]


def _judged(seconds: dict[str, int]) -> dict[str, int]:
    return {name: spent for name, spent in seconds.items() if name != UNKNOWN}


def _fatigue(summary: DriveSummary) -> str:
    levels, states = summary.fatigue.level_s, summary.fatigue.state_s
    if highest_fatigue(summary) is None:
        return ". ".join(["Fatigue could not be judged", *summary.fatigue.unjudged]) + "."
    tired: dict[str, int] = {level: levels[level] for level in FATIGUE_LEVELS[1:]}
    judged = duration(sum(_judged(levels).values()))
    if any(tired.values()):
        text = f"Of the {judged} that could be judged, fatigue was {times(tired)}."
    else:
        text = f"No fatigue was found in the {judged} that could be judged."
    if not states["active"] + states["degraded"]:
        text += " The driver's baseline was never learned, so this says little."
    return text


def _witnesses(summary: DriveSummary) -> str | None:
    seconds = summary.fatigue.witness_s
    spoke = [name for name in WITNESS_NAMES if seconds.get(name)]
    if not spoke or highest_fatigue(summary) is None:
        return None
    text = f"That rests on {listing(WITNESS_NAMES[name] for name in spoke)}"
    if "driving" in spoke:
        return f"{text}."
    return f"{text}, without the driving, which is the strongest witness."


def _rhythm(summary: DriveSummary) -> str | None:
    rhythms = _judged(summary.quality.rhythm_s)
    unusual = {RHYTHM_NAMES.get(name, name): s for name, s in rhythms.items() if name != "regular"}
    if not any(unusual.values()):
        return None
    return (
        f"The heart's rhythm looked {times(unusual)}. HRV, stress and the heart's part in fatigue "
        "are not judged then. This is no diagnosis."
    )


def _alerts(summary: DriveSummary) -> str:
    if not summary.alerts:
        return "No alert was raised."
    kinds = Counter(
        "break reminder" if alert.subject == "break" else f"{alert.kind} alert"
        for alert in summary.alerts
    )
    raised = listing(count(number, kind) for kind, number in kinds.items())
    first = "at" if len(summary.alerts) == 1 else "the first at"
    return f"The monitor raised {raised}, {first} {h_mm_ss(summary.alerts[0].t)}."


def _stress(summary: DriveSummary) -> str | None:
    stress = summary.stress
    if stress is None:
        return None
    sensors = listing(map(in_sentence, stress.sensors))
    weak = " alone, which is weak evidence" if len(stress.sensors) == 1 else ""
    return (
        f"Stress was {times(_judged(stress.level_s))}. It is judged from {sensors}{weak}, "
        f"{_BASELINES[stress.baseline or 'rest']}."
    )


def _rest(summary: DriveSummary) -> str | None:
    if not summary.driving_against_rest:
        return None
    first = summary.driving_against_rest[0]
    known = (name for name in COMPARED if first.change_pct[name] is not None)
    changes = listing(f"{in_sentence(name)} by {change(first.change_pct[name])}" for name in known)
    return f"Against {first.rest}, driving changed {changes}."


def _intensity(summary: DriveSummary) -> str | None:
    sdi = summary.sdi
    if sdi is None:
        return None
    if sdi.p_chance is None or sdi.p_chance > BEYOND_CHANCE:
        return "The heart's fastest beats were not shown to follow hard acceleration or braking."
    return (
        f"The heart's fastest beats followed accelerations of about {fixed(sdi.sdi_mps2, 1)} m/s², "
        "more closely than chance would have it."
    )


def _signal(summary: DriveSummary) -> str | None:
    quality = summary.quality
    poor = {name: quality.signal_s[name] for name in ("noisy", "lost")}
    problems = []
    if sum(poor.values()) > 0.02 * summary.duration_s:
        problems.append(f"The heart signal was {times(poor)}.")
    if quality.good_share is not None and quality.good_share < _POOR_BEATS and not _rhythm(summary):
        problems.append("So many beats were unusable that the HRV figures are in doubt.")
    return " ".join(problems)
