"""Many simulated vehicles on one broker, and what each of them sends."""

import asyncio
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from benchmarks.support import print_table
from monitor import daemon
from monitor.config import load_config
from monitor.events import EVENT_TYPES, Alert, Event
from monitor.outputs import Output
from replay.simulator import simulate
from tests.broker import Mosquitto
from tests.support import wait_until

VEHICLES = 200
FLEET_TYPES = ["alert", "fatigue", "status"]
# The vehicles share one event loop, where long turns would outlast the broker's keep-alive.
SHORT_TURNS = daemon.Playback(chunk_s=5)
MQTT_HEADER_BYTES = 5  # type, length and the topic's length


class _Alerts(Output):
    def __init__(self) -> None:
        self.sent: set[tuple[object, object]] = set()

    def write(self, events: Sequence[Event]) -> None:
        self.sent |= {(event.vehicle, event.seq) for event in events if isinstance(event, Alert)}


def many_vehicles(_: Path, scratch: Path) -> None:
    """Each is the real pipeline on its own connection, driving its hour at full speed."""
    witness = _Alerts()

    async def drive(url: str) -> None:
        async with asyncio.TaskGroup() as group:
            for seed in range(VEHICLES):
                keys = [f"vehicle=van-{seed}", f"mqtt.url={url}", f"mqtt.publish={FLEET_TYPES}"]
                recording = simulate("tiring", seed, heart="rr").recording()
                config = load_config(None, keys)
                group.create_task(daemon.replay(config, [recording], SHORT_TURNS, [witness]))

    with Mosquitto(scratch / "broker") as broker:
        subscriber = broker.subscribe("wakeful/#", "-c", "-i", "office")
        began = time.monotonic()
        asyncio.run(drive(broker.url))
        seconds = time.monotonic() - began
        wait_until(lambda: subscriber.payloads("online").count(False) >= VEHICLES)
    heard = {(alert["vehicle"], alert["seq"]) for alert in subscriber.payloads("alert")}
    count = len(subscriber.messages)
    print_table(
        ["vehicles", "messages", "a second", "alerts", "missing"],
        [(VEHICLES, count, f"{count / seconds:.0f}", len(witness.sent), len(witness.sent - heard))],
    )


def traffic(_: Path, scratch: Path) -> None:
    with Mosquitto(scratch / "broker") as broker:
        subscriber = broker.subscribe()
        keys = ["vehicle=van-12", f"mqtt.url={broker.url}", f"mqtt.publish={list(EVENT_TYPES)}"]
        asyncio.run(daemon.replay(load_config(None, keys), [simulate("tiring", 1).recording()]))
        wait_until(lambda: False in subscriber.payloads("online"))
    messages, size = Counter[str](), Counter[str]()
    for topic, payload in subscriber.messages:
        kind = topic.rpartition("/")[2]
        messages[kind] += 1
        size[kind] += MQTT_HEADER_BYTES + len(topic) + len(payload.encode())
    size["status"] *= 360 // messages["status"]  # live, it comes every 10 s
    messages["status"] = 360
    groups = {kind: [kind] for kind in EVENT_TYPES if messages[kind]}
    groups["default"] = [kind for kind in EVENT_TYPES if kind != "waveform"]
    groups["fleet"] = FLEET_TYPES
    print_table(
        ["per vehicle-hour", "messages", "MB"],
        [
            (name, sum(messages[k] for k in kinds), f"{sum(size[k] for k in kinds) / 1e6:.2f}")
            for name, kinds in groups.items()
        ],
    )
