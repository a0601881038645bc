"""`wakeful doctor`: check the config, the speaker, each source and the broker."""

import argparse
from typing import TYPE_CHECKING

from monitor.cli import EXIT_FAILURE, Commands
from monitor.cli.options import add_config_options, add_mqtt_option, config_from, positive

if TYPE_CHECKING:
    from monitor.config import Config
    from monitor.doctor import Finding


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "doctor",
        help="check the config, the speaker, each source and the broker",
        description="Open everything that the config names, and say how to mend what fails. "
        "Stop the service first, wear the sensor and start the engine.",
    )
    add_config_options(parser)
    add_mqtt_option(parser)
    parser.add_argument(
        "--duration",
        type=positive,
        default=10.0,
        metavar="S",
        help="how long to listen to the sources (default 10)",
    )
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> int:
    import asyncio

    config = config_from(arguments, service=True)
    width = max(map(len, ["sources", *config.named_sources()]))
    print(f"ok    {'config':{width}}  {arguments.config or 'The config'} is valid.", flush=True)
    findings = asyncio.run(_report(config, arguments.duration, width))
    if failed := [finding.subject for finding in findings if not finding.ok]:
        print(f"\nTo mend: {', '.join(failed)}.")
        return EXIT_FAILURE
    limited = [finding.subject for finding in findings if finding.caution]
    print(f"\nIt works, but mind: {', '.join(limited)}." if limited else "\nAll is well.")
    return 0


async def _report(config: "Config", listen_s: float, width: int) -> "list[Finding]":
    from monitor.doctor import examine

    findings = []
    async for finding in examine(config, listen_s):
        verdict = "FAIL" if not finding.ok else "mind" if finding.caution else "ok"
        head = f"{verdict:4}  {finding.subject:{width}}  "
        print(head + f"\n{'':{len(head)}}".join(finding.lines), flush=True)
        findings.append(finding)
    return findings
