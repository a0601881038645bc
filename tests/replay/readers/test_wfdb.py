import subprocess
import sys
from datetime import date, time

import numpy as np
import pytest
import wfdb

from replay.readers import find_recordings
from tests.replay.readers.support import local_start, read, refusal, wave, write

COUNTS = np.rint(wave(3000) * 100).astype(int)


@pytest.fixture(autouse=True)
def several_reads_per_record(monkeypatch):
    monkeypatch.setattr("replay.readers.waveforms.wfdb_record._SAMPLES_PER_READ", 700)


def record(folder, name="r", format="16", labels=("ECG",), counts=COUNTS, **header):
    count = len(labels)
    wfdb.wrsamp(
        name,
        250,
        ["mV"] * count,
        list(labels),
        d_signal=np.column_stack([counts // (index + 1) for index in range(count)]),
        fmt=[format] * count,
        adc_gain=[100.0] * count,
        baseline=[0] * count,
        write_dir=str(folder),
        **header,
    )
    return folder / name


@pytest.mark.parametrize("format", ["16", "24", "32", "80", "212", "508", "516"])
def test_formats_that_wfdb_writes(tmp_path, format):
    result = read(record(tmp_path, format=format))
    assert result.values["ecg"].tolist() == (COUNTS / 100).tolist()
    assert result.times["ecg"].tolist() == (np.arange(3000) / 250).tolist()
    assert result.length == 12


def packed_310(counts):
    first, second, third = (counts & 0x3FF).reshape(-1, 3).T
    words = [first << 1 | (third & 31) << 11, second << 1 | (third >> 5) << 11]
    return np.column_stack(words).astype("<u2")


def packed_311(counts):
    ten_bits = (counts & 0x3FF).reshape(-1, 3)
    return (ten_bits << [0, 10, 20]).sum(axis=1).astype("<u4")


@pytest.mark.parametrize(
    ("format", "samples"),
    [
        ("8", np.diff(COUNTS, prepend=0).astype("i1")),
        ("61", COUNTS.astype(">i2")),
        ("160", (COUNTS + 32768).astype("<u2")),
        ("310", packed_310(COUNTS)),
        ("311", packed_311(COUNTS)),
    ],
)
@pytest.mark.parametrize("length", ["3000", ""])
def test_older_formats_with_and_without_a_stated_length(tmp_path, format, samples, length):
    write(tmp_path, samples.tobytes(), "r.dat")
    header = [f"r 1 250 {length}", f"r.dat {format} 0.1/uV 12 0 0 0 0 ECG"]
    assert read(write(tmp_path, header, "r.hea")).values["ecg"] == pytest.approx(COUNTS / 100)


@pytest.mark.parametrize("suffix", ["", ".hea", ".dat"])
def test_a_record_has_three_names_and_may_have_a_date(tmp_path, suffix):
    path = record(tmp_path, base_date=date(2024, 3, 5), base_time=time(14, 30))
    recording = read(f"{path}{suffix}").recording
    assert (recording.name, f"{recording.started:%F %R}") == ("r", "2024-03-05 14:30")


def test_missing_samples_are_nan(tmp_path):
    counts = np.where(np.arange(3000) // 100 == 5, -32768, COUNTS)
    values = read(record(tmp_path, counts=counts)).values["ecg"]
    assert np.flatnonzero(np.isnan(values)).tolist() == list(range(500, 600))


def test_segments_with_a_gap_and_changing_signals_and_units(tmp_path):
    record(tmp_path, "one", labels=("II", "RESP"))
    record(tmp_path, "two", "212", labels=("ABP", "II"))
    write(tmp_path, (tmp_path / "two.hea").read_text().replace("100.0(0)/mV", "0.1/uV"), "two.hea")
    signals = [f"~ 0 100/mV 16 0 0 0 0 {label}" for label in ("ABP", "II", "RESP")]
    write(tmp_path, ["layout 3 250 0", *signals], "layout.hea")
    parts = ["all/4 3 250 6500", "layout 0", "one 3000", "~ 500", "two 3000"]
    path = write(tmp_path, parts, "all.hea")
    result = read(path)
    assert result.values["ecg"] == pytest.approx(np.append(COUNTS, COUNTS // 2) / 100)
    assert result.times["ecg"][2999:3001].tolist() == [11.996, 14]
    assert (len(result.values["resp"]), result.length) == (3000, 26)
    assert find_recordings(tmp_path) == [path]


@pytest.mark.parametrize(("channel", "name"), [(None, "MLII"), ("v5", "V5"), ("2", "odd")])
def test_lead_two_is_the_ecg_unless_another_is_named(tmp_path, channel, name):
    path = record(tmp_path, labels=("V5", "MLII", "odd"))
    assert read(path, channel=channel).signal("ecg").name == name


def test_an_unknown_channel_is_answered_with_the_choices(tmp_path):
    message = refusal(record(tmp_path, labels=("V5", "MLII")), channel="EKG")
    assert "--channel EKG matches no signal" in message
    assert "'V5' (0), 'MLII' (1)" in message


def test_a_voltage_with_ecg_in_its_name_is_taken_for_one(tmp_path):
    result = read(record(tmp_path, labels=("RESP", "POL EKG2-Ref")))
    assert result.notes == "'POL EKG2-Ref' is taken to be ecg."


def test_a_record_of_unknown_names_plays_its_first_signal_and_says_so(tmp_path):
    assert read(record(tmp_path, labels=("a", "b"))).notes == "'a' is taken to be ecg."


@pytest.mark.parametrize(
    ("name", "damage", "words"),
    [
        ("r.dat", lambda data: data[:1000], "r.dat: it is cut off after 1.0 s of the 12.0 s"),
        ("r.dat", lambda _: b"", "r.dat: it is cut off after 0.0 s"),
        ("r.dat", None, "its signal file r.dat is missing"),
        ("r.hea", lambda _: b"", "r.hea: the header is missing or empty"),
        ("r.hea", lambda data: data[: data.rindex(b"r.dat")], "r.hea: the header is cut off"),
        ("r.hea", lambda _: b"<html>", "r.hea, line 1: the WFDB header cannot be read"),
        (
            "r.hea",
            lambda data: data.replace(b"dat 16", b"dat 17"),
            "17 is not a WFDB signal format",
        ),
        ("r.hea", lambda data: data.replace(b" 250 ", b" 0 "), "a rate above 0"),
    ],
)
def test_damage_is_found_at_opening(tmp_path, name, damage, words):
    path, part = record(tmp_path, labels=("ECG", "RESP")), tmp_path / name
    if damage:
        part.write_bytes(damage(part.read_bytes()))
    else:
        part.unlink()
    assert words in refusal(path)


@pytest.mark.parametrize(
    ("first_line", "local"),
    [
        ("r 1 250 3000 2024-03-05 14:30:00", "2024-03-05 14:30:00"),
        ("r.mat 1 250 3000 05-Mar-2024 14:30:00", "2024-03-05 14:30:00"),
        ("some/where/r 1 250/0.03(94) 3000 2:14:0 5/3/89", "1989-03-05 02:14:00"),
        ("\ufeffr-1.x\t1 250.0 3000 23:07:00", "2001-01-01 23:07:00"),
        ("r 1 250 3000 0:0:0", "None"),
        ("r 1 250 3000 00:00:00 00/00/0000", "None"),
        ("r 1", "None"),
    ],
)
def test_headers_as_they_are_published(tmp_path, first_line, local):
    write(tmp_path, bytes(24) + COUNTS.astype("<i2").tobytes(), "r.mat")
    write(tmp_path, [first_line, "some/where/r.mat 16+24 100/mv 16 0 1 0 0 lead II"], "r.hea")
    result = read(tmp_path / "r.mat")
    assert (result.values["ecg"].tolist(), local_start(result)) == ((COUNTS / 100).tolist(), local)


def test_several_rates_and_skew_give_what_the_wfdb_package_gives(tmp_path):
    write(tmp_path, np.random.default_rng(1).bytes(4500), "r.dat")
    lines = ["r 2 125 1000", "r.dat 212:3 10(5)/l 12 0 0 0 0 RESP", "r.dat 212x2 0 12 7 0 0 0 ECG"]
    result = read(write(tmp_path, lines, "r.hea"))
    resp, ecg = wfdb.rdrecord(str(tmp_path / "r"), smooth_frames=False).e_p_signal
    np.testing.assert_array_equal(result.values["ecg"], ecg)
    np.testing.assert_array_equal(result.values["resp"], resp[:-3])


def test_a_signal_whose_file_is_missing_is_left_out_aloud(tmp_path):
    write(tmp_path, COUNTS.astype("<i2").tobytes(), "r.dat")
    lines = ["r 2 250 3000", "r.dat 16 100 16 0 0 0 0 II", "r.xyz 16 100 16 0 0 0 0 RESP"]
    assert "its file r.xyz is missing" in read(write(tmp_path, lines, "r.hea")).notes


def test_reading_imports_neither_wfdb_nor_pandas(tmp_path):
    code = (
        "import sys; from replay.readers import open_recording;"
        "list(open_recording(sys.argv[1]).batches()); print({'wfdb', 'pandas'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code, record(tmp_path)]) == b"set()\n"


def test_a_record_whose_files_were_renamed(tmp_path):
    record(tmp_path)
    for suffix in (".hea", ".dat"):
        (tmp_path / f"r{suffix}").rename(tmp_path / f"my drive{suffix}")
    assert len(read(tmp_path / "my drive").values["ecg"]) == 3000
