import asyncio
import contextlib
import subprocess

import pytest

from drivers.errors import InputError
from monitor.common.health import Health
from monitor.events import Status
from monitor.events.commands import ReportKss
from monitor.outputs.broker import connect
from monitor.outputs.mqtt import MqttOutput
from monitor.settings.mqtt import MqttSettings
from tests.broker import Mosquitto, make_certificate
from tests.builders import alert, eventually, stamps, vitals
from tests.support import free_port, program


@contextlib.asynccontextmanager
async def connected(url, required=True, settings=None, **options):
    health, commands = Health(), []
    output = MqttOutput(
        MqttSettings(url=url, **(settings or {})),
        "car",
        health,
        on_command=commands.append,
        required=required,
        **options,
    )
    await output.open()
    try:
        yield output, health, commands
    finally:
        await output.close()


def status(seq):
    return Status(t=seq, driver="default", sources=[], lost={}, problems=[], **stamps(seq))


async def test_status_and_online_are_retained_and_alerts_are_not(broker):
    async with connected(broker.url) as (output, _, _):
        output.write([status(0), alert(1), vitals(2)])
    latecomer = broker.subscribe()
    await eventually(lambda: len(latecomer.messages) == 2)
    assert latecomer.payloads("online") == [False]
    assert latecomer.payloads("status")[0]["seq"] == 0


async def test_only_the_chosen_types_are_published(broker):
    subscriber = broker.subscribe()
    async with connected(broker.url, settings={"publish": ("alert",)}) as (output, _, _):
        output.write([vitals(0), alert(1)])
    await eventually(lambda: subscriber.payloads("online") == [True, False])
    assert [name.split("/")[-1] for name, _ in subscriber.messages] == ["online", "alert", "online"]


async def test_alerts_ride_out_an_outage_in_order_and_telemetry_is_counted(broker):
    subscriber = broker.subscribe("wakeful/#", "-c", "-i", "office")
    sent = []
    async with connected(broker.url, on_sent=sent.append, unsent=[alert(0)]) as (output, health, _):
        output.write([alert(1)])
        await eventually(lambda: len(subscriber.payloads("alert")) == 2 == len(sent))
        broker.stop()
        await eventually(lambda: health.problems)
        output.write([alert(2), vitals(3), status(4), alert(5)])
        broker.start()
        await eventually(lambda: not health.problems)
        output.write([alert(6)])
        await eventually(lambda: any(event["seq"] == 6 for event in subscriber.payloads("alert")))
    received = {event["seq"]: event for event in subscriber.payloads("alert")}  # QoS 1 may repeat
    assert [(seq, event["late"]) for seq, event in received.items()] == [
        *((0, True), (1, False), (2, True), (5, True), (6, False))
    ]
    assert (received[2]["id"], received[2]["time"]) == (alert(2).id, alert(2).time)
    assert [event.seq for event in sent] == [0, 1, 2, 5, 6]
    assert health.lost["mqtt_events"] == 2
    latecomer = broker.subscribe()
    assert (await eventually(lambda: latecomer.payloads("status")))[0]["seq"] == 4


async def test_a_lossless_replay_waits_for_its_broker_to_return(broker):
    async with connected(broker.url, lossless=True) as (output, health, _):
        broker.stop()
        await eventually(lambda: health.problems)
        output.write([vitals(seq) for seq in range(500)])
        waiting = asyncio.create_task(output.drain())
        await asyncio.sleep(0.1)
        assert not waiting.done()
        broker.start()
        await waiting
    assert not health.lost


async def test_a_stale_will_does_not_leave_a_running_monitor_offline(broker):
    subscriber = broker.subscribe()
    async with connected(broker.url):
        broker.publish("wakeful/car/online", "false", "-r")
        await eventually(lambda: subscriber.payloads("online") == [True, False, True])


async def test_only_fresh_valid_commands_are_obeyed(broker):
    name = "wakeful/car/command"
    broker.publish(name, '{"command": "kss", "value": 1}', "-r")
    async with connected(broker.url) as (_, health, commands):
        bad = [
            "not json",
            '{"command": "kss", "value": 10}',
            '{"command": "kss", "value": 5, "extra": 1}',
            '{"command": "reboot"}',
            '{"a":' + "[" * 1010,
            '{"command": "kss", "value": 5}' + " " * 2000,
        ]
        for payload in [*bad, '{"command": "kss", "value": 7}']:
            broker.publish(name, payload)
        assert await eventually(lambda: commands) == [ReportKss(value=7)]
        assert health.lost["commands"] == len(bad) + 1


async def test_a_required_broker_that_is_absent_is_one_clear_error():
    url = f"mqtt://127.0.0.1:{free_port()}"
    with pytest.raises(InputError, match=f"Cannot reach the MQTT broker at {url}.*Start the"):
        async with connected(url):
            pass


async def test_the_password_comes_from_a_file_or_a_credential(tmp_path, monkeypatch):
    passwords, secret = tmp_path / "passwords", tmp_path / "mqtt-password"
    command = [program("mosquitto_passwd"), "-c", "-b", passwords, "van", "hunter2"]
    await asyncio.to_thread(subprocess.run, command, check=True)
    with Mosquitto(tmp_path / "broker", f"password_file {passwords}") as broker:
        secret.write_text("hunter3\n")
        settings = {"username": "van", "password_file": str(secret)}
        with pytest.raises(InputError, match=r"Check mqtt\.username") as raised:
            async with connected(broker.url, settings=settings):
                pass
        assert "hunter" not in str(raised.value)
        secret.write_text("hunter2\n")
        monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
        async with connected(broker.url, settings={"username": "van"}) as (_, health, _):
            assert not health.problems


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificates")
    make_certificate(folder, "broker")
    make_certificate(folder, "other", host="DNS:other.test")
    make_certificate(folder, "van")
    return folder


@pytest.mark.parametrize(
    ("server", "trusted", "client", "refusal"),
    [
        ("broker", "broker", "van", None),
        ("broker", "other", "van", "certificate verify failed"),
        ("other", "other", "van", "mismatch"),
        ("broker", "broker", "other", "mqtt.cert_file"),
    ],
)
async def test_tls_checks_both_sides(tmp_path, certificates, server, trusted, client, refusal):
    listener = (
        f"certfile {certificates}/{server}.pem\nkeyfile {certificates}/{server}.key\n"
        f"cafile {certificates}/van.pem\nrequire_certificate true\nuse_identity_as_username true"
    )
    settings = {
        "ca_file": f"{certificates}/{trusted}.pem",
        "cert_file": f"{certificates}/{client}.pem",
        "key_file": f"{certificates}/{client}.key",
    }
    outcome = pytest.raises(InputError, match=refusal) if refusal else contextlib.nullcontext()
    sent = []
    with Mosquitto(tmp_path, listener) as broker, outcome:
        url = broker.url.replace("mqtt:", "mqtts:")
        async with connected(url, settings=settings, on_sent=sent.append) as (output, _, _):
            output.write([alert(1)])
    assert len(sent) == (refusal is None)


async def test_being_stopped_while_connecting_is_quiet(broker, caplog):
    async def stay_connected():
        async with connect(MqttSettings(url=broker.url)):
            await asyncio.Event().wait()

    for step in range(30):
        task = asyncio.create_task(stay_connected())
        await asyncio.sleep(step / 10_000)
        task.cancel()
        await asyncio.wait([task])
    await asyncio.sleep(0.1)
    assert caplog.text == ""
