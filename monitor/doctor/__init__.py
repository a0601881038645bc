"""Try everything that a config names, and say how to mend what fails."""

import asyncio
from collections.abc import AsyncIterator
from functools import partial

from monitor.config import Config
from monitor.daemon.wall_clock import system_clock_is_set
from monitor.doctor.alarm import check_hook, check_sound
from monitor.doctor.finding import Finding, judged
from monitor.doctor.kit import describe_kit
from monitor.doctor.services import check_broker, check_models, check_state
from monitor.doctor.sources import check_source, listen

__all__ = ["Finding", "examine"]


async def examine(config: Config, listen_s: float) -> AsyncIterator[Finding]:
    """Changes nothing in the state folder, and publishes nothing. It does play a sound."""
    yield judged("state", lambda: check_state(config))
    yield judged("models", lambda: check_models(config))
    if config.hook.command:
        yield judged("hook", lambda: check_hook(config.hook))
    yield await check_sound(config)
    yield await check_broker(config)

    sources = config.named_sources()
    if not sources:
        yield Finding("sources", False, ["There is none. Add a [[source]]; see docs/devices.md."])
        return
    # All listen at once, as in the daemon, and are judged afterwards so as not to stall each other.
    heard = await asyncio.gather(*(listen(source, listen_s) for source in sources.values()))
    working, all_work = set(), True
    for name, hearing in zip(sources, heard, strict=True):
        yield (finding := judged(name, partial(check_source, hearing, config)))
        working |= hearing.channels if finding.ok else set()
        all_work &= finding.ok
    kit = describe_kit(working, system_clock_is_set())
    if not all_work:  # then it is the source that needs mending
        kit = kit._replace(ok=True, lines=["Without the sources that failed:", *kit.lines])
    yield kit
