"""Builds the outputs that a config asks for, and hands events to all of them."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from monitor.common.health import Health
from monitor.config import Config
from monitor.events import Event
from monitor.events.commands import Command
from monitor.outputs import Output
from monitor.outputs.hook import HookOutput
from monitor.outputs.jsonl import JsonLinesOutput
from monitor.outputs.sound import SoundOutput
from monitor.storage.store import Store


@dataclass
class Outlets:
    config: Config
    health: Health
    live: bool
    lossless: bool
    jsonl: str | None
    given: Sequence[Output]

    def __post_init__(self) -> None:
        self._outputs: list[Output] = []

    async def open(
        self,
        stack: contextlib.AsyncExitStack,
        store: Store | None,
        on_command: Callable[[Command], None],
    ) -> None:
        """Each output closes with `stack`."""
        for output in [*await self._configured(store, on_command), *self.given]:
            await output.open()
            stack.push_async_callback(output.close)
            self._outputs.append(output)

    def trip_began(self, origin: float) -> None:
        for output in self._outputs:
            output.trip_began(origin)

    def write(self, plain: Sequence[Event], stamped: Sequence[Event]) -> None:
        for output in self._outputs:
            output.write(stamped if self.live or output.stamped_in_replay else plain)

    async def drain(self) -> None:
        for output in self._outputs:
            await output.drain()

    async def _configured(
        self, store: Store | None, on_command: Callable[[Command], None]
    ) -> list[Output]:
        config = self.config
        outputs: list[Output] = []
        if config.sound.enabled:
            outputs.append(SoundOutput(config.sound, self.health))
        if config.hook.command:
            outputs.append(HookOutput(config.hook, self.health))
        if config.mqtt.url:
            from monitor.outputs.mqtt import MqttOutput

            outputs.append(
                MqttOutput(
                    config.mqtt,
                    config.vehicle,
                    self.health,
                    on_command=on_command,
                    on_sent=store.mark_sent if store else None,
                    unsent=await store.unsent_alerts() if store else (),
                    required=not self.live and (self.lossless or store is None),
                    lossless=self.lossless,
                )
            )
        if self.jsonl:
            outputs.append(JsonLinesOutput(self.jsonl, self.health, self.live))
        if config.lsl.outlet:
            from monitor.outputs.lsl import LslOutput

            outputs.append(LslOutput(config.lsl, config.vehicle))
        return outputs
