import asyncio
import time
import uuid
from contextlib import aclosing

import can
import numpy as np
import pytest

from drivers.can.settings import CanSettings
from drivers.errors import InputError, SourceError
from tests.sensors import joined

AT_80_KMH, AT_REST = bytes.fromhex("FF0050DFFFFFFFFF"), bytes.fromhex("FF0000DFFFFFFFFF")


@pytest.fixture
def car():
    with can.Bus(uuid.uuid4().hex, "virtual", preserve_timestamps=True) as bus:
        yield bus


def source_on(car, **settings):
    return CanSettings(interface="virtual", channel=car.channel_id, **settings).create()


def send(car, identifier, data, stamp=None, **flags):
    stamp = time.time() if stamp is None else stamp
    car.send(can.Message(stamp, identifier, identifier > 0x7FF, data=data, **flags))


async def test_it_decodes_on_the_monotonic_clock_and_never_transmits(car):
    source = source_on(car, profile="j1939")
    async with aclosing(source.stream()) as stream:
        assert await anext(stream) == []
        assert source.details()["bus"] == "silent"
        before = time.monotonic()
        for _ in range(3):
            send(car, 0x18FEF100, AT_80_KMH)
            await asyncio.sleep(0.01)
        send(car, 0x0CF00400, bytes.fromhex("607D84481400F084"))
        after = time.monotonic()
        times, speeds = joined(await anext(stream), "speed")
    assert speeds == pytest.approx([80 / 3.6] * 3)
    assert before - 0.05 < times[0] < times[1] < times[2] < after + 0.05
    assert source.details() == {"bus": "active", "engine_rpm": 649}
    assert car.recv(0) is None


async def test_a_step_of_the_wall_clock_does_not_reach_the_samples(car):
    async with aclosing(source_on(car, profile="j1939").stream()) as stream:
        before, chunks = time.monotonic(), [*await anext(stream)]
        for steps in ([0, 0, 3600], [3600, 3600], [0, -1e9], [-1e9, 0]):
            for step in steps:
                send(car, 0x18FEF100, AT_80_KMH, time.time() + step)
            chunks += await anext(stream)
    times, _ = joined(chunks, "speed")
    assert len(times) == 9
    assert (np.diff([before, *times, time.monotonic()]) >= 0).all()


async def test_silence_is_a_failure_only_on_the_move(car):
    source = source_on(car, profile="j1939")
    async with aclosing(source.stream()) as stream:
        await anext(stream)
        send(car, 0x18FEF100, AT_REST)
        quiet_until = time.monotonic() + 2.5
        while time.monotonic() < quiet_until:
            await anext(stream)
        send(car, 0x18FEF100, AT_80_KMH)
        with pytest.raises(SourceError, match="fell silent while the car was moving"):
            [_ async for _ in stream]

    async with aclosing(source.stream()) as stream:
        back = asyncio.ensure_future(anext(stream))
        assert not (await asyncio.wait([back], timeout=0.3))[0], "it claimed to be well"
        while not (await asyncio.wait([back], timeout=0.05))[0]:
            send(car, 0x18FEF100, AT_80_KMH)
        assert back.result()


async def test_a_wrong_bit_rate_is_counted_and_named(car):
    source = source_on(car, profile="j1939")
    async with aclosing(source.stream()) as stream:
        await anext(stream)
        for _ in range(150):
            send(car, 0x18FEF100, AT_80_KMH, is_error_frame=True)
        with pytest.raises(SourceError, match="check the bit rate"):
            await anext(stream)
    assert source.lost() == 150


@pytest.mark.parametrize(("asked", "answering"), [(0x7DF, 0x7E8), (0x18DB33F1, 0x18DAF110)])
async def test_polling_finds_the_car_and_stops_with_the_ignition(car, tmp_path, asked, answering):
    answers = {0x00: "06410000180000", 0x0C: "04410C1AF8", 0x0D: "03410D00"}
    ignition = tmp_path / "ignition"
    ignition.write_text("0\n")
    source = source_on(car, poll=True, ignition=str(ignition))
    requests, chunks = [], []
    async with asyncio.timeout(30), aclosing(source.stream()) as stream:
        await anext(stream)
        assert car.recv(0) is None
        ignition.write_text("1\n")
        while len(joined(chunks, "speed")[0]) < 4:
            chunks += await anext(stream)
            while request := car.recv(0):
                requests.append(request)
                if request.arbitration_id == asked:
                    send(car, answering, bytes.fromhex(answers[request.data[2]]))
        assert source.details()["polling"] == "running"
        ignition.write_text("0\n")
        for _ in range(3):
            await anext(stream)
    assert car.recv(0) is None
    assert source.details() == {"bus": "active", "engine_rpm": 1726, "polling": "parked"}
    assert {(bytes(r.data[:2]), bytes(r.data[3:])) for r in requests} == {(b"\2\1", bytes(5))}
    assert {request.arbitration_id for request in requests[1:]} == {asked}


async def test_auto_sends_nothing_to_a_bus_that_may_be_a_locked_cars(car):
    source = source_on(car, poll=True)
    async with aclosing(source.stream()) as stream:
        for _ in range(5):
            send(car, 0x123, bytes(8))  # a locked car's bus wakes now and then
            await anext(stream)
    assert car.recv(0) is None
    assert 'set ignition = "power"' in source.details()["advice"]


async def test_an_interface_that_is_not_there_is_named():
    source = CanSettings(channel="nosuchcan").create()
    with pytest.raises(SourceError, match=r"nosuchcan: .*(plug the adapter in|no CAN support)"):
        await anext(source.stream())


def test_settings_that_can_never_work_are_refused():
    with pytest.raises(ValueError, match='set profile = "obd2"'):
        CanSettings(profile="j1939", poll=True)
    with pytest.raises(ValueError, match="an absolute path"):
        CanSettings(ignition="always")
    with pytest.raises(InputError, match="socketcan"):
        CanSettings(interface="sockcan").create()
