"""`wakeful run` on an emulated sensor, and `wakeful trips` on what it leaves behind."""

import contextlib
import csv
import json
import os
import socket
import subprocess
import time
from datetime import datetime

import pytest

from drivers.errors import InputError
from monitor.storage.journal import existing_journal
from tests.builders import read_events
from tests.support import WAKEFUL, wait_until, wakeful


@contextlib.contextmanager
def process(*arguments, **options):
    command = [*WAKEFUL, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as running:
        try:
            yield running
        finally:
            running.terminate()


def daemon(folder, *flags, **options):
    config = folder / "car.toml"
    config.write_text(
        'state_dir = "state"\n[trips]\nrecord = true\n[[source]]\nkind = "equivital"\n'
        f'port = "{folder}/port"\n'
    )
    return process("run", "--config", config, "--jsonl", folder / "events.jsonl", *flags, **options)


def trips(folder, *arguments):
    return wakeful("trips", *arguments, "--config", folder / "car.toml")


@pytest.fixture(scope="module")
def ecg_table(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drive")
    assert wakeful("simulate", "alert", "--out", folder, "--duration", 120).returncode == 0
    return folder / "ecg.csv"


def sensor(folder, table):
    return process("emulate", "equivital", table, "--link", folder / "port")


def test_a_trip_from_a_late_sensor_to_its_replay_export_and_deletion(tmp_path, ecg_table):
    log = tmp_path / "events.jsonl"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(address := f"\0wakeful-test-{os.getpid()}")
        systemd.settimeout(120)
        with daemon(tmp_path, env=os.environ | {"NOTIFY_SOCKET": f"@{address[1:]}"}) as monitor:
            assert [systemd.recv(64), systemd.recv(64)] == [b"READY=1", b"WATCHDOG=1"]
            wait_until(lambda: read_events(log, "alert"))
            with sensor(tmp_path, ecg_table):
                wait_until(lambda: len(read_events(log, "beat")) >= 6, timeout_s=60)
                monitor.terminate()
                assert monitor.wait() == 0

    events = read_events(log)
    assert [event["seq"] for event in events] == list(range(len(events)))
    assert datetime.fromisoformat(events[-1]["time"]).timestamp() == pytest.approx(
        time.time(), abs=60
    )
    alerts = [(event["kind"], event["state"]) for event in read_events(log, "alert")]
    assert alerts[:2] == [("sensor", "raised"), ("sensor", "cleared")]

    trip = json.loads(trips(tmp_path, "--json").stdout)
    assert trip["id"] == events[0]["trip"]
    assert trip["id"] in trips(tmp_path).stdout
    replayed = map(
        json.loads, wakeful("replay", trip["recording"], "--jsonl", "-").stdout.splitlines()
    )
    stamps = {"vehicle", "trip", "seq", "time"}
    unstamped = [
        {key: e[key] for key in e.keys() - stamps} for e in events if e["type"] != "status"
    ]
    assert [event for event in replayed if event["type"] != "status"] == unstamped

    beats = [event["t"] for event in read_events(log, "beat")]
    for kind, name in [("csv", "ecg.csv"), ("wfdb", "ecg.hea")]:
        result = trips(tmp_path, "export", "last", "--out", tmp_path / kind, "--format", kind)
        assert result.returncode == 0, result.stderr
        wakeful("replay", tmp_path / kind / name, "--jsonl", tmp_path / "again.jsonl")
        again = [event["rr_ms"] for event in read_events(tmp_path / "again.jsonl", "beat")]
        last_ms = 1000 * (beats[-2] - beats[-3])
        assert any(rr_ms == pytest.approx(last_ms, abs=4) for rr_ms in again[-3:])
    with (tmp_path / "csv" / "alerts.csv").open() as table:
        assert [(row["kind"], row["state"]) for row in csv.DictReader(table)] == alerts

    assert trips(tmp_path, "export", "nothing").returncode == 2
    assert trips(tmp_path, "delete", "last").returncode == 0
    assert "no trips" in trips(tmp_path).stdout
    assert not list((tmp_path / "state" / "recordings").iterdir())


def test_an_alert_raised_with_no_broker_survives_a_kill(tmp_path, broker):
    subscriber, log = broker.subscribe("wakeful/#", "-c", "-i", "office"), tmp_path / "events.jsonl"

    def unsent():
        with contextlib.suppress(InputError), existing_journal(tmp_path / "state") as journal:
            return journal.unsent()

    broker.stop()
    with daemon(tmp_path, "--mqtt", broker.url, stderr=subprocess.PIPE) as monitor:
        [first] = wait_until(lambda: read_events(log, "alert"), timeout_s=120)
        wait_until(lambda: unsent() and any(s["problems"] for s in read_events(log, "status")))
        monitor.kill()
        assert monitor.stderr.read().count("Cannot reach the MQTT broker") == 1
    broker.start()
    with daemon(tmp_path, "--mqtt", broker.url) as monitor:
        wait_until(lambda: len(subscriber.payloads("alert")) >= 2, timeout_s=120)
        monitor.kill()
    assert subscriber.payloads("alert")[0] == first | {"late": True}
    wait_until(lambda: subscriber.payloads("online") == [True, False])


def test_a_trip_ends_when_nobody_drives_and_the_next_begins_by_itself(tmp_path, ecg_table):
    log = tmp_path / "events.jsonl"
    with daemon(tmp_path, "--set", "trips.end_after_s=1"):
        wait_until(lambda: len(read_events(log, "fatigue")) >= 2, timeout_s=120)
        with sensor(tmp_path, ecg_table):
            wait_until(lambda: len({event["trip"] for event in read_events(log, "beat")}) > 1, 60)
    first, second, *_ = [json.loads(line) for line in trips(tmp_path, "--json").stdout.splitlines()]
    assert first["alerts"] >= 1
    assert min(event["t"] for event in read_events(log) if event["trip"] == second["id"]) <= 0


def test_a_config_with_no_source_is_refused():
    result = wakeful("run")
    assert result.returncode == 2
    assert "[[source]]" in result.stderr
