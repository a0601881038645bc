"""`wakeful evaluate`: how well a fatigue model does on rated drives."""

import argparse
from pathlib import Path

from monitor.cli import Commands
from monitor.cli.analyze import require_report_libraries
from monitor.cli.options import config_from, read_options_from
from monitor.cli.train_fatigue import add_ratings_options


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "evaluate",
        help="test a fatigue model on drives with sleepiness ratings",
        description="Set a fatigue model's scores and alerts against the drivers' own ratings on "
        "the Karolinska Sleepiness Scale (KSS), and write report.html and summary.json.",
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="the folder for the report"
    )
    parser.add_argument(
        "--profile",
        metavar="NAME|FILE",
        help="adaptive, wang2026 or a trained model (default: fatigue.profile of the config)",
    )
    parser.add_argument(
        "--sleepy-from",
        type=int,
        choices=range(6, 10),
        default=7,
        metavar="KSS",
        help="the lowest rating that calls for a warning, 6 to 9 (default: %(default)s)",
    )
    add_ratings_options(parser)
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> None:
    require_report_libraries()
    from msgspec.structs import replace

    from monitor.engine import Setup
    from monitor.study.fatigue.outcomes import Rules, outcome_of
    from monitor.study.fatigue.ratings import read_drives
    from monitor.study.fatigue.results import summarise
    from monitor.study.report.evaluation_page import sentences
    from monitor.study.report.files import PAGE, evaluation_files, make_folder, write_files

    config = config_from(arguments)
    if arguments.profile:
        config = replace(config, fatigue=replace(config.fatigue, profile=arguments.profile))
    setup = Setup.load(config)
    make_folder(arguments.out)
    drives = read_drives(arguments.ratings, setup, read_options_from(arguments), arguments.clock)
    rules = Rules(setup.fatigue_model, config.alerts.fatigue_from, arguments.sleepy_from)
    outcomes = [outcome_of(drive, rules) for drive in drives]
    summary = summarise(outcomes, rules)
    write_files(arguments.out, evaluation_files(summary, outcomes, rules), arguments.ratings)
    print(*sentences(summary), *summary.notes, f"Wrote {arguments.out / PAGE}", sep="\n")
