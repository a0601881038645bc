"""Events about the driver's fatigue, and alerts of every kind."""

from typing import Literal, get_args

from monitor.events.base import Event, Share

FatigueLevel = Literal["alert", "mild", "moderate", "severe"]
FATIGUE_LEVELS: tuple[FatigueLevel, ...] = get_args(FatigueLevel)
FatigueState = Literal["calibrating", "active", "degraded", "paused"]
Witness = Literal["sleep", "driving", "heart"]
AlertKind = Literal["fatigue", "intensity", "sensor", "emergency"]
AlertLevel = Literal["mild", "moderate", "severe"]
ClearCause = Literal[
    "resolved", "acknowledged", "snoozed", "stopped", "driver_changed", "trip_ended", "replaced"
]


class Fatigue(Event, frozen=True, kw_only=True, tag="fatigue"):
    """The fatigue level and what it rests on, each second."""

    level: FatigueLevel | None  # None when there is nothing to judge by; `reasons` says why
    level_code: int | None  # 0 alert to 3 severe, for tools that drop strings
    state: FatigueState
    score: Share | None
    physio: Share | None
    behaviour: Share | None
    confidence: Share | None
    risk: str | None
    reasons: list[str]
    calibration: Share  # 1 once the baseline is learned
    limits: tuple[float, float, float]  # the scores above which mild, moderate and severe begin
    expected_kss: float | None = None  # from sleep and the clock alone
    driving_h: float | None = None  # since the last real break
    sleep: Share | None = None  # what sleep, the clock and time at the wheel say alone
    witnesses: tuple[Witness, ...] = ()  # those that the score rests on
    break_due: bool = False  # sleep, the clock and time at the wheel call for a break


class Alert(Event, frozen=True, kw_only=True, tag="alert"):
    """A change that a person should hear of.

    At most one alert stands per `subject`. Each `raised` has a new `id` and replaces the one that
    stood; `cleared` carries the `id` of the alert that it ends.
    """

    id: str
    kind: AlertKind
    subject: str  # such as "fatigue", "heart", "blind", "rhythm" or "source:<name>"
    level: AlertLevel
    level_code: int  # 1 mild to 3 severe
    state: Literal["raised", "cleared"]
    message: str
    cause: ClearCause | None = None  # why it was cleared; only `resolved` means that all is well
    late: bool = False  # delivered after an outage or a restart: list it, do not sound it


class Kss(Event, frozen=True, kw_only=True, tag="kss"):
    """The driver's own sleepiness rating, with the indicators at that moment, for training."""

    kss: int
    driver: str
    indicators: dict[str, float | None]
