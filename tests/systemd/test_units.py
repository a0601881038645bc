import re
import shutil
import subprocess

import pytest

from monitor.cli.main import build_parser
from monitor.config import load_config
from tests.support import ROOT, program

SYSTEMD = ROOT / "systemd"
UNITS = sorted(SYSTEMD.glob("*.service"))
each_unit = pytest.mark.parametrize("unit", UNITS, ids=lambda unit: unit.name)


def analyze(*arguments):
    command = [program("systemd-analyze"), *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def verify(text, path):
    """`verify` wants each program to exist, and this machine has neither ours nor BlueZ."""
    programs = r"(?m)^(Exec\w+=[-+]?)(/opt/wakeful/current/bin/wakeful|rfcomm|cage|chvt) "
    path.write_text(re.sub(programs, rf"\1{shutil.which('true')} ", text))
    return analyze("verify", "--recursive-errors=no", "--man=no", path)


@each_unit
def test_systemd_accepts_the_unit(unit, tmp_path):
    done = verify(unit.read_text(), tmp_path / unit.name)
    assert (done.returncode, done.stderr) == (0, "")


def test_systemd_would_notice_a_misspelt_key(tmp_path):
    text = (SYSTEMD / "wakeful.service").read_text().replace("WatchdogSec", "WatchDogSec")
    assert verify(text, tmp_path / "wakeful.service").returncode != 0


# The browser of the cab screen brings its own sandbox, which systemd's would break.
@pytest.mark.parametrize("unit", [u for u in UNITS if "cab" not in u.name], ids=lambda u: u.name)
def test_the_exposure_is_at_most_2_5(unit):
    report = analyze("security", "--offline=true", unit).stdout
    assert float(re.search(r"Overall exposure level for \S+ (\d+\.\d)", report)[1]) <= 2.5


@pytest.mark.parametrize("name", ["wakeful.service", "wakeful-dashboard.service"])
def test_the_command_of_the_unit_exists(name):
    command = re.search(r"(?m)^ExecStart=\S+ (.*)", (SYSTEMD / name).read_text())[1]
    assert str(build_parser().parse_args(command.split()).config) == "/etc/wakeful/wakeful.toml"


def values(key):
    return " ".join(
        re.findall(rf"(?m)^{key}=(.*)", (SYSTEMD / "wakeful.service").read_text())
    ).split()


def test_a_hook_can_write_in_its_working_folder():
    assert values("WorkingDirectory") == [f"/run/{name}" for name in values("RuntimeDirectory")]
    assert values("WorkingDirectory")


@pytest.mark.parametrize(
    ("devices", "module"),
    {"alsa": "snd", "ttyUSB": "usbserial", "ttyACM": "cdc_acm", "rfcomm": "rfcomm"}.items(),
)
def test_each_allowed_devices_driver_is_loaded_first(devices, module):
    assert f"char-{devices}" in values("DeviceAllow")
    assert f"modprobe@{module}.service" in set(values("Wants")) & set(values("After"))


def test_the_service_may_ask_whether_the_clock_is_set():
    assert values("SystemCallFilter")[-2:] == ["adjtimex", "clock_adjtime"]
    assert not values("ProtectClock")


def test_the_example_config_is_valid_with_every_suggestion_switched_on(tmp_path):
    example = SYSTEMD / "wakeful.toml"
    assert [source.kind for source in load_config(example).source] == ["shimmer3"]
    (tmp_path / "all.toml").write_text(re.sub(r"(?m)^# (?=\[|\w+ = )", "", example.read_text()))
    kinds = [source.kind for source in load_config(tmp_path / "all.toml").source]
    assert kinds == ["shimmer3", "elm327", "can", "iio", "gpsd"]
    assert load_config(example).sound.enabled
