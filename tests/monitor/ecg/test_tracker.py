import msgspec
import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from drivers.chunk import Chunk
from monitor.ecg import BeatTracker
from monitor.settings.ecg import EcgSettings
from tests.monitor.ecg.hearts import beat_times, between, chunk_of, draw, follow

BEATS = beat_times(60)
ECG = draw(BEATS, 60)
METHODS = [{}, {"front_end": "hamming"}, {"detector": "koh-lee"}]


def without(chunk, start_s, end_s):
    kept = (chunk.times < start_s) | (chunk.times >= end_s)
    return Chunk("ecg", chunk.times[kept], chunk.values[kept], chunk.rate_hz)


def times_of(beats):
    return np.array([beat.t for beat in beats])


def push_all(chunk, **settings):
    return BeatTracker(EcgSettings(**settings), None).push_ecg(chunk)


@pytest.mark.parametrize("settings", METHODS)
def test_a_clean_signal_is_good_and_all_of_it_is_fit_for_hrv(settings):
    beats, signal = follow(chunk_of(ECG), **settings)
    assert between(times_of(beats), 1, 58) == approx(between(BEATS, 1, 58), abs=0.006)
    assert beats[0].rr_ms is None
    assert not beats[0].ok
    assert all(beat.ok for beat in beats[3:])
    assert {signal[second] for second in range(7, 60)} == {"good"}
    assert msgspec.json.encode(beats)  # refuses numpy scalars


def test_times_follow_the_chunks_clock_and_not_the_nominal_rate():
    ecg = draw(BEATS, 60, 133)
    beats = push_all(Chunk("ecg", 1000 + np.arange(len(ecg)) / 133, ecg, 130))
    assert times_of(beats) == approx(1000 + BEATS, abs=0.003)
    assert [beat.rr_ms for beat in beats[1:]] == approx(1000 * np.diff(BEATS), abs=2)


@pytest.mark.parametrize("settings", METHODS)
@pytest.mark.parametrize("size", [1, 33])
def test_chunking_changes_no_bit_even_with_noise_and_holes(settings, size):
    ecg = draw(BEATS, 24, noise=0.2)
    ecg[[700, 2000, 2001, 2002]] = np.nan
    chunk = without(without(chunk_of(ecg), 5, 5.1), 12, 17)
    tracker = BeatTracker(EcgSettings(**settings), None)
    starts = range(0, len(chunk), size)
    beats = [beat for start in starts for beat in tracker.push_ecg(chunk[start : start + size])]
    assert len(beats) > 15
    assert beats == push_all(chunk, **settings)


def test_samples_after_its_delay_cannot_change_a_beat():
    ecg = draw(BEATS, 30, noise=0.3)
    beats = push_all(chunk_of(ecg))
    assert min(beat.delay_ms for beat in beats) < 200 < max(beat.delay_ms for beat in beats) <= 400
    rng = np.random.default_rng(0)
    for count, beat in enumerate(beats, 1):
        needed = round((beat.t + beat.delay_ms / 1000) * 250) + 1
        other_future = np.concatenate((ecg[:needed], rng.normal(0, 20, 500)))
        assert push_all(chunk_of(other_future))[:count] == beats[:count]
        assert beat in push_all(chunk_of(ecg[:needed]))
        assert beat not in push_all(chunk_of(ecg[: needed - 1]))


RNG = np.random.default_rng(0)
OUTAGE = 300 * 250
OUTAGES = {
    "flat": np.full(OUTAGE, -10.0),
    "nan": np.full(OUTAGE, np.nan),
    "loud noise": RNG.normal(0, 5, OUTAGE),
    "lead off": RNG.normal(0, 0.004, OUTAGE) + np.sin(np.arange(OUTAGE) * 2 * np.pi / 5),
    "rail to rail": np.clip(np.cumsum(RNG.normal(0, 1, OUTAGE)), -5, 5),
}


@pytest.mark.parametrize("outage", OUTAGES)
def test_five_blind_minutes_give_no_rate_and_beats_return_within_five_seconds(outage):
    beats, signal = follow(chunk_of(np.concatenate((ECG, OUTAGES[outage], ECG))))
    assert "good" not in {signal[second] for second in range(63, 361)}
    assert not any(beat.ok for beat in beats if 60 < beat.t < 360.5)
    assert between(times_of(beats) - 360, 5, 58) == approx(between(BEATS, 5, 58), abs=0.004)
    assert {signal[second] for second in range(365, 419)} == {"good"}


