"""How well a model did on rated drives: the figures of an evaluation's `summary.json`."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from msgspec import Struct

from monitor.fusion.fatigue.profiles import PROFILES
from monitor.study.analysis.single import SUMMARY_VERSION
from monitor.study.analysis.statistics import number
from monitor.study.fatigue import intervals
from monitor.study.fatigue.intervals import Estimate, Scored
from monitor.study.fatigue.outcomes import AWAKE_UP_TO_KSS, JUDGES, Judged, Outcome, Rules


class JudgeResult(Struct, frozen=True, kw_only=True):
    """How well one score tells sleepy ratings from awake ones."""

    sleepy: int  # the ratings at which it had a score
    awake: int
    auc: Estimate
    auc_within_people: Estimate  # the mean over those who gave both kinds of rating
    model_gain: Estimate  # the model's AUC less this one's, where both had a score


class PersonResult(Struct, frozen=True, kw_only=True):
    driver: str
    drives: int
    sleepy: int
    sleepy_warned: int
    sensitivity: float | None
    awake: int
    awake_warned: int
    auc: float | None
    spells: int
    spells_warned: int
    time_to_warn_s: float | None
    awake_h: float
    false_alerts: int


class EvaluationSummary(Struct, frozen=True, kw_only=True, tag_field="kind", tag="evaluation"):
    """A figure that the ratings cannot support is null. `intervals` are 95%, over people."""

    version: int = SUMMARY_VERSION
    profile: str
    warns_from: str
    sleepy_from_kss: int
    awake_up_to_kss: int
    drives: int
    ratings: int
    auc: float | None
    sensitivity: float | None  # of all sleepy ratings, the share with a warning
    mean_sensitivity: float | None  # the same for each person, and then the mean
    specificity: float | None  # of all awake ratings, the share with none
    spells_warned: float | None
    time_to_warn_s: float | None  # the mean over the spells that had a warning
    false_alerts_per_h: float | None
    intervals: dict[str, tuple[float, float] | None]
    judges: dict[str, JudgeResult]
    people: list[PersonResult]
    notes: list[str]

    def estimate(self, name: str) -> Estimate:
        return Estimate(getattr(self, name), *(self.intervals[name] or ()))


class _Person(NamedTuple):
    outcomes: list[Outcome]
    sleepy: list[Judged]
    awake: list[Judged]

    def scored(self, judge: str, also: str | None = None) -> Scored:
        """The judge's scores, at the ratings where `also` has one too."""

        def known(ratings: Iterable[Judged]) -> list[float | None]:
            both = (each for each in ratings if each.scores[also or judge] is not None)
            return [each.scores[judge] for each in both if each.scores[judge] is not None]

        return Scored(np.array(known(self.sleepy), float), np.array(known(self.awake), float))

    @property
    def delays(self) -> list[float]:
        spells = (spell for outcome in self.outcomes for spell in outcome.spells)
        return [spell.time_to_warn_s for spell in spells if spell.time_to_warn_s is not None]


def summarise(outcomes: Sequence[Outcome], rules: Rules) -> EvaluationSummary:
    people: dict[str, _Person] = {}
    for outcome in outcomes:
        person = people.setdefault(outcome.drive.driver, _Person([], [], []))
        person.outcomes.append(outcome)
        person.sleepy.extend(each for each in outcome.ratings if each.kss >= rules.sleepy_from)
        person.awake.extend(each for each in outcome.ratings if each.kss <= AWAKE_UP_TO_KSS)
    rows = [_person_result(driver, person) for driver, person in people.items()]
    judges = {judge: _judge_result(judge, list(people.values())) for judge in JUDGES}
    figures = {
        "auc": judges["model"].auc,
        "sensitivity": intervals.share([(row.sleepy_warned, row.sleepy) for row in rows]),
        "mean_sensitivity": intervals.mean_share(_known(row.sensitivity for row in rows)),
        "specificity": intervals.share([(row.awake - row.awake_warned, row.awake) for row in rows]),
        "spells_warned": intervals.share([(row.spells_warned, row.spells) for row in rows]),
        "time_to_warn_s": intervals.mean([person.delays for person in people.values()]),
        "false_alerts_per_h": intervals.rate([(row.false_alerts, row.awake_h) for row in rows]),
    }
    values: dict[str, Any] = {name: estimate.value for name, estimate in figures.items()}
    return EvaluationSummary(
        profile=rules.model.name,
        warns_from=rules.warns_from,
        sleepy_from_kss=rules.sleepy_from,
        awake_up_to_kss=AWAKE_UP_TO_KSS,
        drives=len(outcomes),
        ratings=sum(len(outcome.drive.ratings) for outcome in outcomes),
        **values,
        intervals={
            name: None if each.low is None or each.high is None else (each.low, each.high)
            for name, each in figures.items()
        },
        judges=judges,
        people=rows,
        notes=_notes(outcomes, rules),
    )


