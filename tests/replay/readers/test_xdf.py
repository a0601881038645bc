import gzip
import json
import struct

import numpy as np
import pytest
import pyxdf

from tests.replay.readers.support import peak_bytes, read, wave, write

ECG = wave(20_000)
TIMES = np.arange(len(ECG)) / 256


def sized(length):
    return struct.pack("<BI", 4, length)


def chunk(tag, content):
    return sized(len(content) + 2) + struct.pack("<H", tag) + content


def stream(number, name, kind, stamps, samples, channels=(), clock_offset=0.0):
    """A stream's header, samples and clock offsets. Samples are rows of numbers, or strings."""
    is_text, key = isinstance(samples[0], str), struct.pack("<I", number)
    described = "".join(
        f"<channel><label>{c}</label><unit>{u}</unit></channel>" for c, u in channels
    )
    header = (
        f"<info><name>{name}</name><type>{kind}</type><nominal_srate>0</nominal_srate>"
        f"<channel_count>{1 if is_text else len(samples[0])}</channel_count>"
        f"<channel_format>{'string' if is_text else 'double64'}</channel_format>"
        f"<desc>{f'<channels>{described}</channels>' if channels else ''}</desc></info>"
    )
    body = b"".join(
        struct.pack("<Bd", 8, stamp)
        + (sized(len(each)) + each.encode() if is_text else np.array(each, "<f8").tobytes())
        for stamp, each in zip(stamps, samples, strict=True)
    )
    offsets = (
        chunk(4, key + struct.pack("<dd", at, clock_offset)) for at in (stamps[0], stamps[-1])
    )
    samples_chunk = chunk(3, key + sized(len(stamps)) + body)
    return chunk(2, key + header.encode()) + samples_chunk + b"".join(offsets)


def xdf(*streams):
    return b"XDF:" + chunk(1, b"<info><version>1.0</version></info>") + b"".join(streams)


ORPHAN = chunk(3, struct.pack("<I", 9) + sized(1) + bytes(9))


@pytest.fixture(scope="module")
def drive():
    samples = np.column_stack([ECG * 0, ECG * 1000])
    leads = [("V5", "microvolts"), ("II", "microvolts")]
    return xdf(
        stream(1, "chest", "ECG", 5000 + TIMES, samples, leads),
        stream(2, "car", "", [102.0, 103.0], [[36], [72]], [("speed", "km/h")], clock_offset=4900),
        stream(3, "events", "Markers", [4000.0, 5001.0], ["start", "turn"]),
    )


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_streams_are_brought_onto_one_clock(tmp_path, drive, pack):
    result = read(write(tmp_path, pack(drive)))
    assert result.signal("ecg").rate_hz == 256
    assert result.values["ecg"] == pytest.approx(ECG)
    assert result.times["ecg"] == pytest.approx(TIMES, abs=1e-6)
    assert result.times["speed"] == pytest.approx([2, 3])
    assert result.values["speed"] == pytest.approx([10, 20])
    assert "events: not a known signal" in result.recording.ignored


def test_a_stream_without_labels_goes_by_its_type(tmp_path):
    result = read(write(tmp_path, xdf(stream(1, "H10", "ECG", TIMES[:600], ECG[:600, None]))))
    assert result.values["ecg"] == pytest.approx(ECG[:600])
    assert "'H10' is taken to be ecg." in result.notes


def test_the_equivital_bridges_json_samples(tmp_path):
    samples = [json.dumps({"lead_two_mv": 0, "lead_one_mv": value}) for value in ECG[:600]]
    result = read(write(tmp_path, xdf(stream(1, "EQ_ECG_Stream", "ECG", TIMES[:600], samples))))
    assert result.values["ecg"] == pytest.approx(ECG[:600])


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("tail", [b"\x01\x06\x06\0", bytes(64), b"\x08" + b"\xff" * 9, ORPHAN])
def test_what_a_crash_leaves_at_the_end_is_left_out_aloud(tmp_path, drive, tail, pack):
    result = read(write(tmp_path, pack(drive + tail)))
    assert len(result.values["ecg"]) == len(ECG)
    assert f"cut off or damaged at byte {len(drive):,}" in result.notes


def test_a_chunk_that_is_cut_off_gives_its_whole_samples(tmp_path, drive):
    result = read(write(tmp_path, drive[:100_000]))
    assert result.values["ecg"] == pytest.approx(ECG[: len(result.values["ecg"])])
    assert len(result.values["ecg"]) > 3900


def seconds_of_ecg(count, clock=lambda time: time, offset=lambda _: 0.0):
    """As LabRecorder writes: a chunk a second with one stamp, and offsets now and then."""
    header = (
        "<info><name>ECG</name><nominal_srate>256</nominal_srate><channel_count>1</channel_count>"
        "<channel_format>float32</channel_format></info>"
    )
    key, samples = struct.pack("<I", 1), b"\0".join(map(struct.Struct("<f").pack, ECG[:256]))
    parts = [chunk(2, key + header.encode())]
    for second in range(count):
        parts.append(chunk(3, key + sized(256) + struct.pack("<Bd", 8, clock(second)) + samples))
        if second % 5 == 4:
            parts.append(chunk(4, key + struct.pack("<dd", clock(second), offset(second))))
            parts.append(chunk(5, bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")))
    return parts


def test_reading_goes_on_from_the_boundary_after_damage(tmp_path):
    parts = seconds_of_ecg(20)
    parts[10] = b"\x03" + parts[10][1:]
    result = read(write(tmp_path, xdf(*parts)))
    assert (len(result.values["ecg"]), result.length) == (17 * 256, 20)


def test_a_drifting_clock_gives_the_times_that_pyxdf_gives(tmp_path):
    def offset(second):
        return 50 + 1e-4 * second + 0.05 * (second == 34)

    path = write(tmp_path, xdf(*seconds_of_ecg(100, offset=offset)), "drive.xdf")
    stamps = pyxdf.load_xdf(path, dejitter_timestamps=False)[0][0]["time_stamps"]
    assert read(path).times["ecg"] == pytest.approx(stamps - stamps[0], abs=5e-4)


def test_a_senders_clock_may_start_again(tmp_path):
    parts = seconds_of_ecg(40, lambda t: t + 900 * (t < 20), lambda t: 1000.0 - 900 * (t < 20))
    assert read(write(tmp_path, xdf(*parts))).times["ecg"] == pytest.approx(np.arange(10240) / 256)


def test_the_recorders_date_gives_the_local_time(tmp_path):
    header = chunk(1, b"<info><datetime>2024-03-05T22:15:00+0100</datetime></info>")
    recording = read(write(tmp_path, b"XDF:" + header + b"".join(seconds_of_ecg(2)))).recording
    assert str(recording.local_start) == "2024-03-05 22:15:00"


def test_memory_does_not_grow_with_length(tmp_path):
    short, long = (peak_bytes(write(tmp_path, xdf(*seconds_of_ecg(n)))) for n in (150, 450))
    assert long < 1.2 * short
