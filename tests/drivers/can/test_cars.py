"""The cars' frames here were made by opendbc 0.3.1's packer, from its own DBC files."""

import math

import pytest

from drivers.can.profile import load_profile
from drivers.can.suggest import suggest_profile

LEFT = {"speed": 25, "steering": math.radians(30), "throttle": 0.4, "brake": 0, "autosteer": 1}
RIGHT = {"speed": 15, "steering": math.radians(-12), "throttle": 0, "brake": 1, "autosteer": 0}
YAW_RATES = (math.radians(5), math.radians(-2))
CARS = [
    (
        "vw-mqb",
        "0B2#E02EE02EE02EE02E 086#9C042C0100000000 101#2F04000000F40100 121#3344060000000000 "
        "106#5304000000000000 09F#9204000005000000",
        "0B2#201C201C201C201C 086#4705782000000000 101#9F05000000C84000 121#B405000000000000 "
        "106#4805000400000000 09F#6905000003000000",
    ),
    (
        "hyundai",
        "386#400B400B400B400B 2B0#2C01000000 220#0000000000F31100 329#0000000000006600 "
        "394#0000000000000000 251#0020000000000000",
        "386#C006C006C006C006 2B0#88FF000000 220#0000000000370F00 329#0000000000000000 "
        "394#0000000000400000 251#0000000000000000",
    ),
    (
        "honda",  # a Civic
        "1D0#46508CA11942328F 14A#FED400000000000B 17C#6600000000000008 18F#00000000080008",
        "1D0#2A305460A8C1518F 14A#0078000000000019 17C#0000000000002011 18F#0000000000001F",
    ),
    (
        "honda",  # an Odyssey
        "1D0#46508CA11942328F 156#FED40000000E 17C#6600000000000008 18F#00000000080008",
        "1D0#2A305460A8C1518F 156#00780000001C 17C#0000000000002011 18F#0000000000001F",
    ),
    (
        "ford",
        "415#2328C00000000000 07E#00003FAC000C0000 091#000080A800003000 204#C190000000000000 "
        "165#1000000000000000 3CC#0000020000000000",
        "415#1518C00000000000 07E#00003E08000C0000 091#00007E4500003000 204#C000000000000000 "
        "165#2000000000000000 3CC#0000010000000000",
    ),
    (
        "gm",
        "34A#0B4E0B4E00 1E5#0001E00000000000 1C4#0000000000660000 0C9#0000000000000000 "
        "184#0800000000000000",
        "34A#06C806C800 1E5#00FF400000000000 1C4#0000000000000000 0C9#0000000000010000 "
        "184#0000000000000000",
    ),
    (
        "subaru",
        "13A#87B46256CC8A5931 119#B20400009AFA0000 040#AA04000066000000 13C#4104000000000000 "
        "122#4704002000000000",
        "13A#79353B66C7EC981D 119#4A05000029020000 040#4505000000000000 13C#8205000000000040 "
        "122#2805000000000000",
    ),
]


def frames(text):
    pairs = (frame.split("#") for frame in text.split())
    return [(0.0, int(digits, 16), bytes.fromhex(data)) for digits, data in pairs]


def newest(profile, text):
    decoder = load_profile(profile).decoder()
    for frame in frames(text):
        decoder.feed(*frame)
    return {chunk.channel: chunk.values[-1] for chunk in decoder.values.take()}


@pytest.mark.parametrize(("profile", "left", "right"), CARS, ids=[car[0] for car in CARS])
def test_a_car_turning_each_way_is_decoded_and_recognised(profile, left, right):
    for text, expected, yaw_rate in zip((left, right), (LEFT, RIGHT), YAW_RATES, strict=True):
        if profile in ("vw-mqb", "hyundai", "ford"):
            expected = expected | {"yaw_rate": yaw_rate}
        assert newest(profile, text) == pytest.approx(expected, rel=0.005, abs=1e-4)
        assert suggest_profile(frames(text)) == profile


@pytest.mark.parametrize(
    ("wheels", "kmh"),
    [("A710271027102710", 32.33), ("271027102710FFFF", 32.33), ("A7102710A7102710", math.nan)],
)
def test_a_faulty_rav4_wheel_is_left_out_of_the_speed(wheels, kmh):
    found = newest("toyota-rav4", f"0AA#2710271027102710 0AA#{wheels} 0AA#{wheels}")
    assert 3.6 * found["speed"] == pytest.approx(kmh, nan_ok=True)


@pytest.mark.parametrize(
    ("profile", "frame"),
    [
        ("vw-mqb", "086#0000FE1F00000000"),  # the sensor is starting
        ("vw-mqb", "086#00802C0100000000"),  # it doubts itself
        ("vw-mqb", "0B2#E02EFFFFE02EE02E"),
        ("hyundai", "2B0#FF7F000000"),
        ("ford", "415#2328400000000000"),
    ],
)
def test_a_fault_gives_no_value(profile, frame):
    (value,) = newest(profile, frame).values()
    assert math.isnan(value)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "0AA#2710271027102710",  # a Toyota's wheels, but a Chevrolet Volt sends 0AA too
        "386#0030003000300030 2B0#2C01000000",  # a Hyundai at 384 km/h
    ],
)
def test_frames_that_merely_share_identifiers_suggest_nothing(text):
    assert suggest_profile(frames(text)) is None
