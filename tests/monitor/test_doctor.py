import asyncio
import os
import time

import numpy as np
import pytest

from drivers.can.source import CanSource
from drivers.chunk import Chunk
from drivers.iio.settings import IioSettings
from monitor.config import load_config
from monitor.doctor import examine
from monitor.doctor.alarm import check_sound
from monitor.doctor.kit import describe_kit
from monitor.storage.files import claimed
from tests.broker import Mosquitto
from tests.sensors import emulator
from tests.speaker import Speaker
from tests.support import free_port, program, shared_data, wakeful

ECG_S = np.arange(12 * 250) / 250
ECG = np.exp(-(((ECG_S % 0.8 - 0.4) / 0.012) ** 2)) + 0.2 * np.exp(
    -(((ECG_S % 0.8 - 0.65) / 0.04) ** 2)
)


async def findings(*overrides):
    config = load_config(None, overrides)
    return {f.subject: (f.ok, " ".join(f.lines)) async for f in examine(config, listen_s=0.05)}


def test_a_sound_setup_passes(tmp_path, broker):
    speaker = Speaker(tmp_path)
    with emulator("shimmer3", shared_data("drivedb/drive06"), "--start", 60) as port:
        (tmp_path / "car.toml").write_text(
            f'state_dir = "state"\nsound.enabled = true\n[mqtt]\nurl = "{broker.url}"\n'
            f'[[source]]\nkind = "shimmer3"\nport = "{port}"\nrate_hz = 512\n'
        )
        environment = os.environ | speaker.environment
        done = wakeful(
            "doctor", "--config", tmp_path / "car.toml", "--duration", 7, env=environment
        )
    assert done.returncode == 0, done.stdout + done.stderr
    for expected in ("accepts the connection", "ecg 51", "bpm, signal good", "Heart: yes"):
        assert expected in done.stdout
    assert done.stdout.endswith("It works, but mind: kit.\n")
    assert speaker.tones() == ["ready"]
    assert not (tmp_path / "state").exists()


def test_every_failure_is_reported_with_its_cure(tmp_path):
    (tmp_path / "car.toml").write_text(
        'state_dir = "car.toml/state"\nfatigue.profile = "mine.json"\nhook.command = ["nobuzzer"]\n'
        f'mqtt.url = "mqtt://127.0.0.1:{free_port()}"\n'
        f'[[source]]\nkind = "elm327"\nport = "{tmp_path}/gone"\n'
        '[[source]]\nkind = "can"\nprofile = "gone.toml"\n'
    )
    done = wakeful("doctor", "--config", tmp_path / "car.toml")
    assert (done.returncode, done.stderr) == (1, "")
    for cure in (
        "correct state_dir",
        "mine.json",
        "hook.command",
        "Start the broker",
        "plug the device in",
        "gone.toml",
    ):
        assert cure in done.stdout
    assert done.stdout.endswith("To mend: state, models, hook, broker, elm327, can.\n")


def test_a_bad_config_is_bad_input(tmp_path):
    (tmp_path / "car.toml").write_text('vehicel = "van"\n')
    done = wakeful("doctor", "--config", tmp_path / "car.toml")
    assert done.returncode == 2
    assert "Did you mean 'vehicle'?" in done.stderr


async def test_a_config_without_sources_and_a_refused_login_fail(tmp_path):
    with Mosquitto(tmp_path, "allow_anonymous false") as broker:
        found = await findings(f"mqtt.url={broker.url}")
    assert found["sources"] == (False, "There is none. Add a [[source]]; see docs/devices.md.")
    assert not found["broker"][0]
    assert "mqtt.username" in found["broker"][1]


@pytest.mark.parametrize("name", ["journal.db", "baselines/default.json"])
async def test_a_damaged_state_file_is_named_and_left_alone(tmp_path, name):
    (tmp_path / "baselines").mkdir()
    (tmp_path / name).write_text("rubbish" * 100)
    ok, text = (await findings(f"state_dir={tmp_path}"))["state"]
    assert not ok
    assert name in text
    assert (tmp_path / name).read_text() == "rubbish" * 100


