"""The report on one drive."""

from collections.abc import Sequence

from drivers.elapsed import h_mm_ss
from monitor.study.analysis.phases import COMPARED
from monitor.study.analysis.pooled import changes
from monitor.study.analysis.scaling import histograms
from monitor.study.analysis.segments import ranked
from monitor.study.analysis.single import Analysis, DriveSummary
from monitor.study.report import figures, opening, papers, time_figures
from monitor.study.report.document import Chapter, Document, Notes, Omitted, Table
from monitor.study.report.plotting import report_style
from monitor.study.report.wording import (
    UNKNOWN,
    count,
    duration,
    fixed,
    in_sentence,
    label,
    listing,
    p_value,
    percent,
    times,
)

_MOST_ROWS = 25


def drive_page(analysis: Analysis, files: Sequence[str]) -> str:
    summary = analysis.summary
    with report_style():
        chapters = [
            _timeline(analysis),
            _quality(summary),
            _stress(summary),
            _stressors(summary),
            _rest(summary),
            _scaling(analysis),
            _segments(analysis),
            _ranking(summary),
            _intensity(summary),
            _coupling(summary),
        ]
    return Document(
        kind="Drive report",
        title=summary.name,
        subtitle="From " + listing(f"{each.name} ({each.format})" for each in summary.inputs),
        tiles=opening.tiles(summary),
        summary=opening.sentences(summary),
        chapters=chapters,
        files=files,
    ).html()


def _timeline(analysis: Analysis) -> Chapter | Omitted:
    figure, alerts = time_figures.timeline(analysis), analysis.summary.alerts
    if figure is None:
        return Omitted("The timeline", "a heart rate, a speed or a level to show.")
    rows = [[h_mm_ss(each.t), each.kind, each.level, each.message] for each in alerts[:_MOST_ROWS]]
    table = Table(["Time", "Alert", "Level", "Message"], rows, words=range(4))
    more = [f"alerts.csv lists all {len(alerts)} alerts."] * (len(alerts) > _MOST_ROWS)
    return Chapter("Timeline", [figure, _witnesses(analysis.summary), table, *more])


def _witnesses(summary: DriveSummary) -> Table:
    fatigue = summary.fatigue
    silent = {
        "sleep": "Needs the local time: give --clock",
        "driving": "Needs cruising, with steering, a gyroscope or a lane position",
        "heart": "Needs some minutes of beats in a regular rhythm",
    }
    rows = [
        [
            name.capitalize(),
            duration(seconds) if (seconds := fatigue.witness_s[witness]) else UNKNOWN,
            fixed(fatigue.witness_peak[witness], 2),
            "" if seconds else silent[witness],
        ]
        for witness, name in opening.WITNESS_NAMES.items()
    ]
    if fatigue.peak_expected_kss is not None:
        rows[0][3] = f"Expected KSS up to {fixed(fatigue.peak_expected_kss, 1)}"
    return Table(["Witness to fatigue", "Had a say for", "Highest score alone", ""], rows, (0, 3))


def _quality(summary: DriveSummary) -> Chapter:
    quality, parts = summary.quality, []
    if any(quality.signal_s.values()):
        parts.append(f"The heart signal was {times(quality.signal_s)}.")
    if any(seconds for name, seconds in quality.rhythm_s.items() if name != "unknown"):
        named = {opening.RHYTHM_NAMES.get(name, name): s for name, s in quality.rhythm_s.items()}
        parts.append(f"The rhythm was {times(named)}.")
    if quality.beats:
        usable = percent(quality.good_share)
        parts.append(f"Of {count(quality.beats, 'beat')}, {usable} end an interval fit for HRV.")
    if quality.gaps:
        spans = [f"from {h_mm_ss(start)} to {h_mm_ss(end)}" for start, end in quality.gaps]
        if len(spans) > 5:
            spans[4:] = [f"{len(spans) - 4} more times"]
        parts.append(f"It was lost {listing(spans)}.")
    if summary.car and summary.car.distance_km is not None:
        parts.append(f"The driving context was {times(summary.car.context_s)}.")
    sources = {name: each.name for each in summary.inputs[::-1] for name in each.channels}
    rows = [
        [label(channel), sources.get(channel, UNKNOWN), percent(share)]
        for channel, share in quality.coverage.items()
    ]
    left_out = [f"{each.name}: left out {why}" for each in summary.inputs for why in each.ignored]
    table = Table(["Signal", "From", "Seconds with a sample"], rows, words=(0, 1))
    return Chapter("Data quality", [" ".join(parts), table, Notes([*summary.notes, *left_out])])


def _stress(summary: DriveSummary) -> Chapter | Omitted:
    if summary.stress is None:
        return papers.STRESS.omitted()
    levels, checks = summary.stress.level_s, summary.stress.segments
    total = sum(levels.values())
    spent = [
        [name, duration(seconds), percent(seconds / total)] for name, seconds in levels.items()
    ]
    rows = [
        [each.section, each.labelled, each.found or UNKNOWN, h_mm_ss(each.end_s)] for each in checks
    ]
    agreed = sum(each.labelled == each.found for each in checks)
    return papers.STRESS.chapter(
        Table(["Level", "Time", "Share"], spent),
        f"The level agrees with the label in {agreed} of {count(len(checks), 'segment')}: the last "
        "five minutes of each rest, and the middle five of each other section. That is no test "
        "of a model that was fitted on this drive." * bool(checks),
        Table(["Section", "Labelled", "Found", "Segment ends"], rows, words=range(3)),
    )


