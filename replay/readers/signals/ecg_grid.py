"""Even times for a signal whose stamps are rounded, jittery or shared by a whole packet."""

import math
from dataclasses import dataclass

import numpy as np

from drivers.chunk import Floats

_LOOK_AHEAD_S = 2.0
_WINDOW_S = 10.0
_MOST_STEERING = 0.03
_MOST_DRIFT_S = 2.0


class RateChangeError(Exception):
    def __init__(self, time_s: float, rate_hz: float) -> None:
        super().__init__(
            f"near {time_s:.0f} s the ECG leaves its rate of {rate_hz:g} Hz. "
            "Split the file there, or resample it"
        )


@dataclass(frozen=True, slots=True)
class Grid:
    rate_hz: float
    jitter_s: float  # how widely stamps scatter about their true times

    def gaps(self, stamps: Floats) -> Floats:
        """The time that is missing before each sample but the first.

        A late stamp is followed by early ones, whereas after a gap all are late. So a gap is a
        rise in the least lateness of the next two seconds.
        """
        period = 1 / self.rate_hz
        least_gap = max(0.5 * period, 0.75 * self.jitter_s) + 1e-6
        is_long = stamps[1:] - stamps[:-1] > period + least_gap
        is_long[max(0, len(is_long) - int(self.jitter_s * self.rate_hz)) :] = (
            False  # too soon to tell
        )
        if not is_long.any():
            return np.zeros(len(is_long))
        lateness = stamps - period * np.arange(len(stamps))
        for power in range(math.ceil(math.log2(max(2, _LOOK_AHEAD_S * self.rate_hz)))):
            lateness[: -(2**power)] = np.minimum(lateness[: -(2**power)], lateness[2**power :])
        rises = np.diff(lateness)
        return np.where(is_long & (rises > least_gap), rises, 0.0)


def mean_rate(stamps: Floats) -> float | None:
    """Samples a second, not counting rare gaps. None if the stamps do not advance."""
    if len(stamps) < 2 or stamps[-1] <= stamps[0]:
        return None
    steps = np.diff(stamps)
    usual = steps[steps < 1.45 * np.median(steps)]
    # Stamps that are exact, or merely rounded, show their period even if samples are often lost.
    if len(usual) >= 0.9 * len(steps) and len(np.unique(usual.round(5))) <= 3:
        return 1 / float(usual.mean())
    lag = max(1, min(1024, len(stamps) // 4))
    spans = stamps[lag:] - stamps[:-lag]
    typical = spans[spans <= 1.5 * np.median(spans)]
    return lag / float(typical.mean() if typical.any() else spans.mean())


def fit_grid(stamps: Floats) -> Grid | None:
    """The rate that the first stamps show, as a round number if they allow one."""
    rate_hz = mean_rate(stamps)
    if rate_hz is None:
        return None
    for _ in range(2):
        grid = Grid(rate_hz, _jitter(stamps, rate_hz))
        runs = np.split(stamps, np.flatnonzero(grid.gaps(stamps)) + 1)
        counts = [np.arange(len(run)) - (len(run) - 1) / 2 for run in runs]
        spread = sum(float((count * run).sum()) for count, run in zip(counts, runs, strict=True))
        if spread > 0:
            rate_hz = sum(float((count * count).sum()) for count in counts) / spread
    longest = max(map(len, runs))
    doubt_s = 1e-6 + 4 * grid.jitter_s / math.sqrt(longest)
    simple = (round(rate_hz, digits) for digits in range(7))
    fits = (rate for rate in simple if rate and abs(1 / rate - 1 / rate_hz) * longest <= doubt_s)
    return Grid(next(fits, rate_hz), grid.jitter_s)


def _jitter(stamps: Floats, rate_hz: float) -> float:
    """How much earlier than a stamp the following ones can be. Gaps do not count."""
    lateness = stamps - np.arange(len(stamps)) / rate_hz
    parts = np.array_split(
        lateness, max(1, round(len(stamps) / (_LOOK_AHEAD_S * max(rate_hz, 10))))
    )
    return float(np.median([np.max(np.maximum.accumulate(part) - part) for part in parts]))


class EvenTimes:
    """Lays samples on a grid that keeps real gaps and slowly follows the drift of the stamps."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._window = math.ceil(_WINDOW_S * grid.rate_hz)
        self._look_ahead = math.ceil(2 * _LOOK_AHEAD_S * grid.rate_hz)
        self._steps = np.arange(1.0, self._window + self._look_ahead + 1)
        self._stamps = self._values = np.empty(0)
        self._last: tuple[float, float] | None = None  # the last sample's stamp and time
        self._offset: float | None = None

    def push(self, stamps: Floats, values: Floats, now: float) -> tuple[Floats, Floats]:
        """Return the times and values that are settled, when the file has come to `now`."""
        stamps, values = np.append(self._stamps, stamps), np.append(self._values, values)
        has_paused = len(stamps) and now - stamps[-1] > _WINDOW_S
        times, done = [np.empty(0)], 0
        while len(stamps) - done >= (1 if has_paused else self._window + self._look_ahead):
            times.append(self._lay(stamps[done : done + self._window + self._look_ahead]))
            done += len(times[-1])
        self._stamps, self._values = stamps[done:], values[done:]
        return np.concatenate(times), values[:done]

    def settled_until(self, now: float) -> float:
        """No sample that is yet to be returned will lie before this."""
        earliest = float(self._stamps[0]) if len(self._stamps) else now
        return earliest - _WINDOW_S

    def _lay(self, stamps: Floats) -> Floats:
        """Times for a window of samples, given their stamps and those that follow."""
        period, count = 1 / self._grid.rate_hz, min(self._window, len(stamps))
        last_stamp, last_time = self._last or (stamps[0] - period, stamps[0] - period)
        gaps = self._grid.gaps(np.concatenate(([last_stamp], stamps)))
        steps = self._steps[: len(stamps)]
        after_gaps = (gaps[:count] > 0).nonzero()[0]
        if not len(after_gaps):  # then those that follow do not matter
            stamps, steps = stamps[:count], steps[:count]
        times = last_time + period * steps
        if len(after_gaps):
            times += np.cumsum(gaps)
        lateness = stamps - times
        if self._offset is None:
            self._offset = float(lateness[:count].min())
        drift = float(lateness[:count].min()) - self._offset
        if abs(drift) > _MOST_DRIFT_S or len(after_gaps) > self._window / 2:
            raise RateChangeError(float(stamps[0]), self._grid.rate_hz)
        if len(after_gaps):
            # No interval spans a gap, so there time can be put right at no cost.
            errors = np.minimum.reduceat(lateness, np.flatnonzero(gaps))[: len(after_gaps)]
            changes = np.diff(errors, prepend=self._offset)
            gaps[after_gaps] = np.maximum(gaps[after_gaps] + changes, 0.6 * period)
            times = last_time + period * steps + np.cumsum(gaps)
        elif steering := self._steering(drift):
            times += steps * steering
        self._last = float(stamps[count - 1]), float(times[count - 1])
        laid: Floats = np.maximum(times[:count].round(9), 0.0)
        return laid

    def _steering(self, drift: float) -> float:
        """What to add to each period. A slight drift is left alone, so exact stamps stay exact."""
        period = 1 / self._grid.rate_hz
        excess = max(0.0, abs(drift) - period / 4)
        return math.copysign(min(excess / self._window, _MOST_STEERING * period), drift)
