"""`wakeful replay`, as a user runs it."""

import json
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest

from tests.builders import read_events
from tests.support import WAKEFUL, free_port, shared_data, wait_until, wakeful


def events_of(*arguments):
    result = wakeful("replay", *arguments, "--jsonl", "-")
    assert result.returncode == 0, result.stderr
    return [json.loads(line, parse_constant=pytest.fail) for line in result.stdout.splitlines()]


@pytest.fixture
def rr_list(tmp_path):
    path = tmp_path / "rr.txt"
    path.write_text("800\n820\n" * 30)
    return path


def test_a_real_drive_reaches_a_real_subscriber_whole(broker, tmp_path):
    subscriber, log = broker.subscribe(), tmp_path / "events.jsonl"
    drive = shared_data("drivedb/drive06")
    result = wakeful("replay", drive, "--speed", "max", "--mqtt", broker.url, "--jsonl", log)
    assert result.returncode == 0, result.stderr
    wait_until(lambda: subscriber.messages[-1] == ("wakeful/car/online", "false"))
    received = Counter(name.split("/")[-1] for name, _ in subscriber.messages[1:-1])
    assert received == Counter(event["type"] for event in read_events(log))
    assert set(received) >= {"beat", "vitals", "hrv", "ddfa", "stress", "fatigue", "status"}
    beats = subscriber.payloads("beat")
    assert 7255 <= len(beats) <= 7275
    assert beats[0].keys() >= {"vehicle", "trip", "seq", "time"}
    for start_s, end_s, median_ms in [(96.9, 999.9, 726), (999.9, 1869.5, 565)]:
        rr_ms = [beat["rr_ms"] for beat in beats if beat["ok"] and start_s < beat["t"] < end_s]
        assert np.median(rr_ms) == pytest.approx(median_ms, abs=5)


def test_a_flat_line_is_lost_and_has_no_beats():
    events = events_of(shared_data("drivedb/drive05"), "--start", 1800, "--duration", 420)
    flat = [event for event in events if 1890 < event["t"] < 2175]
    assert {e["signal"] for e in flat if e["type"] == "vitals"} == {"lost"}
    assert not [event for event in flat if event["type"] == "beat"]
    assert [e["signal"] for e in events if e["type"] == "vitals"][-1] == "good"


def test_chunk_size_and_pace_change_no_event():
    inputs = [shared_data("drivedb/drive17a"), shared_data("human-steering/udacity_hmb1.csv")]
    expected = events_of(*inputs, "--duration", 90, "--chunk-ms", 1000)
    assert {event["type"] for event in expected} >= {"beat", "vehicle", "sdi"}
    assert events_of(*inputs, "--duration", 90, "--chunk-ms", 10) == expected
    assert events_of(*inputs, "--duration", 90, "--speed", 100) == expected


def test_commands_steer_a_replay_and_its_recording_repeats_it(broker, rr_list, tmp_path):
    rr_list.write_text("800\n820\n" * 3000)
    subscriber, log = broker.subscribe(), tmp_path / "events.jsonl"
    options = ["--set", f"state_dir={tmp_path}/state", "--set", "trips.record=true"]
    command = [*WAKEFUL, "replay", rr_list, "--speed", "50", "--mqtt", broker.url, "--jsonl", log]
    with subprocess.Popen([*command, *options], stdout=subprocess.DEVNULL) as process:
        wait_until(lambda: subscriber.payloads("hrv"), timeout_s=120)
        broker.publish("wakeful/car/command", '{"command": "driver", "name": "../Bo"}')
        broker.publish("wakeful/car/command", '{"command": "kss", "value": 7}')
        [report] = wait_until(lambda: subscriber.payloads("kss"))
        process.terminate()
    assert (report["kss"], report["driver"]) == (7, "../Bo")
    [recording] = (tmp_path / "state" / "recordings").iterdir()
    again = [event for event in events_of(recording) if event["type"] != "status"]
    assert again == [event for event in read_events(log) if event["type"] != "status"]


def test_a_replay_stores_nothing_unless_asked(rr_list, tmp_path, monkeypatch):
    monkeypatch.setenv("STATE_DIRECTORY", str(tmp_path / "state"))
    result = wakeful("replay", rr_list, cwd=tmp_path)
    assert "60 beats" in result.stdout
    assert list(tmp_path.iterdir()) == [rr_list]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.csv"], "missing.csv"),
        (["rr.txt", "--set", "driver.nam=x"], "Did you mean 'driver.name'?"),
        (["rr.txt", "--mqtt", "mqtt://127.0.0.1:{port}"], "Cannot reach the MQTT broker"),
        (["rr.txt", "--jsonl", "rr.txt"], "is an input"),
        (["rr.txt", "--start", "500"], "past its end"),
        (["rr.txt", "--set", "trips.record=true"], "needs state_dir"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(rr_list, arguments, message):
    arguments = [argument.format(port=free_port()) for argument in arguments]
    result = wakeful("replay", *arguments, cwd=rr_list.parent)
    assert result.returncode == 2
    assert message in result.stderr.splitlines()[-1]
    assert "Traceback" not in result.stderr
    assert rr_list.read_text().startswith("800\n")


def test_a_reader_that_leaves_early_is_no_error(rr_list):
    rr_list.write_text("800\n820\n" * 3000)
    command = [*WAKEFUL, "replay", rr_list, "--jsonl", "-"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode == 0


def test_help_loads_no_numeric_library():
    script = (
        "import sys; from monitor.cli.main import build_parser; build_parser().format_help();"
        "print({'numba', 'numpy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
