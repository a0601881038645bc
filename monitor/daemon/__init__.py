"""The running monitor: joins sources or recordings, the engine, storage and the outputs."""

from monitor.daemon.modes import Playback, replay, replay_trip, run

__all__ = ["Playback", "replay", "replay_trip", "run"]
