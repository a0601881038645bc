"""Exports whose preamble or maker says what they hold. The values are made up."""

import json
from datetime import UTC, datetime

import numpy as np
import pytest

from tests.replay.readers.support import RR_MS, local_start, read, refusal, wave, write

ECG = wave(1500)
UNIX = 1709649000  # 2024-03-05 14:30 UTC


def assert_ecg(result, rate_hz, error_mv=1e-9):
    assert result.signal("ecg").rate_hz == rate_hz
    assert result.values["ecg"] == pytest.approx(ECG, abs=error_mv)


@pytest.mark.parametrize(
    ("keys", "rate", "mark"),
    [
        (("Recorded Date", "Device", "Sample Rate", "Lead,Lead I", "Unit"), "512.414 hertz", "."),
        (("Datum", "Gerät", "Messrate", "Ableitung,Ableitung I", "Einheit"), "512,414 Hertz", ","),
        (("記録日", "デバイス", "サンプルレート", "誘導,誘導I", "単位"), "512.414ヘルツ", "."),
    ],
)
def test_apple_watch_in_any_language(tmp_path, keys, rate, mark):
    date, device, rate_key, lead, unit = keys
    lines = ["Name,A Driver", 'Born,"1 Jan 1980"', f"{date},2024-03-05 22:15:00 -0500"]
    lines += ["Version,1.90", f'{device},"Watch6,7"', f"{rate_key},{rate}", "", "", lead]
    lines += [f"{unit},µV", "", *(f"{value * 1000:.3f}".replace(".", mark) for value in ECG)]
    result = read(write(tmp_path, lines))
    assert_ecg(result, 512.414)
    assert local_start(result) == "2024-03-05 22:15:00"
    assert result.recording.started == datetime(2024, 3, 6, 3, 15, tzinfo=UTC)


@pytest.mark.parametrize(
    "preamble",
    [
        ["# Simple Text Format", "# Sampling Rate (Hz):= 500.00", "# Labels:= ECG"],
        ["# fs = 500"],
        ["% Sampling frequency: 0.5 kHz", "% Low-pass: 40 Hz"],
        ["Notch filter,50 Hz", "Sample rate,500", "Sensor,Lead II"],
        ["ECG (500 Hz)"],
        ["sampling_rate=500", "ecg_mv"],
    ],
)
def test_a_stated_rate_needs_no_flag(tmp_path, preamble):
    assert_ecg(read(write(tmp_path, [*preamble, *ECG])), 500)


def test_rdsamp_states_a_period_in_place_of_a_unit(tmp_path):
    top = ["'sample interval','MLII'", "'0.004 sec','mV'"]
    assert_ecg(read(write(tmp_path, [*top, *(f"{i},{x}" for i, x in enumerate(ECG))])), 250)


def test_biosppy_names_its_columns_unit_and_date(tmp_path):
    top = ["# Simple Text Format", "# Sampling Rate (Hz):= 250.00", "# Date:= 2024-03-05T14:30:00"]
    result = read(write(tmp_path, [*top, "# Labels:= EDA\tECG", *(f"3\t{x}" for x in ECG)]))
    assert_ecg(result, 250)
    assert (result.values["eda_hand"][0], local_start(result)) == (3, "2024-03-05 14:30:00")
    in_volts = read(write(tmp_path, [*top, "# Units:= V", "# Labels:= ECG", *ECG / 100]))
    assert in_volts.values["ecg"] == pytest.approx(ECG * 10)


def test_another_sensors_samples_are_neither_an_ecg_nor_intervals(tmp_path):
    lines = ["# Sampling Rate (Hz):= 1000.00", "# Labels:= PPG", *(ECG * 100 + 2000)]
    assert "It has 'PPG' (0). Name the ECG with --channel" in refusal(write(tmp_path, lines))


def test_the_flag_goes_before_a_stated_rate_aloud(tmp_path):
    result = read(write(tmp_path, ["# fs = 500", *ECG]), rate_hz=250)
    assert_ecg(result, 250)
    assert "Its header gives 500 Hz and --rate 250" in result.notes


def opensignals(devices, rows):
    common = {"sampling rate": 1000, "date": "2024-3-5", "time": "9:3:1.5"}
    header = json.dumps({str(i): device | common for i, device in enumerate(devices)})
    top = ["# OpenSignals Text File Format. Version 1", f"# {header}", "# EndOfHeader"]
    return [*top, *("\t".join(map(str, [*row, ""])) for row in rows)]


