"""Readers for the files that people have. The format is told from the content."""

from replay.readers.dispatch import find_recordings, open_columns, open_recording, open_recordings

__all__ = ["find_recordings", "open_columns", "open_recording", "open_recordings"]
