"""One table, saved in the many ways that people save it."""

import gzip
import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.errors import InputError
from replay.readers import open_recording
from tests.replay.readers.support import RR_MS, peak_bytes, read, refusal, wave, write

HEADER = "time_s,speed_mps,Steering (°),note"
ROWS = "0.5,10.25,-90,café\n1.5,11.5,45.5,\n1002.5,12,0,x\n"
CLEAN = f"{HEADER}\n{ROWS}"
SEMICOLONS = CLEAN.replace(",", ";")

SAME_TABLE = {
    "clean": CLEAN,
    "gzip": gzip.compress(CLEAN.encode()),
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "encoded twice": CLEAN.encode().decode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "padded by a power cut": CLEAN + "\0" * 500,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": "time_s  speed_mps steering_deg\n 0.5 10.25  -90\n 1.5 11.5 45.5\n1002.5 12 0\n",
    "decimal commas": SEMICOLONS.replace(".", ","),
    "quoted decimal commas": re.sub(r"([^;\n]+)", r'"\1"', SEMICOLONS.replace(".", ",")).replace(
        ";", ","
    ),
    "thousands": SEMICOLONS.replace(".", ",").replace("1002", "1.002"),
    "minus sign": CLEAN.replace("-", "−"),
    "space after commas": CLEAN.replace(",", ", "),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "upper case": CLEAN.upper(),
    "sep line": f"sep=;\n{SEMICOLONS}",
    "title and metadata": f"ECG and speed\nAge,45\nRate,1\n\n{CLEAN}",
    "commented header": f"# made by hand\n# {CLEAN}",
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n  \n"),
    "comment row": CLEAN.replace("1.5,11", '# a "pause\n1.5,11'),
    "unit row": f"Time,Speed,Steering,note\n[s],[m/s],[deg],\n{ROWS}",
    "unit row of dashes": f"{HEADER}\ns,-,-,-\n{ROWS}",
    "units in cells": CLEAN.replace("10.25", "10.25 mps").replace("11.5,", "11.5 mps,"),
    "header again": CLEAN.replace("1.5,11", f"{HEADER}\n1.5,11"),
    "line break in a cell": CLEAN.replace("café", '"two\nlines, quoted"'),
    "short rows": CLEAN.replace("45.5,", "45.5"),
    "index column": "," + HEADER + "\n" + "".join(f"7,{row}\n" for row in ROWS.splitlines()),
}


