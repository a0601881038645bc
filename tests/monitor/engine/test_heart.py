import msgspec
import numpy as np
import pytest

from drivers.chunk import Batch, Chunk
from monitor.engine import Engine, Setup
from monitor.events import Beat, Ddfa, Hrv, Sdi, Stress, Vitals, Waveform
from monitor.events.heart import RHYTHM_REASONS
from replay.simulator import simulate
from tests.builders import chunk
from tests.monitor.ecg.hearts import fibrillation, sinus


def run(*chunks, until, kind=Vitals, setup=None):
    events = Engine(setup).run([Batch(chunks, until)])
    return [event for event in events if isinstance(event, kind)]


def intervals(rr_ms):
    return chunk("rr", np.cumsum(rr_ms) / 1000, rr_ms)


@pytest.fixture(scope="module")
def ecg():
    batches = simulate("alert", seed=1, duration_s=30).recording().batches()
    parts = [part for batch in batches for part in batch.chunks if part.channel == "ecg"]
    times = np.concatenate([part.times for part in parts])
    return Chunk("ecg", times, np.concatenate([part.values for part in parts]), parts[0].rate_hz)


def test_rate_and_sdrr_come_from_the_last_intervals():
    last = run(intervals([780.0, 820.0] * 40), until=64)[-1]
    assert (last.signal, last.hr_bpm) == ("good", 75)
    assert last.sdrr30_ms == pytest.approx(20.3, abs=0.1)


def test_silence_gives_null_rather_than_the_last_value():
    last = run(intervals([800.0] * 50), until=50)[-1]
    assert (last.signal, last.hr_bpm, last.sdrr30_ms) == ("lost", None, None)


def test_a_recorders_rate_is_used_alone_without_its_spikes():
    rates = np.where(np.arange(100) % 10 == 0, 400, 72)
    readings = run(chunk("hr", np.arange(100) / 10, rates), until=20)
    assert [(reading.hr_bpm, reading.signal) for reading in (readings[8], readings[-1])] == [
        (72, "good"),
        (None, "lost"),
    ]


def test_a_recorders_rate_does_not_cover_for_a_flat_ecg():
    flat = chunk("ecg", np.arange(60 * 250) / 250, 0.0, rate_hz=250)
    readings = run(flat, chunk("hr", range(60), 72), until=60)
    assert {reading.hr_bpm for reading in readings} == {None}


def test_a_straps_intervals_stand_in_only_while_its_ecg_is_away(ecg):
    beats = run(ecg.shifted(20), intervals([1000.0] * 80), until=80, kind=Beat)
    from_strap = {beat.t for beat in beats if beat.delay_ms == 0}
    assert from_strap == {*range(1, 20), *range(55, 81)}
    assert len(beats) - len(from_strap) > 20


def test_the_waveform_is_thinned_and_keeps_its_gaps():
    times = np.delete(np.arange(500) / 500, slice(100, 200))
    setup = msgspec.structs.replace(Setup.load(), waveform=True)
    [wave] = run(chunk("ecg", times, 1.0, rate_hz=500), until=1, kind=Waveform, setup=setup)
    assert (wave.rate_hz, wave.ecg_mv) == (125, [1.0] * 25 + [None] * 25 + [1.0] * 75)


def test_contact_is_the_devices_last_word_while_that_is_fresh():
    readings = run(intervals(sinus(40)), chunk("contact", range(20), [1] * 10 + [0] * 10), until=30)
    assert [readings[second].contact for second in (5, 15, 29)] == [True, False, None]


def test_fibrillation_nulls_every_measure_with_its_reason_and_leaves_no_trace():
    parts = sinus(500), fibrillation(400), sinus(700)
    start, end, until = np.cumsum([part.sum() for part in parts]) / 1000
    times = np.arange(0, until, 0.1)
    car = [chunk(axis, times, np.sin(times / 7), rate_hz=10) for axis in ("accel_x", "accel_y")]
    events = run(intervals(np.concatenate(parts)), *car, until=until, kind=object)
    values = {
        Hrv: lambda hrv: hrv.rmssd_ms,
        Ddfa: lambda ddfa: ddfa.alpha[0],
        Stress: lambda stress: stress.level or stress.l100,
        Sdi: lambda sdi: sdi.sdi_mps2,
    }
    for kind, value in values.items():
        own = [event for event in events if isinstance(event, kind)]
        during = {(value(event), event.reason) for event in own if start + 60 < event.t < end}
        assert during == {(None, RHYTHM_REASONS["irregular"])}
        assert value(own[-1]) is not None
        assert own[-1].reason is None
    assert max(e.rmssd_ms or 0 for e in events if isinstance(e, Hrv) and e.t > end) < 30
    assert all(e.hr_bpm for e in events if isinstance(e, Vitals) and start < e.t < end)


def test_nothing_is_learned_from_a_fibrillating_heart():
    engine, untouched = Engine(), Engine()
    list(engine.run([Batch([intervals(fibrillation(1500))], 950)]))
    assert engine.baseline().stress is None
    assert engine.baseline().fatigue == untouched.baseline().fatigue
