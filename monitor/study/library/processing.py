"""`wakeful.process`: whatever a caller has, through the engine."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
from numpy.typing import ArrayLike

from drivers.errors import InputError
from monitor.config import load_config
from monitor.engine import Setup
from monitor.settings.engine import EngineSettings
from monitor.study.drive import play
from monitor.study.folders import recordings_of
from monitor.study.labels import drive_name, read_sections, read_stressors
from monitor.study.library.inputs import ecg_recording, frame_columns, rr_recording
from monitor.study.library.results import ProcessedDrive
from replay.readers import Columns, open_recordings
from replay.recording import ReadOptions, Recording
from replay.simulator import Drive as SimulatedDrive

AnyPath = str | os.PathLike[str]
Input: TypeAlias = AnyPath | pd.DataFrame | Recording | SimulatedDrive

# The readers' advice names flags.
_ARGUMENTS = {
    "--rate": "rate_hz=",
    "--channel": "channel=",
    "--column": "columns=[...]",
    "--vehicle-profile": "vehicle_profile=",
    "--ignore-dates": "ignore_dates=True",
}


def process(
    *inputs: Input,
    ecg_mv: ArrayLike | None = None,
    rate_hz: float | None = None,
    rr_ms: ArrayLike | None = None,
    times_s: ArrayLike | None = None,
    clock: datetime | str | None = None,
    config: AnyPath | Mapping[str, Any] | EngineSettings | None = None,
    sections: AnyPath | None = None,
    stressors: AnyPath | None = None,
    channel: str | int | None = None,
    columns: Sequence[str] = (),
    vehicle_profile: AnyPath | None = None,
    ignore_dates: bool = False,
) -> ProcessedDrive:
    """Play one drive through the engine, as `wakeful replay` does, and keep what it says.

    Args:
        inputs: Files, folders, DataFrames, recordings or simulated drives, played side by side.
        ecg_mv: One lead's samples, NaN where any are missing.
        rate_hz: The rate of `ecg_mv`, or else of a table with no time column.
        rr_ms: Successive beat intervals.
        times_s: When each of `rr_ms` ends, which shows where beats are missing.
        clock: The driver's local time at the start, such as "2026-03-02T22:00".
        config: A config file, or its tables, such as {"driver": {"age": 45}}.
        sections: A CSV of section, start_s and end_s, for the summary and the report.
        stressors: A CSV of time_s and count, likewise.
        channel: The name or index of the signal that is the ECG.
        columns: What columns hold, such as ["v=speed:km/h"].
        vehicle_profile: How to decode a CAN log.
        ignore_dates: Start all inputs together, dated or not.
    """
    _check(inputs, has_arrays=ecg_mv is not None or rr_ms is not None)
    if times_s is not None and rr_ms is None:
        raise InputError("times_s belongs to rr_ms. Give an ECG with its times as a DataFrame.")
    setup, start = Setup.load(_settings(config)), _clock(clock)
    section_table = read_sections(Path(sections) if sections else None)
    stressor_table = read_stressors(Path(stressors) if stressors else None)
    options = ReadOptions(
        channel=None if channel is None else str(channel),
        rate_hz=rate_hz if ecg_mv is None else None,
        vehicle_profile=os.fspath(vehicle_profile) if vehicle_profile else None,
        columns=[columns] if isinstance(columns, str) else columns,
    )
    with _advice_for_python():
        recordings = [] if ecg_mv is None else [ecg_recording(ecg_mv, rate_hz)]
        recordings += [] if rr_ms is None else [rr_recording(rr_ms, times_s)]
        recordings += _open(inputs, options)
        if ignore_dates:
            recordings = [replace(recording, started=None) for recording in recordings]
        paths = [Path(each) for each in inputs if isinstance(each, str | os.PathLike)]
        name = drive_name(paths[0]) if paths else recordings[0].name
        drive = play(name, recordings, setup, start)
    tables = (section_table, stressor_table)
    return ProcessedDrive(
        drive,
        section_table.of(name),
        stressor_table.of(name),
        notes=[note for table in tables if (note := table.complaint([name]))],
        sources=[*paths, *(table.path for table in tables if table.path)],
    )


def _check(inputs: Sequence[object], has_arrays: bool) -> None:
    cure = "Give paths or DataFrames, or name an array: ecg_mv=..., rate_hz=... or rr_ms=..."
    if not (inputs or has_arrays):
        raise InputError(f"There is nothing to process. {cure}")
    for each in inputs:
        if not isinstance(each, str | os.PathLike | pd.DataFrame | Recording | SimulatedDrive):
            raise InputError(f"What this {type(each).__name__} holds cannot be told. {cure}")


def _settings(config: AnyPath | Mapping[str, Any] | EngineSettings | None) -> EngineSettings | None:
    if config is None or isinstance(config, EngineSettings):
        return config
    if not isinstance(config, Mapping):
        return load_config(Path(config)).engine_settings()
    try:
        return load_config(base=dict(config)).engine_settings()
    except InputError as error:
        raise InputError(str(error).replace("on the command line", "config", 1)) from None


def _clock(clock: datetime | str | None) -> datetime | None:
    try:
        return datetime.fromisoformat(clock) if isinstance(clock, str) else clock
    except ValueError:
        raise InputError(f"clock is {clock!r}; write it as '2026-03-02T22:00'.") from None


@contextmanager
def _advice_for_python() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        flags = dict.fromkeys(re.findall("|".join(_ARGUMENTS), str(error)))
        hints = [f"In Python, {flag} is {_ARGUMENTS[flag]}" for flag in flags]
        raise InputError("\n".join([str(error), *hints])) from None


def _open(inputs: Sequence[Input], options: ReadOptions) -> list[Recording]:
    """In the order given, as the first to hold a channel supplies it."""
    parts: list[Path | Columns | Recording] = []
    for number, each in enumerate(inputs, 1):
        if isinstance(each, pd.DataFrame):
            parts.append(("DataFrame" + f" {number}" * (len(inputs) > 1), frame_columns(each)))
        elif isinstance(each, SimulatedDrive):
            parts.append(each.recording())
        else:
            parts += [each] if isinstance(each, Recording) else recordings_of([Path(each)], options)
    unread = [part for part in parts if not isinstance(part, Recording)]
    opened = iter(open_recordings(unread, options) if unread else ())
    return [part if isinstance(part, Recording) else next(opened) for part in parts]