@pytest.mark.parametrize("form", SAME_TABLE)
def test_every_form_gives_the_same_samples(tmp_path, form):
    result = read(write(tmp_path, SAME_TABLE[form]))
    assert result.times["speed"].tolist() == [0.5, 1.5, 1002.5]
    assert result.values["speed"].tolist() == [10.25, 11.5, 12]
    assert np.degrees(result.values["steering"]) == pytest.approx([-90, 45.5, 0])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ("\n \n", "is empty"),
        (HEADER, "no rows of numbers"),
        (CLEAN.replace("11.5", "fast"), "line 3, column 'speed_mps': 'fast' is not a number"),
        (CLEAN.replace("0.5,10", "#DIV/0!,10"), "line 2, column 'time_s': '#DIV/0!'"),
        (CLEAN.replace("1.5,11", ",11"), "line 3, column 'time_s': the row has no time"),
        (CLEAN.replace("11.5,45.5", "11,5,45,5"), "line 3: it has 6 cells where 4"),
        (CLEAN.replace("café", '"café'), "line 2: a quoted cell does not end"),
        (CLEAN + "1003.5,1", "line 5: the file is cut off"),
        (gzip.compress(CLEAN.encode())[:-12], "gzip data is cut off"),
        (CLEAN.replace("note", "time_s"), "two columns are called 'time_s'"),
        ("time_s,speed\n0,1\n", "does not say its unit. Say what it holds with --col"),
        ("time_s,speed_mps\n0,130\n1,131\n", "cannot be speed in mps"),
        ("time_s,rr_ms\n0.8,0.8\n1.6,0.8\n", "cannot be rr in ms"),
        ("time_s,ecg [µV]\n0,1\n0.004,2\n".encode("cp437"), "not a known unit of ecg"),
        ("time_s;ecg_uv\n0;998\n0.004;1.016\n", "line 3, column 'ecg_uv': the mark in '1.016'"),
        ("time_s;speed_kmh\n0;1.5\n1;12,016\n", "line 3, column 'speed_kmh': the mark in"),
        ("time_s,a,b\n0,1,2\n", "It has 'a' (0), 'b' (1). Name the ECG with --channel"),
        ("ecg_mv\n0.1\n0.2\n", "no time column. Give its rate with --rate"),
        ("x" * 200_000, "line 1: it is longer than the limit"),
        (CLEAN + "1" * 100_001 + "\n", "line 5: it is longer than the limit"),
        ((",".join(["812"] * 2001) + "\n") * 2, "2,001 columns, and the limit is 2,000"),
        ("time_s,ecg_mv\n0,0\n0.0001,1\n0.0002,0\n", "10000 Hz, and the limit is 4096"),
        ("time_s,hr\n" + "".join(f"{day * 86000},60\n" for day in range(40)), "limit of 31 days"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fault_is_named_with_its_file_and_place(tmp_path, content, words):
    path = write(tmp_path, content)
    message = refusal(path)
    assert message.startswith(str(path))
    assert words in message


def test_a_fault_far_down_is_given_its_own_line(tmp_path):
    lines = ["time_s,ecg_mv", *(f"{i / 250},{value}" for i, value in enumerate(wave(60_000)))]
    lines[50_000] = "199.996,oops"
    recording = open_recording(write(tmp_path, lines))
    with pytest.raises(InputError, match="line 50001, column 'ecg_mv'"):
        list(recording.batches())


def test_a_long_table_that_is_cut_off_is_refused_at_opening(tmp_path):
    text = "time_s,speed_mps\n" + "".join(f"{i},5\n" for i in range(50_000))
    with pytest.raises(InputError, match="last line: the file is cut off"):
        open_recording(write(tmp_path, text[:-4]))


@pytest.mark.parametrize(
    ("label", "cell", "channel", "value"),
    [
        ("Speed (km/h)", 36, "speed", 10),
        ("speed_ms", 10, "speed", 10),
        ("SpeedKph", 36, "speed", 10),
        ("Vehicle speed in mph", 10, "speed", 4.4704),
        ("speed / knots", 10, "speed", 5.14444),
        ("Longitudinal acceleration [g]", 0.5, "accel_x", 4.903325),
        ("accel_y_mps2", 2, "accel_y", 2),
        ("STEERING_WHEEL_ANGLE_DEG", 180, "steering", math.pi),
        ("throttle_pct", 40, "throttle", 0.4),
        ("throttle", 0.4, "throttle", 0.4),
        ("brake", "TRUE", "brake", 1),
        ("Heart rate", 70, "hr", 70),
        ("sensor_contact", 1, "contact", 1),
        ("clock_utc", 1709649000, "utc", 1709649000),
        ("clock_utc_offset", -18000, "utc_offset", -18000),
        ("hand GSr", 7, "eda_hand", 7),
    ],
)
def test_columns_are_known_by_their_usual_names_and_units(tmp_path, label, cell, channel, value):
    result = read(write(tmp_path, [f"time_s,{label}", f"0,{cell}", f"1,{cell}"]))
    assert result.values[channel] == pytest.approx([value] * 2, rel=1e-5)
    assert not result.notes


@pytest.mark.parametrize(
    "label", ["Engine speed (rpm)", "speed_limit", "resp_rate", "X [G]", "Average speed (km/h)"]
)
def test_look_alikes_are_ignored_and_listed(tmp_path, label):
    result = read(write(tmp_path, [f"time_s,{label},hr", "0,1,60"]))
    assert result.values.keys() == {"hr"}
    assert result.recording.ignored == (f"{label}: not a known signal",)


@pytest.mark.parametrize(("scale", "unit"), [(1, "mV"), (1000, "µV"), (0.001, "V")])
def test_an_unstated_ecg_unit_is_told_by_size_and_noted(tmp_path, scale, unit):
    result = read(write(tmp_path, ["ECG", *(wave(500) * scale).round(6)]), rate_hz=250)
    assert result.values["ecg"] == pytest.approx(wave(500))
    assert result.times["ecg"] == pytest.approx(np.arange(500) / 250)
    assert f"by its size it is in {unit}." in result.notes


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("brake (bar)", "30", "it is in 'bar'"),
        ("Steering Angle", "12", "it does not say its unit"),
        ("steering_deg,steering_deg", "1,2", "two columns have that name"),
        ("brake", "Released", "it holds words such as 'Released'"),
        ("yaw rate (rad/s)", "25", "it has values around 25"),
    ],
)
def test_one_bad_column_is_left_out_aloud_and_the_rest_plays(tmp_path, header, cells, words):
    result = read(write(tmp_path, [f"time_s,{header},speed_mps", f"0,{cells},1"]))
    assert result.values.keys() == {"speed"}
    assert f"is left out: {words}" in result.notes


def test_a_unit_row_that_contradicts_the_name_settles_nothing(tmp_path):
    assert "is in 'mps or km/h'" in read(write(tmp_path, f"{HEADER}\ns,km/h,,\n{ROWS}")).notes


def test_a_signal_with_no_unit_gives_way_to_its_rival(tmp_path):
    result = read(write(tmp_path, ["time_s,speed,GPS speed (km/h)", "0,1,36"]))
    assert result.values["speed"] == pytest.approx([10])


def test_a_pedal_that_turns_out_to_be_in_percent_is_refused(tmp_path):
    lines = ["time_s,throttle", *(f"{second},0" for second in range(300)), "300,35"]
    assert "line 302, column 'throttle': 35 is past" in refusal(write(tmp_path, lines))


