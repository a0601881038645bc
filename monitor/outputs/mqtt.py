"""Publishes events and takes commands, over a connection that keeps coming back."""

import asyncio
import logging
import random
import secrets
import time
from collections.abc import Callable, Iterable, Sequence

import aiomqtt
import msgspec

from drivers.errors import InputError
from monitor.common.health import Health
from monitor.events import Alert, Event
from monitor.events.commands import Command, parse_command
from monitor.events.topics import RETAINED, topic
from monitor.outputs import Output, broker, home_assistant, privacy, vss
from monitor.outputs.outbox import Outbox
from monitor.settings.mqtt import MqttSettings

RETRY_S = (0.25, 5.0)  # the first and the longest wait
REPLAY_BACKLOG = 200
REPLAY_OUTAGE_S = 30.0  # how long a replay at full speed waits for its broker to return
CLOSE_PATIENCE_S = 3.0

log = logging.getLogger("wakeful")
_library_log = logging.getLogger("wakeful-mqtt-client")
_library_log.disabled = True  # each failure also comes as an exception, which we explain
_encode = msgspec.json.Encoder().encode


class MqttOutput(Output):
    """With `required`, `open` fails without the broker. With `lossless`, nothing is dropped."""

    def __init__(
        self,
        settings: MqttSettings,
        vehicle: str,
        health: Health,
        *,
        on_command: Callable[[Command], None],
        on_sent: Callable[[Alert], None] | None = None,
        unsent: Iterable[Alert] = (),
        required: bool = False,
        lossless: bool = False,
    ) -> None:
        self._settings = settings
        self._vehicle = vehicle
        self._health = health
        self._on_command = on_command
        self._on_sent = on_sent
        self._required = required
        self._lossless = lossless
        self._published = frozenset(settings.publish)
        if settings.private_rhythm:
            self._published -= privacy.BEAT_BY_BEAT
        self._online = topic(vehicle, "online")
        # One id for the life of the process: coming back then ends the half-dead session at once.
        self._identifier = f"wakeful-{secrets.token_hex(6)}"
        self._outbox = Outbox(health.lost, lossless)
        for alert in unsent:
            self._outbox.put(alert, time.monotonic(), late=True)
        self._retained: dict[str, Event] = {}
        self._connected = False
        self._failure: str | None = None
        self._closing = False
        self._work = asyncio.Event()
        self._progress = asyncio.Event()
        self._task: asyncio.Task[None]

    async def open(self) -> None:
        self._client()  # an unreadable password or certificate is a config error, not an outage
        self._task = asyncio.create_task(self._keep_connected())
        if self._required:
            await self._until(lambda: self._connected or self._failure is not None)
            if not self._connected:
                self._task.cancel()
                raise InputError(self._failure)
            self._required = False

    def write(self, events: Sequence[Event]) -> None:
        now = time.monotonic()
        for event in events:
            if event.type in self._published:
                self._outbox.put(event, now)
                if event.type in RETAINED and self._failure and not self._lossless:
                    self._retained[event.type] = event
        self._work.set()

    async def drain(self) -> None:
        await self._wait_for_backlog(REPLAY_BACKLOG)

    async def close(self) -> None:
        try:
            if self._lossless:
                await self._wait_for_backlog(0)
            self._closing = True
            self._work.set()
            await asyncio.wait([self._task], timeout=0 if self._failure else CLOSE_PATIENCE_S)
        finally:
            self._task.cancel()
            await asyncio.wait([self._task], timeout=CLOSE_PATIENCE_S)
        if self._outbox.alerts:
            fate = "wait in the journal" if self._on_sent else "are lost, as state_dir is not set"
            log.warning("%d alerts did not reach the broker, and %s.", self._outbox.alerts, fate)

    async def _wait_for_backlog(self, most: int) -> None:
        while len(self._outbox) > most:
            await self._until(lambda: len(self._outbox) <= most or self._failure is not None)
            if self._failure is None or not self._lossless:
                return
            try:
                async with asyncio.timeout(REPLAY_OUTAGE_S):
                    await self._until(lambda: self._connected)
            except TimeoutError:
                self._lossless = False
                raise InputError(self._failure) from None

    async def _until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            self._progress.clear()
            await self._progress.wait()

    def _client(self) -> aiomqtt.Client:
        return broker.connect(
            self._settings,
            identifier=self._identifier,
            will=aiomqtt.Will(self._online, b"false", qos=1, retain=True),
            max_queued_incoming_messages=32,
            logger=_library_log,
        )

    async def _keep_connected(self) -> None:
        wait_s = RETRY_S[0]
        while not self._closing:
            try:
                async with self._client() as client:
                    await self._serve(client)
            except Exception as error:  # noqa: BLE001 - no fault may end the retries
                wait_s = RETRY_S[0] if self._connected else min(2 * wait_s, RETRY_S[1])
                self._lose_connection(error)
                # Jitter keeps a fleet from returning to a restarted broker all at once.
                await asyncio.sleep(wait_s * random.uniform(0.5, 1.0))

    def _lose_connection(self, error: Exception) -> None:
        is_news = self._failure is None
        self._connected = False
        self._failure = broker.explain(self._settings, error)
        self._outbox.outage_began()
        self._progress.set()
        if is_news and not self._required:
            self._health.report("broker", f"{self._failure} Retrying meanwhile.")

    async def _serve(self, client: aiomqtt.Client) -> None:
        # A publish only learns of a dead connection by timing out; the listener knows at once.
        tasks = [asyncio.create_task(self._send(client)), asyncio.create_task(self._listen(client))]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    async def _send(self, client: aiomqtt.Client) -> None:
        await self._greet(client)
        while True:
            self._work.clear()
            while event := self._outbox.peek(time.monotonic()):
                await self._publish(client, event)
                self._outbox.sent()
                self._progress.set()
                if self._on_sent and isinstance(event, Alert):
                    self._on_sent(event)
            if self._closing:
                # A clean disconnection cancels the last will, so say it ourselves.
                return await client.publish(self._online, b"false", qos=1, retain=True)
            await self._work.wait()

    async def _greet(self, client: aiomqtt.Client) -> None:
        await client.publish(self._online, b"true", qos=1, retain=True)
        topics = [topic(self._vehicle, "command"), self._online]
        if self._settings.home_assistant:
            topics.append(home_assistant.STATUS_TOPIC)
            await self._announce(client)
        await client.subscribe([(name, 1) for name in topics])
        self._connected, self._failure = True, None
        self._outbox.outage_ended()
        while self._retained:  # the broker's copies date from before the outage
            self._outbox.put(self._retained.popitem()[1], time.monotonic())
        self._health.resolve("broker")
        self._progress.set()

    async def _publish(self, client: aiomqtt.Client, event: Event) -> None:
        await client.publish(
            topic(event.vehicle or self._vehicle, event.type),
            _encode(privacy.without_rhythm(event) if self._settings.private_rhythm else event),
            qos=1 if isinstance(event, Alert) else 0,
            retain=event.type in RETAINED,
            # A slow broker is waited for; the keep-alive is what finds a dead one.
            timeout=float("inf"),
        )
        if self._settings.vss:
            for name, payload in vss.values(self._vehicle, event):
                await client.publish(name, payload)

    async def _announce(self, client: aiomqtt.Client) -> None:
        for name, payload in home_assistant.discovery(self._vehicle):
            await client.publish(name, payload, qos=1, retain=True)

    async def _listen(self, client: aiomqtt.Client) -> None:
        async for message in client.messages:
            name = message.topic.value
            if name == self._online:
                # The will of the session that a power cut left behind can fire after we are back.
                if message.payload == b"false" and not self._closing:
                    await client.publish(self._online, b"true", qos=1, retain=True)
            elif name == home_assistant.STATUS_TOPIC:
                if message.payload == b"online":
                    await self._announce(client)
            else:
                self._take_command(message)

    def _take_command(self, message: aiomqtt.Message) -> None:
        try:
            if message.retain:
                raise ValueError("it was retained, and so may be old")
            command = parse_command(message.payload)
        except ValueError as error:
            self._health.lost["commands"] += 1
            if self._health.lost["commands"].bit_count() == 1:  # a flood cannot fill the log
                log.warning("Ignored a command: %s.", ascii(str(error))[1:-1][:200])
        else:
            self._on_command(command)
