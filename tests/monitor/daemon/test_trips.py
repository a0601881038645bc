"""Who is seated, what is saved when, and how one trip gives way to the next."""

from datetime import datetime, timedelta

import pytest
from msgspec.structs import replace

from drivers.chunk import Batch, clock_chunks
from monitor.config import Config
from monitor.daemon.pipeline import Pipeline
from monitor.engine import Setup, SourceChange
from monitor.events import SourceStatus
from monitor.events.commands import ChangeDriver
from monitor.settings.daemon import TripSettings
from monitor.settings.engine import DriverSettings
from monitor.storage import store
from monitor.storage.journal import existing_journal
from tests.builders import chunk
from tests.monitor.daemon.test_never_silent import Listener

NOON = datetime.fromisoformat("2026-03-02T12:00")


def seconds(start, end, speed_mps):
    return [Batch([chunk("speed", [t, t + 0.5], speed_mps)], t + 1) for t in range(start, end)]


async def run(config, inputs, live=False, sources=()):
    """The events of one run of the process. A command among the inputs comes as from the broker."""
    listener = Listener()

    async def stream():
        for item in inputs:
            if isinstance(item, ChangeDriver):
                pipeline._queue_command(item)
            else:
                yield item

    async with Pipeline(config, lambda: list(sources), live=live, outputs=[listener]) as pipeline:
        setup = await pipeline.take_up(Setup.load(config.engine_settings()))
        await pipeline.run(setup, stream(), 0.0 if live else None)
    return listener.events


def clock(minutes):
    return [] if minutes is None else [Batch(clock_chunks(0, NOON + timedelta(minutes=minutes)), 0)]


@pytest.mark.parametrize(
    ("gap_minutes", "configured", "seated", "driving_h"),
    [
        (None, "default", "kim", 0.021),
        (5, "default", "kim", 0.021),
        (600, "default", "default", 0.001),
        (5, "bo", "bo", 0.001),
    ],
)
async def test_a_relief_driver_stays_seated_over_a_short_gap(
    tmp_path, gap_minutes, configured, seated, driving_h
):
    config = Config(state_dir=str(tmp_path))
    await run(config, [*clock(0), ChangeDriver(name="kim", age=52), *seconds(0, 72, 20)])
    then = replace(config, driver=DriverSettings(name=configured))
    events = await run(then, [*clock(gap_minutes), *seconds(0, 4, 20)])
    assert events[-1].driver == seated
    assert [e.driving_h for e in events if e.type == "fatigue"][-1] == pytest.approx(
        driving_h, abs=0.001
    )
    with existing_journal(tmp_path) as journal:
        assert journal.trips()[-1].driver == seated
    again = await run(config, seconds(0, 2, 20))
    assert again[-1].driver == ("kim" if seated == "kim" else "default")


async def test_a_damaged_seat_does_not_stop_the_start(tmp_path):
    (tmp_path / "seat.json").write_text('{"a": ' * 100_000)
    status = (await run(Config(state_dir=str(tmp_path)), seconds(0, 2, 20)))[-1]
    assert status.driver == "default"
    assert "seat.json is damaged" in status.problems[0]


async def test_the_drive_is_saved_each_minute_and_not_while_nothing_changes(tmp_path, monkeypatch):
    saved, write = [], store.write_baseline
    monkeypatch.setattr(store, "write_baseline", lambda *a: saved.append(write(*a)))
    config = Config(state_dir=str(tmp_path))
    await run(config, [*clock(0), *seconds(0, 300, 20)])
    assert len(saved) == 5
    await run(config, [*clock(6), *seconds(0, 1800, 0)])
    assert len(saved) <= 5 + 16


async def test_a_trip_ends_with_its_alerts_and_keeps_its_driver():
    down = SourceStatus(name="polar", kind="polar", state="retrying")
    inputs = [SourceChange(down), ChangeDriver(name="kim"), *seconds(0, 5, 0), *seconds(5, 7, 20)]
    events = await run(Config(trips=TripSettings(end_after_s=3)), inputs, True, [down])
    first, last = events[0].trip, events[-1].trip
    assert [(e.trip, e.cause) for e in events if e.type == "alert"] == [
        (first, None),
        (first, "trip_ended"),
        (last, None),
    ]
    assert (first != last, events[-1].driver, events[-1].sound) == (True, "kim", False)
