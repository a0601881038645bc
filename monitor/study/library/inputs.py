"""Arrays and DataFrames, in the forms that the engine and the readers take."""

from pathlib import Path

import msgspec
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from drivers.chunk import Batch, Chunk
from drivers.errors import InputError
from monitor.ecg.detector import as_samples, checked_rate
from monitor.hrv.series import checked_intervals
from replay.readers.batching import in_batches
from replay.recording import Recording, Signal

_ROWS_AT_A_TIME = 20_000


def ecg_recording(ecg_mv: ArrayLike, rate_hz: float | None) -> Recording:
    if rate_hz is None:
        raise InputError("ecg_mv needs its sampling rate, such as rate_hz=512.")
    rate_hz = checked_rate(rate_hz)
    try:
        samples = as_samples(ecg_mv)
    except (TypeError, ValueError) as error:
        raise InputError(f"ecg_mv must be one lead's samples: {error}") from error
    chunk = Chunk("ecg", np.arange(len(samples)) / rate_hz, samples, rate_hz)
    return _recording("ecg_mv", "mV", chunk, len(samples) / rate_hz)


def rr_recording(rr_ms: ArrayLike, times_s: ArrayLike | None) -> Recording:
    intervals, times, _ = checked_intervals(rr_ms, times_s, ok=None)
    if len(times) and not 0 <= times[0] < 86_400:
        raise InputError(f"times_s begins at {times[0]:g}. Count from the start of the recording.")
    known = ~np.isnan(intervals)
    return _recording("rr_ms", "ms", Chunk("rr", times[known].round(6), intervals[known]), 0.0)


def _recording(name: str, unit: str, chunk: Chunk, length_s: float) -> Recording:
    if not len(chunk):
        raise InputError(f"{name} holds no values.")
    signal = Signal(chunk.channel, name, unit, chunk.rate_hz)
    whole = [Batch([chunk], length_s)]
    return Recording(name, "array", [signal], lambda: in_batches(Path(name), whole))


def write_frame(frame: pd.DataFrame, path: Path) -> None:
    """As CSV, so that its names, units and times are understood and checked as a file's are."""
    if frame.empty:
        raise InputError(f"{path.name} holds no values.")
    if isinstance(frame.index, pd.DatetimeIndex | pd.TimedeltaIndex):
        frame = frame.rename_axis("time")
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    for name in frame.select_dtypes("timedelta"):
        frame = frame.assign(time_s=frame[name].dt.total_seconds()).drop(
            columns={name} - {"time_s"}
        )
    if all(isinstance(name, int) for name in frame.columns):
        frame = frame.rename(columns=lambda name: f"column {name}")
    if not all(dtype.kind in "biuf" for dtype in frame.dtypes):
        frame.to_csv(path, index=False)
        return
    frame.head(0).to_csv(path, index=False)
    with path.open("ab") as file:
        for start in range(0, len(frame), _ROWS_AT_A_TIME):
            rows = frame.iloc[start : start + _ROWS_AT_A_TIME].to_numpy(float, na_value=np.nan)
            # Rows of numbers in JSON are all but CSV, and are written several times as fast.
            text = msgspec.json.encode(rows.tolist())[2:-2]
            file.write(text.replace(b"],[", b"\n").replace(b"null", b"") + b"\n")
