"""Simulated drives on which the monitor must not fall silent, through the engine or the daemon."""

import asyncio
import dataclasses
import itertools
from datetime import datetime

import pytest
from msgspec import structs

from drivers.chunk import Batch, Chunk
from drivers.errors import InputError
from monitor import daemon
from monitor.config import Config, load_config
from monitor.engine import Engine, NewDriver, SourceChange
from monitor.events import SourceStatus
from monitor.events.commands import Acknowledge, Snooze
from monitor.outputs import Output
from monitor.settings.engine import DriverSettings
from replay.player import merge
from replay.simulator import Leg, Scenario, simulate
from tests.builders import eventually
from tests.speaker import Speaker
from tests.support import ROOT

EXHAUSTED = (Leg("motorway", 11), Leg("motorway", 3, 1.0), Leg("motorway", 6, 1.0))
EXHAUSTED_S = 1200


def drive(*legs, **options):
    return simulate(Scenario(legs), seed=1, **{"heart": "rr"} | options).recording()


def altered(recording, since_s, change):
    """`change` gives what is left of each chunk from then on, or None."""

    def batches():
        for batch in merge([recording], step_s=10):
            chunks = batch.chunks if batch.until <= since_s else map(change, batch.chunks)
            yield Batch([chunk for chunk in chunks if chunk is not None], batch.until)

    return dataclasses.replace(recording, batches=batches)


def play(recording, notice=None, at_s=EXHAUSTED_S):
    engine, events = Engine(), []
    for batch in merge([recording], step_s=10):
        events += engine.feed(batch)
        if notice and batch.until == at_s:
            events += engine.notify(notice)
    return events


def sounds(events, since_s=0, kind=None):
    raised = (e for e in events if e.type == "alert" and e.state == "raised")
    return [alert for alert in raised if alert.t > since_s and kind in (None, alert.kind)]


def longest_silence_s(alerts, start_s, end_s):
    return max(b - a for a, b in itertools.pairwise([start_s, *(a.t for a in alerts), end_s]))


class Listener(Output):
    def __init__(self):
        self.events = []

    def write(self, events):
        self.events += events


async def replayed(config, recording, **playback):
    listener = Listener()
    await daemon.replay(config, [recording], daemon.Playback(**playback), [listener])
    return listener.events


async def test_the_installed_config_makes_a_sound(tmp_path, monkeypatch):
    speaker = Speaker(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    installed = load_config(ROOT / "systemd" / "wakeful.toml")
    config = structs.replace(installed, state_dir=None, mqtt=Config().mqtt, source=())
    events = await replayed(config, drive(*EXHAUSTED))
    assert speaker.played()
    assert "severe" in speaker.tones()
    assert (events[-1].sound, events[-1].problems) == (True, [])


@pytest.mark.parametrize(
    "then", [Leg("autosteer", 16, 1.0), Leg("motorway", 16, 1.0, strap_on=False)]
)
def test_an_acknowledged_alert_comes_back_when_a_witness_is_lost(then):
    events = play(drive(*EXHAUSTED, then), Acknowledge())
    assert [a.level for a in sounds(events, kind="fatigue") if a.t <= EXHAUSTED_S][-1] == "severe"
    again = sounds(events, EXHAUSTED_S, "fatigue")
    assert longest_silence_s(again, EXHAUSTED_S, EXHAUSTED_S + 960) <= 900
    assert "resolved" not in {e.cause for e in events if e.type == "alert" and e.kind == "fatigue"}


@pytest.mark.parametrize(
    ("kit", "clock"),
    [
        ({}, {}),
        ({"vehicle": False}, {}),
        ({"heart": None}, {"clock": datetime.fromisoformat("2026-03-02T14:00")}),
    ],
)
async def test_a_drive_outlives_a_restart_at_a_fuel_stop(tmp_path, kit, clock):
    config = Config(state_dir=str(tmp_path))
    trip = drive(*EXHAUSTED, Leg("parked", 2, 1.0), Leg("motorway", 3, 1.0), **kit)
    assert sounds(await replayed(config, trip, duration=EXHAUSTED_S + 30, **clock), kind="fatigue")
    events = await replayed(config, trip, start=EXHAUSTED_S + 110, **clock)
    assert [a for a in sounds(events, kind="fatigue") if a.t <= EXHAUSTED_S + 240]
    last = [event for event in events if event.type == "fatigue"][-1]
    assert last.driving_h == pytest.approx(23 / 60, abs=0.02)

    morning = await replayed(config, drive(Leg("motorway", 8), **kit), **next_day(clock))
    assert sounds(morning) == []


def next_day(clock):
    return {key: time.replace(day=3, hour=9) for key, time in clock.items()}


def test_a_strap_that_stays_off_is_told_of_loudly_and_again():
    events = play(drive(Leg("motorway", 7), Leg("motorway", 30, strap_on=False), vehicle=False))
    loud = [alert for alert in sounds(events) if alert.level == "moderate"]
    assert longest_silence_s(loud, 420, 2220) <= 900


@pytest.mark.parametrize(
    ("since_s", "notice"),
    [
        (0, SourceChange(SourceStatus(name="polar", kind="polar", state="streaming"))),
        (60, NewDriver(driver=DriverSettings(name="relief"))),
    ],
)
def test_a_strap_that_is_connected_and_not_worn_is_told_of(since_s, notice):
    unworn = altered(drive(Leg("motorway", 3)), since_s, lambda c: None if c.channel == "rr" else c)
    assert [a.subject for a in sounds(play(unworn, notice, max(since_s, 10)))] == ["heart"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda c: None if c.channel == "steering" else c, "No steering"),
        (lambda c: Chunk("speed", c.times, 0 * c.values) if c.channel == "speed" else c, "stuck"),
    ],
)
def test_a_car_signal_that_fails_is_told_of(change, words):
    events = play(altered(drive(Leg("motorway", 6)), 180, change))
    assert words in sounds(events, kind="sensor")[0].message
    assert [event.state for event in events if event.type == "fatigue"][-1] != "paused"


def test_an_hours_snooze_is_no_mute_on_a_kit_with_one_witness():
    events = play(drive(*EXHAUSTED, Leg("motorway", 16, 1.0), vehicle=False), Snooze(minutes=60))
    assert "snoozed" in [event.cause for event in events if event.type == "alert"]
    assert sounds(events, EXHAUSTED_S, "fatigue")


async def test_a_second_monitor_on_a_state_folder_is_refused(tmp_path):
    config, trip, first = Config(state_dir=str(tmp_path)), drive(Leg("parked", 1)), Listener()
    running = asyncio.create_task(daemon.replay(config, [trip], daemon.Playback(speed=1), [first]))
    await eventually(lambda: first.events, timeout_s=200)
    with pytest.raises(InputError, match="in use by another wakeful"):
        await replayed(config, trip)
    running.cancel()
    await asyncio.wait([running])
    assert await replayed(config, trip)
