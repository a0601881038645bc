"""The alert policy, as two tables.

Each subject, such as fatigue or one source, has an episode that is in one `State`. `TRANSITIONS`
says how a `Trigger` moves it, and a `Rule` says how long each step takes. A move into `RAISED`
raises an alert, which is a sound; a move out of it clears that alert. A trigger that is not listed
for a state does nothing. The other modules only decide which rule holds in each second.
"""

from enum import Enum, auto
from math import inf
from typing import NamedTuple

from monitor.events.fatigue import AlertKind, AlertLevel


class State(Enum):
    CALM = auto()
    RAISED = auto()  # an alert stands
    ACKNOWLEDGED = auto()
    SNOOZED = auto()
    PARKED = auto()  # the car has stood, but for less than a break
    REMEMBERED = auto()  # from before a gap of unknown length, so only new signs can raise it


class Trigger(Enum):
    WORSE = auto()  # the trouble has begun, or grown
    DUE = auto()  # it goes on, and the rule's quiet time is up
    EASED = auto()  # it has fallen to a lower level that still counts
    OVER = auto()
    ACKNOWLEDGE = auto()
    SNOOZE = auto()
    PARK = auto()
    RESTART = auto()
    SHORT_GAP = auto()  # a clock has told how long the monitor was off
    LONG_GAP = auto()


TRANSITIONS: dict[State, dict[Trigger, State]] = {
    State.CALM: {
        Trigger.WORSE: State.RAISED,
        Trigger.RESTART: State.REMEMBERED,
    },
    State.RAISED: {
        Trigger.WORSE: State.RAISED,
        Trigger.DUE: State.RAISED,
        Trigger.EASED: State.RAISED,
        Trigger.ACKNOWLEDGE: State.ACKNOWLEDGED,
        Trigger.SNOOZE: State.SNOOZED,
        Trigger.PARK: State.PARKED,
        Trigger.OVER: State.CALM,
    },
    State.ACKNOWLEDGED: {
        Trigger.WORSE: State.RAISED,
        Trigger.DUE: State.RAISED,
        Trigger.SNOOZE: State.SNOOZED,
        Trigger.PARK: State.PARKED,
        Trigger.OVER: State.CALM,
    },
    State.SNOOZED: {
        Trigger.WORSE: State.RAISED,
        Trigger.DUE: State.RAISED,
        Trigger.PARK: State.PARKED,
        Trigger.OVER: State.CALM,
    },
    State.PARKED: {
        Trigger.WORSE: State.RAISED,
        Trigger.DUE: State.RAISED,
        Trigger.OVER: State.CALM,
    },
    State.REMEMBERED: {
        Trigger.WORSE: State.RAISED,
        Trigger.SHORT_GAP: State.PARKED,
        Trigger.LONG_GAP: State.CALM,
        Trigger.OVER: State.CALM,
    },
}


class Rule(NamedTuple):
    kind: AlertKind
    level: AlertLevel
    dwell_s: float  # how long the trouble must last before it is raised
    repeat_s: float  # from one sound to the next
    acknowledged_s: float  # the same, once it is acknowledged
    snooze_s: float  # the most that a snooze can hold it back
    release_s: float  # how long the trouble must be gone, without a pause
    apart_s: float | None = None  # if set, none begins this soon after a sound, or in a snooze


# fmt: off
#                     kind         level     dwell  repeat  acknow. snooze release apart
MILD =          Rule("fatigue",   "mild",     120,   inf,   3600,   3600,   300)
MODERATE =      Rule("fatigue",   "moderate",  30,   300,    900,   3600,   300)
SEVERE =        Rule("fatigue",   "severe",    10,    60,    180,      0,   180)
# One witness cannot always show that things are getting worse, so its snooze is short.
MODERATE_ALONE = MODERATE._replace(snooze_s=900)
# The level has fallen, but only because a witness is missing.
MODERATE_DOUBT = MODERATE_ALONE._replace(repeat_s=600)
SEVERE_DOUBT =   SEVERE._replace(repeat_s=300, acknowledged_s=900)
BREAK =         Rule("fatigue",   "mild",       0,   inf,    inf,   3600,   300,     0)
INTENSITY =     Rule("intensity", "mild",       0,   300,    300,   3600,    15,   300)
SOURCE =        Rule("sensor",    "mild",       0,   900,    inf,   3600,     0)
SIGNAL =        Rule("sensor",    "mild",      30,   900,    inf,   3600,    10)
# Nothing can be judged: because an input has failed, or because the kit sees nothing on this road.
BLIND =         Rule("sensor",    "moderate", 120,   600,    840,   3600,    60,   600)
UNJUDGED =      Rule("sensor",    "mild",     840,   840,    840,   3600,    60,   840)
UNJUDGED_YET =   UNJUDGED._replace(dwell_s=100)  # and the driver was tired before a restart
EMERGENCY =     Rule("emergency", "severe",     0,    30,    120,      0,    30)
EMERGENCY_DOUBT = EMERGENCY._replace(repeat_s=120)  # the signal has gone since
# fmt: on

PARKED_S = 180  # longer than a red light
BREAK_S = 900  # a stop or a gap this long ends an episode
RECALLED_DWELL_S = 5  # for a level that the driver had before a stop or a restart
DRIVING_ON_S = 60  # after a short stop, how long the witnesses have to speak before a reminder
WORSE_BY = 0.15  # a score that has risen this far since the driver silenced it is raised again
NO_SPEED_S = 120  # longer than most tunnels
NOISE_PATIENCE = 4  # a noisy heart signal must last this many times longer than a lost one
UNSTEERED_S = 12  # real, awake steering rests for up to 5 s
VANISHED_S = (5, 120)  # from when to when a heart counts as having just gone
EMERGENCY_SHADOW_S = 300  # so long after one, a lost heart is not put down to the strap
