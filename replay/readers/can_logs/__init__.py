"""Logs of a CAN bus, decoded by the same vehicle profiles as a live one."""

from replay.readers.can_logs.reader import is_can_log, open_can_log

__all__ = ["is_can_log", "open_can_log"]
