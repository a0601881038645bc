"""Time columns, and the even times that an ECG is given."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tests.replay.readers.support import RR_MS, local_start, read, refusal, wave, write

START = datetime(2024, 3, 25, 23, 59, 58, 500_000, tzinfo=UTC)
LOCAL_START = START.replace(tzinfo=None).astimezone()
OFFSETS = [0, 0.75, 1.5, 2.25, 62.0]


def clock_table(header, spell):
    moments = (START + timedelta(seconds=offset) for offset in OFFSETS)
    return [f"{header};hr", *(f"{spell(moment)};60" for moment in moments)]


def formatted(pattern):
    return lambda moment: moment.strftime(pattern)


@pytest.mark.parametrize(
    ("header", "spell", "started"),
    [
        ("time_s", lambda m: (m - START).total_seconds() + 46408, None),
        ("Time (ms)", lambda m: (m - START).total_seconds() * 1000, None),
        ("time", datetime.timestamp, START),
        ("timestamp", lambda m: round(m.timestamp() * 1e3), START),
        ("date", lambda m: round(m.timestamp() * 1e3), START),
        ("time", lambda m: round(m.timestamp() * 1e3) * 10**6, START),
        ("Time", formatted("%H:%M:%S.%f"), None),
        ("Time", formatted("%H:%M:%S,%f"), None),
        ("Time", formatted("%I:%M:%S.%f %p"), None),
        ("DateTime", datetime.isoformat, START),
        ("when", formatted("%Y-%m-%dT%H:%M:%S.%fZ"), START),
        ("time", formatted("%Y-%m-%d %H:%M:%S.%f-0530"), START + timedelta(hours=5.5)),
        ("time", formatted("%d.%m.%Y %H:%M:%S.%f"), LOCAL_START),
        ("time", formatted("%m/%d/%y %I:%M:%S.%f %p"), LOCAL_START),
        ("time", formatted("%d-%b-%Y %H:%M:%S.%f"), LOCAL_START),
        ("time", formatted("%a %b %d %H:%M:%S.%f GMT+00:00 %Y"), START),
        ("Date;Time", formatted("%d/%m/%Y;%H:%M:%S.%f"), LOCAL_START),
    ],
)
def test_every_clock_gives_the_same_seconds_across_midnight(tmp_path, header, spell, started):
    result = read(write(tmp_path, clock_table(header, spell)))
    assert result.times["hr"].tolist() == OFFSETS
    assert result.recording.started == started


def test_elapsed_time_that_starts_near_zero_is_kept(tmp_path):
    result = read(write(tmp_path, ["time_s,hr", "120.5,60", "121.5,60"]))
    assert result.times["hr"].tolist() == [120.5, 121.5]


def test_a_later_start_is_moved_to_zero_aloud(tmp_path):
    result = read(write(tmp_path, ["time_s,hr", "700,60", "701,60"]))
    assert result.notes == "Its times start at 700 s, which becomes 0."


def test_a_date_that_reads_two_ways_is_not_used_until_it_is_settled(tmp_path):
    path = write(tmp_path, ["time,hr", "01/02/2024 23:59:59,60", "02/02/2024 00:00:01,60"])
    result = read(path)
    assert (result.times["hr"].tolist(), result.recording.started) == ([0, 2], None)
    assert "--column time=time:dmy" in result.notes
    assert read(path, columns=["time=time:dmy"]).recording.started.month == 2


def test_a_spreadsheets_day_numbers_are_dates(tmp_path):
    result = read(write(tmp_path, ["time,hr", *(f"{45376.5 + s / 86400},60" for s in range(3))]))
    assert result.times["hr"] == pytest.approx([0, 1, 2], abs=1e-5)
    assert f"{result.recording.started:%F %R}" == "2024-03-25 12:00"


@pytest.mark.parametrize(("step", "unit"), [(0.004, "s"), (4, "ms")])
def test_an_unstated_time_unit_is_told_from_the_steps_and_noted(tmp_path, step, unit):
    result = read(write(tmp_path, ["time,ecg_mv", *(f"{i * step:g},0" for i in range(300))]))
    assert result.signal("ecg").rate_hz == 250
    assert f"by its steps it is in {unit}." in result.notes


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["time,ecg_mv", "0,0", "1,0", "2,0"], "--column time=time:UNIT"),
        (["time,hr", "0,60", "100,60", "200,60"], "--column time=time:UNIT"),
        (["time_s,hr", "1711411198500,60", "1711411199500,60"], "looks like Unix time"),
        (["time,hr", "12:30,60", "12:31,60"], "hours and minutes, or minutes and seconds"),
        (["time_s,hr", "5,60", "6,60", "2,60"], "line 4, column 'time_s': time goes back by 4 s"),
        (["time_s,hr", "0,60", "90000,60"], "line 3, column 'time_s': time jumps by 25 h"),
        (["time,hr", "10:00:00.0,60", "10:00:0x.0,60"], "line 3, column 'time': '10:00:0x.0'"),
        (["time_s,ecg_mv", "0,0", "0,1"], "its times do not advance"),
    ],
)
def test_an_unclear_or_broken_clock_is_refused(tmp_path, lines, words):
    assert words in refusal(write(tmp_path, lines))


def exact(times, _):
    return times


def whole_milliseconds(times, _):
    return np.floor(times * 1000) / 1000


def whole_seconds(times, _):
    return np.floor(times)


def jittery(times, random):
    return np.maximum.accumulate(times + random.exponential(0.002, len(times)))


def by_packet(times, random):
    """Each sample has the time at which its packet of 73 arrived."""
    return np.repeat(times[72::73] + random.exponential(0.015, len(times) // 73), 73)


def ecg_table(folder, stamps):
    rows = map("{:.6f},{}".format, stamps, wave(len(stamps)))
    return write(folder, ["time_s,ecg_mv", *rows])


@pytest.mark.parametrize(
    ("rate_hz", "stamp", "worst_s"),
    [
        (496, exact, 2e-6),
        (130.16, exact, 2e-6),
        (256, whole_milliseconds, 0.001),
        (512, whole_milliseconds, 0.001),
        (1024, whole_milliseconds, 0.001),
        (250, jittery, 0.002),
        (130.16, by_packet, 0.01),
        (250, whole_seconds, 0.01),
    ],
)
def test_ecg_times_are_even_keep_the_true_rate_and_keep_a_gap(tmp_path, rate_hz, stamp, worst_s):
    before, lost = 73 * 200, 73 * 8
    true = np.delete(np.arange(73 * 600), np.s_[before : before + lost]) / rate_hz
    result = read(ecg_table(tmp_path, stamp(true, np.random.default_rng(1))))
    times = result.times["ecg"]
    assert result.signal("ecg").rate_hz == pytest.approx(rate_hz, rel=worst_s / 100)
    assert result.values["ecg"].tolist() == wave(len(true)).tolist()
    assert np.ptp(times - true) < worst_s
    periods = np.diff(times) * rate_hz
    assert np.flatnonzero(np.abs(periods - 1) > 0.002).tolist() == [before - 1]


@pytest.mark.parametrize(("stamp", "share"), [(exact, 0.02), (whole_milliseconds, 0.02)])
def test_each_lost_sample_leaves_a_hole(tmp_path, stamp, share):
    counts = np.flatnonzero(np.random.default_rng(2).random(40_000) > share)
    result = read(ecg_table(tmp_path, stamp(counts / 256, None)))
    assert result.signal("ecg").rate_hz == pytest.approx(256, abs=0.01)
    assert np.rint(np.diff(result.times["ecg"]) * 256).tolist() == np.diff(counts).tolist()


def test_a_drifting_clock_is_followed(tmp_path):
    true = np.cumsum(1 / np.linspace(130.0, 130.3, 80_000))
    times = read(ecg_table(tmp_path, whole_milliseconds(true, None))).times["ecg"]
    assert np.abs(times - true).max() < 0.03
    assert np.abs(np.diff(times) / np.diff(true) - 1).max() < 0.001


@pytest.mark.parametrize("later_hz", [125, 500])
def test_a_change_of_rate_is_refused(tmp_path, later_hz):
    stamps = np.append(np.arange(40_000) / 250, 160 + np.arange(20_000) / later_hz)
    assert "leaves its rate of 250 Hz" in refusal(ecg_table(tmp_path, stamps))


def test_a_table_goes_on_after_its_ecg_has_stopped(tmp_path):
    ecg = [f"{i / 250},0.5," for i in range(1000)]
    speed = [f"{i / 10},,5" for i in range(40, 30_000)]
    result = read(write(tmp_path, ["time_s,ecg_mv,speed_mps", *ecg, *speed]))
    assert (len(result.times["ecg"]), result.length) == (1000, pytest.approx(2999.9))


def test_intervals_stamped_on_arrival_are_added_up_and_a_dropout_is_kept(tmp_path):
    beats = np.cumsum(RR_MS * 10) / 1000
    kept = np.delete(np.arange(120), np.s_[60:80])
    rows = (f"{np.ceil(beats[i])},{RR_MS[i % 12]}" for i in kept)
    result = read(write(tmp_path, ["time_s,rr_ms", *rows]))
    is_chained = np.isclose(np.diff(result.times["rr"]), result.values["rr"][1:] / 1000)
    assert np.flatnonzero(~is_chained).tolist() == [59]
    assert np.abs(result.times["rr"] - beats[kept]).max() < 1


@pytest.mark.parametrize(
    ("label", "first", "local"),
    [
        ("time", "2024-03-05 22:15:00", "2024-03-05 22:15:00"),
        ("time", "2024-03-05T22:15:00-05:00", "2024-03-05 22:15:00"),
        ("time", "22:15:00", "2001-01-01 22:15:00"),
        ("time", "01/02/2024 22:15:00", "2001-01-01 22:15:00"),
        ("time", "2024-03-05T22:15:00Z", "None"),
        ("Time (UTC)", "2024-03-05 22:15:00", "None"),
        ("time", "1709649000", "None"),
        ("time", "1970-01-01 00:15:00", "None"),
        ("time", "0:15:00", "None"),
        ("Elapsed time", "2:15:00", "None"),
    ],
)
def test_local_time_is_known_only_where_it_is_stated(tmp_path, label, first, local):
    assert local_start(read(write(tmp_path, [f"{label},hr", f"{first},60"]))) == local


def test_a_phones_clock_may_step_back_a_little(tmp_path):
    rows = (f"{1709649000 + second},60" for second in (0, 1, 2, 0.5, 3))
    result = read(write(tmp_path, ["time,hr", *rows]))
    assert result.times["hr"].tolist() == [0, 1, 2, 2, 3]
    assert "steps back by 1.5 s" in result.notes
