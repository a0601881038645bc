"""Runs the cab's own program, such as a buzzer or a voice, when an alert is raised."""

import asyncio
import os
from collections.abc import Sequence

import msgspec

from monitor.common.health import Health
from monitor.events import Alert, Event
from monitor.events.fatigue import FATIGUE_LEVELS
from monitor.outputs import Output
from monitor.outputs.program import running
from monitor.settings.daemon import HookSettings

MAX_RUNNING = 4
CLOSE_PATIENCE_S = 2.0
_WITHHELD = ("CREDENTIALS_DIRECTORY", "NOTIFY_SOCKET", "WATCHDOG_USEC", "WATCHDOG_PID")


class HookOutput(Output):
    """The alert goes to the program as JSON on its standard input and as `WAKEFUL_*` variables."""

    def __init__(self, settings: HookSettings, health: Health) -> None:
        self._settings = settings
        self._health = health
        self._running: list[asyncio.Task[None]] = []

    def write(self, events: Sequence[Event]) -> None:
        for event in events:
            if isinstance(event, Alert) and self._wanted(event):
                self._running = [task for task in self._running if not task.done()]
                if len(self._running) >= MAX_RUNNING:
                    self._running.pop(0).cancel()  # the newest alert matters most
                    self._health.lost["hook_runs"] += 1
                self._running.append(asyncio.create_task(self._run(event)))

    async def close(self) -> None:
        if self._running:
            await asyncio.wait(self._running, timeout=CLOSE_PATIENCE_S)
        for task in self._running:
            task.cancel()
        await asyncio.gather(*self._running, return_exceptions=True)

    def _wanted(self, alert: Alert) -> bool:
        return (
            alert.state == "raised"
            and alert.kind in self._settings.kinds
            and alert.level_code >= FATIGUE_LEVELS.index(self._settings.min_level)
        )

    async def _run(self, alert: Alert) -> None:
        try:
            status = await self._execute(alert)
            fault = f"ended with status {status}" if status else None
        except TimeoutError:
            fault = f"was killed after {self._settings.timeout_s:g} s"
        except (OSError, ValueError) as error:
            fault = f"cannot be started: {error}"
        if fault:
            program = self._settings.command[0]
            self._health.report("hook", f"The hook {program} {fault}. Check hook.command.")
        else:
            self._health.resolve("hook")

    async def _execute(self, alert: Alert) -> int | None:
        environment = {name: value for name, value in os.environ.items() if name not in _WITHHELD}
        for field in ("id", "kind", "level", "message"):
            environment[f"WAKEFUL_{field.upper()}"] = getattr(alert, field).replace("\0", "")
        async with running(
            self._settings.command,
            self._settings.timeout_s,
            stdout=asyncio.subprocess.DEVNULL,  # ours may be carrying JSON Lines
            env=environment,
        ) as process:
            await process.communicate(msgspec.json.encode(alert) + b"\n")
        return process.returncode