async def test_a_silent_bus_cannot_be_called_well(monkeypatch):
    monkeypatch.setattr(CanSource, "first_data_s", 1.0)
    ok, text = (await findings("source.0.kind=can", "source.0.interface=virtual"))["can"]
    assert not ok
    assert "bus: silent" in text
    assert "poll = true" in text


class Recorded:
    first_data_s = silence_s = 0.5

    def __init__(self, chunks):
        self._chunks = chunks

    async def stream(self):
        if self._chunks is None:
            await asyncio.sleep(60)
        yield [chunk.shifted(time.monotonic()) for chunk in self._chunks]
        while True:
            await asyncio.sleep(0.01)
            yield []

    def lost(self):
        return 0

    def details(self):
        return {}


@pytest.mark.parametrize(
    ("chunks", "ok", "text"),
    [
        ([Chunk("ecg", ECG_S, ECG, 250)], True, "at 75 bpm, signal good"),
        ([Chunk("ecg", ECG_S, 0 * ECG, 250)], False, "0 beats, signal lost. Put the sensor on"),
        ([Chunk("ecg", ECG_S[::2], ECG[::2], 250)], False, "It should give 250.0 Hz"),
        ([Chunk("rr", np.arange(12.0), np.full(12, 1000.0))], True, "at 60 bpm"),
        ([Chunk("speed", ECG_S, np.nan * ECG)], False, "Every value is an error code"),
        ([Chunk(f"imu_{a}", ECG_S, 0 * ECG + 0.577) for a in "xyz"], False, "feels 1.0 m/s²"),
        (None, False, "It does not answer"),
    ],
)
async def test_what_a_source_gives_is_judged(monkeypatch, chunks, ok, text):
    monkeypatch.setattr(IioSettings, "create", lambda _: Recorded(chunks))
    found = (await findings("source.0.kind=iio"))["iio"]
    assert text in found[1]
    assert found[0] == ok


@pytest.mark.parametrize(
    ("overrides", "verdict", "text"),
    [
        ([], (False, False), "nobody would hear"),
        (["mqtt.url=mqtt://127.0.0.1:1"], (True, True), "unless a cab view is open"),
        (['hook.command=["true"]', "hook.min_level=severe"], (True, True), "first warnings"),
        (['hook.command=["true"]', 'hook.kinds=["sensor"]'], (False, False), "nobody would hear"),
        (["sound.enabled=true", "sound.device=gone"], (False, False), "No sound on gone"),
    ],
)
async def test_it_says_whether_anyone_would_hear(overrides, verdict, text):
    program("aplay")
    found = await check_sound(load_config(None, overrides))
    assert (found.ok, found.caution) == verdict
    assert text in " ".join(found.lines)


@pytest.mark.parametrize(
    ("argument", "ok"),
    [
        ("{}/here.wav", True),
        ("{}/gone.wav", False),
        ("--file={}/gone", False),
        ("gone.wav", False),
        ("{}/new.log", True),
        ("{}/gone/new.log", False),
        ("wakeful/car/alert", True),
        ("Play alert.wav", True),
    ],
)
async def test_the_files_that_a_hook_names_must_exist(tmp_path, argument, ok):
    (tmp_path / "here.wav").touch()
    found = await findings(f'hook.command=["true", "{argument.format(tmp_path)}"]')
    assert found["hook"][0] == ok


async def test_a_running_daemon_is_noticed(tmp_path):
    (tmp_path / "journal.db").touch()
    with claimed(tmp_path):
        assert "in use by another wakeful" in (await findings(f"state_dir={tmp_path}"))["state"][1]


@pytest.mark.parametrize(
    ("channels", "verdict", "text"),
    [
        ({"ecg", "speed", "gyro_z", "imu_y", "utc"}, (True, False), "from the gyroscope"),
        ({"rr", "speed"}, (True, True), "Driving: no. It needs a gyroscope"),
        ({"steering", "speed", "utc"}, (True, True), "In town"),
        ({"gyro_z"}, (False, True), "Driving: no. It needs a speed"),
    ],
)
def test_it_says_what_a_kit_can_tell(channels, verdict, text):
    kit = describe_kit(channels, clock_is_set=False)
    assert (kit.ok, kit.caution) == verdict
    assert text in " ".join(kit.lines)
