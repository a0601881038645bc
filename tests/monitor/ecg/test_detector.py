import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from monitor.ecg import MAX_RATE_HZ, MIN_RATE_HZ, BeatDetector, detect_beats
from monitor.ecg.learned.network import MODEL_PATH, load_model
from tests.monitor.ecg.hearts import beat_times, between, draw

BEATS = beat_times(40)
ECG = draw(BEATS, 40)


@pytest.mark.parametrize("rate_hz", [MIN_RATE_HZ, 125, 130.16, 360, 496, 2048, MAX_RATE_HZ])
def test_peaks_are_timed_finer_than_a_sample_at_any_rate(rate_hz):
    found = detect_beats(draw(BEATS, 40, rate_hz, noise=0.003), rate_hz)
    assert found == approx(BEATS, abs=0.003)
    assert np.diff(found) == approx(np.diff(BEATS), abs=0.0015)


@pytest.mark.parametrize("bpm", [30, 45, 100, 150, 200])
def test_any_heart_rate(bpm):
    beats = beat_times(40, bpm)
    assert detect_beats(draw(beats, 40), 250) == approx(beats, abs=0.004)


@pytest.mark.parametrize(
    "waves", [{"t": 1.3}, {"t": -0.9}, {"p": 0.5}, {"width": 2.0}, {"noise": 0}, {"noise": 0.12}]
)
def test_other_waves_are_not_taken_for_beats(waves):
    found = detect_beats(draw(BEATS, 40, **waves), 250)
    assert between(found, 1.5, 40) == approx(between(BEATS, 1.5, 40), abs=0.012)


def test_equal_r_and_s_waves_are_always_timed_on_the_same_one():
    found = detect_beats(draw(BEATS, 40, s=-1.02, noise=0.04), 250)
    assert np.ptp((found - BEATS)[3:]) < 0.005


@pytest.mark.parametrize(
    ("gain", "offset"), [(-1, 0), (1e-6, 0), (1e6, 0), (1, 5000), (-200, 1024)]
)
def test_gain_offset_and_polarity_move_nothing(gain, offset):
    assert detect_beats(gain * ECG + offset, 250) == approx(detect_beats(ECG, 250), abs=1e-5)


@pytest.mark.parametrize("rate_hz", [125, 250, 1000])
@pytest.mark.parametrize("mains_hz", [49.9, 60.1])
def test_hum_larger_than_the_beats_is_ignored(rate_hz, mains_hz):
    ecg = draw(BEATS, 40, rate_hz)
    ecg += 3 * np.sin(2 * np.pi * mains_hz * np.arange(len(ecg)) / rate_hz)
    assert between(detect_beats(ecg, rate_hz), 1, 40) == approx(BEATS[1:], abs=0.004)


def test_a_rate_that_doubles_at_once_is_followed():
    beats = np.concatenate((np.arange(0.5, 30, 1.0), np.arange(30, 50, 0.5)))
    assert detect_beats(draw(beats, 50), 250) == approx(beats, abs=0.004)


def test_the_first_and_last_beats_of_a_strip_are_found():
    beats = np.linspace(0.1, 9.92, 13)
    assert detect_beats(draw(beats, 10, 500), 500) == approx(beats, abs=0.004)


@pytest.mark.parametrize("size", [1, 7, 250])
def test_chunking_changes_no_bit(size):
    ecg = draw(BEATS, 40, noise=0.3)
    detector = BeatDetector(250)
    parts = [detector.push(ecg[start : start + size]) for start in range(0, len(ecg), size)]
    assert np.array_equal(np.concatenate([*parts, detector.finish()]), detect_beats(ecg, 250))


@pytest.mark.parametrize("gain", [10, 0.1, -1])
def test_beats_are_right_within_five_seconds_of_a_change_of_gain(gain):
    ecg = np.concatenate((ECG[:5000], gain * ECG[5000:]))
    assert between(detect_beats(ecg, 250), 25, 40) == approx(between(BEATS, 25, 40), abs=0.004)


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e300, 1e9])
def test_one_wild_sample_does_no_lasting_harm(value):
    ecg = ECG.copy()
    ecg[5000] = value
    assert between(detect_beats(ecg, 250), 25, 40) == approx(between(BEATS, 25, 40), abs=0.004)


def test_any_kind_of_sequence_will_do():
    frozen = ECG.copy()
    frozen.flags.writeable = False
    counts = (ECG * 1000).astype(np.int16)
    for ecg in (ECG.tolist(), ECG.astype(np.float32), counts, ECG[:, None], frozen):
        assert detect_beats(ecg, 250) == approx(BEATS, abs=0.003)


@pytest.mark.parametrize("ecg", [[], [1.0], np.zeros(9000), np.full(9000, np.nan)])
def test_nothing_in_gives_nothing_out(ecg):
    assert detect_beats(ecg, 250).shape == (0,)


@pytest.mark.parametrize("rate_hz", [0, -250, 15.5, 1e5, np.nan, None])
def test_an_impossible_rate_is_refused(rate_hz):
    with pytest.raises(ValueError, match="100 to 4096 Hz"):
        BeatDetector(rate_hz)


def test_several_leads_are_refused():
    with pytest.raises(ValueError, match="pass one lead"):
        detect_beats(np.zeros((1000, 2)), 250)


def test_a_newer_model_is_refused(tmp_path):
    with np.load(MODEL_PATH) as shipped:
        assert shipped["version"] == 2
        np.savez(tmp_path / "model.npz", **{**shipped, "version": 3})
    with pytest.raises(ValueError, match="version 3"):
        load_model(tmp_path / "model.npz")
