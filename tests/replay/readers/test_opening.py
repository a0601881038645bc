"""Choosing a reader, the flags, folders, `wakeful inspect`, and the shared recordings."""

import csv
import gzip

import numpy as np
import pytest

from drivers.errors import InputError
from replay.readers import find_recordings, open_recording, open_recordings
from replay.recording import ReadOptions
from tests.replay.readers.support import RR_MS, drain, read, refusal, wave, write
from tests.support import shared_data, wakeful

HEART = ["time_s,V5,odd", *(f"{i / 250},{value},{-value}" for i, value in enumerate(wave(500)))]
CAR = ["time_s,v,wheel,speed_mph", "0,36,90,1", "1,72,-90,1"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"WAKEFUL\x01", "wakeful trips export"),
        (b"PK\x03\x04", "save it as CSV"),
        (b"HRV ANALYSIS RESULTS - 2018", "Kubios report"),
        (bytes(range(256)), "no format that can be read"),
    ],
)
def test_other_files_are_recognised_and_turned_away(tmp_path, content, words):
    assert words in refusal(write(tmp_path, content))


def test_a_wrong_path_gets_a_suggestion(tmp_path):
    path = write(tmp_path, CAR)
    assert f"Did you mean {path}?" in refusal(tmp_path / "drvie.csv")
    assert "this is a folder" in refusal(tmp_path)
    assert "Put r.hea beside it" in refusal(write(tmp_path, bytes(range(256)), "r.dat"))


def test_column_flags_name_convert_reverse_and_ignore(tmp_path):
    result = read(write(tmp_path, CAR), columns=["V=speed:km/h", "wheel=steering:-deg"])
    assert result.values["speed"] == pytest.approx([10, 20])
    assert result.values["steering"] == pytest.approx([-np.pi / 2, np.pi / 2])
    result = read(write(tmp_path, CAR), columns=["speed_mph=ignore", "v=hr"])
    assert result.values.keys() == {"hr"}


def test_columns_without_a_header_are_named_by_number(tmp_path):
    result = read(write(tmp_path, ["0,36", "500,72"]), columns=["1=time:ms", "2=speed:km/h"])
    assert (result.times["speed"].tolist(), result.values["speed"][1]) == ([0, 0.5], 20)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"columns": ["v"]}, "write it as NAME=CHANNEL:UNIT"),
        ({"columns": ["v=sped:mph"]}, "'sped' is not a channel"),
        ({"columns": ["v=speed:mV"]}, "'mV' is not a unit of speed. Use m/s, km/h"),
        ({"columns": ["w=speed:mph"]}, "--column w=speed:mph matches no signal"),
        ({"channel": "ECG"}, "--channel ECG matches no signal"),
        ({"rate_hz": 250}, "--rate is for a table with no time column"),
        ({"vehicle_profile": "obd2"}, "--vehicle-profile is for a CAN log"),
    ],
)
def test_a_flag_that_is_wrong_or_concerns_no_input_is_refused(tmp_path, options, words):
    assert words in refusal(write(tmp_path, CAR), **options)


@pytest.mark.parametrize("channel", ["odd", "1"])
def test_a_flag_for_one_input_leaves_the_others_alone(tmp_path, channel):
    paths = [write(tmp_path, CAR, "car.csv"), write(tmp_path, HEART, "heart.csv")]
    options = ReadOptions(channel=channel, columns=["v=speed:km/h"])
    car, heart = open_recordings(paths, options)
    assert [(signal.channel, signal.name) for signal in car.signals] == [("speed", "v")]
    assert drain(heart).values["ecg"] == pytest.approx(-wave(500))


def test_rate_makes_a_bare_column_an_ecg_but_not_the_rr_list_beside_it(tmp_path):
    paths = [write(tmp_path, wave(500), "ecg.txt"), write(tmp_path, RR_MS, "rr.txt")]
    recordings = open_recordings(paths, ReadOptions(rate_hz=250))
    assert [each.signals[0].channel for each in recordings] == ["ecg", "rr"]


def test_a_folder_gives_its_recordings_even_damaged_ones_and_nothing_else(tmp_path):
    wanted = [
        write(tmp_path, CAR, "a.csv"),
        write(tmp_path, RR_MS, "b.txt"),
        write(tmp_path, "", "c.csv"),
        write(tmp_path, ["time_s,speed", "0,5"], "d.csv"),
        write(tmp_path, gzip.compress("\n".join(HEART * 9).encode())[:-20], "e.csv.gz"),
    ]
    write(tmp_path, ["record,section,start_s,end_s", "a,city,0,1"], "sections.csv")
    write(tmp_path, ["Copyright 2024", "1. Keep this notice."], "LICENSE.txt")
    write(tmp_path, CAR, ".hidden.csv")
    write(tmp_path, ["x 1 250 10", "x.dat 16"], "x.hea")
    assert find_recordings(tmp_path) == wanted
    with pytest.raises(InputError, match="is empty"):
        open_recording(wanted[2])


