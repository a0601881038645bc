"""The pages in headless Chromium, against the real command and a real Mosquitto."""

import itertools
import re
import signal
import subprocess
import threading
from contextlib import ExitStack

import msgspec
import paho.mqtt.client as mqtt
import pytest
from playwright.sync_api import expect

from monitor.events import SourceStatus, Waveform
from monitor.events.topics import topic
from replay.simulator import Leg, Scenario, simulate, write_tables
from tests.browser import chromium
from tests.monitor.dashboard.messages import alert, car, fatigue, stamp, status, vitals
from tests.support import WAKEFUL, wait_until

SCREENS = [{"width": 800, "height": 480}, {"width": 360, "height": 640}]
MARKUP = "<img src=x onerror=alert(1)>/#+&amp;"
COUNT_NOTES = """
    window.notes = 0;
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function (when) { notes += 1; start.call(this, when); };
"""
RECORD_TITLES = """() => {
    window.titles = new Set();
    new MutationObserver(() => titles.add(document.title))
        .observe(document.querySelector("title"), { childList: true });
}"""
# Axes and grid are grey, so only data puts blue into a chart.
IS_DRAWN = """(panel) => {
    const canvas = document.querySelector(`${panel} .plot:not([data-empty]) canvas`);
    if (!canvas?.width) return false;
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((red, at) => at % 4 === 0 && data[at + 2] - red > 90).length > 100;
}"""

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    """A page that fails its test if a script throws or anything is asked of another server."""
    with browser.new_context(viewport=SCREENS[0]) as context:
        page = context.new_page()
        errors, servers = [], set()
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: servers.add(request.url.split("/")[2]))
        yield page
        assert (errors, len(servers)) == ([], 1)


@pytest.fixture
def start():
    """Start a `wakeful` command that lives until the test ends."""
    with ExitStack() as stack:

        def start(*arguments):
            command = [*WAKEFUL, *map(str, arguments)]
            process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def dashboard(start, broker):
    process = start("dashboard", "--mqtt", broker.url, "--port", 0)
    process.address = process.stdout.readline().split()[-1]
    return process


class Traffic:
    """Made-up vehicles, each of which publishes its entry of `levels` again and again."""

    def __init__(self, broker):
        self.levels = {}
        self.speed_mps = 30.0
        self._clock = itertools.count(1)
        self._client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        self._client.connect("127.0.0.1", broker.port)
        self._client.loop_start()
        self._stopped = threading.Event()
        threading.Thread(target=self._pulse, daemon=True).start()

    def send(self, vehicle, event):
        self._client.publish(topic(vehicle, event.type), msgspec.json.encode(event))

    def stop(self):
        self._stopped.set()
        self._client.disconnect()

    def _pulse(self):
        while not self._stopped.wait(0.3):
            t = next(self._clock)
            for vehicle, fields in list(self.levels.items()):
                self.send(vehicle, vitals(t, rhythm="regular"))
                self.send(vehicle, car(t, self.speed_mps))
                self.send(vehicle, fatigue(t, **fields))


@pytest.fixture
def traffic(broker):
    traffic = Traffic(broker)
    yield traffic
    traffic.stop()


def verdict(page):
    return page.locator("main:visible .verdict h2")


def test_a_tiring_drive_from_replay_to_page_and_back(page, dashboard, broker, start, tmp_path):
    # The heart's table is cheap, and long enough to keep the monitor running on a slow machine.
    legs = (Leg("motorway", 18), Leg("motorway", 2, fatigue=1), Leg("motorway", 400, fatigue=1))
    heart = simulate(Scenario(legs), seed=1, heart="rr", vehicle=False)
    car = simulate(Scenario(legs), seed=1, heart=None, duration_s=1800)
    tables = [*write_tables(heart, tmp_path / "heart"), *write_tables(car, tmp_path / "car")]
    heard = broker.subscribe("wakeful/car/alert", "-t", "wakeful/car/kss")
    page.goto(dashboard.address)
    expect(verdict(page)).to_have_text("No vehicle yet")
    page.evaluate(RECORD_TITLES)

    monitor = start("replay", *tables, "--mqtt", broker.url, "--speed", 200)
    expect(verdict(page)).to_contain_text(re.compile("tired|asleep"), timeout=150_000)
    assert "Awake · car · wakeful" in page.evaluate("[...titles]")

    def acknowledged():
        page.locator("#acknowledge").dispatch_event("click")
        return any(alert["cause"] == "acknowledged" for alert in heard.payloads("alert"))

    wait_until(acknowledged)  # at this speed, a repeat can replace the alert under the finger
    page.get_by_role("link", name="Bench").click()
    page.get_by_role("button", name="Rate sleepiness").click()
    page.get_by_role("button", name="8 Sleepy").click()
    assert wait_until(lambda: heard.payloads("kss"))[0]["kss"] == 8

    page.reload()  # so that all it shows is the server's memory of the trip
    expect(page.locator("#alerts")).to_contain_text("acknowledged")
    for panel in ("#fatigue", "#rate", "#hrv", "#ddfa"):
        page.wait_for_function(IS_DRAWN, arg=panel)

    monitor.kill()
    expect(verdict(page)).to_have_text("Offline", timeout=5000)


