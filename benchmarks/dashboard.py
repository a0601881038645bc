"""The dashboard with 200 vehicles, and over twelve hours of one. Needs Mosquitto and Chromium.

The messages are the engine's events for a simulated hour, repeated under other names and times.
"""

import itertools
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec
import paho.mqtt.client as mqtt
from msgspec.structs import replace
from paho.mqtt.enums import CallbackAPIVersion
from playwright.sync_api import Page

from benchmarks.daemon.processes import cpu_s, peak_mb, running
from benchmarks.support import parser, print_table
from monitor.engine import Engine, Setup
from monitor.events import Alert, Event, Waveform
from monitor.events.topics import topic
from replay.player import merge
from replay.simulator import simulate
from tests.broker import Mosquitto
from tests.browser import chromium
from tests.support import WAKEFUL

HOUR_S = 3600
VEHICLES = 200
FLEET_MINUTES = (1, 3, 5)
TRIP_HOURS = (1, 2, 6, 12)
REDRAWS_AN_HOUR = 300
COST = ("Server, peak MB", "Page heap, MB", "Page nodes", "Page CPU per redraw, ms")

# Counts the page's redraws and, with `hurry`, lets it redraw without a pause.
WATCH_REDRAWS = """
    window.redraws = 0;
    const realFetch = fetch;
    window.fetch = (url, options) => {
        redraws += 1;
        return realFetch(window.hurry ? url.replace("paced", "hurried") : url, options);
    };
"""


class Rig:
    """A publisher at one end of the chain, and gauges on the server and the page."""

    def __init__(self, broker: Mosquitto, server_pid: int, page: Page) -> None:
        self.server_pid = server_pid
        self.page = page
        self._seq = itertools.count()
        self._client = mqtt.Client(CallbackAPIVersion.VERSION2)
        self._client.connect("127.0.0.1", broker.port, keepalive=0)
        self._devtools = page.context.new_cdp_session(page)
        self._devtools.send("Performance.enable", {"timeDomain": "threadTicks"})
        self._before = (0.0, 0)

    def publish(self, vehicle: str, events: list[Event], shift_s: float = 0) -> None:
        for event in events:
            seq = next(self._seq)
            changes: dict[str, object] = {"t": event.t + shift_s, "trip": "trip", "seq": seq}
            if isinstance(event, Waveform):
                changes["start_t"] = event.start_t + shift_s
            elif isinstance(event, Alert):
                changes["id"] = f"{shift_s}-{event.id}"
            payload = msgspec.json.encode(replace(event, **changes))
            self._client.publish(topic(vehicle, event.type), payload)
        while self._client.want_write():
            self._client.loop()

    def cost(self) -> list[str]:
        """The sizes now, and the page's main-thread time since the last call."""
        busy_s, redraws = self._metrics()["TaskDuration"], self.page.evaluate("redraws")
        each_ms = 1000 * (busy_s - self._before[0]) / (redraws - self._before[1])
        self._devtools.send("HeapProfiler.collectGarbage")
        after = self._metrics()
        self._before = (after["TaskDuration"], redraws)
        heap_mb, nodes = after["JSHeapUsedSize"] / 1e6, after["Nodes"]
        return [f"{peak_mb(self.server_pid):.1f}", f"{heap_mb:.1f}", f"{nodes:,}", f"{each_ms:.0f}"]

    def _metrics(self) -> dict[str, float]:
        metrics = self._devtools.send("Performance.getMetrics")["metrics"]
        return {metric["name"]: metric["value"] for metric in metrics}


@contextmanager
def rig_showing(view: str) -> Iterator[Rig]:
    with (
        tempfile.TemporaryDirectory() as scratch,
        Mosquitto(Path(scratch)) as broker,
        running(
            [*WAKEFUL, "dashboard", "--mqtt", broker.url, "--port", 0], stdout=subprocess.PIPE
        ) as server,
        chromium() as browser,
    ):
        assert server.stdout
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.add_init_script(WATCH_REDRAWS)
        page.goto(f"{server.stdout.readline().split()[-1]}#{view}")
        yield Rig(broker, server.pid, page)


def simulated_hour() -> list[list[Event]]:
    """The events of each second."""
    engine = Engine(replace(Setup.load(), waveform=True))
    batches = merge([simulate("tiring", seed=1).recording()], step_s=1)
    return [engine.feed(batch) for batch in batches][:HOUR_S]


def fleet(hour: list[list[Event]]) -> Iterator[list[object]]:
    """In real time, with each vehicle at another point of the drive."""
    hour = [[event for event in second if not isinstance(event, Waveform)] for second in hour]
    duration_s = 60 * FLEET_MINUTES[-1]
    apart_s = (HOUR_S - duration_s - 1) // VEHICLES
    with rig_showing("fleet") as rig:
        began, idle_cpu_s = time.monotonic(), cpu_s(rig.server_pid)
        for second, number in itertools.product(range(1, duration_s + 1), range(VEHICLES)):
            time.sleep(max(0, began + second + number / VEHICLES - time.monotonic()))
            rig.publish(f"van-{number:03}", hour[number * apart_s + second])
            if second / 60 in FLEET_MINUTES and number == VEHICLES - 1:
                live = rig.page.locator(".row:not([data-tone=silent])").count()
                load = (cpu_s(rig.server_pid) - idle_cpu_s) / second
                yield [second // 60, live, f"{load:.0%}", *rig.cost()]


def long_trip(hour: list[list[Event]]) -> Iterator[list[object]]:
    """As fast as the page redraws, with the bench view open."""
    step_s = HOUR_S // REDRAWS_AN_HOUR
    with rig_showing("bench/van") as rig:
        rig.page.evaluate("window.hurry = true")
        for hours in range(TRIP_HOURS[-1]):
            for start in range(0, HOUR_S, step_s):
                events = [event for second in hour[start : start + step_s] for event in second]
                redraws = rig.page.evaluate("redraws")
                rig.publish("van", events, shift_s=hours * HOUR_S)
                rig.page.wait_for_function("before => redraws > before", arg=redraws)
            if hours + 1 in TRIP_HOURS:
                assert "asleep" in rig.page.title(), "the page has lost the drive"
                yield [hours + 1, f"{rig.page.evaluate('redraws'):,}", *rig.cost()]


def main() -> None:
    parser(__doc__).parse_args()
    hour = simulated_hour()
    print_table(("Minutes", "Vehicles live", "Server CPU", *COST), list(fleet(hour)))
    print_table(("Hours", "Redraws", *COST), list(long_trip(hour)))


if __name__ == "__main__":
    main()
