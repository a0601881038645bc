"""What may be sent to `wakeful/<vehicle>/command`, such as `{"command": "kss", "value": 7}`."""

from typing import Annotated

from msgspec import Meta, Struct, json

Name = Annotated[str, Meta(min_length=1, max_length=64)]
Age = Annotated[int, Meta(ge=14, le=110)]
HH_MM = r"([01]?[0-9]|2[0-3]):[0-5][0-9]"
TimeOfDay = Annotated[str, Meta(pattern=f"^{HH_MM}$")]


class _Command(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, tag_field="command"):
    pass


class Acknowledge(_Command, frozen=True, kw_only=True, tag="acknowledge"):
    """The driver has heard the alert with this `id`, or all that stand."""

    id: Annotated[str, Meta(max_length=128)] | None = None


class Snooze(_Command, frozen=True, kw_only=True, tag="snooze"):
    """Hold back alerts for a while, except severe ones."""

    minutes: Annotated[float, Meta(gt=0, le=60)] = 10


class ChangeDriver(_Command, frozen=True, kw_only=True, tag="driver"):
    """Someone else has taken the wheel."""

    name: Name
    age: Age | None = None


class ReportKss(_Command, frozen=True, kw_only=True, tag="kss"):
    """A rating on the Karolinska Sleepiness Scale, 1 (extremely alert) to 9 (fighting sleep)."""

    value: Annotated[int, Meta(ge=1, le=9)]


class Slept(_Command, frozen=True, kw_only=True, tag="slept"):
    """The driver's last sleep lasted `hours`, and ended at `until` on the local clock.

    Without `until`, three hours or less are a nap that has just ended, and more are a night that
    ended when the driver's nights usually do.
    """

    hours: Annotated[float, Meta(ge=0, le=16)]
    until: TimeOfDay | None = None


Command = Acknowledge | Snooze | ChangeDriver | ReportKss | Slept
MAX_COMMAND_BYTES = 1024
_decoder = json.Decoder(Command)


def parse_command(payload: bytes) -> Command:
    """Raises `ValueError` for anything but a valid command."""
    if len(payload) > MAX_COMMAND_BYTES:
        raise ValueError(f"it is longer than {MAX_COMMAND_BYTES} bytes")
    try:
        command: Command = _decoder.decode(payload)
    except RecursionError:
        raise ValueError("it is nested too deeply") from None
    return command
