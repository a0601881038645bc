"""Cut a byte stream into text records, in bounded memory."""

LONGEST = 4096  # bytes


class Splitter:
    """A record that is too long comes out cut, and still longer than `LONGEST`."""

    def __init__(self, end: bytes) -> None:
        self._end = end
        self._pending = b""

    def push(self, data: bytes) -> list[bytes]:
        *records, rest = (self._pending + data).split(self._end)
        self._pending = rest[: LONGEST + 1]
        return [record[: LONGEST + 1] for record in records]
