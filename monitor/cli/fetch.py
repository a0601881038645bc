"""`wakeful fetch`: download public recordings."""

import argparse
import shlex
from pathlib import Path

from drivers.errors import InputError
from monitor.cli import Commands

# Spelt out, so that `--help` need not import the downloader.
DATABASES = ("drivedb", "drivedb-15hz", "mitdb", "nstdb", "cudb", "afdb", "nsrdb", "slpdb")
_EVERY = "validation"
_LICENCE = "published by PhysioNet under the Open Data Commons Attribution License 1.0"


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "fetch",
        help="download real recordings from PhysioNet",
        description="Download real recordings from PhysioNet and check their checksums. Run it "
        "again to resume. drivedb holds drives, and drivedb-15hz makes tables of them; mitdb, "
        "nstdb and cudb hold labelled ECG; afdb, nsrdb and slpdb become tables of RR intervals. "
        f"'{_EVERY}' takes from each the records that the published figures rest on: point "
        "WAKEFUL_DATA at its folder, and the tests and benchmarks use them.",
        epilog=f"All are {_LICENCE}.",
    )
    parser.add_argument(
        "database", choices=[*DATABASES, _EVERY], metavar="DATABASE", help="one of %(choices)s"
    )
    parser.add_argument(
        "records", nargs="*", metavar="RECORD", help="such as drive06; all of them if left out"
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="where to put them (default: a folder here)"
    )
    parser.add_argument(
        "--url", help=f"the database's folder on a mirror; for '{_EVERY}', the folder of them all"
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from replay.physionet import DATA_SETS

    if arguments.database != _EVERY:
        folder = arguments.out or Path(DATA_SETS[arguments.database].folder)
        first = _get(arguments.database, arguments.records, folder, arguments.url)
        print(f"Play one with: wakeful replay {shlex.quote(str(first))}")
        return
    if arguments.records:
        raise InputError(f"'{_EVERY}' has its own records. Name a database to choose records.")
    data = arguments.out or Path(_EVERY)
    for name, wanted in DATA_SETS.items():
        _get(name, wanted.records.split(), data / wanted.folder, wanted.url(arguments.url))
    print(f"Use them with: export WAKEFUL_DATA={shlex.quote(str(data.absolute()))}")


def _get(name: str, records: list[str], folder: Path, url: str | None) -> Path:
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TransferSpeedColumn

    from replay.physionet import DATA_SETS

    columns = ("{task.description}", BarColumn(), DownloadColumn(), TransferSpeedColumn())
    sizes: dict[str, tuple[int, int]] = {}
    with Progress(*columns, console=Console(stderr=True)) as bars:
        task = bars.add_task(name, total=None, visible=False)

        def show(file: str, done: int, size: int | None) -> None:
            sizes[file] = (done, size or done)
            completed, total = map(sum, zip(*sizes.values(), strict=True))
            bars.update(task, description=file, completed=completed, total=total, visible=True)

        found = DATA_SETS[name].get(records, folder, show, url)
        bars.update(task, description=name)
    print(f"Checked and ready in {folder}: {', '.join(path.name for path in found)}.")
    print(f"{DATA_SETS[name].database} is by {DATA_SETS[name].credit}, {_LICENCE}.")
    return found[0]
