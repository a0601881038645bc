"""The CSV tables beside a report. Each is a list of rows, and each row maps column to value."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from msgspec import Struct
from msgspec.structs import asdict

from monitor.events import Alert, Beat, Event, Fatigue, Hrv, Stress, Vehicle, Vitals
from monitor.study.analysis.coupling import Matrix
from monitor.study.analysis.pooled import Comparison, StudySummary
from monitor.study.analysis.single import Analysis, DriveSummary
from monitor.study.analysis.stressors import centred_ratios
from monitor.study.fatigue.outcomes import Outcome
from monitor.study.fatigue.results import EvaluationSummary

Row = dict[str, Any]
Tables = dict[str, list[Row]]

_ENVELOPE = frozenset(Event.__struct_fields__)
_EACH_SECOND: dict[type[Event], Sequence[str]] = {
    Vitals: ("hr_bpm", "sdrr30_ms", "signal", "rhythm"),
    Fatigue: (
        "level",
        "state",
        "score",
        "physio",
        "behaviour",
        "confidence",
        "sleep",
        "expected_kss",
        "driving_h",
    ),
    Stress: ("level", "score", "baseline"),
    Vehicle: [name for name in Vehicle.__struct_fields__ if name not in _ENVELOPE],
}


def drive_tables(analysis: Analysis) -> Tables:
    drive = analysis.drive
    tables = {
        "seconds.csv": _seconds(analysis),
        "beats.csv": _events(drive.of(Beat)),
        "hrv.csv": _events(drive.of(Hrv)),
        "alerts.csv": _events(drive.of(Alert)),
        **_findings(analysis.summary),
    }
    return {name: rows for name, rows in tables.items() if rows}


def study_tables(study: StudySummary) -> Tables:
    """Every drive's findings, one under the other, and the statistics over them."""
    tables: Tables = {"drives.csv": list(map(_drive, study.drives))}
    for drive in study.drives:
        for name, rows in _findings(drive).items():
            tables.setdefault(name, []).extend({"record": drive.name, **row} for row in rows)
    tests = [*study.groups, *study.sdi_against_gv]
    tables |= {
        "failed.csv": list(map(asdict, study.failed)),
        "relieff_total.csv": _weights(study.relieff_total_pct),
        "stressor_r_mean.csv": [{"feature": k, **asdict(v)} for k, v in study.stressor_r.items()],
        "t_tests.csv": list(map(_comparison, tests)),
        "heart_and_behaviour_mean.csv": _matrix(study.heart_and_behaviour),
    }
    return {name: rows for name, rows in tables.items() if rows}


def evaluation_tables(summary: EvaluationSummary, outcomes: Sequence[Outcome]) -> Tables:
    tables: Tables = {"people.csv": list(map(asdict, summary.people))}
    for outcome in outcomes:
        found = {
            "scores.csv": [
                {"t": each.t, "kss": each.kss, "warned": each.warned, **each.scores}
                for each in outcome.ratings
            ],
            "spells.csv": [spell._asdict() for spell in outcome.spells],
            "false_alerts.csv": _events(outcome.false_alerts),
        }
        whose = {"drive": outcome.drive.name, "driver": outcome.drive.driver}
        for name, rows in found.items():
            tables.setdefault(name, []).extend(whose | row for row in rows)
    return {name: rows for name, rows in tables.items() if rows}


def _findings(summary: DriveSummary) -> Tables:
    coupling = summary.heart_and_behaviour
    return {
        "by_section.csv": [
            {
                "section": each.section.name,
                **_fields(each.section, without="name"),
                "hr_bpm": each.hr_bpm,
                "windows": each.windows,
                **each.hrv,
            }
            for each in summary.sections
        ],
        "driving_against_rest.csv": [
            {"rest": each.rest, "measure": measure, "change_pct": change}
            for each in summary.driving_against_rest
            for measure, change in each.change_pct.items()
        ],
        "alpha.csv": list(map(asdict, summary.alpha_by_section or summary.alpha_by_phase)),
        "segments.csv": [_fields(each, "features") | each.features for each in summary.segments],
        "relieff.csv": _weights(summary.relieff_pct),
        "stress_segments.csv": list(map(asdict, summary.stress.segments if summary.stress else ())),
        "stressor_r.csv": [{"feature": name, "r": r} for name, r in summary.stressor_r.items()],
        "sdi.csv": _events([summary.sdi] if summary.sdi else []),
        "gradient.csv": [
            {"accel_mps2": level, "tense_beats": beats}
            for level, beats in summary.gradient_histogram.items()
        ],
        "heart_and_behaviour.csv": _matrix(coupling.r if coupling else {}),
    }


def _seconds(analysis: Analysis) -> list[Row]:
    drive = analysis.drive
    rows: list[Row] = [{"t": second + 1} for second in range(int(drive.duration_s))]
    for kind, names in _EACH_SECOND.items():
        prefix = f"{kind.__struct_config__.tag}_" if kind in (Fatigue, Stress) else ""
        for event in drive.of(kind):
            rows[int(event.t) - 1] |= {prefix + name: getattr(event, name) for name in names}
    series = centred_ratios(drive)
    if analysis.stress_metric is not None:
        series["stressors_per_min"] = analysis.stress_metric.round(4)
    for name, values in series.items():
        if np.isfinite(values).any():
            for row, value in zip(rows, values.tolist(), strict=True):
                row[name] = value
    return rows


def _drive(drive: DriveSummary) -> Row:
    stress = drive.stress.level_s if drive.stress else {}
    return {
        "record": drive.name,
        "group": drive.group,
        "duration_s": drive.duration_s,
        "beats": drive.quality.beats,
        "good_share": drive.quality.good_share,
        "alerts": len(drive.alerts),
        **(asdict(drive.heart) if drive.heart else {}),
        **(_fields(drive.car, without="context_s") if drive.car else {}),
        **{f"fatigue_{level}_s": spent for level, spent in drive.fatigue.level_s.items()},
        **{f"stress_{level}_s": spent for level, spent in stress.items()},
    }


def _comparison(comparison: Comparison) -> Row:
    samples = {"first": comparison.first, "second": comparison.second}
    return {
        "measure": comparison.measure,
        **{f"{side}_{k}": v for side, sample in samples.items() for k, v in asdict(sample).items()},
        **(asdict(comparison.test) if comparison.test else {}),
        "r": comparison.r,
    }


def _events(events: Iterable[Event]) -> list[Row]:
    stamps = _ENVELOPE - {"t"}
    return [{k: v for k, v in asdict(event).items() if k not in stamps} for event in events]


def _fields(struct: Struct, without: str) -> Row:
    return {name: value for name, value in asdict(struct).items() if name != without}


def _weights(weights: dict[str, float]) -> list[Row]:
    return [{"feature": name, "weight_pct": weight} for name, weight in weights.items()]


def _matrix(matrix: Matrix) -> list[Row]:
    return [{"behaviour": name, **row} for name, row in matrix.items()]
