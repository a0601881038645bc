"""From values with the stamps that a file gave them, to chunks that keep the engine's rules."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from drivers.chunk import Batch, Channel, Chunk, Floats
from drivers.errors import InputError
from drivers.obd.replies import ReleasedPedal
from replay.readers.files import quoted
from replay.readers.flags import column_flag
from replay.readers.limits import MAX_GAP_S, MIN_ECG_RATE_HZ
from replay.readers.signals.beat_times import (
    LATEST_ARRIVAL_S,
    MOST_BEHIND_S,
    BeatTimes,
    Stamping,
    packet_span,
    stamping_of,
)
from replay.readers.signals.ecg_grid import EvenTimes, Grid, RateChangeError, fit_grid, mean_rate
from replay.readers.signals.names import rests_above_zero
from replay.readers.signals.picks import Pick
from replay.readers.signals.selection import Selection
from replay.readers.signals.unit_checks import MAX_SHARE

_SHORTEST_RR_MS = 20.0


@dataclass(frozen=True, slots=True)
class Series:
    """Finite values in the file's unit, with stamps that never decrease."""

    stamps: Floats
    values: Floats
    blame: Callable[[int, str], InputError] | None = None  # places a problem with one value

    def __getitem__(self, part: slice) -> "Series":
        return Series(self.stamps[part], self.values[part])

    def followed_by(self, other: "Series") -> "Series":
        return Series(np.append(self.stamps, other.stamps), np.append(self.values, other.values))


NO_SAMPLES = Series(np.empty(0), np.empty(0))


def head_size(channel: Channel) -> int:
    """How many samples settle a signal's unit and rate."""
    return 30_000 if channel == "ecg" else 200


def survey(
    selection: Selection, heads: Mapping[int, Series], is_list: bool = False
) -> Callable[[], "SeriesStream"]:
    """Find each pick's rate from its first samples, and return what starts a pass.

    The intervals of a list have no stamps of their own.
    """
    grid = None
    stamping: Stamping = "none"
    packet_s = 0.0
    for pick in list(selection.picks):
        head = heads[pick.index]
        if pick.channel == "ecg":
            grid = fit_grid(head.stamps)
            if grid is None:
                note = f"{quoted(pick.label)} has no rate, since its times do not advance."
                selection.drop(pick, "its times do not advance", note)
            else:
                is_just_under = 0.99 * MIN_ECG_RATE_HZ < grid.rate_hz < MIN_ECG_RATE_HZ
                nominal_hz = MIN_ECG_RATE_HZ if is_just_under else grid.rate_hz
                selection.change(pick, replace(pick, rate_hz=nominal_hz))
        elif pick.channel == "rr" and not is_list:
            stamping, packet_s = _survey_intervals(selection, pick, head), packet_span(head.stamps)
        elif pick.channel == "rr":
            if len(head.values) >= 10 and np.all(np.diff(head.values) > 0):
                reason = "its values only ever rise, so they are times rather than intervals"
                note = f"{quoted(pick.label)} is left out: {reason}. Give their differences."
                selection.drop(pick, reason, note)
        elif rate_hz := mean_rate(head.stamps):
            selection.change(pick, replace(pick, rate_hz=float(f"{rate_hz:.3g}")))
        if pick.channel == "throttle" and rests_above_zero(pick.label):
            note = (
                f"{quoted(pick.label)} rests above 0, so travel is counted from its lowest value."
            )
            selection.notes.append(note)
    return lambda: SeriesStream(selection, grid, BeatTimes(stamping, packet_s))


def _survey_intervals(selection: Selection, pick: Pick, head: Series) -> Stamping:
    stamps, rr_ms = head.stamps[head.values != 0], pick.converted(head.values[head.values != 0])
    if len(rr_ms) > 10 and rr_ms[1:].sum() / 1000 > 1.5 * np.ptp(
        stamps
    ) + LATEST_ARRIVAL_S + packet_span(stamps):
        reason = "its intervals add up to far more time than its rows span"
        note = f"{quoted(pick.label)} is left out: {reason}. Give each interval in one row only."
        selection.drop(pick, reason, note)
    stamping = stamping_of(stamps, rr_ms)
    if stamping == "arrival" and pick in selection.picks:
        selection.notes.append(
            f"The times of {quoted(pick.label)} are not those of its beats, so the beats are "
            "placed by adding the intervals up."
        )
    return stamping


class SeriesStream:
    """One pass over a file whose samples have stamps of their own."""

    def __init__(self, selection: Selection, grid: Grid | None, beats: BeatTimes) -> None:
        self._path, self._picks = selection.path, selection.picks
        self._ecg = selection.pick_for("ecg")
        self._even = EvenTimes(grid) if grid and self._ecg else None
        self._beats = beats
        self._is_list = beats.stamping == "none" and selection.pick_for("rr") is not None
        self._pedal = ReleasedPedal()
        self._end = 0.0

    def push(self, series: Mapping[int, Series], now: float) -> Batch:
        """Take each pick's samples up to the time `now`."""
        chunks = [self._chunk(pick, series[pick.index], now) for pick in self._picks]
        if self._is_list:
            return Batch(chunks, float(chunks[0].times[-1]) if len(chunks[0]) else 0.0)
        self._end = now
        until = min(self._even.settled_until(now) if self._even else now, now - MOST_BEHIND_S)
        return Batch(chunks, max(0.0, until))

    def finish(self) -> Batch:
        if self._ecg is None:
            return Batch([], self._end)
        chunk = self._chunk(self._ecg, NO_SAMPLES, math.inf)
        ends = chunk.times[-1:] + 1 / (chunk.rate_hz or math.inf)
        return Batch([chunk], round(max([self._end, *ends.tolist()]), 6))

    def _chunk(self, pick: Pick, series: Series, now: float) -> Chunk:
        times, values = series.stamps, pick.converted(series.values)
        if pick.channel == "ecg" and self._even:
            try:
                return Chunk("ecg", *self._even.push(times, values, now), pick.rate_hz)
            except RateChangeError as error:
                raise InputError(f"{self._path}: {error}.") from None
        if pick.channel == "rr":
            is_beat = values != 0  # loggers write 0 while they have no interval
            is_wrong = is_beat & ((values < _SHORTEST_RR_MS) | (values > 1000 * MAX_GAP_S))
            cure = "Mend it; numbers must have one unit and no thousands separator"
            self._refuse(pick, series, is_wrong, f"is no RR interval in {pick.unit}. {cure}")
            times, values = times[is_beat], np.round(values[is_beat], 6)
            times = self._beats.push(times, values)
        elif pick.channel == "speed":
            has_fix = series.values != -1  # what a phone writes while its GPS knows no speed
            times, values = times[has_fix], values[has_fix]
        elif pick.channel in ("throttle", "brake"):
            cure = f"Mend it, or give the unit with {column_flag(pick.label, f'{pick.channel}:%')}"
            self._refuse(pick, series, values > MAX_SHARE, f"is past the pedal's travel. {cure}")
            if pick.channel == "throttle" and rests_above_zero(pick.label):
                values = np.array([self._pedal.travel(position) for position in values.tolist()])
        return Chunk(pick.channel, times, values)

    def _refuse(
        self, pick: Pick, series: Series, is_wrong: np.typing.NDArray[np.bool_], problem: str
    ) -> None:
        if is_wrong.any():
            index = int(is_wrong.argmax())
            problem = f"{series.values[index]:g} {problem}"
            if series.blame:
                raise series.blame(index, problem)
            place = f"{quoted(pick.label)} at {series.stamps[index]:.0f} s"
            raise InputError(f"{self._path}, {place}: {problem}.")
