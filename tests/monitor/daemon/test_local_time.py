import json
import time
from dataclasses import replace
from datetime import datetime

import pytest

from drivers.chunk import Batch
from monitor.common.clock import Clock, parse_local_time
from monitor.daemon.wall_clock import with_local_time
from replay.player import merge
from tests.builders import chunk, recording
from tests.support import wakeful

SUMMER = datetime.fromisoformat("2026-07-01T12:00Z").timestamp()


def told(batches, t):
    clock = Clock()
    for batch in batches:
        for part in batch.chunks:
            clock.push(part)
    return clock.read(t)


async def live(batches, is_set):
    async def inputs():
        for batch in batches:
            yield batch

    return [item async for item in with_local_time(inputs(), lambda: is_set)]


@pytest.fixture
def berlin(monkeypatch):
    monkeypatch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
    time.tzset()
    yield
    monkeypatch.undo()
    time.tzset()


async def test_a_clock_that_is_not_set_tells_nothing():
    assert told(await live([Batch([], time.monotonic())], is_set=False), 0) is None


async def test_a_set_clock_tells_the_time():
    now = time.monotonic()
    assert told(await live([Batch([], now)], True), now).utc == pytest.approx(time.time(), abs=5)


async def test_gps_wins_over_the_system_and_outlasts_a_tunnel(berlin):
    batches = [Batch([chunk("utc", [10.0], SUMMER)], 10.5), Batch([], 12), Batch([], 70)]
    first, between, last = await live(batches, is_set=True)
    assert told([first], 10) == (SUMMER, 7200)
    assert (between.chunks, told([last], 70)) == ([], (SUMMER + 60, 7200))


async def test_a_receiver_that_is_decades_out_is_ignored():
    rolled_over = Batch([chunk("utc", [10.0], SUMMER - 1024 * 7 * 86400)], 11)
    assert told(await live([rolled_over], is_set=False), 11) is None


def test_a_file_states_its_time_and_the_flag_wins():
    plain = recording(chunk("speed", [0, 50]), length=60)
    dated = replace(plain, local_start=parse_local_time("2026-07-01 12:00"))
    assert told(merge([plain]), 0) is None
    assert told(merge([plain, dated], start=30), 30) == (SUMMER + 30, 0)
    assert told(merge([dated], clock=parse_local_time("2026-07-01T09:00-04:00")), 0) == (
        SUMMER + 3600,
        -4 * 3600,
    )


@pytest.mark.parametrize("text", ["22:00", "2026-03-02", "0001-01-01T00:00", "tonight"])
def test_what_is_no_date_and_time_is_refused(text):
    with pytest.raises(ValueError, match="like 2026-03-02T22:00"):
        parse_local_time(text)


def test_a_recorded_trip_keeps_its_clock_and_can_be_given_another(tmp_path):
    def expected_kss(*arguments):
        lines = wakeful("replay", *arguments, "--jsonl", "-").stdout.splitlines()
        return next(e["expected_kss"] for e in map(json.loads, lines) if e["type"] == "fatigue")

    table = tmp_path / "car.csv"
    table.write_text("time_s,speed_mps\n" + "".join(f"{t},20\n" for t in range(5)))
    keep = ("--set", f"state_dir={tmp_path}", "--set", "trips.record=true")
    assert expected_kss(table, "--clock", "2026-03-03T02:00", *keep) == 7.37
    (trip,) = tmp_path.rglob("*.wakeful")
    assert (expected_kss(trip), expected_kss(trip, "--clock", "2026-03-03T10:00")) == (7.37, 3.49)
