"""`wakeful demo`."""

import argparse
import contextlib
import signal
import sys

from monitor.cli import Commands
from monitor.cli.dashboard import add_port_option
from monitor.cli.options import positive


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "demo",
        help="watch a simulated driver tire, with nothing to set up",
        description="Play a simulated hour through an embedded MQTT broker, show what a "
        "subscriber receives, and serve the dashboard.",
    )
    parser.add_argument(
        "--speed",
        type=positive,
        default=60,
        metavar="N",
        help="times real time (default: %(default)s)",
    )
    parser.add_argument("--mute", action="store_true", help="keep this machine's speaker silent")
    add_port_option(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    # Until the drive is under way, Ctrl-C just ends the process. Nothing needs tidying yet, and
    # neither the compiler nor a half-connected MQTT client can be interrupted without a traceback.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    import asyncio

    from monitor.demo import play, prepare

    async def play_until_stopped() -> None:
        def stop_on_signals() -> None:
            for number in (signal.SIGINT, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(number, playing.cancel)

        linger = sys.stdout.isatty()
        playing = asyncio.create_task(
            play(arguments.speed, arguments.port, linger, stop_on_signals, arguments.mute)
        )
        with contextlib.suppress(asyncio.CancelledError):
            await playing

    prepare()
    asyncio.run(play_until_stopped())
