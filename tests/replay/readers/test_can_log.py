import csv
import gzip
import itertools
import json
import time
from datetime import UTC, datetime

import can
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.can.frames import EXTENDED
from drivers.can.profile import load_profile
from drivers.errors import InputError
from replay.readers import open_recording
from replay.readers.can_logs import is_can_log, open_can_log
from replay.recording import ReadOptions
from tests.sensors import joined
from tests.support import shared_data, wakeful

RAV4 = "comma2k19-rav4/rav4_bus0.log"
SPEED = "(1700000000.0) can0 7E8#03410D2400000000\n"
SAVVYCAN = "Time Stamp,ID,Extended,Dir,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8\n"


def read(path, profile):
    recording = open_recording(path, ReadOptions(vehicle_profile=profile))
    return recording, [chunk for batch in recording.batches() for chunk in batch.chunks]


@pytest.fixture(scope="module")
def rav4():
    return read(shared_data(RAV4), "toyota-rav4")[1]


@pytest.mark.parametrize(
    ("channel", "column", "unit"), [("speed", 1, 1), ("steering", 2, np.pi / 180)]
)
def test_the_rav4_log_decodes_to_commas_reference(rav4, channel, column, unit):
    reference = np.genfromtxt(shared_data(RAV4).with_name("reference.csv"), delimiter=",")
    reference = reference[np.isfinite(reference[:, column])]
    times, values = joined(rav4, channel)
    assert len(values) == 4974
    np.testing.assert_allclose(values, reference[:, column] * unit, atol=1e-6)
    np.testing.assert_allclose(times, reference[:, 0] - 46408.584930, atol=2e-6)


def test_the_rav4_signs_agree_with_its_speed_and_a_separate_imu(rav4):
    imu = np.loadtxt(shared_data(RAV4).with_name("imu.csv"), delimiter=",", skiprows=1)

    def halves(times, values):
        bins = (times * 2).astype(int)
        return (np.bincount(bins, values) / np.bincount(bins))[:118]

    ours = {
        name: halves(*joined(rav4, name)) for name in ("speed", "accel_x", "accel_y", "steering")
    }
    leftward, turning_left = (halves(imu[:, 0] - imu[0, 0], -imu[:, column]) for column in (2, 6))
    assert np.polyfit(np.gradient(ours["speed"], 0.5), ours["accel_x"], 1)[0] == pytest.approx(
        1, abs=0.1
    )
    assert np.corrcoef(ours["accel_y"], leftward)[0, 1] > 0.8
    yaw_rate = halves(*joined(rav4, "yaw_rate"))
    assert np.corrcoef(yaw_rate, turning_left)[0, 1] > 0.95
    assert np.polyfit(turning_left, yaw_rate, 1)[0] == pytest.approx(1, abs=0.05)
    assert np.corrcoef(ours["steering"], turning_left)[0, 1] > 0.7
    assert joined(rav4, "autosteer")[1].mean() == pytest.approx(0.85, abs=0.01)


