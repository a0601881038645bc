"""A simulated drive through the real chain: monitor, broker, subscriber and dashboard."""

import asyncio
import contextlib
import dataclasses
import itertools
import logging
import socket
import threading
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from datetime import datetime

import aiomqtt
import msgspec
from amqtt.broker import Broker

from drivers.chunk import Batch
from monitor import daemon
from monitor.config import Config
from monitor.dashboard import Access, serve
from monitor.engine import Setup
from monitor.engine.warmup import warm_up
from monitor.events import EVENT_TYPES, AnyEvent, Event, Fatigue
from monitor.events.topics import topic
from monitor.outputs import Output
from monitor.outputs.broker import connect
from monitor.outputs.sound import list_devices
from monitor.outputs.terminal import TerminalView
from monitor.settings.mqtt import MqttSettings
from monitor.settings.sound import SoundSettings
from replay.player import merge
from replay.recording import Recording
from replay.simulator import SCENARIOS, Leg, simulate

VEHICLE = "simulated-car"
SCENARIO, SEED = SCENARIOS["tiring"], 1
PULLING_OVER = (Leg("town", 1, fatigue=1), Leg("parked", 5, fatigue=1))
LOOP_S = 60
EVENING = datetime.fromisoformat("2026-03-02T21:30")  # late enough for the clock to have a say
LOOPBACK = "127.0.0.1"
PATIENCE_S = 3.0
LAST_MESSAGES_S = 10.0


def prepare() -> None:
    """Compile the kernels now. Later it would stall the loop, and the broker's clients with it."""
    note = "Compiling the signal kernels, which only the first run has to do."
    if_slow = threading.Timer(PATIENCE_S, print, [note], {"flush": True})
    if_slow.start()
    try:
        warm_up(Setup.load())
    finally:
        if_slow.cancel()


async def play(
    speed: float, port: int, linger: bool, under_way: Callable[[], None], mute: bool = False
) -> None:
    """Play the drive. With `linger`, the driver then parks, and stays watched until cancelled.

    `under_way` is called once every client has connected. From then on, cancelling is clean.
    """
    audible = not mute and bool(await list_devices())
    async with (
        _embedded_broker() as mqtt,
        serve(mqtt, _free_port(preferred=port), Access(LOOPBACK)) as address,
    ):
        hearing = (
            "Turn the volume up: alerts play on this machine's speaker, after a short chime now."
            if audible
            else 'To hear the alerts, open the dashboard and tap "Sound is off".'
        )
        print(
            f"A simulated drive: no real person, sensor or car. It plays at {speed:g} times real "
            f"time from {EVENING:%H:%M}, while the driver tires.\n"
            f"Dashboard: {address}\n{hearing}\n"
            f"Below is what a subscriber to {topic(VEHICLE, '#')} receives from {mqtt.url}.\n",
            flush=True,
        )
        recording, playback, outputs = _drive(), daemon.Playback(speed=speed), []
        if linger:
            recording, parked_t = _drive_and_park()
            playback = daemon.Playback(speed=speed, chunk_s=1)
            note = f"The driver has parked.\nSee {address}#bench, or press Ctrl-C to end."
            outputs = [_RealTime(parked_t, note)]
        async with _subscriber_on_terminal(mqtt, under_way):
            config = Config(vehicle=VEHICLE, mqtt=mqtt, sound=SoundSettings(enabled=audible))
            await daemon.replay(config, [recording], playback, outputs)


def _drive(*more: Leg) -> Recording:
    scenario = dataclasses.replace(SCENARIO, legs=(*SCENARIO.legs, *more))
    recording = simulate(scenario, SEED).recording()
    return dataclasses.replace(recording, name="simulator", local_start=EVENING)


def _drive_and_park() -> tuple[Recording, float]:
    """A drive whose last, parked minute repeats without end, and the time when that begins."""
    drive = _drive(*PULLING_OVER)
    loop_t = SCENARIO.duration_s + 60 * sum(leg.minutes for leg in PULLING_OVER) - LOOP_S

    def batches() -> Iterator[Batch]:
        loop = []
        for batch in merge(
            [dataclasses.replace(drive, local_start=None)], duration=loop_t + LOOP_S
        ):
            loop += [batch] * (batch.until > loop_t)
            yield batch
        for shift in itertools.count(LOOP_S, LOOP_S):
            for batch in loop:
                yield Batch([chunk.shifted(shift) for chunk in batch.chunks], batch.until + shift)

    return dataclasses.replace(drive, batches=batches), loop_t


class _RealTime(Output):
    """Slows the replay to real time from `start_t` on, so that the drive stays on the charts."""

    def __init__(self, start_t: float, note: str) -> None:
        self._start_t = start_t
        self._note = note
        self._t = 0.0

    def write(self, events: Sequence[Event]) -> None:
        for event in events:
            if isinstance(event, Fatigue):
                self._t = event.t
                if event.t == self._start_t:
                    print(self._note, flush=True)

    async def drain(self) -> None:
        if self._t >= self._start_t:
            await asyncio.sleep(1)


@contextlib.asynccontextmanager
async def _embedded_broker() -> AsyncIterator[MqttSettings]:
    # It logs each client's leaving as a fault. The clients report real faults themselves.
    for name in ("amqtt", "transitions"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    address = f"{LOOPBACK}:{_free_port()}"
    broker = Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": address}},
            "plugins": {
                "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
            },
        }
    )
    await broker.start()
    try:
        yield MqttSettings(url=f"mqtt://{address}", publish=tuple(EVENT_TYPES))
    finally:
        await broker.shutdown()


@contextlib.asynccontextmanager
async def _subscriber_on_terminal(
    mqtt: MqttSettings, under_way: Callable[[], None]
) -> AsyncIterator[None]:
    view = TerminalView("Simulated drive")
    async with connect(mqtt) as client:
        await client.subscribe(topic(VEHICLE, "+"))
        showing = asyncio.create_task(_show_until_offline(client, view, under_way))
        try:
            yield
            await asyncio.wait([showing], timeout=LAST_MESSAGES_S)
        finally:
            showing.cancel()
            await view.close()


async def _show_until_offline(
    client: aiomqtt.Client, view: TerminalView, under_way: Callable[[], None]
) -> None:
    await anext(client.messages)  # the monitor says that it is online
    under_way()
    await view.open()
    decoder = msgspec.json.Decoder(AnyEvent)
    async for message in client.messages:
        if message.topic.matches(topic(VEHICLE, "online")) and message.payload == b"false":
            return
        with contextlib.suppress(msgspec.DecodeError):  # a command from the page
            view.write([decoder.decode(message.payload)])


def _free_port(preferred: int = 0) -> int:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, preferred))
        except OSError:
            probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])
