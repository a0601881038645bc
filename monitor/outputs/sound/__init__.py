"""Alerts as tones and speech on this machine's speaker, with no broker or browser."""

from monitor.outputs.sound.alsa import SoundDevice, SoundError, can_speak, list_devices, play
from monitor.outputs.sound.output import SoundOutput
from monitor.outputs.sound.tones import Tone

__all__ = ["SoundDevice", "SoundError", "SoundOutput", "Tone", "can_speak", "list_devices", "play"]
