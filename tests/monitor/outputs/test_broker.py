import asyncio
import contextlib
import ssl
import subprocess

import aiomqtt
import pytest

from monitor.outputs.broker import connect
from monitor.settings.mqtt import MqttSettings
from tests.broker import Mosquitto
from tests.support import program


@pytest.mark.parametrize("call", ["publish", "subscribe"])
async def test_a_cancellation_is_not_lost_as_the_broker_answers(broker, call):
    async def keep_calling():
        while True:
            await getattr(client, call)("topic", qos=1)

    async with connect(MqttSettings(url=broker.url)) as client:
        for turns in range(1, 60):
            task = asyncio.create_task(keep_calling())
            for _ in range(turns):
                await asyncio.sleep(0.0002 * (turns % 3))
            task.cancel()
            stopped, _ = await asyncio.wait([task], timeout=5)
            task.cancel()
            assert stopped


@pytest.fixture(scope="module")
def authority(tmp_path_factory):
    """As mosquitto-tls(7) has it made: the authority states no key usage."""
    folder = tmp_path_factory.mktemp("authority")
    key = "-nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256"
    (folder / "names").write_text("subjectAltName=IP:127.0.0.1")
    for command in (
        f"req -new -x509 -extensions v3_ca {key} -subj /CN=ca -keyout ca.key -out ca.crt",
        f"req -new -x509 -extensions v3_ca {key} -subj /CN=ca -keyout other.key -out other.crt",
        f"req -new {key} -subj /CN=broker -keyout broker.key -out broker.csr",
        "x509 -req -in broker.csr -CA ca.crt -CAkey ca.key -CAcreateserial -extfile names "
        "-out broker.crt",
    ):
        arguments = [program("openssl"), *command.split()]
        subprocess.run(arguments, cwd=folder, check=True, capture_output=True)
    return folder


@pytest.mark.parametrize("trusted", ["ca", "other"])
async def test_a_home_made_authority_is_trusted_on_python_3_13(
    tmp_path, monkeypatch, authority, trusted
):
    def as_3_13(default=ssl.create_default_context, **options):
        context = default(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT | ssl.VERIFY_X509_PARTIAL_CHAIN
        return context

    monkeypatch.setattr(ssl, "create_default_context", as_3_13)
    listener = f"certfile {authority}/broker.crt\nkeyfile {authority}/broker.key"
    refused = pytest.raises(aiomqtt.MqttError, match="certificate verify failed")
    with Mosquitto(tmp_path, f"allow_anonymous true\n{listener}") as broker:
        url = broker.url.replace("mqtt:", "mqtts:")
        with refused if trusted == "other" else contextlib.nullcontext():
            async with connect(MqttSettings(url=url, ca_file=f"{authority}/{trusted}.crt")):
                pass
