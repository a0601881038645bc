"""The entry point: picks the command, and turns failures into exit statuses."""

import argparse
import atexit
import gc
import importlib
import io
import logging
import os
import sys
from collections.abc import Sequence

from drivers.errors import InputError
from monitor.cli import EXIT_BAD_INPUT, EXIT_FAILURE, EXIT_INTERRUPTED

COMMANDS = (
    "demo",
    "replay",
    "setup",
    "run",
    "doctor",
    "dashboard",
    "trips",
    "inspect",
    "fetch",
    "analyze",
    "study",
    "evaluate",
    "train",
    "simulate",
    "emulate",
    "compile",
)


class _ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"wakeful {version('wakeful')}")
        parser.exit()


class _StandardError(logging.Handler):
    """Looks `sys.stderr` up each time, because the live view swaps it to print above itself."""

    def emit(self, record: logging.LogRecord) -> None:
        print(f"wakeful: {self.format(record)}", file=sys.stderr, flush=True)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="wakeful",
        description="Watch a driver's heart and driving, and report fatigue and stress over MQTT.",
        epilog="Start with 'wakeful demo'. This is not a medical device.",
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        importlib.import_module(f"monitor.cli.{name}").register(commands)
    return parser


def _prepare_process() -> None:
    # Our arrays are small: idle BLAS threads would only spin and take memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries' modules hold many objects and no garbage, yet would be searched again and
    # again while they load, and once more at exit.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # for "m/s²" on a terminal without Unicode


def main(argv: Sequence[str] | None = None) -> int:
    _prepare_process()
    arguments = build_parser().parse_args(argv)
    log = logging.getLogger("wakeful")
    log.handlers = [_StandardError()]
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        return arguments.run(arguments) or 0
    except InputError as error:
        log.error("%s", error)
        return EXIT_BAD_INPUT
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
    except BrokenPipeError:
        # The reader has what it wanted, as with `| head`. Keep the last flush from complaining.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        log.error("%s", f"{error.filename}: {error.strerror}" if error.filename else error)
        return EXIT_FAILURE
