"""What people read for the values that events carry."""

from monitor.events.fatigue import FATIGUE_LEVELS, Fatigue, Witness

# The level `alert` would be taken for an alarm.
LEVEL_WORDS: dict[str, str] = {level: level for level in FATIGUE_LEVELS} | {"alert": "awake"}
WITNESS_FIELDS: dict[Witness, str] = {"sleep": "sleep", "driving": "behaviour", "heart": "physio"}


def witness_scores(fatigue: Fatigue) -> list[tuple[Witness, float | None]]:
    """What each witness says alone, from 0 to 1."""
    return [(name, getattr(fatigue, field)) for name, field in WITNESS_FIELDS.items()]
