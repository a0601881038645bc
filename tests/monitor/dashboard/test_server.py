import asyncio
import os
import socket
import subprocess
import sys
from contextlib import AsyncExitStack

import aiohttp
import msgspec
import pytest

from drivers.errors import InputError
from monitor.dashboard import Access, link, serve
from monitor.events.topics import topic
from monitor.settings.mqtt import MqttSettings
from tests.monitor.dashboard.messages import fatigue
from tests.support import free_port, wait_until, wakeful

TOKEN = "a-token-of-enough-length"
ACKNOWLEDGE = {"command": "acknowledge"}


@pytest.fixture
async def visit(broker):
    """Start a dashboard, and give an HTTP client of it."""
    async with AsyncExitStack() as stack:

        async def start(**access):
            served = serve(MqttSettings(url=broker.url), 0, Access(**access))
            address = await stack.enter_async_context(served)
            jar = aiohttp.CookieJar(unsafe=True)
            return await stack.enter_async_context(aiohttp.ClientSession(address, cookie_jar=jar))

        yield start


async def status_of(request):
    async with request as response:
        return response.status


async def fleet_when(client, condition):
    async with asyncio.timeout(30):
        while True:
            state = await (await client.get("/state/fleet")).json()
            if condition(state):
                return state
            await asyncio.sleep(0.02)


async def test_only_our_own_host_and_origin_are_served(visit):
    client = await visit()
    for headers, expected in [
        ({}, 200),
        ({"Host": "localhost:9", "Origin": "http://localhost:9"}, 200),
        ({"Host": "[::1]:9"}, 200),
        ({"Host": "rebound.example"}, 403),
        ({"Host": "localhost.example"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
    ]:
        assert await status_of(client.get("/state/fleet", headers=headers)) == expected, headers
    async with client.get("/") as page:
        assert "default-src 'self'" in page.headers["Content-Security-Policy"]


async def test_with_a_token_nothing_is_shown_or_sent_until_it_is_given(visit):
    client = await visit(token=TOKEN, names=("Fleet.example",))
    assert await status_of(client.post("/", data={"token": "wröng"})) == 401
    assert await status_of(client.get("/?token=")) == 401
    assert await status_of(client.get("/state/fleet")) == 401
    assert await status_of(client.post("/command?vehicle=van", json=ACKNOWLEDGE)) == 401

    async with client.get("/", params={"token": TOKEN}) as page:
        assert (page.status, page.url.query_string) == (200, "")
        assert TOKEN not in page.history[0].headers["Set-Cookie"]
    assert await status_of(client.get("/state/fleet", headers={"Host": "fleet.example"})) == 200
    assert await status_of(client.get("/state/fleet", headers={"Host": "other.example"})) == 403


@pytest.mark.parametrize(
    "access",
    [{"host": "0.0.0.0"}, {"host": "::"}, {"host": ""}, {"names": ("a.example",)}, {"token": "x"}],
)
def test_beyond_loopback_a_good_token_is_needed(access):
    with pytest.raises(InputError, match="token"):
        Access(**access)


async def test_only_valid_commands_to_a_live_vehicle_are_passed_on(visit, broker):
    name = "van/#+1"
    commands = broker.subscribe("wakeful/+/command")
    client = await visit()
    await fleet_when(client, lambda state: state["broker_problem"] is None)

    def send(vehicle=name, **body):
        return status_of(client.post("/command", params={"vehicle": vehicle}, **body))

    assert await send(json={"command": "kss", "value": 10}) == 400
    assert await send(json={"command": "acknowledge", "id": "x" * 5000}) == 413
    assert await send(data='{"command": "acknowledge"}') == 415
    assert await send(json=ACKNOWLEDGE) == 409
    for t in (1, 2):
        broker.publish(topic(name, "fatigue"), msgspec.json.encode(fatigue(t)).decode())
    await fleet_when(client, lambda state: any(row["level"] for row in state["vehicles"]))
    assert await send(json={"command": "kss", "value": 7}) == 204
    wait_until(lambda: commands.messages)
    assert commands.messages == [(topic(name, "command"), '{"command":"kss","value":7}')]


async def test_a_broker_may_start_late_and_go_away(visit, broker, monkeypatch):
    monkeypatch.setattr(link, "RETRY_S", 0.05)
    broker.publish("wakeful/van/online", "false", "-r")
    broker.stop()
    client = await visit()
    await fleet_when(client, lambda state: "Start the broker" in state["broker_problem"])
    broker.start()
    state = await fleet_when(client, lambda state: state["vehicles"])
    assert (state["broker_problem"], state["vehicles"][0]["presence"]) == (None, "offline")
    broker.stop()
    await fleet_when(client, lambda state: state["broker_problem"])


def test_the_command_explains_what_is_missing_or_taken(broker, tmp_path):
    (tmp_path / "dashboard-token").write_text("short\n")
    (tmp_path / "empty").touch()
    with socket.create_server(("127.0.0.1", 0)) as taken:
        served = ["--mqtt", broker.url, "--port", taken.getsockname()[1]]
        for arguments, environment, cure in [
            ([], {}, "--mqtt"),
            (served, {}, "another --port"),
            ([*served, "--token-file", tmp_path / "empty"], {}, "shorter than"),
            (served, {"CREDENTIALS_DIRECTORY": str(tmp_path)}, "shorter than"),
        ]:
            result = wakeful("dashboard", *arguments, env=os.environ | environment)
            assert (result.returncode, result.stderr.count("\n")) == (2, 1), result.stderr
            assert cure in result.stderr


def test_the_command_loads_no_compiler_and_stops_quietly(broker):
    command = [sys.executable, "-X", "importtime", "-m", "monitor.cli", "dashboard"]
    command += ["--mqtt", broker.url, "--port", str(port := free_port())]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        imports = []
        while (line := process.stdout.readline()).startswith("import time"):
            imports.append(line.rpartition("|")[2].strip())
        process.terminate()
        rest = [line for line in process.stdout if not line.startswith("import time")]
    assert f"http://127.0.0.1:{port}/" in line
    assert "aiohttp" in imports
    assert "numba" not in imports
    assert (process.returncode, rest) == (0, [])
