import math

import numpy as np
import pytest
from cantools.database.can import Message, Signal
from cantools.database.conversion import BaseConversion
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from drivers.can.fields import Field
from drivers.can.frames import EXTENDED
from drivers.can.profile import BUILT_IN, load_profile

PROFILES = {name: load_profile(name) for name in BUILT_IN}


def decoded(profile, *frames, step_s=0.1):
    """Frames as candump writes them, to the values of each channel."""
    decoder = PROFILES[profile].decoder()
    for index, frame in enumerate(frames):
        digits, data = frame.split("#")
        identifier = int(digits, 16) | EXTENDED * (len(digits) == 8)
        decoder.feed(index * step_s, identifier, bytes.fromhex(data))
    chunks = decoder.values.take()
    return {c.channel: pytest.approx(c.values.tolist(), abs=1e-3, nan_ok=True) for c in chunks}


@settings(max_examples=150)
@given(
    start=st.integers(0, 127),
    length=st.integers(1, 32),
    order=st.sampled_from(["little_endian", "big_endian"]),
    kind=st.sampled_from(["unsigned", "signed", "float"]),
    data=st.binary(min_size=24, max_size=24),
)
def test_a_field_agrees_with_cantools(start, length, order, kind, data):
    conversion = BaseConversion.factory(scale=0.25, offset=-3, is_float=kind == "float")
    length = 32 if kind == "float" else length
    signal = Signal("s", start, length, order, kind == "signed", conversion=conversion)
    expected = Message(1, "m", 24, [signal]).decode(data)["s"]
    assume(not math.isnan(expected))
    field = Field(signal)
    assert field.value(data) == field.value(data[: field.end]) == expected


def test_j1939_speed_and_brake_switch():
    assert decoded("j1939", "18FEF100#FF0050DFFFFFFFFF") == {"speed": [80 / 3.6], "brake": [1]}


def test_j1939_steering_and_acceleration():
    # 32639/1024 − 31.374 rad; 32932/8192 − 3.92 rad/s;
    # 34175/2048 − 15.687 m/s²; 105 × 0.1 − 12.5 m/s²
    found = decoded("j1939", "18F0090B#7F7FFFA4807F8569")
    assert found == {"steering": [0.5], "yaw_rate": [0.1], "accel_y": [1.0], "accel_x": [-2.0]}


def test_j1939_error_codes_are_not_values():
    speeds = ["FFFA", "00FB", "FFFE", "FFFF"]
    frames = [
        f"18FEF100#FF{speed}{switch}FFFFFFFF"
        for speed, switch in zip(speeds, ["CF", "DF", "EF", "FF"], strict=True)
    ]
    assert decoded("j1939", *frames) == {
        "speed": [250.996 / 3.6, math.nan, math.nan, math.nan],
        "brake": [0, 1, math.nan, math.nan],
    }


def test_one_sender_has_a_channel_until_it_fails():
    engine, cab = "0CF00300#FF{}FFFFFFFFFFFF", "0CF00321#FF{}FFFFFFFFFFFF"
    frames = [cab.format("0A"), engine.format("19"), cab.format("0A"), engine.format("19")]
    frames += [engine.format("FE"), cab.format("0A"), engine.format("FE"), engine.format("19")]
    assert decoded("j1939", *frames) == {"throttle": [0.04, 0.1, 0.1, math.nan, 0.04, 0.1]}


def test_a_second_choice_takes_over_from_a_silent_first():
    frames = ["18FEF100#FF0024FFFFFFFFFF", *["18FEBF0B#0048FFFFFFFFFFFF"] * 3]
    assert decoded("j1939", *frames, step_s=4)["speed"] == [10, 20]


@pytest.mark.parametrize(
    ("frame", "expected"),
    [
        ("7E8#03410D3200000000", {"speed": [50 / 3.6]}),
        ("18DAF110#03410D32", {"speed": [50 / 3.6]}),
        ("7E9#06410C1AF80D32AA", {"speed": [50 / 3.6]}),  # two PIDs in one reply
        ("7E8#03415A8000000000", {"throttle": [128 / 255]}),
        ("7DF#02010D0000000000", {}),
        ("7E8#02410D3200000000", {}),  # the 32 is padding
        ("7E8#037F011200000000", {}),  # a refusal
        ("7E8#21410D3230303030", {}),  # the middle of a long reply
        ("000007E8#03410D32", {}),
    ],
)
def test_obd_replies(frame, expected):
    assert decoded("obd2", frame) == expected


@pytest.mark.parametrize(("every_s", "pause_s"), [(0.5, 2), (7, 14)])
def test_how_long_obd_may_pause_follows_the_other_testers_pace(every_s, pause_s):
    decoder = PROFILES["obd2"].decoder()
    for time in (*np.arange(0, 30, every_s), 100):  # the last gap is an outage
        decoder.feed(time, 0x7E8, bytes.fromhex("03410D32"))
    assert decoder.pause_s == pause_s


def test_obd_prefers_the_pedal_and_zeroes_its_rest():
    frames = ["7E8#034149" + raw for raw in ("00", "00", "24", "24", "10", "24", "47", "FF")]
    found = decoded("obd2", *frames, "7E8#03411180")
    assert found == {"throttle": [0, 0, 0, 0, 0, 0, (71 - 36) / (255 - 36), 1]}


@pytest.mark.parametrize(
    ("profile", "identifier"), [("obd2", 0x7E8), ("j1939", 0x98FEF100), ("toyota-rav4", 0xAA)]
)
def test_a_short_frame_is_counted_and_gives_nothing(profile, identifier):
    decoder = PROFILES[profile].decoder()
    assert not decoder.feed(0, identifier, b"\x03\x41")
    assert (decoder.malformed, decoder.values.take()) == (1, [])


@pytest.mark.parametrize("profile", ["obd2", "j1939", "vw-mqb"])
def test_the_kernel_filters_pass_just_what_the_decoder_uses(profile):
    decoder = PROFILES[profile].decoder()
    groups = [EXTENDED | 0x18000000 | group << 8 | 0x21 for group in range(0xD000, 0x10000)]
    for identifier in [*range(0x800), *groups]:
        passes = any(
            (identifier ^ match) & (mask | EXTENDED) == 0 for match, mask in decoder.filters()
        )
        assert passes == decoder.feed(0, identifier, bytes.fromhex("03410D3200000000"))


@pytest.mark.parametrize("profile", ["obd2", "j1939", "vw-mqb"])
@settings(max_examples=40)
@given(st.lists(st.tuples(st.integers(0, 99), st.binary(max_size=12), st.booleans()), max_size=60))
def test_any_frames_give_the_same_samples_however_they_are_taken(profile, frames):
    def samples(takes):
        decoder, chunks = PROFILES[profile].decoder(), []
        known = [match for match, _ in decoder.filters()]
        for time, (choice, data, take) in enumerate(frames):
            prefix = b"\x07\x41\x0d" if profile == "obd2" and choice % 3 else b""
            decoder.feed(time, known[choice % len(known)], prefix + data)
            chunks += decoder.values.take() if take and takes else []
        chunks += decoder.values.take()
        assert decoder.values.take() == []
        assert not any(np.isinf(chunk.values).any() for chunk in chunks)
        return sorted(
            str((c.channel, *s)) for c in chunks for s in zip(c.times, c.values, strict=True)
        )

    assert samples(takes=True) == samples(takes=False)
