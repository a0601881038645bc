import asyncio
import threading
import time
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import AsyncMock

import numpy as np
import pytest

from drivers.errors import SourceError
from drivers.shimmer3 import commands
from drivers.shimmer3.settings import Shimmer3Settings
from replay.emulators.faults import Faults, FaultyDevice
from replay.emulators.shimmer3 import Shimmer3Emulator
from replay.emulators.terminal import Terminal, serve, steps
from replay.readers import open_recording
from tests.sensors import assert_in_step, collect, emulator, joined, write_ramp
from tests.support import wait_until

REGISTERS = "02 a0 10 40 40 2d 00 00 02 03"
PLAIN = {"rate_hz": 256, "lead_off": False}
CONVERSATION = {  # written from the maker's protocol, with nothing from the emulator
    "20": "",
    "3f": "ff 25 03",
    "2e": "ff 2f 0300 0000 08 00",
    "05 80 00": "ff",
    "08 90 20 00": "ff",
    f"61 00 00 0a {REGISTERS}": "ff",
    "63 00 00 0a": "ff 8a 71 01  ff 62 0a 02 a8 10 40 40 2d 00 00 02 03",
    "13": "ff 12 07ff07ff07ff 005300530053 009c00 9c0000 00009c",
    "01": "ff 02 8000 50000000 07 01 00 01 02 03 1d 1e 1f",
    "07": "ff",
}


def stream(stamp_bytes=3):
    stamps = [(128 * n).to_bytes(stamp_bytes, "little").hex() for n in range(40)]
    return "ff" + "".join(f"00 {stamp} ff07ff07d104 aa0a 80 003629 ffe4eb" for stamp in stamps)


@contextmanager
def scripted(changes):
    """A port that gives literal answers. A list holds one for each time that it is asked."""
    script = {bytes.fromhex(command): a for command, a in (CONVERSATION | changes).items()}
    heard, done = [], threading.Event()

    def answer(terminal):
        while not done.is_set():
            if command := terminal.read(0.01):
                heard.append(command)
                reply = script.get(command, "")
                terminal.write(bytes.fromhex(reply.pop(0) if isinstance(reply, list) else reply))

    with Terminal() as terminal:
        thread = threading.Thread(target=answer, args=[terminal])
        thread.start()
        try:
            yield terminal.path, heard
        finally:
            done.set()
            thread.join()


async def converse(changes, **settings):
    with scripted({"07": stream()} | changes) as (port, heard):
        source = Shimmer3Settings(port=port, **(PLAIN | settings)).create()
        chunks = await collect(source, 20)
    np.testing.assert_allclose(joined(chunks)[1], 1, atol=1e-4)
    return source, chunks, heard


async def test_set_up_is_the_makers_to_the_byte():
    source, chunks, heard = await converse({})
    assert list(dict.fromkeys(heard))[:10] == list(map(bytes.fromhex, CONVERSATION))
    assert chunks[0].rate_hz == 256
    shown = {"firmware": "LogAndStream 0.8.0", "crc": False, "lead_off": None, "battery_v": 4.0}
    assert source.details() == shown
    assert b"\x95" not in heard  # to ask for the battery would disturb the accelerometer
    assert not len(joined(chunks, "contact")[0])  # with detection off, the flags mean nothing


@pytest.mark.parametrize(("version", "crc"), [((0, 11, 0), False), ((0, 13, 7), True)])
async def test_checksums_are_used_only_where_the_firmware_gets_them_right(tmp_path, version, crc):
    device = FaultyDevice(Shimmer3Emulator(version=version), Faults())
    batches = steps([open_recording(write_ramp(tmp_path / "ramp.csv"))], 0, 0.5)
    with Terminal() as terminal:
        serving = asyncio.create_task(asyncio.to_thread(serve, terminal, device, batches))
        source = Shimmer3Settings(port=terminal.path).create()
        try:
            chunks = await collect(source, 100)
        finally:
            await serving
    assert source.details()["crc"] == crc
    assert joined(chunks, "contact")[1].tolist() == [1]


def test_rate_gain_and_lead_off_reach_the_registers():
    registers = commands.exg_registers(Shimmer3Settings(gain=12), 512)
    assert registers == bytes.fromhex("03 e0 10 60 60 3d 07 00 02 03")


async def test_old_firmware_has_short_stamps():
    source, _, _ = await converse({"2e": "ff 2f 0100 0000 05 00", "07": stream(2)})
    assert source.details()["firmware"] == "BtStream 0.5.0"


async def test_a_shimmer3r_has_a_longer_inquiry():
    inquiry = "ff 02 8000 50000000 000000 07 01 00 01 02 03 1d 1e 1f"
    changes = {"3f": "ff 25 0a", "2e": "ff 2f 0300 0000 00 02", "01": inquiry, "8b 00": "ff"}
    await converse(changes, crc=False)


async def test_an_answer_that_lost_a_byte_is_asked_for_again():
    _, _, heard = await converse({"01": [CONVERSATION["01"][:-3], CONVERSATION["01"]]})
    assert heard.count(b"\x01") == 2


@pytest.mark.parametrize(
    ("changes", "cure"),
    [
        ({"05 80 00": "fe"}, "stop SD logging"),
        ({"3f": "ff 25 02"}, "use a Shimmer3 or Shimmer3R"),
        ({"63 00 00 0a": "ff 62 0a" + " 00" * 10}, "did not take the ECG settings"),
        ({"01": "ff 02 8000 50000000 03 01 00 01 02"}, "use an ECG or ExG unit"),
    ],
)
async def test_a_unit_that_cannot_serve_is_told_why(changes, cure):
    with pytest.raises(SourceError, match=cure):
        await converse(changes)


async def test_a_mute_port_is_no_shimmer(monkeypatch):
    monkeypatch.setattr(commands, "_ANSWER_S", 0.05)
    monkeypatch.setattr(commands.Link, "drain", AsyncMock(return_value=True))
    with pytest.raises(SourceError, match="does not answer as a Shimmer3"):
        await converse({"3f": ""})


@pytest.mark.parametrize(
    ("faults", "crc"),
    [
        (["--left-streaming", "--burst-ms", 500, "--clock-ppm", -100], True),
        (["--byte-loss", 0.001], False),
    ],
)
async def test_the_emulator_arrives_on_our_clock(tmp_path, faults, crc):
    with emulator("shimmer3", write_ramp(tmp_path / "ramp.csv"), "--start", 2, *faults) as port:
        source = Shimmer3Settings(port=port, crc=crc).create()
        began = time.monotonic()
        chunks = await collect(source, 1200)
    times, recorded = (column[20:] for column in joined(chunks))
    assert began - 1 < times[0] < times[-1] < time.monotonic() + 1
    assert_in_step(times, recorded)
    assert joined(chunks, "imu_x")[1][-1] == pytest.approx(1, abs=0.01)
    assert joined(chunks, "imu_z")[1][-1] == pytest.approx(9.81, abs=0.01)
    assert source.details()["crc"] == crc
    assert (source.lost() == 0) == crc
    assert source.details()["battery_v"] == 4.0


async def test_a_pulled_port_is_an_error_and_works_again_when_it_is_back(tmp_path):
    with emulator("shimmer3", write_ramp(tmp_path / "ramp.csv"), "--unplug", "0.6:1") as port:
        source = Shimmer3Settings(port=port).create()
        with pytest.raises(SourceError, match="disconnected"):
            await collect(source, 10_000)
        await asyncio.to_thread(wait_until, Path(port).exists)
        _, recorded = joined(await collect(source, 100))
    assert recorded[0] > 1.6
