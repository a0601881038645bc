"""`wakeful emulate`: play a recording as a device would."""

import argparse
import signal
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from drivers.errors import InputError, import_extra
from monitor.cli import Commands
from monitor.cli.options import add_read_options, non_negative, positive, read_options_from

if TYPE_CHECKING:
    from drivers.chunk import Batch, Channel
    from replay.emulators.device import Device
    from replay.emulators.faults import Faults

_SOURCE = "Put this in a file, and give it to `wakeful run --config`:\n\n[[source]]\n"
_ON_A_PORT = _SOURCE + 'kind = "{kind}"\nport = "{place}"'
_USES = {
    "shimmer3": _ON_A_PORT,
    "equivital": _ON_A_PORT,
    "elm327": _ON_A_PORT,
    "polar": "Run: export DBUS_SYSTEM_BUS_ADDRESS={place}\n" + _SOURCE + 'kind = "polar"',
    "iio": _SOURCE + 'kind = "iio"\ndevice = "{place}"',
    "gps": "Run: gpsd -N -n {place}\n" + _SOURCE + 'kind = "gpsd"',
}
_SLOWER_STEPS_S = {"polar": 0.1, "gps": 0.25, "elm327": 0.1, "iio": 0.05}
_BYTE_FAULTS = ("burst_ms", "clock_ppm", "byte_loss", "rubbish")
_NOT_FOR = {"polar": ("link", *_BYTE_FAULTS), "iio": ("silence", *_BYTE_FAULTS)}
_SPANS = {
    "--unplug": "take the port away",
    "--silence": "keep the port, and let nothing through",
    "--rubbish": "replace every byte with a random one",
}


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "emulate",
        help="play a recording as a device would",
        description="Play a recording as a device would. The first line of output is where "
        "it can be reached. Play begins when a program connects and asks for data.",
    )
    parser.add_argument("device", choices=_USES)
    parser.add_argument("inputs", nargs="+", type=Path, metavar="INPUT", help="a recording")
    parser.add_argument(
        "--start", type=non_negative, default=0.0, metavar="S", help="skip this many seconds"
    )
    parser.add_argument("--duration", type=positive, metavar="S", help="stop after this long")
    parser.add_argument(
        "--link", type=Path, metavar="PATH", help="give the port, or the iio folder, this name"
    )
    _add_faults(parser)
    add_read_options(parser)
    parser.set_defaults(run=run)


def _add_faults(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("faults", "AT and FOR are seconds; AT counts from play.")
    add = group.add_argument
    add("--burst-ms", type=non_negative, default=0.0, metavar="MS", help="send only this often")
    add("--clock-ppm", type=_ppm, default=0.0, metavar="PPM", help="run the clock this much fast")
    add("--byte-loss", type=_chance, default=0.0, metavar="P", help="drop this share of bytes")
    for flag, does in _SPANS.items():
        add(flag, type=_span, action="append", default=[], metavar="AT:FOR", help=does)
    add("--left-streaming", action="store_true", help="a shimmer3 that was never told to stop")
    add("--seed", type=int, default=0, metavar="N", help="for the random faults")


def _ppm(text: str) -> float:
    if non_negative(text.removeprefix("-")) > 100_000:
        raise argparse.ArgumentTypeError(f"{text!r} is not between -100000 and 100000")
    return float(text)


def _chance(text: str) -> float:
    if non_negative(text) > 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not between 0 and 1; try 0.0001")
    return float(text)


def _span(text: str) -> tuple[float, float]:
    start, colon, length = text.partition(":")
    if not colon:
        raise argparse.ArgumentTypeError(f"{text!r} is not AT:FOR in seconds, such as 30:5")
    return non_negative(start), positive(length)


def run(arguments: argparse.Namespace) -> None:
    if arguments.left_streaming and arguments.device != "shimmer3":
        raise InputError("--left-streaming is for shimmer3 alone; leave it out")
    for flag in _NOT_FOR.get(arguments.device, ()):
        if getattr(arguments, flag):
            raise InputError(f"{arguments.device} has no --{flag.replace('_', '-')}; leave it out")
    play = {"polar": _play_on_a_bus, "iio": _play_in_a_folder}.get(
        arguments.device, _play_on_a_port
    )
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), tempfile.TemporaryDirectory() as folder:
        play(arguments, arguments.link or Path(folder, arguments.device))


def _play_on_a_port(arguments: argparse.Namespace, link: Path) -> None:
    from replay.emulators.faults import FaultyDevice
    from replay.emulators.terminal import Terminal, serve

    device = _device(arguments)
    batches = _batches(arguments, device.needs)
    with Terminal(link if arguments.link or arguments.unplug else None) as terminal:
        _announce(arguments.device, terminal.path)
        serve(terminal, FaultyDevice(device, _faults(arguments)), batches)


def _play_on_a_bus(arguments: argparse.Namespace, _link: Path) -> None:
    import_extra("dbus_fast", "ble", "The polar emulator")
    from monitor.cli.monitoring import run_until_signalled
    from replay.emulators.bluez import serve_strap
    from replay.emulators.polar import PolarEmulator

    strap, announce = PolarEmulator(), partial(_announce, "polar")
    batches = _batches(arguments, strap.needs)
    run_until_signalled(serve_strap(strap, batches, _faults(arguments), announce))


def _play_in_a_folder(arguments: argparse.Namespace, folder: Path) -> None:
    from replay.emulators.iio import IioEmulator

    batches = _batches(arguments, IioEmulator.needs)
    with IioEmulator(folder) as chip:
        _announce("iio", str(chip.folder))
        chip.serve(batches, _faults(arguments))


def _batches(arguments: argparse.Namespace, needs: "Sequence[Channel]") -> "Iterator[Batch]":
    from replay.emulators.terminal import STEP_S, steps
    from replay.readers import open_recordings

    recordings = open_recordings(arguments.inputs, read_options_from(arguments))
    held = {signal.channel for recording in recordings for signal in recording.signals}
    if held.isdisjoint(needs):
        raise InputError(
            f"{arguments.inputs[0]} holds {', '.join(sorted(held))}, and the {arguments.device} "
            f"emulator needs {' or '.join(needs)}; give it another recording"
        )
    step_s = _SLOWER_STEPS_S.get(arguments.device, STEP_S)
    batches = steps(recordings, arguments.start, arguments.duration, step_s)
    return chain([next(batches)], batches)  # a bad --start fails before a port is announced


def _announce(kind: str, place: str) -> None:
    print(place, flush=True)
    if sys.stderr.isatty():
        print(f"\nCtrl-C stops. {_USES[kind].format(kind=kind, place=place)}\n", file=sys.stderr)


def _device(arguments: argparse.Namespace) -> "Device":
    if arguments.device == "shimmer3":
        from replay.emulators.shimmer3 import Shimmer3Emulator

        return Shimmer3Emulator(streaming=arguments.left_streaming)
    if arguments.device == "equivital":
        from replay.emulators.equivital import EquivitalEmulator

        return EquivitalEmulator()
    if arguments.device == "gps":
        from replay.emulators.gps import GpsEmulator

        return GpsEmulator()
    from replay.emulators.elm327 import Elm327Emulator

    return Elm327Emulator()


def _faults(arguments: argparse.Namespace) -> "Faults":
    from replay.emulators.faults import Faults

    return Faults(
        burst_s=arguments.burst_ms / 1000,
        clock_ppm=arguments.clock_ppm,
        byte_loss=arguments.byte_loss,
        unplug=arguments.unplug,
        silence=arguments.silence,
        rubbish=arguments.rubbish,
        seed=abs(arguments.seed),
    )
