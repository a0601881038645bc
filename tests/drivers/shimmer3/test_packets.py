import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.clock import DeviceClock
from drivers.errors import SourceError
from drivers.shimmer3.decoding import Decoder, Unit, sample_bytes
from drivers.shimmer3.framing import Framing, PacketParser, checksum
from tests.sensors import cuts, joined, pieces

CHANNELS = bytes.fromhex("00 01 02 1d 1e 1f")
SAMPLES = bytes.fromhex("ff07 ff07 d104  80  003629 ffe4eb")
KXRB5 = bytes.fromhex("07ff 07ff 07ff  0053 0053 0053  00 9c 00  9c 00 00  00 00 9c")
PERIOD = 128
TAIL = 20  # packets, more than the parser looks ahead


def packet(tick, samples=SAMPLES, crc=False, stamp_bytes=3):
    message = b"\0" + (tick % 256**stamp_bytes).to_bytes(stamp_bytes, "little") + samples
    return message + (checksum(message) if crc else b"")


def packets(count, first=16777088, **options):
    return [packet(first + PERIOD * n, **options) for n in range(count)]


def parse(data, sizes=(1 << 20,), **framing):
    parser = PacketParser(Framing(PERIOD, len(SAMPLES), **framing))
    parts = [parser.push(piece) for piece in pieces(data, sizes)]
    ticks = [tick for part in parts for tick in part.ticks.tolist()]
    return ticks, [row.tobytes() for part in parts for row in part.samples], parser


def decode(samples, lead="LL-RA", channels=CHANNELS, calibration=KXRB5):
    unit = Unit(Framing(PERIOD, sample_bytes(channels)), channels, 4, calibration)
    decoder = Decoder(unit, lead, DeviceClock())
    return decoder.push(b"".join(packets(40, samples=samples)), 100.0), decoder.details


@pytest.mark.parametrize(
    ("message", "crc"),
    [
        ("ff", "f4 65"),
        ("01 02 03 04 05 06 07 08", "aa 48"),
        ("01 02 03 04 05 06 07 08 09", "5d 2a"),
        ("00 80ffff ff07ff07d104 80 003629 ffe4eb", "1a c3"),
    ],
)
def test_checksum(message, crc):
    assert checksum(bytes.fromhex(message)) == bytes.fromhex(crc)


@pytest.mark.parametrize(("lead", "mv"), [("LL-RA", 0.99997), ("LA-RA", -0.50002), ("LL-LA", 1.5)])
def test_a_literal_packet_is_calibrated(lead, mv):
    assert packets(1)[0] == bytes.fromhex("00 80ffff ff07ff07d104 80 003629 ffe4eb")
    chunks, details = decode(SAMPLES, lead)
    times, values = joined(chunks)
    np.testing.assert_allclose(values, mv, atol=2e-5)
    np.testing.assert_allclose(np.diff(times), 1 / 256)  # across the wrap
    felt = [joined(chunks, axis)[1][0] for axis in ("imu_x", "imu_y", "imu_z")]
    assert felt == pytest.approx([0, 0, 9.807], abs=0.001)
    assert details == {"lead_off": None}


def test_the_layout_and_the_alignment_are_the_units_own():
    channels = bytes.fromhex("03 1d 1e 1f 00 01 02")
    chunks, _ = decode(bytes.fromhex("aa0a 80 003629 ffe4eb 5208 ff07 ff07"), channels=channels)
    assert joined(chunks)[1][0] == pytest.approx(1, abs=1e-4)
    assert [joined(chunks, axis)[1][0] for axis in ("imu_x", "imu_y")] == pytest.approx([0, -1])


@pytest.mark.parametrize(
    ("exg", "usable", "loose"),
    [
        ("81 003629", False, "LL"),
        ("82 003629", False, "RA"),
        ("88 003629", False, "RA"),
        ("94 003629", True, "LA, RL"),
        ("00 003629", False, None),
        ("80 7fffff", False, None),
        ("80 800000", False, None),
    ],
)
def test_loose_invalid_and_saturated_samples_are_nan(exg, usable, loose):
    chunks, details = decode(SAMPLES[:6] + bytes.fromhex(exg) + SAMPLES[-3:])
    assert set(np.isfinite(joined(chunks)[1])) == {usable}
    assert details["lead_off"] == loose


@pytest.mark.parametrize("blank", [b"\0", b"\xff"])
def test_an_uncalibrated_accelerometer_is_left_out(blank):
    chunks, details = decode(SAMPLES, calibration=blank * 21)
    assert {chunk.channel for chunk in chunks} == {"ecg"}
    assert "calibrate" in details["accelerometer"]


@pytest.mark.parametrize(("ids", "cure"), [("1d1e1f1a", "0x1a"), ("000102", "ECG or ExG unit")])
def test_a_layout_that_cannot_be_read_is_refused(ids, cure):
    with pytest.raises(SourceError, match=cure):
        sample_bytes(bytes.fromhex(ids))


