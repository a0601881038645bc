import json
import re

import numpy as np
import pytest

from monitor import daemon
from monitor.config import Config
from monitor.outputs.privacy import without_rhythm
from monitor.settings.mqtt import MqttSettings
from tests.builders import chunk, eventually, recording
from tests.monitor.dashboard.messages import alert, fatigue, status, vitals


@pytest.mark.parametrize("private", [False, True])
async def test_a_fibrillating_heart_is_named_on_the_broker_unless_it_is_private(broker, private):
    rr_ms = np.random.default_rng(1).uniform(450, 1100, 450)
    heart = recording(chunk("rr", rr_ms.cumsum() / 1000, rr_ms), length=330)
    heard = broker.subscribe()
    config = Config(mqtt=MqttSettings(url=broker.url, private_rhythm=private))
    await daemon.replay(config, [heart])
    await eventually(lambda: heard.payloads("online") == [True, False])
    everything = " ".join(
        json.dumps(heard.payloads(name.split("/")[-1])) for name in dict(heard.messages)
    )
    assert bool(re.search("regular|rhythm is", everything)) != private
    assert bool(heard.payloads("beat")) != private
    assert heard.payloads("vitals")[-1]["hr_bpm"] is not None


def test_nothing_differs_between_one_rhythm_and_another():
    def published(rhythm, why):
        warning = alert(1, "1", message=f"You seem tired. Take a break soon. {why}.")
        level = fatigue(1, physio=None, reasons=["Awake for 19 hours", why])
        events = [vitals(1, rhythm=rhythm), level, warning, status(1, alerts=[warning])]
        return list(map(without_rhythm, events))

    hidden = published("irregular", "The heart's rhythm is irregular")
    assert hidden == published("regular", "Still measuring the heart")
    assert hidden[1].reasons[0] == "Awake for 19 hours"
    assert hidden[2].message == "You seem tired. Take a break soon."


def test_an_emergency_is_never_private():
    slow = vitals(1, rhythm="slow"), alert(1, "1", kind="emergency", message="Slow. Stop. Call.")
    assert tuple(map(without_rhythm, slow)) == slow
