"""`wakeful train fatigue`: fit a fatigue model to KSS ratings."""

import argparse
from pathlib import Path

from drivers.errors import import_extra
from monitor.cli import Commands
from monitor.cli.model_out import add_out_option, check_out, write_model
from monitor.cli.options import (
    add_clock_option,
    add_config_options,
    add_read_options,
    config_from,
    read_options_from,
)


def register(commands: Commands) -> None:
    parser = commands.add_parser("fatigue", help="fit a fatigue model to KSS ratings")
    add_out_option(parser)
    parser.add_argument(
        "--indicators",
        choices=("adaptive", "wang2026"),
        default="adaptive",
        help="sleep and departures from each driver's baseline (default), or the paper's eleven",
    )
    add_ratings_options(parser)
    parser.set_defaults(run=_run)


def add_ratings_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "ratings",
        nargs="+",
        type=Path,
        metavar="RATINGS",
        help="a folder of drives, each with a ratings.csv; a CSV table with the columns recording, "
        "time_s, kss and driver; a state folder; or a JSON Lines file with kss events",
    )
    add_clock_option(parser)
    add_config_options(parser)
    add_read_options(parser)


def _run(arguments: argparse.Namespace) -> None:
    import_extra("scipy", "study", "Training")
    import msgspec

    from monitor.engine import Setup
    from monitor.study.fatigue.evaluation import report
    from monitor.study.fatigue.fitting import CANDIDATES, fit
    from monitor.study.fatigue.ratings import read_ratings

    check_out(arguments.out, arguments.ratings)
    setup = Setup.load(config_from(arguments))
    ratings = read_ratings(arguments.ratings, setup, read_options_from(arguments), arguments.clock)
    names = CANDIDATES[arguments.indicators]
    model = fit(ratings, names)
    print(*report(ratings, names, model), sep="\n")
    write_model(arguments.out, msgspec.json.format(msgspec.json.encode(model)), "fatigue.profile")
