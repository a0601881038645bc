"""From the user's files and flags to tasks, and from their results to reports."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from operator import attrgetter
from pathlib import Path

from msgspec.structs import replace

from drivers.chunk import Floats
from drivers.errors import InputError
from monitor.engine import Setup
from monitor.study.analysis.pooled import Failure, StudySummary, pool
from monitor.study.labels import ByDrive, Member, Section, Stressor
from monitor.study.report.files import study_files, write_files
from monitor.study.report.study_page import DRIVES_FOLDER
from monitor.study.tasks import Result, Task
from replay.recording import ReadOptions


@dataclass(frozen=True)
class Plan:
    """What all the drives of one command share."""

    setup: Setup
    options: ReadOptions
    ignore_dates: bool
    sections: ByDrive[Section]
    stressors: ByDrive[Stressor]
    groups: ByDrive[Member]

    @property
    def tables(self) -> list[Path]:
        return [each.path for each in (self.sections, self.stressors, self.groups) if each.path]

    def complaints(self, names: Collection[str]) -> list[str]:
        tables = (self.sections, self.stressors, self.groups)
        return [note for table in tables if (note := table.complaint(names))]

    def task(self, name: str, paths: Sequence[Path], clock: datetime | None = None) -> Task:
        member = next(iter(self.groups.of(name)), Member())
        settings = self.setup.settings
        driver = replace(settings.driver, age=member.age or settings.driver.age)
        return Task(
            name=name,
            paths=paths,
            setup=replace(self.setup, settings=replace(settings, driver=driver)),
            options=self.options,
            ignore_dates=self.ignore_dates,
            sections=self.sections.of(name),
            stressors=self.stressors.of(name),
            group=member.group,
            notes=self.complaints([name]),
            clock=clock,
        )


def write_study(
    title: str,
    results: Iterable[Result | Failure],
    notes: Sequence[str],
    folder: Path,
    inputs: Sequence[Path],
) -> StudySummary:
    """Write each drive's report as it comes, then the report over all of them."""
    drives, failed = [], []
    alpha_counts: dict[str, Floats] = {}
    for result in results:
        if isinstance(result, Failure):
            failed.append(result)
            continue
        write_files(folder / DRIVES_FOLDER / result.summary.name, result.files, inputs)
        drives.append(result.summary)
        for phase, counts in result.alpha_counts.items():
            alpha_counts[phase] = alpha_counts.get(phase, 0) + counts
    if not drives:
        raise InputError(f"No drive of {title} could be analysed. Mend the faults above.")
    by_name = attrgetter("name")
    study = pool(sorted(drives, key=by_name), sorted(failed, key=by_name), notes)
    in_order = {each.phase: alpha_counts[each.phase] for each in study.alpha_by_phase}
    write_files(folder, study_files(title, study, in_order), inputs)
    return study
