"""The report on how a fatigue model did on rated drives."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from monitor.study.fatigue.outcomes import Outcome, Rules
from monitor.study.fatigue.results import EvaluationSummary
from monitor.study.report import evaluation_figures
from monitor.study.report.document import Chapter, Document, Notes, Omitted, Part, Table
from monitor.study.report.evaluation_figures import JUDGE_NAMES
from monitor.study.report.plotting import report_style
from monitor.study.report.wording import (
    UNKNOWN,
    count,
    duration,
    fixed,
    percent,
    two_places,
    with_interval,
)

FEW_PEOPLE = 10
FEWEST_FOR_A_VERDICT = 6  # even if all of five agree, a coin does that once in sixteen times


def evaluation_page(
    summary: EvaluationSummary, outcomes: Sequence[Outcome], rules: Rules, files: Sequence[str]
) -> str:
    with report_style():
        chapters = [
            _warnings(summary),
            _judges(summary),
            _people(summary),
            _drives(outcomes, rules),
        ]
    sizes = count(summary.ratings, "rating"), count(summary.drives, "drive")
    return Document(
        kind="Evaluation",
        title=f"The {summary.profile} model on rated drives",
        subtitle=f"{sizes[0]} on {sizes[1]}, by {count(len(summary.people), 'driver')}",
        tiles=[
            (two_places(summary.auc), "AUC"),
            (percent(summary.sensitivity), "sensitivity"),
            (_minutes(summary.time_to_warn_s), "time to warn"),
            (two_places(summary.false_alerts_per_h), "false alerts an hour"),
            (two_places(summary.judges["clock"].auc.value), "AUC of the clock alone"),
        ],
        summary=[*sentences(summary), *summary.notes],
        chapters=chapters,
        files=files,
    ).html()


def sentences(summary: EvaluationSummary) -> Iterator[str]:
    people = summary.people
    sleepy = f"sleepy ratings (KSS {summary.sleepy_from_kss} or more)"
    awake = f"awake ones ({summary.awake_up_to_kss} or less)"
    if summary.auc is None:
        yield f"There is no AUC: it takes a score at both {sleepy} and {awake}."
    else:
        auc = with_interval(summary.estimate("auc"))
        yield f"The score told {sleepy} from {awake} with an AUC of {auc}."
        yield from _against_the_baseline(summary)
    if summary.sensitivity is not None:
        warned, total = sum(p.sleepy_warned for p in people), sum(p.sleepy for p in people)
        share = with_interval(summary.estimate("sensitivity"), percent)
        yield f"A warning stood at {warned} of {count(total, 'sleepy rating')}: {share}."
    if (delay := summary.time_to_warn_s) is not None:
        warned, total = sum(p.spells_warned for p in people), sum(p.spells for p in people)
        yield (
            f"A warning came in {warned} of {count(total, 'sleepy spell')}, on average "
            f"{duration(abs(delay))} {'before' if delay < 0 else 'after'} its first sleepy rating."
        )
    if summary.false_alerts_per_h is not None:
        alerts = count(sum(person.false_alerts for person in people), "false alert")
        hours = duration(3600 * sum(person.awake_h for person in people))
        rate = with_interval(summary.estimate("false_alerts_per_h"))
        yield f"Awake drivers heard {alerts} in {hours}: {rate} an hour."
    if len(people) == 1:
        yield "One driver says nothing of others, so there are no intervals."
    else:
        few = f" With only {len(people)} they are rough." * (len(people) < FEW_PEOPLE)
        yield f"In brackets are 95% intervals over people.{few}"


def _against_the_baseline(summary: EvaluationSummary) -> Iterator[str]:
    enough = sum(person.sleepy > 0 for person in summary.people) >= FEWEST_FOR_A_VERDICT
    for judge in ("clock", "time_at_wheel"):
        result = summary.judges[judge]
        if (gain := result.model_gain).value is None:
            continue
        verdict = "These ratings do not show that the model beats it"
        if not enough:
            verdict = "Too few people were sleepy to say which is better"
        elif gain.low is not None and gain.low > 0:
            verdict = "The model beats it"
        elif gain.high is not None and gain.high < 0:
            verdict = "The model does worse"
        yield f"{JUDGE_NAMES[judge]} gives {with_interval(result.auc)}. {verdict}."


def _minutes(seconds: float | None) -> str:
    return UNKNOWN if seconds is None else f"{fixed(seconds / 60, 1, '+')} min"


def _warnings(summary: EvaluationSummary) -> Chapter:
    figures: list[tuple[str, str, Callable[[float | None], str]]] = [
        ("sensitivity", "Sensitivity: sleepy ratings with a warning", percent),
        ("mean_sensitivity", "The same for each person, averaged", percent),
        ("specificity", "Specificity: awake ratings with none", percent),
        ("spells_warned", "Sleepy spells with a warning", percent),
        ("time_to_warn_s", "Time to warn in those, from the first sleepy rating", _minutes),
        ("false_alerts_per_h", "False alerts an hour", two_places),
    ]
    rows = [[words, with_interval(summary.estimate(name), show)] for name, words, show in figures]
    method = (
        f"A warning is a fatigue alert at {summary.warns_from} or above. A rating has one if it "
        "stood at any time in the five minutes before. A spell is a run of sleepy ratings. Each "
        "sounding of a warning in time that was rated awake is a false alert, repeats too; the "
        "hours are those on the move. The model is never told the ratings."
    )
    return Chapter("Warnings", [Table(["Figure", "Value (95% interval)"], rows), method])


def _judges(summary: EvaluationSummary) -> Chapter | Omitted:
    title = "Each witness alone"
    known = {name: each for name, each in summary.judges.items() if each.auc.value is not None}
    if not known:
        return Omitted(title, "scores at both sleepy and awake ratings.")
    signed = partial(fixed, digits=2, sign="+")
    rows = [
        [
            JUDGE_NAMES[name],
            f"{each.sleepy} / {each.awake}",
            with_interval(each.auc),
            with_interval(each.auc_within_people),
            with_interval(each.model_gain, signed),
        ]
        for name, each in summary.judges.items()
    ]
    header = ["Score", "Sleepy / awake", "AUC", "Within people", "The model's gain"]
    method = (
        "The clock is the rating that sleep and the time of day predict; the sleep witness adds "
        "time at the wheel to it. Each row covers the ratings at which it had a score, so compare "
        "by the last column, which takes only those that it shares with the model. Where drivers "
        "only ever grow sleepier, time at the wheel is hard to beat, and yet is no monitor."
    )
    return Chapter(title, [evaluation_figures.auc_figure(known), Table(header, rows), method])


def _people(summary: EvaluationSummary) -> Chapter:
    header = ["Driver", "Drives", "AUC", "Sleepy ratings warned", "Sensitivity", "Time to warn"]
    rows = [
        [
            person.driver,
            str(person.drives),
            two_places(person.auc),
            f"{person.sleepy_warned} of {person.sleepy}",
            percent(person.sensitivity),
            _minutes(person.time_to_warn_s),
            f"{person.false_alerts} in {duration(3600 * person.awake_h)}"
            if person.awake_h
            else UNKNOWN,
        ]
        for person in summary.people
    ]
    return Chapter("Each person", [Table([*header, "False alerts"], rows)])


def _drives(outcomes: Sequence[Outcome], rules: Rules) -> Chapter:
    parts: list[Part] = [
        "Above, the driver's ratings: a sleepy one is filled if it had a warning, and hollow if it "
        "was missed. Green marks the time rated awake. Below, the score and each witness, with a "
        "triangle for each alert, a cross for a false one, and shading while a warning stood."
    ]
    for outcome in outcomes:
        parts.append(evaluation_figures.drive_figure(outcome, rules))
        parts += [Notes(outcome.drive.notes)] * bool(outcome.drive.notes)
    return Chapter("Each drive", parts)
