"""`wakeful compile`: fill numba's cache, so that the first start in the car is quick."""

import argparse

from monitor.cli import Commands
from monitor.cli.options import add_config_options, config_from


def register(commands: Commands) -> None:
    parser = commands.add_parser("compile", help="compile the signal kernels ahead of a first run")
    add_config_options(parser)
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> None:
    from monitor.engine import Setup
    from monitor.engine.warmup import warm_up

    warm_up(Setup.load(config_from(arguments).engine_settings()))
    print("The kernels are compiled.")
