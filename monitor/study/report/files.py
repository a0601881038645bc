"""A report's files: made in memory, so that a failure leaves no half of one, then written."""

import re
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import msgspec

from drivers.chunk import Floats
from drivers.errors import InputError
from monitor.common.spreadsheet import write_csv
from monitor.study.analysis.pooled import StudySummary
from monitor.study.analysis.single import SUMMARY_VERSION, Analysis, DriveSummary
from monitor.study.fatigue.outcomes import Outcome, Rules
from monitor.study.fatigue.results import EvaluationSummary
from monitor.study.report.drive_page import drive_page
from monitor.study.report.evaluation_page import evaluation_page
from monitor.study.report.study_page import study_page
from monitor.study.report.tables import Tables, drive_tables, evaluation_tables, study_tables

Files = dict[str, bytes]
Summary = DriveSummary | StudySummary | EvaluationSummary

PAGE, SUMMARY = "report.html", "summary.json"
_LINKED_TABLE = re.compile(rb'<a href="(\w+\.csv)">')


def drive_files(analysis: Analysis) -> Files:
    files = _data_files(analysis.summary, drive_tables(analysis))
    return files | {PAGE: drive_page(analysis, list(files)).encode(errors="replace")}


def study_files(title: str, study: StudySummary, alpha_counts: Mapping[str, Floats]) -> Files:
    files = _data_files(study, study_tables(study))
    page = study_page(title, study, alpha_counts, list(files))
    return files | {PAGE: page.encode(errors="replace")}


def evaluation_files(
    summary: EvaluationSummary, outcomes: Sequence[Outcome], rules: Rules
) -> Files:
    files = _data_files(summary, evaluation_tables(summary, outcomes))
    page = evaluation_page(summary, outcomes, rules, list(files))
    return files | {PAGE: page.encode(errors="replace")}


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Give --out a folder to write in.") from error


def write_files(folder: Path, files: Files, inputs: Iterable[Path] = ()) -> None:
    """Replace an earlier report in the folder, and nothing else."""
    make_folder(folder)
    page = folder / PAGE
    earlier = [name.decode() for name in _LINKED_TABLE.findall(_read(page))]
    ours = {PAGE, SUMMARY, *earlier} if b"Made by wakeful" in _read(page) else set()
    protected = {path.resolve() for path in inputs}
    for name in files:
        if (folder / name).resolve() in protected or (
            name not in ours and (folder / name).exists()
        ):
            raise InputError(f"{folder / name} would be overwritten. Give --out another folder.")
    for name in ours.difference(files):
        if (folder / name).resolve() not in protected:
            (folder / name).unlink(missing_ok=True)
    for name in sorted(files, key=PAGE.__ne__):  # the page first: it says which tables are ours
        (folder / name).write_bytes(files[name])


def read_summary(path: Path) -> Summary:
    """Open the `summary.json` of a drive, a study or an evaluation."""
    try:
        stored = msgspec.json.decode(path.read_bytes(), type=dict)
        if stored.get("version", 0) > SUMMARY_VERSION:
            raise InputError(f"{path} was written by a newer wakeful. Upgrade to read it.")
        summary: Summary = msgspec.convert(stored, Summary, str_keys=True)
    except msgspec.DecodeError as error:
        raise InputError(f"{path} is no summary: {error}. Analyse the drive again.") from error
    return summary


def _read(path: Path) -> bytes:
    return path.read_bytes() if path.is_file() else b""


def _data_files(summary: Summary, tables: Tables) -> Files:
    files = {SUMMARY: msgspec.json.format(msgspec.json.encode(summary)) + b"\n"}
    with tempfile.TemporaryDirectory() as folder:
        for name, rows in tables.items():
            header = list(dict.fromkeys(column for row in rows for column in row))
            write_csv(Path(folder, name), header, (map(row.get, header) for row in rows))
            files[name] = Path(folder, name).read_bytes()
    return files
