"""`wakeful simulate`: write a simulated drive with its ground truth."""

import argparse
import shlex
from pathlib import Path

from monitor.cli import Commands
from monitor.cli.options import positive

_SCENARIOS = """scenarios:
  alert       an hour of town, motorway, jam, brisk driving and bends, wide awake
  tiring      an hour from alert to severely tired
  manoeuvres  an hour with braking of 4 m/s², each 8 s before a surge of heart rate
  break       a driver tires, rests for 20 minutes and drives on refreshed
  strap-off   the chest strap falls off a severely tired driver"""


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "simulate",
        help="write a simulated drive with its ground truth",
        description="Write a simulated drive as tables that `wakeful replay` reads.",
        epilog=_SCENARIOS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("scenario", metavar="SCENARIO", help="one of those below")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where to write")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="which driver (default 0)")
    parser.add_argument(
        "--duration", type=positive, metavar="S", help="cut the scenario short, or repeat it"
    )
    parser.add_argument("--rr", action="store_true", help="write RR intervals in place of an ECG")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from replay.simulator import simulate, write_tables

    drive = simulate(
        arguments.scenario,
        arguments.seed,
        duration_s=arguments.duration,
        heart="rr" if arguments.rr else "ecg",
    )
    tables = write_tables(drive, arguments.out)
    print(
        f"Wrote {drive.duration_s / 60:.4g} simulated minutes to {arguments.out}, "
        f"and the ground truth to {arguments.out / 'truth'}. To play the drive:\n"
        f"  wakeful replay {shlex.join(map(str, tables))}"
    )
