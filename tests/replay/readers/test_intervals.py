"""Lists of intervals and of beats, and what only looks like one."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from replay.readers.tables.lone_column import why_not_intervals
from tests.replay.readers.support import RR_MS, read, refusal, write
from tests.support import shared_data

RR = np.array(RR_MS * 10)
BEATS = np.cumsum(RR) / 1000
KEPT = np.delete(np.arange(len(RR)), np.s_[60:80])


def ecg(rate_hz, hum_mv=0.0):
    random = np.random.default_rng(1)
    times = np.arange(15 * rate_hz) / rate_hz
    since = times[:, None] - BEATS[:18]
    beats = np.exp(-((since / 0.012) ** 2)) + 0.25 * np.exp(-(((since - 0.25) / 0.05) ** 2))
    return beats.sum(axis=1) + random.normal(0, 0.015, len(times)) + hum_mv * np.sin(314 * times)


@pytest.mark.parametrize("rate_hz", [100, 250, 1000])
@pytest.mark.parametrize(
    ("gain", "offset", "hum_mv"), [(1, 0.7, 0), (300, 512, 0.1), (-500, 2048, 0)]
)
def test_an_ecg_of_the_size_of_intervals_asks_for_its_rate(tmp_path, rate_hz, gain, offset, hum_mv):
    path = write(tmp_path, (ecg(rate_hz, hum_mv) * gain + offset).round(3))
    assert "give its rate with --rate HZ" in refusal(path)
    assert read(path, rate_hz=rate_hz).signal("ecg").rate_hz == rate_hz


def test_doubt_about_intervals_is_settled_by_the_flag_it_advises(tmp_path):
    path = write(tmp_path, ["# Sampling rate: 1000 Hz", *RR])
    assert "say so with --column 1=rr" in refusal(path)
    assert read(path, columns=["1=rr"]).values["rr"].tolist() == RR.tolist()


def test_odd_rhythms_are_intervals():
    random, beat = np.random.default_rng(1), np.arange(2000)
    steady = 800 + random.normal(0, 15, len(beat))
    for rhythm in (
        steady + 150 * np.sin(beat * 2 * np.pi / 10),  # slow, deep breathing
        steady * np.where(random.random(len(beat)) < 0.03, 2, 1),  # missed beats
        steady + 250 * (-1) ** beat,  # bigeminy
        random.uniform(350, 1100, len(beat)),  # fibrillation
        np.full(len(beat), 857.0),  # a pacemaker
    ):
        assert not why_not_intervals(rhythm)


def test_real_intervals_are_told_from_real_ecgs():
    lists = sorted(shared_data("gudb-rr").glob("*.rr.csv"))
    assert [path for path in lists if why_not_intervals(read(path).values["rr"])] == []
    for name in ("100", "107", "119", "208", "232"):
        assert why_not_intervals(
            read(shared_data("mitdb") / name).values["ecg"][:16_000] * 200 + 1024
        )


@pytest.mark.parametrize("line", [" ".join, ",".join, ";".join, lambda rr: f"[{', '.join(rr)}]"])
@pytest.mark.parametrize("many", [RR_MS * 200, [812, 790, 856] * 4], ids=["long", "like thousands"])
def test_intervals_along_one_line(tmp_path, line, many):
    assert read(write(tmp_path, line(map(str, many)))).values["rr"].tolist() == many


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        ([f"{beat:.3f}" for beat in BEATS], {}),
        ([f"{beat:.3f} N" for beat in BEATS], {}),
        (
            ["time,type", "0.1,+", *(f"{beat:.3f},{'NNV'[i % 3]}" for i, beat in enumerate(BEATS))],
            {},
        ),
        (
            ["beat,R peak time (ms)", *(f"{i},{beat * 1000:.0f}" for i, beat in enumerate(BEATS))],
            {},
        ),
        (np.cumsum(RR), {}),
        (np.cumsum(RR) * 2, {"rate_hz": 2000}),
    ],
)
def test_the_times_of_beats_give_their_intervals(tmp_path, lines, options):
    result = read(write(tmp_path, lines), **options)
    assert result.values["rr"] == pytest.approx(RR[1:])
    assert result.times["rr"] == pytest.approx(BEATS[1:])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("RRI,RRI_Time", lambda i: f"{RR[i]},{BEATS[i]:.3f}"),
        ("n,cumulative,rr", lambda i: f"{i},{BEATS[i] * 1000:.0f},{RR[i]}"),
        ("received,rr", lambda i: f"{np.ceil(BEATS[i])},{RR[i]}"),
        ("", lambda i: f"{RR[i] / 1000}\t{BEATS[i]:.3f}"),
    ],
)
def test_times_beside_intervals_keep_a_hole_whatever_they_are_called(tmp_path, header, row):
    result = read(write(tmp_path, [header, *map(row, KEPT)]))
    assert result.values["rr"].tolist() == RR[KEPT].tolist()
    assert result.times["rr"] == pytest.approx(BEATS[KEPT], abs=1)


@pytest.mark.parametrize(
    "stamp",
    [lambda s: f"{1709649000 + s}000", lambda s: f"2024-03-05 14:{s // 60:02}:{s % 60:02}Z"],
)
def test_stamps_of_arrival_beside_intervals_need_no_header(tmp_path, stamp):
    rows = (f"{stamp(int(beat))},{rr}" for beat, rr in zip(BEATS, RR, strict=True))
    assert read(write(tmp_path, rows)).values["rr"].tolist() == RR.tolist()


def test_a_row_number_is_no_time(tmp_path):
    result = read(write(tmp_path, ["n,rr", *(f"{i},{rr}" for i, rr in enumerate(RR))]))
    assert result.times["rr"] == pytest.approx(BEATS)


def phone_log(stamps, intervals):
    start = datetime.fromisoformat("2024-03-05T14:30")
    moments = ((start + timedelta(seconds=s)).isoformat("T", "milliseconds") for s in stamps)
    return ["Phone timestamp;PP-interval [ms]", *map("{};{}".format, moments, intervals)]


@pytest.mark.parametrize(
    "stamps",
    [
        BEATS - 1.5 * (np.arange(120) == 30),
        BEATS - 5 * (np.arange(120) >= 30),
        np.ceil(BEATS) - 5 * (np.arange(120) >= 30),
        np.ceil(BEATS / 5) * 5,
    ],
    ids=["one early", "clock set back", "on arrival, and set back", "in packets of 5 s"],
)
def test_a_phones_stamps_neither_move_beats_nor_hide_a_hole(tmp_path, stamps):
    result = read(write(tmp_path, phone_log(stamps[KEPT], RR[KEPT])))
    errors = np.abs(np.diff(result.times["rr"]) - np.diff(BEATS[KEPT]))
    assert np.delete(errors, 59).max() < 0.002
    assert errors[59] < 5.5  # of a hole of 19 s


def test_a_clock_that_goes_far_back_gets_advice_that_keeps_the_beats_in_order(tmp_path):
    path = write(tmp_path, phone_log(BEATS - 3600 * (np.arange(120) >= 30), RR))
    message = refusal(path)
    assert "sort" not in message.lower()
    assert "--column 'Phone timestamp=ignore'" in message
    assert read(path, columns=["Phone timestamp=ignore"]).times["rr"] == pytest.approx(BEATS)