def test_inspect_shows_what_was_understood_and_what_was_not(tmp_path):
    lines = ["time_s,ECG,odd\x1b[2J", *HEART[1:101], *HEART[351:]]
    done = wakeful("inspect", write(tmp_path, lines))
    assert done.stdout.splitlines() == [
        "drive: table, 2.0 s (0:00:02)",
        "  channel  from  in  rate    samples  range           gaps",
        "  ecg      ECG   mV  250 Hz  250      -1.2 to 1.2 mV  1 (1.00 s)",
        "Ignored (not a known signal): odd [2J",
        "Note: 'ECG' does not say its unit; by its size it is in mV. "
        "If not, use --column ECG=ecg:UNIT.",
    ]


def test_inspect_works_on_a_terminal_without_unicode(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    done = wakeful("inspect", write(tmp_path, ["time_s,Steering (°)", "0,5"]))
    assert (done.returncode, "Steering (" in done.stdout) == (0, True)


def test_inspect_refuses_with_one_line_and_status_two(tmp_path):
    done = wakeful("inspect", write(tmp_path, ["time_s,speed", "0,5"]))
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)


@pytest.mark.parametrize(
    ("folder", "count", "profile"),
    [
        ("comma2k19-rav4", 3, "toyota-rav4"),
        ("devices", 1, None),
        ("drivedb", 4, None),
        ("drivedb-15hz", 12, None),
        ("gudb-rr", 50, None),
        ("human-steering", 5, None),
        ("j1939", 3, "j1939"),
        ("kit-obd2", 8, None),
        ("kubios", 1, None),
        ("mitdb", 48, None),
        ("nstdb", 15, None),
        ("obd2-can", 2, "obd2"),
        ("slpdb-rr", 9, None),
    ],
)
def test_every_shared_recording_opens(folder, count, profile):
    paths = find_recordings(shared_data(folder))
    recordings = open_recordings(paths, ReadOptions(vehicle_profile=profile))
    assert len(recordings) == count
    assert drain(recordings[0]).values.keys() == {each.channel for each in recordings[0].signals}


@pytest.mark.parametrize(
    ("name", "rate_hz", "samples"),
    [
        ("drivedb/drive06", 496, 75_123 * 32),
        ("drivedb/drive17a", 480, 26_132 * 32),
        ("devices/polar_h10_10min.csv", 130.16, 78_096),
    ],
)
def test_real_ecgs_have_their_documented_rates(name, rate_hz, samples):
    result = read(shared_data(name))
    assert result.signal("ecg").rate_hz == pytest.approx(rate_hz, abs=0.01)
    assert len(result.values["ecg"]) == samples
    assert np.abs(np.diff(result.times["ecg"]) * rate_hz - 1).max() < 0.001


def test_columns_in_memory_are_read_as_a_table_is():
    moments = np.datetime64("2024-03-05T22:15") + np.arange(500) * np.timedelta64(4, "ms")
    speed = np.where(np.arange(500) % 250, np.nan, 36)
    for times in (moments, moments - moments[0], moments.tolist(), np.arange(500) / 250):
        columns = {"time": times, "ECG (µV)": wave(500) * 1000, "v": speed}
        result = drain(open_recording(("mine", columns), ReadOptions(columns=["v=speed:km/h"])))
        assert result.values["ecg"] == pytest.approx(wave(500))
        assert (result.signal("ecg").rate_hz, result.times["speed"].tolist()) == (250, [0, 1])
    with pytest.raises(InputError, match="mine, row 1, column 'time_s': the row has no time"):
        open_recording(("mine", {"time_s": [0, np.nan], "hr": [60, 60]}))


def test_the_shared_exports_have_their_lengths_and_peaks():
    folder = shared_data("exports")
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        if "--vehicle-profile" in row["flags"]:
            continue
        result = read(folder / row["file"], rate_hz=250 if row["flags"] else None)
        values = result.values
        motion = [np.abs(each).max() for name, each in values.items() if name.startswith("accel")]
        found = {
            "duration_s": result.length,
            "max_speed_kmh": 3.6 * values.get("speed", np.zeros(1)).max(),
            "max_abs_accel_ms2": max(motion, default=0),
            **({"beats": len(values["rr"])} if "rr" in values else {}),
        }
        if row["check"] in found:
            expected = pytest.approx(float(row["value"]), abs=float(row["tolerance"]))
            assert found[row["check"]] == expected, row