@pytest.mark.parametrize(
    ("device", "spell"),
    [
        ({"sensor": ["ECGBIT", "RAW"], "resolution": [4, 1, 10, 6]}, lambda x: x / 3 * 1024 + 512),
        ({"sensor": ["ECG", "RAW"], "resolution": [16, 16]}, lambda x: x / 3 * 65536 + 32768),
        ({"sensor": ["ECG", "RAW"], "resolution": [16, 16], "convertedValues": 1}, float),
    ],
)
def test_opensignals_counts_become_millivolts(tmp_path, device, spell):
    other = {"position": 0, "column": ["nSeq", "CH1"], "sensor": ["EMG"], "resolution": [16]}
    device = device | {"position": 1, "column": ["nSeq", "DI", "CH1", "CH2"]}
    rows = ([i % 16, 7, i % 16, 0, spell(value), 9] for i, value in enumerate(ECG))
    result = read(write(tmp_path, opensignals([device, other], rows)))
    assert_ecg(result, 1000)
    assert (result.values["emg"][0], local_start(result)) == (7, "2024-03-05 09:03:01.500000")


def test_opensignals_with_no_sensor_named_is_settled_by_the_flag_it_advises(tmp_path):
    device = {"column": ["nSeq", "A1"], "sensor": ["RAW"], "resolution": [4, 10]}
    path = write(tmp_path, opensignals([device], ([0, value] for value in ECG)))
    assert "'A1' (1). Name the ECG with --channel" in refusal(path)
    assert_ecg(read(path, channel="A1"), 1000)


@pytest.mark.parametrize("start", [f"{UNIX}.000000", "2024-03-05 14:30:00"])
def test_empatica_keeps_its_holes_and_its_start_in_utc(tmp_path, start):
    beats = read(write(tmp_path, [f"{start}, IBI", "700.5,0.75", "701.25,0.75", "720,0.875"]))
    assert beats.times["rr"].tolist() == [0, 0.75, 19.5]
    assert (beats.recording.started.timestamp(), local_start(beats)) == (UNIX + 700.5, "None")
    pulse = read(write(tmp_path, [start, "1.000000", "71.00", "72.50"]))
    assert (pulse.values["hr"].tolist(), pulse.times["hr"].tolist()) == ([71, 72.5], [0, 1])
    assert pulse.recording.started.timestamp() == UNIX


@pytest.mark.parametrize(("rate", "row"), [("64.0", "812.5"), ("32.0, 32.0, 32.0", "-1,2,63")])
def test_a_wristbands_other_files_are_turned_away(tmp_path, rate, row):
    start = ", ".join([f"{UNIX}.000000"] * len(row.split(",")))
    assert "give IBI.csv or HR.csv" in refusal(write(tmp_path, [start, rate, *[row] * 9]))


def hrm(mode, interval, rows):
    top = ["[Params]", "Version=106", f"SMode={mode}", "Date=20240305", "StartTime=23:10:05.0"]
    return [*top, f"Interval={interval}", "", "[HRZones]", 190, 171, "", "[HRData]", *rows]


@pytest.mark.parametrize(
    ("mode", "interval", "rows", "expected"),
    [
        ("000000000", 238, RR_MS, {"rr": RR_MS}),
        ("000000000", 5, [70, 72], {"hr": [70, 72]}),
        ("101000100", 5, ["70\t360\t55", "72\t720\t55"], {"hr": [70, 72], "speed": [10, 20]}),
        ("10000011", 5, ["70\t100", "72\t100"], {"hr": [70, 72], "speed": [4.4704] * 2}),
    ],
)
def test_polar_hrm_holds_beats_or_samples(tmp_path, mode, interval, rows, expected):
    result = read(write(tmp_path, hrm(mode, interval, rows)))
    assert {name: values.round(6).tolist() for name, values in result.values.items()} == expected
    assert result.length == pytest.approx(sum(RR_MS) / 1000 if interval == 238 else 5)
    assert local_start(result) == "2024-03-05 23:10:05"


@pytest.mark.parametrize(
    ("name", "header", "cells", "expected"),
    [
        ("Gyroscope", "z,y,x", "0.3,0.2,0.1", {"gyro_x": 0.1, "gyro_z": 0.3}),
        ("TotalAcceleration", "z,y,x", "9.7,1,2", {"imu_x": 2, "imu_z": 9.7}),
        ("AccelerometerUncalibrated", "z,y,x", "-1,0,0", {"imu_z": -9.80665}),
        ("Accelerometer", "z,y,x", "0.1,1,2", {"accel_x": 1, "accel_y": -2}),
        ("Location", "speedAccuracy,speed", "1,20", {"speed": 20}),
    ],
)
def test_sensor_logger_goes_by_the_files_name(tmp_path, name, header, cells, expected):
    rows = (f"{(UNIX + second) * 10**9},{second},{cells}" for second in range(3))
    result = read(write(tmp_path, [f"time,seconds_elapsed,{header}", *rows], f"{name}.csv"))
    assert {channel: result.values[channel][0] for channel in expected} == expected
    assert ("face up with its top to the front" in result.notes) == (name == "Accelerometer")


def test_sensor_loggers_gravity_is_not_taken_for_motion(tmp_path):
    path = write(tmp_path, ["time,seconds_elapsed,z,y,x", f"{UNIX}000,0,9.8,0,0"], "Gravity.csv")
    assert "those with Accel or Gyro in theirs are read" in refusal(path)


