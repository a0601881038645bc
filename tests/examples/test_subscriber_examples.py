import subprocess
import sys
import tomllib

import msgspec

from monitor.events import EVENT_TYPES
from tests.builders import alert
from tests.support import ROOT

SUBSCRIBER = ROOT / "examples" / "subscriber.py"


def test_the_manuals_subscriber_prints_alerts(broker):
    # Retained, so that it arrives however long the subscriber takes to start.
    broker.publish("wakeful/car/alert", msgspec.json.encode(alert(1)).decode(), "-r")
    command = [sys.executable, SUBSCRIBER, "127.0.0.1", str(broker.port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as subscriber:
        line = subscriber.stdout.readline()
        subscriber.kill()
    assert line == "car raised moderate Take a break.\n"


def test_telegraf_is_told_of_real_topics_and_fields():
    config = tomllib.loads((ROOT / "examples" / "telegraf.conf").read_text())
    consumers = config["inputs"]["mqtt_consumer"]
    kept = {}
    for consumer in consumers:
        named = {*consumer.get("tag_keys", ()), *consumer.get("json_string_fields", ())}
        kept |= {topic.removeprefix("wakeful/+/"): named for topic in consumer["topics"]}
    assert kept.pop("online") == set()
    for leaf, named in kept.items():
        lists = {name.partition("_*")[0] for name in named}
        assert {"trip", "vehicle"} <= lists <= set(EVENT_TYPES[leaf].__struct_fields__)
    assert "cause" in kept["alert"]
    assert "sources_*_state" in kept["status"]
