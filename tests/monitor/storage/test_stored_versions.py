"""Files as each release wrote them, from a simulated drive. Add folders; never rewrite one."""

import json
import shutil
from pathlib import Path

import pytest

from drivers.chunk import Batch
from monitor import daemon
from monitor.config import Config
from monitor.events.commands import Slept
from monitor.storage.baselines import baseline_path, read_baseline
from monitor.storage.capture import Capture
from monitor.storage.export import export_signals
from monitor.storage.journal import existing_journal, read_kss
from monitor.storage.seat import read_seat
from replay.readers import open_recording
from tests.builders import chunk, recording
from tests.support import wakeful

VERSION_1 = Path(__file__).with_name("version-1")
VERSION_2 = Path(__file__).with_name("version-2")


def test_a_version_1_journal_opens_whole(tmp_path):
    shutil.copy(VERSION_1 / "journal.db", tmp_path)
    with existing_journal(tmp_path) as journal:
        [trip] = journal.trips()
        assert (trip.duration_s, trip.worst_level_code, trip.alerts) == (2400, 3, 6)
        assert trip.distance_m == pytest.approx(67624.4)
        assert [event.type for event in journal.events(trip.id)] == ["alert"] * 6 + ["kss", "sdi"]
        assert (len(journal.minutes(trip.id)), len(journal.unsent())) == (40, 5)
    assert [report.kss for report in read_kss(tmp_path)] == [8]


def test_a_version_1_baseline_opens():
    baseline = read_baseline(baseline_path(VERSION_1, "default"))
    assert baseline.fatigue.usual["heart_rate_bpm"] == 86.571


async def test_a_version_1_baseline_is_carried_into_version_2(tmp_path):
    shutil.copytree(VERSION_1 / "baselines", tmp_path / "baselines")
    path = baseline_path(tmp_path, "default")
    before = read_baseline(path)
    drive = recording(chunk("speed", range(10), 20), length=10)
    await daemon.replay(Config(state_dir=str(tmp_path)), [drive])
    after = read_baseline(path)
    assert (before.version, before.drive, after.version) == (1, None, 2)
    assert (after.fatigue, after.stress) == (before.fatigue, before.stress)


def test_a_version_1_recording_opens_whole_and_replays():
    capture = Capture(VERSION_1 / "trip.wakeful")
    assert capture.header.setup.baseline == read_baseline(baseline_path(VERSION_1, "default"))
    batches = [item for item in capture.inputs() if isinstance(item, Batch)]
    ecg = [part for batch in batches for part in batch.chunks if part.channel == "ecg"]
    assert sum(map(len, ecg)) == 1500
    assert ecg[0].values.sum() == pytest.approx(35.641)

    result = wakeful("replay", capture.path, "--jsonl", "-")
    events = [json.loads(line) for line in result.stdout.splitlines()]
    assert sum(event["type"] == "beat" for event in events) >= 6
    assert [event["state"] for event in events if event["type"] == "alert"] == ["raised", "cleared"]
    assert [event["driver"] for event in events if event["type"] == "kss"] == ["second"]


def test_a_version_2_baseline_and_a_seat_open():
    drive = read_baseline(baseline_path(VERSION_2, "kim")).drive
    assert (drive.alerts.level_code, drive.fatigue.wheel.driving_s) == (3, 1200)
    assert read_seat(VERSION_2 / "seat.json", "default").name == "kim"


def test_a_version_2_recording_opens_and_its_export_reads_back(tmp_path):
    capture = Capture(VERSION_2 / "trip.wakeful")
    assert capture.header.setup.baseline == read_baseline(baseline_path(VERSION_2, "kim"))
    assert Slept(hours=5) in list(capture.inputs())
    batches = [item for item in capture.inputs() if isinstance(item, Batch)]
    recorded = {part.channel: part.values[-1] for batch in batches for part in batch.chunks}
    exported = {
        part.channel: part.values[-1]
        for path in export_signals(capture, tmp_path, ecg_as_wfdb=False)
        for batch in open_recording(path).batches()
        for part in batch.chunks
    }
    assert {"gyro_z", "yaw_rate", "lane_offset", "contact", "utc"} <= recorded.keys()
    assert exported == pytest.approx(recorded, abs=1e-6)
