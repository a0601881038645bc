import asyncio
import contextlib
import time
from types import SimpleNamespace

import pytest

from drivers.chunk import Batch
from drivers.errors import SourceError
from monitor.daemon import supervisor as module
from monitor.daemon.supervisor import Supervisor
from tests.builders import chunk, eventually


class Scripted:
    """Settings and source in one. Each connection follows the next script; the last repeats."""

    kind = "scripted"
    first_data_s = silence_s = 0.5

    def __init__(self, *scripts, value=1.0, channel="rr"):
        self.channel = channel
        self.scripts = list(scripts)
        self.value = value

    def create(self):
        return self

    def lost(self):
        return 3

    def details(self):
        return {"battery_v": 3.9}

    async def stream(self):
        script = self.scripts.pop(0) if len(self.scripts) > 1 else self.scripts[0]
        if isinstance(script, Exception):
            raise script
        if script == "silent":
            await asyncio.Event().wait()
        if script == "clinging":
            try:
                await asyncio.Event().wait()
            finally:
                await asyncio.Event().wait()
        while script == "steady":
            yield [chunk(self.channel, [time.monotonic()], self.value)]
            await asyncio.sleep(0.01)


@contextlib.asynccontextmanager
async def supervised(**sources):
    supervisor, values, changes = Supervisor(sources), [], []

    async def collect():
        async with contextlib.aclosing(supervisor.stream(time.monotonic())) as stream:
            async for item in stream:
                if isinstance(item, Batch):
                    values.extend(part.values[0] for part in item.chunks)
                else:
                    changes.append(item.source)

    task = asyncio.create_task(collect())
    yield supervisor, values, changes
    task.cancel()
    await asyncio.wait([task])


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(module, "RETRY_S", (0.01, 0.02))


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        (SourceError("Plug it in."), "Plug it in."),
        (OSError("Input/output error"), "Input/output error"),
        (TimeoutError(), "does not answer"),
        (KeyError("bug"), "Its driver failed: KeyError('bug')"),
        ("silent", "No valid data for 0.5 s"),
        ("ends", "closed the connection"),
    ],
)
async def test_any_fault_is_reported_once_and_retried(fault, reason):
    async with supervised(ecg=Scripted(fault, fault, "steady")) as (supervisor, values, changes):
        await eventually(lambda: values and len(changes) >= 2)
        assert [change.state for change in changes[:2]] == ["retrying", "streaming"]
        assert reason in changes[0].error
        [status] = supervisor.statuses()
        assert (status.name, status.lost, status.details) == ("ecg", 3, {"battery_v": 3.9})


async def test_silence_is_said_before_the_device_has_been_let_go():
    async with supervised(strap=Scripted("clinging")) as (_, _, changes):
        await eventually(lambda: changes)
    assert "No valid data" in changes[0].error


async def test_the_cars_samples_wait_for_the_whole_second():
    supervisor, origin = Supervisor({"x": Scripted("steady", channel="speed")}), time.monotonic()
    async with contextlib.aclosing(supervisor.stream(origin - 0.7)) as stream:
        await anext(stream), await anext(stream)  # it is streaming
        assert (await anext(stream)).until - origin >= 0.299


async def test_the_others_carry_on_beside_a_dead_source():
    sources = {"dead": Scripted(SourceError("Gone.")), "live": Scripted("steady", value=2)}
    async with supervised(**sources) as (supervisor, values, _):
        await eventually(lambda: len(values) > 5)
        assert [status.state for status in supervisor.statuses()] == ["retrying", "streaming"]


async def test_a_channel_goes_to_the_first_listed_source_that_delivers_it():
    first = Scripted("silent", "steady", value=1)
    async with supervised(first=first, second=Scripted("steady", value=2)) as (_, values, _):
        await eventually(lambda: values.count(1) > 10)
    assert values[0] == 2
    assert set(values[values.index(1) :]) == {1}


async def test_a_gyroscopes_own_accelerometer_goes_before_a_straps():
    strap, board = Scripted("steady", channel="imu_x"), Scripted("steady")

    async def both():
        while True:
            yield [chunk(name, [time.monotonic()], 2) for name in ("imu_x", "gyro_x")]
            await asyncio.sleep(0.01)

    board.stream = both
    async with supervised(strap=strap, board=board) as (_, values, _):
        await eventually(lambda: len(values) > 20)
    assert set(values[values.index(2) :]) == {2}


async def test_time_passes_with_no_source_at_all():
    origin = time.monotonic() - 0.9
    async with contextlib.aclosing(Supervisor({"x": Scripted("silent")}).stream(origin)) as stream:
        batch = await anext(stream)
    assert batch.chunks == []
    assert batch.until - origin >= 0.999


async def test_a_second_that_ends_while_a_batch_is_handled_is_not_skipped(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: now)
    monkeypatch.setattr(module, "time", clock)
    supervisor, now = Supervisor({"x": Scripted("silent")}), 0.99
    alarms, loop = [], asyncio.get_running_loop()
    call_later = loop.call_later
    monkeypatch.setattr(loop, "call_later", lambda s, ring: alarms.append(s) or call_later(0, ring))
    async with contextlib.aclosing(supervisor.stream(origin=0)) as stream:
        await anext(stream)
        now = 1.01
        await anext(stream)
        await anext(stream)
        monkeypatch.undo()
    assert alarms == pytest.approx([0.01, -0.01, 0.99])
