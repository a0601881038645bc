"""Questions at a terminal, or their usual answers when nobody is there."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from drivers.errors import InputError

Answer = TypeVar("Answer")


@dataclass(frozen=True, slots=True)
class Asker:
    unattended: bool

    def ask(self, question: str, usual: str, read: Callable[[str], Answer]) -> Answer:
        """Ask until `read` takes the answer without an `InputError`."""
        while not self.unattended:
            try:
                text = input(f"{question} [{usual}] " if usual else f"{question} ")
            except EOFError:
                raise InputError(
                    "Nobody answers, so nothing was written. Without a terminal, give --yes and "
                    "a --source for each device."
                ) from None
            try:
                return read(text.strip() or usual)
            except InputError as error:
                print(f"  {error}")
        return read(usual)

    def choose(self, question: str, choices: Sequence[str], usual: str) -> str:
        def read(text: str) -> str:
            matches = [choice for choice in choices if choice.startswith(text.casefold())]
            if len(matches) != 1:
                raise InputError(f"Answer one of: {', '.join(choices)}.")
            return matches[0]

        return self.ask(f"{question} ({'/'.join(choices)})", usual, read)

    def confirm(self, question: str, usual: bool) -> bool:
        return self.choose(question, ("yes", "no"), "yes" if usual else "no") == "yes"
