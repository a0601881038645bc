"""JSON Lines, the cab hook and the terminal."""

import asyncio
import io
import json
import os
import sys

import pytest
from rich.console import Console

from drivers.errors import InputError
from monitor.common.health import Health
from monitor.outputs.hook import HookOutput
from monitor.outputs.jsonl import MAX_BACKLOG, JsonLinesOutput
from monitor.outputs.terminal import TerminalView
from monitor.settings.daemon import HookSettings
from tests.builders import alert, eventually, vitals


async def deliver(output, *events):
    await output.open()
    output.write(events)
    await output.close()


async def test_a_live_run_appends_after_the_half_line_that_a_power_cut_left(tmp_path):
    path = tmp_path / "events.jsonl"
    path.write_text('{"type":"vit')
    await deliver(JsonLinesOutput(str(path), Health(), live=True), vitals(1))
    broken, whole = path.read_text().splitlines()
    assert (broken, json.loads(whole)["seq"]) == ('{"type":"vit', 1)


async def test_a_full_disk_fails_a_replay_but_not_a_live_run():
    health = Health()
    await deliver(JsonLinesOutput("/dev/full", health, live=True), vitals(1), vitals(2))
    assert health.lost["jsonl_events"] == 2
    assert "No space left" in health.problems[0]
    with pytest.raises(OSError, match="No space left"):
        await deliver(JsonLinesOutput("/dev/full", health, live=False), vitals(1))


async def test_a_path_that_cannot_be_written_is_named(tmp_path):
    with pytest.raises(InputError, match="Give --jsonl a file"):
        await JsonLinesOutput(str(tmp_path / "no" / "x"), Health(), live=False).open()


@pytest.mark.parametrize("live", [True, False])
async def test_a_replay_waits_for_a_slow_reader_and_a_live_run_counts_its_losses(live):
    reading, writing = os.pipe()
    health, count = Health(), 3 * MAX_BACKLOG
    output = JsonLinesOutput(f"/dev/fd/{writing}", health, live)
    await output.open()
    os.close(writing)

    async def produce():
        for seq in range(count):
            output.write([vitals(seq)])
            if not live:
                await output.drain()
        await output.close()

    producer = asyncio.create_task(produce())
    await asyncio.sleep(0.2)
    with os.fdopen(reading) as pipe:
        lines = await asyncio.to_thread(pipe.readlines)
    await producer
    assert len(lines) + health.lost["jsonl_events"] == count
    assert (health.lost["jsonl_events"] > 0) == live


def hook(script, *arguments, **settings):
    health = Health()
    command = (sys.executable, "-c", script, *map(str, arguments))
    return HookOutput(HookSettings(command=command, **settings), health), health


async def test_the_hook_gets_raised_alerts_as_data_never_as_shell(tmp_path):
    log = tmp_path / "log"
    script = (
        "import json, os, sys; print(json.load(sys.stdin)['seq'], os.environ['WAKEFUL_MESSAGE'],"
        "file=open(sys.argv[1], 'a'))"
    )
    output, health = hook(script, log, min_level="moderate")
    output.write([alert(1, "mild"), alert(2, state="cleared"), alert(3, message="$(id); `id`")])
    await eventually(lambda: log.exists() and log.read_text())
    await output.close()
    assert log.read_text() == "3 $(id); `id`\n"
    assert not health.problems


@pytest.mark.parametrize(
    ("script", "timeout_s", "problem"),
    [("import time; time.sleep(99)", 0.2, "was killed after 0.2 s"), ("exit(3)", 60, "status 3")],
)
async def test_a_failing_hook_is_reported(script, timeout_s, problem):
    output, health = hook(script, timeout_s=timeout_s)
    output.write([alert(1)])
    assert problem in (await eventually(lambda: health.problems))[0]


async def test_a_missing_hook_is_reported(tmp_path):
    health = Health()
    await deliver(HookOutput(HookSettings(command=(str(tmp_path / "buzz"),)), health), alert(1))
    assert "cannot be started" in health.problems[0]


@pytest.mark.parametrize("is_terminal", [True, False])
async def test_the_terminal_shows_outside_text_as_text(is_terminal):
    screen = io.StringIO()
    view = TerminalView("[red]van", Console(file=screen, force_terminal=is_terminal, width=100))
    await deliver(view, vitals(61), alert(62, message="[bold]Rest\x1b]0;x\x07"))
    assert "fatigue, moderate: [bold]Rest?]0;x?" in screen.getvalue()
    assert ("70 bpm" in screen.getvalue()) == ("[red]van" in screen.getvalue()) == is_terminal
