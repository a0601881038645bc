import asyncio
import threading
import time
from contextlib import aclosing, contextmanager

import numpy as np
import pytest

from drivers.chunk import Batch, Chunk
from drivers.elm327 import source as elm327
from drivers.elm327.settings import Elm327Settings
from drivers.errors import SourceError
from drivers.obd import polling
from replay.emulators.elm327 import Elm327Emulator
from replay.emulators.terminal import Terminal
from tests.sensors import collect, emulator, joined


class Car:
    """The emulator, with its time and its wire in the test's hands."""

    def __init__(self):
        self.adapter, self.now, self.commands = Elm327Emulator(), 0.0, []
        self.garble = lambda answer: answer
        self.search_s = 0
        self.drive(20)

    def drive(self, speed):
        self.now += 1
        values = {"speed": speed, "throttle": 0.0}
        chunks = [Chunk(name, np.array([self.now]), np.array([v])) for name, v in values.items()]
        self.adapter.advance(Batch(chunks, self.now))

    def switch_off(self):
        self.now += 3600
        self.adapter.advance(Batch([], self.now))


@contextmanager
def plugged(car):
    done = threading.Event()

    def answer():
        while not done.is_set():
            if data := terminal.read(0.01):
                car.commands += data.decode().split()
                reply = car.garble(car.adapter.receive(data))
                before, searching, after = reply.partition(b"SEARCHING...\r")
                terminal.write(before + searching)
                time.sleep(car.search_s if searching else 0)
                terminal.write(after)

    with Terminal() as terminal:
        thread = threading.Thread(target=answer)
        thread.start()
        try:
            yield Elm327Settings(port=terminal.path).create()
        finally:
            done.set()
            thread.join()


@pytest.fixture
def hurried(monkeypatch):
    for module, name in [(polling, "_RUNNING_INTERVAL_S"), (elm327, "_SUPPLY_EVERY_S")]:
        monkeypatch.setattr(module, name, 0.005)
    monkeypatch.setattr(elm327, "until_next_read", lambda: 0.005)


async def read_until(stream, condition):
    chunks = []
    async with asyncio.timeout(30):
        while not condition(joined(chunks, "speed")[1]):
            chunks += await anext(stream)
    return joined(chunks, "speed")[1]


async def test_a_recording_comes_through_the_emulator_command(tmp_path):
    (tmp_path / "car.csv").write_text(
        "time_s,speed_mps,throttle\n" + "".join(f"{t / 10},15,0\n" for t in range(600))
    )
    with emulator("elm327", tmp_path / "car.csv") as port:
        source = Elm327Settings(port=port).create()
        chunks = await collect(source, 3, "throttle")
    assert set(joined(chunks, "speed")[1].round(6)) == {15}
    assert set(joined(chunks, "throttle")[1]) == {0}
    assert source.details()["adapter"] == "ELM327 v1.5"


@pytest.mark.usefixtures("hurried")
async def test_a_parked_car_hears_nothing_until_its_battery_charges_again():
    car = Car()
    with plugged(car) as source:
        async with aclosing(source.stream()) as stream:
            car.drive(0)
            await read_until(stream, len)
            car.switch_off()
            await read_until(stream, lambda _: car.commands.count("ATRV") > 20)
            assert set(car.commands[car.commands.index("ATPC") + 1 :]) == {"ATRV"}
            assert source.details().items() >= {"polling": "parked", "supply_v": 12.5}.items()
            car.drive(10)
            assert await read_until(stream, len) == pytest.approx([10])
    assert all(command.startswith(("AT", "01")) for command in car.commands)


async def test_starting_in_a_locked_car_sends_it_nothing():
    car = Car()
    car.switch_off()
    with plugged(car) as source:
        async with aclosing(source.stream()) as stream:
            await read_until(stream, lambda _: car.commands.count("ATRV") > 4)
    assert all(command.startswith("AT") for command in car.commands)


async def test_an_adapter_that_was_away_for_minutes_polls_again(monkeypatch):
    car, clock = Car(), time.monotonic
    with plugged(car) as source:
        await collect(source, 2, "speed")
        monkeypatch.setattr(time, "monotonic", lambda: clock() + 300)
        async with asyncio.timeout(8):
            await collect(source, 2, "speed")


async def test_a_car_that_stops_answering_is_lost_and_found_again_after_a_slow_search():
    car = Car()
    with plugged(car) as source:
        async with aclosing(source.stream()) as stream:
            await read_until(stream, len)
            car.garble = lambda answer: b"NO DATA\r\r>" if b"7E8" in answer else answer
            with pytest.raises(SourceError, match="stopped answering while moving"):
                async with asyncio.timeout(4):
                    await read_until(stream, lambda _: False)
        car.garble, car.search_s = lambda answer: answer, 2.5
        assert joined(await collect(source, 1, "speed"), "speed")[1] == pytest.approx([20])


@pytest.mark.usefixtures("hurried")
async def test_an_adapter_that_restarts_is_set_up_again():
    car = Car()
    with plugged(car) as source:
        async with aclosing(source.stream()) as stream:
            await read_until(stream, len)
            car.adapter.receive(b"ATZ\r")
            await read_until(stream, lambda speeds: len(speeds) > 3)
    assert car.commands.count("ATH1") >= 2


@pytest.mark.usefixtures("hurried")
async def test_lost_bytes_are_counted_and_give_no_wrong_speed():
    car, rng = Car(), np.random.default_rng(0)
    with plugged(car) as source:
        async with aclosing(source.stream()) as stream:
            await read_until(stream, len)
            car.garble = lambda data: bytes(b for b in data if b == ord(">") or rng.random() > 0.02)
            speeds = await read_until(stream, lambda speeds: len(speeds) > 25)
    assert set(speeds.round(6)) == {20}
    assert source.lost() > 0


@pytest.mark.usefixtures("hurried")
@pytest.mark.parametrize(
    ("garble", "message"),
    [
        (lambda _: b"", "stopped answering; check its plug"),
        (lambda _: b"\xfe\x80 \r>", "check the cable and `baud`"),
    ],
)
async def test_silence_and_rubbish_are_failures(garble, message):
    car = Car()
    with plugged(car) as source:
        async with aclosing(source.stream()) as stream:
            await read_until(stream, len)
            car.garble = garble
            with pytest.raises(SourceError, match=message):
                await read_until(stream, lambda _: False)


async def test_another_device_on_the_port_is_told_from_an_adapter():
    car = Car()
    car.garble = lambda _: b"$GPGGA\r>"
    with plugged(car) as source, pytest.raises(SourceError, match=r"no ELM327 answers.*baud"):
        await anext(source.stream())
    assert set(car.commands) == {"ATZ"}
