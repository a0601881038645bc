"""What `wakeful.process` returns."""

import os
from collections.abc import Sequence
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import msgspec
import pandas as pd

from drivers.errors import InputError, import_extra
from monitor import events
from monitor.study.drive import Drive
from monitor.study.labels import Section, Stressor
from monitor.study.library.frames import event_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from monitor.study.analysis.single import Analysis

TABLES: dict[str, type[events.Event]] = {
    "beats": events.Beat,
    "vitals": events.Vitals,
    "hrv": events.Hrv,
    "ddfa": events.Ddfa,
    "vehicle": events.Vehicle,
    "sdi": events.Sdi,
    "stress": events.Stress,
    "fatigue": events.Fatigue,
    "alerts": events.Alert,
}


class ProcessedDrive:
    """What the monitor said during one drive.

    Each table has a row for each event, with the event's field names. `t` is in seconds from the
    start, and what is not known is missing.
    """

    beats: pd.DataFrame
    vitals: pd.DataFrame
    hrv: pd.DataFrame
    ddfa: pd.DataFrame
    vehicle: pd.DataFrame
    sdi: pd.DataFrame
    stress: pd.DataFrame
    fatigue: pd.DataFrame
    alerts: pd.DataFrame

    def __init__(
        self,
        drive: Drive,
        sections: Sequence[Section],
        stressors: Sequence[Stressor],
        notes: Sequence[str],
        sources: Sequence[Path],
    ) -> None:
        self._drive, self._sections, self._stressors = drive, sections, stressors
        self._notes, self._sources = notes, sources
        for name, kind in TABLES.items():
            setattr(self, name, event_table(kind, drive.of(kind)))

    @cached_property
    def alpha(self) -> pd.DataFrame:
        """The exponents of `ddfa`, with a row for each time and a column for each scale."""
        scales = pd.Index(self._drive.settings.hrv.ddfa_scales, name="scale")
        return pd.DataFrame(list(self.ddfa["alpha"]), self.ddfa["t"], scales, dtype=float)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The findings for the whole drive, as in a report's `summary.json`."""
        return msgspec.json.decode(msgspec.json.encode(self._analysis.summary), type=dict)

    def plot(self, what: Literal["timeline", "ddfa", "rr"] = "timeline") -> "Figure":
        """The whole drive, α at each time and scale, or the intervals and their segments."""
        _require_study_extra("A plot")
        from matplotlib import pyplot

        from monitor.study.report import plotting, time_figures

        analysis = self._analysis
        drawings = {
            "timeline": lambda: time_figures.timeline(analysis),
            "ddfa": lambda: analysis.scaling and time_figures.heat_map(analysis, analysis.scaling),
            "rr": lambda: (
                analysis.summary.quality.good_share and time_figures.segment_figure(analysis)
            ),
        }
        if what not in drawings:
            raise InputError(f"There is no plot {what!r}; choose from {', '.join(drawings)}.")
        with plotting.report_style():
            figure = drawings[what]()
        if not figure:
            raise InputError(f"{self._drive.name} has too few good beats for the {what} plot.")
        drawn = pyplot.figure(figure.drawn)
        # A notebook shows a cell's value and then every open figure, which would be this one twice.
        drawn._repr_mimebundle_ = lambda **_: pyplot.close(drawn)  # type: ignore[attr-defined]
        return drawn

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write what `wakeful analyze` does into a folder, or only the page to an `.html` file.

        Returns the path of the page.
        """
        _require_study_extra("A report")
        from monitor.study.report.drive_page import drive_page
        from monitor.study.report.files import PAGE, drive_files, write_files

        path = Path(path)
        if path.suffix.lower() not in (".html", ".htm"):
            write_files(path, drive_files(self._analysis), self._sources)
            return path / PAGE
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(drive_page(self._analysis, files=[]).encode(errors="replace"))
        return path

    def __repr__(self) -> str:
        tiles, lines = self._overview()
        figures = [f"{figure:>12}  {what}" for figure, what in tiles]
        return "\n".join([self._drive.name, *figures, *lines])

    def _repr_html_(self) -> str:
        tiles, lines = self._overview()
        figures = "".join(f"<th>{escape(figure)}</th>" for figure, _ in tiles)
        names = "".join(f"<td>{escape(what)}</td>" for _, what in tiles)
        return (
            f"<h4>{escape(self._drive.name)}</h4>"
            f"<table><tr>{figures}</tr><tr>{names}</tr></table>"
            + "".join(f"<p>{escape(line)}</p>" for line in lines)
        )

    def _overview(self) -> tuple[list[tuple[str, str]], list[str]]:
        from monitor.study.report import opening

        summary = self._analysis.summary
        left_out = [
            f"{each.name}: left out {why}" for each in summary.inputs for why in each.ignored
        ]
        rows = ", ".join(f"{name} {len(getattr(self, name)):,}" for name in TABLES)
        lines = [*opening.sentences(summary), *summary.notes, *left_out]
        return opening.tiles(summary), [*lines, f"Rows in each table: {rows}."]

    @cached_property
    def _analysis(self) -> "Analysis":
        from monitor.study.analysis.single import analyse

        return analyse(self._drive, self._sections, self._stressors, notes=self._notes)


def _require_study_extra(purpose: str) -> None:
    for module in ("jinja2", "matplotlib"):
        import_extra(module, "study", purpose)
