"""Figures along a drive's time axis."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import groupby
from operator import attrgetter

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from matplotlib.ticker import NullLocator

from drivers.chunk import Floats
from monitor.events import Alert, Event, Fatigue, Stress, Vehicle, Vitals
from monitor.events.fatigue import FATIGUE_LEVELS, Witness
from monitor.events.heart import EMERGENCY_RHYTHMS
from monitor.events.stress import STRESS_LEVELS
from monitor.events.words import LEVEL_WORDS, WITNESS_FIELDS
from monitor.study.analysis.overview import UNKNOWN
from monitor.study.analysis.scaling import SCALES, Scaling
from monitor.study.analysis.single import Analysis
from monitor.study.analysis.stressors import centred_ratios
from monitor.study.drive import Drive
from monitor.study.labels import Section
from monitor.study.report import plotting
from monitor.study.report.document import Figure
from monitor.study.report.plotting import (
    BLUE,
    FAINT,
    INK,
    LEVEL_COLOURS,
    PALE,
    RED,
    WASH,
    WITNESS_COLOURS,
)

Panel = tuple[str, float, Callable[[Axes], object]]  # its label, its height in inches, its artist
Series = Floats | Sequence[float | None]

_HEAT_COLUMNS = 1000
_LETTERS_ACROSS = 110  # at the size of a section's name


def timeline(analysis: Analysis) -> Figure | None:
    drive, summary = analysis.drive, analysis.summary
    series = {
        "Heart rate\n(bpm)": drive.each_second(Vitals, "hr_bpm"),
        "LF/HF\n(L100)": centred_ratios(drive)["l100"],
        "Speed\n(km/h)": 3.6 * drive.each_second(Vehicle, "speed_mps"),
        "Forward\n(m/s²)": drive.each_second(Vehicle, "accel_mps2"),
        "Steering\n(°)": np.degrees(drive.each_second(Vehicle, "steering_rad")),
        "Yaw rate\n(°/s)": np.degrees(drive.each_second(Vehicle, "yaw_rate_radps")),
        "Stressors\na minute": analysis.stress_metric,
    }
    panels: list[Panel] = [
        (name, 0.65, partial(_line, values=values))
        for name, values in series.items()
        if values is not None and np.isfinite(values).any()
    ]
    rhythms = [name for name, seconds in summary.quality.rhythm_s.items() if seconds]
    if set(rhythms) - {"regular", UNKNOWN}:
        colours = {
            name: RED if name in EMERGENCY_RHYTHMS else BLUE for name in rhythms if name != UNKNOWN
        }
        panels.append(
            (
                "Rhythm",
                0.25 + 0.15 * len(colours),
                partial(_lanes, drive.of(Vitals), "rhythm", colours),
            )
        )
    if summary.stress:
        panels.append(("Stress", 0.55, partial(_levels, drive.of(Stress), STRESS_LEVELS)))
    if any(summary.fatigue.witness_s.values()):
        panels.append(("Fatigue\nscore", 1.15, partial(_fatigue_score, drive)))
    if any(summary.fatigue.level_s[level] for level in FATIGUE_LEVELS):
        panels.append(("Fatigue", 0.7, partial(_levels, drive.of(Fatigue), FATIGUE_LEVELS)))
    if summary.alerts:
        panels.append(("Alerts", 0.5, partial(_alerts, summary.alerts)))
    if not panels:
        return None
    caption = (
        "The drive from start to end. Levels and alerts are what the monitor would have said live, "
        "so they lag their causes by minutes. A blank means that it had nothing to judge by."
    )
    return _stack(analysis, panels, caption)


def segment_figure(analysis: Analysis) -> Figure:
    def draw(axes: Axes) -> None:
        beats = analysis.drive.intervals
        axes.plot(beats.times / 60, beats.rr_ms, color=PALE, linewidth=0.4, rasterized=True)
        for segment in analysis.summary.segments:
            span = segment.start_s / 60, segment.end_s / 60
            axes.axvline(span[1], color=FAINT, linewidth=0.5, linestyle=(0, (3, 2)))
            if (mean_rr_ms := segment.features["mean_rr_ms"]) is not None:
                axes.hlines(mean_rr_ms, *span, color=INK, linewidth=1.6, zorder=3)

    caption = "Good RR intervals. Dashed lines are the cuts, and bars are the segments' means."
    return _stack(analysis, [("RR (ms)", 1.7, draw)], caption, rules=False)


def heat_map(analysis: Analysis, scaling: Scaling) -> Figure:
    drive = analysis.drive

    def draw(axes: Axes) -> None:
        edges = np.linspace(0, drive.duration_s, _HEAT_COLUMNS + 1)
        mesh = axes.pcolormesh(
            edges / 60,
            scale_edges(),
            scaling.on_grid((edges[1:] + edges[:-1]) / 2),
            cmap=colormaps["RdBu_r"].with_extremes(bad="#c9cdd3"),
            norm=TwoSlopeNorm(0.5, 0, 2),
            alpha=0.8,
            rasterized=True,
        )
        scale_axis(axes)
        rate = axes.twinx()
        rate.plot(*_thinned(drive.each_second(Vitals, "hr_bpm")), color="black", linewidth=0.9)
        rate.set_ylabel("Heart rate (bpm)")
        rate.spines.right.set_visible(True)
        bar = axes.inset_axes((1.11, 0, 0.015, 1))
        axes.figure.colorbar(mesh, cax=bar, extend="both")
        bar.set(title="α", yscale="linear", yticks=[0, 0.5, 1, 1.5, 2])

    caption = (
        "α(t, s), with the heart rate over it in black. Blue is anticorrelated, white is like "
        "white noise, red is correlated, and grey has no whole segment of good beats."
    )
    return _stack(analysis, [("Scale (beats)", 2.7, draw)], caption)


def scale_edges() -> Floats:
    return np.concatenate(([SCALES[0]], np.sqrt(SCALES[1:] * SCALES[:-1]), [SCALES[-1]]))


def scale_axis(axes: Axes) -> None:
    ticks = [5, 10, 20, 50, 100, 200]
    axes.set_yscale("log")
    axes.set_yticks(ticks, map(str, ticks))
    axes.yaxis.set_minor_locator(NullLocator())


def _stack(analysis: Analysis, panels: list[Panel], caption: str, rules: bool = True) -> Figure:
    sections, minutes = analysis.sections, analysis.drive.duration_s / 60
    if sections:
        panels = [("", 0.22, partial(_sections, sections, minutes)), *panels]
    heights = [height for _, height, _ in panels]
    drawn = plotting.canvas(sum(heights) + 0.1 * len(panels) + 0.4)
    column = drawn.subplots(len(panels), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    for axes, (name, _, draw) in zip(column, panels, strict=True):
        draw(axes)
        axes.set_ylabel(name)
        axes.tick_params(bottom=axes is column[-1])
        for section in sections if name and rules else ():
            axes.axvline(section.end_s / 60, color=FAINT, linewidth=0.4)
    column[-1].set(xlim=(0, minutes), xlabel="Minutes from the start")
    drawn.align_ylabels(column)
    return plotting.finish(drawn, caption)


def _sections(sections: Sequence[Section], minutes: float, axes: Axes) -> None:
    axes.set_axis_off()
    for section in sections:
        start, end = section.start_s / 60, min(section.end_s / 60, minutes)
        colour = LEVEL_COLOURS.get(section.stress or "", FAINT)
        axes.axvspan(start, end, facecolor=(colour, 0.3), edgecolor="white")
        if (room := int(_LETTERS_ACROSS * (end - start) / minutes)) > 2:
            name = plotting.short(section.name, room)
            axes.text((start + end) / 2, 0.45, name, ha="center", va="center", fontsize=7.5)


def _thinned(each_second: Floats, points: int = 600) -> tuple[Floats, Floats]:
    """Minutes, and means over equal blocks of seconds."""
    size = max(1, len(each_second) // points)
    blocks = each_second[: len(each_second) // size * size].reshape(-1, size)
    with np.errstate(invalid="ignore"):
        means = np.nansum(blocks, axis=1) / np.isfinite(blocks).sum(axis=1)
    return (np.arange(len(means)) + 0.5) * size / 60, means


def _line(axes: Axes, values: Floats) -> None:
    axes.plot(np.arange(1, len(values) + 1) / 60, values, color=BLUE)
    axes.grid(axis="y")


def _fatigue_score(drive: Drive, axes: Axes) -> None:
    alone = {name: drive.column(Fatigue, field) for name, field in WITNESS_FIELDS.items()}
    times, score = drive.column(Fatigue, "t"), drive.column(Fatigue, "score")
    draw_scores(axes, times, score, alone, drive.of(Fatigue)[-1].limits)


def draw_scores(
    axes: Axes,
    times_s: Series,
    score: Series,
    alone: Mapping[Witness, Series],
    limits: Sequence[float],
) -> None:
    """The fatigue score between its limits, and what each witness says alone."""
    minutes = np.array(times_s, float) / 60
    lines = [(name, values, WITNESS_COLOURS[name], 0.8) for name, values in alone.items()]
    for name, values, colour, width in [("score", score, INK, 1.4), *lines]:
        if np.isfinite(known := np.array(values, float)).any():
            axes.plot(minutes, known, color=colour, linewidth=width, label=name)
    for level, limit in zip(FATIGUE_LEVELS[1:], limits, strict=True):
        axes.axhline(limit, color=LEVEL_COLOURS[level], linewidth=0.6, linestyle=(0, (3, 2)))
    axes.set(ylim=(-0.03, 1.2), yticks=[0, 0.5, 1])
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), handlelength=1, borderpad=0)


def _levels(events: Sequence[Event], levels: Sequence[str], axes: Axes) -> None:
    _lanes(events, "level", {level: LEVEL_COLOURS[level] for level in levels}, axes)


def _lanes(events: Sequence[Event], field: str, colours: Mapping[str, str], axes: Axes) -> None:
    """A lane for each value of a field of a once-a-second event."""
    runs: dict[str | None, list[tuple[float, float]]] = {}
    for value, run in groupby(events, attrgetter(field)):
        times = [event.t for event in run]
        runs.setdefault(value, []).append(((times[0] - 1) / 60, len(times) / 60))
    for lane, (value, colour) in enumerate(colours.items()):
        axes.axhspan(lane - 0.4, lane + 0.4, color=WASH, linewidth=0)
        axes.broken_barh(runs.get(value, []), (lane - 0.4, 0.8), facecolor=colour)
    _lane_names(axes, [LEVEL_WORDS.get(value, value) for value in colours])


def _alerts(alerts: Sequence[Alert], axes: Axes) -> None:
    kinds = sorted({alert.kind for alert in alerts}, reverse=True)
    axes.scatter(
        [alert.t / 60 for alert in alerts],
        [kinds.index(alert.kind) for alert in alerts],
        c=[LEVEL_COLOURS[alert.level] for alert in alerts],
        s=[14 + 12 * alert.level_code for alert in alerts],
        marker="v",
        edgecolors=INK,
        linewidths=0.4,
        clip_on=False,
    )
    axes.grid(axis="y")
    _lane_names(axes, kinds)


def _lane_names(axes: Axes, names: Sequence[str]) -> None:
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(-0.6, len(names) - 0.4)
    axes.tick_params(left=False)
    axes.spines.left.set_visible(False)
