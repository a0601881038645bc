"""Floors on real recordings, a little under what the benchmarks report."""

import csv

import numpy as np
import pytest
import wfdb

from benchmarks.beats_quality import Intervals
from benchmarks.beats_scoring import count, f1_pct, pair, read_annotated, unseen_model
from benchmarks.emergencies import WITHIN_S, arrests, emergencies, loose_straps
from benchmarks.premature import MOSTLY_ATRIAL, score
from benchmarks.rhythm import fibrillation, unseen_rhythms
from benchmarks.rhythm_records import read_tachograms, rhythms_of
from monitor.ecg import detect_beats
from monitor.settings.ecg import EcgSettings
from tests.monitor.ecg.hearts import between, chunk_of, follow
from tests.support import shared_data


@pytest.fixture(scope="module")
def databases():
    return {name: read_annotated(shared_data(name)) for name in ("mitdb", "nstdb")}


def drive(name):
    record = wfdb.rdrecord(str(shared_data(f"drivedb/{name}")), channels=[0], smooth_frames=False)
    return record.e_p_signal[0]


def test_pairs_are_one_to_one_and_within_150_ms():
    assert pair(np.array([0.9, 1.02, 2.16, 3.14]), np.array([1.0, 2, 3])).tolist() == [-1, 0, -1, 2]


@pytest.mark.parametrize(("name", "floor_pct"), [("mitdb", 99.9), ("nstdb", 97.27)])
def test_f1_on_records_that_the_model_has_not_seen(databases, name, floor_pct):
    total = 0
    for record in databases[name]:
        with unseen_model(record):
            total += count(record, detect_beats(record.leads[0], record.rate_hz))
    assert f1_pct(total) >= floor_pct


def test_timing_and_delay_on_mitdb(databases):
    intervals = Intervals(databases["mitdb"][::3], EcgSettings())
    assert np.percentile(intervals.error_ms[intervals.normal], 95) <= 4
    assert np.median(intervals.delay_ms) <= 200
    assert np.percentile(intervals.delay_ms, 99) <= 400


def test_ok_intervals_can_be_trusted_in_noise(databases):
    intervals = Intervals(databases["nstdb"], EcgSettings())
    assert intervals.true[intervals.ok].mean() >= 0.99
    assert np.sum(intervals.ok & intervals.normal) >= 0.6 * intervals.true_normals


def test_a_real_drive():
    beats = detect_beats(drive("drive06"), 496)
    assert len(beats) == pytest.approx(7264, abs=10)
    with shared_data("drivedb/sections.csv").open() as file:
        rows = {row["section"]: row for row in csv.DictReader(file) if row["record"] == "drive06"}
    for section, median_ms in (("rest1", 726), ("city1", 565)):
        inside = between(beats, float(rows[section]["start_s"]), float(rows[section]["end_s"]))
        assert 1000 * np.median(np.diff(inside)) == pytest.approx(median_ms, abs=3)


def test_a_real_flat_line():
    beats, signal = follow(chunk_of(drive("drive05")[1800 * 496 : 2250 * 496], 496))
    assert {signal[second] for second in range(85, 378)} == {"lost"}
    assert not [beat for beat in beats if 83 < beat.t < 378]
    assert {signal[second] for second in range(390, 449)} == {"good"}


def test_a_chest_strap_with_many_ventricular_beats():
    path = shared_data("devices/polar_h10_10min.csv")
    table = np.genfromtxt(path, delimiter=",", names=True)
    beats, signal = follow(chunk_of(table["ecg"], 130.16))
    assert len(beats) == pytest.approx(np.isfinite(table["rr"]).sum(), abs=6)
    assert list(signal.values()).count("good") > 580
    fit = [beat.rr_ms for beat in beats if beat.ok]
    assert len(fit) > 250
    assert np.sqrt(np.mean(np.diff(fit) ** 2)) < 50


def folder_of(name):
    return shared_data(name).parent


def test_wide_complexes_at_120_a_minute():
    ecg = wfdb.rdrecord(str(shared_data("cudb/cu03")), sampto=460 * 250).p_signal[:, 0]
    assert len(detect_beats(ecg, 250)) == pytest.approx(929, abs=15)


def test_cardiac_arrests_are_told_in_time():
    assert sum(wait_s <= WITHIN_S for _, wait_s, _ in arrests(folder_of("cudb"))) >= 13


def test_noise_and_loose_straps_are_no_emergency(databases):
    chunks = [chunk for _, chunk in loose_straps(databases["mitdb"], folder_of("nstdb"), each=3)]
    chunks += [chunk_of(r.leads[0], r.rate_hz) for r in databases["nstdb"] if "_6" in r.name]
    assert not any(emergencies(rhythms_of(chunk)) for chunk in chunks)


def test_fibrillation_in_a_person_whom_the_model_has_not_seen():
    [record] = [r for r in read_tachograms(folder_of("afdb-rr"), "afdb-rr") if r.name == "03665"]
    found, spared = fibrillation([record], [unseen_rhythms(record)])
    assert found > 0.95
    assert spared > 0.93


def test_sleepers_with_apnoea_stay_regular():
    for record in read_tachograms(folder_of("slpdb-rr"), "slpdb-rr")[:2]:
        assert np.mean(unseen_rhythms(record) == "regular") > 0.99


def test_a_pacemaker_on_tape_is_invariant(databases):
    [record] = [record for record in databases["mitdb"] if record.name == "107"]
    assert np.mean(rhythms_of(chunk_of(record.leads[0], 360))[150:] == "invariant") > 0.9


def test_premature_beats_are_refused_and_normal_ones_kept(databases):
    notes = read_tachograms(folder_of("mitdb"), "mitdb")
    result = score(list(zip(databases["mitdb"], notes, strict=True))[::2], EcgSettings(), ecg=True)
    assert result.share_refused(without=MOSTLY_ATRIAL) > 0.88
    assert np.mean(result.kept) > 0.98
    assert np.nanmedian(np.abs(result.errors)) < 0.05
