import codecs

import pytest

from drivers.errors import InputError
from monitor.config import load_config
from monitor.config.reference import reference
from tests.support import ROOT

EXAMPLE = """\
vehicle = "vän-12"
state_dir = "/var/lib/wakeful"

[driver]
name = "default"
age = 45

[mqtt]
url = "mqtt://localhost:1883"

[fatigue]
profile = "adaptive"

[[source]]
kind = "shimmer3"
port = "/dev/rfcomm0"
rate_hz = 512

[[source]]
kind = "shimmer3"
port = "/dev/rfcomm1"
"""


@pytest.fixture
def load(tmp_path):
    def load(content, *overrides):
        path = tmp_path / "car.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_config(path, overrides)

    return load


def test_the_example_means_what_it_says(load):
    config = load(EXAMPLE)
    assert (config.vehicle, config.driver.age, config.source[0].rate_hz) == ("vän-12", 45, 512)
    assert list(config.named_sources()) == ["shimmer3", "shimmer3-2"]


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + EXAMPLE.encode(),
        EXAMPLE.encode("utf-16"),
        codecs.BOM_UTF16_BE + EXAMPLE.encode("utf-16-be"),
        EXAMPLE.replace("\n", "\r\n"),
        EXAMPLE.replace("\n", "\r"),
    ],
)
def test_it_reads_the_same_however_an_editor_saved_it(load, saved):
    assert load(saved) == load(EXAMPLE)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("age =", "agee =", "line 6: unknown key 'driver.agee'. Did you mean 'driver.age'?"),
        ("[mqtt]", "[mqqt]", "line 8: unknown key 'mqqt'. Did you mean 'mqtt'?"),
        ("vehicle =", "Vehicle =", "line 1: unknown key 'Vehicle'. Did you mean 'vehicle'?"),
        ('port = "/dev/rfcomm1', 'prot = "/dev/rfcomm1', "line 21: unknown key 'source.1.prot'"),
        ("age = 45", 'state_dir = "x"', "line 6: unknown key 'driver.state_dir'. Move"),
        ("state_dir =", "url =", "Did you mean 'mqtt.url'?"),
        ('"shimmer3"', '"shimmer"', "line 15: unknown kind 'shimmer'. Did you mean 'shimmer3'?"),
        ('kind = "shimmer3"\n', "", "line 14: 'source.0' has no 'kind'. Choose from shimmer3,"),
        ("45", '"45"', "line 6: 'driver.age': expected a whole number, got \"quoted text\""),
        ("45", "450", "line 6: 'driver.age': expected a whole number <= 110"),
        ("512", "nan", "line 17: 'source.0.rate_hz' must be a finite number"),
        (
            "age = 45",
            'sleep = "11pm-7am"',
            "line 6: 'driver.sleep' cannot be '11pm-7am'. Write it like \"23:00-07:00\".",
        ),
        ("age = 45", "awake_since = 07:00:00", 'Write it like "07:00".'),
        ("45", "4,5", "not valid TOML"),
        ('"default"', "“default”", "straight quotes"),
        ("mqtt://", "http://", "url must look like mqtt://host:1883"),
        (":1883", ":port", "url must look like mqtt://host:1883"),
        ("[fatigue]", 'publish = ["beats"]\n[fatigue]', "'beats', which is no event type"),
        ("[fatigue]", 'ca_file = "ca.pem"\n[fatigue]', "begin it with mqtts://"),
        ("[fatigue]", '[hook]\nmin_level = "sever"\n[fatigue]', "Did you mean 'severe'?"),
    ],
)
def test_a_mistake_is_named_with_its_line_and_cure(load, right, wrong, message):
    with pytest.raises(InputError) as raised:
        load(EXAMPLE.replace(right, wrong, 1))
    assert "car.toml" in str(raised.value)
    assert message in str(raised.value)


def test_a_legacy_code_page_is_not_guessed(load):
    with pytest.raises(InputError, match="line 1: not UTF-8 text"):
        load(EXAMPLE.encode("cp1252"))


def test_a_single_source_table_is_told_to_double_its_brackets(load):
    with pytest.raises(InputError, match=r"write \[\[source\]\]"):
        load('[source]\nkind = "polar"')


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"none\.toml: No such file"):
        load_config(tmp_path / "none.toml")


def test_set_overrides_the_file_with_the_keys_own_type(load):
    config = load(
        EXAMPLE, "vehicle=12", "driver.age=30", "source.1.port=/dev/a", "trips.record=true"
    )
    assert (config.vehicle, config.driver.age, config.source[1].port) == ("12", 30, "/dev/a")
    assert config.trips.record is True


def test_text_is_not_held_to_the_limits_of_keys_and_numbers(load):
    odd = "[" * 20 + "a." * 20 + "9" * 200
    for quote in ('"', "'", '"""', "'''"):
        assert load(f"# {odd}\nstate_dir = {quote}/{odd}{quote}").state_dir == f"/{odd}"
    assert load("", f"state_dir={odd}").state_dir == odd


def test_set_can_add_a_source():
    config = load_config(None, ["source[0].kind=equivital", "source[0].port=/dev/ttyUSB0"])
    assert config.source[0].kind == "equivital"


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("driver.agee=3", "on the command line: unknown key 'driver.agee'"),
        ("driver.awake_since=7", 'Write it like "07:00"'),
        ("driver.age", "write KEY=VALUE"),
        ("source.port=x", "Sources go by number"),
        ("source.7.port=x", "the next free number is 2"),
        ("vehicle.name=x", "there is no key 'vehicle.name'"),
    ],
)
def test_a_bad_override_is_blamed_on_the_command_line(load, override, message):
    with pytest.raises(InputError, match=message):
        load(EXAMPLE, override)


@pytest.mark.parametrize("url", ["mqtt://van:hunter2@host", "mqtt://van:hunter2/x@host"])
def test_a_password_in_the_url_is_refused_and_not_repeated(url):
    with pytest.raises(InputError) as raised:
        load_config(None, [f"mqtt.url={url}"])
    assert "hunter2" not in str(raised.value)


def test_relative_paths_start_from_the_files_folder(load, tmp_path):
    config = load('state_dir = "state"\n[fatigue]\nprofile = "fleet.json"')
    assert config.state_dir == str(tmp_path / "state")
    assert config.fatigue.profile == str(tmp_path / "fleet.json")


def test_the_manuals_page_is_fresh():
    page = (ROOT / "docs" / "configuration.md").read_text(encoding="utf-8")
    assert page == reference(), "run `make docs`"
