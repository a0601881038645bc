"""Open inputs, and find them in a folder."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from numpy.typing import ArrayLike

from replay.readers.flags import Flags
from replay.readers.waveforms.wfdb_header import header_of, parts_of
from replay.readers.waveforms.wfdb_record import open_wfdb
from replay.recording import ReadOptions, Recording

# A table in memory: its name, and arrays of equal length under the labels that a file would have.
Columns = tuple[str, Mapping[str, ArrayLike]]

_NO_OPTIONS = ReadOptions()


def open_recording(path: str | Path | Columns, options: ReadOptions = _NO_OPTIONS) -> Recording:
    """Open one input. Raises `InputError`, here or when a bad row is reached."""
    return open_recordings([path], options)[0]


def open_recordings(
    paths: Sequence[str | Path | Columns], options: ReadOptions = _NO_OPTIONS
) -> list[Recording]:
    """Open inputs that play side by side. Each option must concern at least one of them."""
    flags = Flags(options, is_shared=len(paths) > 1)
    recordings = [_open(each, flags) for each in paths]
    flags.require_all_used([Path(each[0] if isinstance(each, tuple) else each) for each in paths])
    return recordings


def find_recordings(folder: str | Path, options: ReadOptions = _NO_OPTIONS) -> list[Path]:
    """One path for each recording in a folder, in order of name. Notes and labels are left out.

    A recording that is damaged is still listed, so that opening it can say what is wrong.
    """
    from replay.readers.formats import holds_signals

    visible = (path for path in Path(folder).iterdir() if not path.name.startswith("."))
    files = sorted(path for path in visible if path.is_file())
    parts = {path: parts_of(path) for path in files if path.suffix == ".hea"}
    listed = {name for names in parts.values() for name in names}
    present = {path.name for path in files} | {path.stem for path in parts}

    def is_recording(path: Path) -> bool:
        if path in parts:  # but not a segment, nor a header that came without any signals
            has_samples = not present.isdisjoint(parts[path] or [path.name])
            return path.stem not in listed and (has_samples or f"{path.stem}.dat" in present)
        is_part = path.name in listed or header_of(path) is not None
        return not is_part and holds_signals(path, Flags(options))

    return list(filter(is_recording, files))


def _open(source: str | Path | Columns, flags: Flags) -> Recording:
    if not isinstance(source, tuple) and (header := header_of(Path(source))):
        return open_wfdb(header, flags)
    from replay.readers import formats  # a WFDB record is known by its name, and starts sooner so

    if isinstance(source, tuple):
        return formats.open_arrays(Path(source[0]), source[1], flags)
    return formats.open_file(Path(source), flags)
