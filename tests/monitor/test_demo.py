import json
import os
import pty
import re
import signal
import socket
import subprocess
import sys
import urllib.request

from tests.speaker import Speaker
from tests.support import wait_until, wakeful

FAST = ["demo", "--speed", "5000"]
WITH_A_SHORT_DRIVE = """
import sys
from monitor import demo
from monitor.cli.main import main
from replay.simulator import Leg, Scenario
demo.SCENARIO = Scenario((Leg("motorway", 1),))
sys.exit(main())
"""
ADDRESS = re.compile(r"http://127\.0\.0\.1:\d+/")


def test_piped_it_tells_the_story_and_ends_by_itself_even_if_its_port_is_taken():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = wakeful(*FAST, "--port", port, "--mute")
    assert (result.returncode, result.stderr) == (0, "")
    story = (
        "simulated drive.*To hear.*fatigue awake.*sleep [.0-9]+, driving [.0-9]+, heart"
        ".*ALERT +fatigue, moderate.*ALERT +fatigue, severe"
    )
    assert re.search(story + ".*1:00:00 +end", result.stdout, re.DOTALL), result.stdout
    assert f":{port}/" not in ADDRESS.search(result.stdout)[0]


def test_on_a_terminal_it_sounds_and_the_parked_car_stays_live_until_ctrl_c(tmp_path):
    speaker = Speaker(tmp_path)
    screen, terminal = pty.openpty()
    command = [sys.executable, "-c", WITH_A_SHORT_DRIVE, *FAST, "--port", "0"]
    with subprocess.Popen(
        command, stdout=terminal, stderr=subprocess.PIPE, env=speaker.environment
    ) as demo:
        os.close(terminal)
        try:
            with os.fdopen(screen, errors="replace") as lines:
                farewell = next(line for line in lines if "Ctrl-C" in line)
                state = f"{ADDRESS.search(farewell)[0]}state/bench?vehicle=simulated-car"
                direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

                def once_parked():
                    with direct.open(state) as response:
                        shown = json.load(response)
                    return shown["t"] > 362 and shown

                shown = wait_until(once_parked)
                assert (shown["summary"]["presence"], shown["summary"]["state"]) == (
                    "live",
                    "paused",
                )
                assert shown["t"] < 400
                assert any(shown["history"]["vitals"]["hr_bpm"])
                assert speaker.tones()[0] == "ready"
                demo.send_signal(signal.SIGINT)
                assert (demo.stderr.read(), demo.wait()) == (b"", 0)
        finally:
            demo.kill()
