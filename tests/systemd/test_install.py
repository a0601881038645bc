"""The real script, on overlays in a mount namespace, installing a stand-in for the package.

The real package would add a minute of downloading and compiling to each install.
"""

import os
import shutil
import stat
import subprocess
from pathlib import Path

import pytest

from tests.support import ROOT, missing, program

SCRATCH_SYSTEM = Path(__file__).with_name("scratch_system.sh")
PROJECT = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'
BACKEND = """
import zipfile

def build_wheel(folder, *_, **__):
    name, info = "wakeful-1-py3-none-any.whl", "wakeful-1.dist-info"
    with zipfile.ZipFile(f"{folder}/{name}", "w") as wheel:
        wheel.write("stand_in.py")
        wheel.writestr(f"{info}/METADATA", "Metadata-Version: 2.1\\nName: wakeful\\nVersion: 1\\n")
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\n")
        wheel.writestr(f"{info}/entry_points.txt", "[console_scripts]\\nwakeful = stand_in:main\\n")
        wheel.writestr(f"{info}/RECORD", "")
    return name
"""
STAND_IN = """
import os, pathlib, pwd, sys

def main():
    print("wakeful {version}", pwd.getpwuid(os.getuid()).pw_name, *sys.argv[1:])
    if sys.argv[1] == "setup":
        os.system("cd /etc/wakeful && cp -p wakeful.toml new && mv new wakeful.toml")
    if sys.argv[1] == "compile":
        pathlib.Path(sys.argv[-1]).read_text()
        pathlib.Path(os.environ["NUMBA_CACHE_DIR"], "kernels-{version}").mkdir(exist_ok=True)
        return "{version}" == "broken"
"""


class System:
    def __init__(self, folder):
        self.root, self._checkout = folder / "root", folder / "my checkout"
        shutil.copytree(ROOT / "systemd", self._checkout / "systemd")
        (self._checkout / "docs").mkdir()
        (self._checkout / "pyproject.toml").write_text(PROJECT)
        (self._checkout / "backend.py").write_text(BACKEND)
        (self._checkout / "apt-get").write_text('#!/bin/sh\necho apt-get "$@"\n')
        (self._checkout / "apt-get").chmod(0o755)

    def run(self, *command):
        command = ["sh", SCRATCH_SYSTEM, self.root, *command]
        path = f"{self._checkout}:{os.environ['PATH']}"
        offline = os.environ | {"PIP_NO_INDEX": "1", "PATH": path}
        return subprocess.run(command, env=offline, capture_output=True, text=True, check=False)

    def script(self, *arguments, version="1", status=0):
        (self._checkout / "stand_in.py").write_text(STAND_IN.format(version=version))
        done = self.run(self._checkout / "systemd/install.sh", *arguments)
        assert done.returncode == status, done.stdout + done.stderr
        return done

    def names(self, folder):
        return sorted(path.name for path in (self.root / folder).iterdir())

    def leftovers(self):
        """What the overlays hold of ours, without the folders' contents."""
        found = (path.relative_to(self.root) for path in self.root.rglob("*wakeful*"))
        return sorted(str(path) for path in found if "wakeful" not in str(path.parent))


@pytest.fixture
def system(tmp_path):
    for name in ("unshare", "setpriv", "systemd-sysusers", "mosquitto"):
        program(name)
    system = System(tmp_path)
    if os.geteuid() or system.run("/usr/bin/python3", "-c", "import pip").returncode:
        missing("needs root, overlayfs and python3-pip")
    if system.run("test", "-e", "/etc/wakeful").returncode == 0:
        pytest.skip("wakeful is installed on this machine")
    return system


def test_install_upgrade_failed_upgrade_and_uninstall(system):
    assert "wakeful 1 wakeful compile --config" in system.script("--extras", "can").stdout
    assert system.run("systemctl", "is-enabled", "wakeful").stdout == "enabled\n"
    assert (
        system.run(
            "systemd-analyze", "verify", "--recursive-errors=no", "wakeful.service"
        ).returncode
        == 0
    )
    assert {"dialout", "bluetooth"} < set(system.run("id", "-Gn", "wakeful").stdout.split())
    for path, mode in {"var/lib/wakeful": 0o700, "etc/wakeful/mqtt-password": 0o640}.items():
        assert stat.S_IMODE((system.root / path).stat().st_mode) == mode

    mine = 'echo "# mine" > /etc/wakeful/wakeful.toml; echo trips > /var/lib/wakeful/journal.db'
    system.run("sh", "-c", f"{mine}; systemctl disable wakeful; systemctl enable wakeful-can@can0")
    assert "cage chromium" in system.script("--cab", version="2").stdout
    assert system.run("systemctl", "is-enabled", "wakeful-cab").stdout == "enabled\n"
    assert system.run("systemctl", "is-enabled", "wakeful").stdout == "disabled\n"
    assert system.run("cat", "/opt/wakeful/current/extras").stdout == "can\n"
    assert system.names("var/cache/wakeful") == ["kernels-2"]

    assert "not put in place" in system.script(version="broken", status=1).stderr
    assert len(system.names("opt/wakeful")) == 2  # `current`, and the one release that it names
    doctor = system.run("/usr/local/bin/wakeful-service", "doctor").stdout
    assert doctor == "wakeful 2 wakeful doctor --config /etc/wakeful/wakeful.toml\n"

    setup = system.run("/usr/local/bin/wakeful-service", "setup", "--yes").stdout.splitlines()
    assert setup[0].startswith("wakeful 2 root setup --yes --config /etc/wakeful/wakeful.toml")
    assert setup[1:] == doctor.splitlines()

    system.script("--uninstall")
    assert system.leftovers() == ["etc/wakeful", "var/lib/wakeful"]
    assert (system.root / "etc/wakeful/wakeful.toml").read_text() == "# mine\n"
    assert (system.root / "var/lib/wakeful/journal.db").read_text() == "trips\n"
    for _ in range(2):
        system.script("--uninstall", "--purge")
    assert system.leftovers() == []
    assert system.run("getent", "passwd", "wakeful", "wakeful-cab").stdout == ""


@pytest.mark.parametrize("arguments", [["--purge"], ["--extras"], ["--extras", "a b"], ["-x"]])
def test_a_wrong_option_changes_nothing(system, arguments):
    assert "install.sh: " in system.script(*arguments, status=2).stderr
    assert system.leftovers() == []
