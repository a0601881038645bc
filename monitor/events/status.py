"""Events about the monitor's own health."""

from typing import Literal

from msgspec import Struct, field

from monitor.events.base import Event
from monitor.events.fatigue import Alert

SourceState = Literal["connecting", "streaming", "retrying", "ended"]


class SourceStatus(Struct, frozen=True, kw_only=True):
    name: str
    kind: str
    state: SourceState
    error: str | None = None  # why it is retrying, and the cure
    lost: int = 0  # packets or frames
    details: dict[str, float | int | str | bool | None] = {}


class Status(Event, frozen=True, kw_only=True, tag="status"):
    """Each source's state, counts of what was lost, and what else is wrong."""

    driver: str
    sources: list[SourceStatus]
    lost: dict[str, int]
    problems: list[str]
    alerts: list[Alert] = field(default_factory=list)  # those that stand, for a latecomer
    sound: bool | None = None  # the monitor's own speaker is on, and its last sound was played
