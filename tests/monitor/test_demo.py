import json
import os
import pty
import re
import signal
import socket
import subprocess
import sys
import urllib.request

from tests.support import wakeful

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
        result = wakeful(*FAST, "--port", port)
    assert (result.returncode, result.stderr) == (0, "")
    story = "simulated drive.*fatigue awake.*ALERT +fatigue, moderate.*ALERT +fatigue, severe"
    assert re.search(story + ".*1:00:00 +end", result.stdout, re.DOTALL), result.stdout
    assert f":{port}/" not in ADDRESS.search(result.stdout)[0]


def test_on_a_terminal_the_page_stays_up_until_ctrl_c():
    screen, terminal = pty.openpty()
    command = [sys.executable, "-c", WITH_A_SHORT_DRIVE, *FAST, "--port", "0"]
    with subprocess.Popen(command, stdout=terminal, stderr=subprocess.PIPE) as demo:
        os.close(terminal)
        try:
            with os.fdopen(screen, errors="replace") as lines:
                farewell = next(line for line in lines if "Ctrl-C" in line)
                state = f"{ADDRESS.search(farewell)[0]}state/bench?vehicle=simulated-car"
                direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
                with direct.open(state) as response:
                    assert any(json.load(response)["history"]["vitals"]["hr_bpm"])
                demo.send_signal(signal.SIGINT)
                assert (demo.stderr.read(), demo.wait()) == (b"", 0)
        finally:
            demo.kill()
