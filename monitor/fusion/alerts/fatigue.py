"""Which fatigue rule holds in each second, and the clock's advice to take a break."""

from collections.abc import Iterator
from typing import Annotated

from msgspec import Meta, Struct

from monitor.events import Alert, Fatigue
from monitor.events.fatigue import FATIGUE_LEVELS, AlertLevel, Witness
from monitor.fusion.alerts import table
from monitor.fusion.alerts.episode import Episode
from monitor.fusion.alerts.table import Rule, State, Trigger

MILD, MODERATE, SEVERE = 1, 2, 3
RULES = {MILD: table.MILD, MODERATE: table.MODERATE, SEVERE: table.SEVERE}
_DOUBT_RULES = {MILD: table.MILD, MODERATE: table.MODERATE_DOUBT, SEVERE: table.SEVERE_DOUBT}
ADVICE = {
    MILD: "Early signs of tiredness. Plan a break.",
    MODERATE: "You seem tired. Take a break soon.",
    SEVERE: "You may be falling asleep. Stop as soon as it is safe.",
}
_BREAK_DUE = "Time for a break. Plan to stop soon."
_CANNOT_TELL = "The monitor cannot tell whether this has passed."
_STOPPED = "Stopped. Rest before you drive on."
_SET_OFF_H = 1 / 60


class AlertMemory(Struct, frozen=True, kw_only=True):
    """What the policy must still know after a restart."""

    level_code: Annotated[int, Meta(ge=0, le=SEVERE)] = 0  # of the open episode
    witnesses: tuple[Witness, ...] = ()
    recent: bool = False  # no gap of unknown length has come since it was last seen
    advised_h: float | None = None  # the time at the wheel at which a break was advised


def sensed(fatigue: Fatigue) -> set[Witness]:
    """The witnesses with a sensor that the level rests on. With none, the monitor is blind."""
    scores: dict[Witness, float | None] = {"heart": fatigue.physio, "driving": fatigue.behaviour}
    present = {witness for witness, score in scores.items() if score is not None}
    return set() if fatigue.level is None else present


def _with_reason(advice: str, fatigue: Fatigue) -> str:
    return f"{advice} {fatigue.reasons[0]}." if fatigue.reasons else advice


