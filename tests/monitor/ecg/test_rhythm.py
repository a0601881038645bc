"""Rhythms, from drawn hearts. `test_recordings.py` has the real ones."""

import numpy as np
import pytest

from benchmarks.rhythm_records import rhythms_of, seconds_of
from drivers.chunk import Chunk
from monitor.ecg import BeatTracker
from monitor.events.heart import EMERGENCY_RHYTHMS
from monitor.settings.ecg import EcgSettings
from tests.monitor.ecg.hearts import chunk_of, draw, fibrillation, sinus, strap

TIMES = np.arange(90 * 250) / 250


def ecg_of(rr_ms, **waves):
    beats = np.cumsum(rr_ms) / 1000
    return draw(beats, beats[-1] + 0.5, **waves)


def first_emergency(rhythms):
    seconds = np.flatnonzero(np.isin(rhythms, EMERGENCY_RHYTHMS))
    return (rhythms[seconds[0]], seconds[0] + 1) if len(seconds) else None


def with_contact(ecg, flags):
    tracker, rhythms = BeatTracker(EcgSettings(), None), []
    for second, part in seconds_of(chunk_of(ecg)):
        tracker.push_contact(Chunk("contact", part.times[:1], np.array([float(flags(second))])))
        tracker.push_ecg(part)
        rhythms.append(tracker.rhythm(second) or "None")
    return np.array(rhythms)


def waves(hz=5):
    wander = np.cumsum(np.random.default_rng(0).normal(0, 0.05, len(TIMES)))
    return 0.4 * (1 + 0.3 * np.sin(TIMES)) * np.sin(2 * np.pi * hz * TIMES + wander)


HEART = ecg_of(sinus(130))[: len(TIMES)]
INPUTS = pytest.mark.parametrize("given", [strap, lambda rr_ms: chunk_of(ecg_of(rr_ms))])


@INPUTS
def test_fibrillation_is_told_within_a_minute_of_its_start_and_its_end(given):
    parts = sinus(100), fibrillation(200), sinus(120)
    start, end = (np.cumsum([part.sum() for part in parts[:2]]) / 1000).astype(int)
    rhythms = rhythms_of(given(np.concatenate(parts)))
    assert {*rhythms[10:start], *rhythms[end + 60 :]} == {"regular"}
    assert set(rhythms[start + 60 : end]) == {"irregular"}


def test_a_trip_that_begins_in_fibrillation_is_never_regular():
    assert set(rhythms_of(strap(fibrillation(200)))) == {"None", "irregular"}


@pytest.mark.parametrize("beats_per_breath", [4, 6, 10])
def test_deep_breathing_is_regular(beats_per_breath):
    rr_ms = sinus(300, 1000) + 150 * np.sin(2 * np.pi * np.arange(300) / beats_per_breath)
    assert set(rhythms_of(strap(rr_ms))[30:]) == {"regular"}


@pytest.mark.parametrize("every", [2, 3, 7])
def test_frequent_premature_beats_are_not_fibrillation(every):
    rr_ms = sinus(300)
    rr_ms[40::every] -= 250
    rr_ms[41::every] += 250
    assert set(rhythms_of(strap(rr_ms))[30:]) == {"regular"}


@INPUTS
def test_a_paced_heart_is_invariant(given):
    rr_ms = np.random.default_rng(0).normal(857, 1.5, 90)
    assert set(rhythms_of(given(rr_ms))[50:]) == {"invariant"}


@INPUTS
@pytest.mark.parametrize(("bpm", "rhythm", "within_s"), [(180, "fast", 12), (30, "slow", 25)])
def test_an_extreme_rate_is_an_emergency_until_it_ends(given, bpm, rhythm, within_s):
    before = sinus(50)
    rhythms = rhythms_of(given(np.concatenate((before, sinus(bpm // 2, 60_000 / bpm), sinus(40)))))
    kind, second = first_emergency(rhythms)
    assert kind == rhythm
    assert 7 < second - before.sum() / 1000 <= within_s
    assert rhythms[-1] not in EMERGENCY_RHYTHMS


@pytest.mark.parametrize(
    "rr_ms",
    [sinus(200, 390), sinus(60, 1500), [320] * 15, [270, 330] * 60, [6000, 800, 800] * 10],
    ids=["155 a minute", "40 a minute", "a short run", "T waves counted", "gaps"],
)
def test_intervals_that_are_no_emergency(rr_ms):
    assert not first_emergency(rhythms_of(strap([*sinus(30), *rr_ms, *sinus(10)])))


def test_lost_packets_are_no_slow_heart():
    assert not first_emergency(rhythms_of(strap(sinus(300))[::3]))


def test_one_still_pause_needs_the_devices_word_and_two_do_not():
    one = [*sinus(30), 6000, *sinus(20)]
    assert not first_emergency(rhythms_of(chunk_of(ecg_of(one))))
    assert first_emergency(with_contact(ecg_of(one), lambda second: True))[0] == "pauses"
    assert first_emergency(rhythms_of(chunk_of(ecg_of(one * 2))))[0] == "pauses"


@pytest.mark.parametrize(
    "filling", [0.0, np.nan, np.random.default_rng(0).normal(0, 1, len(TIMES))]
)
def test_a_signal_that_keeps_failing_has_no_pauses(filling):
    ecg = np.where(TIMES % 20 > 14, filling, HEART)
    assert not first_emergency(with_contact(ecg, lambda second: True))


def test_fast_waves_in_place_of_the_beats_are_chaotic_for_as_long_as_they_last():
    rhythms = rhythms_of(chunk_of(np.where(TIMES < 40, HEART, waves())))
    assert not first_emergency(rhythms[:45])
    assert set(rhythms[52:]) <= {"chaotic", "fast"}


def test_the_same_waves_from_a_sensor_that_says_it_is_off_are_nothing():
    ecg = np.where(TIMES < 40, HEART, waves())
    assert not first_emergency(with_contact(ecg, lambda second: second < 42))


@pytest.mark.parametrize(
    "ecg",
    [
        waves(),
        np.select([TIMES < 30, TIMES < 33], [HEART, 5.0], waves()),
        HEART + (TIMES > 40) * waves(),
    ],
    ids=["never worn", "taken off", "worn"],
)
def test_a_shaking_strap_is_no_emergency(ecg):
    assert not first_emergency(rhythms_of(chunk_of(ecg)))
