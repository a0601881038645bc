"""Readers for the files that people have. The format is told from the content."""

from replay.readers.opening import Columns, find_recordings, open_recording, open_recordings

__all__ = ["Columns", "find_recordings", "open_recording", "open_recordings"]