def test_blank_cells_are_no_samples_however_late_a_column_begins(tmp_path):
    lines = ["time_s,speed_mps,hr,steering_rad", *(f"{i},5,,n/a" for i in range(20_000))]
    result = read(write(tmp_path, [*lines, "20000,,61,"]))
    assert (result.times["hr"].tolist(), len(result.times["speed"])) == ([20_000], 20_000)
    assert "'steering_rad' is left out: it holds no numbers" in result.notes


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("accel_x_ms2,accel_y_ms2,accel_z_ms2", "1,0,-9.7", {"imu_x": 1, "imu_z": -9.7}),
        ("ax,ay,az", "0,0,1000", {"imu_x": 0, "imu_z": 9.80665}),
        ("accel_x_ms2,accel_y_ms2,accel_z_ms2", "1,0,0.1", {"accel_x": 1, "accel_z": 0.1}),
    ],
)
def test_gravity_decides_whose_axes_they_are(tmp_path, header, row, expected):
    result = read(write(tmp_path, [f"time_s,{header}", f"0,{row}"]))
    assert {name: result.values[name][0] for name in expected} == pytest.approx(expected)


def test_a_coarse_ecg_gives_way_to_its_heart_rate(tmp_path):
    lines = ["Elapsed time(s),ECG(mV),HR(bpm)", *(f"{i / 15.5:.3f},0.1,80" for i in range(200))]
    result = read(write(tmp_path, lines))
    assert result.values.keys() == {"hr"}
    assert "at 15.5 Hz it is too coarse for beats" in result.notes
    assert "'HR(bpm)' is used instead" in result.notes


RR_LISTS = {
    "Elite HRV": RR_MS,
    "Kubios": ["# SIGNAL EXPORT", "# Comment: the RR intervals", *(f"{rr}.000" for rr in RR_MS)],
    "seconds": [rr / 1000 for rr in RR_MS],
    "decimal commas": [f"{rr / 1000:.3f}".replace(".", ",") for rr in RR_MS],
    "header": ["RR-interval [ms]", *RR_MS],
    "rate of the ECG": ["# RR from an ECG at a sampling rate of 1000 Hz", "# fs: 1000", *RR_MS],
    "title": ["Morning reading", "", *RR_MS],
    "units in cells": ["rr_ms", *(f"{rr} ms" for rr in RR_MS)],
    "zeros while out of touch": [0, *RR_MS[:5], 0, 0, *RR_MS[5:]],
    "times, no header": [
        f"{t / 1000}\t{rr}" for t, rr in zip(np.cumsum(RR_MS), RR_MS, strict=True)
    ],
    "milliseconds, no header": list(map("{},{}".format, np.cumsum(RR_MS), RR_MS)),
    "times of the first beat": [
        "time_s,rr_ms",
        *(f"{(t - rr) / 1000},{rr}" for t, rr in zip(np.cumsum(RR_MS), RR_MS, strict=True)),
    ],
}


@pytest.mark.parametrize("form", RR_LISTS)
def test_intervals_are_stamped_with_the_beat_that_ends_them(tmp_path, form):
    result = read(write(tmp_path, RR_LISTS[form], "rr.txt"))
    assert result.values["rr"].tolist() == RR_MS
    assert result.times["rr"] == pytest.approx(np.cumsum(RR_MS) / 1000)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ([812, "1,016", 790], "line 2: the mark in '1,016'"),
        ([812, 790, 0.81, 800], "line 3: 0.81 is no RR interval in ms"),
        ([812, 790, "oops", 800], "line 3: 'oops' is not a number"),
        (wave(500), "If it is an ECG, give its rate with --rate"),
        (np.cumsum(RR_MS) // 4, "For sample numbers give --rate"),
        (["rr_ms", *np.cumsum(RR_MS) // 4], "times rather than intervals"),
        (["time_s,rr_ms", *(f"{i / 10},800" for i in range(100))], "in one row only"),
    ],
)
def test_what_cannot_be_intervals_is_refused(tmp_path, lines, words):
    assert words in refusal(write(tmp_path, lines, "rr.txt"))


def test_memory_does_not_grow_with_length(tmp_path):
    def peak(minutes):
        rows = (f"{i / 125:.6f},0.123456789012" for i in range(minutes * 60 * 125))
        return peak_bytes(write(tmp_path, ["time_s,ecg_mv", *rows]))

    assert peak(18) < 1.2 * peak(7)


PIECES = ["", ",", ";", "\n", '"', " ", "\t", "#", "-", ":", ".", "e", "9", "1e308", "nan", "\0"]
SAMPLES = [
    CLEAN,
    "812\n790\n1016\n",
    "time,ecg,rr\n0,0.1,\n0.004,1.2,800\n0.008,-0.2,\n0.012,0,810\n",
    "Date,Time,hr\n5.3.2024,23:59:59.5,60\n6.3.2024,00:00:00.5,61\n",
]


@given(st.data())
def test_a_damaged_table_is_read_or_refused_but_never_crashes(tmp_path_factory, data):
    folder = tmp_path_factory.mktemp("damaged")
    for text in SAMPLES:
        for _ in range(data.draw(st.integers(1, 4))):
            at, cut = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 6))
            text = text[:at] + data.draw(st.sampled_from(PIECES)) + text[at + cut :]
        try:
            outcome = read(write(folder, text)).recording.name
        except InputError as error:
            outcome = str(error)
        assert "drive" in outcome
