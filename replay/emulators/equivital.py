"""A bridge program that passes an Equivital vest on in our line protocol.

It does not imitate the vest's own radio protocol, which is not public.
"""

import zlib
from collections.abc import Iterable, Sequence

import numpy as np

from drivers.chunk import Batch, Channel
from drivers.units import STANDARD_GRAVITY
from replay.emulators.track import Motion, Track

_ECG_HZ = 256
_PER_FRAME = 10  # ECG samples for each one of respiration and acceleration, as on the vest
_FRAME_HZ = _ECG_HZ / _PER_FRAME
_FRAMES_PER_FLAG = 16
_FLAG_HZ = _FRAME_HZ / _FRAMES_PER_FLAG


class EquivitalEmulator:
    needs: Sequence[Channel] = ("ecg",)
    started = True

    def __init__(self) -> None:
        self._frame = 0
        self._ecg = Track("ecg")
        self._respiration = Track("resp")
        self._motion = Motion()

    def receive(self, data: bytes) -> bytes:
        return b""

    def advance(self, batch: Batch) -> bytes:
        for track in (self._ecg, self._respiration, self._motion):
            track.extend(batch)
        frames = np.arange(self._frame, int((batch.until - self._ecg.delay_s) * _FRAME_HZ))
        if not len(frames):
            return b""
        self._frame += len(frames)
        samples = np.arange(frames[0] * _PER_FRAME, self._frame * _PER_FRAME)
        ecg = self._ecg.resampled(samples / _ECG_HZ, _ECG_HZ).reshape(-1, _PER_FRAME)
        respiration = self._respiration.interpolated(frames / _FRAME_HZ)
        milli_g = self._motion.at(frames / _FRAME_HZ) * 1000 / STANDARD_GRAVITY
        lines = []
        for row, frame in enumerate(frames.tolist()):
            lines.append(_line("ecg1", _ECG_HZ, frame * _PER_FRAME, ecg[row]))
            lines.append(_line("ecg2", _ECG_HZ, frame * _PER_FRAME, ecg[row] / 2))
            if frame % _FRAMES_PER_FLAG == 0:
                flag = [np.isfinite(ecg[row]).all()]
                lines.append(_line("contact", _FLAG_HZ, frame // _FRAMES_PER_FLAG, flag))
            if self._respiration.seen:
                lines.append(_line("resp", _FRAME_HZ, frame, [respiration[row]]))
            if self._motion.seen:
                lines.append(_line("accel", _FRAME_HZ, frame, milli_g[row]))
        return b"".join(lines)

    def disconnect(self) -> None:
        """The bridge sends whether or not anyone listens."""


def _line(signal: str, rate_hz: float, index: int, values: Iterable[float]) -> bytes:
    body = f"WK1,{signal},{rate_hz:g},{index},{','.join(f'{v:.4f}' for v in values)}".encode()
    return b"%s*%08X\r\n" % (body, zlib.crc32(body))
