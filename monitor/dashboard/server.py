"""The web server.

A page asks for its whole state, draws it and asks again, and the server sets the pace by waiting
before it answers. So nothing queues for a slow page, the server remembers nothing about its
visitors, and a page in a background tab, whose timers the browser slows, still hears alerts.
"""

import asyncio
import contextlib
import os
import time
from collections.abc import AsyncIterator
from pathlib import Path

import aiomqtt
import msgspec
from aiohttp import web

from drivers.errors import InputError
from monitor.dashboard.access import Access, add_headers, same_site_only
from monitor.dashboard.fleet import Fleet
from monitor.dashboard.link import BrokerLink
from monitor.dashboard.vehicle import WatchedVehicle
from monitor.events.commands import MAX_COMMAND_BYTES, parse_command
from monitor.settings.mqtt import MqttSettings

STATIC = Path(__file__).parent / "static"
PACE_S = {"cab": 0.2, "bench": 0.5, "fleet": 0.5}
PATIENCE_S = 1.0  # for the broker at the start, and for visitors at the end


@contextlib.asynccontextmanager
async def serve(mqtt: MqttSettings, port: int, access: Access) -> AsyncIterator[str]:
    """Serve the dashboard for the length of the block, and give its address."""
    fleet = Fleet()
    link = BrokerLink(mqtt, fleet)
    async with _listening(_Site(fleet, link, access).app(), access.host, port) as address:
        subscriber = asyncio.create_task(link.run())
        try:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(PATIENCE_S):
                    await link.subscribed.wait()
            yield address
        finally:
            subscriber.cancel()
            await asyncio.wait([subscriber], timeout=PATIENCE_S)


@contextlib.asynccontextmanager
async def _listening(app: web.Application, host: str, port: int) -> AsyncIterator[str]:
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=PATIENCE_S)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, host, port).start()
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
            raise InputError(
                f"cannot serve on {host} port {port}: {reason}. Choose another --port or --host."
            ) from error
        yield f"http://{f'[{host}]' if ':' in host else host}:{runner.addresses[0][1]}/"
    finally:
        await runner.cleanup()


class _Site:
    def __init__(self, fleet: Fleet, link: BrokerLink, access: Access) -> None:
        self._fleet = fleet
        self._link = link
        self._access = access
        self._index = (STATIC / "index.html").read_bytes()
        self._form = (STATIC / "sign-in.html").read_bytes()

    def app(self) -> web.Application:
        app = web.Application(
            middlewares=[same_site_only(self._access)], client_max_size=MAX_COMMAND_BYTES
        )
        app.on_response_prepare.append(add_headers)
        app.router.add_get("/", self._page)
        app.router.add_post("/", self._page)
        app.router.add_get("/state/{view:cab|bench|fleet}", self._state)
        app.router.add_post("/command", self._command)
        app.router.add_static("/static", STATIC)
        return app

    async def _page(self, request: web.Request) -> web.StreamResponse:
        token = (await request.post()).get("token", request.query.get("token"))
        if isinstance(token, str) and (welcome := self._access.sign_in(token)):
            return welcome
        if self._access.admits(request):
            return web.Response(body=self._index, content_type="text/html")
        form = self._form if token is None else self._form.replace(b" hidden>", b">")
        return web.Response(body=form, content_type="text/html", status=401)

    async def _state(self, request: web.Request) -> web.Response:
        self._require_token(request)
        view = request.match_info["view"]
        if "paced" in request.query:
            await asyncio.sleep(PACE_S[view])
        now = time.monotonic()
        state: dict[str, object] = {"broker_problem": self._link.problem}
        watched: list[WatchedVehicle] = []
        if view == "fleet":
            watched = list(self._fleet.vehicles.values())
            state |= {"vehicles": self._fleet.summaries(now), "ignored": self._fleet.ignored}
        elif vehicle := self._fleet.vehicles.get(request.query.get("vehicle", "")):
            watched = [vehicle]
            state |= vehicle.detail(now)
            if view == "bench":
                state["history"] = vehicle.trip.history.read(vehicle.trip.t)
        state["sounding"] = [
            {"key": f"{vehicle.name}/{alert.id}", "level": alert.level, "kind": alert.kind}
            for vehicle in watched
            for alert in vehicle.alerts.sounding(now)
        ]
        return web.Response(
            body=msgspec.json.encode(state),
            content_type="application/json",
            headers={"Cache-Control": "no-store"},
        )

    async def _command(self, request: web.Request) -> web.Response:
        self._require_token(request)
        if request.content_type != "application/json":
            raise web.HTTPUnsupportedMediaType(text="A command is application/json.")
        try:
            command = parse_command(await request.read())
        except ValueError as error:
            raise web.HTTPBadRequest(text=f"That is no command: {error}.") from error
        vehicle = self._fleet.vehicles.get(request.query.get("vehicle", ""))
        if vehicle is None or vehicle.presence(time.monotonic()) != "live":
            raise web.HTTPConflict(text="The monitor cannot be reached.")
        try:
            await self._link.send(vehicle.name, command)
        except aiomqtt.MqttError as error:
            raise web.HTTPBadGateway(text="The broker did not take it.") from error
        return web.Response(status=204)

    def _require_token(self, request: web.Request) -> None:
        if not self._access.admits(request):
            raise web.HTTPUnauthorized(text="Sign in with the dashboard's token.")