@pytest.mark.parametrize(
    ("folder", "profile", "count"), [("obd2-can", "obd2", 70), ("j1939", "j1939", 40)]
)
def test_the_obd_and_j1939_logs_decode_to_their_expected_values(folder, profile, count):
    with shared_data(f"{folder}/expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == count
    decoder_for = load_profile(profile).decoder
    for name, group in itertools.groupby(rows, lambda row: row["file"]):
        recording, chunks = read(shared_data(f"{folder}/{name}"), profile)
        for row in group:
            expected = float(row["value"].replace("invalid", "nan"))
            if row["signal"] == "speed_kmh":
                times, values = joined(chunks, "speed")
                at = float(row["time_s"]) - recording.started.timestamp()
                found = 3.6 * values[np.flatnonzero(abs(times - at) < 1e-5)[0]]
            else:
                found = _alone(decoder_for(), row)
            assert found == pytest.approx(expected, abs=1e-3, nan_ok=True), row


def _alone(decoder, row):
    """Engine speed is no channel, and a log keeps one pedal of several: decode the frame alone."""
    digits, data = row["frame"].split("#")
    identifier, frame = int(digits, 16) | EXTENDED * (len(digits) == 8), bytes.fromhex(data)
    rest = 0
    if row["signal"] in ("throttle_pct", "pedal_d_pct"):  # teach a known rest, to undo it below
        rest = 1 / 255
        for _ in range(2):
            decoder.feed(0, identifier, frame[:3] + b"\x01")
    decoder.feed(0, identifier, frame)
    if row["signal"] == "engine_rpm":
        return decoder.values.current("engine_rpm", 0)
    return 100 * (rest + (1 - rest) * joined(decoder.values.take(), "throttle")[1][-1])


def test_a_real_released_pedal_reads_zero():
    _, chunks = read(shared_data("obd2-can/drive_32min_slow_poll.log.gz"), "obd2")
    pedal = joined(chunks, "throttle")[1]
    assert np.median(pedal) == 0
    assert pedal.max() > 0.4


@pytest.mark.parametrize(
    ("log", "profile"),
    [
        (RAV4, "toyota-rav4"),
        ("j1939/speed_invalid_62s.log.gz", "j1939"),
        ("obd2-can/drive_40min.log.gz", "obd2"),
    ],
)
def test_the_profile_that_would_match_is_named(log, profile):
    with pytest.raises(InputError, match=f"needs a vehicle profile.*--vehicle-profile {profile}$"):
        open_recording(shared_data(log))


def test_a_wrong_profile_and_an_unknown_car_get_advice(tmp_path):
    (tmp_path / "a.log").write_text(SPEED)
    with pytest.raises(InputError, match=r"no frame fits the profile j1939.*profile obd2"):
        read(tmp_path / "a.log", "j1939")
    (tmp_path / "a.log").write_text("(0.0) can0 0AA#1122334455667788\n")
    with pytest.raises(InputError, match="None of the built-in ones"):
        open_recording(tmp_path / "a.log")


def convert(path, frames=1000):
    with can.LogReader(shared_data(RAV4)) as reader, can.Logger(path) as writer:
        for message in itertools.islice(reader, frames):
            message.timestamp += 1.7e9
            writer.on_message_received(message)
    return path


@pytest.mark.parametrize("suffix", ["asc", "blf", "log", "trc", "mf4"])
@pytest.mark.parametrize("zipped", [False, True])
def test_each_format_gives_the_same_samples_whatever_its_name(tmp_path, rav4, suffix, zipped):
    data = convert(tmp_path / f"a.{suffix}").read_bytes()
    (tmp_path / "trip").write_bytes(gzip.compress(data) if zipped else data)
    recording, chunks = read(tmp_path / "trip", "toyota-rav4")
    times, values = joined(chunks, "speed")
    assert len(times) > 80
    np.testing.assert_array_equal(values, joined(rav4, "speed")[1][: len(times)])
    np.testing.assert_allclose(times, joined(rav4, "speed")[0][: len(times)], atol=1e-5)
    assert recording.started.timestamp() == pytest.approx(1.7e9 + 46408.585, abs=0.002)


@pytest.fixture
def in_tokyo(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "JST-9")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.usefixtures("in_tokyo")
@pytest.mark.parametrize(
    "name", ["savvycan_gvret.csv", "pythoncan_2022_relative.asc", "pythoncan_1953_pcan.trc"]
)
def test_other_programs_exports_give_their_speed_length_and_local_time(name):
    recording, chunks = read(shared_data(f"exports/{name}"), "obd2")
    times, speeds = joined(chunks, "speed")
    assert (3.6 * speeds.max(), times[-1]) == pytest.approx((88, 60), abs=0.51)
    if not name.startswith("savvy"):
        assert abs(recording.local_start - datetime.fromisoformat("2024-03-14T09:30")).seconds == 0
        assert recording.started.timestamp() == pytest.approx(1710376200, abs=0.01)


@pytest.mark.parametrize(
    "text",
    [
        "base hex timestamps relative\n 0.1 1 7E8 Rx d 4 03 41 0D 24\n"
        " 0.5 1 Statistic: D 0 R 0\n 0.5 CAN 1 Status:chip status error active\n"
        " 0.5 1 18DAF110x Rx d 4 03 41 0D 48\n 0.1 1 7E8 Rx d",
        "\ufeff" + SAVVYCAN + "-500000,000007E8,false,Rx,0,4,03,41,0D,24,00,00,00,00,\r\n"
        "1000000,18DAF110,true,Rx,0,4,03,41,0d,48\r\n1100000,000007E8,fal",
        ";####\n;   Start time: 24.01.2003 11:30:35.000\n  1)  100  07E8  4  03 41 0D 24\n"
        "  2)  1600  18DAF110  4  03 41 0D 48\n",
        ";$FILEVERSION=2.0\n;$STARTTIME=45365.5\n;$COLUMNS=N,O,T,I,d,l,D\n"
        " 1  100.0 DT 07E8 Rx 4  03 41 0D 24\n 2  900.0 ST  Rx  00 00 00 04\n"
        " 3  1600.0 DT 18DAF110 Rx 4  03 41 0D 48\n",
    ],
    ids=["relative ASC", "SavvyCAN", "TRC 1.0", "TRC 2.0"],
)
def test_other_layouts_with_events_between_the_frames_and_a_torn_end(tmp_path, text):
    (tmp_path / "a").write_text(text)
    times, speeds = joined(read(tmp_path / "a", "obd2")[1], "speed")
    assert [*times, *speeds] == pytest.approx([0, 1.5, 10, 20], abs=1e-5)


def test_an_asc_log_dated_in_another_language_is_read_without_its_date(tmp_path):
    (tmp_path / "a.asc").write_text(
        "date lun. juil. 10 09:15:00 2023\nbase hex  timestamps absolute\ninternal events logged\n"
        "   0.015991 1  18DAF110x       Rx   d 4 03 41 0D 24  Length = 240000 BitCount = 124\n"
    )
    recording, chunks = read(tmp_path / "a.asc", "obd2")
    assert (recording.started, joined(chunks, "speed")[1].tolist()) == (None, [10])


def test_a_cut_blf_log_is_refused(tmp_path):
    path = convert(tmp_path / "a.blf")
    for size in (1000, 40):
        path.write_bytes(path.read_bytes()[:size])
        with pytest.raises(InputError, match="cut off"):
            read(path, "toyota-rav4")


def test_every_kind_of_candump_line_is_understood(tmp_path):
    (tmp_path / "a.log").write_text(
        "# from the van\n\n"
        "(1700000000.000000) can0 7E8#03410D24 R\r\n"
        "(1700000000.100000) can0 7E8#R\n"
        "(1700000000.200000) can0 20000004#0004000000000000\n"
        "(1700000000.300000) can0 7E8##103410d480000000000000000\n"
        " (1700000000.250000)  can0  7E8   [4]  03 41 0D 6C   '.A.l'\n"
        "(1700000000.400000) can1 123#\n"
        "(1700000000.500000) can0 7E8#03410"
    )
    recording, chunks = read(tmp_path / "a.log", "obd2")
    assert np.array(joined(chunks, "speed")) == pytest.approx(
        np.array([[0, 0.3, 0.3], [10, 20, 30]])
    )
    assert recording.started == datetime(2023, 11, 14, 22, 13, 20, tzinfo=UTC)
    assert "can0 fits the profile best" in recording.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SPEED + "(1700000000.1) can0 7E8#0341F\n" + SPEED, "line 2: .*remove the line"),
        (SPEED + "x" * 200_000, "line 2"),
        ("  can0  7E8   [4]  03 41 0D 24\n", "line 1: .*candump -L"),
        (SPEED + SPEED.replace("17", "16"), "clock jumps by -100000000.0 s"),
        (SPEED.replace("1700000000", "5") + SPEED, "clock jumps"),
        ("(0.0) can0 123#R\n", "no data frame"),
        (SPEED + "\n" * 200_000, "line 1: only blank lines follow"),
        (SAVVYCAN + "1,7E8,false,Rx,0,4,03,41\n", "line 2: .*SavvyCAN's own format"),
        ("MDF     4.10    " + "\0" * 99, "cut off or damaged"),
        ("base hex timestamps absolute\n\n 0.1 1 7E8 Rx d 4 03 41 0D ZZ\n", "line 3"),
    ],
    ids=range(10),
)
def test_a_damaged_log_is_named_with_the_place(tmp_path, text, message):
    (tmp_path / "a.log").write_text(text)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "a.log", "obd2")