def test_a_phones_minus_one_is_no_speed(tmp_path):
    rows = (f"{UNIX + i},{i},{speed}" for i, speed in enumerate([-1, 20, -1, 21]))
    result = read(write(tmp_path, ["time,seconds_elapsed,speed", *rows]))
    assert result.values["speed"].tolist() == [20, 21]


def axes(label):
    return ",".join(label.format(axis) for axis in "xyz")


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        (axes("Linear Acceleration {} (m/s^2)"), "1,2,0", {"accel_x": 2, "accel_y": -1}),
        (axes("{} (m/s^2)"), "1,2,0", {"accel_x": 2, "accel_y": -1}),
        (axes("Acceleration {} (m/s^2)"), "1,0,9.7", {"imu_x": 1}),
        (axes("Gyroscope {} (rad/s)"), "1,2,3", {"gyro_z": 3}),
        (axes("{} (rad/s)"), "1,2,3", {"gyro_z": 3}),
        (axes("{} [dps]"), "0,0,180", {"gyro_z": np.pi}),
        (f"{axes('gF{}')},{axes('w{}')}", "0,0,1,0,0,2", {"imu_z": 9.80665, "gyro_z": 2}),
        ("Lateral Gs,Acceleration Gs", "0.1,-0.2", {"accel_y": 0.980665, "accel_x": -1.96133}),
        (
            "Yaw rate (deg/s),Lane position (ft)",
            "18,1",
            {"yaw_rate": np.pi / 10, "lane_offset": 0.3048},
        ),
        ("Device Time," + axes(" G({})"), "14:30:00,1,0,9.7", {"imu_x": 1}),
        ("Device Time," + axes(" Gravity {}(G)"), "14:30:00,1,0,9.7", {"imu_z": 9.7}),
        (
            f"Device Time,{axes('G({})')},{axes('Acceleration Sensor({} axis)(g)')}",
            "14:30:00,0,0.2,0,0,0.1,0",
            {"accel_x": 0.980665},
        ),
    ],
)
def test_motion_from_phones_and_loggers(tmp_path, header, cells, expected):
    result = read(write(tmp_path, [f"Time (s),{header}", f"0,{cells}"]))
    assert {channel: result.values[channel][0] for channel in expected} == pytest.approx(expected)


def test_obdlink_starts_month_first_and_has_feet(tmp_path):
    header = f"Time (sec), Vehicle speed (MPH), {axes('Accel {} (ft/s²)')}"
    header += f", {axes('Accel (Grav) {} (ft/s²)')}, {axes('Rotation Rate {} (deg/s)')}"
    rows = (f"{second - 0.5},10,0,1,0,0,1,32,0,0,18" for second in range(3))
    result = read(write(tmp_path, ["# StartTime = 02/03/2026 11:20:39.6323 PM", header, *rows]))
    assert local_start(result) == "2026-02-03 23:20:39.132300"
    first = [result.values[channel][0] for channel in ("speed", "imu_z", "gyro_z")]
    assert first == pytest.approx([4.4704, 9.7536, np.pi / 10])


@pytest.mark.parametrize(
    ("start", "names", "cells"),
    [
        ("Date-Time: 2024_03_05-15_29_58", "", ""),
        ("Creation Time: 2024-03-05 15:29:58.250", " Timestamp :", "2024-03-05 15.30.00.000:"),
    ],
)
def test_opends_plays_without_its_steering_until_told_the_lock(tmp_path, start, names, cells):
    header = (
        f"Used Format = Time (ms) :{names} Position (x,y,z) : Rotation (x,y,z,w) : Speed (km/h)"
    )
    header += " : Steering Wheel Position [-1,1] : Gas Pedal Position : Engine Running"
    rows = (f"{UNIX}{i}00:{cells}1.0:2:3:0:0:0:1:36.0:0.1:0.5:true:more" for i in range(5))
    path = write(tmp_path, ["Driving Task: a/b.xml", start, "Driver: A", header, *rows])
    result = read(path)
    assert {name: each[0] for name, each in result.values.items()} == {"speed": 10, "throttle": 0.5}
    assert local_start(result) == "2024-03-05 15:30:00"
    rule = "Steering Wheel Position=steering:450deg"
    assert rule in result.notes
    assert read(path, columns=[rule]).values["steering"][0] == pytest.approx(np.pi / 4)


def test_openhrv_has_one_event_to_a_row(tmp_path):
    lines = ["event,value,timestamp", "Annotation,sitting down,2024-03-05T14:30:00.000001"]
    for beat, rr in zip(np.cumsum(RR_MS) / 1000, RR_MS, strict=True):
        stamp = f"2024-03-05T14:30:{beat:09.6f}"
        lines += [f"InterBeatInterval,{rr},{stamp}", f"HeartRateVariability,41.5,{stamp}"]
    assert read(write(tmp_path, lines)).values["rr"].tolist() == RR_MS
