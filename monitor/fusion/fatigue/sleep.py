"""When the driver slept: as they say, or else as their usual hours and their trips allow.

Hours here count from 1970 in UTC, so that summer time and borders move only the body clock.
"""

from collections import deque
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from monitor.common.clock import Moment
from monitor.events.commands import Slept
from monitor.fusion.fatigue import alertness
from monitor.settings.engine import DriverSettings

NAP_H = 3.0
_FORGOTTEN_H = 72.0  # usual nights have then wiped out whatever came before
_JUMP_H = 0.25  # a clock that moves by more was wrong before


class SleepMemory(Struct, frozen=True, kw_only=True):
    woke_h: float  # from the last sleep of any length
    reserve: float  # on waking
    bedtime_h: float  # when the next night is due
    seen_h: float  # the driver was certainly awake until then
    awake_since: str | None = None  # the setting under which this was worked out
    before: tuple[float, float] | None = None  # `woke_h` and `reserve` before the last night


class Sleepiness(NamedTuple):
    expected_kss: float
    awake_h: float
    body_clock: float


class SleepDiary:
    def __init__(self, driver: DriverSettings, memory: SleepMemory | None) -> None:
        self._bed, self._rise = map(_hour, driver.sleep.split("-"))
        self._night_h = (self._rise - self._bed) % 24
        self._usual_reserve = alertness.usual_reserve(self._night_h)
        self._awake_since = driver.awake_since
        self._stored = self.memory = memory
        self._reports: deque[tuple[float, Slept]] = deque(maxlen=8)
        self._unapplied = 0
        self._first_t: float | None = None
        self._zero_h: float | None = None  # when t was 0
        self._zone_h = 0.0

    def report(self, t: float, slept: Slept) -> None:
        """It is kept until there is a clock, and taken again if that clock proves wrong."""
        self._reports.append((t, slept))
        self._unapplied += 1

    def tick(self, t: float, now: Moment | None, at_the_wheel: bool) -> Sleepiness | None:
        self._first_t = t if self._first_t is None else self._first_t
        if now is None:
            return None
        now_h, self._zone_h = now.utc / 3600, now.offset_s / 3600
        state, zero_h = self.memory, now_h - t / 3600
        if state is None or self._zero_h is None or abs(zero_h - self._zero_h) > _JUMP_H:
            state = self._at_start(zero_h + self._first_t / 3600)
            state, self._unapplied = replace(state, seen_h=now_h), len(self._reports)
        self._zero_h = zero_h
        if self._unapplied:
            for told_t, slept in list(self._reports)[-self._unapplied :]:
                told_h = zero_h + told_t / 3600
                state = self._as_told(self._after_gap(state, told_h), told_h, slept)
            self._unapplied = 0
        present = self._after_gap(state, now_h)
        self.memory = replace(present, seen_h=now_h) if at_the_wheel else state
        awake_h, local_h = max(now_h - present.woke_h, 0.0), now_h + self._zone_h
        kss = alertness.expected_kss(alertness.after_waking(present.reserve, awake_h), local_h)
        return Sleepiness(kss, awake_h, alertness.body_clock(local_h))

    def _at_start(self, start_h: float) -> SleepMemory:
        stored = self._stored
        if stored is not None and not -_JUMP_H < start_h - stored.seen_h < _FORGOTTEN_H:
            stored = None
        if self._awake_since is None:
            state = self._after_gap(stored or self._usual_morning(start_h - 24), start_h)
        elif stored and stored.awake_since == self._awake_since and start_h - stored.seen_h < NAP_H:
            state = stored
        else:
            woke_h = self._last(_hour(self._awake_since), start_h)
            # Waking inside the usual hours cut that night short; any other night was whole.
            slept_h = min(woke_h - self._last(self._bed, woke_h), self._night_h)
            state = self._usual_morning(woke_h - slept_h - _JUMP_H)
            state = self._after_night(state, woke_h - slept_h, woke_h)
            state = (
                state if slept_h < self._night_h else replace(state, reserve=self._usual_reserve)
            )
        return replace(state, awake_since=self._awake_since)

    def _after_gap(self, state: SleepMemory, now_h: float) -> SleepMemory:
        """Away from the wheel, a driver sleeps once it is due, if half a usual night fits."""
        while self._night_h > 0:
            bed_h = max(state.bedtime_h, state.seen_h)
            if now_h - bed_h < self._night_h / 2:
                break
            state = self._after_night(state, bed_h, min(bed_h + self._night_h, now_h))
        return state

    def _as_told(self, state: SleepMemory, told_h: float, slept: Slept) -> SleepMemory:
        if slept.until is None and 0 < slept.hours <= NAP_H:
            reserve = _slept(state.woke_h, state.reserve, told_h - slept.hours, told_h)
            return replace(state, woke_h=told_h, reserve=reserve, seen_h=max(told_h, state.seen_h))
        if slept.until is not None:
            woke_h = self._last(_hour(slept.until), told_h)
        elif told_h - state.bedtime_h >= slept.hours > 0:  # tonight's, which we had not assumed
            woke_h = told_h
        else:
            woke_h = min(self._last(self._rise, told_h + self._night_h / 2), told_h)
        bed_h = woke_h - slept.hours
        if state.woke_h > bed_h - self._night_h:  # this night takes the place of the assumed one
            morning = self._usual_morning(bed_h - self._night_h)
            earlier = state.before if state.before and state.before[0] < bed_h else None
            woke, reserve = earlier or (morning.woke_h, morning.reserve)
            state = replace(state, woke_h=woke, reserve=reserve)
        told = self._after_night(state, bed_h, woke_h)
        if slept.hours == 0:
            told = replace(state, before=None)
        return replace(told, seen_h=max(told_h, state.seen_h))

    def _after_night(self, state: SleepMemory, bed_h: float, woke_h: float) -> SleepMemory:
        return replace(
            state,
            woke_h=woke_h,
            reserve=_slept(state.woke_h, state.reserve, bed_h, woke_h),
            bedtime_h=self._last(self._bed, woke_h) + 24,
            seen_h=max(woke_h, state.seen_h),
            before=(state.woke_h, state.reserve),
        )

    def _usual_morning(self, before_h: float) -> SleepMemory:
        woke_h = self._last(self._rise, before_h)
        bedtime_h = woke_h + 24 - self._night_h
        return SleepMemory(
            woke_h=woke_h, reserve=self._usual_reserve, bedtime_h=bedtime_h, seen_h=woke_h
        )

    def _last(self, local_h: float, until_h: float) -> float:
        """When the driver's clock last showed this time."""
        return until_h - (until_h + self._zone_h - local_h + 1e-6) % 24 + 1e-6


def _slept(woke_h: float, reserve: float, bed_h: float, risen_h: float) -> float:
    bed_h = min(max(bed_h, woke_h), risen_h)
    return alertness.after_sleeping(
        alertness.after_waking(reserve, max(bed_h - woke_h, 0.0)), risen_h - bed_h
    )


def _hour(time_of_day: str) -> float:
    hours, minutes = time_of_day.split(":")
    return int(hours) + int(minutes) / 60
