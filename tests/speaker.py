"""A speaker that is a file: the real `aplay` and ALSA, through ALSA's file plugin."""

import numpy as np

from monitor.outputs.sound.tones import PATTERNS, samples
from tests.support import program


class Speaker:
    """While `environment` is set, ALSA's default device adds all that is played to one file."""

    def __init__(self, folder, drain="cat"):
        program("aplay")
        self._tape = folder / "speaker.raw"
        self.config = folder / ".asoundrc"
        self.config.write_text(
            f'pcm.!default {{ type file slave.pcm null file "|{drain} >> {self._tape}" '
            'hint { show on description "A file" } }'
        )
        self.environment = {"HOME": str(folder)}

    def played(self):
        return self._tape.read_bytes() if self._tape.exists() else b""

    def tones(self, volume=1.0):
        """The whole tones that were played, in order."""
        tape, found = self.played(), []
        for tone in PATTERNS:
            wave, at = samples(tone, volume), -1
            while (at := tape.find(wave, at + 1)) >= 0:
                found.append((at, tone))
        return [tone for _, tone in sorted(found)]

    def sounding_s(self):
        wave = np.frombuffer(self.played(), "<i2")
        return np.count_nonzero(wave) / 22050
