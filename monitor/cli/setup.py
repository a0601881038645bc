"""`wakeful setup`: find the sensors, write a config, and try it."""

import argparse
import shlex
from pathlib import Path

from drivers.errors import InputError
from monitor.cli import EXIT_FAILURE, Commands
from monitor.cli.options import positive

# A flag, the config key that it answers, and its help.
_ANSWERS = (
    ("--vehicle NAME", "vehicle", "the name in topics and events"),
    ("--driver NAME", "driver.name", "whose baseline to keep"),
    ("--age YEARS", "driver.age", "the driver's age"),
    ("--sleep HH:MM-HH:MM", "driver.sleep", "the driver's usual sleeping hours"),
    ("--sound DEVICE|none", "sound.device", "the ALSA device that sounds the alerts"),
    ("--mqtt URL|none", "mqtt.url", "the broker (default: this computer's, if one runs)"),
    ("--state-dir DIR", "state_dir", "for trips and baselines (default ~/.local/state/wakeful)"),
)


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "setup",
        help="find the sensors, write a config, and try it",
        description="Find the sensors, ask a few questions, show each signal, play the alert, "
        "write a config and run doctor. Nothing is sent to a device that you have not picked. "
        "For the installed service, run `sudo wakeful-service setup`.",
    )
    add = parser.add_argument
    add("--config", type=Path, default="wakeful.toml", metavar="FILE", help="default wakeful.toml")
    add("--list", action="store_true", help="only show what is found, as flags for this command")
    add("-y", "--yes", action="store_true", help="ask nothing, and take the usual answers")
    add("--overwrite", action="store_true", help="replace an existing config, keeping a copy")
    add("--duration", type=positive, default=10.0, metavar="S", help="watch this long (default 10)")
    add("--no-doctor", action="store_true", help="stop once the config is written")

    add = parser.add_argument_group("answers", "What is given here is not asked.").add_argument
    add(
        "--source",
        action="append",
        default=[],
        metavar="KIND[:PLACE]",
        help="a device, such as polar, elm327:/dev/ttyUSB0, can:can0, iio or gpsd (repeatable)",
    )
    add("--profile", metavar="NAME|FILE", help="for can (default: the one that fits its frames)")
    add("--poll", action="store_true", help="let can send OBD-II requests")
    add("--ignition", metavar="auto|power|PATH", help="what shows that the car may be polled")
    for usage, key, does in _ANSWERS:
        flag, metavar = usage.split()
        add(flag, dest=key, metavar=metavar, help=does)
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="any key (repeatable)")
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> int:
    from monitor.cli.main import build_parser
    from monitor.setup.asking import Asker
    from monitor.setup.interview import Wishes, list_found, set_up

    if arguments.list:
        list_found()
        return 0
    wishes = Wishes(
        path=arguments.config,
        keys=_keys(arguments),
        sources=arguments.source,
        profile=arguments.profile,
        poll=arguments.poll,
        ignition=arguments.ignition,
        overwrite=arguments.overwrite,
        watch_s=arguments.duration,
    )
    if not set_up(wishes, Asker(unattended=arguments.yes)):
        print("Nothing was written.")
        return EXIT_FAILURE
    if arguments.no_doctor:
        return 0
    print("\nChecking it all.")
    doctor = build_parser().parse_args(["doctor", f"--config={arguments.config}"])
    status: int = doctor.run(doctor)
    print(f"To start: wakeful run --config {shlex.quote(str(arguments.config))}")
    return status


def _keys(arguments: argparse.Namespace) -> dict[str, str]:
    keys = {key: vars(arguments)[key] for _, key, _ in _ANSWERS if vars(arguments)[key]}
    if "state_dir" in keys:
        keys["state_dir"] = str(Path(keys["state_dir"]).absolute())
    for override in arguments.set:
        key, equals, value = override.partition("=")
        if not equals:
            raise InputError(f"--set {override!r} is not KEY=VALUE, such as driver.age=45.")
        keys[key.strip()] = value
    return keys