class FatigueAlerts:
    """An episode keeps its level from its first alert until recovery, even while it is silenced."""

    def __init__(self, ids: Iterator[str], lowest: AlertLevel) -> None:
        self.episode = Episode("fatigue", ids)
        self.advice = Episode("break", ids)
        self._dwell_s = {code: 0.0 for code in RULES if code >= FATIGUE_LEVELS.index(lowest)}
        self._code = 0
        self._witnesses: set[Witness] = set()  # a recovery needs all that saw the tiredness
        self._heard_score = 0.0
        self._worse_s = self._moving_s = 0
        self._advised_h: float | None = None
        self._recent = False

    @property
    def tired_code(self) -> int:
        """The level that the driver is known to have."""
        return 0 if self.episode.state in (State.CALM, State.REMEMBERED) else self._code

    def drive(self, t: float, fatigue: Fatigue) -> list[Alert]:
        """Take one second on the move."""
        self._moving_s += 1
        alerts = self._follow_level(t, fatigue)
        if self.episode.standing and fatigue.score is not None:
            self._heard_score, self._worse_s = fatigue.score, 0
        return alerts + self._advise(t, fatigue)

    def stand(self, t: float, stopped_s: int) -> list[Alert]:
        if stopped_s < table.PARKED_S:
            return []
        self._moving_s = 0
        self._dwell_s = dict.fromkeys(self._dwell_s, 0.0)
        trigger = Trigger.PARK if stopped_s < table.BREAK_S else Trigger.OVER
        alerts = self.episode.silence(t, trigger, "stopped", _STOPPED)
        return alerts + self.advice.end(t, _STOPPED, "stopped")

    def memory(self) -> AlertMemory:
        if not self.episode.open:
            return AlertMemory(advised_h=self._advised_h)
        return AlertMemory(
            level_code=self._code,
            witnesses=tuple(sorted(self._witnesses)),
            recent=self.tired_code > 0,
            advised_h=self._advised_h,
        )

    def resume(self, memory: AlertMemory) -> None:
        self._advised_h = memory.advised_h
        if memory.level_code in self._dwell_s and self.episode.move(Trigger.RESTART):
            self._code, self._witnesses = memory.level_code, set(memory.witnesses)
            self._recent = memory.recent

    def rested(self, gap_s: float) -> None:
        if gap_s >= table.BREAK_S:
            self.episode.move(Trigger.LONG_GAP)
        elif self._recent:
            self.episode.move(Trigger.SHORT_GAP)

    def _follow_level(self, t: float, fatigue: Fatigue) -> list[Alert]:
        episode, present, code = self.episode, sensed(fatigue), fatigue.level_code or 0
        if episode.state is State.REMEMBERED and self._moving_s > table.BREAK_S:
            episode.move(Trigger.OVER)
        if not episode.open:
            self._code, self._witnesses = 0, set()
        dormant = episode.state in (State.PARKED, State.REMEMBERED)
        if dormant and max(fatigue.physio or 0, fatigue.behaviour or 0) > fatigue.limits[0]:
            code = max(code, min(self._code, MODERATE))  # one early sign bears out what was known
        reached = self._dwell(code, dormant) if present or code else 0
        worse = reached > (0 if dormant else self._code)
        if worse:
            self._code = reached
        if not self._code:
            return []
        if code >= self._code:
            worse |= self._score_has_risen(fatigue)
            self._witnesses |= present
        elif present and self._witnesses <= present:
            return self._ease(t, fatigue, reached)
        elif dormant and self._moving_s < table.DRIVING_ON_S:
            return []
        rule, message = self._rule(code, len(present)), self._message(fatigue)
        if worse:
            return episode.sound(t, Trigger.WORSE, rule, message)
        return episode.persist(t, rule, message)

    def _dwell(self, code: int, dormant: bool) -> int:
        """The highest level that holds and has lasted. A dip winds its count back, not to zero."""
        reached = 0
        for level, seconds in self._dwell_s.items():
            dwell_s = RULES[level].dwell_s
            seconds = min(seconds + 1, dwell_s) if code >= level else max(seconds - 1, 0)
            self._dwell_s[level] = seconds
            recalled = dormant and level <= self._code
            if seconds >= (table.RECALLED_DWELL_S if recalled else dwell_s):
                reached = level
        return reached

    def _score_has_risen(self, fatigue: Fatigue) -> bool:
        """Since the driver silenced the alert."""
        risen = (fatigue.score or 0.0) >= self._heard_score + table.WORSE_BY
        self._worse_s = self._worse_s + 1 if risen else max(self._worse_s - 1, 0)
        return self._worse_s >= table.MODERATE.dwell_s

    def _rule(self, code: int, witnesses: int) -> Rule:
        if code < min(self._code, MODERATE):
            return _DOUBT_RULES[self._code]
        if self._code == MODERATE and witnesses == 1:
            return table.MODERATE_ALONE
        return RULES[self._code]

    def _message(self, fatigue: Fatigue) -> str:
        if (fatigue.level_code or 0) < self._code:
            return f"{ADVICE[self._code]} {_CANNOT_TELL}"
        return _with_reason(ADVICE[self._code], fatigue)

    def _ease(self, t: float, fatigue: Fatigue, reached: int) -> list[Alert]:
        if not self.episode.released(RULES[self._code], gone=True):
            return []
        if not reached:
            return self.episode.end(t, "The signs of tiredness have eased.")
        self._code = reached
        return self.episode.sound(t, Trigger.EASED, RULES[reached], self._message(fatigue))

    def _advise(self, t: float, fatigue: Fatigue) -> list[Alert]:
        """Once for each stretch of driving. A stretch is new when the time at the wheel falls."""
        driving_h = fatigue.driving_h or 0.0
        new_stretch = self._advised_h is not None and driving_h < self._advised_h
        if new_stretch:
            self._advised_h = None
        if self.advice.released(table.BREAK, gone=not fatigue.break_due) or new_stretch:
            return self.advice.end(t, "A break is no longer due.")
        if not fatigue.break_due or driving_h < _SET_OFF_H:
            return []
        if self._advised_h is not None or self.tired_code:
            return []
        alerts = self.advice.persist(t, table.BREAK, _with_reason(_BREAK_DUE, fatigue))
        self._advised_h = driving_h if alerts else None
        return alerts
