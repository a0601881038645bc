"""`wakeful run`: the daemon, on live sources."""

import argparse
import sys

from drivers.errors import InputError
from monitor.cli import Commands
from monitor.cli.monitoring import add_output_options, run_until_signalled, views
from monitor.cli.options import add_config_options, config_from


def register(commands: Commands) -> None:
    parser = commands.add_parser("run", help="monitor live sensors until stopped")
    add_config_options(parser)
    add_output_options(parser)
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> None:
    config = config_from(arguments, service=True)
    if not config.source:
        raise InputError(
            f"{arguments.config or 'The config'} has no [[source]]. Give --config a file with one, "
            'such as kind = "shimmer3" and port = "/dev/rfcomm0".'
        )
    # python-can would import this reader of MF4 files, and with it pandas: 35 MB that go unused.
    sys.modules.setdefault("asammdf", None)  # type: ignore[arg-type]
    from monitor import daemon

    run_until_signalled(daemon.run(config, views(arguments, config.vehicle), arguments.jsonl))
