"""Runs the policy's tables for one subject."""

from collections.abc import Iterator
from math import inf

from msgspec.structs import replace

from monitor.events import Alert
from monitor.events.fatigue import FATIGUE_LEVELS, ClearCause
from monitor.fusion.alerts.table import TRANSITIONS, Rule, State, Trigger


class Episode:
    """Each method returns the alerts that it raised or cleared."""

    def __init__(self, subject: str, ids: Iterator[str]) -> None:
        self.subject = subject
        self.state = State.CALM
        self.standing: Alert | None = None
        self._ids = ids
        self._sounded_t = self._snoozed_t = self._snoozed_until = -inf
        self._can_snooze = True
        self._gone_s = 0

    @property
    def open(self) -> bool:
        return self.state is not State.CALM

    def sound(self, t: float, trigger: Trigger, rule: Rule, message: str) -> list[Alert]:
        """Fire a trigger that may raise an alert."""
        self._can_snooze = rule.snooze_s > 0
        if not self.move(trigger):
            return []
        self._sounded_t, self._gone_s = t, 0
        self.standing = Alert(
            t=t,
            id=next(self._ids),
            kind=rule.kind,
            subject=self.subject,
            level=rule.level,
            level_code=FATIGUE_LEVELS.index(rule.level),
            state="raised",
            message=message,
        )
        return [self.standing]

    def silence(self, t: float, trigger: Trigger, cause: ClearCause, message: str) -> list[Alert]:
        """Fire a trigger that may clear the standing alert."""
        if not (self.move(trigger) and self.standing):
            return []
        alert, self.standing = self.standing, None
        return [replace(alert, t=t, state="cleared", cause=cause, message=message)]

    def move(self, trigger: Trigger) -> bool:
        """Whether the table lists this trigger for the present state."""
        after = TRANSITIONS[self.state].get(trigger)
        self.state = after or self.state
        return after is not None

    def persist(self, t: float, rule: Rule, message: str) -> list[Alert]:
        """The trouble holds in this second: begin the episode, or remind when that is due."""
        self._gone_s = 0
        if t < self._due_t(rule):
            return []
        return self.sound(t, Trigger.DUE if self.open else Trigger.WORSE, rule, message)

    def released(self, rule: Rule, gone: bool) -> bool:
        """Take a second in which the trouble is or is not gone. Has it been gone long enough?"""
        self._gone_s = self._gone_s + 1 if gone else 0
        return self._gone_s >= rule.release_s

    def end(self, t: float, message: str, cause: ClearCause = "resolved") -> list[Alert]:
        return self.silence(t, Trigger.OVER, cause, message)

    def snooze(self, t: float, minutes: float) -> list[Alert]:
        if not self._can_snooze:
            return []
        self._snoozed_t, self._snoozed_until = t, t + 60 * minutes
        return self.silence(t, Trigger.SNOOZE, "snoozed", f"Snoozed for up to {minutes:g} min.")

    def _due_t(self, rule: Rule) -> float:
        match self.state:
            case State.RAISED:
                return self._sounded_t + rule.repeat_s
            case State.ACKNOWLEDGED:
                return self._sounded_t + rule.acknowledged_s
            case State.SNOOZED:
                return min(self._snoozed_until, self._snoozed_t + rule.snooze_s)
            case State.CALM if rule.apart_s is not None:
                return max(self._snoozed_until, self._sounded_t + rule.apart_s)
            case _:
                return -inf
