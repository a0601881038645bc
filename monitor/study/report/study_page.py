"""The report on many drives."""

from collections.abc import Mapping, Sequence
from urllib.parse import quote

from drivers.chunk import Floats
from monitor.events.stress import STRESS_LEVELS
from monitor.events.words import LEVEL_WORDS
from monitor.study.analysis.pooled import Comparison, Sample, StudySummary, changes, sdi_pairs
from monitor.study.analysis.segments import ranked
from monitor.study.report import figures, papers
from monitor.study.report.document import Cell, Chapter, Document, Link, Notes, Omitted, Table
from monitor.study.report.drive_page import intensity_table
from monitor.study.report.opening import BEYOND_CHANCE, highest_fatigue
from monitor.study.report.plotting import report_style
from monitor.study.report.wording import (
    UNKNOWN,
    change,
    count,
    duration,
    fixed,
    in_sentence,
    label,
    listing,
    p_value,
    percent,
)

DRIVES_FOLDER = "drives"


def study_page(
    title: str, study: StudySummary, alpha_counts: Mapping[str, Floats], files: Sequence[str]
) -> str:
    with report_style():
        chapters = [
            _drives(study),
            _stress(study),
            _stressors(study),
            _rest(study),
            _scaling(study, alpha_counts),
            _ranking(study),
            _intensity(study),
            _groups(study),
            _coupling(study),
        ]
    alerts = sum(len(drive.alerts) for drive in study.drives)
    return Document(
        kind="Study report",
        title=title,
        subtitle="Each drive has a report of its own, linked from the table of drives.",
        tiles=[
            (str(len(study.drives)), "analysed"),
            (str(len(study.failed)), "failed"),
            (duration(sum(drive.duration_s for drive in study.drives)), "recorded"),
            (str(alerts), "alert" if alerts == 1 else "alerts"),
        ],
        summary=_sentences(study),
        chapters=chapters,
        files=files,
    ).html()


def _sentences(study: StudySummary) -> list[str]:
    tired = sum(highest_fatigue(drive) not in (None, "alert") for drive in study.drives)
    unjudged = sum(highest_fatigue(drive) is None for drive in study.drives)
    result = [
        f"Fatigue reached mild or worse in {tired} of {count(len(study.drives), 'drive')}."
        + f" In {unjudged} it could not be judged." * bool(unjudged)
    ]
    if study.failed:
        result.append(f"{count(len(study.failed), 'recording')} could not be analysed; see below.")
    if study.driving_against_rest:
        rest = study.driving_against_rest[0].rest
        lowered = listing(
            f"{in_sentence(each.measure)} in {each.lower_in} of {count(each.drives, 'drive')}"
            for each in study.driving_against_rest
            if each.rest == rest
        )
        result.append(f"Against {rest}, driving lowered {lowered}.")
    if study.relieff_total_pct:
        best = listing(map(in_sentence, list(study.relieff_total_pct)[:3]))
        result.append(f"The HRV features that best tell the stress levels apart are {best}.")
    if found := [drive.sdi.p_chance for drive in study.drives if drive.sdi]:
        beyond = sum(p is not None and p <= BEYOND_CHANCE for p in found)
        result.append(f"The SDI is beyond chance in {beyond} of {count(len(found), 'drive')}.")
    return result


def _drives(study: StudySummary) -> Chapter:
    grouped = any(drive.group for drive in study.drives)
    header = ["Drive", *["Group"] * grouped, "Worst level", "Alerts", "Length"]
    header += ["Heart rate (bpm)", "Usable beats", "High stress"]
    rows: list[list[Cell]] = [
        [
            Link(drive.name, f"{DRIVES_FOLDER}/{quote(drive.name)}/report.html"),
            *[drive.group or UNKNOWN] * grouped,
            LEVEL_WORDS.get(highest_fatigue(drive) or "", UNKNOWN),
            str(len(drive.alerts)),
            duration(drive.duration_s),
            fixed(drive.heart.mean_hr_bpm if drive.heart else None),
            percent(drive.quality.good_share),
            duration(drive.stress.level_s["high"]) if drive.stress else UNKNOWN,
        ]
        for drive in study.drives
    ]
    failures = [[each.name, each.error] for each in study.failed]
    return Chapter(
        "Drives",
        [
            Table(header, rows, words=range(2 + grouped)),
            Table(["Not analysed", "Why"], failures, words=(0, 1)),
            Notes(study.notes),
        ],
    )


def _stress(study: StudySummary) -> Chapter | Omitted:
    checks = [each for drive in study.drives if drive.stress for each in drive.stress.segments]
    if not checks:
        return Omitted("Stress against labels", "--sections, and " + papers.STRESS.needs)
    pairs = [(each.labelled, each.found) for each in checks]
    rows = [
        [level, *(str(pairs.count((level, found))) for found in (*STRESS_LEVELS, None))]
        for level in STRESS_LEVELS
    ]
    return papers.STRESS.chapter(
        Table(["Labelled", *(f"Found {level}" for level in STRESS_LEVELS), "No level"], rows),
        f"The level agrees with the label in {sum(a == b for a, b in pairs)} of {len(pairs)} "
        "five-minute segments. That is no test of a model that was fitted on these drives; "
        "wakeful train stress reports accuracy on drives that were held out.",
    )


