"""Connecting to the broker that the settings name, and saying why that failed."""

import asyncio
import contextlib
import os
import socket
import ssl
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

import aiomqtt

from drivers.errors import InputError
from monitor.settings.mqtt import MqttSettings

CREDENTIAL = "mqtt-password"
KEEPALIVE_S = 10
TIMEOUT_S = 5.0
CANCEL_PATIENCE_S = 1.0


@contextlib.contextmanager
def _keeping_cancellation() -> Iterator[None]:
    """aiomqtt awaits through `wait_for`, which on Python 3.11 can swallow a cancellation."""
    task = asyncio.current_task()
    assert task is not None
    before = task.cancelling()
    try:
        yield
    except aiomqtt.MqttError:
        if task.cancelling() == before:
            raise
    if task.cancelling() > before:
        raise asyncio.CancelledError


class _Client(aiomqtt.Client):
    """A client that stops when it is cancelled. It wraps public methods only."""

    async def publish(self, *arguments: Any, **options: Any) -> None:
        with _keeping_cancellation():
            await super().publish(*arguments, **options)

    async def subscribe(self, *arguments: Any, **options: Any) -> Any:
        with _keeping_cancellation():
            return await super().subscribe(*arguments, **options)

    async def __aexit__(self, *exception: Any) -> None:
        with _keeping_cancellation():
            await super().__aexit__(*exception)

    async def __aenter__(self) -> Self:
        """Finish connecting even if cancelled; aiomqtt's callbacks would fail on a half state."""
        attempt = asyncio.ensure_future(super().__aenter__())
        try:
            return await asyncio.shield(attempt)
        except asyncio.CancelledError:
            with contextlib.suppress(aiomqtt.MqttError, TimeoutError):
                async with asyncio.timeout(CANCEL_PATIENCE_S):
                    await attempt
                await self.__aexit__(None, None, None)
            raise


def connect(settings: MqttSettings, **options: Any) -> aiomqtt.Client:
    """A client to enter with `async with`. Raises `InputError` for an unreadable secret."""
    address = settings.address()
    defaults: dict[str, Any] = {
        "keepalive": KEEPALIVE_S,
        "timeout": TIMEOUT_S,
        # An alert must not wait behind a delayed acknowledgement of the message before it.
        "socket_options": [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
    }
    username = settings.username or address.username
    password = read_secret(settings.password_file, CREDENTIAL, "mqtt.password_file")
    return _Client(
        address.host,
        address.port,
        username=username,
        password=password if username else None,
        tls_context=_tls_context(settings) if address.tls else None,
        **(defaults | options),
    )


def describe(settings: MqttSettings) -> str:
    address = settings.address()
    host = f"[{address.host}]" if ":" in address.host else address.host
    return f"{'mqtts' if address.tls else 'mqtt'}://{host}:{address.port}"


def explain(settings: MqttSettings, error: Exception) -> str:
    """One sentence on what failed, and one on the cure."""
    reason = str(error.__cause__ or error).rstrip(".")
    words = reason.lower()
    if "certificate verify" in words:
        cure = "Check mqtt.ca_file, the host's name and this machine's clock."
    elif "ssl" in words or "tls" in words:
        cure = "Check that this port speaks TLS, and mqtt.cert_file and mqtt.key_file."
    elif "authori" in words or "password" in words:
        cure = "Check mqtt.username and mqtt.password_file."
    elif settings.address().tls and "refused" not in words:
        # A broker that dislikes the client's certificate just goes quiet.
        cure = "Check the network, and that the broker accepts mqtt.cert_file."
    else:
        cure = "Start the broker, or correct --mqtt or mqtt.url."
    return f"Cannot reach the MQTT broker at {describe(settings)}: {reason}. {cure}"


def read_secret(file: str | None, credential: str, key: str) -> str | None:
    """The text of the file that config `key` names, else of a systemd credential, else None."""
    if file:
        path = Path(file)
    elif folder := os.environ.get("CREDENTIALS_DIRECTORY"):
        path = Path(folder, credential)
        if not path.exists():
            return None
    else:
        return None
    try:
        return path.read_text(encoding="utf-8-sig").rstrip("\r\n") or None
    except (OSError, UnicodeError) as error:
        reason = error.strerror if isinstance(error, OSError) else "not UTF-8 text"
        raise InputError(f"{path}: {reason}. Correct {key}.") from None


def _tls_context(settings: MqttSettings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
    except OSError as error:
        raise InputError(
            f"{settings.ca_file}: {error.strerror}. Give mqtt.ca_file a PEM certificate."
        ) from None
    if settings.ca_file:
        # Python 3.13's strictness refuses an authority made as mosquitto-tls(7) shows, which
        # states no key usage. Signatures, dates and the host's name are checked all the same.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if settings.cert_file:
        try:
            # The empty password keeps OpenSSL from asking for one on a terminal that is not there.
            context.load_cert_chain(settings.cert_file, settings.key_file, password="")
        except OSError as error:
            raise InputError(
                f"{settings.cert_file}: {error.strerror}. Give mqtt.cert_file and mqtt.key_file "
                "a PEM certificate and its unencrypted key."
            ) from None
    return context
