"""The papers' findings beside ours, each from a run of `wakeful study`."""

import math
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.support import data_set, parser, print_table
from monitor.common.spreadsheet import write_csv
from monitor.engine import Setup
from monitor.fusion.stress.pulse import Pulse
from monitor.study.analysis.pooled import StudySummary
from monitor.study.analysis.segments import ranked
from monitor.study.drive import load_drive
from monitor.study.labels import ByDrive, Section, read_sections
from monitor.study.report.files import SUMMARY, read_summary
from monitor.study.report.papers import FAVOURED
from monitor.study.report.wording import change, fixed, label, p_value, percent
from replay.recording import ReadOptions
from tests.support import WAKEFUL

STRESSORS_PER_MIN = {"low": 13.6, "medium": 61.4, "high": 87.7}  # Healey and Picard, table II
SIMULATED_DRIVERS = 6


def wakeful(*arguments: object) -> None:
    command = [*WAKEFUL, *map(str, arguments)]
    subprocess.run(command, check=True, capture_output=True)


def study(out: Path, *arguments: object) -> StudySummary:
    wakeful("study", *arguments, "--out", out)
    summary = read_summary(out / SUMMARY)
    assert isinstance(summary, StudySummary)
    assert not summary.failed, summary.failed
    return summary


def write_recorder_beats(table: Path, out: Path) -> None:
    """The recorder holds each beat's rate in whole bpm, which gives rough RR intervals."""
    pulse = Pulse()
    pulse.push(load_drive(table.name, [table], Setup.load(), ReadOptions()).body["hr"])
    write_csv(out, ["time_s", "rr_ms"], ((t, 60_000 / bpm) for t, bpm in pulse.take(math.inf)))


def write_stand_in_stressors(sections: ByDrive[Section], out: Path) -> None:
    rows = (
        (record, second, STRESSORS_PER_MIN[section.stress] / 60)
        for record, own in sections.rows.items()
        for section in own
        if section.stress
        for second in range(round(section.start_s), round(section.end_s))
    )
    write_csv(out, ["record", "time_s", "count"], rows)


def print_heart(title: str, found: StudySummary) -> None:
    print(f"### {title}\n")
    print_table(
        ["Driving against", "Measure", "Median change", "Lower in"],
        [
            [
                each.rest,
                label(each.measure),
                change(each.median_pct),
                f"{each.lower_in}/{each.drives}",
            ]
            for each in found.driving_against_rest
        ],
    )
    print_table(
        ["Share of α under 0.5 at scales 10 to 20", *(p.phase for p in found.alpha_by_phase)],
        [
            *(
                [d.name, *(percent(p.share_below_half) for p in d.alpha_by_phase)]
                for d in found.drives
            ),
            ["mean", *(percent(each.share_below_half) for each in found.alpha_by_phase)],
        ],
    )
    order = list(found.relieff_total_pct)
    print_table(
        ["Segments", "ReliefF's first five", *(f"Place of {label(name)}" for name in FAVOURED)],
        [
            [
                sum(len(ranked(drive.segments)) for drive in found.drives),
                ", ".join(map(label, order[:5])),
                *(order.index(name) + 1 for name in FAVOURED),
            ]
        ],
    )


def print_stressors(found: StudySummary) -> None:
    print("### Analysis II, with each section's mean rate standing in for the video scores\n")
    print_table(
        ["Feature", "Drives", "r, by Fisher's z", "r, by z-scores"],
        [
            [label(name), each.drives, fixed(each.fisher, 2), fixed(each.z_score, 2)]
            for name, each in found.stressor_r.items()
        ],
    )


def simulate(scenario: str, folder: Path) -> Path:
    for seed in range(SIMULATED_DRIVERS):
        wakeful("simulate", scenario, "--rr", "--seed", seed, "--out", folder / f"driver{seed}")
    return folder


def print_simulated(work: Path) -> None:
    print(f"### {SIMULATED_DRIVERS} simulated drivers of each scenario\n")
    checks = study(work / "sdi", simulate("manoeuvres", work / "manoeuvres")).sdi_against_gv
    print_table(
        ["Measure", "SDI", "GV", "p", "r"],
        [
            [
                label(check.measure),
                *(f"{fixed(s.mean, 2)} ± {fixed(s.sd, 2)}" for s in (check.first, check.second)),
                p_value(check.test.p if check.test else None),
                fixed(check.r, 2),
            ]
            for check in checks
        ],
    )
    rows = []
    for scenario in ("tiring", "alert"):
        matrix = study(work / "wang", simulate(scenario, work / scenario)).heart_and_behaviour
        columns = list(next(iter(matrix.values())))
        values = np.array([list(row.values()) for row in matrix.values()], np.float64)
        rows.append([scenario, *(fixed(r, 2) for r in np.nanmedian(values, axis=0))])
    print_table(["Median r over the behaviour indicators", *map(label, columns)], rows)


def main() -> None:
    data = parser(__doc__).parse_args().data
    full, tables = data_set(data, "drivedb"), data_set(data, "drivedb-15hz")
    labels = ("--sections", full / "sections.csv")
    sections = read_sections(full / "sections.csv")
    paths = {name: tables / f"{name}.csv.gz" for name in sections.rows}
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        records = (full / "drive05", full / "drive06")
        print_heart("From the ECG", study(work / "ecg", *records, *labels))
        (work / "beats").mkdir()
        for name, path in paths.items():
            write_recorder_beats(path, work / "beats" / f"{name}.csv")
        print_heart("From the recorder's heart rate", study(work / "rate", work / "beats", *labels))
        write_stand_in_stressors(sections, work / "stressors.csv")
        print_stressors(study(work / "two", *paths.values(), "--stressors", work / "stressors.csv"))
        print_simulated(work)


if __name__ == "__main__":
    main()
