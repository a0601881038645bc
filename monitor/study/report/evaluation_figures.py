"""The figures of an evaluation."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from monitor.events.words import WITNESS_FIELDS
from monitor.study.fatigue.outcomes import AWAKE_UP_TO_KSS, Outcome, Rules
from monitor.study.fatigue.results import JudgeResult
from monitor.study.report import plotting
from monitor.study.report.document import Figure
from monitor.study.report.plotting import BLUE, FAINT, INK, LEVEL_COLOURS, ORANGE, RED, TEAL
from monitor.study.report.time_figures import draw_scores

JUDGE_NAMES = {
    "model": "The model",
    "sleep": "The sleep witness",
    "driving": "Driving alone",
    "heart": "The heart alone",
    "clock": "The clock alone",
    "time_at_wheel": "Time at the wheel alone",
}
_MOST_POINTS = 600


def auc_figure(judges: Mapping[str, JudgeResult]) -> Figure:
    drawn = plotting.canvas(0.6 + 0.26 * len(judges))
    axes = drawn.subplots()
    for row, (name, result) in enumerate(judges.items()):
        colour = INK if name == "model" else BLUE if name in WITNESS_FIELDS else FAINT
        if result.auc.low is not None and result.auc.high is not None:
            axes.hlines(row, result.auc.low, result.auc.high, color=colour, linewidth=1.4)
        axes.plot(np.array([result.auc.value]), [row], "o", color=colour, clip_on=False)
    axes.axvline(0.5, color=FAINT, linewidth=0.6, linestyle=(0, (3, 2)))
    axes.set_yticks(range(len(judges)), [JUDGE_NAMES[name] for name in judges])
    axes.set(xlim=(0, 1), ylim=(len(judges) - 0.5, -0.5), xlabel="AUC")
    axes.grid(axis="x")
    caption = (
        "AUC is the chance that a sleepy rating has a higher score than an awake one: 0.5 is a "
        "coin, and 1 is perfect. Lines are 95% intervals over people. Grey rows need no sensor."
    )
    return plotting.finish(drawn, caption)


def drive_figure(outcome: Outcome, rules: Rules) -> Figure:
    drive = outcome.drive
    minutes = max(drive.ratings[-1].t, drive.course[-1].t if drive.course else 60) / 60
    drawn = plotting.canvas(2.4)
    rated, scored = drawn.subplots(2, sharex=True, height_ratios=(0.8, 1))
    _ratings(rated, outcome, rules.sleepy_from)
    _scores(scored, outcome, rules)
    for start, end in outcome.warnings:
        scored.axvspan(start / 60, min(end / 60, minutes), color=ORANGE, alpha=0.12, linewidth=0)
    scored.set(xlim=(0, minutes), xlabel="Minutes from the start", ylabel="Score")
    drawn.align_ylabels()
    logged = "" if drive.replayed else " The lower part is as it was logged." * bool(drive.course)
    driver = "" if drive.driver == drive.name else f", rated by {drive.driver}"
    return plotting.finish(drawn, f"{drive.name}{driver}.{logged}")


def _ratings(axes: Axes, outcome: Outcome, sleepy_from: int) -> None:
    ratings = outcome.ratings
    times, values = [each.t / 60 for each in ratings], [each.kss for each in ratings]
    edges = [
        RED if kss >= sleepy_from else TEAL if kss <= AWAKE_UP_TO_KSS else FAINT for kss in values
    ]
    faces = [
        "white" if each.kss >= sleepy_from and not each.warned else edge
        for each, edge in zip(ratings, edges, strict=True)
    ]
    for start, end in outcome.awake:
        axes.axvspan(start / 60, end / 60, color=TEAL, alpha=0.12, linewidth=0)
    axes.plot(times, values, color=FAINT, linewidth=0.5)
    axes.scatter(times, values, s=22, c=faces, edgecolors=edges, zorder=3, clip_on=False)
    axes.set(ylim=(0.5, 9.5), yticks=[1, 3, 5, 7, 9], ylabel="KSS")
    axes.tick_params(bottom=False)
    axes.grid(axis="y")


def _scores(axes: Axes, outcome: Outcome, rules: Rules) -> None:
    drive = outcome.drive
    if course := drive.course[:: len(drive.course) // _MOST_POINTS + 1]:
        times, score = [each.t for each in course], [each.score for each in course]
        alone = {
            name: [getattr(s, field) for s in course] for name, field in WITNESS_FIELDS.items()
        }
    else:
        times = [each.t for each in outcome.ratings]
        score = [each.scores["model"] for each in outcome.ratings]
        alone = {name: [each.scores[name] for each in outcome.ratings] for name in WITNESS_FIELDS}
    draw_scores(axes, times, score, alone, rules.model.limits)
    for alert in drive.alerts:
        if alert.state == "raised":
            marker = "X" if alert in outcome.false_alerts else "v"
            colour = LEVEL_COLOURS[alert.level]
            axes.plot(alert.t / 60, 1.1, marker, color=colour, mec=INK, mew=0.4, clip_on=False)
