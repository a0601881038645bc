"""The connection to the broker: messages into the fleet, and commands out."""

import asyncio
import logging
import time

import aiomqtt
import msgspec

from monitor.dashboard.fleet import Fleet
from monitor.events import EVENT_TYPES
from monitor.events.commands import Command
from monitor.events.topics import ROOT, topic
from monitor.outputs.broker import connect, describe, explain
from monitor.settings.mqtt import MqttSettings

SUBSCRIPTIONS = [
    (f"{ROOT}/+/{leaf}", int(leaf in ("alert", "online"))) for leaf in (*EVENT_TYPES, "online")
]
RETRY_S = 1.0

log = logging.getLogger("wakeful")


class BrokerLink:
    def __init__(self, settings: MqttSettings, fleet: Fleet) -> None:
        self.problem: str | None = f"Connecting to {describe(settings)}."
        self.subscribed = asyncio.Event()
        self._settings = settings
        self._fleet = fleet
        self._client = self._new_client()  # now, so that bad settings stop the command at once

    async def run(self) -> None:
        """Stay subscribed, whether the broker is there yet, goes away or comes back."""
        first = True
        while True:
            try:
                await self._listen()
            except aiomqtt.MqttError as error:
                self.problem = explain(self._settings, error)
                if first or self.subscribed.is_set():
                    log.warning("%s Retrying meanwhile.", self.problem)
            first = False
            self.subscribed.clear()
            self._fleet.fall_silent()
            await asyncio.sleep(RETRY_S)
            self._client = self._new_client()

    async def send(self, vehicle: str, command: Command) -> None:
        """Return once the broker has the command, or raise `aiomqtt.MqttError`."""
        await self._client.publish(topic(vehicle, "command"), msgspec.json.encode(command), qos=1)

    async def _listen(self) -> None:
        async with self._client as client:
            await client.subscribe(SUBSCRIPTIONS)
            self.problem = None
            self.subscribed.set()
            await anext(client.messages)  # yields nothing, and raises when the connection ends

    def _new_client(self) -> aiomqtt.Client:
        fleet = self._fleet

        class Unqueued(asyncio.Queue[aiomqtt.Message]):
            """Hands each message straight on. A queue would grow in a burst, or drop alerts."""

            def put_nowait(self, item: aiomqtt.Message) -> None:
                fleet.receive(item.topic.value, item.payload, item.retain, time.monotonic())

        return connect(self._settings, queue_type=Unqueued)
