import json
import re

import msgspec
import pytest
from jinja2.sandbox import ImmutableSandboxedEnvironment

from monitor.events import EVENT_TYPES
from monitor.events.commands import Acknowledge, parse_command
from monitor.events.topics import topic
from monitor.outputs.home_assistant import discovery
from tests.monitor.dashboard.messages import alert, fatigue, status

AWKWARD = "van/#+ {{1}} ü"


def configs(vehicle):
    return {name.split("/")[3]: json.loads(payload) for name, payload in discovery(vehicle)}


def render(template, event):
    """In the same sandbox as Home Assistant's templates."""
    values = msgspec.to_builtins(event)
    return ImmutableSandboxedEnvironment().from_string(template).render(value_json=values)


def test_ids_keep_to_home_assistants_alphabet_and_stay_apart():
    entries = [entry for name in (AWKWARD, "van 1", "van_1") for entry in discovery(name)]
    for name, _ in entries:
        assert re.fullmatch(r"homeassistant/[a-z_]+(/[a-zA-Z0-9_-]+){2}/config", name)
    assert len({json.loads(payload)["unique_id"] for _, payload in entries}) == len(entries)


def test_each_sensor_reads_a_real_field_and_lapses_when_the_vehicle_is_silent():
    sensors = [config for config in configs(AWKWARD).values() if "expire_after" in config]
    assert len(sensors) == 7
    for sensor in sensors:
        leaf = sensor["state_topic"].rpartition("/")[2]
        field = re.search(r"value_json\.(\w+)", sensor["value_template"])[1]
        assert sensor["state_topic"] == topic(AWKWARD, leaf)
        assert field in EVENT_TYPES[leaf].__struct_fields__
        assert sensor["availability_topic"] == topic(AWKWARD, "online")
        assert 0 < sensor["expire_after"] <= 60


def test_a_level_renders_as_one_of_the_options_or_as_unknown():
    sensor = configs("van")["fatigue_level"]
    levels = ("alert", "mild", "moderate", "severe", None)
    rendered = [render(sensor["value_template"], fatigue(1, level)) for level in levels]
    assert rendered == [*sensor["options"], "None"]
    assert rendered[0] == "awake"


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, "fatigue"),
        ({"kind": "emergency"}, "emergency"),
        ({"late": True}, "late"),
        ({"state": "cleared", "late": True}, "cleared"),
    ],
)
def test_each_alert_is_an_event_that_says_whether_to_sound_it(fields, expected):
    entity = configs("van")["alert"]
    fired = json.loads(render(entity["value_template"], alert(1, "1", message='"{{1}}', **fields)))
    assert entity["state_topic"] == "wakeful/van/alert"
    assert (fired["event_type"], fired["message"]) == (expected, '"{{1}}')
    assert expected in entity["event_types"]


def test_a_standing_alert_is_a_problem_with_its_message():
    entity, troubled = configs("van")["alert_standing"], status(1, alerts=[alert(1, "1")])
    states = [render(entity["value_template"], each) for each in (status(0), troubled)]
    assert states == ["OFF", "ON"]
    attributes = json.loads(render(entity["json_attributes_template"], troubled))
    assert attributes == {"messages": ["Take a break."]}


def test_the_button_sends_a_valid_acknowledgement():
    button = configs("van")["acknowledge"]
    assert button["command_topic"] == "wakeful/van/command"
    assert parse_command(button["payload_press"].encode()) == Acknowledge()
