"""The `[mqtt]` table."""

from typing import Annotated, NamedTuple
from urllib.parse import unquote, urlsplit

from msgspec import Meta

from monitor.events import EVENT_TYPES
from monitor.settings import Settings

DEFAULT_PUBLISHED = tuple(name for name in EVENT_TYPES if name != "waveform")
DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}


class Address(NamedTuple):
    host: str
    port: int
    tls: bool
    username: str | None


class MqttSettings(Settings, frozen=True, kw_only=True):
    url: Annotated[
        str | None, Meta(description="`mqtt://host:port`, or `mqtts://` for verified TLS.")
    ] = None
    username: Annotated[str | None, Meta(description="The account on the broker.")] = None
    password_file: Annotated[
        str | None,
        Meta(description="Holds the password. Default: the systemd credential `mqtt-password`."),
    ] = None
    ca_file: Annotated[
        str | None, Meta(description="Certificates to trust instead of the system's.")
    ] = None
    cert_file: Annotated[str | None, Meta(description="The client certificate.")] = None
    key_file: Annotated[str | None, Meta(description="The client certificate's key.")] = None
    publish: Annotated[
        tuple[str, ...],
        Meta(description="The event types to publish. Default: all but `waveform`."),
    ] = DEFAULT_PUBLISHED
    private_rhythm: Annotated[
        bool,
        Meta(description="Keep the heart's rhythm off the broker, except in an emergency."),
    ] = False
    home_assistant: Annotated[bool, Meta(description="Announce sensors to Home Assistant.")] = False
    vss: Annotated[bool, Meta(description="Also publish COVESA VSS values.")] = False

    def __post_init__(self) -> None:
        for name in self.publish:
            if name not in EVENT_TYPES:
                raise ValueError(
                    f"publish lists {name!r}, which is no event type; "
                    f"choose from {', '.join(EVENT_TYPES)}"
                )
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file beside it")
        if self.url is not None and not self.address().tls and (self.ca_file or self.cert_file):
            raise ValueError(
                "certificates are set but url is not encrypted; begin it with mqtts://"
            )

    def address(self) -> Address:
        """The parts of `url`. No message repeats it, since it may hold a password by mistake."""
        malformed = ValueError("url must look like mqtt://host:1883 or mqtts://host:8883")
        try:
            parts = urlsplit(self.url or "")
            port = parts.port or DEFAULT_PORTS[parts.scheme]
            host = (parts.hostname or "").encode("idna").decode()
        except (ValueError, KeyError):
            raise malformed from None
        if parts.password is not None:
            raise ValueError(
                "url holds a password, which other users could read; move it to mqtt.password_file"
            )
        if parts.scheme not in DEFAULT_PORTS or not host or parts.path.strip("/") or parts.query:
            raise malformed
        return Address(host, port, parts.scheme == "mqtts", unquote(parts.username or "") or None)
