"""Checks that somebody would hear an alert."""

import shutil
from pathlib import Path

from monitor.config import Config
from monitor.doctor.finding import FaultError, Finding
from monitor.outputs.sound import SoundError, can_speak, list_devices, play
from monitor.settings.daemon import HookSettings

_READ_SUFFIXES = frozenset({".wav", ".ogg", ".oga", ".mp3", ".flac", ".py", ".sh"})
_WRITTEN_SUFFIXES = frozenset({".log", ".jsonl", ".csv", ".txt"})
_TURN_IT_ON = "Set sound.enabled = true, and connect a speaker."


async def check_sound(config: Config) -> Finding:
    sound, hook = config.sound, config.hook
    if sound.enabled:
        try:
            await play(sound, "ready", "Sound check.")
        except SoundError as error:
            names = ", ".join(device.name for device in await list_devices()) or "none"
            return Finding("sound", False, [str(error), f"Sound devices found: {names}."])
        lines = [f"Two notes were played on {sound.device}. If you heard none, turn it up."]
        if sound.speech and not can_speak(sound):
            lines.append("Install espeak-ng to have alerts spoken too.")
        return Finding("sound", True, lines)
    if hook.command and "fatigue" in hook.kinds:
        lines = ["It is off, so an alert is heard only if the hook makes a sound."]
        if hook.min_level == "severe":
            lines.append("With hook.min_level = severe, the first warnings are not heard.")
        if "emergency" not in hook.kinds or "sensor" not in hook.kinds:
            lines.append("Without emergency and sensor in hook.kinds, those are not heard.")
        return Finding("sound", True, lines, caution=True)
    if config.mqtt.url and "alert" in config.mqtt.publish:
        only = "It is off, so nobody hears an alert unless a cab view is open with its sound on."
        return Finding("sound", True, [only, _TURN_IT_ON], caution=True)
    return Finding("sound", False, ["It is off, so nobody would hear an alert.", _TURN_IT_ON])


def check_hook(hook: HookSettings) -> list[str]:
    program, *arguments = hook.command
    found = shutil.which(program)
    faults = [] if found else [f"{program} is missing or not executable."]
    faults += [f"{path} cannot be found." for path in map(_missing_file, arguments) if path]
    if faults:
        raise FaultError(*faults, "Correct hook.command.")
    return [f"{found} can be run, and the files that it names exist. It was not started."]


def _missing_file(argument: str) -> Path | None:
    """The file that an argument plainly names, if it is not there. A log needs only its folder."""
    text = argument.partition("=")[2] if argument.startswith("-") else argument
    path = Path(text)
    bare_name = path.suffix in _READ_SUFFIXES and not any(mark in text for mark in " :")
    if not (text.startswith(("/", "./", "../")) or bare_name):
        return None
    if path.suffix in _WRITTEN_SUFFIXES:
        path = path.parent
    try:
        return None if path.exists() else path
    except (OSError, ValueError):
        return path