def _known(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None]


def _judge_result(judge: str, people: Sequence[_Person]) -> JudgeResult:
    scored = [person.scored(judge) for person in people]
    pairs = [
        (each.scored("model", also=judge), each.scored(judge, also="model")) for each in people
    ]
    return JudgeResult(
        sleepy=sum(len(each.sleepy) for each in scored),
        awake=sum(len(each.awake) for each in scored),
        auc=intervals.auc(scored),
        auc_within_people=intervals.mean_share(_known(intervals.auc_of([each]) for each in scored)),
        model_gain=Estimate() if judge == "model" else intervals.auc_gain(pairs),
    )


def _person_result(driver: str, person: _Person) -> PersonResult:
    warned, delays = sum(each.warned for each in person.sleepy), person.delays
    return PersonResult(
        driver=driver,
        drives=len(person.outcomes),
        sleepy=len(person.sleepy),
        sleepy_warned=warned,
        sensitivity=number(warned / len(person.sleepy)) if person.sleepy else None,
        awake=len(person.awake),
        awake_warned=sum(each.warned for each in person.awake),
        auc=number(intervals.auc_of([person.scored("model")])),
        spells=sum(len(each.spells) for each in person.outcomes),
        spells_warned=len(delays),
        time_to_warn_s=intervals.mean([delays]).value,
        awake_h=round(sum(each.awake_h for each in person.outcomes), 4),
        false_alerts=sum(len(each.false_alerts) for each in person.outcomes),
    )


def _notes(outcomes: Sequence[Outcome], rules: Rules) -> list[str]:
    """What a reader must know to weigh the figures."""
    ratings = [rating for outcome in outcomes for rating in outcome.ratings]
    logged = [outcome.drive for outcome in outcomes if not outcome.drive.replayed]
    bare = sum(not drive.course for drive in logged)
    given = sum(len(outcome.drive.ratings) for outcome in outcomes)
    caveats = [
        (given - len(ratings), given, "ratings the drive was not under way. They are left out."),
        (
            sum(rating.scores["model"] is None for rating in ratings),
            len(ratings),
            "ratings no sensor had a say, as in a drive's first minutes. The model's AUC leaves "
            "them out; sensitivity does not.",
        ),
        (
            sum(rating.scores["clock"] is None for rating in ratings),
            len(ratings),
            "ratings the local time was not known. Give --clock, or a clock column.",
        ),
        (
            sum("weaving_change" not in each.indicators for d in logged for each in d.ratings),
            given,
            "ratings the log is from a release that did not measure weaving.",
        ),
        (
            len(logged),
            len(outcomes),
            "drives there are no samples to play again. Their ratings count as warned by the "
            "level that the logged indicators give. Their alerts are those that sounded then, "
            "by whichever model was running.",
        ),
        (
            bare,
            len(outcomes),
            "drives only the ratings were logged, so they add nothing to time to warn or to "
            "false alerts.",
        ),
    ]
    notes = [f"For {some} of {whole} {words}" for some, whole, words in caveats if some]
    if rules.model not in PROFILES.values():
        notes.append("If this model was fitted on any of these people, the figures flatter it.")
    return notes
