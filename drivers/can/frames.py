"""A CAN frame as buses, logs and decoders pass it on."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from can import Message

__all__ = ["ERROR", "EXTENDED", "REMOTE", "Frame", "identifier_of"]

Frame = tuple[float, int, bytes]  # time, identifier, data

# The top bits of an identifier are flags, as in SocketCAN.
EXTENDED = 1 << 31  # it has 29 bits
REMOTE = 1 << 30
ERROR = 1 << 29


def identifier_of(message: "Message") -> int:
    flags = EXTENDED * message.is_extended_id | REMOTE * message.is_remote_frame
    return message.arbitration_id | flags | ERROR * message.is_error_frame
