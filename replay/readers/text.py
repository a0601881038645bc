"""A text file in any usual encoding, as blocks of whole lines."""

import codecs
import contextlib
import io
import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from pathlib import Path

import numpy as np

from drivers.errors import InputError
from replay.readers.files import open_bytes
from replay.readers.limits import MAX_LINE_CHARS

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")


def encoding_of(head: bytes) -> str | None:
    """The encoding of a file that starts like this, or None if it is not text."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes) and head.count(0) < 0.6 * len(head):
            return encoding
    written = head.rstrip(b"\0")
    if len(re.findall(rb"[\0-\x08\x0e-\x19]", written)) >= 0.02 * len(written):
        return None
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Numbers read alike in every code page. Of the units, only µ, ° and ² can differ, and
        # a unit that comes out wrong is refused as unknown.
        return "cp1252"
    return "utf-8-sig"


def read_blocks(path: Path, encoding: str) -> Iterator[tuple[int, str]]:
    """Yield the number of a block's first line, and its text. Lines end in a bare newline."""
    with open_bytes(path) as file, io.TextIOWrapper(file, encoding, errors="replace") as reader:
        line, rest = 1, ""
        while text := reader.read(MAX_LINE_CHARS):
            text = rest + text
            if len(text) > MAX_LINE_CHARS and text.find("\n", 0, MAX_LINE_CHARS + 1) < 0:
                raise InputError(
                    f"{path}, line {line}: it is longer than the limit of {MAX_LINE_CHARS:,} "
                    "characters. A table has one row for each sample."
                )
            end = _end_of_rows(text)
            if end:
                yield line, text[:end]
            line, rest = line + count_lines(text[:end]), text[end:]
        if rest := rest.rstrip("\0\x1a"):  # left by a power cut, or by DOS
            yield line, rest


def read_large_blocks(path: Path, encoding: str) -> Iterator[tuple[int, str]]:
    """The same, but after the first they come several at a time, which is quicker."""
    blocks = read_blocks(path, encoding)
    yield from islice(blocks, 1)
    while several := list(islice(blocks, 4)):
        yield several[0][0], "".join(text for _, text in several)


def count_lines(text: str) -> int:
    """Several times as quick as `str.count`."""
    return int(np.count_nonzero(np.frombuffer(text.encode(errors="replace"), np.uint8) == 10))


@lru_cache(maxsize=4096)
def tidy(cell: str) -> str:
    """A name or unit without its padding, quotes, or a second round of UTF-8 encoding."""
    with contextlib.suppress(UnicodeError):
        cell = cell.encode("cp1252").decode()
    words = "".join(char if char.isprintable() else " " for char in cell).split()
    return " ".join(words).translate(_WIDE_BRACKETS).strip("'\"")


def _end_of_rows(text: str) -> int:
    """Where the last whole line ends, not counting line breaks inside a quoted cell."""
    end = last = text.rfind("\n") + 1
    is_quoted = text.count('"', 0, end) % 2 if '"' in text else 0
    while is_quoted and end:
        start = text.rfind("\n", 0, end - 1) + 1
        is_quoted ^= text.count('"', start, end) % 2
        end = start
        if last - end > MAX_LINE_CHARS // 10:  # a stray quote, then
            return last
    return end or last
