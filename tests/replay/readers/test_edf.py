import gzip
import sys
from datetime import date, time

import edfio
import numpy as np
import pytest

from tests.replay.readers.support import local_start, read, refusal, wave, write

ECG = wave(2500)


@pytest.fixture(autouse=True)
def several_reads_per_file(monkeypatch):
    monkeypatch.setattr("replay.readers.waveforms.edf._BYTES_PER_READ", 2000)


def edf_bytes(kind=edfio.Edf, signal=edfio.EdfSignal, **header):
    signals = [
        signal(np.arange(1000.0), 100, label="EEG Fpz-Cz", physical_dimension="uV"),
        signal(ECG * 1000, 250, label="ECG II", physical_dimension="uV"),
        signal(np.linspace(0, 36, 10), 1, label="Speed", physical_dimension="km/h"),
        signal(np.linspace(12, 15, 10), 1, label="RR"),
    ]
    return kind(signals, **header).to_bytes()


def edf_plus():
    recording = edfio.Recording(startdate=date(2024, 3, 5))
    notes = [edfio.EdfAnnotation(1, None, "engine on")]
    return edf_bytes(recording=recording, starttime=time(14, 30), annotations=notes)


@pytest.mark.parametrize(
    ("make", "format"),
    [
        (edf_bytes, "EDF"),
        (edf_plus, "EDF+"),
        (lambda: gzip.compress(edf_plus()), "EDF+"),
        (lambda: edf_bytes(edfio.Bdf, edfio.BdfSignal), "BDF"),
        (lambda: edf_bytes().replace(b"10      1       4", b"-1      1       4"), "EDF"),
    ],
)
def test_signals_keep_their_own_rates_and_are_converted(tmp_path, make, format):
    result = read(write(tmp_path, make(), "drive"))
    assert (result.recording.format, result.length) == (format, 10)
    assert result.values.keys() == {"ecg", "speed"}
    assert result.values["ecg"] == pytest.approx(ECG, abs=1e-4)
    assert result.times["ecg"] == pytest.approx(np.arange(2500) / 250)
    assert result.values["speed"][-1] == pytest.approx(10)


def test_a_date_is_used_unless_it_was_anonymised(tmp_path):
    assert f"{read(write(tmp_path, edf_plus())).recording.started:%F %R}" == "2024-03-05 14:30"
    assert read(write(tmp_path, edf_bytes())).recording.started is None


def discontinuous(last_onset):
    data = edf_plus().replace(b"EDF+C", b"EDF+D")
    return data.replace(b"+9\x14\x14\0\0", last_onset + b"\x14\x14\0")


def test_a_discontinuous_file_keeps_its_gap(tmp_path):
    result = read(write(tmp_path, discontinuous(b"+70")))
    assert result.times["ecg"][2249:2251] == pytest.approx([8.996, 70])
    assert result.length == 71


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: edf_bytes()[:-800], "cut off after 8 s of 10 s"),
        (lambda: gzip.compress(edf_bytes()[:-800]), "cut off after 8 s of 10 s"),
        (lambda: edf_bytes()[:600], "the EDF header is cut off"),
        (lambda: edf_bytes().replace(b"250     ", b"250    \0"), "header is cut off or damaged"),
        (lambda: edf_bytes()[:1280], "cut off after 0 s"),
        (lambda: edf_bytes().replace(b"32767   ", b"-32768  "), "has no valid range"),
        (lambda: discontinuous(b"+03"), "the data record after 9 s"),
    ],
)
def test_damage_is_named(tmp_path, make, words):
    assert words in refusal(write(tmp_path, make()))


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    path = write(tmp_path, edf_bytes())
    monkeypatch.setitem(sys.modules, "edfio", None)
    assert "needs the 'formats' extra" in refusal(path)


def test_an_empty_annotation_channel_costs_neither_the_signals_nor_the_date(tmp_path):
    data = edf_plus()
    size = int(data[256 + 5 * 216 + 4 * 8 :][:8])
    header = data[: 256 + 5 * 216 + 4 * 8] + b"0       " + data[256 + 5 * 216 + 5 * 8 : 6 * 256]
    records = np.frombuffer(data, "<i2", offset=6 * 256).reshape(10, -1)[:, :-size]
    result = read(write(tmp_path, header + records.tobytes()))
    assert result.values["ecg"] == pytest.approx(ECG, abs=1e-4)
    assert local_start(result) == "2024-03-05 14:30:00"


def test_a_recorder_that_crashed_leaves_its_whole_records(tmp_path):
    data = edf_bytes().replace(b"10      1       4", b"-1      1       4")
    result = read(write(tmp_path, data[:-800]))
    assert (result.length, "middle of a data record" in result.notes) == (8, True)