@pytest.mark.parametrize("settings", METHODS)
def test_noise_alone_is_never_good(settings):
    beats, signal = follow(chunk_of(OUTAGES["loud noise"][:15_000]), **settings)
    assert "good" not in signal.values()
    assert not any(beat.ok for beat in beats)


@pytest.mark.parametrize("seconds", [0.02, 0.5, 2, 20])
@pytest.mark.parametrize("kind", ["hole", "nan"])
def test_no_interval_spans_a_gap(kind, seconds):
    start = BEATS[20] + 0.45
    chunk = chunk_of(ECG.copy())
    chunk.values[(chunk.times >= start) & (chunk.times < start + seconds)] = np.nan
    beats = push_all(without(chunk, start, start + seconds) if kind == "hole" else chunk)
    after = [beat for beat in beats if beat.t > start]
    assert times_of(after) == approx(between(BEATS, start + seconds, 60), abs=0.004)
    assert (after[0].rr_ms, after[0].ok) == (None, False)
    assert all(beat.ok for beat in after[2:])


def test_a_second_without_samples_is_lost_but_a_dropped_packet_is_not():
    _, signal = follow(without(without(chunk_of(ECG), 20.3, 21.3), 40.3, 40.4))
    assert [second for second in range(4, 60) if signal[second] != "good"] == [22]


def test_a_flat_stretch_is_a_gap():
    ecg = ECG.copy()
    start = round((BEATS[20] + 0.5) * 250)
    ecg[start : start + 450] = ecg[start]
    assert push_all(chunk_of(ecg))[21].rr_ms is None


def test_single_lost_samples_are_bridged():
    ecg = draw(BEATS, 60, 512)
    ecg[::301] = np.nan
    beats = push_all(chunk_of(ecg, 512))
    assert [beat.rr_ms for beat in beats[1:]] == approx(1000 * np.diff(BEATS), abs=2)


def test_a_change_of_rate_is_a_gap():
    tracker = BeatTracker(EcgSettings(), None)
    tracker.push_ecg(chunk_of(ECG))
    beats = tracker.push_ecg(chunk_of(draw(BEATS, 60, 500), 500).shifted(60))
    assert times_of(beats) == approx(60 + BEATS, abs=0.003)
    assert beats[0].rr_ms is None


def test_late_samples_are_waited_for_but_not_for_long():
    tracker = BeatTracker(EcgSettings(), None)
    assert tracker.signal(1) == "lost"
    tracker.push_ecg(chunk_of(ECG))
    assert [tracker.signal(now) for now in (60, 62, 63)] == ["good", "good", "lost"]


def test_a_ventricular_beat_is_found_but_kept_out_of_hrv_even_if_on_time():
    ecg = draw(np.delete(BEATS, 30), 60) - 1.5 * draw(BEATS[30:31], 60, p=0, t=-0.4, width=2.2)
    beats = push_all(chunk_of(ecg))
    assert len(beats) == len(BEATS)
    assert [i for i, beat in enumerate(beats) if not beat.ok and i > 2] == [30, 31]


def test_a_premature_atrial_beat_is_kept_out_of_hrv():
    times = BEATS.copy()
    times[40] -= 0.18
    beats = push_all(chunk_of(draw(times, 60)))
    assert [i for i, beat in enumerate(beats) if not beat.ok and i > 2] == [40, 41]


@pytest.mark.parametrize("apart_s", [-0.064, 0.05, 0.064])
def test_a_qrs_that_the_recorder_doubled_spoils_no_good_interval(apart_s):
    doubled = BEATS[20:60:5]
    beats = push_all(chunk_of(ECG + draw(doubled + apart_s, 60, p=0, t=0, noise=0)))
    assert len(beats) == len(BEATS)
    errors_ms = np.array([beat.rr_ms for beat in beats[1:]]) - 1000 * np.diff(BEATS)
    ok = np.array([beat.ok for beat in beats[1:]])
    assert np.abs(errors_ms[ok]).max() < 10
    assert ok.sum() >= len(ok) - 2 * len(doubled) - 2


def test_a_heart_whose_every_beat_has_two_peaks_is_fit_for_hrv():
    beats = push_all(chunk_of(ECG + 0.85 * draw(BEATS + 0.064, 60, p=0, t=0, noise=0)))
    assert all(beat.ok for beat in beats[10:])
    assert [beat.rr_ms for beat in beats[10:]] == approx(1000 * np.diff(BEATS)[9:], abs=4)
