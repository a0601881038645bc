import math
import os
import signal
import socket
import subprocess
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from drivers.errors import SourceError
from drivers.gpsd.reports import ReportDecoder
from drivers.gpsd.settings import GpsdSettings
from replay.emulators.gps import sentences
from tests.sensors import collect, joined, listening
from tests.support import free_port, program, wait_until

FIX = b'{"class":"TPV","mode":3,"time":"2026-03-02T22:00:00.000Z","lat":48.1,"speed":27.5}\r\n'
NO_FIX = b'{"class":"TPV","mode":1,"time":"1980-01-06T00:00:09.000Z","speed":27.5}\r\n'
EVENING = datetime(2026, 3, 2, 22, tzinfo=UTC)


def values(chunks):
    return {chunk.channel: chunk.values[0] for chunk in chunks}


def test_a_fix_gives_speed_and_time_and_nothing_else_does():
    decoder = ReportDecoder()
    assert decoder.push(b'{"class":"VERSION","release":"3.22"}\r\n' + FIX[:20], 0) is None
    assert values(decoder.push(FIX[20:], 0)) == {"speed": 27.5, "utc": EVENING.timestamp()}
    assert decoder.push(b'{"class":"TPV","mode":3}\r\n', 0.1) == []
    for report in (NO_FIX, b'{"class":"SKY"}\r\n'):
        assert values(decoder.push(report, 2)) == {"speed": pytest.approx(math.nan, nan_ok=True)}
    assert (decoder.details, decoder.lost) == ({"fix": False}, 0)


def test_rubbish_is_counted():
    decoder = ReportDecoder()
    rubbish = b'\xff\xfe\n[]\n{"class":"TPV","time":"soon"}\n{"class":"\xff"}\n'
    assert (decoder.push(rubbish, 0), decoder.lost) == (None, 4)


def test_a_gpsd_with_no_receiver_says_so():
    with pytest.raises(SourceError, match="no receiver"):
        ReportDecoder().push(b'{"class":"DEVICES","devices":[]}\r\n', 0)


async def test_no_gpsd_comes_with_its_cure():
    with pytest.raises(SourceError, match="apt install gpsd"):
        await collect(GpsdSettings(port=free_port()).create(), 1)


@pytest.fixture
def gpsfake(tmp_path):
    """A real gpsd, fed a drive that ends in a tunnel."""
    speeds = [25.0] * 20 + [math.nan] * 200
    log = tmp_path / "drive.nmea"
    log.write_bytes(b"".join(sentences(EVENING + timedelta(0, n), v) for n, v in enumerate(speeds)))
    port = free_port()
    command = [program("gpsfake"), "-1", "-q", "-c", "0.05", "-P", str(port), log]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    environment = os.environ | {"GPSD_HOME": program("gpsd").removesuffix("/gpsd")}
    with subprocess.Popen(command, env=environment, start_new_session=True, **quiet) as process:
        try:
            wait_until(lambda: listening(port) and has_receiver(port))
            yield port
        finally:
            os.killpg(process.pid, signal.SIGKILL)


def has_receiver(port):
    with socket.create_connection(("127.0.0.1", port)) as client, client.makefile("rb") as lines:
        client.sendall(b"?DEVICES;\n")
        return b"path" in lines.readline() + lines.readline()


async def test_a_real_gpsd_gives_speed_and_time_and_then_a_tunnel(gpsfake):
    source = GpsdSettings(port=gpsfake).create()
    chunks = await collect(source, 25, "speed")
    speeds, utc = joined(chunks, "speed")[1], joined(chunks, "utc")[1]
    assert np.nanmax(abs(speeds - 25)) < 0.01
    assert np.isnan(speeds[-1])
    assert 0 <= utc.min() - EVENING.timestamp() <= utc.max() - EVENING.timestamp() < 20
    assert {chunk.channel for chunk in chunks} == {"speed", "utc"}
    assert (source.details(), source.lost()) == ({"fix": False}, 0)
