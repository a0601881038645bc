"""Where events go: MQTT, JSON Lines, the terminal, the speaker, the cab hook and LSL."""

from collections.abc import Sequence

from monitor.events import Event


class Output:
    """A destination for events. Only `write` must be overridden."""

    stamped_in_replay = True  # whether a replay's events come with vehicle, trip, seq and time

    async def open(self) -> None:
        """Get ready. Raises `InputError` if the run should not start without this output."""

    def trip_began(self, origin: float) -> None:
        """From now on, t = 0 is this reading of `time.monotonic()`."""

    def write(self, events: Sequence[Event]) -> None:
        """Take events without blocking. What cannot be kept is counted as lost."""
        raise NotImplementedError

    async def drain(self) -> None:
        """Wait until there is room for more. Only a replay waits; a live run cannot."""

    async def close(self) -> None:
        """Deliver what is left, and let go."""
