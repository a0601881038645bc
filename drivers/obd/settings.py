"""The `ignition` key, which both kinds of polling source take."""

from typing import Annotated

from msgspec import Meta

Ignition = Annotated[
    str,
    Meta(
        description="What shows that the car is switched on, so that it may be polled: `auto` "
        "(an ELM327 sees the battery charge), `power` (this computer only runs while it is), or "
        "the path of a file that then reads 1."
    ),
]


def check_ignition(ignition: str) -> None:
    if ignition not in ("auto", "power") and not ignition.startswith("/"):
        raise ValueError(f'ignition is {ignition!r}; use "auto", "power" or an absolute path')
