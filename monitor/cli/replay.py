"""`wakeful replay`: the same pipeline on recordings."""

import argparse
import logging
import math
from pathlib import Path
from typing import TYPE_CHECKING

from drivers.errors import InputError
from monitor.cli import EXIT_INTERRUPTED, Commands
from monitor.cli.monitoring import add_output_options, run_until_signalled, views
from monitor.cli.options import (
    add_clock_option,
    add_config_options,
    add_read_options,
    config_from,
    non_negative,
    positive,
    read_options_from,
)

if TYPE_CHECKING:
    from monitor.config import Config
    from monitor.daemon import Playback
    from replay.recording import Recording

log = logging.getLogger("wakeful")


def register(commands: Commands) -> None:
    parser = commands.add_parser("replay", help="run the monitor on recordings")
    parser.add_argument(
        "inputs", nargs="+", type=Path, metavar="INPUT", help="recordings, played side by side"
    )
    add_config_options(parser)
    add_output_options(parser)
    parser.add_argument(
        "--speed",
        type=_speed,
        metavar="N|max",
        help="times real time (default: 1 with a broker, else max)",
    )
    parser.add_argument(
        "--start", type=non_negative, default=0.0, metavar="S", help="skip this many seconds"
    )
    parser.add_argument("--duration", type=positive, metavar="S", help="play this many seconds")
    parser.add_argument(
        "--chunk-ms", type=_chunk_ms, metavar="N", help="feed the engine this much at a time"
    )
    parser.add_argument(
        "--ignore-dates", action="store_true", help="start all inputs together, dated or not"
    )
    add_clock_option(parser)
    add_read_options(parser)
    parser.set_defaults(run=_run)


def _speed(text: str) -> float:
    return math.inf if text.lower() == "max" else positive(text)


def _chunk_ms(text: str) -> float:
    if not 1 <= (value := positive(text)) <= 600_000:
        raise argparse.ArgumentTypeError(f"{text!r} is not between 1 and 600000")
    return value


def _run(arguments: argparse.Namespace) -> int:
    import msgspec

    from monitor import daemon
    from monitor.storage.capture import Capture, is_capture

    trips = [path for path in arguments.inputs if is_capture(path)]
    if trips and len(arguments.inputs) > 1:
        raise InputError(f"{trips[0]} is a whole trip, and plays alone. Leave out the others.")
    _protect_inputs(arguments)
    outputs = views(arguments, ", ".join(path.name for path in arguments.inputs))
    if trips:
        capture = Capture(trips[0])
        then = msgspec.to_builtins(capture.header.setup.settings)
        config = config_from(arguments, base={**then, "vehicle": capture.header.vehicle})
        playback = _playback(arguments, config)
        work = daemon.replay_trip(config, capture, playback, outputs, arguments.jsonl)
    else:
        config = config_from(arguments)
        playback = _playback(arguments, config)
        work = daemon.replay(config, _recordings(arguments), playback, outputs, arguments.jsonl)
    return 0 if run_until_signalled(work) else EXIT_INTERRUPTED


def _protect_inputs(arguments: argparse.Namespace) -> None:
    if arguments.jsonl and Path(arguments.jsonl).resolve() in map(Path.resolve, arguments.inputs):
        raise InputError(f"{arguments.jsonl} is an input. Give --jsonl another file.")


def _playback(arguments: argparse.Namespace, config: "Config") -> "Playback":
    from monitor.daemon import Playback

    speed = arguments.speed or (1.0 if config.mqtt.url else math.inf)
    return Playback(
        speed=None if speed == math.inf else speed,
        start=arguments.start,
        duration=arguments.duration,
        chunk_s=arguments.chunk_ms and arguments.chunk_ms / 1000,
        clock=arguments.clock,
    )


def _recordings(arguments: argparse.Namespace) -> "list[Recording]":
    from dataclasses import replace

    from replay.player import overlaps
    from replay.readers import open_recordings

    recordings = open_recordings(arguments.inputs, read_options_from(arguments))
    for recording in recordings:
        for note in recording.notes:
            log.info("%s: %s", recording.name, note)
    for note in overlaps(recordings):
        log.info("%s", note)
    if arguments.ignore_dates:
        return [replace(recording, started=None) for recording in recordings]
    return recordings
