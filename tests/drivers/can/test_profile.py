import math
import shutil
import struct
from pathlib import Path

import pytest

from drivers.can.frames import EXTENDED
from drivers.can.profile import load_profile
from drivers.errors import InputError

VERSION_1 = Path(__file__).parent / "profile-v1"


def test_a_version_1_profile_applies_sums_units_signs_and_multiplexers():
    decoder = load_profile(str(VERSION_1 / "van.toml")).decoder()
    decoder.feed(0, 0x100, bytes.fromhex("B80B 8813 0000 0000"))  # 30 and 50 mph
    decoder.feed(1, 0x100, bytes.fromhex("B80B FFFF 0000 0000"))
    decoder.feed(2, EXTENDED | 0x200, bytes.fromhex("01 FC7C 0000 0000 00"))  # 90° to the left
    decoder.feed(3, EXTENDED | 0x200, bytes.fromhex("02 78 0000 0000 0000"))
    decoder.feed(4, EXTENDED | 0x200, bytes.fromhex("02 00 0000 0000 0000"))
    assert not decoder.feed(5, 0x200, bytes.fromhex("02 78 0000 0000 0000"))  # not the 29-bit one
    found = {chunk.channel: chunk.values.tolist() for chunk in decoder.values.take()}
    assert found == {
        "speed": pytest.approx([17.8816, math.nan], nan_ok=True),
        "steering": pytest.approx([math.pi / 2]),
        "throttle": pytest.approx([0.5, 0]),
    }


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("van.toml", "version = 1", "version = 3", "version 3 is newer .* upgrade"),
        ("van.toml", "van.dbc", "lorry.dbc", "lorry.dbc: No such file.* correct `dbc`"),
        ("van.toml", '"Rear"', '"Raer"', r"\[\[signal\]\] 1 \(speed\).* did you mean Rear"),
        ("van.toml", '"Axles.Front"', '"Counter"', "write Axles.Counter or Controls.Counter"),
        ("van.toml", '"Rear"', '"Pedal"', "must be in one message"),
        ("van.toml", 'unit = "%"', "", "the DBC gives no unit; set `unit` to fraction or %"),
        ("van.toml", 'unit = "%"', 'unit = "deg"', "'deg' is no unit of throttle"),
        ("van.toml", "sign = -1", "sing = -1", "unknown field `sing`"),
        ("van.toml", '"steering"', '"wheel"', "'wheel'.*speed, accel_x"),
        ("van.toml", "offset = -10", "offset = nan", "finite"),
        ("van.toml", "version = 1", 'protocol = "j1939"', "11-bit"),
        ("van.toml", "sign = -1", "sign = ", "line 13"),
        ("van.toml", "sign = -1", 'sign_bit = "Front"', "must be in one message"),
        ("van.toml", "sign = -1", "fault = { Fualt = [1] }", "no signal Fualt"),
        ("van.dbc", "0|16@1+", "0|0@1+", "Front cannot have 0 bits"),
        ("van.dbc", "BU_:", 'CM_ "IMPORT _common.dbc";', "imports _common.dbc; put that file"),
        ("van.dbc", "0|16@1+", "0|16", "van.dbc cannot be read.*line 10"),
    ],
)
def test_a_mistake_is_named_with_its_cure(tmp_path, file, old, new, message):
    shutil.copytree(VERSION_1, tmp_path, dirs_exist_ok=True)
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        load_profile(str(tmp_path / "van.toml"))


@pytest.mark.parametrize(
    ("name", "message"), [("rav4", "obd2, j1939, toyota-rav4"), ("car.dbc", "give a TOML profile")]
)
def test_a_name_that_is_no_profile_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        load_profile(name)


def test_a_dbc_as_opendbc_publishes_them_is_read(tmp_path):
    """Fragments that import each other, with the slips that its files have."""
    (tmp_path / "_common.dbc").write_bytes(
        b'CM_ "IMPORT car.dbc";\r\n'
        b"BO_ 13274 2017_5 : 8 XXX\r\n"  # 29 bits without the flag; a name that is a number
        b'   SG_ 0_ANGLE : 0|13@1+ (.5,0) [0|800] "\xb0" XXX\r\n'
        b' SG_ SIGN : 13|1@1+ (1,0) [0|1] "" XXX\r\n'
        b' SG_ STATE : 14|2@1+ (1,0) [0|3] "" XXX\r\n'
        b'CM_ 145 "a comment on no kind of thing";\r\nCM_ SG_ 304 "or on no signal";\r\n'
        b'VAL_ 715 GONE 1 "on"\r\n'
    )
    (tmp_path / "car.dbc").write_text('CM_ "IMPORT _common.dbc";\n')
    (tmp_path / "car.toml").write_text(
        'dbc = "car.dbc"\n[[signal]]\nchannel = "steering"\nsum = ["0_ANGLE"]\n'
        'sign_bit = "SIGN"\nfault = { STATE = [2, 3] }\n'
    )
    decoder = load_profile(str(tmp_path / "car.toml")).decoder()
    for data in ("B400", "B420", "B460", "B4A0"):
        decoder.feed(0, EXTENDED | 13274, bytes.fromhex(data))
    expected = [math.pi / 2, -math.pi / 2, -math.pi / 2, math.nan]
    assert decoder.values.take()[0].values == pytest.approx(expected, nan_ok=True)


def test_floats_long_names_and_nested_multiplexers_are_taken_from_below_the_messages(tmp_path):
    (tmp_path / "car.dbc").write_text(
        "BO_ 1 Short: 8 X\n"
        ' SG_ Book M : 0|8@1+ (1,0) [0|0] "" X\n'
        ' SG_ Page m1M : 8|8@1+ (1,0) [0|0] "" X\n'
        ' SG_ Spe m3 : 32|32@1- (1,0) [0|0] "m/s" X\n'
        'BA_ "SystemMessageLongSymbol" BO_ 1 "Longer";\n'
        'BA_ "SystemSignalLongSymbol" SG_ 1 Spe "Speed";\n'
        "SIG_VALTYPE_ 1 Spe : 1;\nSG_MUL_VAL_ 1 Spe Page 3-4, 7-7;\nSG_MUL_VAL_ 1 Page Book 1-1;\n"
    )
    (tmp_path / "car.toml").write_text(
        'dbc = "car.dbc"\n[[signal]]\nchannel = "speed"\nsum = ["Longer.Speed"]\n'
    )
    decoder = load_profile(str(tmp_path / "car.toml")).decoder()
    for book, page in [(1, 3), (1, 5), (2, 4), (1, 7)]:
        decoder.feed(0, 1, struct.pack("<BB2xf", book, page, page + 0.5))
    assert decoder.values.take()[0].values.tolist() == [3.5, 7.5]
