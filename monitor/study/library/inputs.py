"""Arrays and DataFrames, in the forms that the engine and the readers take."""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from drivers.chunk import Batch, Chunk
from drivers.errors import InputError
from monitor.ecg.detector import as_samples, checked_rate
from monitor.hrv.series import checked_intervals
from replay.readers.batching import in_batches
from replay.recording import Recording, Signal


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


def frame_columns(frame: pd.DataFrame) -> dict[str, ArrayLike]:
    """The columns by label, with the index among them if it is named or holds times."""
    if isinstance(frame.index, pd.DatetimeIndex | pd.TimedeltaIndex):
        frame = frame.rename_axis("time")
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"Two of a DataFrame's columns are called {twice!r}. Rename or drop one.")
    return {
        f"column {label}" if isinstance(label, int) else str(label): frame[label].to_numpy()
        for label in frame
    }
