"""Flags that several commands share."""

import argparse
import math
import os
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from monitor.config import Config
    from replay.recording import ReadOptions


def positive(text: str) -> float:
    return _number(text, allow_zero=False)


def non_negative(text: str) -> float:
    return _number(text, allow_zero=True)


def _number(text: str, allow_zero: bool) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or value < 0 or (value == 0 and not allow_zero):
        wanted = "of 0 or more" if allow_zero else "above 0"
        raise argparse.ArgumentTypeError(f"{text!r} is not a number {wanted}")
    return value


def add_config_options(parser: argparse.ArgumentParser, required: bool = False) -> None:
    parser.add_argument(
        "--config", type=Path, required=required, metavar="FILE", help="a TOML config file"
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="override one config key, such as driver.age=45 (repeatable)",
    )


def add_mqtt_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--mqtt", metavar="URL", help="the broker, such as mqtt://localhost:1883")


def add_clock_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--clock",
        type=_local_time,
        metavar="TIME",
        help="the driver's local time at the start of the recording, such as 2026-03-02T22:00",
    )


def _local_time(text: str) -> datetime:
    from monitor.common.clock import parse_local_time

    try:
        return parse_local_time(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def config_from(
    arguments: argparse.Namespace, base: dict[str, Any] | None = None, service: bool = False
) -> "Config":
    """With `service`, the state folder defaults to the one that systemd provides."""
    from monitor.config import load_config

    if service and (folders := os.environ.get("STATE_DIRECTORY")):
        base = {"state_dir": folders.split(":")[0]}
    url = getattr(arguments, "mqtt", None)
    overrides = [*arguments.set, *([f"mqtt.url={url}"] if url else [])]
    return load_config(arguments.config, overrides, base)


def add_read_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading files")
    group.add_argument("--channel", metavar="NAME|INDEX", help="which signal is the ECG")
    group.add_argument(
        "--rate", type=positive, metavar="HZ", help="the rate of a table with no time column"
    )
    group.add_argument(
        "--vehicle-profile",
        metavar="NAME|FILE",
        help="how to decode a CAN log: a name such as obd2, j1939 or vw-mqb, or a TOML file",
    )
    group.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="NAME=CHANNEL:UNIT",
        help="what a column holds, such as v=speed:km/h (repeatable)",
    )


def read_options_from(arguments: argparse.Namespace) -> "ReadOptions":
    from replay.recording import ReadOptions

    return ReadOptions(
        channel=arguments.channel,
        rate_hz=arguments.rate,
        vehicle_profile=arguments.vehicle_profile,
        columns=tuple(arguments.column),
    )
