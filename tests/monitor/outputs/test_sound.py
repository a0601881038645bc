import asyncio
import contextlib
import itertools
import time

import numpy as np
import pytest
from msgspec.structs import replace

from monitor.common.health import Health
from monitor.outputs.sound import SoundError, SoundOutput, list_devices, output, play
from monitor.outputs.sound.tones import PATTERNS, RATE_HZ, samples
from monitor.settings.sound import SoundSettings
from tests.builders import alert, eventually
from tests.speaker import Speaker
from tests.support import program

TONES_ONLY = SoundSettings(speech=False)


@pytest.fixture
def speaker(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    return Speaker(tmp_path)


@contextlib.asynccontextmanager
async def opened(settings=TONES_ONLY):
    health = Health()
    sound = SoundOutput(settings, health)
    await sound.open()
    yield sound, health
    await sound.close()


def test_each_tone_is_longer_and_no_softer_than_the_last_and_within_a_cars_range():
    waves = [np.frombuffer(samples(tone, 1.0), "<i2").astype(float) for tone in PATTERNS]
    for gentler, harsher in itertools.pairwise(waves):
        assert len(harsher) > len(gentler)
        assert np.abs(harsher).max() >= np.abs(gentler).max() > 8000
    for wave in waves:
        power, hz = np.abs(np.fft.rfft(wave)) ** 2, np.fft.rfftfreq(len(wave), 1 / RATE_HZ)
        assert power[(hz > 200) & (hz < 8000)].sum() > 0.999 * power.sum()


async def test_a_sign_of_life_and_then_the_most_urgent_first(speaker):
    async with opened() as (sound, health):
        await eventually(lambda: speaker.tones() == ["ready"] and not sound._unheard)
        sound.write(
            [
                replace(alert(1, "mild"), kind="sensor", subject="heart"),
                alert(2, "moderate"),
                replace(alert(3, "severe"), kind="emergency", subject="rhythm"),
                replace(alert(4, "mild"), subject="break"),
                replace(alert(4, "mild", "cleared"), subject="break"),
            ]
        )
        await eventually(lambda: len(speaker.tones()) == 4)
    assert speaker.tones() == ["ready", "emergency", "moderate", "notice"]
    assert not health.problems


async def test_worse_news_does_not_wait_for_a_sound_that_is_stuck(speaker, tmp_path):
    Speaker(tmp_path, drain="echo >> $HOME/stuck; sleep 20; cat")
    async with opened() as (sound, _):
        await eventually((tmp_path / "stuck").exists)
        Speaker(tmp_path)
        sound.write([alert(1, "severe")])
        await eventually(lambda: "severe" in speaker.tones(), timeout_s=10)


async def test_speech_follows_the_tone_and_takes_the_message_as_text(speaker):
    program("espeak-ng")
    await play(SoundSettings(), "mild")
    tone_s = speaker.sounding_s()
    await play(SoundSettings(), "mild", "--version; You seem tired. Take a break soon.")
    assert speaker.tones() == ["mild", "mild"]
    assert 1 < speaker.sounding_s() - 2 * tone_s < 6


async def test_a_notice_is_spoken_once_and_then_only_chimes(speaker):
    program("espeak-ng")
    notice = replace(alert(1, "mild", message="It cannot be judged. Rest."), kind="sensor")
    lengths_s = []
    async with opened(SoundSettings()) as (sound, _):
        for events in ([], [notice], [notice], [notice]):
            sound.write(events)
            await eventually(lambda: not sound._unheard)
            lengths_s.append(speaker.sounding_s())
    spoken, *reminders = np.diff(lengths_s)
    assert 0 < max(reminders) < 0.5 < spoken


async def test_a_failure_is_a_problem_until_the_alert_has_been_heard(
    speaker, tmp_path, monkeypatch
):
    monkeypatch.setattr(output, "RETRY_S", 0.05)
    speaker.config.write_text("pcm.!default { type hw card 31 }")
    async with opened() as (sound, health):
        sound.write([alert(1, "severe")])
        [problem] = await eventually(lambda: health.problems)
        assert "No sound on default" in problem
        assert "sound.device" in problem
        Speaker(tmp_path)
        await eventually(lambda: not health.problems)
    assert speaker.tones()[0] == "severe"


async def test_devices_are_listed_and_a_missing_aplay_is_named(speaker, monkeypatch):
    devices = dict(await list_devices())
    assert devices["default"] == "A file"
    assert "null" not in devices
    monkeypatch.setenv("PATH", "")
    assert await list_devices() == []
    with pytest.raises(SoundError, match="Install alsa-utils"):
        await play(TONES_ONLY, "mild")


@pytest.mark.parametrize("turns", range(1, 7))
async def test_a_sound_can_be_cut_short_at_any_step_of_starting(speaker, tmp_path, turns):
    Speaker(tmp_path, drain="echo >> $HOME/stuck; sleep 20; cat")
    playing = asyncio.create_task(play(TONES_ONLY, "mild"))
    for _ in range(turns):
        await asyncio.sleep(0)
    time.sleep(0.05)  # noqa: ASYNC251 - as when a busy machine lets the child run first
    playing.cancel()
    await eventually(playing.cancelled, timeout_s=10)
