import io
import stat
from types import SimpleNamespace

import can
import pytest

from drivers.iio import sysfs
from monitor.cli.main import main
from monitor.config import load_config
from monitor.setup import draft, finding
from replay.emulators.bluez import bluez_on, private_bus
from replay.emulators.iio import IioEmulator
from replay.emulators.polar import PolarEmulator
from replay.emulators.terminal import Terminal
from tests.speaker import Speaker
from tests.support import program


@pytest.fixture
def car(tmp_path, monkeypatch):
    """A computer with a gyroscope, one serial port and a speaker, and nothing else in reach."""
    speaker = Speaker(tmp_path)
    for name in ("iio", "net"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/no-bus")
    monkeypatch.setattr(sysfs, "DEVICES", tmp_path / "iio")
    monkeypatch.setattr(finding, "NETWORK", tmp_path / "net")
    monkeypatch.setattr(finding, "SOCKETS", tmp_path / "tcp")
    with IioEmulator(tmp_path / "iio/iio:device0"), Terminal() as port:
        usb = SimpleNamespace(device=port.path, vid=0x0403, product="FT232R")
        monkeypatch.setattr(finding, "comports", lambda: [usb])

        def setup(*flags, answers=()):
            monkeypatch.setattr("sys.stdin", io.StringIO("".join(f"{a}\n" for a in answers)))
            return main(["setup", "--no-doctor", "--duration", "0.1", *flags])

        yield SimpleNamespace(
            setup=setup, port=port, speaker=speaker, file=tmp_path / "wakeful.toml"
        )


def test_an_interview_ends_in_a_commented_config(car, capsys, monkeypatch):
    monkeypatch.setattr("serial.Serial", lambda *_, **__: pytest.fail("a port was opened"))
    devices = ["toaster", "", "", "radar", ""]  # the port, twice; the gyroscope; others, twice
    driver = ["van-12", "007", "old", "45", "22:30-06:00"]
    assert car.setup(answers=[*devices, *driver, "", "no", "default", "y"]) == 0
    config, said = load_config(car.file), capsys.readouterr().out
    assert [(source.kind, source.device) for source in config.source] == [("iio", "mpu6050")]
    assert (config.vehicle, config.driver.name, config.driver.age) == ("van-12", "007", 45)
    assert (config.sound.enabled, config.mqtt.url) == (True, None)
    assert '# Usual sleeping hours, in local time.\nsleep = "22:30-06:00"' in car.file.read_text()
    assert car.speaker.tones() == ["moderate", "moderate"]
    assert all(words in said for words in ("No strap", "gyro_z", "'radar' is no source"))


def test_an_existing_config_is_replaced_only_when_asked_and_its_other_keys_stay(car):
    old = 'vehicle = "van"\n[mqtt]\nusername = "a \\"b\\" \\\\ é"\n[[source]]\nkind = "polar"\n'
    car.file.write_text(old)
    car.file.chmod(0o640)
    flags = ["--source", "iio", "--sound", "none"]
    assert (car.setup(*flags, "--yes"), car.setup(*flags, answers=[""])) == (2, 1)
    assert car.file.read_text() == old
    assert car.setup(*flags, "--yes", "--overwrite", "--set", "source.0.rate_hz=25") == 0
    config = load_config(car.file)
    assert (config.vehicle, config.mqtt.username) == ("van", 'a "b" \\ é')
    assert [(source.kind, source.rate_hz) for source in config.source] == [("iio", 25)]
    assert stat.S_IMODE(car.file.stat().st_mode) == 0o640
    assert car.file.with_suffix(".toml.1.bak").read_text() == old


@pytest.mark.parametrize(
    ("flags", "cure"),
    [
        ("--yes", "Give a --source"),
        ("", "give --yes"),
        ("--yes --source radar", "the kinds are"),
        ("--yes --source iio --sleep late", "driver.sleep"),
        ("--yes --source elm327 --ignition maybe", "ignition"),
        ("--yes --source can:car --profile hunday", "hyundai"),
        ("--yes --source iio --set age", "KEY=VALUE"),
        ("--yes --source iio --config .", "Cannot write"),
    ],
)
def test_bad_flags_write_nothing(car, capsys, flags, cure):
    assert car.setup(*flags.split()) == 2
    assert cure in capsys.readouterr().err
    assert not car.file.exists()


def test_the_profile_that_fits_the_bus_is_taken_and_nothing_is_sent(car):
    frames = {0x0AA: "2710271027102710", 0x025: "0000000000000000", 0x024: "0200020002000000"}
    with can.Bus("car", interface="virtual") as bus:
        for identifier, data in frames.items():
            message = can.Message(
                arbitration_id=identifier, data=bytes.fromhex(data), is_extended_id=False
            )
            bus.send_periodic(message, 0.02)
        flags = ["--source", "can:car", "--set", "source.0.interface=virtual", "--sound", "none"]
        assert car.setup("--yes", *flags) == 0
        assert bus.recv(0) is None
    [source] = load_config(car.file).source
    assert (source.profile, source.poll) == ("toyota-rav4", False)


async def test_each_kind_of_device_is_found_and_none_is_touched(car, tmp_path, monkeypatch):
    program("dbus-daemon")
    monkeypatch.setattr("drivers.polar.finding.SCAN_S", 0.1)
    for name, kind in {"can0": 280, "eth0": 1}.items():
        (tmp_path / "net" / name).mkdir()
        (tmp_path / "net" / name / "type").write_text(f"{kind}\n")
    (tmp_path / "tcp").write_text("sl local rem st\n 0: 0100007F:0B83 00000000:0000 0A\n")
    strap = PolarEmulator()
    with private_bus() as address:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", address)
        async with bluez_on(address, [strap]) as bluez:
            bluez.remember_serial("00:06:66:AA:BB:CC", "Shimmer3-BBCC")
            survey = await finding.survey()
            assert not any([bluez.subscribed, strap.commands, car.port.connected])
    places = [strap.address, "rfcomm://00:06:66:AA:BB:CC", car.port.path, "can0", "mpu6050"]
    assert [found.place for found in survey.found] == [*places, "127.0.0.1:2947"]


def test_any_config_survives_being_written(tmp_path):
    keys = {"hook.command": '["say", "a\\tb"]', "trips.record": "true", "state_dir": "/var/x"}
    lsl = {"kind": "lsl", "channels": {"ecg": {"label": "II", "unit": "uV"}, "rr": {"label": 2}}}
    config = draft.with_sources(draft.revised(load_config(), keys), [{"kind": "gpsd"}, lsl])
    draft.save(config, tmp_path / "new" / "car.toml")
    assert load_config(tmp_path / "new" / "car.toml") == config
    assert [source.kind for source in config.source] == ["lsl", "gpsd"]
