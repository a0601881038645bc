"""The three ways to run the pipeline: on devices, on recordings, and on a recorded trip."""

import contextlib
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import msgspec

from drivers.chunk import Batch, clock_chunks
from drivers.errors import InputError
from drivers.source import GATHER_EVERY_S, until_next_read
from monitor.common import systemd
from monitor.common.clock import CLOCK_CHANNELS
from monitor.config import Config
from monitor.daemon.pipeline import Pipeline
from monitor.daemon.supervisor import Supervisor
from monitor.daemon.wall_clock import with_local_time
from monitor.engine import Setup
from monitor.engine.warmup import warm_up
from monitor.events import SourceStatus
from monitor.outputs import Output
from monitor.storage.capture import Capture, Input
from replay.player import merge, paced
from replay.recording import Recording

READ_ALLOWANCE_S = 0.005  # a second ends this long after the sources read, so it has fresh samples
PACED_STEP_S = 0.05  # of wall time, between the batches of a paced replay


@dataclass(frozen=True, slots=True)
class Playback:
    speed: float | None = None  # None is as fast as the outputs allow
    start: float = 0.0
    duration: float | None = None
    chunk_s: float | None = None
    clock: datetime | None = None  # the driver's local time at t = 0


async def run(config: Config, outputs: Sequence[Output] = (), jsonl: str | None = None) -> None:
    """Monitor the config's sources until cancelled."""
    supervisor = Supervisor(config.named_sources())
    setup = _load_setup(config)
    warm_up(setup)
    async with Pipeline(
        config, supervisor.statuses, live=True, jsonl=jsonl, outputs=outputs, wake=supervisor.wake
    ) as pipeline:
        setup = await pipeline.take_up(setup)
        last_read = time.monotonic() + until_next_read(GATHER_EVERY_S) - GATHER_EVERY_S
        origin = last_read + READ_ALLOWANCE_S
        systemd.notify("READY=1")
        try:
            async with contextlib.aclosing(supervisor.stream(origin)) as inputs:
                await pipeline.run(setup, with_local_time(inputs), origin)
        finally:
            systemd.notify("STOPPING=1")


async def replay(
    config: Config,
    recordings: Sequence[Recording],
    playback: Playback | None = None,
    outputs: Sequence[Output] = (),
    jsonl: str | None = None,
) -> None:
    """Play recordings side by side, to their end."""
    playback = playback or Playback()
    step_s = playback.chunk_s or (playback.speed and PACED_STEP_S * playback.speed)
    batches = merge(recordings, playback.start, playback.duration, step_s, playback.clock)
    setup = _load_setup(config)
    sources = [(recording.name, recording.format) for recording in recordings]
    async with _replay_pipeline(config, sources, playback, outputs, jsonl) as pipeline:
        setup = await pipeline.take_up(setup)
        await _play(pipeline, setup, batches, playback)


async def replay_trip(
    config: Config,
    capture: Capture,
    playback: Playback | None = None,
    outputs: Sequence[Output] = (),
    jsonl: str | None = None,
) -> None:
    """Play a trip recording with the baseline that it began with, and its commands.

    Its own models are used too, unless `config` names others.
    """
    playback = playback or Playback()
    setup, then = capture.header.setup, capture.header.setup.settings
    if config.fatigue.profile != then.fatigue.profile or config.stress != then.stress:
        named = _load_setup(config)
        models = {"fatigue_model": named.fatigue_model, "stress_models": named.stress_models}
        setup = msgspec.structs.replace(setup, **models)
    waveform = setup.waveform or "waveform" in config.mqtt.publish
    setup = msgspec.structs.replace(setup, settings=config.engine_settings(), waveform=waveform)
    playback = replace(playback, start=max(playback.start, setup.start))
    sources = [(str(capture.path), "trip recording")]
    async with _replay_pipeline(config, sources, playback, outputs, jsonl) as pipeline:
        await _play(pipeline, setup, _excerpt(capture, playback), playback)


def _load_setup(config: Config) -> Setup:
    setup = Setup.load(config.engine_settings())
    return msgspec.structs.replace(setup, waveform="waveform" in config.mqtt.publish)


def _replay_pipeline(
    config: Config,
    sources: Sequence[tuple[str, str]],
    playback: Playback,
    outputs: Sequence[Output],
    jsonl: str | None,
) -> Pipeline:
    statuses = [SourceStatus(name=name, kind=kind, state="streaming") for name, kind in sources]
    lossless = playback.speed is None
    return Pipeline(
        config, statuses.copy, live=False, lossless=lossless, jsonl=jsonl, outputs=outputs
    )


async def _play(
    pipeline: Pipeline, setup: Setup, inputs: Iterable[Input], playback: Playback
) -> None:
    setup = msgspec.structs.replace(setup, start=playback.start)
    if playback.speed is not None:
        warm_up(setup)  # or the first second would stall, and the next ones rush
    await pipeline.run(setup, paced(inputs, playback.start, playback.speed))


def _excerpt(capture: Capture, playback: Playback) -> Iterator[Input]:
    whole = playback.start <= capture.header.setup.start
    if playback.clock:
        local = playback.clock + timedelta(seconds=playback.start)
        yield Batch(clock_chunks(playback.start, local), playback.start)
    now = 0.0
    for item in capture.inputs():
        if playback.clock and isinstance(item, Batch):
            item = Batch([c for c in item.chunks if c.channel not in CLOCK_CHANNELS], item.until)
        now = item.until if isinstance(item, Batch) else now
        if playback.duration is not None and now > playback.start + playback.duration:
            return
        if whole or now >= playback.start:
            yield item
    if not whole and now < playback.start:
        raise InputError(
            f"{capture.path} ends at {now:.0f} s, so --start {playback.start:g} is past its end."
        )
