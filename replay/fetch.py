"""Downloads of WFDB records from a folder on the web that lists their checksums."""

import hashlib
import http.client
import re
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Mapping, Sequence
from http import HTTPStatus
from pathlib import Path

from drivers.errors import InputError

__all__ = ["Progress", "fetch"]

# Called with a file's name, its bytes so far, and its size if that is known.
Progress = Callable[[str, int, int | None], None]

_CHECKSUMS = "SHA256SUMS.txt"
# Only plain names, so that a list can never make us write outside the folder.
_LISTED = re.compile(r"^([0-9a-f]{64}) +\*?(?:\./)?(\w[\w-]*\.\w+)\r?$", re.MULTILINE)
_LONGEST_LIST_BYTES = 10_000_000
_LARGEST_FILE_BYTES = 2_000_000_000
_BLOCK_BYTES = 65_536
_TIMEOUT_S = 30.0
_PAUSES_S = (0.5, 2.0)  # before each new try, while tries bring nothing
_NETWORK_ERRORS = (urllib.error.URLError, http.client.HTTPException, ConnectionError, TimeoutError)


def fetch(
    url: str, records: Sequence[str], folder: Path, progress: Progress, suffixes: Sequence[str] = ()
) -> list[Path]:
    """Download some records, or all if none is named, and return their paths.

    With `suffixes`, only those files of a record are taken. A file that is already there is kept
    if its checksum is right, and a download that broke off is resumed. Raises `InputError` for a
    wrong request and `ConnectionError` for a failed one.
    """
    if not re.match(r"https?://[^/\s]+\S*$", url):
        raise InputError(f"{url}: this is no web address. Give one that starts with https://.")
    base = url.rstrip("/") + "/"
    checksums = _checksums(base + _CHECKSUMS)
    chosen = _choose(records, checksums, base)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Choose another with --out.") from error
    for record in chosen:
        # The header comes last, so that a record never looks complete before it is.
        names = sorted((n for n in checksums if Path(n).stem == record), key=_is_header)
        for name in names:
            if not suffixes or Path(name).suffix in suffixes:
                _fetch_file(base + name, folder / name, checksums[name], progress)
    return [folder / record for record in chosen]


def _is_header(name: str) -> bool:
    return name.endswith(".hea")


def _checksums(url: str) -> dict[str, str]:
    try:
        with urllib.request.urlopen(url, timeout=_TIMEOUT_S) as response:
            text = response.read(_LONGEST_LIST_BYTES).decode(errors="replace")
    except _NETWORK_ERRORS as error:
        raise ConnectionError(f"{url}: {_reason(error)}. Check the network and the URL.") from error
    checksums = {name: digest for digest, name in _LISTED.findall(text)}
    if not any(map(_is_header, checksums)):
        raise ConnectionError(
            f"{url}: it lists no records. Check the URL, and that the network needs no sign-in."
        )
    return checksums


def _choose(records: Sequence[str], checksums: Mapping[str, str], base: str) -> list[str]:
    offered = sorted(Path(name).stem for name in checksums if _is_header(name))
    wanted = [record.removesuffix(".hea").removesuffix(".dat") for record in records]
    if unknown := [record for record in wanted if record not in offered]:
        raise InputError(f"{base} has no record {unknown[0]!r}. Choose from {', '.join(offered)}.")
    return list(dict.fromkeys(wanted)) or offered


def _fetch_file(url: str, path: Path, checksum: str, progress: Progress) -> None:
    if path.exists():
        if _sha256(path) != checksum:
            raise InputError(
                f"{path}: a different file of this name is already there. "
                "Delete it, or choose another folder with --out."
            )
        progress(path.name, path.stat().st_size, path.stat().st_size)
        return
    part = path.with_name(f"{path.name}.part")
    for _ in range(2):  # what an earlier run left may be the damaged piece
        part.touch()
        _download(url, part, lambda done, size: progress(path.name, done, size))
        if _sha256(part) == checksum:
            part.replace(path)
            return
        part.unlink()
    raise ConnectionError(f"{url}: twice it came with a wrong checksum. Try again later.")


def _download(url: str, part: Path, progress: Callable[[int, int | None], None]) -> None:
    """Try again for as long as that brings the file further."""
    pauses, furthest = list(_PAUSES_S), part.stat().st_size
    while True:
        try:
            return _resume(url, part, progress)
        except _NETWORK_ERRORS as error:
            if part.stat().st_size > furthest:
                pauses, furthest = list(_PAUSES_S), part.stat().st_size
                continue
            is_refused = isinstance(error, urllib.error.HTTPError) and error.code < 500
            if is_refused or not pauses:
                raise ConnectionError(
                    f"{url}: {_reason(error)}. Run the command again to carry on from here."
                ) from error
            time.sleep(pauses.pop(0))


def _resume(url: str, part: Path, progress: Callable[[int, int | None], None]) -> None:
    done = part.stat().st_size
    request = urllib.request.Request(url, headers={"Range": f"bytes={done}-"} if done else {})
    try:
        response = urllib.request.urlopen(request, timeout=_TIMEOUT_S)
    except urllib.error.HTTPError as error:
        if error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:  # nothing is left to get
            return progress(done, done)
        raise
    if response.status != HTTPStatus.PARTIAL_CONTENT:
        done = 0
    size = None if response.length is None else done + response.length
    with response, part.open("ab" if done else "wb") as file:
        while block := response.read1(_BLOCK_BYTES):
            done += file.write(block)
            if done > _LARGEST_FILE_BYTES:
                raise InputError(f"{url}: it is far too large for a record. Check the URL.")
            progress(done, size)
    if size is not None and done < size:
        raise ConnectionError(f"the connection closed after {done:,} of {size:,} bytes")
    return progress(done, done)


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _reason(error: Exception) -> str:
    if isinstance(error, urllib.error.HTTPError):
        return f"the server answered {error.code} {error.reason}"
    return str(getattr(error, "reason", error))
