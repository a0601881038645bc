"""`wakeful analyze`: a report on one drive."""

import argparse
import logging
from pathlib import Path
from typing import TYPE_CHECKING

from drivers.errors import import_extra
from monitor.cli import Commands
from monitor.cli.options import (
    add_clock_option,
    add_config_options,
    add_read_options,
    config_from,
    read_options_from,
)

if TYPE_CHECKING:
    from monitor.study.plan import Plan

log = logging.getLogger("wakeful")


def register(commands: Commands) -> None:
    parser = commands.add_parser("analyze", help="write a report on one drive")
    parser.add_argument(
        "inputs",
        nargs="+",
        type=Path,
        metavar="INPUT",
        help="the drive's recordings, played side by side, or a folder of them",
    )
    add_report_options(parser)
    add_clock_option(parser)
    parser.set_defaults(run=_run)


def add_report_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="the folder for the report"
    )
    add_sections_option(parser)
    parser.add_argument(
        "--stressors", type=Path, metavar="FILE", help="a CSV of [record,] time_s [,count]"
    )
    parser.add_argument(
        "--ignore-dates", action="store_true", help="start all inputs together, dated or not"
    )
    add_config_options(parser)
    add_read_options(parser)


def add_sections_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--sections",
        type=Path,
        metavar="FILE",
        help="a CSV of [record,] section, start_s, end_s [,stress]",
    )


def require_report_libraries() -> None:
    for module in ("jinja2", "matplotlib", "scipy"):
        import_extra(module, "study", "Writing a report")


def plan_from(arguments: argparse.Namespace, sections: Path | None, groups: Path | None) -> "Plan":
    require_report_libraries()
    from monitor.engine import Setup
    from monitor.study.labels import read_groups, read_sections, read_stressors
    from monitor.study.plan import Plan

    return Plan(
        setup=Setup.load(config_from(arguments)),
        options=read_options_from(arguments),
        ignore_dates=arguments.ignore_dates,
        sections=read_sections(sections),
        stressors=read_stressors(arguments.stressors),
        groups=read_groups(groups),
    )


def _run(arguments: argparse.Namespace) -> None:
    plan = plan_from(arguments, arguments.sections, None)
    from monitor.study.folders import recordings_of
    from monitor.study.labels import drive_name
    from monitor.study.report.files import PAGE, write_files
    from monitor.study.report.opening import sentences

    paths = recordings_of(arguments.inputs, plan.options)
    names = [drive_name(path) for path in arguments.inputs]
    labelled = (name for name in names if plan.sections.of(name) or plan.stressors.of(name))
    result = plan.task(next(labelled, names[0]), paths, arguments.clock).run()
    write_files(arguments.out, result.files, [*paths, *plan.tables])
    for note in result.summary.notes:
        log.info("%s", note)
    print(*sentences(result.summary), f"Wrote {arguments.out / PAGE}", sep="\n")
