"""`wakeful trips`: list, export or delete what the state folder holds."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from drivers.errors import InputError
from monitor.cli import Commands
from monitor.cli.options import add_config_options, config_from

if TYPE_CHECKING:
    from monitor.storage.journal import TripTotals

INSTALLED_STATE_DIR = Path("/var/lib/wakeful")


def register(commands: Commands) -> None:
    parser = commands.add_parser("trips", help="list, export or delete stored trips")
    parser.add_argument(
        "action", nargs="?", choices=("list", "export", "delete"), default="list", help="what to do"
    )
    parser.add_argument("trip", nargs="?", metavar="TRIP", help="an id, its beginning, or 'last'")
    add_config_options(parser)
    parser.add_argument(
        "--state-dir",
        type=Path,
        metavar="DIR",
        help=f"default: the config's state_dir, else {INSTALLED_STATE_DIR}",
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: a folder named TRIP")
    parser.add_argument(
        "--format", choices=("csv", "wfdb"), default="csv", help="for the recorded ECG"
    )
    parser.add_argument("--json", action="store_true", help="list as JSON Lines")
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> None:
    from monitor.storage.journal import existing_journal
    from monitor.storage.recordings import recording_path

    configured = config_from(arguments, service=True).state_dir
    state_dir = arguments.state_dir or Path(configured or INSTALLED_STATE_DIR)
    with existing_journal(state_dir) as journal:
        trips = journal.trips()
        if arguments.action == "list":
            return _list(trips, state_dir, arguments.json)
        trip = _find(trips, arguments.trip, arguments.action)
        recording = recording_path(state_dir, trip)
        if arguments.action == "delete":
            recording.unlink(missing_ok=True)
            journal.delete(trip)
            return print(f"Deleted trip {trip}.")

        from monitor.storage.capture import Capture
        from monitor.storage.export import export_journal, export_signals
        from monitor.storage.files import private_folder

        if arguments.format == "wfdb" and not recording.exists():
            raise InputError(
                f"Trip {trip} has no recording, so no ECG. Export it with --format csv, and set "
                "trips.record = true to keep the signals of later trips."
            )
        folder = private_folder(arguments.out or Path(trip))
        paths = export_journal(journal, trip, folder)
    if recording.exists():
        paths += export_signals(Capture(recording), folder, arguments.format == "wfdb")
    return print(*paths, sep="\n")


def _find(trips: "list[TripTotals]", wanted: str | None, action: str) -> str:
    if not wanted:
        raise InputError(f"Say which trip, as in 'wakeful trips {action} last'.")
    ids = [trip.id for trip in trips]
    matches = ids[-1:] if wanted == "last" else [name for name in ids if name.startswith(wanted)]
    if len(matches) != 1:
        raise InputError(
            f"{len(matches) or 'No'} trips match {wanted!r}. 'wakeful trips' lists their ids."
        )
    return matches[0]


def _list(trips: "list[TripTotals]", state_dir: Path, as_json: bool) -> None:
    import json

    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from drivers.elapsed import h_mm_ss
    from monitor.events.fatigue import FATIGUE_LEVELS
    from monitor.events.words import LEVEL_WORDS
    from monitor.outputs.terminal import printable
    from monitor.storage.recordings import recording_path

    headings = ("trip", "driver", "length", "km", "worst", "alerts", "unsent", "recorded")
    table = Table(*headings, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=0)
    table.columns[0].no_wrap = True
    for trip in trips:
        recording = recording_path(state_dir, trip.id)
        if as_json:
            extra = {"recording": str(recording) if recording.exists() else None}
            print(json.dumps(trip._asdict() | extra))
        worst = trip.worst_level_code
        table.add_row(
            trip.id,
            Text(printable(trip.driver)),
            h_mm_ss(trip.duration_s),
            "-" if trip.distance_m is None else f"{trip.distance_m / 1000:.1f}",
            "-" if worst is None else LEVEL_WORDS[FATIGUE_LEVELS[worst]],
            str(trip.alerts),
            str(trip.unsent),
            "yes" if recording.exists() else "no",
        )
    if not as_json:
        Console().print(table if trips else "The journal holds no trips.")
