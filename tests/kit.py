"""A car of emulators, taken from an empty folder through `wakeful setup` to a running daemon."""

import os
import subprocess
import time
from contextlib import ExitStack, contextmanager

from tests.sensors import emulator, gpsd
from tests.speaker import Speaker
from tests.support import WAKEFUL, program, wakeful


def zone_at(hour):
    """A time zone in which it is now this hour."""
    return f"CAR{(time.gmtime().tm_hour - hour + 12) % 24 - 12:+d}"


@contextmanager
def fitted_car(folder, drive, start_s, hour, *flags):
    """Play a simulated drive from `start_s`. Gives what setup said, and the daemon's speaker."""
    program("dbus-daemon")
    heart, car = ([drive / name, "--start", start_s] for name in ("ecg.csv", "vehicle.csv"))
    (folder / "later").mkdir()
    first, speaker = Speaker(folder), Speaker(folder / "later")
    config = folder / "etc" / "wakeful.toml"
    with ExitStack() as stack:
        bus = stack.enter_context(emulator("polar", *heart))
        obd, chip, gps = (stack.enter_context(emulator(k, *car)) for k in ("elm327", "iio", "gps"))
        receiver = f"gpsd:127.0.0.1:{stack.enter_context(gpsd(gps))}"
        sources = ["polar:EC:EA:02:00:00:01", f"elm327:{obd}", f"iio:{chip}", receiver]
        answers = [f"--source={source}" for source in sources] + ["--mqtt=none", *flags]
        outside = os.environ | {"DBUS_SYSTEM_BUS_ADDRESS": bus, "TZ": zone_at(hour)}
        setup = wakeful(
            "setup", "--yes", "--config", config, *answers, env=outside | first.environment
        )
        assert setup.returncode == 0, setup.stdout + setup.stderr
        command = [*WAKEFUL, "run", "--config", config, "--jsonl", folder / "events.jsonl"]
        daemon = subprocess.Popen(
            command, env=outside | speaker.environment, stdout=subprocess.DEVNULL
        )
        stack.enter_context(daemon)
        stack.callback(daemon.terminate)
        yield setup.stdout, speaker
