"""A stored trip as files that other tools open."""

import math
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import msgspec
import numpy as np

from drivers.chunk import Batch, Channel, Chunk, Floats
from drivers.errors import InputError
from drivers.units import own_unit
from monitor.common.spreadsheet import write_csv
from monitor.events import Alert, Kss, Sdi
from monitor.storage.capture import Capture
from monitor.storage.journal import Journal
from monitor.storage.minutes import Minute

_EVENT_TABLES = {"alerts": Alert, "kss": Kss, "sdi": Sdi}
_HEADINGS: dict[Channel, str] = {
    "ecg": "ecg_mv",
    "rr": "rr_ms",
    "hr": "hr_bpm",
    "speed": "speed_mps",
    "steering": "steering_rad",
    "accel_x": "accel_x_mps2",
    "accel_y": "accel_y_mps2",
    "accel_z": "accel_z_mps2",
    "imu_x": "imu_x_mps2",
    "imu_y": "imu_y_mps2",
    "imu_z": "imu_z_mps2",
    "yaw_rate": "yaw_rate_radps",
    "gyro_x": "gyro_x_radps",
    "gyro_y": "gyro_y_radps",
    "gyro_z": "gyro_z_radps",
    "lane_offset": "lane_offset_m",
    "contact": "sensor_contact",
    "utc": "clock_utc",
    "utc_offset": "clock_utc_offset",
}


def export_journal(journal: Journal, trip: str, folder: Path) -> list[Path]:
    """A table each of the trip's minutes, alerts, KSS reports and closing SDI."""
    paths = [folder / "minutes.csv"]
    write_csv(paths[0], Minute._fields, journal.minutes(trip))
    events = journal.events(trip)
    for name, kind in _EVENT_TABLES.items():
        rows = [msgspec.structs.asdict(event) for event in events if isinstance(event, kind)]
        for row in rows:
            row.update(row.pop("indicators", {}))
        own = [field for field in kind.__struct_fields__ if field != "indicators"]
        header = list(dict.fromkeys([*own, *(key for row in rows for key in row)]))
        paths.append(folder / f"{name}.csv")
        write_csv(paths[-1], header, ([row.get(key) for key in header] for row in rows))
    return paths


def export_signals(capture: Capture, folder: Path, ecg_as_wfdb: bool) -> list[Path]:
    """A plain table per channel, each with its own times, which `wakeful replay` reads back."""
    paths = []
    for channel in dict.fromkeys(chunk.channel for chunk in _chunks(capture)):
        if channel == "ecg" and ecg_as_wfdb:
            paths += _write_wfdb(capture, folder)
            continue
        paths.append(folder / f"{channel}.csv")
        first = next(_chunks(capture, channel)).times[0]
        # A blank row at zero keeps a channel that begins late in step with the others on replay.
        origin = [("0", None)] if first > 1 else []
        rows = (
            (f"{time:.6f}", value)
            for chunk in _chunks(capture, channel)
            for time, value in zip(chunk.times.tolist(), chunk.values.tolist(), strict=True)
            if time >= 0
        )
        write_csv(paths[-1], ["time_s", _HEADINGS.get(channel, channel)], chain(origin, rows))
    return paths


def _chunks(capture: Capture, only: Channel | None = None) -> Iterator[Chunk]:
    for item in capture.inputs():
        if isinstance(item, Batch):
            yield from (c for c in item.chunks if len(c) and only in (None, c.channel))


def _write_wfdb(capture: Capture, folder: Path) -> list[Path]:
    import wfdb

    rate_hz, ecg_mv = _on_even_grid(capture)
    if np.isnan(ecg_mv).all():
        raise InputError(f"{capture.path} holds no valid ECG. Export it with --format csv.")
    wfdb.wrsamp(
        "ecg",
        fs=rate_hz,
        units=[own_unit("ecg")],
        sig_name=["ECG"],
        p_signal=ecg_mv[:, None],
        fmt=["32"],  # a Shimmer3's offset is tens of mV, too much for 16 bits at this resolution
        adc_gain=[10_000],
        baseline=[0],
        write_dir=str(folder),
    )
    return [folder / "ecg.hea", folder / "ecg.dat"]


def _on_even_grid(capture: Capture) -> tuple[float, Floats]:
    """WFDB has no time stamps, so resample to the nominal rate from t = 0, with NaN in gaps."""
    rate_hz, end = 0.0, 0.0
    for chunk in _chunks(capture, "ecg"):
        rate_hz, end = max(rate_hz, chunk.rate_hz or 0.0), float(chunk.times[-1])
    grid = np.full(max(0, math.floor(end * rate_hz) + 1), np.nan)
    times, values = np.empty(0), np.empty(0)
    for chunk in _chunks(capture, "ecg"):
        times = np.concatenate([times[-1:], chunk.times])
        values = np.concatenate([values[-1:], chunk.values])
        slots = np.arange(max(0, math.ceil(times[0] * rate_hz)), int(times[-1] * rate_hz) + 1)
        if len(times) > 1:
            after = np.clip(np.searchsorted(times, slots / rate_hz), 1, len(times) - 1)
            slots = slots[times[after] - times[after - 1] < 1.5 / (chunk.rate_hz or rate_hz)]
            grid[slots] = np.interp(slots / rate_hz, times, values)
    return rate_hz, grid