@pytest.mark.parametrize("crc", [False, True])
@pytest.mark.parametrize(("status", "status_bytes"), [("00", 1), ("1300", 2)])
def test_messages_in_mid_stream_cost_no_packet(crc, status, status_bytes):
    stream = packets(60, crc=crc)
    messages = {10: f"ff8a71{status}", 11: f"8a71{status}", 20: "ff8a94aa0ac0", 30: "ff"}
    for place, text in messages.items():
        stream[place] += (message := bytes.fromhex(text)) + (checksum(message) if crc else b"")
    ticks, _, parser = parse(b"".join(stream), crc=crc, status_bytes=status_bytes)
    assert ticks[:40] == [16777088 + PERIOD * n for n in range(40)]
    assert parser.lost == 0


def test_the_short_stamps_of_old_firmware_are_unwrapped():
    ticks, _, parser = parse(b"".join(packets(2000, first=9, stamp_bytes=2)), stamp_bytes=2)
    assert ticks[:1900] == list(range(9, 1900 * PERIOD, PERIOD))
    assert parser.lost == 0


@pytest.mark.parametrize(
    "odd", [[None], [20, 20], [21, 20], [19, 20], [16, 17, 18, 19, 20]], ids=str
)
def test_unstamped_repeated_and_swapped_packets_do_not_move_time(odd):
    numbers = [*range(20), *odd, *range(22, 60)]
    stream = [packet(0 if n is None else 7_000_000 + PERIOD * n) for n in numbers]
    ticks, _, _ = parse(b"".join(stream))
    assert ticks == sorted(set(ticks))
    assert 7_000_000 + PERIOD * 45 in ticks


def test_the_stream_is_found_again_after_a_long_gap():
    ticks, _, parser = parse(b"".join(packets(2000, first=0)[:30] + packets(2000, first=0)[1030:]))
    assert ticks[28:31] == [28 * PERIOD, 1030 * PERIOD, 1031 * PERIOD]
    assert parser.lost == 1001


def lifelike(count, random):
    """Samples rich in `00`, `FF` and repeats, which is what fools a search for the header."""
    rows = np.tile(np.frombuffer(SAMPLES, np.uint8), (count, 1))
    rows[:, :6:2] = random.choice([0, 1, 128, 255], (count, 3))
    for start in (7, 10):
        counts = np.cumsum(random.integers(-300, 301, count)) * random.integers(0, 2, count)
        rows[:, start : start + 3] = counts.astype(">i4").view(np.uint8).reshape(-1, 4)[:, 1:]
    return [row.tobytes() for row in rows]


@pytest.mark.parametrize("crc", [False, True])
@pytest.mark.parametrize("lengths", [[1], [1, 2, 3, 8], [17, 19, 34, 38]])
def test_lost_bytes_are_counted_and_give_no_wrong_sample(crc, lengths):
    random = np.random.default_rng(1)
    samples = lifelike(20_000, random)
    data = np.frombuffer(
        b"".join(packet(PERIOD * n, row, crc) for n, row in enumerate(samples)), np.uint8
    )
    kept = np.ones(len(data), bool)
    for place in random.integers(500, len(data), 1000):
        kept[place : place + random.choice(lengths)] = False
    ticks, rows, parser = parse(data[kept].tobytes(), [900], crc=crc)
    assert rows == [samples[tick // PERIOD] for tick in ticks]
    assert len(ticks) + parser.lost == ticks[-1] // PERIOD + 1
    assert 900 < parser.lost < 3500


def test_a_changed_byte_is_caught_by_the_checksum():
    stream = packets(60, crc=True)
    stream[25] = stream[25].replace(b"\x36\x29", b"\x76\x29")
    _, rows, parser = parse(b"".join(stream), crc=True)
    assert (set(rows), parser.lost) == ({SAMPLES}, 1)


damage = st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 40), st.binary(max_size=20)))


@given(damage, cuts, st.booleans())
def test_any_split_gives_the_same_result(edits, sizes, crc):
    data = b"".join(packets(120, crc=crc))
    for place, dropped, added in edits:
        data = data[:place] + added + data[place + dropped :]
    data += b"".join(packets(TAIL, first=40_000, crc=crc))
    *whole, first = parse(data, crc=crc)
    *split, second = parse(data, sizes, crc=crc)
    assert whole[0]
    assert (whole, first.lost) == (split, second.lost)


@given(st.binary(min_size=1, max_size=40))
def test_memory_is_bounded_on_any_bytes(pattern):
    parser = PacketParser(Framing(PERIOD, len(SAMPLES)))
    data = (pattern * 500)[:500]
    parser.push(data)
    tracemalloc.start()
    for _ in range(10):
        parser.push(data)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 3000
