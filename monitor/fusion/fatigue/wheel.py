"""Time at the wheel since the last real break, which a restart does not wipe."""

from msgspec import Struct

# With no clock, a restart may have been a fuel stop or a night. It is taken for a fuel stop until
# the driver has shown no sign of tiredness for this long.
DOUBT_S = 900


class WheelMemory(Struct, frozen=True, kw_only=True):
    driving_s: int = 0
    stopped_s: float = 0.0
    calm_s: int = 0  # towards DOUBT_S


class WheelTime:
    def __init__(self, break_s: float, carried: WheelMemory | None = None) -> None:
        self._break_s = break_s
        self._carried = carried  # until it is known whether it still counts
        before = carried or WheelMemory()
        self.driving_s, self.stopped_s = before.driving_s, before.stopped_s
        self._calm_s = before.calm_s

    @property
    def in_doubt(self) -> bool:
        return self._carried is not None

    @property
    def break_left(self) -> float:
        """1 on the move, falling to 0 over a real break."""
        return max(1 - self.stopped_s / self._break_s, 0.0)

    def drive(self) -> None:
        self.driving_s += 1
        self.stopped_s = 0.0

    def stand(self, seconds: float = 1.0) -> None:
        self.stopped_s = min(self.stopped_s + seconds, self._break_s)
        if self.stopped_s >= self._break_s:
            self.driving_s = 0

    def gap_was(self, gap_s: float) -> None:
        if (carried := self._carried) is None:
            return
        self._carried, self._calm_s = None, 0
        if self.driving_s <= carried.driving_s:  # not yet on the move again
            self.stand(gap_s)
        elif carried.stopped_s + gap_s >= self._break_s:
            self.driving_s -= carried.driving_s

    def gap_proves_long(self, tired: bool) -> bool:
        """Take a second on the move. True once, when what was carried over is dropped."""
        if self._carried is None:
            return False
        self._calm_s = 0 if tired else self._calm_s + 1
        if self._calm_s < DOUBT_S:
            return False
        self.driving_s = min(self.driving_s, max(self.driving_s - self._carried.driving_s, DOUBT_S))
        self._carried, self._calm_s = None, 0
        return True

    def memory(self) -> WheelMemory:
        return WheelMemory(driving_s=self.driving_s, stopped_s=self.stopped_s, calm_s=self._calm_s)
