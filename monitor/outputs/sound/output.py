"""Plays each raised alert, one at a time and the most urgent first."""

import asyncio
import re
from collections.abc import Sequence
from typing import NamedTuple

from monitor.common.health import Health
from monitor.events import Alert, Event
from monitor.outputs import Output
from monitor.outputs.sound.alsa import SoundError, play
from monitor.outputs.sound.tones import Tone, tone_of, urgency
from monitor.settings.sound import SoundSettings

RETRY_S = 5.0
CLOSE_PATIENCE_S = 3.0
_SIGN_OF_LIFE = ""  # no alert has this subject
_SPOKEN_SENTENCES = 2  # what is wrong, and what to do


class _Sound(NamedTuple):
    tone: Tone
    words: str = ""


class SoundOutput(Output):
    """After a failure, what was missed is tried again, and a sign of life says that it works."""

    def __init__(self, settings: SoundSettings, health: Health) -> None:
        self._settings = settings
        self._health = health
        self._unheard: dict[str, _Sound] = {}  # by subject
        self._heard: dict[str, _Sound] = {}
        self._current: tuple[str, _Sound] | None = None
        self._device = asyncio.Lock()
        self._player: asyncio.Task[None] | None = None

    async def open(self) -> None:
        self._unheard[_SIGN_OF_LIFE] = _Sound("ready")
        self._player = asyncio.create_task(self._play_all())

    def write(self, events: Sequence[Event]) -> None:
        alerts = [event for event in events if isinstance(event, Alert)]
        for alert in alerts:
            if alert.state == "raised":
                self._unheard[alert.subject] = self._sound_of(alert)
            else:
                self._heard.pop(alert.subject, None)
                self._unheard.pop(alert.subject, None)
        if alerts and self._player and self._most_urgent() != self._current:
            self._current = None
            self._player.cancel()
            self._player = asyncio.create_task(self._play_all())

    async def close(self) -> None:
        if self._player:
            if self._health.works("sound"):
                await asyncio.wait([self._player], timeout=CLOSE_PATIENCE_S)
            self._player.cancel()
            await asyncio.wait([self._player])

    def _sound_of(self, alert: Alert) -> _Sound:
        """A notice is spoken once. Its reminders are the soft tone alone."""
        sentences = re.split(r"(?<=[.?!]) ", alert.message)[:_SPOKEN_SENTENCES]
        sound = _Sound(tone_of(alert), " ".join(sentences))
        known = sound.tone == "notice" and sound == self._heard.get(alert.subject)
        return _Sound(sound.tone) if known else sound

    def _most_urgent(self) -> tuple[str, _Sound] | None:
        return max(self._unheard.items(), key=lambda item: urgency(item[1].tone), default=None)

    async def _play_all(self) -> None:
        while current := self._most_urgent():
            self._current = subject, sound = current
            try:
                async with self._device:  # a sound that was cut short lets go of it first
                    await play(self._settings, *sound)
            except SoundError as error:
                self._current = None
                self._unheard[_SIGN_OF_LIFE] = _Sound("ready")
                self._health.report("sound", str(error))
                await asyncio.sleep(RETRY_S)
            else:
                self._current = None
                del self._unheard[subject]
                if sound.words:
                    self._heard[subject] = sound
                self._health.resolve("sound")