def _stressors(study: StudySummary) -> Chapter | Omitted:
    means = study.stressor_r
    if not means:
        return papers.STRESSORS.omitted()
    rows = [
        [label(name), str(each.drives), fixed(each.fisher, 2), fixed(each.z_score, 2)]
        for name, each in means.items()
    ]
    fisher = {name: each.fisher for name, each in means.items()}
    return papers.STRESSORS.chapter(
        papers.correlation_figure(fisher, "Mean r, by Fisher's z"),
        Table(["Feature", "Drives", "Mean r, by Fisher's z", "Mean r, by z-scores"], rows),
    )


def _rest(study: StudySummary) -> Chapter | Omitted:
    if not study.driving_against_rest:
        return papers.REST.omitted()
    rows = [
        [
            each.rest,
            label(each.measure),
            change(each.median_pct),
            f"{each.lower_in} of {each.drives}",
        ]
        for each in study.driving_against_rest
    ]
    return papers.REST.chapter(
        figures.change_figure(changes(study.drives)),
        Table(["Against", "Measure", "Median change", "Lower while driving"], rows, words=(0, 1)),
    )


def _scaling(study: StudySummary, counts: Mapping[str, Floats]) -> Chapter | Omitted:
    if not counts:
        return papers.SCALING.omitted()
    rows = [
        [each.phase, str(each.drives), fixed(each.median, 2), percent(each.share_below_half)]
        for each in study.alpha_by_phase
    ]
    return papers.SCALING.chapter(
        figures.alpha_distributions(counts, "over all drives"),
        Table(["Part", "Drives", "Median α at scales 10 to 20", "Share under 0.5"], rows),
    )


def _ranking(study: StudySummary) -> Chapter | Omitted:
    drives = [drive for drive in study.drives if drive.relieff_pct]
    if not drives:
        return papers.RANKING.omitted()
    rows = [
        [
            each.name,
            ", ".join(map(label, list(each.relieff_pct)[:3])),
            str(len(ranked(each.segments))),
        ]
        for each in drives
    ]
    axis = f"Sum of weights over {count(len(drives), 'drive')} (%)"
    return papers.RANKING.chapter(
        papers.weights_figure(study.relieff_total_pct, axis),
        Table(["Drive", "First three", "Segments"], rows, words=(0, 1)),
    )


def _intensity(study: StudySummary) -> Chapter | Omitted:
    table, checks = intensity_table(study.drives), study.sdi_against_gv
    if not table.rows:
        return papers.INTENSITY.omitted()
    if not checks:
        return papers.INTENSITY.chapter(table)
    return papers.INTENSITY.chapter(
        table,
        figures.sdi_against_gv(sdi_pairs(study.drives)),
        _comparisons(checks),
        "Koh and Lee found p = 0.80 and r = 0.61 in 22 drivers. A large p fails to show a "
        "difference, which is not the same as showing agreement.",
    )


def _groups(study: StudySummary) -> Chapter | Omitted:
    if not study.groups:
        return Omitted("Comparing groups", "--groups with at least two groups.")
    about = (
        "Student's t-test, with each drive as one sample and no correction for the number of "
        "tests. Koh and Lee found no difference between old and young drivers in SDI (p = 0.66) "
        "or CRT (p = 0.50)."
    )
    return Chapter("Groups", [about, _comparisons(study.groups)])


def _comparisons(comparisons: Sequence[Comparison]) -> Table:
    def describe(sample: Sample) -> str:
        return f"{sample.name}: {fixed(sample.mean, 2)} ± {fixed(sample.sd, 2)} ({sample.drives})"

    paired = any(each.r is not None for each in comparisons)
    rows = [
        [
            label(each.measure),
            describe(each.first),
            describe(each.second),
            fixed(each.test.t if each.test else None, 2),
            p_value(each.test.p if each.test else None),
            *[fixed(each.r, 2)] * paired,
        ]
        for each in comparisons
    ]
    header = ["Measure", "Mean ± SD (drives)", "Against", "t", "p", *["r"] * paired]
    return Table(header, rows, words=range(3))


def _coupling(study: StudySummary) -> Chapter | Omitted:
    if not study.heart_and_behaviour:
        return papers.COUPLING.omitted()
    drives = count(sum(bool(drive.heart_and_behaviour) for drive in study.drives), "drive")
    caption = f"Pearson's r within each drive, averaged over {drives} by Fisher's z."
    return papers.COUPLING.chapter(figures.correlation_matrix(study.heart_and_behaviour, caption))