def _stressors(summary: DriveSummary) -> Chapter | Omitted:
    if not summary.stressor_r:
        return papers.STRESSORS.omitted()
    return papers.STRESSORS.chapter(papers.correlation_figure(summary.stressor_r, "Pearson's r"))


def _rest(summary: DriveSummary) -> Chapter | Omitted:
    header = ["Section", "From", "To", "Heart rate (bpm)"]
    header += ["Mean RR (ms)", "RMSSD (ms)", "HF (ms²)", "LF/HF", "Windows"]
    rows = [
        [
            each.section.name,
            h_mm_ss(each.section.start_s),
            h_mm_ss(each.section.end_s),
            fixed(each.hr_bpm),
            *map(fixed, (each.hrv[name] for name in COMPARED), (0, 1, 0, 2)),
            str(each.windows),
        ]
        for each in summary.sections
    ]
    if summary.driving_against_rest:
        return papers.REST.chapter(figures.change_figure(changes([summary])), Table(header, rows))
    if any(each.windows for each in summary.sections):
        return Chapter("The heart by section", [Table(header, rows)])
    if any(each.hr_bpm for each in summary.sections):
        return Chapter("The heart by section", [Table(header[:4], [row[:4] for row in rows])])
    return papers.REST.omitted()


def _scaling(analysis: Analysis) -> Chapter | Omitted:
    if analysis.scaling is None:
        return papers.SCALING.omitted()
    parts = analysis.summary.alpha_by_section or analysis.summary.alpha_by_phase
    rows = [[each.name, fixed(each.median, 2), percent(each.share_below_half)] for each in parts]
    driven = histograms(analysis.scaling, [each for each in analysis.sections if not each.is_rest])
    counts = analysis.alpha_counts | (driven if len(driven) > 1 else {})
    return papers.SCALING.chapter(
        time_figures.heat_map(analysis, analysis.scaling),
        figures.alpha_distributions(counts, "in each part of the drive") if counts else None,
        Table(["Section", "Median α at scales 10 to 20", "Share under 0.5"], rows),
    )


def _segments(analysis: Analysis) -> Chapter | Omitted:
    segments = analysis.summary.segments
    if not segments:
        return papers.SEGMENTS.omitted()
    shown = {"mean_rr_ms": 0, "sdnn_ms": 1, "rmssd_ms": 1, "lf_hf": 2, "dfa_alpha1": 2}
    header = ["Section", "From", "To"]
    header += [label(name) + " (ms)" * name.endswith("_ms") for name in shown]
    rows = [
        [
            each.section,
            h_mm_ss(each.start_s),
            h_mm_ss(each.end_s),
            *(fixed(each.features[name], digits) for name, digits in shown.items()),
        ]
        for each in segments[:_MOST_ROWS]
    ]
    return papers.SEGMENTS.chapter(
        time_figures.segment_figure(analysis),
        Table(header, rows),
        f"segments.csv has all 33 features of {count(len(segments), 'segment')}.",
    )


def _ranking(summary: DriveSummary) -> Chapter | Omitted:
    if not summary.relieff_pct:
        return papers.RANKING.omitted()
    best = listing(map(in_sentence, list(summary.relieff_pct)[:3]))
    return papers.RANKING.chapter(
        papers.weights_figure(summary.relieff_pct, "Weight (%)"),
        f"Over {len(ranked(summary.segments))} labelled segments, {best} rank first.",
    )


def _intensity(summary: DriveSummary) -> Chapter | Omitted:
    sdi, histogram = summary.sdi, summary.gradient_histogram
    if sdi is None:
        return papers.INTENSITY.omitted()
    return papers.INTENSITY.chapter(
        intensity_table([summary]),
        figures.gradient_figure(histogram, sdi)
        if any(histogram.values())
        else "No tense beat followed an acceleration in the gradient histogram's range.",
    )


def intensity_table(drives: Sequence[DriveSummary]) -> Table:
    header = ["Drive", "SDI (m/s²)", "Mean SDI", "GV (m/s²)", "CRT (s)", "Mean CRT"]
    rows = [
        [
            drive.name,
            fixed(sdi.sdi_mps2, 2),
            fixed(sdi.sdi_mean_mps2, 2),
            fixed(sdi.gv_mps2, 1),
            fixed(sdi.crt_s, 1),
            fixed(sdi.crt_all_beats_s, 1),
            fixed(sdi.tense_beats),
            p_value(sdi.p_chance),
        ]
        for drive in drives
        if (sdi := drive.sdi)
    ]
    return Table([*header, "Tense beats", "p"], rows)


def _coupling(summary: DriveSummary) -> Chapter | Omitted:
    coupling = summary.heart_and_behaviour
    if coupling is None:
        return papers.COUPLING.omitted()
    caption = f"Pearson's r over up to {coupling.windows} HRV windows that do not overlap."
    return papers.COUPLING.chapter(figures.correlation_matrix(coupling.r, caption))
