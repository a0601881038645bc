"""The troubles that must be heard of but must never stop monitoring."""

import logging
from collections import Counter

log = logging.getLogger("wakeful")


class Health:
    """Feeds `status`. A trouble is logged once when it starts and once when it ends.

    Worker threads report here too; each works on keys of its own.
    """

    def __init__(self) -> None:
        self.lost: Counter[str] = Counter()
        self._problems: dict[str, str] = {}

    @property
    def problems(self) -> list[str]:
        return list(self._problems.copy().values())

    def works(self, subject: str) -> bool:
        return subject not in self._problems

    def report(self, subject: str, message: str) -> None:
        if self._problems.get(subject) != message:
            self._problems[subject] = message
            log.warning("%s", message)

    def resolve(self, subject: str) -> None:
        if self._problems.pop(subject, None) is not None:
            log.info("The %s works again.", subject)
