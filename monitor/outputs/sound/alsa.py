"""The speaker, through `aplay`: a stuck or crashing sound driver then costs only a child."""

import re
import shutil
from asyncio.subprocess import DEVNULL, PIPE
from typing import NamedTuple

from drivers.errors import InputError
from monitor.outputs.program import running
from monitor.outputs.sound.tones import RATE_HZ, Tone, samples
from monitor.settings.sound import SoundSettings

PLAY_TIMEOUT_S = 30.0
_ANSWER_TIMEOUT_S = 3.0
_WAV_HEADER_BYTES = 44
_LISTED = re.compile(r"^(\S.*)\n((?:[ \t].*\n)*)", re.MULTILINE)
# Converters, inputs, and views of a card that take no mono sound.
_NO_SPEAKER = re.compile(
    r"(null|hw|dmix|dsnoop|front|surround\d+|iec958|hdmi|usbstream|lavrate|samplerate|speex\w*"
    r"|jack|oss|upmix|vdownmix)(:|$)"
)


class SoundError(InputError):
    """Nothing could be played. The message has the cure."""


class SoundDevice(NamedTuple):
    name: str  # for `sound.device`
    description: str


async def list_devices() -> list[SoundDevice]:
    """The devices that a person could hear. Empty if there is none, or no `aplay`."""
    listing = (await _answer(["aplay", "-L"])).decode(errors="replace")
    return [
        SoundDevice(name, ", ".join(line.strip() for line in about.splitlines()))
        for name, about in _LISTED.findall(listing)
        if not _NO_SPEAKER.match(name)
    ]


def can_speak(settings: SoundSettings) -> bool:
    return settings.speech and shutil.which("espeak-ng") is not None


async def play(settings: SoundSettings, tone: Tone, words: str = "") -> None:
    """Play a tone and say the words, to the end, enabled or not. Raises `SoundError`."""
    command = ["aplay", "-q", f"--device={settings.device}"]
    command += ["-t", "raw", "-f", "S16_LE", "-c", "1", "-r", str(RATE_HZ)]
    try:
        async with running(command, PLAY_TIMEOUT_S, stdout=DEVNULL, stderr=PIPE) as player:
            assert player.stdin
            player.stdin.write(samples(tone, settings.volume))  # it need not wait for the speech
            _, complaint = await player.communicate(await _speech(settings, words))
    except TimeoutError:
        reason = "it does not finish"
    except FileNotFoundError:
        raise SoundError("No sound: aplay is missing. Install alsa-utils.") from None
    except (OSError, ValueError) as error:
        reason = str(error)
    else:
        if not player.returncode:
            return
        last_line = complaint.decode(errors="replace").strip().rpartition("\n")[2]
        reason = re.sub(r"^aplay: \w+:\d+: ", "", last_line) or "aplay was stopped"
    raise SoundError(
        f"No sound on {settings.device}: {reason}. Connect a speaker, and set sound.device to a "
        "name from `aplay -L`."
    )


async def _speech(settings: SoundSettings, words: str) -> bytes:
    if not (words and can_speak(settings)):
        return b""
    voice = ["-v", "en", "-s", "160", "-a", str(round(100 * settings.volume))]
    wav = await _answer(["espeak-ng", *voice, "--stdin", "--stdout"], words)
    return wav[_WAV_HEADER_BYTES:]


async def _answer(command: list[str], text: str = "") -> bytes:
    """What the program prints, or nothing if it is missing or slow."""
    try:
        async with running(command, _ANSWER_TIMEOUT_S, stdout=PIPE, stderr=DEVNULL) as process:
            return (await process.communicate(text.encode(errors="replace")))[0]
    except OSError:
        return b""
