import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.polar.frames import Decoder, HeartRate, parse_frame, parse_heart_rate
from tests.sensors import joined
from tests.support import shared_data

FRAME_NS = 560_840_000


def frame(time_ns, microvolts=(0,) * 73):
    samples = (int(value).to_bytes(3, "little", signed=True) for value in microvolts)
    return struct.pack("<BQB", 0, time_ns, 0) + b"".join(samples)


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("10 3c 0004 e003", HeartRate(60, None, [1000, 968.75])),
        ("00 48", HeartRate(72, None, [])),
        ("1f 2c01 ffff 0001", HeartRate(300, True, [250])),
        ("04 00", HeartRate(0, False, [])),
        ("10 3c 00", None),
        ("09 3c 00 01", None),
        ("", None),
    ],
)
def test_literal_heart_rates(text, reading):
    assert parse_heart_rate(bytes.fromhex(text)) == reading


def test_literal_frames():
    ecg = parse_frame(bytes.fromhex("00 00e4af8d95435208 00 7a0000 eeffff e80300"))
    assert (ecg.time_ns, ecg.values.tolist()) == (599616010000000000, [[0.122, -0.018, 1.0]])
    accel = parse_frame(bytes.fromhex("02 00e4af8d95435208 01 0a00 ecff e803"))
    assert accel.values[:, 0] == pytest.approx([0.098, -0.196, 9.807], abs=0.001)


@pytest.mark.parametrize(
    "text", ["00 {} 80 7a0000", "00 {} 00 7a00", "00 {} 00", "01 {} 00 000000"]
)
def test_other_frames_are_refused(text):
    assert parse_frame(bytes.fromhex(text.format("00e4af8d95435208"))) is None


def test_a_real_recording_keeps_its_true_rate_through_late_arrivals():
    path = shared_data("devices/polar_h10_10min.csv")
    time_ns, mv = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1), unpack=True)
    decoder, random, chunks = Decoder(), np.random.default_rng(0), []
    true = (time_ns - time_ns[0]) / 1e9
    for end in range(73, len(mv), 73):
        data = frame(int(time_ns[end - 1]), np.round(mv[end - 73 : end] * 1000))
        chunks += decoder.measurement(data, true[end - 1] + random.uniform(0.02, 0.4))
    times, values = joined(chunks)
    np.testing.assert_allclose(values, mv[73 : 73 + len(values)], atol=1e-9)
    assert abs(np.diff((times - true[73 : 73 + len(times)])[::130])).max() < 0.0006
    assert (len(values), decoder.lost) == (1068 * 73, 0)


@pytest.mark.parametrize("jump_ms", [-9000, -20, 5, 20, 561, 9000])
def test_a_lost_frame_or_a_jump_in_time_is_a_counted_hole(jump_ms):
    decoder, chunks = Decoder(), []
    for n in range(20):
        time_ns = 10**12 + n * FRAME_NS + (jump_ms * 10**6 if n >= 10 else 0)
        chunks += decoder.measurement(frame(time_ns), n * FRAME_NS / 1e9)
    steps = np.diff(joined(chunks)[0])
    np.testing.assert_allclose(np.sort(steps)[:-1], FRAME_NS / 73e9, rtol=1e-3)
    assert steps.max() > 0.25
    assert decoder.lost > 0


def test_a_strap_without_intervals_gives_its_rate_and_one_off_the_skin_nothing():
    decoder = Decoder()
    assert joined(decoder.heart_rate(b"\x06\x48", 1.0), "hr")[1].tolist() == [72]
    [contact] = decoder.heart_rate(b"\x14\x48\x00\x04", 2.0)
    assert (contact.channel, contact.values.tolist()) == ("contact", [0])
    assert decoder.details == {"lead_off": True}


@given(st.lists(st.tuples(st.sampled_from([b"", b"\0", b"\2", b"\x10"]), st.binary(max_size=40))))
def test_any_notifications_keep_time_in_order(notifications):
    decoder, chunks = Decoder(), []
    for now, (head, rest) in enumerate(notifications):
        chunks += decoder.heart_rate(head + rest, now) + decoder.measurement(head + rest, now)
    for channel in ("ecg", "rr", "hr", "imu_x"):
        assert (np.diff(joined(chunks, channel)[0]) >= 0).all()
