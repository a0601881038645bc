"""An MPU-6050 as Linux shows it: a folder of files, whose readings follow a recording."""

import os
import shutil
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from drivers.chunk import Batch, Channel
from drivers.errors import InputError
from replay.emulators.faults import Faults, during
from replay.emulators.track import Motion, Track

_AT_POWER_ON = {
    "name": "mpu6050",
    "sampling_frequency": "50",
    "sampling_frequency_available": "10 20 50 100 200 500",
    "in_accel_scale": "0.000598",
    "in_anglvel_scale": "0.001064724",
    "in_anglvel_scale_available": "0.000133090 0.000266181 0.000532362 0.001064724",
}
_RAW = [f"in_{quantity}_{axis}_raw" for quantity in ("accel", "anglvel") for axis in "xyz"]
_AT_REST = dict.fromkeys(_RAW, "0") | {"in_accel_z_raw": "16399"}


class IioEmulator:
    needs: Sequence[Channel] = ("gyro_x", "yaw_rate", "imu_x", "accel_x")

    def __init__(self, folder: Path) -> None:
        if os.path.lexists(folder):
            raise InputError(f"{folder} exists; give --link a path that is free")
        self.folder = folder.absolute()
        self._motion = Motion()
        self._gyro = (Track("gyro_x"), Track("gyro_y"), Track("gyro_z"))
        self._yaw = Track("yaw_rate")
        self._scale = float(_AT_POWER_ON["in_anglvel_scale"])

    def __enter__(self) -> "IioEmulator":
        try:
            self._plug()
        except OSError as error:
            raise InputError(
                f"cannot create {self.folder}: {error.strerror}; give --link another path"
            ) from error
        return self

    def __exit__(self, *_: object) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def serve(self, batches: Iterable[Batch], faults: Faults) -> None:
        """Play batches that start at t = 0 in real time, from now: files cannot tell a reader."""
        origin = time.monotonic()
        for batch in batches:
            for track in (self._motion, self._yaw, *self._gyro):
                track.extend(batch)
            time.sleep(max(origin + batch.until - time.monotonic(), 0))
            if during(faults.unplug, batch.until):
                shutil.rmtree(self.folder, ignore_errors=True)
            else:
                self._plug()
                self._show(batch.until)

    def _plug(self) -> None:
        if not self.folder.exists():
            self.folder.mkdir()
            for name, text in (_AT_POWER_ON | _AT_REST).items():
                (self.folder / name).write_text(f"{text}\n")

    def _show(self, now: float) -> None:
        at = np.array([now])
        turning = [track.interpolated(at)[0] for track in self._gyro]
        if not self._gyro[0].seen:
            turning[2] = self._yaw.interpolated(at)[0]
        self._scale = float((self.folder / "in_anglvel_scale").read_text() or self._scale)
        accel = self._motion.at(at)[0] / float(_AT_POWER_ON["in_accel_scale"])
        counts = np.nan_to_num([*accel, *np.divide(turning, self._scale)]).clip(-32768, 32767)
        for name, count in zip(_RAW, counts, strict=True):
            with (self.folder / name).open("r+b", 0) as file:  # in place, so never seen empty
                file.write(b"%-6d\n" % round(count))