@pytest.mark.parametrize("head", [b"time_s,speed_mps\n0,1\n", b"812\n790\n", b"LOGGER,ecg\n", b""])
def test_other_files_are_not_taken_for_logs(head):
    assert not is_can_log(head)


@given(
    st.sampled_from([SPEED.encode(), b"LOGG\x90\0\0\0", b"base hex timestamps absolute\n"]),
    st.binary(max_size=300),
)
def test_any_bytes_give_samples_or_a_message(tmp_path_factory, start, rest):
    path = tmp_path_factory.getbasetemp() / "any.log"
    path.write_bytes(start + rest)
    try:
        batches = list(open_can_log(path, ReadOptions(vehicle_profile="obd2")).batches())
    except InputError as error:
        assert str(path) in str(error)  # noqa: PT017
    else:
        assert batches[0].chunks[0].values[0] == pytest.approx(10)


def test_the_replay_command_turns_a_log_into_vehicle_events():
    done = wakeful("replay", shared_data(RAV4), "--vehicle-profile", "toyota-rav4", "--jsonl", "-")
    events = [json.loads(line) for line in done.stdout.splitlines()]
    speeds = [event["speed_mps"] for event in events if event["type"] == "vehicle"]
    assert len(speeds) == 59, done.stderr
    assert max(speeds) == pytest.approx(19.8, abs=0.1)