def test_only_new_alerts_sound_and_one_from_before_the_page_can_be_acknowledged(
    page, dashboard, traffic, broker
):
    commands = broker.subscribe("wakeful/van/command")
    traffic.levels["van"] = {"level": "moderate"}
    traffic.send("van", status(0, alerts=[alert(0, "old", message="From before.")]))
    page.add_init_script(COUNT_NOTES)
    page.goto(dashboard.address)
    expect(verdict(page)).to_have_text("From before")
    page.get_by_role("button", name="Acknowledge").click()
    assert wait_until(lambda: commands.payloads("command")) == [
        {"command": "acknowledge", "id": "old"}
    ]
    expect(page.get_by_role("button", name="Sound", exact=True)).to_have_attribute(
        "aria-pressed", "true"
    )

    traffic.send("van", alert(1, "1", message="From the tunnel.", late=True))
    expect(verdict(page)).to_have_text("From the tunnel")
    assert page.evaluate("notes") == 0

    traffic.send("van", alert(2, "2", "severe", message="Stop now."))
    expect(verdict(page)).to_have_text("Stop now")
    page.get_by_role("link", name="Bench").click()
    expect(page.locator("#alerts li")).to_contain_text(["Stop now.", "late"])
    assert page.evaluate("notes") == 8


def test_the_cab_agrees_with_the_alarm_and_asks_nothing_on_the_move(page, dashboard, traffic):
    reasons = ["Wheel held still, then jerked: 0.33 a minute above usual"]
    message = f"You may be falling asleep. Stop as soon as it is safe. {reasons[0]}."
    traffic.levels["van"] = {"level": "moderate", "reasons": reasons}
    traffic.send("van", status(0, alerts=[alert(0, "1", "severe", message=message)]))
    page.goto(dashboard.address)
    expect(page.locator("#cab")).to_contain_text("falling asleep")
    page.locator("#acknowledge").click()  # which also lets the page make sound
    assert verdict(page).inner_text() == "You may be falling asleep"
    expect(page.locator("#cab button:visible")).to_have_text(["Acknowledge"])
    assert not re.search(r"\d|Moderate|break soon", page.locator("#cab").inner_text())

    chaos = "Your heartbeat looks chaotic. Stop now and call for help."
    traffic.send("van", alert(1, "2", "severe", kind="emergency", subject="rhythm", message=chaos))
    expect(verdict(page)).to_have_text("Your heartbeat looks chaotic")
    expect(page.locator("#cab .advice")).to_have_text("Stop now and call for help.")


def test_sleep_takes_two_taps_and_only_while_parked(page, dashboard, traffic, broker):
    commands = broker.subscribe("wakeful/van/command")
    traffic.levels["van"], traffic.speed_mps = {"level": None, "state": "paused"}, 0.0
    page.goto(dashboard.address)
    page.get_by_role("button", name="I slept").click()
    page.get_by_role("button", name="5 hours last night").click()
    [sent] = wait_until(lambda: commands.payloads("command"))
    assert (sent["command"], sent["hours"]) == ("slept", 5)

    page.get_by_role("button", name="How sleepy am I?").click()
    expect(page.get_by_role("dialog")).to_be_visible()
    traffic.levels["van"], traffic.speed_mps = {"level": "alert"}, None  # it may be moving
    expect(page.get_by_role("dialog")).to_be_hidden()
    expect(page.locator("#cab button:visible")).to_have_text(["Acknowledge"])


def test_a_cab_in_which_nothing_would_sound_says_so_across_the_screen(page, dashboard, traffic):
    traffic.levels["van"] = {"level": "alert"}
    page.goto(dashboard.address)
    banner = page.get_by_role("button", name="Sound is off")
    banner.click()
    expect(banner).to_be_hidden()
    page.get_by_role("button", name="Sound", exact=True).click()
    expect(banner).to_be_visible()
    assert banner.bounding_box()["width"] > 0.9 * SCREENS[0]["width"]
    traffic.send("van", status(1, sound=True))
    expect(banner).to_be_hidden()


