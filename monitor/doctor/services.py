"""Checks the state folder, the models and the broker."""

import shutil
import sqlite3
import tempfile
from pathlib import Path

import aiomqtt

from drivers.errors import InputError
from monitor.config import Config
from monitor.doctor.finding import FaultError, Finding
from monitor.engine import Setup
from monitor.events.topics import topic
from monitor.outputs import broker
from monitor.storage.baselines import baseline_path, read_baseline
from monitor.storage.files import NewerFormatError, claimed
from monitor.storage.journal import JOURNAL_NAME, existing_journal

_LEAST_FREE_MB = 20


def check_state(config: Config) -> list[str]:
    if config.state_dir is None:
        return ["No state_dir is set, so a restart forgets the drive, the baseline and all trips."]
    folder = Path(config.state_dir).absolute()
    try:
        existing = next(path for path in (folder, *folder.parents) if path.exists())
        with tempfile.TemporaryFile(dir=existing, buffering=0) as probe:
            probe.write(b"wakeful")
        free_mb = shutil.disk_usage(existing).free // 1_000_000
        if (folder / JOURNAL_NAME).exists():
            with claimed(folder), existing_journal(folder):
                pass
    except (OSError, sqlite3.Error) as error:
        reason = getattr(error, "strerror", None) or error
        raise FaultError(
            f"Cannot write in {folder}: {reason}.",
            "Give the folder to the user that runs wakeful, or correct state_dir.",
        ) from error
    if free_mb < _LEAST_FREE_MB:
        raise FaultError(f"{folder} has only {free_mb} MB free.", "Free some space on its disk.")
    baseline = baseline_path(folder, config.driver.name)
    try:
        read_baseline(baseline)
    except (OSError, ValueError, NewerFormatError) as error:
        raise FaultError(
            f"Cannot read {baseline}: {error}.", "Move it away, and the driver is learned afresh."
        ) from error
    state = "is writable" if existing == folder else "can be created"
    return [f"{folder} {state}, with {free_mb:,} MB free."]


def check_models(config: Config) -> list[str]:
    Setup.load(config.engine_settings())
    return [f"The fatigue profile {config.fatigue.profile} and the stress models load."]


async def check_broker(config: Config) -> Finding:
    settings = config.mqtt
    if settings.url is None:
        return Finding("broker", True, ["No mqtt.url is set, so nothing is published."])
    commands = topic(config.vehicle, "command")
    try:
        async with broker.connect(settings) as client:
            granted = await client.subscribe(commands, qos=1)
    except InputError as error:
        return Finding("broker", False, [str(error)])
    except aiomqtt.MqttError as error:
        return Finding("broker", False, [broker.explain(settings, error)])
    if any(getattr(code, "is_failure", False) for code in granted):
        lines = [f"It refuses a subscription to {commands}.", "Allow that in the broker's ACL."]
        return Finding("broker", False, lines)
    return Finding("broker", True, [f"{broker.describe(settings)} accepts the connection."])
