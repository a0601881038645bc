"""The `[trips]` and `[hook]` tables."""

from typing import Annotated

from msgspec import Meta

from monitor.events.fatigue import AlertKind, AlertLevel
from monitor.settings import Settings


class TripSettings(Settings, frozen=True, kw_only=True):
    end_after_s: Annotated[
        float,
        Meta(ge=1, description="A live trip ends after this long with no sign of driving."),
    ] = 1800.0
    record: Annotated[
        bool, Meta(description="Keep each trip's raw input in `state_dir`, for replay.")
    ] = False
    journal_mb: Annotated[
        float, Meta(ge=0.1, description="Past this size, the journal forgets its oldest trips.")
    ] = 50.0
    recordings_mb: Annotated[
        float, Meta(ge=0.1, description="Past this size, the oldest recordings are deleted.")
    ] = 2000.0


class HookSettings(Settings, frozen=True, kw_only=True):
    command: Annotated[
        tuple[str, ...],
        Meta(description="The program to run on an alert, and its arguments. No shell is used."),
    ] = ()
    kinds: Annotated[tuple[AlertKind, ...], Meta(description="The alerts that run it.")] = (
        "fatigue",
        "intensity",
        "sensor",
        "emergency",
    )
    min_level: Annotated[AlertLevel, Meta(description="The lowest level that runs it.")] = "mild"
    timeout_s: Annotated[float, Meta(gt=0, le=600, description="It is killed after this long.")] = (
        15.0
    )