def test_each_break_in_the_chain_replaces_the_level(page, dashboard, traffic, broker):
    traffic.levels["van"] = {"level": "alert"}
    page.goto(dashboard.address)
    expect(verdict(page)).to_have_text("Awake")
    witnesses = ["Sleep Not judged", "Driving No signs", "Heart No signs"]
    expect(page.locator("#witnesses li")).to_have_text(witnesses)

    traffic.levels["van"] = {"level": None, "state": "calibrating", "calibration": 0.4}
    expect(page.get_by_role("progressbar")).to_have_js_property("value", 0.4)
    traffic.levels["van"] = {"level": None, "state": "degraded"}
    expect(verdict(page)).to_have_text("Cannot tell")

    traffic.stop()
    expect(verdict(page)).to_have_text("No data")
    expect(page.locator("#witnesses")).to_be_hidden()
    expect(page.get_by_role("button", name="Acknowledge")).to_be_disabled()
    broker.stop()
    expect(verdict(page)).to_have_text("No broker")
    dashboard.send_signal(signal.SIGSTOP)
    expect(verdict(page)).to_have_text("No connection")


def test_markup_stays_text_and_long_text_breaks_no_view(page, dashboard, traffic, broker):
    long = MARKUP + "w" * 300 + " word" * 100
    source = SourceStatus(name=long, kind="polar", state="retrying")
    traffic.levels[MARKUP] = {"level": "severe", "reasons": [long] * 5}
    traffic.send(MARKUP, status(0, driver=long, sources=[source]))
    traffic.send(MARKUP, alert(1, MARKUP, message=long))
    broker.publish(topic(MARKUP, "vitals"), "{" * 2_000_000)
    page.goto(dashboard.address)
    for view, text in [("Cab", "#cab h2"), ("Bench", "#alerts li"), ("Fleet", ".row .name")]:
        page.get_by_role("link", name=view, exact=True).click()
        expect(page.locator(text)).to_contain_text(MARKUP)
        assert page.locator("img[src=x]").count() == 0
        for screen in SCREENS:
            page.set_viewport_size(screen)
            page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
            if view == "Cab":
                for part in ("#acknowledge", "#cab .shape", "#cab .verdict h2"):
                    expect(page.locator(part)).to_be_in_viewport(ratio=1)
    expect(page.locator("#ignored")).to_contain_text(": 1")


def test_a_fleet_of_200_is_listed_worst_first(page, dashboard, traffic, broker):
    broker.publish("wakeful/parked/online", "false")
    traffic.levels = {f"van-{number:03}": {"level": "alert"} for number in range(199)}
    page.goto(f"{dashboard.address}#fleet")
    expect(page.locator(".row[data-tone=alert]")).to_have_count(199)
    traffic.levels |= {"van-150": {"level": "severe"}, "van-007": {"level": "mild"}}
    expect(page.locator(".row:nth-child(-n + 3) .name")).to_have_text(
        ["van-150", "van-007", "van-000"]
    )
    expect(page.locator(".row:last-child .title")).to_have_text("Offline")
    expect(page.locator("#tally b")).to_have_text(["0", "1", "0", "1", "197", "0", "0", "1"])
    traffic.send("van-198", alert(1, "1", "severe", kind="emergency", message="Very slow heart."))
    expect(page.locator(".row:first-child")).to_contain_text(
        re.compile("van-198.*Emergency.*slow", re.S)
    )
    page.get_by_role("searchbox").fill("N-007")
    expect(page.locator(".row")).to_have_count(1)
    page.locator(".row").click()
    expect(verdict(page)).to_have_text("Mild fatigue")


def test_the_ecg_is_drawn_once_it_is_published(page, dashboard, traffic):
    traffic.levels["van"] = {"level": "alert"}
    page.goto(f"{dashboard.address}#bench")
    expect(page.locator("#facts")).to_contain_text("Rhythm: regular")
    expect(page.locator("#ecg .plot")).to_have_attribute("data-empty", re.compile("mqtt.publish"))
    for t, rate_hz in enumerate([0, -1, 1e300, *[100] * 8], start=1000):
        trace = [None, *[0.0] * 50, 1.0, *[0.0] * 48]
        traffic.send("van", Waveform(start_t=t - 1, rate_hz=rate_hz, ecg_mv=trace, **stamp(t, {})))
    page.wait_for_function(IS_DRAWN, arg="#ecg")


def test_signing_in(page, start, broker, tmp_path):
    (tmp_path / "token").write_text("a-token-of-enough-length\n")
    served = start(
        "dashboard", "--mqtt", broker.url, "--port", 0, "--token-file", tmp_path / "token"
    )
    page.goto(served.stdout.readline().split()[-1])
    expect(page.get_by_role("alert")).to_be_hidden()
    for token, reply in [("a-guess", "not the token"), ("a-token-of-enough-length", "Fleet")]:
        page.get_by_label("token").fill(token)
        page.get_by_role("button", name="Sign in").click()
        expect(page.get_by_text(reply)).to_be_visible()
    expect(verdict(page)).to_have_text("No vehicle yet")
